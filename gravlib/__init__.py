"""Where a buried body is, how deep, how big, and how far to trust that."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gravlib._errors import InputError

if TYPE_CHECKING:
    from gravlib.inversion import interpret, invert_compact, invert_prisms
    from gravlib.survey import read

__version__ = "0.1.0"
__all__ = ["InputError", "interpret", "invert_compact", "invert_prisms", "read"]

# Loaded on first use, so that `import gravlib` and `gravlib --help` do not wait for SciPy.
_HOMES = {
    "read": "survey",
    "interpret": "inversion",
    "invert_compact": "inversion",
    "invert_prisms": "inversion",
}
_SUBPACKAGES = ("inversion", "kernels", "networks", "solvers", "survey", "workbook")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"gravlib.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'gravlib' has no attribute {name!r}")
    return getattr(import_module(f"gravlib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])

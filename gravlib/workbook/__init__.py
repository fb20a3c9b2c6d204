"""What the notebooks and the command line are made of: figures, controls and reports."""

from importlib import import_module
from typing import Any

# Each public name and its module, loaded on first use so that `gravlib --help` stays instant.
_HOMES = {
    "check": "_exercises",
    "choice": "_widgets",
    "example": "_bundled",
    "explore": "_widgets",
    "explore_survey": "_panel",
    "render": "_report",
    "save_results": "_results",
    "show_answer": "_sections",
    "show_euler_check": "_sections",
    "show_model": "_model_view",
    "show_provenance": "_sections",
    "show_section": "_sections",
    "show_target": "_sections",
    "show_target_model": "_model_view",
    "slider": "_widgets",
}
_SUBMODULES = ["figures"]

__all__ = sorted([*_HOMES, *_SUBMODULES])


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

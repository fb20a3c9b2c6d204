"""Where a buried body is, how deep, how big, and how far to trust that."""

from typing import TYPE_CHECKING

from gravlib._errors import InputError
from gravlib._lazy import loader
from gravlib._version import __version__ as __version__

if TYPE_CHECKING:
    from gravlib._findings import Hole, Interval, Target
    from gravlib.inversion import (
        Answer,
        fit_model,
        interpret,
        invert_basin,
        invert_compact,
        invert_prisms,
    )
    from gravlib.survey import read, reduce

__all__ = [
    "Answer",
    "Hole",
    "InputError",
    "Interval",
    "Target",
    "fit_model",
    "interpret",
    "invert_basin",
    "invert_compact",
    "invert_prisms",
    "read",
    "reduce",
]

_HOMES = {
    "read": "survey",
    "reduce": "survey",
    "fit_model": "inversion",
    "interpret": "inversion",
    "invert_basin": "inversion",
    "invert_compact": "inversion",
    "invert_prisms": "inversion",
    "Answer": "inversion",
    "Target": "_findings",
    "Hole": "_findings",
    "Interval": "_findings",
}
_SUBPACKAGES = ("inversion", "kernels", "networks", "solvers", "survey", "workbook")
__getattr__ = loader(__name__, _HOMES, _SUBPACKAGES)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])

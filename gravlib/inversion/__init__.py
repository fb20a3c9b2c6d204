"""Joins a survey, a kernel and a solver, and returns a labelled result."""

from gravlib._files.output.models import write_ubc
from gravlib.inversion._basin.invert import invert_basin
from gravlib.inversion._cells.invert import invert_compact
from gravlib.inversion._prisms.invert import invert_prisms
from gravlib.inversion._second_opinions import anomaly_profile
from gravlib.inversion._targets.interpret import interpret

__all__ = [
    "anomaly_profile",
    "interpret",
    "invert_basin",
    "invert_compact",
    "invert_prisms",
    "write_ubc",
]

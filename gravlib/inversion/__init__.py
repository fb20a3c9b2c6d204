"""Joins a survey, a kernel and a solver, and returns a labelled result."""

from gravlib.inversion._anomaly_profile import anomaly_profile
from gravlib.inversion._cells.ubc import write_ubc
from gravlib.inversion._interpret import interpret
from gravlib.inversion._invert_compact import invert_compact
from gravlib.inversion._invert_prisms import invert_prisms

__all__ = ["anomaly_profile", "interpret", "invert_compact", "invert_prisms", "write_ubc"]

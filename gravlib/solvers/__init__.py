"""Optimisers and samplers. They know no geophysics."""

from gravlib.solvers._marquardt import Fit, marquardt

__all__ = ["Fit", "marquardt"]

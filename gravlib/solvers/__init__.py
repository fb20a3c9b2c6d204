"""Optimisers and samplers. They know no geophysics."""

from gravlib.solvers._forced_network import ForcedFit, forced_network
from gravlib.solvers._genetic import Evolution, genetic
from gravlib.solvers._least_squares import Fit, cramer_rao, marquardt

__all__ = ["Evolution", "Fit", "ForcedFit", "cramer_rao", "forced_network", "genetic", "marquardt"]

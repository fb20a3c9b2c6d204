"""Optimisers and samplers. They know no geophysics."""

from gravlib.solvers._compact import Iterations, compact, last_kubik, minimum_norm
from gravlib.solvers._forced_network import ForcedFit, forced_network
from gravlib.solvers._genetic import Evolution, genetic
from gravlib.solvers._importance import Sample, importance_sample, resample
from gravlib.solvers._least_norm import System
from gravlib.solvers._least_squares import Fit, cramer_rao, marquardt
from gravlib.solvers._operators import Dense, Iterative, Matrix, Operator
from gravlib.solvers._tempering import Chains, Density, Effort, settle, temper

# Only these are public. The other names above are for gravlib's own packages.
__all__ = ["Evolution", "Fit", "ForcedFit", "cramer_rao", "forced_network", "genetic", "marquardt"]


def __dir__() -> list[str]:
    return __all__

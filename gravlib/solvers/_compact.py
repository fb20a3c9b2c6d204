"""Compact inversion (Last and Kubik 1983): the fewest full cells that explain the data.

Each iteration finds the model of least weighted norm, within its bounds, that fits the data to the
noise level. The weights then favour the cells that this model filled. A model is each cell's
`fill`, its share of the target value. docs/methods/05-compact.md gives the equations.
"""

from collections.abc import Callable, Generator

import numpy as np
from scipy import ndimage

from gravlib._numerics import Array
from gravlib.solvers._least_norm import CLOSEST, LeastNorm, System

# Each iteration's fill is yielded; the value returned says whether the fills settled.
Iterations = Generator[Array, None, bool]

_MAX_ITERATIONS = 80
_DEPTH_POWER = 1.2  # less leaves a body too shallow, and more sinks it
_LOOSEST = 0.05  # how far a solve may miss while the model still moves, as a share of the misfit

# A cell's weight is η + support², so η is all that an empty cell has. It starts at 1, which gives
# a smooth model, and falls slowly: a sudden fall would freeze the body where that model put it.
_COOLING, _LEAST_ETA = 0.6, 1e-4
_COMPACT_ETA = 0.01  # above this the model is still smooth, however little it changes
_SETTLED = 0.005  # the share of the fill that may still move in the last iteration

# How far a cell's support reaches, as a standard deviation in cells. Exact data can bear more.
_NOISY_REACH, _EXACT_REACH = 0.5, 0.65

# Exact data are then sharpened, until every cell is full or empty and nothing moves.
_LATEST_SHARPENING = 41  # the iteration after which it starts anyway, to leave it half the run
_SHARP_COOLING, _SHARP_LEAST_ETA, _SHARP_SETTLED = 0.2, 1e-10, 1e-6

_PUBLISHED_ETA, _PUBLISHED_ITERATIONS = 1e-11, 30


def compact(system: System) -> Iterations:
    """Reweight until the model settles."""
    solver = LeastNorm(system)
    weights = _depth_weights(system.operator.column_norms) * (system.high > system.low)
    solver.approach(weights)
    if solver.radius > 0:  # also for exact data that these cells cannot fit exactly
        return (yield from _to_the_noise(solver, weights))
    # With no slack in the misfit, stronger weights cannot sink the body.
    return (yield from _exactly(solver, weights**2))


def _to_the_noise(solver: LeastNorm, weights: Array) -> Iterations:
    """Gather the fill into a body. Its edge stays soft, since noisy data cannot place it."""
    fill, eta, change = np.zeros_like(weights), 1.0, 1.0
    for iteration in range(_MAX_ITERATIONS):
        if iteration:
            solver.extrapolate()
        # While the model is still moving, a close solve would be wasted.
        closeness = min(max(2 * change, CLOSEST), _LOOSEST)
        support = _support(fill, _NOISY_REACH)
        previous, fill = fill, solver.solve(weights * (eta + support**2), closeness)
        yield fill
        change = _change(previous, fill)
        if eta < _COMPACT_ETA and change < _SETTLED:
            return True
        eta = max(_COOLING * eta, _LEAST_ETA)
    return False


def _exactly(solver: LeastNorm, weights: Array) -> Iterations:
    """Gather the fill into a body, and then sharpen it: exact data fix which cells it holds."""
    fill, eta = np.zeros_like(weights), 1.0
    for gathered in range(_LATEST_SHARPENING + 1):
        support = _support(fill, _EXACT_REACH)
        previous, fill = fill, solver.solve(weights * (eta + support**2))
        yield fill
        is_settled = eta < _COMPACT_ETA and _change(previous, fill) < _SETTLED
        if is_settled or gathered == _LATEST_SHARPENING:
            break
        eta = max(_COOLING * eta, _LEAST_ETA)
    for _ in range(gathered + 1, _MAX_ITERATIONS):
        eta = max(_SHARP_COOLING * eta, _SHARP_LEAST_ETA)
        support = _support(fill, _EXACT_REACH) * fill  # full neighbours no longer keep a cell
        previous, fill = fill, solver.solve(weights * (eta + support**2))
        yield fill
        if _change(previous, fill) < _SHARP_SETTLED:
            return True
    return False


def _support(fill: Array, reach: float) -> Array:
    """A cell is favoured for its neighbours' fill too, which keeps a body in one piece."""
    return ndimage.gaussian_filter(fill, reach, mode="nearest", radius=2)


def _change(previous: Array, fill: Array) -> float:
    return float(np.abs(fill - previous).sum()) / (float(np.abs(fill).sum()) or 1.0)


def _depth_weights(norms: Array) -> Array:
    """Cells that the data barely see get more weight, or the mass would pile up at the surface."""
    if norms.ndim == 3:
        # A cell's own norm would draw mass into the gaps between lines, where nothing checks it,
        # and its layer's would draw it under the stations. Their geometric mean does neither.
        norms = np.sqrt(norms * np.sqrt(np.mean(norms**2, axis=(1, 2), keepdims=True)))
    return (norms / norms.max() + 1e-12) ** -_DEPTH_POWER


def minimum_norm(system: System) -> Iterations:
    """The smallest model that fits, with no bounds and no weights."""
    is_free = system.high > system.low
    low, high = np.where(is_free, -np.inf, system.low), np.where(is_free, np.inf, system.high)
    unbounded = System(system.operator, system.data, system.goal, low, high)
    yield LeastNorm(unbounded).solve(is_free.astype(float))
    return True


def last_kubik(system: System, damping: Callable[[Array, Array], float]) -> Iterations:
    """The scheme as first published: no lower bound, no depth weights, no noise level.

    It iterates v = W⁻¹Aᵀ(AW⁻¹Aᵀ + μI)⁻¹g, where μ is `damping(fill, residual)` of the last model.
    A cell that reaches its target is fixed there for good, and its field is taken from the data.
    """
    operator, data = system.operator, system.data
    is_fixed = system.low == system.high
    fill, weights, mu = system.low * is_fixed, np.ones(system.low.shape), 0.0
    for _ in range(_PUBLISHED_ITERATIONS):
        previous, settled = fill, system.high * is_fixed
        weights = np.where(is_fixed, _PUBLISHED_ETA, weights)
        rounding = 1e-15 * np.vdot(weights, operator.column_norms**2)
        dual = operator.solve(weights, mu + rounding, data - operator.forward(settled))
        fill = settled + weights * operator.adjoint(dual)
        is_fixed = is_fixed | (fill >= system.high - 1e-9)
        fill = np.where(is_fixed, system.high, fill)
        yield fill
        if np.abs(fill - previous).max() < 1e-4:
            return True
        weights, mu = _PUBLISHED_ETA + fill**2, damping(fill, data - operator.forward(fill))
    return False

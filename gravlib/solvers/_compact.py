"""Compact inversion (Last and Kubik 1983): the fewest full cells that explain the data.

Each iteration finds the model of least weighted norm, within its bounds, that fits the data to the
noise level. The weights then favour the cells that this model filled. A model is each cell's
`fill`, its share of the target value. docs/methods/05-compact.md gives the equations.
"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage
from scipy.optimize import brentq

from gravlib._types import Array
from gravlib.solvers._operator import Operator

# Each iteration's fill is yielded; the value returned says whether the fills settled.
Iterations = Generator[Array, None, bool]

_MAX_ITERATIONS = 80
_NEWTON_STEPS = 40
_CLOSEST, _LOOSEST = 0.01, 0.05  # how near a solve must come, as shares of the misfit


@dataclass(frozen=True, eq=False)
class System:
    """Data whose noise has unit variance, and the sum of squares to fit them to; 0 is exact."""

    operator: Operator
    data: Array
    goal: float
    low: Array
    high: Array


def compact(system: System) -> Iterations:
    """Reweight until the model settles."""
    norms, solver = system.operator.column_norms, _LeastNorm(system)
    depth_weights = _depth_weights(norms) * (system.high > system.low)
    solver.approach(depth_weights)
    is_exact, reach = solver.radius == 0, 0.5
    if is_exact:  # with no slack in the misfit, stronger weights cannot sink the body
        depth_weights, reach = depth_weights**2, 0.65
    fill, eta, sharpen, change = np.zeros_like(norms), 1.0, False, 1.0
    for iteration in range(_MAX_ITERATIONS):
        # A cell is favoured for its neighbours' fill too, which keeps a body in one piece.
        support = ndimage.gaussian_filter(fill, reach, mode="nearest", radius=2)
        support = support * fill if sharpen else support
        if iteration and not is_exact:
            solver.extrapolate()
        # While the model is still moving, a close solve would be wasted.
        closeness = min(max(2 * change, _CLOSEST), _LOOSEST)
        previous, fill = fill, solver.solve(depth_weights * (eta + support**2), closeness)
        yield fill
        change = float(np.abs(fill - previous).sum()) / (float(np.abs(fill).sum()) or 1.0)
        if sharpen and change < 1e-6:
            return True
        if not sharpen and eta < 0.01 and (change < 0.005 or is_exact and iteration > 40):
            if not is_exact:
                return True
            sharpen = True  # only exact data can fix which cells the body's edge holds
        eta = max(0.2 * eta, 1e-10) if sharpen else max(0.6 * eta, 1e-4)
    return False


def _depth_weights(norms: Array) -> Array:
    """Cells that the data barely see get more weight, or the mass would pile up at the surface."""
    if norms.ndim == 3:
        # A cell's own norm would draw mass into the gaps between lines, where nothing checks it,
        # and its layer's would draw it under the stations. Their geometric mean does neither.
        norms = np.sqrt(norms * np.sqrt(np.mean(norms**2, axis=(1, 2), keepdims=True)))
    return (norms / norms.max() + 1e-12) ** -1.2


def minimum_norm(system: System) -> Iterations:
    """The smallest model that fits, with no bounds and no weights."""
    is_free = system.high > system.low
    low, high = np.where(is_free, -np.inf, system.low), np.where(is_free, np.inf, system.high)
    unbounded = System(system.operator, system.data, system.goal, low, high)
    yield _LeastNorm(unbounded).solve(is_free.astype(float))
    return True


class _LeastNorm:
    """Minimises Σ fill²/weight within the bounds and the misfit goal, by Newton on the dual.

    The answer is fill = clip(weights × Aᵀy), where the residual is μy and μ sets its size to the
    goal. Cells at a bound drop out of each Newton step: they are Last and Kubik's fixed blocks.
    """

    def __init__(self, system: System):
        self.system, self.radius = system, float(np.sqrt(system.goal))
        self.dual, precision = np.zeros(system.data.size), system.operator.column_norms.dtype
        self.earlier: Array | None = None
        # One number for all cells, where that will do, clips several times faster.
        self.low, self.high = (
            (bound.flat[0] if (bound == bound.flat[0]).all() else bound).astype(precision)
            for bound in (system.low, system.high)
        )
        # Where the goal is out of reach, this much damping keeps the answer finite.
        signal = system.data @ system.data + 1
        self.least_damping = 0.1 / signal if system.goal else 1e-15

    def approach(self, weights: Array) -> None:
        """Tighten the goal by stages. If it is out of reach, aim just above the best misfit."""
        system, goal = self.system, self.radius
        reached = float(np.linalg.norm(system.data))
        enough = goal or 1e-3 * reached
        while reached > enough:
            self.radius, dual = max(reached / 3, goal), self.dual
            fill = self.solve(weights)
            left = float(np.linalg.norm(system.data - system.operator.forward(fill)))
            if left > 1.02 * self.radius:
                self.radius, self.dual = 1.025 * min(left, reached), dual
                return
            reached = self.radius
        self.radius = goal

    def extrapolate(self) -> None:
        """The weights change smoothly, so the next answer lies further the same way."""
        earlier, self.earlier = self.earlier, self.dual
        if earlier is not None:
            self.dual = self.dual + 0.7 * (self.dual - earlier)

    def solve(self, weights: Array, closeness: float = _CLOSEST) -> Array:
        system, operator, low, high = self.system, self.system.operator, self.low, self.high
        weights = weights / (float(np.vdot(weights, operator.column_norms**2)) or 1.0)
        tolerance = max(closeness * self.radius, 1e-12 * float(np.linalg.norm(system.data)))
        unclipped = weights * operator.adjoint(self.dual)
        for _ in range(_NEWTON_STEPS):
            fill, damping = self._clip(unclipped), self._damping(self.dual)
            residual = system.data - operator.forward(fill)
            gradient = residual - damping * self.dual
            if np.linalg.norm(gradient) <= tolerance:
                break
            is_free = (unclipped >= low) & (unclipped < high)
            step = operator.solve(weights * is_free, damping, gradient)
            push = operator.adjoint(step)
            growth = weights * push
            length = self._best_length(step, residual, push, unclipped, growth, fill)
            if length == 0:
                break
            self.dual = self.dual + length * step
            unclipped += length * growth
        return self._clip(unclipped)

    def _clip(self, fill: Array) -> Array:
        return fill.clip(self.low, self.high)

    def _damping(self, dual: Array) -> float:
        size = float(np.linalg.norm(dual))
        return max(self.radius / size, self.least_damping) if size else 1.0

    def _best_length(
        self,
        step: Array,
        residual: Array,
        push: Array,
        unclipped: Array,
        growth: Array,
        fill: Array,
    ) -> float:
        @cache
        def slope(length: float) -> float:
            dual = self.dual + length * step
            change = self._clip(unclipped + length * growth) - fill
            return float((residual - self._damping(dual) * dual) @ step - np.vdot(push, change))

        near, far = 1e-12, 1.0
        if slope(near) <= 0:
            return 0.0
        while slope(far) > 0:
            near, far = far, 4 * far
        return brentq(slope, near, far, rtol=1e-3, disp=False)

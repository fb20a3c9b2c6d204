"""The model of least weighted norm that keeps within its bounds and fits the data to a goal."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from gravlib._numerics import Array
from gravlib.solvers._operators import Operator

CLOSEST = 0.01  # how near a solve comes by default, as a share of the misfit
_NEWTON_STEPS = 40
_TIGHTENING = 3  # the misfit falls by this factor a stage, so Newton always starts near its answer
_MISSED = 1.02  # of a stage's goal: beyond the solve's own tolerance, so the goal is out of reach
_SLACK = 1.025  # of the best misfit: a goal that can still be reached under other weights
_MOMENTUM = 0.7  # of the last change; under 1, since the changes die away


@dataclass(frozen=True, eq=False)
class System:
    """Data whose noise has unit variance, and the sum of squares to fit them to; 0 is exact."""

    operator: Operator
    data: Array
    goal: float
    low: Array
    high: Array


class LeastNorm:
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
            self.radius, dual = max(reached / _TIGHTENING, goal), self.dual
            fill = self.solve(weights)
            left = float(np.linalg.norm(system.data - system.operator.forward(fill)))
            if left > _MISSED * self.radius:
                self.radius, self.dual = _SLACK * min(left, reached), dual
                return
            reached = self.radius
        self.radius = goal

    def extrapolate(self) -> None:
        """The weights change smoothly, so the next answer lies further the same way."""
        earlier, self.earlier = self.earlier, self.dual
        if earlier is not None:
            self.dual = self.dual + _MOMENTUM * (self.dual - earlier)

    def solve(self, weights: Array, closeness: float = CLOSEST) -> Array:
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

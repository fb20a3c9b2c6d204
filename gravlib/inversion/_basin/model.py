"""A floor and a fill as one vector, and the fit of such vectors to gravity and holes.

A state holds each column's floor as it would be at the expected contrast, then the standard scores
of the contrast and of the fading depth. A weaker contrast deepens the whole floor in proportion,
which leaves the field nearly the same, and so the problem nearly linear.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve

from gravlib._numerics import Array
from gravlib.inversion._basin.fill import Fill, LayerFields
from gravlib.inversion._basin.prior import Prior

_SETTLED = 0.004  # of the basin's depth: the root mean square of a step


@dataclass(frozen=True, eq=False)
class FloorModel:
    layers: LayerFields
    fill: Fill
    at_holes: Array  # interpolates a floor

    def floors(self, states: Array) -> Array:
        return states[..., :-2] * np.exp(-self.fill.contrast.spread * states[..., -2:-1])

    def predict(self, states: Array) -> Array:
        """For states as rows: the gravity at the readings, then the floor at the holes."""
        floors = self.floors(states)
        unit = self.layers.gravity(floors, self.fill.fadings(states[:, -1]))
        return np.hstack([unit * self.fill.contrasts(states[:, -2:-1]), floors @ self.at_holes.T])

    def jacobian(self, state: Array) -> Array:
        """With the gravity blind to the contrast: see `FloorProblem`."""
        fill, floor = self.fill, self.floors(state)
        fadings = fill.fadings(state[-1] + np.array([0, 0.1]))
        contrast, count = fill.contrasts(state[-2]), len(self.at_holes)
        by_floor = np.vstack([contrast * self.layers.jacobian(floor, fadings[0]), self.at_holes])
        rows = np.zeros((len(by_floor), state.size))
        rows[:, :-2] = by_floor * (fill.contrast.median / contrast)
        rows[len(rows) - count :, -2] = -fill.contrast.spread * self.at_holes @ floor
        if fill.fading_spread:
            own, faded = contrast * self.layers.gravity(np.array([floor, floor]), fadings)
            rows[: own.size, -1] = (faded - own) / 0.1
        return rows


@dataclass(frozen=True, eq=False)
class FloorProblem:
    """The covariances of the states and of the data.

    A best fit drifts to thin cover and a strong contrast, because a shallow floor can follow the
    noise. So only holes may move those two. Gravity has its say afterwards: `Settled.costs` shows
    the draws that it cannot bear.
    """

    model: FloorModel
    prior: Prior
    covariance: Array
    errors: Array

    @classmethod
    def of(cls, model: FloorModel, prior: Prior, errors: Array, *, held: bool) -> "FloorProblem":
        return cls(model, prior, block_diag(prior.covariance(held=held), 1, 1), errors)

    def settle(
        self, starts: Array, centres: Array, targets: Array, rounds: int, steps: int
    ) -> "Settled":
        """Gauss-Newton for each row, towards its own prior centre and its own data.

        The rows share one Jacobian, which is renewed `rounds` times and serves for `steps` steps.
        """
        states, damping, last = starts.copy(), np.ones(len(starts)), np.full(len(starts), np.inf)
        for _ in range(rounds):
            jacobian = self.model.jacobian(states.mean(axis=0))
            gravity = jacobian[: len(jacobian) - len(self.model.at_holes), :-2]
            gravity -= gravity @ self.prior.sheets.T @ self.prior.ties
            shared = jacobian @ self.covariance
            factor = cho_factor(shared @ jacobian.T + self.errors, check_finite=False)
            for _ in range(steps):
                gaps = targets - self.model.predict(states) + (states - centres) @ jacobian.T
                pulls = cho_solve(factor, gaps.T, check_finite=False).T
                moves = centres + pulls @ shared - states
                sizes = np.sqrt(np.mean(moves[:, :-2] ** 2, axis=1)) / self.prior.depth
                damping = np.where(sizes > 0.9 * last, damping / 2, np.minimum(1.2 * damping, 1))
                states += moves * np.minimum(damping, 1 / (sizes + 1e-12))[:, None]
                last = sizes
                if is_settled := sizes.max() < _SETTLED:
                    break
            if is_settled and steps == 1:
                break
            last = last if steps == 1 else np.full(len(starts), np.inf)
        return Settled(
            states, np.sum(gaps * pulls, axis=1), *self._left_out(factor, pulls, targets)
        )

    def _left_out(self, factor: tuple, pulls: Array, targets: Array) -> tuple[Array, Array]:
        """By the identity for Gaussian processes (Rasmussen and Williams 2006, eq. 5.12)."""
        if not len(self.model.at_holes):
            return targets[:, :0], np.empty(0)
        first = len(self.errors) - len(self.model.at_holes)
        picks = np.eye(len(self.errors), len(self.model.at_holes), -first)
        variances = 1 / np.diag(cho_solve(factor, picks, check_finite=False)[first:])
        return targets[:, first:] - pulls[:, first:] * variances, np.sqrt(variances)


@dataclass(frozen=True, eq=False)
class Settled:
    states: Array
    costs: Array  # the squared departures from the data and from the prior
    left_out: Array  # each state's floor at each hole, had that hole not been used
    spreads: Array  # the standard deviation of what each hole would then be expected to find

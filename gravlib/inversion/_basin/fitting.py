"""Floors that fit, by randomised maximum likelihood (Oliver, He and Reynolds 1996).

First fits to the gravity alone show the basin's size, its rims and its steep sides, which set the
prior. Each draw is then the best fit to data with fresh noise, from a fresh floor of that prior.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial import KDTree
from scipy.stats import rankdata, truncnorm

from gravlib._types import Array
from gravlib.inversion._basin.columns import Columns
from gravlib.inversion._basin.fill import Fill, Layers
from gravlib.inversion._basin.holes import Holes
from gravlib.inversion._basin.model import Model, Problem, Settled
from gravlib.inversion._basin.prior import Prior, Rims, above_rims, normal
from gravlib.inversion._basin.readings import Readings

_PROFILE_DRAWS, _MAP_DRAWS = 200, 120
_UNEVEN = (0.04, 0.12)  # limits of the share by which the contrast varies from place to place
_WIDENINGS = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """The draws, as rows, and what the cautions need."""

    floors: Array
    contrasts: Array
    fadings: Array
    left_out: Array  # what each hole would find, by the gravity and the other holes
    tolerances: Array
    widening: float  # of the tolerances and the unevenness, where the holes asked for it
    rims: Rims
    base: float  # the depth at which the layers end


@dataclass(frozen=True, eq=False)
class Outline:
    """What the gravity alone shows, with no cover on the rims."""

    prior: Prior
    state: Array
    field: Array
    excess: float


def fit_floors(
    columns: Columns, readings: Readings, anomaly: Array, fill: Fill, holes: Holes, seed: int
) -> Fit:
    """`anomaly` is a first guess at the fill's own field at the readings."""
    rng = np.random.default_rng(seed)
    slab = fill.slab(anomaly)
    layers = Layers(columns, readings.stations, max(slab.max(), holes.depths.max(initial=0) / 3))
    at_holes = columns.weights_at(holes.places)
    blind = Model(layers, fill, at_holes[:0])
    outline = _outline(columns, readings, blind, anomaly)
    count = _PROFILE_DRAWS if columns.scene.is_profile else _MAP_DRAWS
    sampler = _Sampler(columns, readings, outline, holes, count, rng)

    used, model = holes.reached, replace(blind, at_holes=at_holes[holes.reached])
    widening = sampler.widening(model, used)
    tolerances = widening * holes.tolerances(outline.prior.depth)
    slips = tolerances * normal(np.eye(len(holes)), count, rng)
    logs = holes.depths + slips
    states, left_out = sampler.draw(model, used, logs, widening)
    if not used.all():
        expected = model.floors(states) @ at_holes.T
        logs = np.where(used, logs, _at_least(expected + slips, holes.depths))
        if (logs > expected + slips + tolerances / 2)[:, ~used].any():
            model = replace(blind, at_holes=at_holes)
            states = sampler.draw(model, np.ones(len(holes), bool), logs, widening)[0]
        expected[:, used] = left_out
        left_out = expected
    return Fit(
        np.clip(model.floors(states), 0, layers.levels[-1]),
        fill.contrasts(states[:, -2]),
        fill.fadings(states[:, -1]),
        np.maximum(left_out + rng.permutation(slips), 0),
        tolerances,
        widening,
        outline.prior.rims,
        float(layers.levels[-1]),
    )


def _outline(columns: Columns, readings: Readings, model: Model, field: Array) -> Outline:
    relief = model.fill.slab(field)[KDTree(readings.places).query(columns.places)[1]]
    places = (columns.places - columns.places.mean(axis=0)).T / readings.span
    plane = np.vstack([np.ones(relief.size), places])[: len(readings.trend)]
    is_tied, excess = bool(len(plane)), 0.0
    for _ in range(3 if columns.scene.is_profile else 2):
        prior = Prior(columns, relief, is_tied)
        # Holding the rims bare, and the fill as expected, keeps these fits comparable.
        rims = prior.covariance @ prior.rims.weights.T[:, : len(prior.rims.weights) * is_tied]
        held = prior.rims.weights[: rims.shape[1]] @ rims
        covariance = prior.covariance - 0.99 * rims @ np.linalg.solve(held, rims.T)
        errors = readings.scatter(field, 0, excess) + readings.regional()
        problem = Problem(model, block_diag(covariance, 0, 0), errors, prior.depth)
        start, centre = (np.r_[floor, 0, 0][None] for floor in (relief, prior.centre(bare=True)))
        state = problem.settle(start, centre, readings.values[None], *_effort(columns)).states
        field = model.predict(state)[0]
        misfit = np.mean(readings.detrended(readings.values - field) ** 2)
        excess = float(np.sqrt(max(misfit - np.mean(readings.errors**2), 0)))
        relief = above_rims(state[0, :-2], plane, columns.is_surveyed)
        relief = np.minimum(relief, model.layers.levels[-1])
    return Outline(Prior(columns, relief, is_tied), state, field, excess)


def _effort(columns: Columns) -> tuple[int, int]:
    """Rounds and steps for one fit. On a map the Jacobian is what takes the time."""
    return (10, 1) if columns.scene.is_profile else (1, 8)


class _Sampler:
    def __init__(
        self,
        columns: Columns,
        readings: Readings,
        outline: Outline,
        holes: Holes,
        count: int,
        rng: np.random.Generator,
    ):
        self.columns, self.readings, self.outline, self.holes = columns, readings, outline, holes
        scores = normal(np.eye(2), count, rng)
        self.centres = np.hstack([outline.prior.draw(count, rng), scores])
        self.noise_seed = rng.integers(2**32)

    def widening(self, model: Model, used: Array) -> float:
        """The factor on the errors with which each hole is foreseen by the others."""
        widening = 1.0
        for _ in range(_WIDENINGS if used.any() else 0):
            best = self._best(self._problem(model, used, widening)[0], used)
            surprise = np.sqrt(
                np.mean(((best.left_out - self.holes.depths[used]) / best.spreads) ** 2)
            )
            if surprise < 1.2:
                break
            widening *= min(float(surprise), 2.5)
        return widening

    def draw(self, model: Model, used: Array, logs: Array, widening: float) -> tuple[Array, Array]:
        """The states, and their floors at the holes when left out. `logs` has a row for each."""
        problem, scatter = self._problem(model, used, widening)
        count = len(self.centres)
        noise = normal(scatter, count, np.random.default_rng(self.noise_seed))
        targets = np.hstack([self.readings.values + noise, logs[:, used]])
        starts = np.repeat(self._best(problem, used, logs.mean(axis=0)).states, count, axis=0)
        if self.columns.scene.is_profile:
            starts = problem.settle(starts, self.centres, targets, 1, 1).states
            groups, effort = np.arange(count)[:, None], (6, 1)
        else:  # draws of like contrast have like depths, and can share a Jacobian
            fill = model.fill
            parts = 1 if max(fill.contrast.spread, fill.fading_spread) < 0.1 else 3
            groups = np.argsort(self.centres[:, -2]).reshape(parts, -1)
            effort = (1, 10) if parts == 1 else (2, 5)
        fits = [problem.settle(starts[at], self.centres[at], targets[at], *effort) for at in groups]
        order = np.argsort(groups.ravel())
        states = np.vstack([fit.states for fit in fits])
        return states[order], np.vstack([fit.left_out for fit in fits])[order]

    def _best(self, problem: Problem, used: Array, depths: Array | None = None) -> Settled:
        if not used.any():
            return Settled(self.outline.state, np.empty((1, 0)), np.empty(0))
        centre = np.r_[self.outline.prior.centre(bare=False), 0, 0][None]
        target = np.r_[
            self.readings.values, (self.holes.depths if depths is None else depths)[used]
        ]
        rounds, steps = _effort(self.columns)
        return problem.settle(self.outline.state, centre, target[None], max(rounds, 2), steps)

    def _problem(self, model: Model, used: Array, widening: float) -> tuple[Problem, Array]:
        prior = self.outline.prior
        # A wide range of contrast tells of varied fill.
        unevenness = np.clip(0.6 * model.fill.contrast.spread, *_UNEVEN) * min(widening, 3)
        scatter = self.readings.scatter(self.outline.field, unevenness, self.outline.excess)
        tolerances = widening * self.holes.tolerances(prior.depth)[used]
        errors = block_diag(scatter + self.readings.regional(), np.diag(tolerances**2))
        return Problem(model, block_diag(prior.covariance, 1, 1), errors, prior.depth), scatter


def _at_least(draws: Array, least: Array) -> Array:
    """Move each column's draws, in order, to the part of their distribution beyond `least`."""
    mean, spread = draws.mean(axis=0), draws.std(axis=0)
    ranks = (rankdata(draws, axis=0) - 0.5) / len(draws)
    moved = truncnorm.ppf(ranks, (least - mean) / spread, np.inf, mean, spread)
    return np.where((draws < least).any(axis=0), np.maximum(moved, draws), draws)

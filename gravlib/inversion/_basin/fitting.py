"""Floors that fit, by randomised maximum likelihood (Oliver, He and Reynolds 1996).

First fits to the gravity alone show the basin's size, its rims and its steep sides, which set the
prior. Each draw is then the best fit to data with fresh noise, from a fresh floor of that prior.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads scipy.stats, in half a second, only when it is used
from scipy.linalg import block_diag
from scipy.spatial import KDTree
from scipy.special import softmax

from gravlib._numerics import Array
from gravlib.inversion._basin.bedrock import Bedrock, on_side
from gravlib.inversion._basin.drilled import Holes
from gravlib.inversion._basin.fill import Fill, LayerFields
from gravlib.inversion._basin.mesh import Columns
from gravlib.inversion._basin.model import FloorModel, FloorProblem, Settled
from gravlib.inversion._basin.observed import Observed
from gravlib.inversion._basin.prior import Prior, Rims, above_rims, normal

_PROFILE_DRAWS, _MAP_DRAWS = 160, 120
_UNEVEN = (0.03, 0.15)  # limits of the share by which the contrast varies from place to place
_WIDENINGS = 3
_LEAST_SHARE = 0.15  # of the draws, for a reading of the bedrock that no hole has ruled out
_UNBEARABLE = 10  # standard deviations of the cost


@dataclass(frozen=True, eq=False)
class Floors:
    """The draws, as rows, and what the cautions need."""

    floors: Array
    contrasts: Array
    fadings: Array
    left_out: Array  # what each hole would find, by the gravity and the other holes
    tolerances: Array
    unevenness: float
    widening: float  # of the roughness and the unevenness, where the holes asked for it
    rims: Rims
    base: float  # the depth at which the layers end
    bare_side: tuple[int, int] | None = None  # see `Bedrock`, if some draws have only one rim


@dataclass(frozen=True, eq=False)
class Outline:
    """What the gravity alone shows, with no cover on the rims."""

    relief: Array
    slab: float  # the fill that the data's whole range would take
    state: Array
    field: Array
    excess: float


def fit_floors(
    columns: Columns,
    readings: Observed,
    bedrocks: list[Bedrock],
    fill: Fill,
    holes: Holes,
    seed: int,
) -> Floors:
    """The bedrocks share the draws, by their breadth and by how they foresee the holes."""
    rng = np.random.default_rng(seed)
    deepest = max(fill.slab(it.anomaly).max() for it in bedrocks)
    layers = LayerFields(columns, readings.stations, max(deepest, holes.depths.max(initial=0) / 3))
    blind = FloorModel(layers, fill, columns.weights_at(holes.places[:0]))
    samplers = [
        _Sampler(columns, readings, _outline(columns, readings, blind, it), blind, holes)
        for it in bedrocks
    ]
    shares = softmax(
        [
            2 * np.log(it.breadth + 0.01) + own.foresight
            for it, own in zip(bedrocks, samplers, strict=True)
        ]
    )
    if not holes.reached.any():
        shares = shares.clip(_LEAST_SHARE, 1)
    total = _PROFILE_DRAWS if columns.scene.is_profile else _MAP_DRAWS
    counts = 2 * np.round(shares / shares.sum() * total / 2).astype(int)
    parts = [it.floors(count, rng) for it, count in zip(samplers, counts, strict=True) if count > 6]
    main = max(parts, key=lambda it: len(it.floors))
    if len(parts) > 1:
        order = rng.permutation(sum(len(it.floors) for it in parts))
        rows = ("floors", "contrasts", "fadings", "left_out")
        pooled: dict = {it: np.concatenate([getattr(p, it) for p in parts])[order] for it in rows}
        main = replace(main, **pooled)
    return replace(main, bare_side=bedrocks[-1].side if counts[-1] > 6 else None)


def _outline(columns: Columns, readings: Observed, model: FloorModel, bedrock: Bedrock) -> Outline:
    field, among = bedrock.anomaly, on_side(columns.places, bedrock.side, columns.is_surveyed)
    relief = model.fill.slab(field)[KDTree(readings.places).query(columns.places)[1]]
    places = (columns.places - columns.places.mean(axis=0)).T / readings.span
    plane = np.vstack([np.ones(relief.size), places])[: len(readings.trend)]
    is_tied, excess = bool(len(plane)), 0.0
    for _ in range(3 if columns.scene.is_profile else 2):
        prior = Prior(columns, relief, is_tied)
        errors = readings.scatter(field, 0, excess) + readings.regional()
        problem = FloorProblem.of(model, prior, errors, held=True)
        start, centre = (np.r_[floor, 0, 0][None] for floor in (relief, prior.centre(bare=True)))
        fixed = replace(problem, model=replace(model, fill=replace(model.fill, fading_spread=0.0)))
        state = fixed.settle(start, centre, readings.values[None], *_effort(columns)).states
        field = model.predict(state)[0]
        misfit = np.mean(readings.detrended(readings.values - field) ** 2)
        excess = float(np.sqrt(max(misfit - np.mean(readings.errors**2), 0)))
        relief = above_rims(state[0, :-2], plane, among)
        relief = np.minimum(relief, model.layers.levels[-1])
    slab = model.fill.slab(np.copysign(np.ptp(readings.values), model.fill.contrast.median))
    return Outline(relief, float(slab), state, field, excess)


def _effort(columns: Columns) -> tuple[int, int]:
    """Rounds and steps for one fit. On a map the Jacobian is what takes the time."""
    return (10, 1) if columns.scene.is_profile else (1, 8)


class _Sampler:
    """A hole outranks the prior. The cover gives way first, and then the floor's smoothness."""

    def __init__(
        self,
        columns: Columns,
        readings: Observed,
        outline: Outline,
        blind: FloorModel,
        holes: Holes,
    ):
        self.columns, self.readings, self.outline, self.holes = columns, readings, outline, holes
        self.at_holes, used = columns.weights_at(holes.places), holes.reached
        self.model = replace(blind, at_holes=self.at_holes[used])
        bare = (
            self.at_holes @ np.maximum(outline.relief, 0) * np.exp(2 * blind.fill.contrast.spread)
        )
        self.drilled, self.foresight = (holes.depths - bare).max(initial=0), 0.0
        self._widen(1.0)
        for _ in range(_WIDENINGS if used.any() else 0):
            best = self._best(self._problem(self.model, used)[0], used)
            surprises = (best.left_out[0] - holes.depths[used]) / best.spreads
            self.foresight = -np.sum(2 * np.log1p(surprises**2 / 3) + np.log(best.spreads))
            if (surprise := np.sqrt(np.mean(surprises**2))) < 1.2:
                break
            self._widen(self.widening * min(float(surprise), 2.5))

    def _widen(self, factor: float) -> None:
        outline, is_tied = self.outline, bool(len(self.readings.trend))
        self.prior = Prior(
            self.columns, outline.relief, is_tied, outline.slab, self.drilled, factor
        )
        self.widening = factor

    def floors(self, count: int, rng: np.random.Generator) -> Floors:
        holes, model, used, fill = self.holes, self.model, self.holes.reached, self.model.fill
        scores = normal(np.eye(2), count, rng)
        centres, seed = np.hstack([self.prior.draw(count, rng), scores]), rng.integers(2**32)
        tolerances = holes.tolerances(self.prior.depth)
        slips = tolerances * normal(np.eye(len(holes)), count, rng)
        logs = holes.depths + slips
        drawn = self._draw(model, used, logs, centres, seed)
        expected = model.floors(drawn.states) @ self.at_holes.T
        logs = np.where(used, logs, _at_least(expected + slips, holes.depths))
        is_binding = (logs > expected + slips + tolerances / 2)[:, ~used].any()
        expected[:, used] = drawn.left_out
        if (
            is_binding
        ):  # holes that stopped in the fill now count as having met a floor further down
            model = replace(model, at_holes=self.at_holes)
            drawn = self._draw(model, np.ones(len(holes), bool), logs, centres, seed)
        # A cost is twice a chi-square, since both the data and the draw carry noise.
        spread = np.sqrt(8 * self.readings.values.size)
        is_kept = drawn.costs < np.quantile(drawn.costs, 0.3) + _UNBEARABLE * spread
        states, base = drawn.states[is_kept], float(model.layers.levels[-1])
        return Floors(
            np.clip(model.floors(states), 0, base),
            fill.contrasts(states[:, -2]),
            fill.fadings(states[:, -1]),
            np.maximum(expected + rng.permutation(slips), 0)[is_kept],
            tolerances,
            _unevenness(fill, self.widening),
            self.widening,
            self.prior.rims,
            base,
        )

    def _draw(
        self, model: FloorModel, used: Array, logs: Array, centres: Array, seed: np.integer
    ) -> Settled:
        """`logs` has a row of the holes' depths for each draw, and `centres` one of the prior."""
        problem, scatter = self._problem(model, used)
        prior, count = problem.prior, len(centres)
        noise = normal(scatter, count, np.random.default_rng(seed))
        targets = np.hstack([self.readings.values + noise, logs[:, used]])
        starts = np.repeat(self._best(problem, used, logs.mean(axis=0)).states, count, axis=0)
        if not used.any():
            starts[:, :-2] += (centres - starts)[:, :-2] @ prior.ties.T @ prior.sheets
        drawn = self._settle(problem, starts, centres, targets)
        # Holes may have lifted a rim into the air. Those draws are fitted again with it bare.
        cover = drawn.states[:, :-2] @ prior.ties.T
        if (is_lifted := (cover < -0.02 * prior.depth).any(axis=1)).any():
            bare = centres.copy()
            bare[:, :-2] += (np.maximum(cover, 0) - centres[:, :-2] @ prior.ties.T) @ prior.sheets
            held = FloorProblem.of(model, prior, problem.errors, held=True)
            again = self._settle(held, *(x[is_lifted] for x in (drawn.states, bare, targets)))
            drawn.states[is_lifted] = again.states
        return drawn

    def _settle(
        self, problem: FloorProblem, starts: Array, centres: Array, targets: Array
    ) -> Settled:
        if self.columns.scene.is_profile:
            parts, effort = len(starts), (8, 1)
        else:  # draws of like depth can share a Jacobian
            is_wide = problem.model.fill.contrast.spread > 0.1 or problem.prior.rims.openness.any()
            parts, effort = (min(3, len(starts)), (2, 5)) if is_wide else (1, (1, 10))
        depths = problem.model.floors(np.c_[starts[:, :-2], centres[:, -2:]]).mean(axis=1)
        groups = np.array_split(np.argsort(depths), parts)
        fits = [problem.settle(starts[at], centres[at], targets[at], *effort) for at in groups]
        order = np.argsort(np.concatenate(groups))
        states, costs, left_out = (
            np.concatenate([getattr(fit, name) for fit in fits])[order]
            for name in ("states", "costs", "left_out")
        )
        return Settled(states, costs, left_out, fits[0].spreads)

    def _best(self, problem: FloorProblem, used: Array, depths: Array | None = None) -> Settled:
        if not used.any():
            return Settled(self.outline.state, np.zeros(1), np.empty((1, 0)), np.empty(0))
        centre = np.r_[self.prior.centre(bare=False), 0, 0][None]
        target = np.r_[
            self.readings.values, (self.holes.depths if depths is None else depths)[used]
        ]
        rounds, steps = _effort(self.columns)
        return problem.settle(self.outline.state, centre, target[None], max(rounds, 2), steps)

    def _problem(self, model: FloorModel, used: Array) -> tuple[FloorProblem, Array]:
        prior = self.prior
        unevenness = _unevenness(model.fill, self.widening)
        scatter = self.readings.scatter(self.outline.field, unevenness, self.outline.excess)
        tolerances = self.holes.tolerances(prior.depth)[used]
        errors = block_diag(scatter + self.readings.regional(), np.diag(tolerances**2))
        return FloorProblem.of(model, prior, errors, held=False), scatter


def _unevenness(fill: Fill, widening: float) -> float:
    """A wide range of contrast tells of varied fill."""
    return float(np.clip(fill.contrast.spread - 0.02, *_UNEVEN)) * min(widening, 3)


def _at_least(draws: Array, least: Array) -> Array:
    """Move each column's draws, in order, to the part of their distribution beyond `least`."""
    mean, spread = draws.mean(axis=0), draws.std(axis=0)
    ranks = (scipy.stats.rankdata(draws, axis=0) - 0.5) / len(draws)
    moved = scipy.stats.truncnorm.ppf(ranks, (least - mean) / spread, np.inf, mean, spread)
    return np.where((draws < least).any(axis=0), np.maximum(moved, draws), draws)

"""Sample each candidate for a gravity target under one likelihood, and weigh them by evidence.

Here every body has a size of its own and the contrast as its amplitude, so that a borehole can be
set against it. docs/intervals.md gives the priors.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtr, softmax

from gravlib._types import Array
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.bodies import Body, Frame, Shape
from gravlib.inversion._targets.boreholes import Drilled, are_hits
from gravlib.inversion._targets.fitting import Problem, differences
from gravlib.inversion._targets.free_form import FreeForm
from gravlib.inversion._targets.likelihood import ModalLikelihood
from gravlib.inversion._targets.posterior import DRAWS, SOLIDS_EVERY, Posterior, tabulated
from gravlib.inversion._targets.solids import Solids, vertices_of
from gravlib.inversion._targets.surfaces import Surface
from gravlib.inversion._targets.trough import Trough, log_odds
from gravlib.solvers import marquardt
from gravlib.solvers._importance import resample
from gravlib.solvers._tempering import Chains, Density, Effort, settle, temper

FREE_EFFORT = Effort(chains=128, steps=14, settling=(25, 40, 110))
_TROUGH_EFFORT = Effort(chains=64, steps=8, settling=(20, 30, 60))
_IDEAL_EFFORT = Effort(chains=64, steps=3, settling=(8, 10, 30))
_FREE_ODDS = 8  # a priori, against any one ideal shape
_PIPE_ODDS = 3  # an outline fits a pipe poorly, so on a profile a tall cylinder stands for all
_BUMPS = 1.5  # cover, in a body's least half-size, under which it is half as likely to be ideal
_MOST_OCCAM = 4.0  # in log odds; see `_shares`
_SUREST_BASIN = 4  # odds
_FAR_BETTER = 2  # in RMS
_BEHIND = 8.0  # in log likelihood
_PREDICTED = 200  # draws, for the band around the fit
_LONG = 3  # a body on a profile counts as endless if it is this many times longer than it is seen


@dataclass(frozen=True, eq=False)
class Trial:
    """One candidate body against the data of one target."""

    body: Body
    frame: Frame
    likelihood: ModalLikelihood
    drilled: Drilled | None = None
    contrast: Contrast | None = None  # the user's; the likelihood may have a prior in its place

    @property
    def size(self) -> int:
        """A round body has one more number, for its radius."""
        return len(self.body.normals) + bool(self.body.radius_power)

    def shape(self, normals: Array) -> Shape:
        shape = self.body.shape(normals[:, : len(self.body.normals)], self.frame)
        if not self.body.radius_power:
            return shape
        radius = shape.depth * ndtr(0.8 * normals[:, -1:] - 0.2)
        length = shape.half_length if np.any(shape.half_length) else radius
        return replace(shape, half_width=radius, half_length=length, half_height=radius)

    def fields(self, shape: Shape, scene: Scene) -> Array:
        """At unit contrast, as (trials, stations)."""
        return self.body.fields(shape, scene)[:, 0] * shape.half_width**self.body.radius_power

    def vertices(self, shape: Shape) -> Array:
        return vertices_of(self.body, shape, self.frame, self.likelihood.scene.is_profile)

    def density(self, likelihood: ModalLikelihood) -> Density:
        def of(normals: Array) -> tuple[Array, Array]:
            shape = self.shape(normals)
            fits = likelihood(self.fields(shape, likelihood.scene))
            if self.drilled:
                fits += self.drilled.log_likelihood(self.vertices(shape))
            if isinstance(self.body, Trough):
                fits += log_odds(shape, self.contrast)
            if isinstance(shape, Surface):
                return shape.log_weights, fits
            return 0 * fits, fits + _log_odds(self.body, shape, likelihood.scene.is_profile)

        return of

    def sample(self, rng: np.random.Generator) -> Chains:
        effort = FREE_EFFORT if isinstance(self.body, FreeForm) or self.drilled else _IDEAL_EFFORT
        if isinstance(self.body, Trough) and not self.drilled:
            effort = _TROUGH_EFFORT
        guide = self.density(self.likelihood.guide())
        points = temper(guide, self.size, effort, rng)
        # A population can fall behind on a long, narrow ridge, down which Marquardt runs easily.
        scouts = self._fitted(points[-4:], rng)[0]
        if np.median(guide(scouts)[1]) > np.median(guide(points[-effort.chains :])[1]) + _BEHIND:
            fitted, around = self._fitted(points[-24:], rng)
            best = fitted[np.argsort(-sum(guide(fitted)))[:18]]
            points = np.vstack([around, np.resize(best, (effort.chains, self.size))])
        return settle(self.density(self.likelihood), points, effort, rng)

    def least_misfit(self, normals: Array) -> float:
        fields = self.fields(self.shape(normals), self.likelihood.scene)
        return float(np.min(np.sum(self.likelihood.residuals(fields) ** 2, axis=1)))

    def _fitted(self, starts: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Fits to data and priors shaken by their errors, and a cloud of points around them."""

        def terms(normals: Array) -> Array:
            fields = self.fields(self.shape(np.clip(normals, -8, 8)), self.likelihood.scene)
            return np.hstack([normals, self.likelihood.residuals(fields)])

        aims, slopes = rng.normal(size=terms(starts).shape), differences(terms, self.body)
        fit = marquardt(terms, slopes, aims, starts, max_iterations=20, tolerance=3e-3)
        jacobians = slopes(fit.parameters)
        spreads = np.linalg.cholesky(np.linalg.inv(jacobians.mT @ jacobians))
        jitter = 0.7 * rng.normal(size=(len(starts), 60, self.size)) @ spreads.mT
        return fit.parameters, (fit.parameters[:, None] + jitter).reshape(-1, self.size)


def weigh(
    problem: Problem, trials: Sequence[Trial], names: Sequence[str], rng: np.random.Generator
) -> Posterior:
    """The posterior over these trials. Any other of `names` was not worth trying."""
    with ThreadPoolExecutor(2) as pool:  # each has its own generator, so the order does not matter
        samples = list(pool.map(Trial.sample, trials, rng.spawn(len(trials))))
    shares = _shares(trials, samples)
    signs = np.array([trial.likelihood.sign for trial in trials])
    # A dense body and a light one are not one target, so only the likelier sign is drawn.
    pooled = shares * (signs == np.copysign(1, signs @ shares))
    counts = np.bincount(resample(pooled / pooled.sum(), DRAWS, rng), minlength=len(trials))
    drawn = [(t, _spread(s, n)) for t, s, n in zip(trials, samples, counts, strict=True) if n]
    shapes = [trial.shape(normals) for trial, normals in drawn]
    tables = [_table(trial, shape, rng) for (trial, _), shape in zip(drawn, shapes, strict=True)]
    frame = trials[0].frame
    vertices = [_moved(t.vertices(t.shape(n[::SOLIDS_EVERY])), t.frame, frame) for t, n in drawn]
    some = [t.fields(t.shape(n[:: DRAWS // _PREDICTED]), problem.scene) for t, n in drawn]
    leader, likeliest = int(np.argmax(pooled)), int(np.argmax(counts[counts > 0]))
    own, predicted = _predictions(problem, some, likeliest, rng)
    probabilities = {t.body.name: float(share) for t, share in zip(trials, shares, strict=True)}
    return Posterior(
        probabilities=dict.fromkeys(names, 0.0) | probabilities,
        draws=pd.concat(tables, ignore_index=True),
        solids=Solids(np.concatenate(vertices), frame, problem.scene),
        own=own,
        predicted=predicted,
        converged=_has_mixed(trials[leader], samples[leader]),
    )


def _shares(trials: Sequence[Trial], samples: Sequence[Chains]) -> Array:
    """Each trial's probability.

    Evidence is the fit less a price for complexity. A free form's price grows with every feature
    that it might have had, and is overstated where it is hard to sample. No rock is an ideal shape,
    so that price is kept within reach of the best ideal shape's.
    """
    scores, fits = np.transpose([(each.log_evidence, each.log_likelihood) for each in samples])
    is_free = np.array([isinstance(trial.body, FreeForm) for trial in trials])
    is_basin = np.array([isinstance(trial.body, Trough) for trial in trials])
    is_ideal = ~is_free & ~is_basin
    if is_ideal.any():
        best = np.argmax(np.where(is_ideal, scores, -np.inf))
        price = fits[best] - scores[best] + _MOST_OCCAM
        scores = np.where(is_free, np.maximum(scores, fits - price), scores)
    scores = scores + np.log(_FREE_ODDS) * is_free
    if is_basin.any():
        # A body just under the ground has the same field as a basin, so some doubt always stays.
        surest = logsumexp(scores[~is_basin]) + np.log(_SUREST_BASIN)
        # Shared errors can excuse a body for leaving most of a broad low unexplained. We do not.
        left = np.array(
            [t.least_misfit(_spread(s, 200)) for t, s in zip(trials, samples, strict=True)]
        )
        explains = left[is_basin] * _FAR_BETTER**2 < left[~is_basin].min()
        scores[is_basin] = np.where(explains, surest, np.minimum(scores[is_basin], surest))
    return softmax(scores)


def _log_odds(body: Body, shape: Shape, is_profile: bool) -> Array:
    """An ideal shape can stand for a real body only under cover that hides its bumps."""
    if body.is_step:
        return np.zeros(np.size(shape.depth))
    bulk = np.minimum(shape.half_width, shape.half_height)
    odds = 1 / (1 + (_BUMPS * bulk / np.maximum(shape.top, 1e-3 * bulk)) ** 2)
    if is_profile and body.round_along == "xy":
        odds *= 1 + (_PIPE_ODDS - 1) / (1 + (shape.half_width / shape.half_height) ** 4)
    return np.log(np.ravel(odds))


def _moved(vertices: Array, old: Frame, new: Frame) -> Array:
    shift = np.array([old.x - new.x, old.y - new.y, new.ground - old.ground], np.float32)
    return vertices + shift[[0, 2] if vertices.shape[1] == 2 else [0, 1, 2], None]


def _spread(sample: Chains, count: int) -> Array:
    """Points from all along every chain."""
    points = sample.points.transpose(1, 0, 2).reshape(-1, sample.points.shape[2])
    return np.clip(points[(2 * np.arange(count) + 1) * len(points) // (2 * count)], -8, 8)


def _table(trial: Trial, shape: Shape, rng: np.random.Generator) -> pd.DataFrame:
    body, likelihood = trial.body, trial.likelihood
    contrasts = likelihood.contrasts(trial.fields(shape, likelihood.scene), rng)[:, None]
    table = tabulated(body, shape, contrasts * shape.half_width**body.radius_power)
    table = table.assign(moment=table.amplitude * table.volume, contrast=contrasts[:, 0])
    if isinstance(shape, Surface):
        table = _along_own_axes(table, shape)
    if not (trial.contrast or trial.drilled and are_hits(trial.drilled.table).any()):
        table["contrast"] = np.nan
        if body.radius_power:  # only the prior would speak for its radius
            table.loc[table.half_length == table.half_width, "half_length"] = np.nan
            table["half_width"] = table["half_height"] = np.nan
    return table.assign(half_length=table.half_length.mask(table.endless))


def _along_own_axes(table: pd.DataFrame, shape: Surface) -> pd.DataFrame:
    """A free form's width, length and strike. If a profile cannot see its ends, it is endless."""
    if shape.vertices.shape[1] == 2:
        endless = table.half_length > _LONG * (table.depth + table.half_width)
        per_metre = table.moment / (2 * table.half_length)
        return table.assign(endless=endless, moment=table.moment.mask(endless, per_metre))
    plan = shape.vertices[:, 1] + 1j * shape.vertices[:, 0]
    plan -= plan.mean(axis=1, keepdims=True)
    strike = np.angle(np.sum(plan**2, axis=1)) / 2
    turned = plan * np.exp(-1j * strike)[:, None]
    width, length = (np.ptp(part, axis=1) / 2 for part in (turned.imag, turned.real))
    return table.assign(half_width=width, half_length=length, strike=strike.astype(float))


def _predictions(
    problem: Problem, fields: list[Array], likeliest: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The likeliest body's best anomaly, and the data that each of these fields predicts."""
    scene, stacked = problem.scene, np.vstack(fields)
    seen = problem.project(stacked)
    amplitudes = seen @ problem.data / (np.sum(seen**2, axis=1) + 1e-300)
    left = problem.data - amplitudes[:, None] * seen
    misfits = problem.misfits(left)
    first = sum(map(len, fields[:likeliest]))
    best = first + np.argmin(misfits[first : first + len(fields[likeliest])])
    left += problem.wobble(len(left), rng) * np.sqrt(misfits[best] / problem.freedom)
    predicted = scene.values - left[:, : scene.x.size] / scene.weights
    return amplitudes[best] * stacked[best], predicted


def _has_mixed(trial: Trial, sample: Chains) -> bool:
    """Whether the chains forgot the depths at which they started."""
    first, last = (np.ravel(trial.shape(sample.points[at]).depth) for at in (0, -1))
    return bool(np.std(last - first) > 0.5 * np.std(last))

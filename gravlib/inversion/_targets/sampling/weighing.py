"""Weigh the candidates for one target by their evidence, and pool their draws."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from gravlib._numerics import Array
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.sampling.drilled import are_hits
from gravlib.inversion._targets.sampling.named_body import DRAWS, SOLIDS_EVERY, Posterior, tabulated
from gravlib.inversion._targets.sampling.tempered import Trial
from gravlib.inversion._targets.search.one_body import Problem
from gravlib.inversion._targets.shapes.body import Frame, Shape
from gravlib.inversion._targets.shapes.iron import Iron
from gravlib.inversion._targets.shapes.meshes import Surface
from gravlib.inversion._targets.shapes.solids import Solids
from gravlib.solvers import Chains, resample

_PREDICTED = 200  # draws, for the band around the fit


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
    probabilities = dict.fromkeys(names, 0.0)
    for trial, share in zip(trials, shares, strict=True):
        probabilities[trial.body.name] = probabilities.get(trial.body.name, 0.0) + float(share)
    return Posterior(
        probabilities=probabilities,
        bodies={trials[at].body.name: trials[at].body for at in np.argsort(pooled)},
        draws=pd.concat(tables, ignore_index=True),
        solids=Solids(np.concatenate(vertices), frame, problem.scene),
        own=own,
        predicted=predicted,
        converged=samples[leader].is_steady,
    )


def _shares(trials: Sequence[Trial], samples: Sequence[Chains]) -> Array:
    """Each trial's probability: its evidence times its prior odds, after two rules on the odds."""
    evidences, fits = np.transpose([(each.log_evidence, each.log_likelihood) for each in samples])
    evidences, fits = (np.nan_to_num(it, nan=-1e12, posinf=-1e12) for it in (evidences, fits))
    families = np.array(["iron" if trial.iron else trial.body.family for trial in trials])
    free_odds = np.log(assume.FREE_ODDS[trials[0].likelihood.scene.is_magnetic])
    iron_odds = [trial.iron.log_odds if trial.iron else 0.0 for trial in trials]
    scores = evidences + iron_odds + free_odds * (families == "free")
    if (contrast := trials[0].contrast) and contrast.median <= assume.VOID:
        scores += np.log([assume.VOID_ODDS.get(trial.body.name, 1) for trial in trials])
    scores += _rebates(trials, families, evidences, fits)
    if (is_basin := families == "basin").any():
        # A body just under the ground has the same field as a basin, and so keeps a chance.
        odds = logsumexp(scores[is_basin]) - logsumexp(scores[~is_basin])
        scores -= is_basin * max(odds - np.log(assume.SUREST_BASIN), 0)
    return softmax(scores)


def _rebates(trials: Sequence[Trial], families: Array, evidences: Array, fits: Array) -> Array:
    """Keep the price that a free form or a basin pays for complexity near the best simple shape's.

    Evidence is the fit less that price, which grows with every feature that a body might have had,
    and is overstated where it is hard to sample. And no rock is an ideal shape.
    """
    is_simple = (families == "ideal") | [trial.body.is_step for trial in trials]
    if not (is_simple.any() and "free" in families):
        return np.zeros(len(trials))
    prices, best = fits - evidences, int(np.argmax(np.where(is_simple, evidences, -np.inf)))
    # A free form can mimic a step only by ending just beyond the survey, which is unlikely.
    fair = prices[best] + assume.MOST_OCCAM * (1 + trials[best].body.is_step)
    rebates = np.maximum(prices - fair, 0) * np.isin(families, ["free", "basin"])
    return np.minimum(rebates, rebates[families == "free"].max())


def _moved(vertices: Array, old: Frame, new: Frame) -> Array:
    shift = np.array([old.x - new.x, old.y - new.y, new.ground - old.ground], np.float32)
    return vertices + shift[[0, 2] if vertices.shape[1] == 2 else [0, 1, 2], None]


def _spread(sample: Chains, count: int) -> Array:
    """Points from all along every chain."""
    points = sample.points.transpose(1, 0, 2).reshape(-1, sample.points.shape[2])
    return np.clip(points[(2 * np.arange(count) + 1) * len(points) // (2 * count)], -8, 8)


def _table(trial: Trial, shape: Shape, rng: np.random.Generator) -> pd.DataFrame:
    body, likelihood = trial.body, trial.likelihood
    amplitudes = likelihood.amplitudes(trial.fields(shape, likelihood.scene), rng)
    table = tabulated(
        body, shape, amplitudes * shape.half_width**body.radius_power, likelihood.scene
    )
    table = table.assign(moment=table.amplitude * table.volume, contrast=amplitudes[:, 0])
    if isinstance(shape, Surface):
        table = _along_own_axes(table, shape)
    if likelihood.scene.is_magnetic:
        table["moment"] *= np.nan if likelihood.scene.is_profile else 1
        table = _as_iron(table, trial.iron, rng) if trial.iron else table
    elif not (trial.contrast or trial.drilled and are_hits(trial.drilled.table).any()):
        table["contrast"] = np.nan
        if body.radius_power:  # only the prior would speak for its radius
            table.loc[table.half_length == table.half_width, "half_length"] = np.nan
            table["half_width"] = table["half_height"] = np.nan
    return table.assign(half_length=table.half_length.mask(table.endless))


def _as_iron(table: pd.DataFrame, iron: Iron, rng: np.random.Generator) -> pd.DataFrame:
    """Add the moment that gives its mass. An object is no point, so its place is less sure."""
    moments = iron.moment * np.exp(rng.normal(0, assume.UNKNOWN_DIRECTION, len(table)))
    down, east, north = rng.normal(0, assume.OBJECT_SIZE * iron.distance, (3, len(table)))
    return table.assign(
        iron_moment=table.moment.where(table.moment.notna(), moments),
        depth=np.abs(table.depth + down),
        x=table.x + east / 2,
        y=table.y + north / 2 * table.y.any(),
    )


def _along_own_axes(table: pd.DataFrame, shape: Surface) -> pd.DataFrame:
    """A free form's width, length and strike. If a profile cannot see its ends, it is endless."""
    if shape.vertices.shape[1] == 2:
        endless = table.half_length > assume.ENDLESS * (table.depth + table.half_width)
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
    scene, most = problem.scene, max(each.shape[1] for each in fields)
    stacked = np.vstack(
        [np.pad(each, ((0, 0), (0, most - each.shape[1]), (0, 0))) for each in fields]
    )
    amplitudes, left, _ = problem.regress(stacked)
    misfits = problem.misfits(left)
    first = sum(map(len, fields[:likeliest]))
    # Of the closer fits, one with a usual peak: the very closest may cancel a large regional field.
    own = np.einsum("ta,tas->ts", amplitudes, stacked)
    close = first + np.argsort(misfits[first : first + len(fields[likeliest])])
    peaks = np.abs(own[close]).max(axis=1)
    best = close[np.argmax(peaks <= 1.05 * np.median(peaks))]
    left += problem.wobble(len(left), rng) * np.sqrt(misfits[best] / problem.freedom)
    predicted = scene.values - left[:, : scene.x.size] / scene.weights
    return own[best], predicted

"""The level of each line, told from the ground's own change across the lines."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from gravlib._numerics import Array, robust_deviation
from gravlib.survey._levelling.across import Differences, Samples

SURE = 3  # standard errors
RARE = 5  # A step is at least this many times the usual change between lines.
FEWEST_PIECES = 4  # Fewer give no idea of an error.
FAINTEST = 0.25  # A stripe below this share of the scatter along its line does not show.
ROUNDING = 1e-4  # Of the values' range: smaller differences are the files' last digits.
STRIPED_SHARE = 0.25  # Of neighbouring lines. Random levels reverse at three pairs in four.
ROUNDS = 5  # of reweighting, after which the levels hardly move
# A step is this many times the changes beside it. A fault is less abrupt than the first if it is
# a fifth of the spacing deep, and than the second if it is two thirds.
ABRUPT, ABRUPT_IF_STRIPED = 12, 3


@dataclass(frozen=True)
class Stripes:
    """What to take off each line."""

    heading: Array
    own: Array
    steps: Array
    drift: Array  # for each metre along it, from its middle

    @property
    def total(self) -> Array:
        """At its middle."""
        return self.heading + self.own + self.steps


@dataclass(frozen=True)
class _Contrasts:
    """One number for each group of neighbouring lines, in order across the survey."""

    value: Array
    error: Array
    faintest: Array
    matrix: sparse.csr_array  # from the lines' levels or drifts to `value`
    lines: Array

    @classmethod
    def of(
        cls, samples: Samples, across: Differences, values: Array, *, drift: bool = False
    ) -> "_Contrasts":
        """The mean of each group's differences, or their slope along the lines."""
        group = across.group
        differences = across.take(values)
        along = samples.step * samples.column[across.samples[0]]
        departures = differences - across.medians(differences)[group]
        for _ in range(ROUNDS):
            weights = across.quiet_weights(departures)
            value = across.mean(differences, weights)
            departures = differences - value[group]
            if drift:
                shape = along - across.mean(along, weights)[group]
                size = across.mean(shape**2, weights) + 1e-30
                value = across.mean(shape * departures, weights) / size
                departures -= value[group] * shape
        if not drift:
            shape, size = np.ones(len(group)), np.ones(len(value))
        shares = weights * shape / (size * np.bincount(group, weights))[group]

        owner = group[np.flatnonzero(np.diff(across.piece, prepend=-1))]
        pieces = np.bincount(owner)
        between = np.bincount(owner, np.bincount(across.piece, shares * departures) ** 2)
        between = between * pieces / np.maximum(pieces - 1, 1)
        # A short line can look quiet by chance, so none is taken as quieter than the usual one.
        scatter = np.sqrt(across.mean(departures**2, weights))
        scatter = np.maximum(scatter, max(np.median(scatter), ROUNDING * np.ptp(values), 1e-30))
        error = np.sqrt(np.maximum(between, scatter**2 * np.bincount(group, shares**2)))
        faintest = FAINTEST * scatter / np.sqrt(size)

        kept = np.flatnonzero(pieces >= FEWEST_PIECES)
        kept = kept[np.argsort(samples.offset[across.lines[0, kept]], kind="stable")]
        factors = np.array([across.mean(row, weights)[kept] for row in across.factors])
        lines = across.lines[:, kept]
        rows = np.broadcast_to(np.arange(len(kept)), lines.shape)
        entries = (factors.ravel(), (rows.ravel(), lines.ravel()))
        matrix = sparse.csr_array(entries, shape=(len(kept), len(samples.offset)))
        return cls(value[kept], error[kept], faintest[kept], matrix, lines)

    def are_striped(self, known: Array) -> bool:
        """Whether, beyond the known levels, they reverse more often than over a long body."""
        left = self.value - self.matrix @ known
        signs = np.sign(left) * (np.abs(left) > np.maximum(SURE * self.error, self.faintest))
        reversals = np.sum(signs[1:] * signs[:-1] < 0)
        # A narrow body's differences reverse once for each order, and twice more for its lobes.
        return reversals > max(len(self.lines) + 1, STRIPED_SHARE * len(signs))


def find_stripes(samples: Samples, values: Array) -> Stripes | None:
    """The lines' levels, from values at the samples. None if the lines are level."""
    first, second, fourth = (Differences.of(samples, order) for order in (1, 2, 4))
    if not fourth.group.size:
        return None
    nothing = np.zeros(len(samples.offset))
    bends = [_Contrasts.of(samples, across, values) for across in (second, fourth)]
    if not any(contrasts.are_striped(nothing) for contrasts in bends):
        steps = _steps(samples, _Contrasts.of(samples, first, values), bends[-1], nothing, ABRUPT)
        return Stripes(nothing, nothing, steps, nothing) if steps.any() else None

    tilts = [_Contrasts.of(samples, across, values, drift=True) for across in (second, fourth)]
    drift = nothing
    if any(contrasts.are_striped(nothing) for contrasts in tilts):
        drift = np.add(*_levels(samples, tilts, nothing))
        from_middle = samples.step * samples.column - samples.middle[samples.line]
        values = values - drift[samples.line] * from_middle
        bends = [_Contrasts.of(samples, across, values) for across in (second, fourth)]
    slopes = _Contrasts.of(samples, first, values)
    heading = _heading(samples, bends, nothing)
    steps = _steps(samples, slopes, bends[-1], heading, ABRUPT_IF_STRIPED)
    return Stripes(*_levels(samples, bends, steps), steps, drift)


def _steps(
    samples: Samples, slopes: _Contrasts, bends: _Contrasts, known: Array, abrupt: float
) -> Array:
    """Levels that change at once between two lines and stay changed, as between days."""
    steps = np.zeros(len(known))
    change = slopes.value - slopes.matrix @ known
    if len(change) < 5:
        return steps
    change = change - ndimage.median_filter(change, 13, mode="mirror")
    beside = ndimage.maximum_filter(np.abs(change), footprint=[1, 1, 0, 1, 1], mode="mirror")
    usual = np.maximum(slopes.error, robust_deviation(change))
    is_step = np.abs(change) > np.maximum(abrupt * beside, max(abrupt, RARE) * usual)
    left = bends.value - bends.matrix @ known
    # At the survey's edge, a step cannot be told from the flank of something outside it.
    for at in np.flatnonzero(is_step[2:-2]) + 2:
        beyond = samples.offset > samples.offset[slopes.lines[:, at]].mean()
        step = beyond * change[at] * np.sqrt(2)
        expected = bends.matrix @ step
        share = expected @ left / (expected @ expected + 1e-30)
        # A gradient that changes along the lines can mislead the slopes, but not the bends too.
        if share > 0.5:
            # The bends measure it better, unless each line has a level of its own as well.
            bends_know_better = robust_deviation(left) < SURE * np.median(bends.error)
            steps += step * (share if bends_know_better else 1)
    return steps - np.median(steps)


def _heading(samples: Samples, bends: list[_Contrasts], known: Array) -> Array:
    """The part of each line's level that goes with its direction of travel."""
    finest = bends[-1] if bends[-1].value.size else bends[0]
    pattern = finest.matrix @ samples.sense
    turns = np.abs(pattern) > 0.5
    sizes = (finest.value - finest.matrix @ known)[turns] / pattern[turns]
    return samples.sense * (np.median(sizes) if turns.any() else 0.0)


def _levels(samples: Samples, bends: list[_Contrasts], known: Array) -> tuple[Array, Array]:
    """The levels by direction, and by line, that best explain the contrasts.

    Each line's own level is taken as random, and about as large as most lines' are. What such
    levels cannot explain is the ground, and where there is much of it the contrasts count for less.
    """
    heading = _heading(samples, bends, known)
    known = known + heading
    lefts = [contrasts.value - contrasts.matrix @ known for contrasts in bends]
    if not any(contrasts.are_striped(known) for contrasts in bends):
        return heading, np.zeros(len(known))
    matrix = sparse.vstack([contrasts.matrix for contrasts in bends], format="csr")
    value = np.concatenate(lefts)
    error = np.concatenate([contrasts.error for contrasts in bends])
    spread = max(min(robust_deviation(left) for left in lefts if left.size), error.min())

    prior = sparse.eye_array(len(known)) / spread**2
    # Start by doubting the contrasts that are too large to be stripes.
    ground = np.maximum(np.abs(value) - SURE * spread, 0) ** 2 + spread**2
    for _ in range(ROUNDS):
        weighted = matrix.T.multiply(1 / (error**2 + ground))
        own = spsolve((weighted @ matrix + prior).tocsc(), weighted @ value)
        ground = ndimage.gaussian_filter1d((value - matrix @ own) ** 2, 2)
    return heading, own

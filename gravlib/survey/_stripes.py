"""The level of each line, told from the ground's own change across the lines."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from gravlib._numerics import robust_deviation
from gravlib._types import Array
from gravlib.survey._across import Differences, Samples

SURE = 2.5  # standard errors
FEWEST_PIECES = 4  # Fewer give no idea of an error.
FAINTEST = 0.25  # A stripe below this share of the scatter along its line does not show.
STRIPED_SHARE = 0.25  # Of neighbouring lines. Random levels reverse at three pairs in four.
# A step is this many times the changes beside it. A fault at least a fifth of the spacing deep
# is less abrupt than the first; the second is for lines that are known to be out of level.
ABRUPT, ABRUPT_IF_STRIPED = 12, 4


@dataclass(frozen=True)
class Stripes:
    """What to take off each line, in three parts."""

    heading: Array
    own: Array
    steps: Array

    @property
    def total(self) -> Array:
        return self.heading + self.own + self.steps


@dataclass(frozen=True)
class _Contrasts:
    """Each group of neighbouring lines' mean difference, in order across the survey."""

    value: Array
    error: Array
    scatter: Array  # of one difference
    matrix: sparse.csr_array  # from the lines' levels to `value`
    lines: Array

    @classmethod
    def of(cls, samples: Samples, values: Array, order: int) -> "_Contrasts":
        across = Differences.of(samples, order)
        count = len(samples.offset)
        if not across.group.size:
            return cls(*np.zeros((3, 0)), sparse.csr_array((0, count)), across.lines)
        differences = across.take(values)
        value, weights = across.centred(differences)
        departures = differences - value[across.group]
        shares = weights / np.bincount(across.group, weights)[across.group]
        owner = across.group[np.flatnonzero(np.diff(across.piece, prepend=-1))]
        pieces = np.bincount(owner)
        variance = np.bincount(owner, np.bincount(across.piece, shares * departures) ** 2)
        variance *= pieces / np.maximum(pieces - 1, 1)
        scatter = np.sqrt(across.mean(departures**2, weights))
        least = scatter**2 * np.bincount(across.group, shares**2) + (1e-6 * np.ptp(values)) ** 2
        error = np.sqrt(np.maximum(variance, least))

        kept = np.flatnonzero(pieces >= FEWEST_PIECES)
        kept = kept[np.argsort(samples.offset[across.lines[0, kept]], kind="stable")]
        factors = np.array([across.mean(row, weights)[kept] for row in across.factors])
        lines = across.lines[:, kept]
        rows = np.broadcast_to(np.arange(len(kept)), lines.shape)
        entries = (factors.ravel(), (rows.ravel(), lines.ravel()))
        matrix = sparse.csr_array(entries, shape=(len(kept), count))
        return cls(value[kept], error[kept], scatter[kept], matrix, lines)

    def are_striped(self) -> bool:
        """Whether they reverse from line to line more often than a long body would make them."""
        is_sure = np.abs(self.value) > np.maximum(SURE * self.error, FAINTEST * self.scatter)
        signs = np.sign(self.value) * is_sure
        reversals = np.sum(signs[1:] * signs[:-1] < 0)
        # A narrow body's differences reverse once for each order, and twice more for its lobes.
        return reversals > max(len(self.lines) + 1, STRIPED_SHARE * len(signs))


def find_stripes(samples: Samples, values: Array) -> Stripes | None:
    """The lines' levels, from values at the samples. None if the lines are level."""
    slopes, *bends = (_Contrasts.of(samples, values, order) for order in (1, 2, 4))
    nothing = np.zeros(len(samples.offset))
    if not any(contrasts.are_striped() for contrasts in bends):
        steps = _steps(samples, slopes, nothing, ABRUPT)
        return Stripes(nothing, nothing, steps) if steps.any() else None
    heading, _ = _levels(samples, bends, nothing)
    steps = _steps(samples, slopes, heading, ABRUPT_IF_STRIPED)
    return Stripes(*_levels(samples, bends, steps), steps)


def _steps(samples: Samples, slopes: _Contrasts, known: Array, abrupt: float) -> Array:
    """Levels that change at once between two lines and stay changed, as between days."""
    steps = np.zeros(len(known))
    change = slopes.value - slopes.matrix @ known
    if len(change) < 7:
        return steps
    change = change - ndimage.median_filter(change, 7, mode="mirror")
    beside = ndimage.maximum_filter(np.abs(change), footprint=[1, 1, 0, 1, 1], mode="mirror")
    usual = np.maximum(slopes.error, robust_deviation(change))
    is_step = np.abs(change) > np.maximum(abrupt * beside, max(abrupt, 2 * SURE) * usual)
    # At the survey's edge, a step cannot be told from the flank of something outside it.
    for at in np.flatnonzero(is_step[2:-2]) + 2:
        beyond = samples.offset > samples.offset[slopes.lines[:, at]].mean()
        steps += beyond * change[at] * np.sqrt(2)
    return steps - np.median(steps)


def _levels(samples: Samples, bends: list[_Contrasts], known: Array) -> tuple[Array, Array]:
    """The levels by direction and by line that best explain the contrasts.

    Each line's own level is taken as random, and no larger than most lines' are. What such levels
    cannot explain is the ground, and where there is much of it the contrasts count for less.
    """
    matrix = sparse.vstack([contrasts.matrix for contrasts in bends], format="csr")
    value = np.concatenate([contrasts.value for contrasts in bends]) - matrix @ known
    error = np.concatenate([contrasts.error for contrasts in bends])
    finest = slice(len(bends[0].value), None) if len(bends[1].value) else slice(None)
    pattern = matrix @ samples.sense
    is_turned = np.abs(pattern[finest]) > 0.5
    heading = (
        np.median(value[finest][is_turned] / pattern[finest][is_turned]) if is_turned.any() else 0.0
    )
    spread = robust_deviation((value - heading * pattern)[finest])
    spread = max(spread, np.median(error))

    design = sparse.hstack([matrix, pattern[:, None]], format="csr")
    prior = sparse.diags_array(np.r_[np.full(len(known), spread**-2), 1e-6 * spread**-2])
    # Start by doubting the contrasts that are too large to be stripes.
    ground = np.maximum(np.abs(value - heading * pattern) - SURE * spread, 0) ** 2 + spread**2
    for _ in range(10):
        weighted = design.T @ sparse.diags_array(1 / (error**2 + ground))
        solution = spsolve((weighted @ design + prior).tocsc(), weighted @ value)
        ground = ndimage.gaussian_filter1d((value - design @ solution) ** 2, 2)
    return solution[-1] * samples.sense, solution[:-1]

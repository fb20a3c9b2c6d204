"""The lag of zigzag lines: how far the recorded positions run ahead of the sensor."""

import numpy as np

from gravlib._numerics import Array
from gravlib.survey._levelling.across import Differences, Samples

ORDER = 6  # At lower orders, an anomaly's own curvature across the lines passes for lag.
SETTLED = 0.002  # of the spacing
MOST_ROUNDS = 20
# A lag is believed if the pieces of line agree on it by so many standard errors, and it divides
# the variance across the lines by so much. One anomaly has few pieces, so it must gain more.
ENOUGH = ((8, 1.2), (5, 1.8), (3.5, 8))


def find_lag(samples: Samples, values: Array) -> float:
    """The lag in m that makes the stations' values smoothest across the lines, or 0 if unsure."""
    across = Differences.of(samples, ORDER)
    if not across.group.size:
        return 0.0
    differences = across.take(samples.read(values))
    level, weights = across.centred(differences)
    before = differences - level[across.group]
    slope = _slope(samples, across, values, 0.0)
    votes = np.bincount(across.piece, weights * slope * before)
    agreement = abs(votes.sum()) / (np.linalg.norm(votes) + 1e-30)
    needed = min((gain for sure, gain in ENOUGH if agreement > sure), default=None)
    if needed is None:
        return 0.0

    lag, after, stride, change = 0.0, before, 1.0, 0.0
    for _ in range(MOST_ROUNDS):
        last, change = change, -np.sum(weights * slope * after) / np.sum(weights * slope**2)
        # Reweighting creeps toward its answer, so stride on while the direction holds.
        stride = min(1.5 * stride, 4) if change * last > 0 else 1
        lag += stride * change
        differences = across.take(samples.read(values, lag))
        level, weights = across.centred(differences, level)
        after = differences - level[across.group]
        if abs(change) < SETTLED * samples.spacing:
            break
        slope = _slope(samples, across, values, lag)
    else:
        return 0.0
    has_gained = np.sum(weights * before**2) > needed * np.sum(weights * after**2)
    # A false lag can smooth one narrow body at a high order, but it sets the lines out of step.
    is_closer = _mismatch(samples, across, values, lag) < _mismatch(samples, across, values, 0.0)
    return float(lag) if has_gained and is_closer else 0.0


def _slope(samples: Samples, across: Differences, values: Array, lag: float) -> Array:
    """How the differences change with the lag, over a reach that keeps the noise down."""
    reach = max(samples.step, samples.spacing / 4)
    ahead, behind = samples.read(values, lag + reach), samples.read(values, lag - reach)
    return across.take(ahead - behind) / (2 * reach)


def _mismatch(samples: Samples, across: Differences, values: Array, lag: float) -> float:
    """How far each line departs from the mean of the two beside it, whatever their levels."""
    middle = across.samples[ORDER // 2 - 1 : ORDER // 2 + 2]
    left, centre, right = samples.read(values, lag)[middle]
    bends = left - 2 * centre + right
    return float(np.abs(bends - across.centred(bends)[0][across.group]).sum())

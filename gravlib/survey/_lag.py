"""The lag of zigzag lines: how far the recorded positions run ahead of the sensor."""

import numpy as np

from gravlib._types import Array
from gravlib.survey._across import Differences, Samples

ORDER = 6  # At lower orders, an anomaly's own curvature across the lines passes for lag.
SETTLED = 0.002  # of the spacing
DEBUG = []


def find_lag(samples: Samples, values: Array) -> float:
    """The lag in m that makes the stations' values smoothest across the lines, or 0 if unsure."""
    across = Differences.of(samples, ORDER)
    if not across.group.size:
        return 0.0
    reach = max(samples.step, samples.spacing / 4)

    def misfit(lag: float) -> tuple[Array, Array]:
        differences = across.take(samples.read(values, lag))
        level, weights = across.centred(differences)
        return differences - level[across.group], weights

    def sensitivity(lag: float) -> Array:
        ahead, behind = samples.read(values, lag + reach), samples.read(values, lag - reach)
        return across.take(ahead - behind) / (2 * reach)

    first, weights = misfit(0.0)
    slope = sensitivity(0.0)
    votes = np.bincount(across.piece, weights * slope * first)
    agreement = abs(votes.sum()) / (np.linalg.norm(votes) + 1e-30)
    lag, left, boost, change = 0.0, first, 1.0, 0.0
    if agreement > 3:
        for _ in range(15):
            last, change = change, -np.sum(weights * slope * left) / np.sum(weights * slope**2)
            # Reweighting creeps toward its answer, so stride on while the direction holds.
            boost = min(1.5 * boost, 4) if change * last > 0 else 1
            lag += boost * change
            left, weights = misfit(lag)
            slope = sensitivity(lag)
            if abs(change) < SETTLED * samples.spacing:
                break
    gain = np.sum(weights * first**2) / (np.sum(weights * left**2) + 1e-30)
    DEBUG.append(
        (
            float(round(agreement, 1)),
            float(round(gain, 2)),
            float(round(lag / samples.spacing, 3)),
            _ if lag else 0,
        )
    )
    return float(lag) if agreement > 4 and gain > 1.5 else 0.0

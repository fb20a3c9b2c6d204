"""Where a point source would explain much of what is left, at every scale that the survey sees."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.algebra import factor, products
from gravlib.inversion._targets.listing.buckets import Buckets, bucketed, within
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.kernels import Sensor, responses

_NEXT_SCALE = 1.7  # a fit easily finds a source that is nearer or farther by this factor's root
_CELL, _RADIUS = 0.55, 2.0  # in distances: of the block means, and of a trial's window
_PROFILE_CELL, _PROFILE_RADIUS = 0.25, 2.5  # a profile has fewer readings, and can afford more
_FEWEST_CELLS = 7
_PEAK = 4.0  # about a point source's peak, in strengths
_ABOVE_USUAL, _NEARBY = 2.0, 6.0  # times the strength of half the trials within so many distances
_WELL_EXPLAINED = 4.0  # or else times its own misfit
_CHANGED = 0.2  # by this share, the ground around a refused lead deserves another try


class Lead(NamedTuple):
    """A place worth fitting, above a source about `distance` m below the sensor."""

    strength: float
    x: float
    y: float
    distance: float
    scale: "Scale"
    trial: int

    @property
    def peak(self) -> float:
        return _PEAK * self.strength

    def refuse(self) -> None:
        """Do not offer it again until the ground around it changes."""
        self.scale.tried[:, self.trial] = self.scale.found[:2, self.trial]


@dataclass(eq=False)
class Scale:
    """The readings in blocks that suit sources at one distance, with a trial under each block."""

    distance: float
    blocks: Buckets
    block_of: Array  # for each reading
    counts: Array
    means: Array  # of the blocks, when their trials were last made
    # For each trial: its strength, which is the RMS that a source explains beyond a plane; the RMS
    # that the source leaves; and the root of the number of readings behind those
    found: Array
    tried: Array  # each trial's strength and misfit when it was last refused

    @classmethod
    def of(cls, readings: Readings, distance: float) -> "Scale":
        points = readings.buckets.points
        side = distance * (_PROFILE_CELL if readings.is_profile else _CELL)
        keys = (points[1] // side) * (points[0].max() // side + 1) + points[0] // side
        _, block_of, counts = np.unique(keys, return_inverse=True, return_counts=True)
        middles = np.array([np.bincount(block_of, axis) / counts for axis in points])
        blocks, order = bucketed(middles, distance)
        sorted_block_of = np.argsort(order).astype(np.int32)[block_of]
        found, tried = (np.zeros((rows, counts.size), np.float32) for rows in (3, 2))
        unknown = np.full(counts.size, np.inf)
        return cls(distance, blocks, sorted_block_of, counts[order], unknown, found, tried)

    def leads(self, readings: Readings, high: float, *, again: bool = False) -> list[Lead]:
        """Trials that beat those around them, or whose peaks are over `high`.

        Those that were refused are left out, unless they are asked for `again`.
        """
        means = np.bincount(self.block_of, readings.left) / self.counts
        radius = self.distance * (_PROFILE_RADIUS if readings.is_profile else _RADIUS)
        kind, sensor = readings.kinds[0], readings.sensor
        strength, misfit, inverse_error = found = self.found
        stale = np.flatnonzero(np.abs(means - self.means) > _CHANGED * np.hypot(strength, misfit))
        stale = _with_neighbours(self.blocks, stale, self.distance)
        self.means[stale] = means[stale]
        _trials(self.blocks, means, self.counts, self.distance, radius, kind, sensor, stale, found)
        is_lead = (strength * inverse_error).astype(float) > np.sqrt(
            readings.chance + assume.LEAD_ABOVE_CHANCE
        ) * readings.noise
        is_lead &= again | (np.abs(found[:2] - self.tried) > _CHANGED * self.tried).any(axis=0)
        chosen = np.flatnonzero(is_lead)
        chosen = chosen[_are_highest(self.blocks, strength, chosen, self.distance)]
        is_unusual = _are_unusual(self.blocks, strength, chosen, _NEARBY * self.distance)
        is_unusual |= strength[chosen] > _WELL_EXPLAINED * misfit[chosen]
        chosen = chosen[is_unusual | (_PEAK * strength[chosen] > high)]
        x, y, _ = self.blocks.points
        return [Lead(float(strength[at]), x[at], y[at], self.distance, self, at) for at in chosen]


def scales_of(readings: Readings) -> list[Scale]:
    """From the nearest source that the readings can follow to one as broad as the survey."""
    nearest = max(0.7 * readings.clearance, readings.step, readings.gap / 2.5)
    count = np.log(readings.span / 4 / nearest) / np.log(_NEXT_SCALE)
    return [
        Scale.of(readings, nearest * _NEXT_SCALE**step) for step in range(max(int(count), 0) + 1)
    ]


@compiled
def _trials(
    blocks: Buckets,
    means: Array,
    counts: Array,
    distance: float,
    radius: float,
    kind: int,
    sensor: Sensor,
    trials: Array,
    found: Array,
) -> None:
    """Fill in `found` for these trials."""
    points = blocks.points
    for trial in trials:
        near = within(blocks, points[0, trial], points[1, trial], radius)
        if near.size < _FEWEST_CELLS:
            continue
        terms, variance = np.empty((7, near.size)), 0.0
        for slot, at in enumerate(near):
            east, north = points[0, at] - points[0, trial], points[1, at] - points[1, trial]
            height = distance + max(points[2, at] - points[2, trial], -distance / 2)
            terms[0, slot], terms[1, slot], terms[2, slot] = distance, east, north
            units = responses(kind, east, north, height, 0.0, sensor)
            terms[3, slot], terms[4, slot], terms[5, slot] = units
            terms[6, slot] = means[at]
            variance += 1 / counts[at]
        normal = products(terms)
        for row in range(1, 6):  # a single line, or a gravity source, leaves some terms unseen
            normal[row, row] += 1e-6 * (normal[0, 0] if row < 3 else normal[3, 3] + normal[5, 5])
        factor(normal)
        explained = normal[6, 3] ** 2 + normal[6, 4] ** 2 + normal[6, 5] ** 2
        found[0, trial] = np.sqrt(explained / near.size)
        found[1, trial] = normal[6, 6] / np.sqrt(near.size)
        found[2, trial] = near.size / np.sqrt(variance)


@compiled
def _are_highest(blocks: Buckets, strength: Array, trials: Array, radius: float) -> Array:
    highest = np.ones(trials.size, np.bool_)
    for at, trial in enumerate(trials):
        for other in within(blocks, blocks.points[0, trial], blocks.points[1, trial], radius):
            highest[at] &= strength[other] <= strength[trial]
    return highest


@compiled
def _are_unusual(blocks: Buckets, strength: Array, trials: Array, radius: float) -> Array:
    unusual = np.empty(trials.size, np.bool_)
    for at, trial in enumerate(trials):
        lead = 0
        for other in within(blocks, blocks.points[0, trial], blocks.points[1, trial], radius):
            lead += 1 if _ABOVE_USUAL * strength[other] < strength[trial] else -1
        unusual[at] = lead > 0
    return unusual


@compiled
def _with_neighbours(blocks: Buckets, trials: Array, radius: float) -> Array:
    if trials.size == blocks.keys.size:
        return trials
    is_near = np.zeros(blocks.keys.size, np.bool_)
    for trial in trials:
        for other in within(blocks, blocks.points[0, trial], blocks.points[1, trial], radius):
            is_near[other] = True
    return np.nonzero(is_near)[0]

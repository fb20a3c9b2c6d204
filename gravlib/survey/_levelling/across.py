"""Differences across neighbouring lines, in which smooth ground cancels and stripes do not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from gravlib._numerics import Array
from gravlib.survey._levelling.lines import Lines
from gravlib.survey._levelling.tracks import rows_of

MOST_SAMPLES = 600_000  # More would cost time and add no precision that matters.
WIDEST_GAP = 3.5  # Lines more spacings apart than this are not neighbours.
PIECES = 12  # A line's error is judged from the scatter between this many pieces of it.


@dataclass(frozen=True)
class Samples:
    """The parallel lines, sampled abreast of one another."""

    line: Array  # each sample's
    column: Array  # its place along the lines, in steps
    across: Array  # m
    step: float  # m
    spacing: float  # m
    offset: Array  # each line's mean place across, in m
    middle: Array  # and along
    sense: Array  # +1 or -1 for each line: which way it was walked; 0 for a tie line
    # All lines are laid end to end on one axis, so that one interpolation serves them all.
    place: Array  # each sample's, on that axis
    rows: Array  # the stations, in order on it
    row_place: Array

    @classmethod
    def of(cls, lines: Lines) -> "Samples":
        step = max(lines.step * max(1, len(lines.number) / MOST_SAMPLES), lines.spacing / 10)
        members = rows_of(lines.number)
        offset = np.array([lines.across[rows].mean() for rows in members])
        rows = np.flatnonzero((lines.number >= 0) & ~lines.is_tie[lines.number])
        period = 2 * int(lines.along.max() / step + 2)
        row_place = lines.number[rows] * period * step + lines.along[rows]
        order = np.argsort(row_place, kind="stable")
        rows, row_place = rows[order], row_place[order]

        # Each pair of successive readings holds the samples between them, unless it spans a gap.
        passed = np.floor(row_place / step + 1e-6).astype(int)
        is_close = np.diff(row_place) < max(4 * lines.step, lines.spacing)
        counts = np.diff(passed) * (is_close & (np.diff(lines.number[rows]) == 0))
        index = np.repeat(passed[1:] - np.cumsum(counts), counts) + np.arange(counts.sum()) + 1
        line, column = np.divmod(index, period)
        across = np.interp(index * step, row_place, lines.across[rows])
        return cls(
            line=line,
            column=column,
            across=across,
            step=step,
            spacing=lines.spacing,
            offset=offset,
            middle=np.array([lines.along[rows].mean() for rows in members]),
            sense=_senses(lines, offset),
            place=index * step,
            rows=rows,
            row_place=row_place,
        )

    def read(self, values: Array, lag: float = 0.0) -> Array:
        """The stations' values at the samples, had their positions run `lag` m ahead."""
        place = self.place + lag * self.sense[self.line]
        return np.interp(place, self.row_place, values[self.rows])


def _senses(lines: Lines, offset: Array) -> Array:
    sense = np.where(lines.is_tie, 0, np.sign((lines.heading / lines.axis).real))
    parallel = np.flatnonzero(~lines.is_tie)
    parallel = parallel[np.argsort(offset[parallel])]
    is_next = np.diff(offset[parallel]) > lines.spacing / 2
    # Sorted or shuffled rows have lost the directions, so the lines are taken to alternate.
    if abs(sense[parallel].mean()) > 0.9 or not lines.is_ordered:
        sense[parallel] = (-1) ** np.cumsum(np.r_[0, is_next])
    return sense


@dataclass(frozen=True)
class Differences:
    """Divided differences of one order across the lines, scaled to pass noise unchanged.

    A group is all those taken over the same lines. They are in order by group, and then along it.
    """

    samples: Array  # (order + 1, differences)
    factors: Array  # likewise
    group: Array
    starts: Array  # each group's first difference
    piece: Array  # a stretch of a group, long enough to err independently of the next
    lines: Array  # (order + 1, groups)
    window: int  # differences in about two line spacings

    @classmethod
    def of(cls, samples: Samples, order: int) -> "Differences":
        abreast = np.lexsort((samples.offset[samples.line], samples.column))
        line = samples.line[abreast]
        is_apart = np.diff(samples.offset[line]) > WIDEST_GAP * samples.spacing
        run = np.cumsum(np.r_[0, is_apart | (np.diff(samples.column[abreast]) != 0)])
        first = np.flatnonzero(run[order:] == run[:-order])
        group = np.zeros(len(first), int)
        for shift in range(order + 1):
            group = pd.factorize(group * len(samples.offset) + line[first + shift])[0]
        by_group = np.argsort(group, kind="stable")
        group = group[by_group]
        members = abreast[first[by_group] + np.arange(order + 1)[:, None]]

        across = samples.across[members] / samples.spacing
        factors = np.ones(members.shape)
        for one in range(order + 1):
            for other in range(one):
                gap = np.maximum(across[one] - across[other], 0.05)  # Lines may touch or cross.
                factors[one] /= gap
                factors[other] /= -gap
        factors /= np.linalg.norm(factors, axis=0)

        window = max(round(2 * samples.spacing / samples.step), 2)
        counts = np.bincount(group)
        starts = np.cumsum(counts) - counts
        length = np.maximum(counts // PIECES, window)
        piece = np.cumsum((np.arange(len(group)) - starts[group]) % length[group] == 0) - 1
        return cls(members, factors, group, starts, piece, samples.line[members[:, starts]], window)

    def take(self, values: Array) -> Array:
        """The differences of values at the samples."""
        return np.einsum("ij,ij->j", self.factors, values[self.samples])

    def mean(self, values: Array, weights: Array) -> Array:
        """For each group."""
        return np.add.reduceat(weights * values, self.starts) / np.add.reduceat(
            weights, self.starts
        )

    def medians(self, values: Array) -> Array:
        return pd.Series(values).groupby(self.group).median().to_numpy()

    def quiet_weights(self, departures: Array) -> Array:
        """The inverse of the local variance, so that an anomaly counts for little."""
        variance = ndimage.convolve1d(departures**2, np.full(self.window | 1, 1 / self.window))
        quietest = len(variance) // 10
        floor = np.partition(variance, quietest)[quietest] + 1e-12 * variance.mean() + 1e-30
        return 1 / (variance + floor)

    def centred(self, differences: Array, level: Array | None = None) -> tuple[Array, Array]:
        """Each group's mean over its quiet stretches, from a first guess, and the weights."""
        if level is None:
            level, _ = self.centred(differences, self.medians(differences))
        weights = self.quiet_weights(differences - level[self.group])
        return self.mean(differences, weights), weights

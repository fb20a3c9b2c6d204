"""Lines recognised where no column names them. Positions are easting + 1j * northing."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from gravlib._types import Array

FEWEST_READINGS = 5  # on a line
STEADY = 0.9  # Over strides that are long enough to beat the jitter, headings agree this well.
JUMP = 4  # A step of this many strides was not walked with the instrument running.
SHORTEST = 0.1  # A run shorter than this share of a usual line is a turn or a stumble.
ASIDE = 0.3  # A reading within this share of the spacing from a line's end is on that line.
STRETCH = 4  # Distance across the lines counts this many times when readings are chained.


def rows_of(number: Array) -> list[Array]:
    """The rows that have each number, in order, leaving out those with -1."""
    order = np.argsort(number, kind="stable")
    order = order[number[order] >= 0]
    return np.split(order, np.flatnonzero(np.diff(number[order])) + 1) if order.size else []


def lines_by_order(places: Array, breaks: Array | None = None) -> Array:
    """Number the runs of rows that keep one heading. `breaks` marks steps that end a line."""
    number = np.full(len(places), -1)
    stride = _steady_stride(places)
    if stride is None:
        return number
    strides = places[stride:] - places[:-stride]
    pace = np.median(np.abs(strides))
    turned = places / _common_axis(strides)
    steps = np.diff(turned)
    is_jump = np.abs(steps) > JUMP * pace
    breaks = np.zeros_like(is_jump) if breaks is None else breaks
    headings = ndimage.uniform_filter1d(np.where(is_jump | breaks, 0, steps), 2 * stride - 1)
    quarter = np.round(np.angle(headings) / (np.pi / 2)).astype(int) % 4
    quarter[is_jump | breaks] = -1

    runs = _runs(turned, quarter, np.cumsum(np.r_[0, breaks]), pace)
    if not runs:
        return number
    lengths = np.array([abs(places[last] - places[first]) for first, last in runs])
    usual = np.average(lengths, weights=lengths)
    # Only a run across the lines can be a turn. A short one along them is a corner of the field.
    is_along = np.array([quarter[first] % 2 == 0 for first, _ in runs])
    runs = [
        run
        for run, keep in zip(runs, is_along | (lengths > 2 * SHORTEST * usual), strict=True)
        if keep
    ]
    for count, (first, last) in enumerate(runs):
        number[first : last + 1] = count
    for before, after in pairwise(runs):
        _share_turn(number, turned, before, after, stride)
    return number


def _steady_stride(places: Array) -> int | None:
    """How many rows it takes to outrun the positions' jitter. None if the rows are no path."""
    for stride in (1, 2, 4, 8, 16, 32):
        if len(places) <= 4 * stride:
            break
        strides = places[stride:] - places[:-stride]
        turns = np.angle(strides[stride:] * strides[:-stride].conj())
        if np.cos(np.median(np.abs(turns))) > STEADY:
            # Twice as far makes a false turn rare, where there is any jitter to speak of.
            is_rough = np.quantile(np.abs(turns), 0.75) > 0.2 and len(places) > 1000
            return 2 * stride if is_rough else stride
    return None


def _common_axis(strides: Array) -> complex:
    """The direction, either way, in which most strides go."""
    doubled = np.exp(2j * np.angle(strides))
    rough = doubled.mean()
    near = doubled[(doubled * rough.conj()).real >= 0]
    return complex(np.exp(0.5j * np.angle(near.sum())))


def _runs(turned: Array, quarter: Array, name: Array, pace: float) -> list[tuple[int, int]]:
    """The first and last rows of each run with one heading, joined over pauses and gaps."""
    edges = np.r_[0, np.flatnonzero(np.diff(quarter)) + 1, len(quarter)]
    firsts, lasts = edges[:-1], edges[1:]
    is_long = (lasts - firsts >= FEWEST_READINGS - 1) & (quarter[firsts] >= 0)
    is_long &= np.abs(turned[lasts] - turned[firsts]) > 2 * pace
    runs: list[tuple[int, int]] = []
    for first, last in zip(firsts[is_long], lasts[is_long], strict=True):
        if runs and quarter[runs[-1][0]] == quarter[first] and name[runs[-1][1]] == name[first]:
            gap = (turned[first] - turned[runs[-1][1]]) / 1j ** quarter[first]
            if gap.real > -2 * pace and abs(gap.imag) < 2 * pace + SHORTEST * gap.real:
                first = runs.pop()[0]
        runs.append((first, last))
    return runs


def _share_turn(
    number: Array, turned: Array, before: tuple[int, int], after: tuple[int, int], stride: int
) -> None:
    """Give each of two lines the readings between them that continue it."""
    end, start = before[1], after[0]
    reach = min(2 * stride, end - before[0], after[1] - start)
    line_end = np.median(turned.imag[end - reach : end + 1])
    line_start = np.median(turned.imag[start : start + reach + 1])
    tolerance = ASIDE * abs(line_start - line_end)
    rows = np.arange(end + 1, start)
    if len(rows) <= 4 * stride + FEWEST_READINGS:
        number[rows[np.abs(turned.imag[rows] - line_end) < tolerance]] = number[before[0]]
        number[rows[np.abs(turned.imag[rows] - line_start) < tolerance]] = number[after[1]]


def lines_by_geometry(places: Array) -> Array:
    """Number the chains of close readings, where those run one way, whatever the rows' order."""
    number = np.full(len(places), -1)
    points = np.column_stack([places.real, places.imag])
    nearest = KDTree(points, balanced_tree=False).query(points, k=[2, 3, 4, 5])[1]
    doubled = np.exp(2j * np.angle(places[nearest] - places[:, None])).mean(axis=1)
    if abs(doubled.mean()) < 0.4:  # Scattered stations give 0, and perfect lines 1.
        return number
    turned = places / np.exp(0.5j * np.angle(doubled.mean()))
    rows = np.flatnonzero((doubled / doubled.mean()).real > -0.5)  # Tie lines would join them all.
    points = np.column_stack([turned.real, STRETCH * turned.imag])[rows]
    gaps, nearest = KDTree(points, balanced_tree=False).query(points, k=range(2, 10))
    origin, rank = np.nonzero(gaps < 3.5 * np.median(gaps[:, 1]))
    links = (np.ones(len(origin), bool), (origin, nearest[origin, rank]))
    graph = sparse.coo_array(links, shape=(len(rows), len(rows)))
    chain = sparse.csgraph.connected_components(graph, directed=False)[1]
    is_long = np.bincount(chain)[chain] >= FEWEST_READINGS
    rows, chain = rows[is_long], chain[is_long]
    from_side = np.argsort(turned.imag[rows])
    number[rows[from_side]] = pd.factorize(chain[from_side])[0]
    return number

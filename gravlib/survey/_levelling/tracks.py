"""Lines recognised where no column names them. Positions are easting + 1j * northing."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from gravlib._numerics import Array

FEWEST_READINGS = 5  # on a line
STEADY = 0.9  # Over strides that are long enough to beat the jitter, headings agree this well.
ROUGH = 0.2  # radians between one stride and the next
SMALL_MAP = 1000  # stations, whose lines are too short for longer strides
ALIGNED = 0.4  # How well neighbours line up: scattered stations give 0, and perfect lines 1.
LINK = 3.5  # Readings within this many steps of each other are chained.
JUMP = 4  # A step of this many strides was not walked with the instrument running.
SHORTEST = 0.2  # A run across the lines that is under this share of a usual one is a turn.
SWERVE = 0.1  # m aside for each metre ahead, over a gap in a line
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

    name = np.cumsum(np.r_[0, breaks])
    runs = _runs(turned, quarter, name, pace)
    if not runs:
        return number
    lengths = np.array([abs(places[last] - places[first]) for first, last in runs])
    usual = np.average(lengths, weights=lengths)
    # Only a run across the lines can be a turn. A short one along them is a corner of the field.
    is_along = np.array([quarter[first] % 2 == 0 for first, _ in runs])
    runs = [
        run for run, keep in zip(runs, is_along | (lengths > SHORTEST * usual), strict=True) if keep
    ]
    for count, (first, last) in enumerate(runs):
        number[first : last + 1] = count
    for before, after in pairwise(runs):
        if name[before[1]] == name[after[0]]:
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
            is_rough = np.quantile(np.abs(turns), 0.75) > ROUGH and len(places) > SMALL_MAP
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
            if gap.real > -2 * pace and abs(gap.imag) < 2 * pace + SWERVE * gap.real:
                first = runs.pop()[0]
        runs.append((first, last))
    return runs


def _share_turn(
    number: Array, turned: Array, before: tuple[int, int], after: tuple[int, int], stride: int
) -> None:
    """Give each reading near a turn to whichever of the two lines it continues, if either."""
    end, start = before[1], after[0]
    reach = min(2 * stride, (end - before[0]) // 3, (after[1] - start) // 3)
    rows = np.arange(end - reach + 1, start + reach)
    ends = turned[end - 2 * reach : end - reach + 1], turned[start + reach : start + 2 * reach + 1]
    anchors = np.array([stretch.mean() for stretch in ends])
    headings = np.exp(
        1j * np.angle([turned[last] - turned[first] for first, last in (before, after)])
    )
    aside = np.abs(((turned[rows, None] - anchors) / headings).imag)
    apart = np.abs((np.diff(anchors) / headings).imag).min()
    continues = aside.min(axis=1) < ASIDE * apart
    owners = number[[end - reach, start + reach]]
    number[rows[continues]] = owners[aside.argmin(axis=1)[continues]]


def lines_by_geometry(places: Array) -> Array:
    """Number the chains of close readings, where those run one way, whatever the rows' order."""
    number = np.full(len(places), -1)
    points = np.column_stack([places.real, places.imag])
    nearest = KDTree(points, balanced_tree=False).query(points, k=range(2, 10))[1]
    toward = np.exp(2j * np.angle(places[nearest] - places[:, None]))
    # Two neighbours show the lines if these are close, and eight if the positions are rough.
    doubled = max(toward[:, :2].mean(axis=1), toward.mean(axis=1), key=lambda it: abs(it.mean()))
    if abs(doubled.mean()) < ALIGNED:
        return number
    turned = places / np.exp(0.5j * np.angle(doubled.mean()))
    rows = np.flatnonzero((doubled / doubled.mean()).real > -0.5)  # Tie lines would join them all.
    points = np.column_stack([turned.real, STRETCH * turned.imag])[rows]
    gaps, nearest = KDTree(points, balanced_tree=False).query(points, k=range(2, 10))
    origin, rank = np.nonzero(gaps < LINK * np.median(gaps[:, 1]))
    links = (np.ones(len(origin), bool), (origin, nearest[origin, rank]))
    graph = sparse.coo_array(links, shape=(len(rows), len(rows)))
    chain = sparse.csgraph.connected_components(graph, directed=False)[1]
    is_long = np.bincount(chain)[chain] >= FEWEST_READINGS
    rows, chain = rows[is_long], chain[is_long]
    from_side = np.argsort(turned.imag[rows])
    number[rows[from_side]] = pd.factorize(chain[from_side])[0]
    return number

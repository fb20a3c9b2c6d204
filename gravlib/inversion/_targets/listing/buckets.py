"""Points sorted into square buckets, so that compiled code can find those near a place."""

from typing import NamedTuple

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array


class Buckets(NamedTuple):
    """`points` has rows of x, y and z, with x and y from 0, and is in the order of `keys`."""

    points: Array
    keys: Array  # a bucket's row times `columns`, plus its column
    side: float
    columns: int


def bucketed(points: Array, side: float) -> tuple[Buckets, Array]:
    """Also returns the order into which the points were put."""
    column, row = (points[:2] // side).astype(np.int64)
    columns = int(column.max()) + 1
    keys = row * columns + column
    order = np.argsort(keys, kind="stable")
    return Buckets(np.ascontiguousarray(points[:, order]), keys[order], side, columns), order


@compiled
def within(buckets: Buckets, x: float, y: float, radius: float) -> Array:
    """The indices of the points that lie within a radius of a place, in plan."""
    points, keys, side, columns = buckets
    west = max(int((x - radius) // side), 0)
    east = min(int((x + radius) // side), columns - 1)
    south = max(int((y - radius) // side), 0)
    north = min(int((y + radius) // side), keys[-1] // columns)
    runs, most = np.empty((max(north + 1 - south, 0), 2), np.int64), 0
    for row in range(len(runs)):
        runs[row, 0] = _first_from(keys, (south + row) * columns + west)
        runs[row, 1] = _first_from(keys, (south + row) * columns + east + 1)
        most += max(runs[row, 1] - runs[row, 0], 0)
    found, count = np.empty(most, np.int64), 0
    for row in range(len(runs)):
        for at in range(runs[row, 0], runs[row, 1]):
            if (points[0, at] - x) ** 2 + (points[1, at] - y) ** 2 <= radius**2:
                found[count] = at
                count += 1
    return found[:count]


@compiled
def _first_from(keys: Array, key: int) -> int:
    """As `np.searchsorted`, which takes seconds to compile."""
    low, high = 0, keys.size
    while low < high:
        middle = (low + high) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low

"""Euler's equation solved in every window at once. Arrays only."""

from collections.abc import Sequence

import numpy as np

from gravlib._numerics import Array

# A sum of squares that cancels to less than this share of itself is rounding error.
ROUNDING = 1e-13


def solve_windows(
    coordinates: Sequence[Array],
    field: Array,
    gradient: Sequence[Array],
    structural_index: float,
    window: int,
) -> tuple[list[Array], Array]:
    """The source's position from each window, and the standard error of its elevation, in m.

    `coordinates` and `gradient` hold the horizontal components and then the upward one, each of
    the shape of `field`, a grid or a profile. The results are `window - 1` shorter on each axis,
    and NaN where a window holds a blank or fixes no elevation.

    Least squares on  r₀·∇f + c = r·∇f + N f  (Reid and others, 1990). Solving for the constant c,
    not for the base level c / N, lets the index N be 0.
    """
    # Small numbers: UTM coordinates or a total field would cancel most of the digits.
    origin = [np.nanmean(c) for c in coordinates]
    target = structural_index * (field - np.nanmean(field))
    for coordinate, centre, slope in zip(coordinates, origin, gradient, strict=True):
        target = target + (coordinate - centre) * slope
    normal, squares = _normal_equations([*gradient, target], window)
    unknowns = len(gradient)
    inverses = _eliminate(normal, unknowns, floor=ROUNDING * np.sum(squares[:unknowns], axis=0))

    offsets: dict[int, Array] = {}
    for i in reversed(range(unknowns)):
        rest = normal[i, unknowns] - sum(normal[i, j] * offsets[j] for j in offsets)
        # Nothing fixes the position along a ridge, so take the window's own.
        is_upward = i == unknowns - 1
        free = np.nan if is_upward else window_centres(coordinates[i], window) - origin[i]
        offsets[i] = np.where(inverses[i] > 0, rest * inverses[i], free)
    misfit = np.maximum(normal[unknowns, unknowns], np.finfo(float).eps * squares[unknowns])
    variance = misfit / (window**field.ndim - unknowns - 1) * inverses[-1]
    error = np.where(inverses[-1] > 0, np.sqrt(variance), np.nan)
    return [offsets[i] + origin[i] for i in range(unknowns)], error


def window_sums(values: Array, window: int) -> Array:
    """Sum over each window. A running sum would carry rounding errors and blanks along the row."""
    for axis in range(values.ndim):
        views = np.lib.stride_tricks.sliding_window_view(values, window, axis=axis)
        values = views[..., 0] + views[..., 1]
        for shift in range(2, window):
            values += views[..., shift]
    return values


def window_centres(values: Array, window: int) -> Array:
    """The mean of each window's opposite corners: its centre, for an evenly spaced coordinate."""
    first = (slice(None, 1 - window),) * values.ndim
    last = (slice(window - 1, None),) * values.ndim
    return (values[first] + values[last]) / 2


def _normal_equations(
    columns: list[Array], window: int
) -> tuple[dict[tuple[int, int], Array], list[Array]]:
    """Upper triangle of the columns' products about their means, and their plain squares.

    Taking out the means eliminates the constant.
    """
    sums = [window_sums(column, window) for column in columns]
    normal, squares = {}, []
    for i, column in enumerate(columns):
        mean = sums[i] / window**column.ndim
        for j in range(i, len(columns)):
            products = window_sums(column * columns[j], window)
            normal[i, j] = products - mean * sums[j]
            if i == j:
                squares.append(products)
    return normal, squares


def _eliminate(normal: dict[tuple[int, int], Array], unknowns: int, floor: Array) -> list[Array]:
    """Gaussian elimination in place; returns 1 / pivot, or 0 for a pivot under the floor.

    Unlike a batched solve it survives singular windows, and its last two pivots are the precision
    of the last unknown and the misfit.
    """
    inverses = []
    for k in range(unknowns):
        pivot = normal[k, k]
        inverses.append(np.divide(1, pivot, out=np.zeros_like(pivot), where=pivot > floor))
        for i in range(k + 1, unknowns + 1):
            factor = normal[k, i] * inverses[k]
            for j in range(i, unknowns + 1):
                normal[i, j] -= factor * normal[k, j]
    return inverses

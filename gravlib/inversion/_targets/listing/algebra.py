"""Least squares for compiled loops. LAPACK's overhead would exceed the work on systems so small."""

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array


@compiled
def factor(matrix: Array) -> None:
    """Replace the lower triangle of a symmetric matrix by its Cholesky factor."""
    for row in range(len(matrix)):
        for column in range(row + 1):
            value = matrix[row, column]
            for earlier in range(column):
                value -= matrix[row, earlier] * matrix[column, earlier]
            if column < row:
                matrix[row, column] = value / matrix[column, column]
            else:
                matrix[row, row] = np.sqrt(max(value, 1e-13 * matrix[row, row], 1e-200))


@compiled
def whiten(lower: Array, values: Array) -> None:
    """Solve `lower` @ result = `values`, in place."""
    for row in range(values.size):
        value = values[row]
        for earlier in range(row):
            value -= lower[row, earlier] * values[earlier]
        values[row] = value / lower[row, row]


@compiled
def products(rows: Array) -> Array:
    """The lower triangle of `rows` @ `rows`.T."""
    normal = np.zeros((len(rows), len(rows)))
    for row in range(len(rows)):
        for column in range(row + 1):
            total = 0.0
            for at in range(rows.shape[1]):
                total += rows[row, at] * rows[column, at]
            normal[row, column] = total
    return normal


@compiled
def coefficients(lower: Array) -> Array:
    """The least-squares solution, from the factored products of some terms and then the data.

    The factor's last entry is the root of the misfit.
    """
    last = len(lower) - 1
    solution = np.zeros(last)
    for row in range(last - 1, -1, -1):
        value = lower[last, row]
        for later in range(row + 1, last):
            value -= lower[later, row] * solution[later]
        solution[row] = value / lower[row, row]
    return solution


@compiled
def about_plane(points: Array, near: Array, values: Array) -> Array:
    """The values at the points `near`, less the plane that fits them best; in place."""
    rows = np.ones((4, near.size))
    for slot, at in enumerate(near):
        rows[1, slot] = points[0, at] - points[0, near[0]]
        rows[2, slot] = points[1, at] - points[1, near[0]]
        rows[3, slot] = values[slot]
    normal = products(rows)
    for row in (1, 2):
        normal[row, row] += 1e-9 * (normal[1, 1] + normal[2, 2])
    factor(normal)
    plane = coefficients(normal)
    for slot in range(near.size):
        values[slot] -= plane[0] + plane[1] * rows[1, slot] + plane[2] * rows[2, slot]
    return values

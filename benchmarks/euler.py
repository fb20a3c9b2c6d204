"""Euler deconvolution in every 5 × 5 window of a 500 × 500 grid: python benchmarks/euler.py

Our time includes computing the derivatives. Harmonica's loop is given them.
"""

import harmonica as hm
import numpy as np
import xarray as xr
from measure import measure, print_table

from gravlib import survey

WINDOW, INDEX = 5, 2
AXES = ("easting", "northing", "upward")


def make_grid(nodes: int) -> xr.Dataset:
    """Synthetic: twenty point masses under a grid with nodes 10 m apart, and a little noise."""
    rng, axis = np.random.default_rng(0), 10.0 * np.arange(nodes)
    east, north = np.meshgrid(axis, axis)
    points = (*rng.uniform(0, axis[-1], (2, 20)), -rng.uniform(50, 300, 20))
    gravity = hm.point_gravity((east, north, 0 * east), points, np.full(20, 1e9), "g_z")
    anomaly = (("northing", "easting"), rng.normal(gravity, 1e-3), {"units": "mGal"})
    grid = xr.Dataset({"anomaly": anomaly}, {"northing": axis, "easting": axis})
    return survey.read(grid, length_unit="m")


def by_gravlib(grid: xr.Dataset) -> np.ndarray:
    solutions = survey.euler(grid, INDEX, window=WINDOW, tolerance=None)
    return np.column_stack([solutions[name] for name in AXES])


def by_harmonica(grid: xr.Dataset) -> np.ndarray:
    places = [grid[name].broadcast_like(grid.anomaly).values for name in AXES]
    fields = [grid[name].values for name in ("anomaly", *(f"d_{axis}" for axis in AXES))]
    solver, found = hm.EulerDeconvolution(INDEX), []
    for row, column in np.ndindex(*(size - WINDOW + 1 for size in grid.anomaly.shape)):
        window = np.s_[row : row + WINDOW, column : column + WINDOW]
        solver.fit(*(tuple(each[window] for each in arrays) for arrays in (places, fields)))
        found.append(solver.location_)
    return np.array(found)


def rows():
    small, large = make_grid(20), make_grid(500)
    theirs = measure(by_harmonica, (survey.derivatives(large),), (survey.derivatives(small),))
    ours = measure(by_gravlib, (large,), (small,), repeats=5)
    yield ["Loop of `harmonica.EulerDeconvolution`", *theirs.cells(), ""]
    yield [ours.against(theirs), *ours.cells(), f"{np.abs(ours.result - theirs.result).max():.0e}"]


if __name__ == "__main__":
    header = ["Solver", "Seconds", "Peak MB", "Largest difference (m)"]
    print_table("Euler deconvolution, 246,016 windows", header, rows())

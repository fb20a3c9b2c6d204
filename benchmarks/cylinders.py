"""2,000 noisy fits of paper 1's Model 1, at once and in a loop: python benchmarks/cylinders.py"""

import numpy as np
from measure import measure, print_table
from scipy.optimize import least_squares

from gravlib import kernels, solvers

OFFSETS, CONTRAST = np.arange(-50.0, 51), 1000.0
TRUE, START = np.array([12.0, 70, 15]), np.array([16.0, 65, 11])  # top, bottom and radius, in m


def forward(sizes: np.ndarray) -> np.ndarray:
    return kernels.thin_rod_gravity(OFFSETS, *sizes.T[..., None], CONTRAST)


def jacobian(sizes: np.ndarray) -> np.ndarray:
    return kernels.thin_rod_jacobian(OFFSETS, *sizes.T[..., None], CONTRAST)[..., 1:]


def by_gravlib(profiles: np.ndarray) -> np.ndarray:
    return solvers.marquardt(forward, jacobian, profiles, START).parameters


def by_scipy(profiles: np.ndarray) -> np.ndarray:
    def fit(observed: np.ndarray) -> np.ndarray:
        return least_squares(lambda sizes: forward(sizes) - observed, START, jacobian).x

    return np.array([fit(observed) for observed in profiles])


def rows():
    noise = np.random.default_rng(0).uniform(-0.05, 0.05, (2000, OFFSETS.size))
    profiles = forward(TRUE) * (1 + noise)
    theirs, ours = (
        measure(solve, (profiles,), (profiles[:10],), repeats=5) for solve in (by_scipy, by_gravlib)
    )
    gap = np.abs(ours.result / theirs.result - 1).max()
    yield ["Loop of `least_squares`", *theirs.cells(), ""]
    yield [ours.against(theirs), *ours.cells(), f"{gap:.0e}"]


if __name__ == "__main__":
    header = ["Solver", "Seconds", "Peak MB", "Largest relative difference"]
    print_table("2,000 cylinder fits", header, rows())

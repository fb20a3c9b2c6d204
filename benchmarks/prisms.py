"""The 50 depths of the pyramid model, by gravlib and by SciPy: python benchmarks/prisms.py

Both are warm, get the same survey and start, and keep their default settings. The paper's
declination of 0 spares gravlib two of five kernels, so an oblique field is timed too.
"""

import time

import numpy as np
from prism_models import FIELD, SUSCEPTIBILITY, load, total_field
from scipy.optimize import least_squares

import gravlib


def by_gravlib(survey, footprints, start, field):
    found = gravlib.invert_prisms(survey, footprints, *start, SUSCEPTIBILITY, field)
    return np.array([found.top, found.bottom])


def by_scipy(survey, footprints, start, field):
    flat = gravlib.survey.stations(survey)
    coordinates = tuple(flat[name].values for name in ("easting", "northing", "upward"))
    observed = flat.anomaly.values

    def residuals(depths):
        return total_field(coordinates, footprints, *np.split(depths, 2), field) - observed

    return least_squares(residuals, start.ravel()).x.reshape(2, -1)


def timed(solve, arguments, repeats):
    """The depths, and the median wall and CPU seconds."""
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        depths = solve(*arguments)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return depths, np.median(times, axis=0)


def main():
    print("| Declination | Solver | Wall (s) | CPU (s) | Largest relative error | Speed-up |")
    print("| --- | --- | --- | --- | --- | --- |")
    for field in (FIELD, (*FIELD[:2], 20)):
        survey, footprints, true, start = load(2, field)  # which compiles Harmonica's code
        arguments = survey, footprints, start, field
        by_gravlib(*arguments)
        theirs, ours = timed(by_scipy, arguments, 1), timed(by_gravlib, arguments, 5)
        for name, (depths, times) in {"SciPy and Harmonica": theirs, "gravlib": ours}.items():
            error, gain = np.abs(depths / true - 1).max(), theirs[1] / times
            print(
                f"| {field[2]}° | {name} | {times[0]:.3f} | {times[1]:.3f} | {error:.0e} "
                f"| {gain[0]:.0f} wall, {gain[1]:.0f} CPU |"
            )


if __name__ == "__main__":
    main()

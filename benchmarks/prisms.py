"""The 50 depths of the pyramid model, by gravlib and by SciPy: python benchmarks/prisms.py

Both are warm, get the same survey and start, and keep their default settings. The field is
oblique, with a declination of 20°, so that no term of the anomaly drops out.
"""

import numpy as np
from measure import measure, print_table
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


def rows():
    field = (*FIELD[:2], 20)
    survey, footprints, true, start = load(2, field)
    small_survey, small_footprints, _, small_start = load(1, field)
    work = (survey, footprints, start, field), (small_survey, small_footprints, small_start, field)
    theirs = measure(by_scipy, *work).in_cpu_time()
    ours = measure(by_gravlib, *work, repeats=5).in_cpu_time()
    for name, run in {"SciPy and Harmonica": theirs, ours.against(theirs): ours}.items():
        yield [name, *run.cells(), f"{np.abs(run.result / true - 1).max():.0e}"]


if __name__ == "__main__":
    header = ["Solver", "CPU seconds", "Peak MB", "Largest relative error"]
    print_table("The 50 depths of 25 magnetic prisms", header, rows())

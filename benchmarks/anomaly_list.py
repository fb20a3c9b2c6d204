"""The time to list every object of a synthetic walked field: python benchmarks/anomaly_list.py

Our time includes levelling the lines and finding the objects. The peer gets levelled data, and a
window and a start beside each true object.
"""

import harmonica as hm
import numpy as np
from measure import measure, print_table
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from whole_survey import scored
from whole_survey_cases import FIELD, walked_field

import gravlib

SIZES = ((100, 44.5), (1000, 141.0), (5000, 316.0))  # objects, and the square's side in m
WINDOW = 3.5  # its radius in distances below the sensor, as ours


def by_gravlib(survey, truth) -> float:
    return scored(gravlib.interpret(survey, targets=0), truth)[0].listed.mean()


def by_scipy(survey, truth) -> float:
    """Each fit has the place, the moment and a plane, with SciPy's own finite differences."""
    east, north, up = (survey[name].values for name in ("easting", "northing", "upward"))
    tree, values = KDTree(np.column_stack([east, north])), survey.anomaly.values
    main, found = np.array(hm.magnetic_angles_to_vec(1, *FIELD)), []

    def residuals(numbers, near, x, y):
        stations = east[near], north[near], up[near]
        field = hm.dipole_magnetic(stations, numbers[:3], numbers[3:6], "b", parallel=False)
        plane = numbers[6] + numbers[7] * (east[near] - x) + numbers[8] * (north[near] - y)
        return main @ field + plane - values[near]

    for x, y, _, distance, peak, clutter in zip(*truth, strict=True):
        near = tree.query_ball_point([x, y], WINDOW * distance)
        moment = main * peak * distance**3 / 150
        start = [x + 0.1, y - 0.1, up[0] - 1.2 * distance, *moment, np.median(values[near]), 0, 0]
        place = least_squares(residuals, start, args=(np.array(near), x, y)).x
        found += [np.hypot(place[0] - x, place[1] - y) < distance / 2] * int(peak >= 5 * clutter)
    return float(np.mean(found))


def rows():
    small = walked_field(5, 0, side=15.0)
    for count, side in SIZES:
        survey, truth = walked_field(count, 0, side=side)
        size = [f"{survey.anomaly.size:,}", f"{count:,}"]
        ours = measure(by_gravlib, (survey, truth), small, repeats=3 if count < 1000 else 1)
        name = "gravlib"
        if count == SIZES[0][0]:
            theirs = measure(by_scipy, (gravlib.survey.level(survey), truth), small)
            yield [*size, "`least_squares` and Harmonica", *theirs.cells(), f"{theirs.result:.0%}"]
            name = f"gravlib: {theirs.seconds / ours.seconds:.1f} times as fast"
        yield [*size, name, *ours.cells(), f"{ours.result:.0%}"]


if __name__ == "__main__":
    header = ["Readings", "Objects", "Solver", "Seconds", "Peak MB", "Objects placed"]
    print_table("The list of anomalies", header, rows())

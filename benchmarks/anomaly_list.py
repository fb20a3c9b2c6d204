"""The time to list every object of a synthetic walked field: python benchmarks/anomaly_list.py

Our time includes levelling the lines and finding the objects. The peer gets levelled data and is
told where to look: in every window in which the list fits a dipole, or once at each true object.
"""

from unittest.mock import patch

import harmonica as hm
import numpy as np
from measure import measure, print_table
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from whole_survey import scored
from whole_survey_cases import FIELD, walked_field

import gravlib
from gravlib.inversion._targets.listing.pieces import Window
from gravlib.kernels._simple_sources import DIPOLE

SIZES = ((100, 44.5), (1000, 141.0), (5000, 316.0))  # objects, and the square's side in m
WINDOW = 3.5  # its radius in distances below the sensor, as ours
DEEPEST = 3.0  # m; the peer is spared the list's broader windows, which hold the most readings


def by_gravlib(survey, truth) -> float:
    return scored(gravlib.interpret(survey, targets=0), truth)[0].listed.mean()


def our_windows(survey) -> list[tuple[float, float, float]]:
    """Each one's easting, northing and first guess of the distance below the sensor."""
    with patch.object(Window, "fit", autospec=True, side_effect=Window.fit) as fit:
        gravlib.interpret(survey, targets=0)
    windows = (call.args[0] for call in fit.call_args_list if call.args[1] == DIPOLE)
    places = [(*(it.readings.origin[:2] + (it.x, it.y)), it.distance) for it in windows]
    return [place for place in places if place[2] < DEEPEST]


def by_scipy(survey, windows) -> None:
    """Each fit has the place, the moment and a plane, with SciPy's own finite differences."""
    east, north, up = (survey[name].values for name in ("easting", "northing", "upward"))
    tree, values = KDTree(np.column_stack([east, north])), survey.anomaly.values
    main = np.array(hm.magnetic_angles_to_vec(1, *FIELD))

    def residuals(numbers, near, x, y):
        stations = east[near], north[near], up[near]
        field = hm.dipole_magnetic(stations, numbers[:3], numbers[3:6], "b", parallel=False)
        plane = numbers[6] + numbers[7] * (east[near] - x) + numbers[8] * (north[near] - y)
        return main @ field + plane - values[near]

    for x, y, distance in windows:
        near = np.array(tree.query_ball_point([x, y], WINDOW * distance))
        moment = main * np.ptp(values[near]) * distance**3 / 150
        start = [x, y, up[0] - distance, *moment, np.median(values[near]), 0, 0]
        least_squares(residuals, start, args=(near, x, y))


def peer_rows(survey, truth, ours):
    levelled = gravlib.survey.level(survey)
    at_objects = list(zip(truth.easting, truth.northing, 1.2 * truth.distance, strict=True))
    for name, windows in (("the list's", our_windows(survey)), ("the objects'", at_objects)):
        theirs = measure(by_scipy, (levelled, windows), (levelled, windows[:2]))
        slower = f"{theirs.seconds / ours.seconds:.1f} times as long"
        yield [
            f"SciPy and Harmonica in {name} {len(windows)} windows: {slower}",
            *theirs.cells(),
            "",
        ]


def rows():
    small = walked_field(5, 0, side=15.0)
    for count, side in SIZES:
        survey, truth = walked_field(count, 0, side=side)
        size = [f"{survey.anomaly.size:,}", f"{count:,}"]
        ours = measure(by_gravlib, (survey, truth), small, repeats=3 if count < 1000 else 1)
        yield [*size, "gravlib", *ours.cells(), f"{ours.result:.0%}"]
        if count == SIZES[0][0]:
            yield from ([*size, *row] for row in peer_rows(survey, truth, ours))


if __name__ == "__main__":
    header = ["Readings", "Objects", "Solver", "Seconds", "Peak MB", "Objects listed"]
    print_table("The list of anomalies", header, rows())

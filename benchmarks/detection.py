"""How often a body of the size that `detection_limit` states is found, and one of a third of it.

Each clear synthetic survey gives its limits. A point source from Harmonica is then added to it, at
one of their depths and at a random place away from the ends.

Run: python benchmarks/detection.py [CASES]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import harmonica as hm
import numpy as np
import pandas as pd
from measure import print_table
from scipy.ndimage import gaussian_filter

import gravlib

FIELD = {"inclination": 55, "declination": 8, "clearance": 1}
# The rows and columns of stations, whether magnetic, and the lumps of the ground over the noise
SURVEYS = {
    "Gravity profile": ((1, 60), False, 0),
    "Gravity profile, lumpy ground": ((1, 100), False, 3),
    "Gravity map": ((15, 15), False, 0),
    "Magnetic profile": ((1, 80), True, 0),
    "Magnetic map": ((40, 40), True, 0),
    "Magnetic map, lumpy ground": ((40, 40), True, 3),
}
FIRST_SEED = 100_000  # the thresholds were chosen on lower seeds


def trial(job: tuple[str, int]) -> tuple[bool, bool]:
    (shape, is_magnetic, lumps), rng = SURVEYS[job[0]], np.random.default_rng(job[1])
    north, east = np.indices(shape, float).reshape(2, -1)
    ground = gaussian_filter(rng.normal(size=shape), 2).ravel()
    clear = rng.normal(size=east.size) + lumps * ground / ground.std() + rng.normal(0, 0.1) * east

    def listed(values):
        places = {"distance_m": east} if shape[0] == 1 else {"easting_m": east, "northing_m": north}
        column = {"magnetic_nt": values} if is_magnetic else {"gravity_mgal": values / 100}
        survey = gravlib.read(pd.DataFrame(places | column), **(FIELD if is_magnetic else {}))
        return gravlib.interpret(survey, targets=0)

    limit = rng.choice(listed(clear).detection_limit)
    distance = limit["depth_to_centre"] + is_magnetic * FIELD["clearance"]
    x, y = (rng.uniform(distance, size - 1 - distance) if size > 1 else 0.0 for size in shape[::-1])
    stations, source = (east, north, 0 * east), (x, y, -distance)
    if is_magnetic:
        declination = FIELD["declination"] if shape[0] > 1 else rng.uniform(0, 360)
        main = np.array(hm.magnetic_angles_to_vec(1, FIELD["inclination"], declination))
        moment = tuple(np.c_[limit["moment"] * main])
        field = main @ hm.dipole_magnetic(stations, source, moment, "b", parallel=False)
    else:
        mass = rng.choice([-1, 1]) * limit["excess_mass"]
        field = 100 * hm.point_gravity(stations, source, mass, "g_z", parallel=False)

    def gap(row) -> float:
        at = row.distance.value if shape[0] == 1 else row.easting.value + 1j * row.northing.value
        return abs(at - x - 1j * y)

    whole, third = (listed(clear + field * share).anomalies for share in (1, 1 / 3))
    return tuple(
        any(not it.doubtful and gap(it) < distance for it in rows) for rows in (whole, third)
    )


def main(cases: int = 40, first: int = FIRST_SEED) -> None:
    with ProcessPoolExecutor() as pool:
        found = {
            name: np.mean(list(pool.map(trial, [(name, first + n) for n in range(cases)])), axis=0)
            for name in SURVEYS
        }
    rows = ([name, str(cases), *(f"{it:.0%}" for it in shares)] for name, shares in found.items())
    print_table("The detection limit", ["Survey", "Cases", "Found at it", "At a third"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

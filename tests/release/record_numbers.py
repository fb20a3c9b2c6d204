"""Record the numbers of `auto`, of basins and of `reduce`, to hold a change against.

`python tests/release/record_numbers.py` writes numbers.json anew. On one machine, a change that
should alter no number leaves `git diff` empty. Every survey here is synthetic.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import gravlib

HERE = Path(__file__).parent
DATA = HERE.parents[1] / "data"
SURVEYS = HERE / "b9f19e2"
RECORD = HERE / "numbers.json"
MAIN_FIELD = {"inclination": 55, "declination": 4, "clearance": 0}
DEPTHS = ("depth_to_centre", "depth_to_top")


def profile(column, values, noise):
    distance = np.linspace(0, 400, 61)
    readings = np.random.default_rng(0).normal(values(distance), noise)
    return pd.DataFrame({"distance_m": distance, column: readings})


def bell(distance, centre, depth):
    return 1 / (1 + ((distance - centre) / depth) ** 2)


def two_bodies():
    return profile("gravity_mgal", lambda x: bell(x, 110, 20) - 0.6 * bell(x, 290, 15), 0.01)


def fault():
    return profile("gravity_mgal", lambda x: np.arctan((x - 180) / 25), 0.02)


def dyke():
    return profile("magnetic_nt", lambda x: 90 * (1 - (x - 200) / 40) * bell(x, 200, 20), 1.5)


def hollow():
    east, north = np.reshape(np.meshgrid(*[np.linspace(0, 3000, 14)] * 2), (2, -1))
    low = -3 * np.exp(-((east - 1400) ** 2 + (north - 1600) ** 2 / 2) / 500**2)
    noisy = np.random.default_rng(0).normal(low, 0.02)
    return pd.DataFrame({"easting_m": east, "northing_m": north, "gravity_mgal": noisy})


def of_targets(survey, **settings):
    answer = gravlib.interpret(survey, **settings).to_dict()
    found = {}
    for number, target in enumerate(answer["targets"], 1):
        found |= {f"{number} {name}": target[name] for name in DEPTHS}
        found[f"{number} entry"] = target["hole"] and target["hole"]["entry"]
    return {name: list(it.values()) for name, it in found.items() if it}


def of_basin(survey, **settings):
    basin = gravlib.invert_basin(survey, **settings)
    names = ("deepest", "area", "volume", "contrast")
    return {name: basin[name].values.tolist() for name in names if name in basin}


def of_reduction(**settings):
    stations = DATA / "synthetic_day_stations.csv"
    table = gravlib.reduce(DATA / "synthetic_day_cg5.txt", stations=stations, **settings)
    return {name: table[name].values[::6].tolist() for name in ("bouguer_mgal", "error_mgal")}


# Each of these gives intervals, as a median and its two bounds.
SAMPLED = {
    "tunnel": lambda: of_targets(DATA / "synthetic_tunnel.csv", contrast=-2400),
    "drilled": lambda: of_targets(
        SURVEYS / "profile.csv", boreholes=pd.DataFrame({"distance_m": [100], "top_m": [14]})
    ),
    "two bodies": lambda: of_targets(two_bodies(), contrast=(800, 1600)),
    "fault": lambda: of_targets(fault(), contrast=400),
    "map": lambda: of_targets(SURVEYS / "map.csv", contrast=1500),
    "dyke": lambda: of_targets(gravlib.read(dyke(), **MAIN_FIELD)),
    "magnetic map": lambda: of_targets(gravlib.read(SURVEYS / "magnetic.csv", **MAIN_FIELD)),
    "valley": lambda: of_basin(DATA / "synthetic_valley.csv", contrast=-450),
    "drilled valley": lambda: of_basin(
        DATA / "synthetic_valley.csv", boreholes=DATA / "synthetic_valley_holes.csv"
    ),
    "fading hollow": lambda: of_basin(hollow(), contrast=(-600, -400), fading=900),
}
COMPUTED = {
    "field day": of_reduction,
    "light rock": lambda: of_reduction(density=2100, drift=2, tares=False),
}

if __name__ == "__main__":
    numbers = {name: case() for name, case in (SAMPLED | COMPUTED).items()}
    RECORD.write_text(json.dumps(numbers, indent=1) + "\n")

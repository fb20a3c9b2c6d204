"""How often a compact model warns of remanence, rightly and wrongly: python benchmarks/remanence.py

One or two random blocks and dipping slabs, in a random main field, with noise of 2% of the peak.
"""

import numpy as np
import pandas as pd
from compact_cases import SUSCEPTIBILITY, total_field
from measure import print_table

import gravlib
from gravlib.inversion._cells.material import susceptibility_for
from gravlib.inversion._cells.remanence import angle_from_main_field
from gravlib.inversion._shared.scene import Scene

SURVEYS = {0: 30, 30: 10, 60: 10, 120: 10}  # by the magnetisation's angle from the main field


def body(rng, is_profile):
    east, north = rng.uniform(300, 700, 2)
    length, width = 1e6 if is_profile else rng.uniform(40, 200), rng.uniform(25, 100)
    faces = rng.uniform(40, 150) + np.linspace(0, rng.uniform(60, 250), 9)
    middles = north + rng.choice([-1, 0, 1]) * (faces - faces.mean())
    return [
        (east - length, east + length, middle - width, middle + width, -bottom, -top)
        for middle, top, bottom in zip(middles, faces, faces[1:], strict=False)
    ]


def warns(seed, is_profile, turn):
    rng = np.random.default_rng([seed, turn])
    field = {"intensity": 5e4, "inclination": rng.uniform(-90, 90)}
    field["declination"] = rng.uniform(-20, 20)
    east, north = np.meshgrid(*[np.linspace(0, 1000, 25)] * 2)
    if is_profile:
        east, north = np.zeros(61), np.linspace(-100, 1100, 61)
    places = (east.ravel(), north.ravel(), np.full(east.size, 10.0))
    prisms = [prism for _ in range(rng.integers(1, 3)) for prism in body(rng, is_profile)]
    magnetised = field["inclination"] + rng.choice([-1, 1]) * turn, field["declination"]
    clean = total_field(places, prisms, **field, magnetised=magnetised)
    errors = np.full(clean.size, 0.02 * np.abs(clean).max())
    table = {"easting_m": places[0], "northing_m": places[1]}
    table["magnetic_nt"] = rng.normal(clean, errors)
    survey = gravlib.read(pd.DataFrame(table), clearance=10, **field)
    scene = Scene.of(gravlib.survey.stations(survey))
    material = susceptibility_for(scene, SUSCEPTIBILITY, None, None, None)
    return angle_from_main_field(scene, material, errors, 0, None) is not None


def rows():
    for name, is_profile in {"Maps": False, "Profiles": True}.items():
        counts = [
            f"{sum(warns(seed, is_profile, turn) for seed in range(count))} of {count}"
            for turn, count in SURVEYS.items()
        ]
        yield [name, *counts]


if __name__ == "__main__":
    print_table("Warnings of remanence", ["Surveys", *(f"{turn}°" for turn in SURVEYS)], rows())

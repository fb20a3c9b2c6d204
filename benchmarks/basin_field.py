"""The floors of the real basins in $GRAVLIB_FIELD_DATA/field, beside what is known."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measure import print_table

import gravlib

WALLS = pd.DataFrame({"name": ["west", "east"], "distance_m": [0, 3420], "bottom_m": [0, 0]})
# No file states a sediment's contrast, so these are broad ranges for young fill.
RIFT = {"contrast": (-700, -400), "fading": (1000, 4000)}
SITES = {
    "Glacier": ("parker_glacier.csv", {"contrast": -1700}),
    "Glacier, with its walls as outcrops": (
        "parker_glacier.csv",
        {"contrast": -1700, "boreholes": WALLS, "regional": "removed"},
    ),
    "San Jacinto": ("san_jacinto.csv", RIFT),
    "Godavari": ("godavari.csv", RIFT),
    "Aswaraopet": ("aswaraopet.csv", {"contrast": (-600, -400), "fading": (1000, 4000)}),
    "Hartoušov": ("hartousov.txt", {"contrast": (-700, -300)}),
}
PUBLISHED = {"san_jacinto.csv": "san_jacinto_published_model.csv"}
HEADER = ["Survey", "Deepest (m)", "At (m)", "Misfit (mGal)", "Published floor held", "Warnings"]


def fit(name: str, folder: Path) -> xr.Dataset:
    file, settings = SITES[name]
    return gravlib.invert_basin(folder / file, **settings)


def row(name: str, folder: Path) -> list[str]:
    basin, held = fit(name, folder), "–"
    if published := PUBLISHED.get(SITES[name][0]):
        at, floor = pd.read_csv(folder / published).to_numpy().T
        low, high = (
            np.interp(at, basin.distance, basin[f"floor_{end}"]) for end in ("low", "high")
        )
        held = f"{np.mean((low <= floor) & (floor <= high)):.0%}"
    totals = (basin.deepest.values, basin.deepest_distance.values)
    cells = ["{:,.0f} ({:,.0f} to {:,.0f})".format(*bounds) for bounds in totals]
    warnings = "; ".join(" ".join(line.split()[:6]) + "…" for line in basin.warnings.splitlines())
    return [name, *cells, f"{basin.rms:.2g}", held, warnings]


if __name__ == "__main__":
    if "GRAVLIB_FIELD_DATA" not in os.environ:
        sys.exit("The real surveys are not ours to distribute: set GRAVLIB_FIELD_DATA to fit them.")
    folder = Path(os.environ["GRAVLIB_FIELD_DATA"]) / "field"
    print_table("Real basins", HEADER, (row(name, folder) for name in SITES))

"""How often the band of `invert_basin` holds the floor of synthetic basins."""

import time
from functools import partial

import numpy as np
import xarray as xr
from basin_cases import Case, basin_map, open_profile, profile
from measure import print_table

import gravlib

ROWS = {
    "Known contrast": (profile, 100),
    "Fading contrast": (partial(profile, fades=True), 30),
    "Line ends over the basin's sides": (partial(profile, cut=True), 30),
    "Ends on a flat cover of fill": (partial(profile, cover=True), 30),
    "Three boreholes": (partial(profile, holes=3), 30),
    "Three boreholes, uneven fill, cover": (partial(profile, holes=3, uneven=True, cover=True), 30),
    "Thick, tilted cover, a hole at each end": (open_profile, 30),
    "Half-graben, a hole at each end": (partial(open_profile, half_graben=True), 30),
    "Half-graben, no hole": (partial(open_profile, half_graben=True, holes=False), 30),
    "Maps": (basin_map, 12),
}
HEADER = ["Basins", "Cases", "Floor held", "Half-width", "Over fill", "RMS error", "Bias"]
HEADER += ["Deepest held", "Holes held", "CPU (s)"]


def score(case: Case) -> list[float]:
    """Only where there is fill: bare bedrock is too easy to hold."""
    start = time.process_time()
    try:
        basin = gravlib.invert_basin(case.survey, **case.settings)
    except gravlib.InputError:  # a refusal holds nothing
        return [0, np.nan, np.nan, np.nan, np.nan, 0, np.nan, time.process_time() - start]
    seconds = time.process_time() - start
    filled = case.floor > 0
    places = {name: xr.DataArray(at[filled]) for name, at in case.places.items()}
    floor, low, high = (basin[f"floor{end}"].interp(places).values for end in ("", "_low", "_high"))
    truth, depth = case.floor[filled], case.floor.max()
    overall = float((basin.floor_high - basin.floor_low).mean()) / 2 / depth
    holes = np.nan
    if "drilled" in basin:
        holes = (
            (basin.left_out_low <= basin.drilled) & (basin.drilled <= basin.left_out_high)
        ).mean()
    return [
        np.mean((low <= truth) & (truth <= high)),
        overall,
        np.mean(high - low) / 2 / depth,
        np.sqrt(np.mean((floor - truth) ** 2)) / depth,
        np.mean(floor - truth) / depth,
        float(basin.deepest[1] <= depth <= basin.deepest[2]),
        float(holes),
        seconds,
    ]


def row(name: str, seeds: range) -> list[str]:
    scores = np.array([score(ROWS[name][0](seed)) for seed in seeds])
    means = np.ma.masked_invalid(scores[:, :-1]).mean(axis=0).filled(np.nan)
    shares = ["–" if np.isnan(share) else f"{share:.1%}" for share in means]
    return [name, str(len(seeds)), *shares, f"{np.median(scores[:, -1]):.2f}"]


if __name__ == "__main__":
    print_table("Basins", HEADER, (row(name, range(count)) for name, (_, count) in ROWS.items()))

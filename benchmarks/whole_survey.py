"""How well the list of anomalies finds objects: on synthetic fields, and added to real surveys.

The real surveys are read from $GRAVLIB_FIELD_DATA, and left out where that is unset.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import whole_survey_cases as cases
from measure import print_table
from scipy.spatial import KDTree

import gravlib

FIRST_SEED = 7000  # none of these was looked at in choosing the list's thresholds
CLEAR = 5  # an object's peak, in the clutter around it
COUNTS = (40, 100, 400)
# The distances of the added objects below the sensor in m, and how many each trial has
REAL = {
    "Walked block, one sensor": ((0.7, 1.6), 25),
    "Walked block, gradiometer": ((0.5, 1.2), 25),
    "Walked lines far apart": ((3.0, 12.0), 12),
    "Osborne, airborne": ((200.0, 400.0), 6),
}
LIST_HEADER = ["Objects", "Listed", "Depth held", "Median depth error"]


@cache
def real_survey(name: str):
    folder = Path(os.environ["GRAVLIB_FIELD_DATA"])
    if name.startswith("Walked block"):
        stations = gravlib.reduce(folder / "raw/magnetic/pymagra_Block1.stn")
        hints = {"separation": 0.9} if "gradiometer" in name else {}
        return gravlib.read(stations, inclination=62, declination=0, **hints)
    if name.startswith("Walked lines"):
        return gravlib.read(gravlib.reduce(sorted(folder.glob("raw/magnetic/exero_*"))[::-1]))
    if name.startswith("Osborne"):
        hints = {"inclination": -52.98, "declination": 6.51, "clearance": 80}
        return gravlib.read(folder / "field/osborne_mine_crop.csv", **hints)
    return gravlib.read(folder / "field/groundGrav_Combined_zEllipsoid_Full.csv", value="ISO")


def scored(answer, truth: cases.Objects) -> tuple[pd.DataFrame, list[bool]]:
    """A row for each clear object, and whether each row of the list is far from every object."""
    rows = answer.anomalies
    places = np.array([[row.easting.value, row.northing.value] for row in rows])
    objects = np.column_stack([truth.easting, truth.northing])
    gaps, nearest = KDTree(places).query(objects)
    table = []
    for at in np.flatnonzero(truth.peak >= (CLEAR - 1e-9) * truth.clutter):
        is_listed = gaps[at] < truth.distance[at] / 2
        depth = rows[nearest[at]].depth_to_centre if is_listed else None
        held = depth and float(depth.low <= truth.depth[at] <= depth.high)
        error = depth and abs(depth.value - truth.depth[at]) / truth.distance[at]
        table.append({"listed": is_listed, "held": held, "error": error})
    gaps, nearest = KDTree(objects).query(places)
    return pd.DataFrame(table, dtype=float), list(gaps > truth.distance[nearest] / 2)


def synthetic(job: tuple[int, bool, int]):
    count, gradiometer, seed = job
    survey, truth = cases.walked_field(count, seed, gradiometer=gradiometer)
    return scored(gravlib.interpret(survey, targets=0), truth)


def modelled(job: tuple[bool, int]) -> pd.DataFrame:
    """A row for each of the strongest objects, which get the full model."""
    survey, truth = cases.walked_field(COUNTS[0], job[1], gradiometer=job[0])
    objects, rows = KDTree(np.column_stack([truth.easting, truth.northing])), []
    for target in gravlib.interpret(survey).targets:
        depth = truth.depth[objects.query([target.easting.value, target.northing.value])[1]]
        held = target.depth_to_centre.low <= depth <= target.depth_to_centre.high
        rows.append({"held": held, "iron": target.iron_mass is not None})
    return pd.DataFrame(rows)


def on_real_ground(job: tuple[str, int, int]):
    name, times, seed = job
    (distances, count), survey = REAL[name], real_survey(name)
    survey, truth = cases.on_real_ground(survey, seed, count, distances, times)
    return scored(gravlib.interpret(survey, targets=0), truth)[0]


def lens(seed: int) -> dict:
    survey, truth = cases.lens_on(real_survey("Clear Lake"), seed)
    answer = gravlib.interpret(survey, contrast=truth.contrast, targets=2)
    for target in answer.targets:
        gap = np.hypot(target.easting.value - truth.easting, target.northing.value - truth.northing)
        if gap < truth.half_width:
            top = target.depth_to_top
            return {"found": 1, "held": top and top.low <= truth.top <= top.high}
    return {"found": 0}


def cells(table: pd.DataFrame) -> list[str]:
    shares = (f"{table[name].mean():.1%}" for name in ("listed", "held"))
    return [str(len(table)), *shares, f"{table.error.median():.1%}"]


def synthetic_rows(pool, seeds):
    for gradiometer in (False, True):
        for count in COUNTS:
            some = seeds[: max(len(seeds) * COUNTS[0] // count, 2)]
            tables, false = zip(
                *pool.map(synthetic, [(count, gradiometer, seed) for seed in some]), strict=True
            )
            name = f"{count} objects, {'gradiometer' if gradiometer else 'one sensor'}"
            yield [name, *cells(pd.concat(tables)), f"{np.concatenate(false).mean():.1%}"]


def real_rows(pool, seeds):
    for name in REAL:
        for times in (CLEAR, 2 * CLEAR):
            tables = pool.map(on_real_ground, [(name, times, seed) for seed in seeds])
            yield [name, str(times), *cells(pd.concat(tables))]


def main(trials: int, lenses: int) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + trials)
    with ProcessPoolExecutor() as pool:
        header = ["Field", *LIST_HEADER, "False rows"]
        print_table("Synthetic fields", header, synthetic_rows(pool, seeds))
        table = pd.concat(pool.map(modelled, [(bool(seed % 2), seed) for seed in seeds]))
        row = [str(len(table)), f"{table.iron.mean():.0%}", f"{table.held.mean():.0%}"]
        print_table("Their strongest objects", ["Targets", "Called iron", "Centre held"], [row])
        if "GRAVLIB_FIELD_DATA" not in os.environ:
            return
        header = ["Survey", "Peak / clutter", *LIST_HEADER]
        print_table("Synthetic objects on real surveys", header, real_rows(pool, seeds))
        table = pd.DataFrame(pool.map(lens, range(FIRST_SEED, FIRST_SEED + lenses)), dtype=float)
        row = [str(lenses), f"{table.found.mean():.0%}", f"{table.held.mean():.0%}"]
        print_table("Synthetic lenses on Clear Lake", ["Lenses", "A target", "Top held"], [row])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trials", nargs="?", type=int, default=6, help="of each survey")
    parser.add_argument("lenses", nargs="?", type=int, default=40)
    main(**vars(parser.parse_args()))

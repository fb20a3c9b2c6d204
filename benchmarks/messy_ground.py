"""How often the intervals hold when the ground is not as they assume.

Run: python benchmarks/messy_ground.py [PROFILES MAPS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from geology import COLUMNS, FIRST_SEED, cell, score
from measure import print_table
from messy_cases import TROUBLES, make_case
from tqdm import tqdm

import gravlib

# A magnetic body is given no contrast, so none can be wrong.
SURVEYS = {
    ("gravity", False): list(TROUBLES),
    ("gravity", True): ["graded", "contrast", "regional"],
    ("magnetic", False): ["graded", "regional"],
    ("magnetic", True): ["graded", "regional"],
}
HEADINGS = {name: COLUMNS[name] for name in ("Cases", "Top held", "High / low", "Centre held")}
HEADINGS["Missed with no warning"] = ("unwarned", "mean", ".0%")
HEADINGS["No target"] = ("lost", "mean", ".0%")


def own_target(case, answer, on_map: bool):
    """The target nearest the body, since a neighbour or the deep mass may be one too."""

    def gap(target):
        at = target.easting.value + 1j * target.northing.value if on_map else target.distance.value
        return abs(at - case.origin)

    return min(answer.targets, key=gap, default=None)


def trial(job: tuple[str, int, bool, str]) -> dict:
    trouble, seed, on_map, field = job
    case = make_case(*job)
    answer = gravlib.interpret(case.survey, case.contrast)
    target = own_target(case, answer, on_map)
    warnings = [it.code for it in (*answer.warnings, *(target.warnings if target else ()))]
    row = {"trouble": trouble, "seed": seed, "on_map": on_map, "field": field}
    row |= score(case, target, on_map) | {"warnings": warnings, "lost": target is None}
    return row | {"unwarned": not (row["top_held"] or warnings)}


def rows(cases: pd.DataFrame):
    groups = {TROUBLES[name]: group for name, group in cases.groupby("trouble", sort=False)}
    for name, group in (groups | {"**All troubles**": cases[cases.trouble != "none"]}).items():
        yield [name, *(cell(group[column], *how) for column, *how in HEADINGS.values())]


def main(profiles: int = 40, maps: int = 20) -> None:
    jobs = [
        (trouble, int(seed), on_map, field)
        for (field, on_map), troubles in SURVEYS.items()
        for trouble in troubles
        for seed in FIRST_SEED + np.arange(maps if on_map else profiles)
    ]
    with ProcessPoolExecutor() as pool:
        cases = pd.DataFrame(tqdm(pool.map(trial, jobs), total=len(jobs), unit="case", leave=False))
    for (field, on_map), group in cases.groupby(["field", "on_map"]):
        title = f"Messy ground, {field} {'maps' if on_map else 'profiles'}"
        print_table(title, ["Trouble", *HEADINGS], rows(group))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""Depths and holes over synthetic geological bodies, with the contrast given and 2% noise.

Run: python benchmarks/geology.py [PROFILES MAPS] [--magnetic] [--save FILE]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import geology_cases
import geology_magnetic
import geology_unseen
import numpy as np
import pandas as pd
from geology_cases import Case, make_case
from measure import print_table
from tqdm import tqdm

import gravlib

GRAVITY = geology_cases.KINDS | geology_unseen.KINDS
FIRST_SEED = 100_000  # settings are chosen on lower seeds
PLACES = 25
CHANCES = (0, 5, 20, 40, 60, 80, 95, 100)
# Each heading's column in the table of cases, how it is summed up, and its format
COLUMNS = {
    "Cases": ("seed", "count", "d"),
    "Top held": ("top_held", "mean", ".0%"),
    "Estimate / truth": ("top_ratio", "median", ".2f"),
    "High / low": ("top_spread", "median", ".2f"),
    "Hole hit": ("hit", "mean", ".0%"),
    "Entry held": ("entry_held", "mean", ".0%"),
    "Entry error": ("entry_error", "median", ".0%"),
    "Centre held": ("centre_held", "mean", ".0%"),
    "Any warning": ("warned", "mean", ".0%"),
    "Several targets": ("several", "mean", ".0%"),
}
LEGEND = """\
Each case is judged by its strongest target. With no target or no hole, it is a miss. Ratios and
errors are medians, and the entry is judged in the holes that hit."""


def holds(interval, truth: float) -> float:
    return float(interval is not None and interval.low <= truth <= interval.high)


def score(case: Case, target, on_map: bool) -> dict[str, float]:
    """What could not be judged is NaN."""
    row = dict.fromkeys(["top_held", "centre_held", "hit"], 0.0)
    row |= dict.fromkeys(["top_ratio", "top_spread", "chance", "entry_held", "entry_error"], np.nan)
    if target is None:
        return row
    row["centre_held"] = holds(target.depth_to_centre, case.centre)
    if top := target.depth_to_top:
        row["top_held"], row["top_ratio"] = holds(top, case.top), top.value / case.top
        row["top_spread"] = top.high / top.low if top.low > 0 else np.inf
    if hole := target.hole:
        entry = case.entry(hole.easting, hole.northing) if on_map else case.entry(hole.distance)
        row["chance"], row["hit"] = hole.chance, float(np.isfinite(entry))
        if row["hit"]:
            row["entry_held"] = holds(hole.entry, entry)
            row["entry_error"] = abs(hole.entry.value / entry - 1) if hole.entry else np.inf
    return row


def places(case: Case, seed: int, on_map: bool) -> np.ndarray:
    """Places within the survey, over the body or beside it by up to half its width."""
    rng = np.random.default_rng(seed)
    axes = [
        case.survey[name].values for name in (("easting", "northing") if on_map else ("distance",))
    ]
    drawn = np.column_stack([rng.uniform(axis.min(), axis.max(), 400 * PLACES) for axis in axes])
    own = (drawn @ np.array([1, 1j])[: len(axes)] - case.origin) / case.turn
    near = np.ones(own.size, bool)
    for at, edges in ((own.real, case.prisms[:, :2]), (own.imag, case.prisms[:, 2:4])):
        low, high = np.clip([edges.min(), edges.max()], at.min(), at.max())
        near &= np.abs(at - (low + high) / 2) <= high - low
    return drawn[near][:PLACES]


def trial(job: tuple[str, int, bool]) -> tuple[dict, list[tuple[bool, float, bool]]]:
    """One case's row, and for each of its places the stated chance and whether a hole hits."""
    kind, seed, on_map = job
    if kind in GRAVITY:
        case = make_case(GRAVITY[kind], seed, on_map)
    else:
        case = geology_magnetic.make_case(geology_magnetic.KINDS[kind], seed, on_map)
    answer = gravlib.interpret(case.survey, case.contrast)
    target = answer.targets[0] if answer.targets else None
    warnings = [*answer.warnings, *(target.warnings if target else ())]
    row = {"kind": kind, "seed": seed, "on_map": on_map, "top": case.top, "centre": case.centre}
    row |= score(case, target, on_map)
    row |= {"targets": len(answer.targets), "several": len(answer.targets) > 1}
    row |= {"warned": bool(warnings), "warnings": " | ".join(warnings)}
    holes = [
        (on_map, hole.chance, bool(np.isfinite(case.entry(*at))))
        for at in places(case, seed, on_map).tolist()
        if target and target.hole and (hole := target.hole_at(*at))
    ]
    return row, holes


def cell(values: pd.Series, summary: str, style: str) -> str:
    return format(values.agg(summary), style) if values.notna().any() else "–"


def kind_rows(cases: pd.DataFrame):
    groups = {
        f"{kind} (unseen)" if kind in geology_unseen.KINDS else kind: group
        for kind, group in cases.groupby("kind", sort=False)
    }
    for name, group in (groups | {"**All**": cases}).items():
        yield [name, *(cell(group[column], *how) for column, *how in COLUMNS.values())]


def chance_rows(holes: pd.DataFrame):
    bins = np.digitize(100 * holes.chance.to_numpy(float), CHANCES[1:-1])
    for index in range(len(CHANCES) - 1):
        group = holes[bins == index]
        shares = (cell(group[column], "mean", ".1%") for column in ("chance", "hit"))
        yield [f"{CHANCES[index]} to {CHANCES[index + 1]}%", str(len(group)), *shares]


def main(profiles: int, maps: int, magnetic: bool, save: str | None, first: int) -> None:
    jobs = [
        (kind, first + index, on_map)
        for on_map, count in ((False, profiles), (True, maps))
        for kind in (geology_magnetic.KINDS if magnetic else GRAVITY)
        for index in range(count)
    ]
    with ProcessPoolExecutor() as pool:
        results = list(tqdm(pool.map(trial, jobs), total=len(jobs), unit="case", leave=False))
    cases = pd.DataFrame(row for row, _ in results)
    holes = pd.DataFrame(
        [hole for _, some in results for hole in some], columns=["on_map", "chance", "hit"]
    )
    print(LEGEND)
    for on_map, group in cases.groupby("on_map"):
        name = "maps" if on_map else "profiles"
        print_table(f"Geological bodies, {name}", ["Kind", *COLUMNS], kind_rows(group))
        header = ["Stated chance", "Places", "Mean stated", "Hit"]
        print_table(f"Stated chances, {name}", header, chance_rows(holes[holes.on_map == on_map]))
    if save:
        cases.to_csv(save, index=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("profiles", nargs="?", type=int, default=40, help="of each kind")
    parser.add_argument("maps", nargs="?", type=int, default=20, help="of each kind")
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="seed")
    parser.add_argument("--magnetic", action="store_true", help="in place of gravity")
    parser.add_argument("--save", metavar="FILE", help="keep a row for each case, as CSV")
    options = parser.parse_args()
    if max(options.profiles, options.maps) < 1:
        parser.error("ask for at least one profile or map")
    main(**vars(options))

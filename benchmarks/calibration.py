"""How often 90% intervals hold the true depth. Run: python benchmarks/calibration.py [CASES]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from cases import GRAVITY, MAGNETIC, Case, make_case
from scipy.optimize import least_squares

import gravlib

LUMPS, ALL = ("lump",), (*GRAVITY, "lump")
# The settings of make_case, and what `interpret` is told.
ROWS = {
    "Known shape": ({}, "shape"),
    "Known shape, 2% noise": ({"noise": 0.02}, "shape"),
    "`auto`, simple shapes": ({}, ""),
    "`auto`, simple shapes, 2% noise": ({"noise": 0.02}, ""),
    "`auto`, irregular lumps": ({"shapes": LUMPS}, ""),
    "`auto`, irregular lumps, 2% noise": ({"shapes": LUMPS, "noise": 0.02}, ""),
    "`auto`, all bodies, contrast given": ({"shapes": ALL}, "contrast"),
    "`auto`, correlated noise": ({"shapes": ALL, "errors": "correlated"}, ""),
    "`auto`, outliers": ({"shapes": ALL, "errors": "outliers"}, ""),
    "`auto`, maps": ({"shapes": ALL, "on_map": True}, ""),
    "`auto`, magnetic profiles": ({"shapes": MAGNETIC, "magnetic": True}, ""),
    "`auto`, magnetic maps": ({"shapes": ("dipole", "lump"), "magnetic": True, "on_map": True}, ""),
}
EMPTY = {
    "Profiles": {},
    "Maps": {"on_map": True},
    "Magnetic profiles": {"magnetic": True},
    "Profiles with outliers": {"errors": "outliers"},
    "Profiles with correlated noise": {"errors": "correlated"},
}


def trial(row: str, seed: int) -> dict:
    """One case. Finding no target counts as a miss."""
    settings, told = ROWS[row]
    case = make_case(seed, **settings)
    body = case.shape if told == "shape" else "auto"
    contrast = case.contrast if told == "contrast" else None
    targets = gravlib.interpret(case.survey, contrast, body).targets
    result = {"shape": case.shape, "held": False, "targets": len(targets)}
    if targets:
        centre, top = targets[0].depth_to_centre, targets[0].depth_to_top
        result["held"] = centre.low <= case.depth <= centre.high
        result["half_width"] = (centre.high - centre.low) / 2 / case.depth
        result["error"] = centre.value / case.depth - 1
        if contrast and top:
            result["top_held"] = top.low <= case.top <= top.high
    if not settings.get("on_map") and not settings.get("magnetic"):
        depth, deviation = linearised(case, [body] if told == "shape" else GRAVITY)
        result["linearised"] = abs(depth - case.depth) <= 1.645 * deviation
    return result


def linearised(case: Case, shapes: tuple[str, ...]) -> tuple[float, float]:
    """The usual way: the best-fitting shape's depth and standard deviation, started near truth."""
    x, data = case.survey.distance.values / case.depth, case.survey.anomaly.values
    data = data - np.polyval(np.polyfit(x, data, 1), x)
    data /= data[np.argmax(np.abs(data))]

    def residuals(p: np.ndarray, shape: str) -> np.ndarray:
        depth, place, size, level, slope, *half_height = p
        if half_height:
            upper, lower = (np.hypot(x - place, depth + side * half_height[0]) for side in (-1, 1))
            return size * (1 / upper - 1 / lower) + level + slope * x - data
        power = 3 if shape == "sphere" else 2
        return size / np.hypot(x - place, depth) ** power + level + slope * x - data

    start = [1, x[np.argmax(data)], 1, 0, 0]
    fits = [
        least_squares(residuals, start + [0.5] * (shape == GRAVITY[2]), args=(shape,), max_nfev=40)
        for shape in shapes
    ]
    best = min(fits, key=lambda fit: fit.cost / (x.size - fit.x.size))
    variance = np.linalg.pinv(best.jac.T @ best.jac)[0, 0] * 2 * best.cost / (x.size - best.x.size)
    return case.depth * abs(best.x[0]), case.depth * np.sqrt(variance)


def false_alarm(row: str, seed: int) -> bool:
    return bool(gravlib.interpret(make_case(seed, ("nothing",), **EMPTY[row]).survey).targets)


def main(count: int) -> None:
    seeds = range(100_000, 100_000 + count)  # none of these was looked at in choosing the priors
    print("| Cases | Held | Median half-width | Median error | Linearised held |")
    print("| --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor() as pool:
        for row in ROWS:
            table = pd.DataFrame(pool.map(partial(trial, row), seeds, chunksize=5))
            held = f"{table.held.mean():.1%}"
            if "top_held" in table:
                held += f" (the top: {table.top_held.dropna().mean():.1%})"
            usual = f"{table.linearised.mean():.0%}" if "linearised" in table else "–"
            spread = f"{table.half_width.median():.1%} | {table.error.abs().median():.1%}"
            print(f"| {row} | {held} | {spread} | {usual} |", flush=True)
        print("\n| No body | Gave a target |\n| --- | --- |")
        for row in EMPTY:
            alarms = list(pool.map(partial(false_alarm, row), seeds, chunksize=20))
            print(f"| {row} | {np.mean(alarms):.1%} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)

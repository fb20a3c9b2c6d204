"""`fit_model` on three bodies that the library lacks: do its intervals hold, and how fast is it?

The synthetic surveys are sums of Harmonica's prisms or points, and the fitted functions are closed
forms. The peer is emcee on the same function, with a known noise, from a start beside the truth.

Run: python benchmarks/own_models.py for the speed, or with a number of cases for the intervals.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import harmonica
import numpy as np
import pandas as pd
from measure import measure, print_table

import gravlib

X = np.linspace(-150, 150, 60)
STATIONS = X, 0 * X, 0 * X
G = 6.6743e-6  # mGal m²/kg
NOISE = 0.03  # of the anomaly's range


def sill(distance, upward, centre, depth, half_width, load):
    """A thin level sheet of `load` kg/m², endless across the line."""
    sides = (np.arctan2(distance - centre + it, depth + upward) for it in (half_width, -half_width))
    return 2 * G * load * np.subtract(*sides)


def of_sill(centre, depth, half_width, load):
    prism = [centre - half_width, centre + half_width, -1e6, 1e6, -depth - 0.05, 0.05 - depth]
    return harmonica.prism_gravity(STATIONS, prism, load / 0.1, "g_z", parallel=False)


def faulted_bed(distance, upward, fault, depth, throw, load):
    """A thin bed that is dropped by `throw` beyond the fault."""
    upper, lower = (np.arctan2(distance - fault, upward + it) for it in (depth, depth + throw))
    return 2 * G * load * (lower - upper)


def of_faulted_bed(fault, depth, throw, load):
    halves = [(-1e6, fault, depth), (fault, 1e6, depth + throw)]
    prisms = [[west, east, -1e6, 1e6, -at - 0.05, 0.05 - at] for west, east, at in halves]
    return harmonica.prism_gravity(STATIONS, prisms, 2 * [load / 0.1], "g_z", parallel=False)


def twin_caves(distance, upward, centre, depth, gap, tonnes):
    """Two like, compact voids in line."""
    ranges = (np.hypot(distance - centre + it, depth + upward) for it in (gap / 2, -gap / 2))
    return -1e3 * G * tonnes * (depth + upward) * sum(it**-3 for it in ranges)


def of_twin_caves(centre, depth, gap, tonnes):
    points = centre + np.array([-gap, gap]) / 2, np.zeros(2), np.full(2, -depth)
    return harmonica.point_gravity(STATIONS, points, 2 * [-1e3 * tonnes], "g_z", parallel=False)


class Model(NamedTuple):
    field: Callable
    survey_of: Callable
    priors: dict


PLACE, DEPTH, LOAD = (-60, 60), (5, 40), (500, 5000)
MODELS = {
    "Sill": Model(
        sill, of_sill, {"centre": PLACE, "depth": DEPTH, "half_width": (5, 60), "load": LOAD}
    ),
    "Faulted bed": Model(
        faulted_bed,
        of_faulted_bed,
        {"fault": PLACE, "depth": DEPTH, "throw": (5, 60), "load": LOAD},
    ),
    "Twin caves": Model(
        twin_caves,
        of_twin_caves,
        {"centre": PLACE, "depth": DEPTH, "gap": (10, 90), "tonnes": (100, 2000)},
    ),
}


def make_case(name: str, seed: int, drift: float = 0.0) -> tuple[pd.DataFrame, dict]:
    """With `drift`, that is the correlation between neighbouring stations' errors."""
    model, rng = MODELS[name], np.random.default_rng(seed)
    truth = {key: rng.uniform(*limits) for key, limits in model.priors.items()}
    clean, noise = model.survey_of(**truth), rng.normal(size=X.size)
    for at in range(1, X.size):
        noise[at] = drift * noise[at - 1] + np.sqrt(1 - drift**2) * noise[at]
    values = clean + np.ptp(clean) * (NOISE * noise + rng.normal() + rng.normal() * X / np.ptp(X))
    return pd.DataFrame({"distance_m": X, "gravity_mgal": values}), truth


def trial(name: str, seed: int, drift: float = 0.0) -> tuple[float, bool]:
    """The share of the parameters that their intervals hold, and whether there is a warning."""
    table, truth = make_case(name, seed, drift)
    draws = gravlib.fit_model(table, MODELS[name].field, MODELS[name].priors)
    held = [draws[key].low <= value <= draws[key].high for key, value in truth.items()]
    return float(np.mean(held)), bool(draws.warnings)


def by_gravlib(seed: int) -> list[float]:
    draws = gravlib.fit_model(make_case("Sill", seed)[0], sill, MODELS["Sill"].priors)
    return [draws.depth.low, draws.depth.high]


def by_emcee(seed: int, steps: int = 3000) -> list[float]:
    """32 walkers; so many steps give about 1,000 independent draws."""
    import emcee

    table, truth = make_case("Sill", seed)
    low, high = np.transpose(list(MODELS["Sill"].priors.values()))
    data, noise = table.gravity_mgal.to_numpy(), NOISE * np.ptp(of_sill(**truth))
    plane = np.linalg.qr(np.vander(X, 2))[0]

    def log_probability(point):
        if np.any(point < low) or np.any(point > high):
            return -np.inf
        left = (data - sill(X, 0.0, *point)) / noise
        return (np.sum((left @ plane) ** 2) - left @ left) / 2

    start = list(truth.values()) * np.random.default_rng(0).normal(1, 1e-4, (32, 4))
    sampler = emcee.EnsembleSampler(32, 4, log_probability)
    sampler.run_mcmc(start, steps)
    return np.quantile(sampler.get_chain(discard=steps // 5)[..., 1], [0.05, 0.95]).tolist()


def coverage_rows(cases: int):
    seeds = range(100_000, 100_000 + cases)
    with ProcessPoolExecutor() as pool:
        for name, drift in [*((name, 0.0) for name in MODELS), ("Sill", 0.7)]:
            shares = np.mean(list(pool.map(trial, cases * [name], seeds, cases * [drift])), axis=0)
            yield [name + ", correlated noise" * bool(drift), *(f"{it:.0%}" for it in shares)]


if __name__ == "__main__":
    if cases := int(sys.argv[1]) if sys.argv[1:] else 0:
        print_table("Models of one's own", ["Model", "Held", "Any warning"], coverage_rows(cases))
    else:
        runs = {
            "gravlib": measure(by_gravlib, (1,), (0,), 3),
            "emcee": measure(by_emcee, (1,), (0, 10)),
        }
        rows = (
            [name, *it.cells(), "{:.1f} to {:.1f}".format(*it.result)] for name, it in runs.items()
        )
        print_table("A sill on 60 stations", ["Sampler", "Seconds", "MB", "Depth (m)"], rows)

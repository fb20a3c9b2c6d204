"""The free form's sampler beside a long emcee run. Run: python benchmarks/free_form.py

emcee gets the same density, vectorised. Its walkers start inside the posterior, and its burn-in is
not charged to it. Our runs are charged in full, from the prior on.
"""

import time

import emcee
import numpy as np
from geology_cases import KINDS, Case, make_case
from measure import print_table
from scipy.stats import rankdata

import gravlib
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.sampling.likelihood import ModalLikelihood
from gravlib.inversion._targets.sampling.tempered import Trial
from gravlib.inversion._targets.search.body_by_body import Search
from gravlib.inversion._targets.shapes.free_form import free_form
from gravlib.inversion._targets.shapes.gravity_bodies import GRAVITY_PROFILE
from gravlib.inversion._targets.shapes.solids import crossings

QUANTILES = [0.05, 0.5, 0.95]
RUNS = 30
WALKERS, KEPT, THINNING = 128, 1500, 20


def trial_of(case: Case) -> Trial:
    scene = Scene.of(case.survey)
    model = Search(GRAVITY_PROFILE[0], GRAVITY_PROFILE, scene.x.size, limit=1).run(scene, 1)
    (source,) = model.sources
    likelihood = ModalLikelihood.of(
        model.problem(0), source, Contrast.of(case.contrast), swells=True
    )
    return Trial(free_form(is_profile=True, is_magnetic=False), source.frame, likelihood)


def depths(trial: Trial, case: Case, chains: np.ndarray) -> np.ndarray:
    """Top, centre and entry over the body's middle, as shares of the truth; infinite for a miss."""
    middle = case.origin.real
    truth, found = [[case.top], [case.centre], [case.entry(middle)]], []
    for normals in chains:
        shape = trial.shape(np.clip(normals, -8, 8))
        entry = crossings(shape.vertices, trial.frame, np.array([[middle, 0.0]]))[0]
        found.append(np.hstack([shape.top, shape.depth, entry]).T / truth)
    return np.stack(found, axis=1)


def ranks(values: np.ndarray) -> np.ndarray:
    """Ranks are finite for a miss too, and their mean is about as uncertain as a median."""
    return rankdata(values).reshape(values.shape)


def ours(trial: Trial, case: Case) -> tuple[np.ndarray, list[float], np.ndarray]:
    """Depths, effective samples per CPU second from the scatter between runs, and some points."""
    start = time.process_time()
    runs = [trial.sample(np.random.default_rng(seed)).points for seed in range(RUNS)]
    seconds = (time.process_time() - start) / RUNS
    found = np.stack([depths(trial, case, run[::4]) for run in runs], axis=1)
    sizes = [each.var() / each.mean(axis=(1, 2)).var(ddof=1) for each in map(ranks, found)]
    print(f"One run of ours takes {seconds:.2f} CPU s.")
    return found, [size / seconds for size in sizes], np.vstack([run[-1] for run in runs])


def theirs(trial: Trial, case: Case, points: np.ndarray) -> tuple[np.ndarray, list[float]]:
    """Depths, and effective samples per CPU second from the autocorrelation time."""
    density = trial.density(trial.likelihood)

    def log_posterior(normals: np.ndarray) -> np.ndarray:
        return sum(density(np.clip(normals, -8, 8))) - np.sum(normals**2, axis=1) / 2

    sampler = emcee.EnsembleSampler(WALKERS, trial.size, log_posterior, vectorize=True)
    sampler.random_state = np.random.RandomState(0).get_state()
    starts = np.random.default_rng(0).choice(np.unique(points, axis=0), WALKERS, replace=False)
    start = time.process_time()
    sampler.run_mcmc(starts, KEPT, thin_by=THINNING)
    seconds = time.process_time() - start
    found = depths(trial, case, sampler.get_chain())
    times = [emcee.autocorr.integrated_time(ranks(each), tol=0)[0] for each in found]
    print(f"emcee takes {seconds:.0f} CPU s, for {KEPT / max(times):.0f} autocorrelation times.")
    return found[:, KEPT // 5 :], [WALKERS * KEPT / each / seconds for each in times]


def sampler_rows() -> list[list[str]]:
    case = make_case(KINDS["lens"], 0)
    trial = trial_of(case)
    trial.sample(np.random.default_rng(RUNS))  # compiles
    found, rates, points = ours(trial, case)
    checks, peer_rates = theirs(trial, case, points)
    return [
        [name, quantiles(found[at]), quantiles(checks[at])]
        + [f"{rates[at]:,.1f}", f"{peer_rates[at]:,.1f}", f"{rates[at] / peer_rates[at]:.1f}"]
        for at, name in enumerate(["Top", "Centre", "Entry"])
    ]


def quantiles(values: np.ndarray) -> str:
    return ", ".join(f"{q:.3f}" for q in np.quantile(values[np.isfinite(values)], QUANTILES))


def timing_row(on_map: bool) -> list[str]:
    """One case of each kind, after one that is not counted."""
    times = []
    for kind in [KINDS["tunnel"], *KINDS.values()]:
        case = make_case(kind, len(times), on_map)
        start = np.array([time.perf_counter(), time.process_time()])
        count = len(gravlib.interpret(case.survey, case.contrast).targets)
        times.append(([time.perf_counter(), time.process_time()] - start) / max(count, 1))
    cells = [f"{np.median(each):.1f}, {each.max():.1f}" for each in np.transpose(times[1:])]
    return ["Map" if on_map else "Profile", *cells]


if __name__ == "__main__":
    header = ["Depth", "Quantiles, ours", "emcee", "Effective samples per CPU second, ours"]
    print_table("Sampling a free form", [*header, "emcee", "Ratio"], sampler_rows())
    header = ["Survey", "Seconds a target: median, most", "CPU seconds"]
    print_table("A whole `interpret`", header, map(timing_row, (False, True)))

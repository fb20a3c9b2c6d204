"""Our sampler beside a long emcee run on the same posterior. Run: python benchmarks/posterior.py

emcee gets the same density, vectorised, with the linear unknowns already integrated out, and its
walkers start inside the posterior. Its burn-in is not charged to it.
"""

import time

import emcee
import numpy as np
from cases import make_case
from measure import print_table

from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.sampling.named_body import likelihood_of, sample_body
from gravlib.inversion._targets.search.one_body import Problem
from gravlib.inversion._targets.search.several_bodies import Noise
from gravlib.inversion._targets.shapes.body import Body
from gravlib.inversion._targets.shapes.gravity_bodies import GRAVITY_PROFILE
from gravlib.solvers._importance import resample

QUANTILES = [0.05, 0.5, 0.95]
WALKERS, STEPS = 32, 12_000


def compare(body: Body, steps: int = STEPS) -> dict:
    """Depth quantiles, as shares of the true depth, and effective samples per second."""
    case, rng = make_case(0, ("lump",), noise=0.02), np.random.default_rng(0)
    scene = Scene.of(case.survey)
    problem = Problem(scene, 1)
    peak = np.argmax(np.abs(problem.data))
    source = problem.place(body, scene.x[peak], 0.0, scene.span / 10)
    likelihood = likelihood_of(problem, [source], Noise.of(scene, 1, [source]), None)

    def depths(normals: np.ndarray) -> np.ndarray:
        return np.quantile(body.shape(normals, source.frame).depth, QUANTILES) / case.depth

    start = time.perf_counter()
    samples = [sample_body(likelihood, source, rng) for _ in range(10)]
    our_rate = sum(sample.effective_size for sample in samples) / (time.perf_counter() - start)
    ours = np.vstack([s.points[resample(s.weights, 1000, rng)] for s in samples])

    density = lambda normals: likelihood.log_density(source, normals)  # noqa: E731
    sampler = emcee.EnsembleSampler(WALKERS, ours.shape[1], density, vectorize=True)
    sampler.random_state = np.random.RandomState(0).get_state()
    start = time.perf_counter()
    sampler.run_mcmc(rng.choice(np.unique(ours, axis=0), WALKERS, replace=False), steps)
    seconds = time.perf_counter() - start
    effective = WALKERS * steps / sampler.get_autocorr_time(tol=0).max()
    theirs = depths(sampler.get_chain(discard=steps // 10, flat=True))
    return {"ours": depths(ours), "emcee": theirs, "rates": (our_rate, effective / seconds)}


def rows():
    for body in GRAVITY_PROFILE:
        result = compare(body)
        depths = (", ".join(f"{q:.3f}" for q in result[name]) for name in ("ours", "emcee"))
        fast, slow = result["rates"]
        yield [body.name, *depths, f"{fast:,.0f}", f"{slow:,.0f}", f"{fast / slow:.0f}"]


def main() -> None:
    header = ["Body", "Depth quantiles, ours", "emcee", "Effective samples/s, ours", "emcee"]
    print_table("Sampling the posterior", [*header, "Ratio"], rows())


if __name__ == "__main__":
    main()

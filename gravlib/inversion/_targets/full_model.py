"""Give some of the anomalies the full model: fit, sample and sum up each."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gravlib._findings import Caution, Target
from gravlib._runtime import bar
from gravlib._text.templating import caution
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.features import Feature
from gravlib.inversion._targets.results import target_warnings
from gravlib.inversion._targets.results.estimates import summarise
from gravlib.inversion._targets.results.unseen import if_smoothed, with_unseen
from gravlib.inversion._targets.sampling.candidates import posterior_of
from gravlib.inversion._targets.sampling.drilled import are_hits, owners, seen_from
from gravlib.inversion._targets.sampling.named_body import Posterior
from gravlib.inversion._targets.search.body_by_body import Search
from gravlib.inversion._targets.search.first_fits import Found, modelled
from gravlib.inversion._targets.search.joining import facing
from gravlib.inversion._targets.search.several_bodies import Model


@dataclass(frozen=True)
class Request:
    """What was asked of `interpret`."""

    body: str
    contrast: Contrast | None
    ore_density: float | None
    regional: int | None
    seed: int
    count: int
    places: list[list[float]] | None


@dataclass(frozen=True, eq=False)
class Modelled:
    found: Found
    fit: tuple[Model, int, Posterior]
    target: Target


def model_in_full(
    search: Search,
    chosen: list[Found],
    features: list[Feature],
    request: Request,
    boreholes: pd.DataFrame | None,
) -> tuple[list[Modelled], list[str]]:
    """The targets, strongest first, and the names of boreholes whose hits belong to none."""

    swells = search.free_form is not None and request.regional is None

    def fitted(found: Found) -> tuple[Model, int]:
        model, index = modelled(search, found, features, request.regional)
        return _with_slab_on_its_side(
            model, index, request.contrast, seen_from(boreholes, model.scene)
        ), index

    def sampled(rank: int) -> Modelled:
        (model, index), holes = sources[rank], shares[rank]
        # Each has a generator of its own, so the threads' order does not matter.
        rng = np.random.default_rng([request.seed, rank] if rank else request.seed)
        posterior = posterior_of(
            search, request.body, model, index, request.contrast, holes, rng, swells=swells
        )
        target = _target(model, index, posterior, request, holes)
        if not chosen[rank].model:
            vetoes = _against_the_list(chosen[rank].feature, posterior)
            target = replace(target, warnings=[*vetoes, *target.warnings])
        return Modelled(chosen[rank], (model, index, posterior), target)

    with ThreadPoolExecutor(2) as pool:
        sources = list(pool.map(fitted, chosen))
        shares, unused = _share_out(sources, boreholes)
        done = pool.map(sampled, range(len(chosen)))
        targets = list(bar(done, "Targets", total=len(chosen), delay=1))
    return sorted(targets, key=lambda it: -abs(it.target.peak)), unused


def _target(
    model: Model, index: int, posterior: Posterior, request: Request, holes: pd.DataFrame | None
) -> Target:
    expected = request.contrast
    own = expected if expected and expected.median * posterior.sign > 0 else None
    doubts = [caution("opposite_sign")] if expected and not own else []
    doubts += target_warnings.about_target(model, index, posterior, own, holes)
    target = summarise(model.problem(index), posterior, doubts, request.ore_density, holes)
    if request.body not in ("auto", "free_form"):
        return target
    left = target_warnings.best_fit(model, model.sources[index], posterior)
    contrast = np.nan if model.scene.is_magnetic else posterior.draws.contrast.abs().mean()
    return if_smoothed(with_unseen(target, left, contrast), left)


def _against_the_list(feature: Feature, posterior: Posterior) -> list[Caution]:
    if feature.main.is_above_ground:
        return [caution("above_ground")]
    return [caution("strayed")] * _has_strayed(feature, posterior)


def _has_strayed(feature: Feature, posterior: Posterior) -> bool:
    """Whether the bodies fitted in a window keep away from the anomaly that it was cut for."""
    solids = posterior.solids
    if not np.isfinite(solids.vertices).all():  # a round body of unknown contrast has no size
        low = high = posterior.draws[["x", "y"]].median().to_numpy()
    else:
        low, high = solids.bounds(0.5).T
    outside = feature.position - np.clip(feature.position, low, high)
    return bool(np.hypot(*outside) > assume.STRAYED * feature.breadth)


def _with_slab_on_its_side(
    model: Model, index: int, contrast: Contrast | None, boreholes: pd.DataFrame | None
) -> Model:
    """Put a step's slab on the side that the contrast says, or a hit; else on the dense side."""
    source = facing(model.sources[index], contrast.median if contrast else 1)
    if source.body.is_step and contrast is None and boreholes is not None:
        hits = boreholes[are_hits(boreholes)]
        if np.median(source.shape.offsets(hits.x, hits.y)[0]) < 0:
            source = facing(source, -1)
    return model if source is model.sources[index] else model.with_source(index, source)


def _share_out(
    sources: list[tuple[Model, int]], boreholes: pd.DataFrame | None
) -> tuple[list[pd.DataFrame | None], list[str]]:
    """For each target its own hits and the barren holes; and the names of the other hits."""
    if boreholes is None:
        return [None] * len(sources), []
    owner = owners(boreholes, [(model.scene, model.sources[index]) for model, index in sources])
    tables = [
        seen_from(boreholes[(owner == at) | ~are_hits(boreholes)], model.scene)
        for at, (model, _) in enumerate(sources)
    ]
    unused = boreholes["name"][are_hits(boreholes) & (owner < 0)].tolist()
    return [None if table is None or table.empty else table for table in tables], unused

"""Which bodies are weighed for one target, and by which of the two samplers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.sampling.drilled import Drilled
from gravlib.inversion._targets.sampling.likelihood import ModalLikelihood
from gravlib.inversion._targets.sampling.magnetic_likelihood import MagneticLikelihood
from gravlib.inversion._targets.sampling.named_body import (
    Likelihood,
    Posterior,
    contenders,
    likelihood_of,
    sample_posterior,
)
from gravlib.inversion._targets.sampling.tempered import Trial
from gravlib.inversion._targets.sampling.weighing import weigh
from gravlib.inversion._targets.search.body_by_body import Search
from gravlib.inversion._targets.search.joining import facing
from gravlib.inversion._targets.search.one_body import FittedBody, Problem, project_onto
from gravlib.inversion._targets.search.several_bodies import Model
from gravlib.inversion._targets.search.windows import is_window
from gravlib.inversion._targets.shapes.body import Body, Frame
from gravlib.inversion._targets.shapes.iron import Iron, moment_from_peak
from gravlib.inversion._targets.shapes.magnetic_bodies import IRON
from gravlib.inversion._targets.shapes.trough import FILL, HALF_GRABENS, TROUGHS

_IDEAL_IN_WINDOW = 2


def posterior_of(
    search: Search,
    body: str,
    model: Model,
    index: int,
    given: Contrast | None,
    holes: pd.DataFrame | None,
    rng: np.random.Generator,
    *,
    swells: bool,
) -> Posterior:
    """Sample one source of a model. `body` and the contrast `given` are as the user asked."""
    problem, source, scene = model.problem(index), model.sources[index], model.scene
    names = search.names if body == "auto" else [body]
    fits = [source] if body == "free_form" else search.candidates(problem, source)
    if is_window(scene):
        stayed = [it for it in fits if it.body.is_point or it.covers(scene, *source.position)]
        fits = stayed or [source]
    if given and given.median * source.amplitudes[0] < 0:
        source = _as_step_of_sign(problem, source, fits, given.median)
    contrast = given if given and given.median * source.amplitudes[0] > 0 else None
    likelihood = likelihood_of(problem, fits, model.noise, contrast)
    if not (search.free_form or "lean" in source.body.normals or holes is not None):
        return sample_posterior(likelihood, fits, rng)

    modal_kind = MagneticLikelihood if scene.is_magnetic else ModalLikelihood
    modal = modal_kind.of(problem, source, contrast, swells=swells)
    trials = _iron(problem, fits, modal, holes) if body == "auto" and scene.is_magnetic else []
    if trials and trials[0].iron and trials[0].iron.is_sure:
        return weigh(problem, trials, names, rng)
    for each in _worth_sampling(search, body, likelihood, [*fits, source], holes is not None):
        own = next((fit for fit in fits if fit.body is each), source)
        strike = float((own if scene.is_magnetic else facing(own, modal.sign)).shape.strike)
        place = own.frame if "lean" in each.normals else source.frame
        for side in range(each.sides):
            frame = replace(place, strike=strike + side * np.pi)
            trials.append(Trial(each, frame, modal, Drilled.of(holes, scene, frame), contrast))
    if body == "auto" and not scene.is_magnetic and _may_be_basin(model, source, given):
        light = replace(modal, sign=-1.0, contrast=given or FILL)
        steps = [it for it in fits if it.body.is_step]
        for kinds, frame in _basins(problem, source, steps):
            drilled = Drilled.of(holes, scene, frame)
            trials.append(Trial(kinds[scene.is_profile], frame, light, drilled, given))
    return weigh(problem, trials, names, rng)


def _as_step_of_sign(
    problem: Problem, source: FittedBody, fits: list[FittedBody], sign: float
) -> FittedBody:
    """A body at the survey's edge may be a step of the sign given, seen from its other side."""
    close = problem.evidence(source) - assume.STEP_AS_GOOD
    steps = (fit for fit in fits if fit.body.is_step and problem.evidence(fit) > close)
    return facing(next(steps, source), sign)


def _worth_sampling(
    search: Search, body: str, likelihood: Likelihood, fits: list[FittedBody], is_drilled: bool
) -> list[Body]:
    """The free form, and the ideal shapes that have a hope. `fits` ends with the search's own."""
    problem, scene = likelihood.problem, likelihood.problem.scene
    # What runs right across a map is beyond a closed surface, and would take long to show it.
    is_open = body == "auto" and fits[-1].body.endless and not scene.is_profile
    free = [search.free_form] if search.free_form and not is_open else []
    if body == "free_form":
        return free
    hopeful = fits[:-1] if is_drilled else contenders(likelihood, fits)
    if is_window(scene) and not is_drilled:  # on such ground the free form nearly always wins
        hopeful = sorted(hopeful, key=problem.evidence)[-_IDEAL_IN_WINDOW:]
    return free + [each for each in search.bodies if any(fit.body is each for fit in hopeful)]


def _iron(
    problem: Problem, fits: list[FittedBody], modal: ModalLikelihood, holes: pd.DataFrame | None
) -> list[Trial]:
    """An iron object and a pipe, the likelier first, unless that one is surely rock."""
    scene, (bar, pipe) = problem.scene, IRON[problem.scene.is_profile]
    point = next(fit for fit in fits if fit.body.is_point)
    line = problem.place(pipe, *point.position, point.breadth(scene))
    trials, attrs = [], scene.data.attrs
    for body, source in sorted([(bar, point), (pipe, line)], key=lambda it: it[1].misfit):
        peak, distance = np.abs(source.field(scene)).max(), source.breadth(scene)
        moment = moment_from_peak(peak, distance, scene.separation, is_pipe=body is pipe)
        depth = float(source.shape.depth) if attrs["depth_from"] == "ground" else np.nan
        iron = Iron(moment, depth, distance, body is pipe, attrs.get("sways", False))
        if not iron.is_possible:
            break
        frame = replace(source.frame, strike=float(line.shape.strike))
        trials.append(Trial(body, frame, modal, Drilled.of(holes, scene, frame), iron=iron))
    return trials


def _may_be_basin(model: Model, source: FittedBody, contrast: Contrast | None) -> bool:
    """A broad low may be. So may a step, or a high at the edge: the rock beside a basin."""
    scene = model.scene
    strongest = max(model.sources, key=lambda each: np.ptp(each.field(scene)))
    if source is not strongest or (contrast and contrast.median > 0):
        return False
    extent, place = source.extent(scene), np.array(source.position)
    if source.body.is_step or source.amplitudes[0] < 0:
        return source.body.is_step or extent > assume.BROAD_LOW * scene.span
    stations = scene.tree.data[:, : 2 - scene.is_profile]
    inside = place[: stations.shape[1]] - stations
    return bool(min(inside.max(axis=0).min(), -inside.min(axis=0).max()) < extent)


def _basins(
    problem: Problem, source: FittedBody, steps: list[FittedBody]
) -> list[tuple[tuple[Body, Body], Frame]]:
    """A trough under the lowest of the field, and a half-graben on the low side of a step."""
    scene = problem.scene
    own = scene.values - sum(neighbour.field(scene) for neighbour in problem.neighbours)
    low = np.maximum(project_onto(scene.trend(1).T, own) - own, 0)
    x, y = np.average(scene.tree.data, 0, low**2 + 1e-300)
    middle = Frame.at(scene, x, y, scene.span, float(source.shape.strike))
    walls = [facing(it, -1).frame for it in steps]
    return [
        (TROUGHS, replace(middle, leeway=scene.span / 6)),
        *((HALF_GRABENS, it) for it in walls),
    ]

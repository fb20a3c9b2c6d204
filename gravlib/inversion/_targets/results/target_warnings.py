"""The reasons to doubt a target. The words for each code are in _text/templates/warnings.txt.

Most rest on the best fit and not on the draws, so that no seed changes them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

from gravlib._findings import Caution
from gravlib._numerics import Array
from gravlib._text.templating import caution
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.sampling.drilled import Drilled
from gravlib.inversion._targets.sampling.named_body import Posterior
from gravlib.inversion._targets.search.joining import standing
from gravlib.inversion._targets.search.one_body import FittedBody
from gravlib.inversion._targets.search.several_bodies import Model
from gravlib.inversion._targets.search.windows import is_window


def about_target(
    model: Model,
    index: int,
    posterior: Posterior,
    contrast: Contrast | None,
    holes: pd.DataFrame | None,
) -> list[Caution]:
    return [
        *(_basin(posterior) or _reality(model, index, posterior)),
        *_fit(model, model.sources[index], posterior),
        *_coverage(model.scene, model.sources[index]),
        *_depth(model.scene, posterior),
        *_size(posterior, contrast),
        *_boreholes(posterior, holes),
        *_remanence(model, posterior),
    ]


def about_targets(found: list[tuple[Model, int, Posterior]], *, is_widened: bool) -> list[Caution]:
    """What the targets, strongest first, say about the whole survey."""
    warnings = []
    if found and found[0][0].scene.data.attrs.get("resampled") and not is_widened:
        warnings.append(caution("resampled"))
    main_scene = [posterior for model, _, posterior in found if model.scene is found[0][0].scene]
    if any(
        posterior.probabilities.get("basin", 0) > assume.LIKELY_BASIN for posterior in main_scene
    ):
        warnings.append(caution("main_basin"))
    elif found and _is_not_compact(*found[0]):
        warnings.append(caution("main_not_compact"))
    return warnings


def best_fit(model: Model, source: FittedBody, posterior: Posterior) -> Model:
    """The search tries only ideal shapes, so a free form may fit what they could not."""
    if posterior.kind.family != "free":
        return model
    scene = model.scene
    others = sum(each.field(scene) for each in model.sources if each is not source)
    left = Model(replace(scene, values=scene.values - others - posterior.own), model.degree)
    return min(model, left, key=lambda each: np.std(each.residuals))


def _is_rough(model: Model, source: FittedBody, best: Model) -> bool:
    peak = np.abs(source.field(model.scene)).max()
    rms = np.std(best.residuals)
    is_unexplained = best.noise.is_structured or rms > assume.ABOVE_STATED_ERRORS * _stated(
        model.scene
    )
    return bool(rms > assume.ROUGH_FIT * peak and is_unexplained)


def _stated(scene: Scene) -> float:
    return float(np.sqrt(np.mean(scene.data.error**2))) if "error" in scene.data else np.inf


def _is_not_compact(model: Model, index: int, posterior: Posterior) -> bool:
    scene, source = model.scene, model.sources[index]
    shape = source.shape
    half_width = shape.half_width if scene.is_profile else min(shape.half_width, shape.half_length)
    span = scene.data.attrs.get("survey_span", scene.span)
    is_wide = half_width > max(assume.WIDE_IN_SPANS * span, assume.WIDE_IN_DEPTHS * shape.depth)
    if not (is_wide or _at_edge(scene, source) > assume.MOSTLY_CUT_OFF):
        return False
    best = best_fit(model, source, posterior)
    is_unfitted = np.std(best.residuals) > assume.ROUGH_FIT / 2 * np.ptp(scene.values)
    return bool(is_unfitted and best.noise.is_structured)


def _basin(posterior: Posterior) -> list[Caution]:
    share = posterior.probabilities.get("basin", 0.0)
    if share > assume.LIKELY_BASIN:
        return [caution("basin")]
    if share > assume.POSSIBLE_BASIN:
        return [caution("possible_basin", is_allowed_for=posterior.sign < 0)]
    return []


def _reality(model: Model, index: int, posterior: Posterior) -> Iterator[Caution]:
    is_faint = standing(model, index) < assume.BEYOND_DOUBT
    if _is_not_compact(model, index, posterior):
        yield caution("not_compact")
    elif is_faint and model.without(index).noise.score > model.noise.score:
        yield caution("may_be_noise")


def _fit(model: Model, source: FittedBody, posterior: Posterior) -> Iterator[Caution]:
    if _is_rough(model, source, best_fit(model, source, posterior)):
        stated, units = _stated(model.scene), model.scene.data.anomaly.units
        is_far_above = np.std(model.residuals) > assume.ABOVE_STATED_ERRORS * stated
        yield caution("rough_fit", stated=stated if is_far_above else None, units=units)
    if not posterior.converged:
        yield caution("not_converged")


def _coverage(scene: Scene, source: FittedBody) -> Iterator[Caution]:
    field = np.abs(source.field(scene))
    on_anomaly = int(np.sum(field > field.max() / 4))
    if on_anomaly < assume.FEWEST_ON_ANOMALY[scene.is_profile]:
        yield caution("few_stations")
    if _at_edge(scene, source) > assume.CUT_OFF:
        yield caution("cut_off", is_profile=scene.is_profile)


def _at_edge(scene: Scene, source: FittedBody) -> float:
    """How much of the anomaly is still to come at the survey's edge, as a share of its peak."""
    field, shape = np.abs(source.field(scene)), source.shape
    edge: Array = np.array([0, -1])
    if not scene.is_profile:
        edge = ConvexHull(scene.tree.data - scene.tree.data[0], qhull_options="QJ").vertices
    across = np.asarray(shape.offsets(scene.x[edge], scene.y[edge])[0])
    left = field[edge] / field.max()
    if source.body.is_step:
        breadth = source.breadth(scene) if scene.is_magnetic else shape.depth
        beyond = across * np.where(across == across.min(), -1, 1)
        left = 0.5 - np.arctan(beyond / breadth) / np.pi
    if is_window(scene):  # there the survey goes on
        left = np.where(scene.data.rim.values[edge], 0, left)
    is_long = source.body.endless or shape.half_length > assume.ENDLESS * (
        shape.depth + shape.half_width
    )
    if is_long:  # it may well run off a map
        left = left[[across.argmin(), across.argmax()]]
    return float(left.max())


def _depth(scene: Scene, posterior: Posterior) -> Iterator[Caution]:
    # A sheet goes down farther than any survey sees, so it is judged by its top.
    kind, draws = posterior.kind, posterior.draws.query("body != 'basin'")
    is_sheet = scene.is_magnetic and kind.endless and not kind.radius_power
    tops = draws.depth + draws.sag - draws.half_height

    def is_sure(depths: pd.Series) -> bool:
        low, high = depths.quantile([0.05, 0.95])
        return bool(depths.notna().mean() > 0.9 and high <= assume.VAGUE_DEPTH * low)

    # With a size to go by, the top can be sure though a root leaves the centre open.
    has_sure_top = is_sure(tops) and (is_sheet or draws.contrast.notna().all())
    if not (draws.empty or has_sure_top or (not is_sheet and is_sure(draws.depth))):
        yield caution("vague_depth", part="top" if is_sheet else "centre")


def _size(posterior: Posterior, contrast: Contrast | None) -> Iterator[Caution]:
    if contrast is None:
        return
    draws = posterior.draws
    crops_out = (draws.half_height - draws.sag >= 0.999 * draws.depth) & (draws.body != "basin")
    if crops_out.mean() > assume.CROPS_OUT:
        yield caution("crops_out")
    departure = np.log(abs(draws.contrast.median() / contrast.median)) / contrast.spread
    if abs(departure) > assume.CONTRAST_MISFIT:
        yield caution("contrast_misfit")


def _boreholes(posterior: Posterior, holes: pd.DataFrame | None) -> Iterator[Caution]:
    solids = posterior.solids
    if (drilled := Drilled.of(holes, solids.scene, solids.frame)) is None:
        return
    misfits = np.median(drilled.misfits(solids.vertices), axis=0)
    if names := drilled.table["name"][misfits > assume.BOREHOLE_MISFIT**2].tolist():
        yield caution("borehole_misfit", names=names)


def _remanence(model: Model, posterior: Posterior) -> Iterator[Caution]:
    directions = posterior.draws.reindex(columns=["east", "north", "down"]).dropna()
    if len(directions) < len(posterior.draws) / 2 or posterior.is_iron:
        return
    cosines = directions.to_numpy() @ model.scene.main_field
    least, middle = np.quantile(np.degrees(np.arccos(np.clip(cosines, -1, 1))), [0.05, 0.5])
    if least > assume.REMANENT_ANGLE:
        yield caution("remanence", angle=middle)

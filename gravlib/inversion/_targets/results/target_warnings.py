"""The reasons to doubt a target, in words for a client.

A warning marks what is unusual about this survey; what holds for any survey of its kind is a note.
Wherever it can, a warning rests on the best fit and not on the draws, so that no seed changes it.
"""

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

from gravlib._numerics import Array
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._shared.veto import NotABody, Veto
from gravlib.inversion._targets.sampling.drilled import Drilled
from gravlib.inversion._targets.sampling.named_body import Posterior
from gravlib.inversion._targets.search.joining import BEYOND_DOUBT, standing
from gravlib.inversion._targets.search.one_body import FittedBody, differences
from gravlib.inversion._targets.search.several_bodies import Model
from gravlib.inversion._targets.search.windows import is_window

_POSSIBLE, LIKELY_BASIN = 0.05, 0.6  # chances; from the first, the top's interval reaches 0
_ROUGH = 0.02  # of the peak: a misfit with structure above this is not a matter of detail
OPPOSITE_SIGN = (
    "This anomaly has the opposite sign to the contrast given, so the contrast was not used for "
    "it. For its size, interpret the survey again with a contrast of its sign."
)
STRAYED = Veto(
    "The bodies that fit best lie beside the listed anomaly and not under it, so they explain "
    "something else there. Do not drill on them; look at the fit, and at the list's own depth."
)
ABOVE_GROUND = Veto(
    "This anomaly is too sharp for anything under the ground, so the body fitted there is wrong. "
    "Look for something on the surface, and check the sensor's height (--clearance)."
)
_NOT_COMPACT = (
    "No compact body explains {} anomaly: it is about as wide as the survey, like that of a "
    "basin, a fault or a pluton. Do not drill on these depths; model it as a section instead."
)
_AS_A_BASIN = (
    "For the depth to bedrock, interpret the survey again as a basin, with the fill's density "
    "contrast (--body basin, --contrast)."
)
_BASIN = NotABody(
    "The main anomaly is likely a basin, a buried valley or ice: light fill from the ground down. "
    + _AS_A_BASIN
)
_RESAMPLED = (
    "These values were gridded, interpolated or continued, so they share their errors and the "
    "intervals are too narrow. Interpret the stations as they were measured."
)


def about_target(
    model: Model,
    index: int,
    posterior: Posterior,
    contrast: Contrast | None,
    holes: pd.DataFrame | None,
) -> list[str]:
    return [
        *(_basin(posterior) or _reality(model, index, posterior)),
        *_fit(model, model.sources[index], posterior),
        *_coverage(model.scene, model.sources[index]),
        *_depth(model, model.sources[index]),
        *_size(posterior, contrast),
        *_boreholes(posterior, holes),
        *_remanence(model, posterior),
    ]


def about_targets(found: list[tuple[Model, int, Posterior]], *, is_widened: bool) -> list[str]:
    """What the targets, strongest first, say about the whole survey."""
    warnings = []
    if found and found[0][0].scene.data.attrs.get("resampled") and not is_widened:
        warnings.append(_RESAMPLED)
    main_scene = [posterior for model, _, posterior in found if model.scene is found[0][0].scene]
    if any(posterior.probabilities.get("basin", 0) > LIKELY_BASIN for posterior in main_scene):
        warnings.append(_BASIN)
    elif found and _is_not_compact(*found[0]):
        warnings.append(NotABody(_NOT_COMPACT.format("the main")))
    return warnings


def _best_fit(model: Model, source: FittedBody, posterior: Posterior) -> Model:
    """The search tries only ideal shapes, so a free form may fit what they could not."""
    if posterior.body != "free_form":
        return model
    scene = model.scene
    others = sum(each.field(scene) for each in model.sources if each is not source)
    left = Model(replace(scene, values=scene.values - others - posterior.own), model.degree)
    return min(model, left, key=lambda each: np.std(each.residuals))


def _is_rough(model: Model, source: FittedBody, best: Model) -> bool:
    peak = np.abs(source.field(model.scene)).max()
    rms = np.std(best.residuals)
    is_unexplained = best.noise.is_structured or rms > 3 * _stated(model.scene)
    return bool(rms > _ROUGH * peak and is_unexplained)


def _stated(scene: Scene) -> float:
    return float(np.sqrt(np.mean(scene.data.error**2))) if "error" in scene.data else np.inf


def _is_not_compact(model: Model, index: int, posterior: Posterior) -> bool:
    scene, source = model.scene, model.sources[index]
    shape = source.shape
    half_width = shape.half_width if scene.is_profile else min(shape.half_width, shape.half_length)
    span = scene.data.attrs.get("survey_span", scene.span)
    is_wide = half_width > max(span / 8, 1.5 * shape.depth)
    if not (is_wide or _at_edge(scene, source) > 0.8):
        return False
    best = _best_fit(model, source, posterior)
    is_unfitted = np.std(best.residuals) > _ROUGH / 2 * np.ptp(scene.values)
    return bool(is_unfitted and best.noise.is_structured)


def _basin(posterior: Posterior) -> list[str]:
    share = posterior.probabilities.get("basin", 0.0)
    if share > LIKELY_BASIN:
        text = "This is likely a basin, and not a buried body. Do not drill on these depths."
        return [NotABody(f"{text} {_AS_A_BASIN}")]
    if share > _POSSIBLE:
        allowed = ", and the intervals allow for both" if posterior.sign < 0 else ""
        return [
            "The survey cannot tell a buried body from a basin or a buried valley filled from the "
            f"ground down{allowed}. A geological map or a shallow hole would. If it is a basin, "
            "interpret it again as one (--body basin)."
        ]
    return []


def _reality(model: Model, index: int, posterior: Posterior) -> Iterator[str]:
    if _is_not_compact(model, index, posterior):
        yield NotABody(_NOT_COMPACT.format("this"))
    elif (
        standing(model, index) < BEYOND_DOUBT
        and model.without(index).noise.score > model.noise.score
    ):
        yield (
            "This anomaly may not be a body at all: errors that nearby stations share, from "
            "drift, terrain or uneven overburden, could have made it. Confirm it with another line."
        )


def _fit(model: Model, source: FittedBody, posterior: Posterior) -> Iterator[str]:
    scene, units = model.scene, model.scene.data.anomaly.units
    rms, stated = np.std(model.residuals), _stated(scene)
    if _is_rough(model, source, _best_fit(model, source, posterior)):
        against = f", and are far above the stated errors of {stated:.2g} {units}"
        yield (
            "One body fits this anomaly only roughly: the residuals have structure"
            f"{against if rms > 3 * stated else ''}. Something else is in the ground, or the body "
            "is not uniform. The intervals are wider for it, but parts of the body may lie outside "
            "them, above all nearer the surface. Check the corrections, and expect a hole to meet "
            "the body early."
        )
    if not posterior.converged:
        yield (
            "The search of possible bodies did not converge, so the intervals may be too narrow. "
            "Repeat it with another random seed, and compare the two (--seed)."
        )


def _coverage(scene: Scene, source: FittedBody) -> Iterator[str]:
    field = np.abs(source.field(scene))
    on_anomaly = int(np.sum(field > field.max() / 4))
    if on_anomaly < (5 if scene.is_profile else 7):
        yield (
            f"Too few stations lie on this anomaly ({on_anomaly} above a quarter of its peak) to "
            "fix its shape. Add stations at half the spacing before relying on the depth."
        )
    if _at_edge(scene, source) > 0.35:
        yield (
            f"The {'profile' if scene.is_profile else 'survey'} ends before the anomaly does, so "
            "the regional field and the body trade off. Extend it to three times the depth on "
            "each side."
        )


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
    is_long = source.body.endless or shape.half_length > 3 * (shape.depth + shape.half_width)
    if is_long:  # it may well run off a map
        left = left[[across.argmin(), across.argmax()]]
    return float(left.max())


def _depth(model: Model, source: FittedBody) -> Iterator[str]:
    # A sheet goes down farther than any survey sees, so it is judged by its top.
    is_sheet = model.scene.is_magnetic and source.body.endless and not source.body.radius_power
    part = attrgetter("top" if is_sheet else "depth")
    frame, depth = source.frame, part(source.shape)
    log_depth = differences(lambda u: np.log(part(source.body.shape(u, frame))), source.body)
    slopes = log_depth(source.normals[None])[0, 0]
    spread = np.sqrt(slopes @ np.linalg.solve(source.precision, slopes))
    low, high = depth * np.exp([-1.645 * spread, 1.645 * spread])
    if depth > 0.7 * frame.deepest or depth < 2 * frame.shallowest or high > 4 * low:
        yield (
            f"The data barely constrain the depth to the {'top' if is_sheet else 'centre'}: its "
            "interval is set largely by the prior assumptions, not by the survey. Measure closer "
            "stations over a wider area before relying on it."
        )


def _size(posterior: Posterior, contrast: Contrast | None) -> Iterator[str]:
    draws = posterior.draws
    crops_out = (draws.half_height - draws.sag >= 0.999 * draws.depth) & (draws.body != "basin")
    if contrast and crops_out.mean() > 0.3:
        yield (
            "At this contrast the body would break the surface. Either it crops out, or the "
            "contrast is larger than stated, or the body is flatter than the shape fitted. Look "
            "for it at the surface, and check the contrast."
        )
    if (
        contrast
        and abs(np.log(abs(draws.contrast.median() / contrast.median))) > 3 * contrast.spread
    ):
        yield Veto(
            "No body of the contrast given fits these data, so the depths are not to be trusted. "
            "Check the contrast and the units, or give the contrast as a wider range."
        )


def _boreholes(posterior: Posterior, holes: pd.DataFrame | None) -> Iterator[str]:
    if holes is None:
        return
    solids = posterior.solids
    misfits = Drilled.of(holes, solids.scene, solids.frame).misfits(solids.vertices)
    if names := holes["name"][np.median(misfits, axis=0) > 4**2].tolist():
        yield (
            f"No body that fits the survey agrees with these boreholes: {', '.join(names)}. Check "
            "their positions and depths, and the contrast; or they met another body."
        )


def _remanence(model: Model, posterior: Posterior) -> Iterator[str]:
    directions = posterior.draws.reindex(columns=["east", "north", "down"]).dropna()
    if len(directions) < len(posterior.draws) / 2 or posterior.is_iron:
        return
    cosines = directions.to_numpy() @ model.scene.main_field
    least, middle = np.quantile(np.degrees(np.arccos(np.clip(cosines, -1, 1))), [0.05, 0.5])
    if least > 25:
        yield (
            f"The magnetisation is about {middle:.0f}° from the Earth's field. That means "
            "remanence, a dipping body, one less magnetic than its host, or a wrong inclination "
            "or declination. Check those two angles, and measure the remanence of any core."
        )

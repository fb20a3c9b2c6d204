"""The reasons to doubt a target, in words for a client."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import ConvexHull

from gravlib._types import Array
from gravlib.inversion._targets.model import Model
from gravlib.inversion._targets.posterior import Posterior

_SIDES = ["half_width", "half_length"]
RESAMPLED = (
    "These values were gridded, interpolated or continued, so they share their errors and the "
    "intervals are too narrow. Interpret the stations as they were measured."
)


def about_target(model: Model, index: int, posterior: Posterior) -> list[str]:
    return [
        *_reality(model, index, posterior),
        *_fit(model, posterior),
        *_coverage(model, posterior),
        *_body(posterior),
        *_remanence(model, posterior),
    ]


def about_scenes(models: list[Model]) -> Iterator[str]:
    """There is a model for each window of a large survey, and windows overlap."""
    if spikes := list(dict.fromkeys(tuple(spike) for model in models for spike in model.spikes)):
        is_profile = models[0].scene.is_profile
        places = "; ".join(
            f"{x:,.6g} m" if is_profile else f"{x:,.0f} E, {y:,.0f} N" for x, y in spikes[:12]
        )
        places += f"; and {len(spikes) - 12} more" if len(spikes) > 12 else ""
        yield (
            f"Readings that stand far apart from their neighbours were left out as outliers (at "
            f"{places}). Each is either a bad reading or a small body just under that station; "
            "repeat them, and add stations beside them, to tell which."
        )


def no_anomaly(model: Model) -> str:
    scatter = f"{np.std(model.residuals):.2g} {model.scene.data.anomaly.units}"
    text = f"No anomaly stands above the noise ({scatter}), so there are no targets."
    if model.degree and model.degree > 1:
        text += (
            " The field is gently curved, and that was taken as regional. A deep body would look "
            "the same if the survey ends before its anomaly does; only a longer survey can tell."
        )
    return text


def beside_profile() -> str:
    return (
        "A single profile may pass beside a body and not over it, or cross a long one at a slant. "
        "Either makes it look deeper, so take the depth as an upper limit until a crossing line "
        "confirms the position."
    )


def below_sensor() -> str:
    return (
        "Depths are below the sensor, not the ground. Give --clearance (the sensor's height) or "
        "--ground to have that height taken off."
    )


def not_compact(anomaly: str) -> str:
    return (
        f"No compact body explains {anomaly}: it is about as wide as the survey, like that of a "
        "basin, a fault or a pluton. Do not drill on these depths; model it as a section instead."
    )


def is_spread_out(model: Model, posterior: Posterior) -> bool:
    scene, draws = model.scene, posterior.draws
    half_width = draws.half_width if scene.is_profile else draws[_SIDES].min(axis=1)
    # Wide against both the survey and its own depth
    is_wide = np.mean(half_width > np.maximum(scene.span / 8, 1.5 * draws.depth)) > 0.5
    return bool(model.noise.is_structured and (is_wide or _at_edge(posterior) > 0.8))


def _reality(model: Model, index: int, posterior: Posterior) -> Iterator[str]:
    if is_spread_out(model, posterior):
        yield not_compact("this anomaly")
    elif model.without(index).noise.score > model.noise.score:
        yield (
            "This anomaly may not be a body at all: errors that nearby stations share, from "
            "drift, terrain or uneven overburden, could have made it. Confirm it with another line."
        )


def _fit(model: Model, posterior: Posterior) -> Iterator[str]:
    scene, source = model.scene, posterior.best
    units = scene.data.anomaly.units
    rms, peak = np.std(model.residuals), np.abs(source.field(scene)).max()
    stated = float(np.sqrt(np.mean(scene.data.error**2))) if "error" in scene.data else np.inf
    is_rough = rms > 0.02 * peak and (model.noise.is_structured or rms > 3 * stated)
    if is_rough:
        against = f", against stated errors of {stated:.2g} {units}" if rms > 3 * stated else ""
        yield (
            f"A simple body fits this anomaly only roughly: it leaves {rms:.3g} {units} RMS, "
            f"{rms / peak:.0%} of the peak{against}. The depths are those of the bulk of the "
            "body; parts of it may come much nearer the surface."
        )
    if model.noise.is_structured:
        yield (
            "The residuals have structure: something else is in the ground, or the body is not "
            f"simple. The data were given {posterior.likelihood.inflation:.1f} times less weight "
            "to allow for it, which widens the intervals."
        )
    if posterior.samples[source.body.name].effective_size < 40:
        yield "The search of possible bodies did not converge, so the intervals may be too narrow."


def _coverage(model: Model, posterior: Posterior) -> Iterator[str]:
    scene = model.scene
    field = np.abs(posterior.best.field(scene))
    on_anomaly = int(np.sum(field > field.max() / 4))
    if on_anomaly < (5 if scene.is_profile else 7):
        yield (
            f"Too few stations lie on this anomaly ({on_anomaly} above a quarter of its peak) to "
            "fix its shape. Add stations at half the spacing before relying on the depth."
        )
    if _at_edge(posterior) > 0.25:
        yield (
            f"The {'profile' if scene.is_profile else 'survey'} ends before the anomaly does, so "
            "the regional field and the body trade off. Extend it to three times the depth on "
            "each side."
        )


def _at_edge(posterior: Posterior) -> float:
    """The body's field at the survey's edge, as a share of its peak."""
    scene = posterior.likelihood.problem.scene
    field = np.abs(posterior.best.field(scene))
    edge: Array = np.array([0, -1])
    if not scene.is_profile:
        edge = ConvexHull(scene.tree.data - scene.tree.data[0], qhull_options="QJ").vertices
    return float(field[edge].max() / field.max())


def _body(posterior: Posterior) -> Iterator[str]:
    draws, frame = posterior.draws, posterior.best.frame
    if np.mean(draws.half_height > draws.depth) > 0.3:
        yield (
            "At this contrast the body would break the surface. Either it crops out, or the "
            "contrast is larger than stated, or the body is flatter than the shape fitted."
        )
    low, high = draws.depth.quantile([0.05, 0.95])
    at_limit = high > 0.8 * frame.deepest or low < 1.5 * frame.shallowest
    if at_limit or high > 4 * low:
        yield (
            "The data barely constrain the depth to the centre: its interval is set largely by "
            "the prior assumptions, not by the survey."
        )


def _remanence(model: Model, posterior: Posterior) -> Iterator[str]:
    if "down" not in posterior.draws:
        return
    cosines = posterior.draws[["east", "north", "down"]].to_numpy() @ model.scene.main_field
    least, middle = np.quantile(np.degrees(np.arccos(np.clip(cosines, -1, 1))), [0.05, 0.5])
    if least > 25:
        yield (
            f"The magnetisation is about {middle:.0f}° from the Earth's field. That means "
            "remanence, a dipping body, one less magnetic than its host, or a wrong inclination "
            "or declination."
        )

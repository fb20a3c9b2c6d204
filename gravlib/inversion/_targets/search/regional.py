"""The model of a whole survey: its bodies, and how far its regional field is curved."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.body_by_body import Search
from gravlib.inversion._targets.search.joining import joined, without_noise
from gravlib.inversion._targets.search.several_bodies import Model

_FEWEST_FOR_A_CURVE = 15  # stations


def whole_model(search: Search, data: xr.Dataset, degree: int | None) -> Model:
    model = _weighted(search, data, degree)
    return without_noise(model) if len(search.bodies) > 1 else model


def _weighted(search: Search, data: xr.Dataset, degree: int | None) -> Model:
    model = _with_regional(search, Scene.of(data), degree)
    if "error" not in data or np.ptp(data.error.values) == 0:
        return model
    # Stated errors count only as far as they, and not the geology, account for the misfit.
    errors = data.error.values
    unexplained = max(np.var(model.residuals) - np.mean(errors**2), 0.01 * np.median(errors) ** 2)
    weights = 1 / np.sqrt(errors**2 + unexplained + 1e-300)
    if weights.max() < 1.3 * weights.min():
        return model
    return _with_regional(search, Scene.of(data, weights / weights.mean()), degree)


def _with_regional(search: Search, scene: Scene, degree: int | None) -> Model:
    """A plane, unless a curve with narrow bodies does better: a broad one is much like a curve."""
    plane = _joined(search, search.run(scene, 1 if degree is None else degree))
    degrees = (2, 3) if search.free_form else (2,)
    if degree is not None or scene.x.size < _FEWEST_FOR_A_CURVE or _is_flat(search, plane, degrees):
        return plane
    # A step and a curve can stand in for almost anything.
    closed = [body for body in search.bodies if not body.is_step] or search.bodies
    curves = [replace(search, bodies=closed).run(scene, it) for it in degrees]
    curves = [it for it in curves if _is_narrow(it, assume.UNDER_PROVEN_CURVE)]
    if not curves:
        return plane
    curved = _joined(search, max(curves, key=lambda it: it.noise.score))
    is_proven = search.free_form and not curved.noise.is_structured
    if not is_proven and (curved.degree != 2 or not _is_narrow(curved, assume.UNDER_CURVE)):
        return plane
    # With no body left, the curve must be clearly better: it may be the anomaly itself.
    margin = 0 if curved.sources else assume.CLEARLY_BETTER
    return curved if curved.noise.score > plane.noise.score + margin else plane


def _is_flat(search: Search, plane: Model, degrees: tuple[int, ...]) -> bool:
    """Whether a curve would add nothing. Under a broad body, only `auto` can tell untried."""
    if any(replace(plane, degree=it).noise.score >= plane.noise.score for it in degrees):
        return False
    is_explained = not plane.noise.is_structured and not any(
        it.body.is_step for it in plane.sources
    )
    return _is_narrow(plane, assume.UNDER_CURVE) or bool(search.free_form and is_explained)


def _joined(search: Search, model: Model) -> Model:
    return joined(model, search.free_form) if search.free_form else model


def _is_narrow(model: Model, widest: float) -> bool:
    scene = model.scene
    return all(not s.body.is_step and s.extent(scene) < widest * scene.span for s in model.sources)

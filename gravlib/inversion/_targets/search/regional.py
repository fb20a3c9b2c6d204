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
    plane = _run(search, scene, 1 if degree is None else degree)
    if degree is not None or scene.x.size < _FEWEST_FOR_A_CURVE:
        return plane
    degrees = (2, 3) if search.free_form else (2,)
    is_flat = all(replace(plane, degree=it).noise.score < plane.noise.score for it in degrees)
    if is_flat and _is_narrow(plane, assume.UNDER_CURVE):
        return plane
    # A step and a curve can stand in for almost anything.
    closed = [body for body in search.bodies if not body.is_step] or search.bodies
    curves = [_run(replace(search, bodies=closed), scene, it) for it in degrees]

    def is_credible(model: Model) -> bool:
        if search.free_form and not model.noise.is_structured:
            return _is_narrow(model, assume.UNDER_PROVEN_CURVE)
        return model.degree == 2 and _is_narrow(model, assume.UNDER_CURVE)

    def merit(model: Model) -> float:
        """With no body left, a curve must be clearly better: it may be the anomaly itself."""
        is_bare = model is not plane and not model.sources
        return model.noise.score - assume.CLEARLY_BETTER * is_bare

    return max([plane, *filter(is_credible, curves)], key=merit)


def _run(search: Search, scene: Scene, degree: int) -> Model:
    model = search.run(scene, degree)
    return joined(model, search.free_form) if search.free_form else model


def _is_narrow(model: Model, widest: float) -> bool:
    scene = model.scene
    return all(not s.body.is_step and s.extent(scene) < widest * scene.span for s in model.sources)

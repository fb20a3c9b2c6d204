"""Search a small survey as a whole, so that its bodies and its regional field adjust together."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.search.body_by_body import Search
from gravlib.inversion._targets.search.joining import joined, without_noise
from gravlib.inversion._targets.search.several_bodies import Model


def whole_model(search: Search, data: xr.Dataset, degree: int | None) -> Model:
    model = _weighted(search, data, degree)
    if search.free_form:
        model = joined(model, search.free_form)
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
    if degree is not None:
        return search.run(scene, degree)
    plane = search.run(scene, 1)
    is_flat = replace(plane, degree=2).noise.score < plane.noise.score
    if scene.x.size < 15 or (is_flat and _is_narrow(plane)):
        return plane
    curved = search.run(scene, 2)
    if not _is_narrow(curved):  # a broad body and a curved regional field cannot be told apart
        return plane
    # With no body left, the curve must be clearly better: it may be the anomaly itself.
    margin = 0 if curved.sources else 3
    return curved if curved.noise.score > plane.noise.score + margin else plane


def _is_narrow(model: Model) -> bool:
    scene = model.scene
    return all(not s.body.is_step and s.extent(scene) < scene.span / 4 for s in model.sources)

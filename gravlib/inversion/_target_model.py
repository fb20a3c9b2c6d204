"""A 3D compact model of the ground around the targets, on a mesh that suits them."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib.inversion._answer import Answer
from gravlib.inversion._cells.noise_level import estimate_noise
from gravlib.inversion._invert_compact import invert_compact
from gravlib.inversion._targets.scene import Scene
from gravlib.survey import stations

_COLUMNS, _LAYERS = 48, 24
_MOST_STATIONS = 10_000
_MARGIN = 3  # in depths; a compact body's anomaly has fallen to 3% of its peak there


def model_around(
    answer: Answer,
    contrast: float,
    cell_size: float | Sequence[float] | None = None,
    depth: float | None = None,
) -> xr.Dataset:
    """Covers the targets of the contrast's sign, and fits a regional field with the cells."""
    data, settings = stations(answer.survey), answer.provenance["parameters"]
    if "distance" in data.coords or data.attrs["field"] != "gravity":
        raise InputError("A 3D model needs gravity stations over an area.")
    targets = [target.draws for target in answer.targets if target.peak * contrast > 0]
    if not targets:
        raise InputError(f"No target has the sign of the contrast, {contrast:,.0f} kg/m³.")
    deepest = max(float(draws.depth.quantile(0.8)) for draws in targets)
    near = _around(data, targets, _MARGIN * deepest)
    scene = Scene.of(near)
    depth = depth or 2.5 * deepest
    cell_size = cell_size or (scene.span / (_COLUMNS - 1), depth / _LAYERS)
    regional = 1 if settings.get("regional") is None else settings["regional"]
    mesh = {"cell_size": cell_size, "depth": depth, "ore_density": settings.get("ore_density")}
    invert = partial(invert_compact, near, contrast, regional=regional, **mesh)
    noise = max(estimate_noise(scene), 0.005 * float(np.ptp(scene.values)))
    model = invert(noise=noise)
    # Cells of one sign can mimic other rocks by lifting the regional field and filling the mesh's
    # edges. Then it is better to fit no more closely than the targets' own bodies do.
    misfit = max(target.rms for target in answer.targets)
    return invert(noise=misfit) if model.warnings and misfit > 1.2 * noise else model


def _around(data: xr.Dataset, targets: list[xr.Dataset], margin: float) -> xr.Dataset:
    inside = np.ones(data.sizes["station"], bool)
    for name, axis in (("easting", "x"), ("northing", "y")):
        centres = [float(draws[axis].median()) for draws in targets]
        inside &= (data[name].values > min(centres) - margin) & (
            data[name].values < max(centres) + margin
        )
    chosen = np.flatnonzero(inside)
    if chosen.size > _MOST_STATIONS:  # at random, since every nth of a grid would be stripes
        chosen = np.sort(np.random.default_rng(0).choice(chosen, _MOST_STATIONS, replace=False))
    return data.isel(station=chosen)

"""A 3D compact model of the ground around the targets, on a mesh that suits them."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._types import Array
from gravlib.inversion._cells.invert import invert_compact
from gravlib.inversion._shared.noise_level import estimate_noise
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.answer import Answer, Target
from gravlib.survey import stations

_COLUMNS, _LAYERS = (48, 128), 24  # the fewest and the most along the longer side
_FEWEST_STATIONS, _MOST_STATIONS = 50, 10_000
_MARGIN = 3  # in depths; a compact body's anomaly has fallen to 3% of its peak there
_TOO_COARSE = (
    "The cells are wider than a target is deep, so they cannot show its shape. Give a smaller "
    "cell_size, or invert a part of the survey."
)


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
    targets = [target for target in answer.targets if target.peak * contrast > 0]
    if not targets:
        raise InputError(f"No target has the sign of the contrast, {contrast:,.0f} kg/m³.")
    near = _around(data, targets)
    scene, depths = Scene.of(near), [float(t.draws.depth.quantile(0.8)) for t in targets]
    depth = depth or 2.5 * max(depths)
    # Where targets lie far apart, narrower cells keep the shallowest from being one cell wide.
    widest, narrowest = (scene.span / (count - 1) for count in _COLUMNS)
    cell_size = cell_size or (min(max(min(depths) / 2, narrowest), widest), depth / _LAYERS)
    regional = max(int(target.fit.regional_degree) for target in targets)
    mesh = {"cell_size": cell_size, "depth": depth, "ore_density": settings.get("ore_density")}
    invert = partial(invert_compact, near, contrast, regional=regional, **mesh)
    noise = max(estimate_noise(scene), 0.005 * float(np.ptp(scene.values)))
    model = invert(noise=noise)
    # Cells of one sign can mimic other rocks by lifting the regional field and filling the mesh's
    # edges. Then it is better to fit no more closely than the targets' own bodies do.
    misfit = max(target.rms for target in answer.targets)
    if model.warnings and misfit > 1.2 * noise:
        model = invert(noise=misfit)
    if model.cell_width > min(depths):
        model.attrs["warnings"] = "\n".join([*model.warnings.splitlines(), _TOO_COARSE])
    return model


def _around(data: xr.Dataset, targets: list[Target]) -> xr.Dataset:
    """The stations in a box about the targets, grown if need be until they cover an area."""
    bodies = [target.draws.drop_vars("body").fillna(0).quantile(0.8) for target in targets]
    reaches = np.array([[_MARGIN * b.depth + max(b.half_width, b.half_length)] for b in bodies])
    centres = np.array([[target.draws[axis].median() for axis in "xy"] for target in targets])
    low, high = (centres - reaches).min(axis=0), (centres + reaches).max(axis=0)
    points = np.column_stack([data.easting, data.northing])
    outside, margin = np.maximum(low - points, points - high).max(axis=1), 0.0
    while margin < outside.max() and not _covers_area(points[outside <= margin]):
        margin = max(1.5 * margin, reaches.min() / 4)
    chosen = np.flatnonzero(outside <= margin)
    if chosen.size > _MOST_STATIONS:  # at random, since every nth of a grid would be stripes
        chosen = np.sort(np.random.default_rng(0).choice(chosen, _MOST_STATIONS, replace=False))
    return data.isel(station=chosen)


def _covers_area(points: Array) -> bool:
    if len(points) < _FEWEST_STATIONS:
        return False
    across, along = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(points.T))))
    return bool(across > 0.1 * along)

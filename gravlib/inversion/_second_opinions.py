"""Second opinions on an Answer, by methods that assume less about a body's shape.

Each starts from the targets that `interpret` found: a clean profile for the classical methods,
Euler deconvolution, a compact section and a compact 3D model.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._findings import Target, as_attrs, cautions_in
from gravlib._numerics import Array
from gravlib._text.templating import caution
from gravlib.inversion._answer import Answer
from gravlib.inversion._cells.invert import invert_compact
from gravlib.inversion._shared.noise import estimate_noise
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.interpret import interpret
from gravlib.survey import continue_upward, euler, extract_profile, grid, read, stations

# The structural indices between which the fitted bodies lie, on a map and on a profile. The
# filters take a profile's bodies to be long, so there they run from a sheet to a line.
_EULER_INDICES = {
    "gravity": ({1.0: "a pipe", 2.0: "a sphere"}, {0.0: "a sheet", 1.0: "a long cylinder"}),
    "magnetic": ({1.0: "a dyke", 3.0: "a sphere"}, {1.0: "a dyke", 2.0: "a long cylinder"}),
}
_EULER_COLUMNS = {"target": int, "structural_index": float, "depth": float}
_SECTION_COLUMNS = 41
_MODEL_COLUMNS, _MODEL_LAYERS = (48, 128), 24  # the fewest and the most along the longer side
_FEWEST_STATIONS, _MOST_STATIONS = 50, 10_000
_MARGIN = 3  # in depths; a compact body's anomaly has fallen to 3% of its peak there


def anomaly_profile(survey: Any, *, regional: int | None = None, seed: int = 0) -> xr.Dataset:
    """A residual gravity profile through the strongest anomaly of a profile or map, of either sign.

    `interpret` finds the anomaly, and its regional field, the other bodies and any outliers are
    taken away. Fit a base level with your own body all the same: what was taken away
    depends a little on the shape that `interpret` preferred.

    A profile keeps its stations. A map is gridded and cut through the body: across its strike if
    it has one, else along the survey's longer side, with samples as far apart as the stations.

    Parameters
    ----------
    survey : xarray.Dataset, table or path
        A gravity profile or map from `gravlib.read`, or anything that `read` takes without
        hints.
    regional : int, optional
        The degree of the regional field, from 0 to 3. None lets the data choose.
    seed : int
        For `interpret`.

    Returns
    -------
    xarray.Dataset
        `anomaly` in mGal, with two coordinates in m: `offset`, along the profile from the body's
        centre, and `height`, of each station above the ground over the body. Its attributes:

        - `peak`, with its sign, and `noise`, the RMS that `interpret` left unexplained, in mGal;
        - `body`, the likeliest shape, and `body_probability`;
        - `depth`, to the centre, and its 90% interval from `depth_low` to `depth_high`, in m;
        - `warnings`, one to a line. Show them beside any result.

    Examples
    --------
    >>> from gravlib.inversion import anomaly_profile
    >>> profile = anomaly_profile("data/synthetic_tunnel.csv")
    >>> print(f"{profile.peak:.2f} mGal")
    -0.11 mGal
    """
    survey = read(survey)
    if survey.attrs["field"] != "gravity":
        raise InputError("This method needs gravity data, and the survey is magnetic.")
    answer = interpret(survey, seed=seed, regional=regional)
    if not answer.targets:
        raise InputError(f"There is nothing to fit. {answer.warnings[0]}")
    target = answer.targets[0]
    fit, found = target.fit, target.to_dict()
    residual = fit.drop_vars(list(fit.data_vars))
    residual["anomaly"] = fit.anomaly.copy(data=(fit.body + fit.residual).values)
    if "distance" in fit.coords:
        profile = residual.assign_coords(offset=fit.distance - found["distance"]["value"])
    else:
        profile = _cut(residual, target)
    height = profile.upward - np.interp(0, profile.offset, profile.ground)
    profile = profile.assign_coords(height=height)
    profile.offset.attrs = profile.height.attrs = {"units": "m"}

    warnings = [*target.warnings, *answer.warnings]
    if len(answer.targets) > 1:
        warnings.append(caution("one_of_several", count=len(answer.targets)))
    depth = found["depth_to_centre"]
    return profile.assign_attrs(
        peak=float(target.peak),
        noise=float(target.rms),
        body=target.body,
        body_probability=float(target.body_probabilities[target.body]),
        depth=depth["value"],
        depth_low=depth["low"],
        depth_high=depth["high"],
        **as_attrs(warnings),
    )


def _cut(residual: xr.Dataset, target: Target) -> xr.Dataset:
    found = target.to_dict()
    centre = np.array([found["easting"]["value"], found["northing"]["value"]])
    points = np.column_stack([residual.easting, residual.northing]) - centre
    extents = np.ptp(points, axis=0)
    direction = np.eye(2)[np.argmax(extents)]
    if target.strike:
        across = np.radians(target.strike.value + 90)
        direction = np.array([np.sin(across), np.cos(across)])
    # Closer samples would pass off interpolation as independent readings.
    spacing = float(np.sqrt(extents.prod() / len(points)))
    along = points @ direction
    first, last = spacing * np.ceil(along.min() / spacing), along.max()
    start, end = centre + first * direction, centre + last * direction
    profile = extract_profile(grid(residual, spacing=spacing / 2), start, end, spacing=spacing)
    return profile.assign_coords(offset=profile.distance + first)


def euler_near_targets(answer: Answer) -> xr.Dataset:
    """The `depth` of each Euler solution near a `target`, with its `structural_index`."""
    rows = [
        (number, index, depth)
        for number, target in enumerate(answer.targets, 1)
        if not target.is_step  # its index is lower than these
        for index, depth in _euler_solutions(target)
    ]
    table = pd.DataFrame(rows, columns=list(_EULER_COLUMNS)).astype(_EULER_COLUMNS)
    return table.rename_axis("solution").to_xarray()


def euler_indices(target: Target) -> dict[float, str]:
    """Two indices with their shapes. The first finds its shape's top, and the second its centre."""
    return _EULER_INDICES[target.fit.attrs["field"]]["distance" in target.fit.coords]


def _euler_solutions(target: Target) -> list[tuple[float, float]]:
    fit, draws = target.fit, target.draws.drop_vars("body").median()
    local = fit[["anomaly"]].assign(anomaly=fit.anomaly.copy(data=fit.anomaly - fit.regional))
    top = draws.top.fillna(draws.depth)
    # A tall body's anomaly is as narrow as its top makes it.
    sharpest = min(draws.depth, 2 * top + draws.half_width.fillna(draws.depth))
    reach = float(sharpest + (fit.upward - fit.ground).median())
    is_profile = "distance" in fit.coords
    found: list[tuple[float, float]] = []
    try:
        # Derivatives amplify noise; a little continuation tames it and does not move the source.
        smooth = continue_upward(local, reach / 5)
        step = float(np.median(np.diff(smooth.distance if is_profile else smooth.easting)))
        window = int(np.clip(1.5 * reach / step, 5, max(min(smooth.anomaly.shape) // 2, 5)))
        for index in euler_indices(target):
            solved = euler(smooth, index, window=window, tolerance=0.15)
            x, y = (solved.distance, 0) if is_profile else (solved.easting, solved.northing)
            near = np.hypot(x - draws.x, y - draws.y) < reach / 2
            found += [(index, depth) for depth in solved.depth.values[near.values]]
    except InputError:  # too few stations for a window: there is then no second opinion
        return []
    return found


def section_through(target: Target, contrast: float) -> xr.Dataset:
    """Invert what is left of the data once the regional field and the neighbours are taken off.

    The cells are as long as the fitted body, since endless ones would need too little mass. For a
    magnetic target the contrast is a susceptibility.
    """
    fit, draws = target.fit, target.draws.drop_vars("body")
    own = fit[["anomaly"]].assign(anomaly=fit.anomaly.copy(data=fit.body + fit.residual))
    middle, rms = draws.median(), target.rms
    depth = 2.5 * float(draws.depth.quantile(0.8))
    reach = max(1.2 * depth, 2 * float(np.nan_to_num(middle.half_width)))
    half_length = float(middle.half_length) if draws.half_length.notnull().mean() > 0.5 else None
    if target.body == "dipole" and half_length is None:
        half_length = float(middle.depth) / 4  # any short length gives a dipole's field
    if "distance" in own.coords:
        gaps = np.abs(own.distance.values - float(middle.x))
        is_near = gaps <= max(reach, np.sort(gaps)[:8][-1])
        line = own.isel(station=is_near)
        # Rough readings far along the profile would excuse a section that misses the anomaly.
        rms = min(rms, float(np.sqrt((fit.residual[is_near] ** 2).mean())))
    else:
        bearing = np.radians(target.strike.value if target.strike else 0.0)
        if target.strike and target.length:
            half_length = target.length.value / 2
        centre = np.array([middle.x, middle.y])
        direction = np.array([np.cos(bearing), -np.sin(bearing)])
        direction *= np.sign(direction[0]) or 1
        # Samples beyond the stations would be lost, and leave too few on the anomaly.
        places = np.column_stack([own.easting, own.northing]) - centre
        reach = min(reach, float(np.abs(places @ direction).max()))
        ends = centre - reach * direction, centre + reach * direction
        try:
            line = extract_profile(own, *ends, spacing=2 * reach / _SECTION_COLUMNS)
        except InputError:
            raise InputError("Its centre lies at the survey's edge, or beyond it.") from None
        line = line.assign_coords(distance=line.distance - reach)
    width = min(float(np.ptp(line.distance.values)) / (_SECTION_COLUMNS - 1), depth / 15)
    width = max(width, float(np.ptp(line.distance.values)) / 120)
    length = 2 * half_length if half_length else None
    noise = max(rms, 0.005 * abs(target.peak))
    mesh: dict[str, Any] = {"cell_size": (width, depth / 20), "depth": depth}
    return _inversion(line, contrast)(noise=noise, strike_length=length, **mesh)


def _inversion(data: xr.Dataset, contrast: float) -> Callable[..., xr.Dataset]:
    if data.attrs["field"] == "magnetic":
        return partial(invert_compact, data, susceptibility=contrast)
    return partial(invert_compact, data, contrast)


def model_around(
    answer: Answer,
    contrast: float,
    cell_size: float | Sequence[float] | None = None,
    depth: float | None = None,
) -> xr.Dataset:
    """Covers the magnetic targets or those of the contrast's sign, and fits a regional field."""
    data, settings = stations(answer.survey), answer.provenance["parameters"]
    if "distance" in data.coords:
        raise InputError("A 3D model needs stations over an area.")
    is_magnetic = data.attrs["field"] == "magnetic"  # whose anomalies have lobes of both signs
    targets = [target for target in answer.targets if is_magnetic or target.peak * contrast > 0]
    if is_magnetic and not targets:
        raise InputError("There is no target to make a 3D model around.")
    if not targets:
        raise InputError(f"No target has the sign of the contrast, {contrast:,.0f} kg/m³.")
    near = _around(data, targets)
    scene, depths = Scene.of(near), [float(t.draws.depth.quantile(0.8)) for t in targets]
    depth = depth or 2.5 * max(depths)
    # Where targets lie far apart, narrower cells keep the shallowest from being one cell wide.
    widest, narrowest = (scene.span / (count - 1) for count in _MODEL_COLUMNS)
    cell_size = cell_size or (min(max(min(depths) / 2, narrowest), widest), depth / _MODEL_LAYERS)
    regional = max(int(target.fit.regional_degree) for target in targets)
    mesh = {"cell_size": cell_size, "depth": depth, "ore_density": settings.get("ore_density")}
    invert = partial(_inversion(near, contrast), regional=regional, **mesh)
    noise = max(estimate_noise(scene), 0.005 * float(np.ptp(scene.values)))
    model = invert(noise=noise)
    # Cells of one sign can mimic other rocks by lifting the regional field and filling the mesh's
    # edges. Then it is better to fit no more closely than the targets' own bodies do.
    misfit = max(target.rms for target in answer.targets)
    if model.warnings and misfit > 1.2 * noise:
        model = invert(noise=misfit)
    if model.cell_width > min(depths):
        model.attrs |= as_attrs([*cautions_in(model.attrs), caution("coarse_cells")])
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

"""What makes a basin impossible, and what its user must be told."""

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.inversion._basin.drilled import Holes
from gravlib.inversion._basin.fill import SLAB, Fill
from gravlib.inversion._basin.fitting import Floors
from gravlib.inversion._basin.mesh import Columns, places_of
from gravlib.inversion._basin.observed import Observed
from gravlib.inversion._basin.prior import above_rims
from gravlib.inversion._shared.interval import significant

_STEEPEST = 3.0  # the slope between two holes that no floor is expected to have


def own_anomaly(readings: Observed, fill: Fill, holes: Holes) -> Array:
    """A first guess at the fill's field, refused if this fill cannot make it."""
    sign, plane = np.sign(fill.contrast.median), readings.trend[: readings.places.shape[1] + 1]
    values = sign * readings.values
    if np.ptp(readings.detrended(values)) <= 1e-9 * np.abs(values).max():
        raise InputError(
            "The gravity is flat once the regional field is taken off, so it shows no basin. "
            "Check that the right column was read."
        )
    if not holes.depths.any():
        _check_sign(readings, values, plane, fill.contrast.median)
    anomaly = above_rims(values, plane, np.ones(values.size, bool))
    if anomaly.max() <= 0:
        _check_sign(readings, values, plane, fill.contrast.median)
    _check_size(float(anomaly.max()), fill, readings.span)
    return sign * anomaly


def _check_sign(readings: Observed, values: Array, plane: Array, contrast: float) -> None:
    """Against the survey's border, the anomaly must not lie mainly on the wrong side."""
    places = readings.places
    inset = np.minimum(places - places.min(axis=0), places.max(axis=0) - places)
    is_border = (inset <= 0.05 * np.ptp(places, axis=0)).any(axis=1)
    rest = values - np.linalg.lstsq(plane.T[is_border], values[is_border])[0] @ plane
    wrong, right = -rest.min(), max(rest.max(), 0)
    if wrong > 2.5 * right and (wrong > 5 * np.median(readings.errors) or not right):
        found, made, fill = ("high", "low", "light") if contrast < 0 else ("low", "high", "dense")
        raise InputError(
            f"The contrast has the wrong sign: {contrast:,.0f} kg/m³ is {fill} fill, which makes a "
            f"gravity {made}, but the survey shows a {found} of {wrong:.3g} mGal. Sediment and ice "
            "are lighter than bedrock, so their contrast is negative. If the survey crosses a "
            "buried ridge, or only one side of a basin, give a borehole that reached the floor."
        )


def _check_size(size: float, fill: Fill, span: float) -> None:
    contrast, fading = abs(fill.contrasts(1.645)), fill.fadings(1.645)
    thickest = span if np.isinf(fading) else fading / np.log(2) * (1 - 0.5 ** (span / fading))
    if size > (most := SLAB * contrast * thickest):
        remedy = "a stronger contrast" + ("" if np.isinf(fading) else " or a greater fading depth")
        raise InputError(
            f"The anomaly of {size:.3g} mGal is too large for a contrast of "
            f"{fill.contrast.median:,.0f} kg/m³: fill as deep as the survey is long would make at "
            f"most {most:.3g} mGal. Give {remedy}, or check the survey's units."
        )


def warnings_about(
    basin: xr.Dataset, fit: Floors, columns: Columns, holes: Holes, is_tied: bool
) -> list[str]:
    return [
        *_about_fit(basin, fit, columns),
        *(_about_rims(fit, columns, holes) if is_tied else []),
        *(_about_holes(basin, fit, columns, holes) if len(holes) else []),
    ]


def _about_fit(basin: xr.Dataset, fit: Floors, columns: Columns) -> list[str]:
    found, size = [], float(np.ptp((basin.observed - basin.regional).values))
    if size < 7 * basin.noise:
        found.append(
            f"The anomaly hardly rises above the noise of {basin.noise:.2g} mGal, so there may be "
            "no basin at all. Repeat the readings more precisely, or drill a test hole."
        )
    if basin.rms > max(2 * basin.noise, (0.025 + 0.4 * fit.unevenness) * size):
        found.append(
            f"The floor leaves a misfit of {basin.rms:.2g} mGal, against noise of "
            f"{basin.noise:.2g}. The anomaly may be too large or too sharp for this contrast, or "
            "have another source. Do not rely on the band until the contrast has been checked."
        )
    value = basin.deepest.values[0]
    if value > 0.5 * fit.base or value > 0.75 * columns.scene.span:
        found.append(
            "The anomaly is nearly too large for the contrast: the fill must be so deep that "
            "gravity no longer sees its floor, which may lie below the band. Check the contrast"
            + (" and the fading depth." if "fading" in basin else ".")
        )
    return found


def _about_rims(fit: Floors, columns: Columns, holes: Holes) -> list[str]:
    """What it costs that the cover on the rims is unknown, unless holes have measured it."""
    rims, surveyed = fit.rims, fit.floors[:, columns.is_surveyed]
    centres = rims.weights @ columns.places
    gaps = cdist(centres, holes.places[holes.reached]).min(axis=1, initial=np.inf)
    is_unknown = gaps > 0.2 * columns.scene.span
    if not is_unknown.any():
        return []
    cover = fit.floors @ rims.weights[is_unknown].T
    design = np.c_[np.ones(len(cover)), cover]
    rest = surveyed - design @ np.linalg.lstsq(design, surveyed)[0]
    now, then = (
        np.ptp(np.quantile(f, [0.05, 0.95], axis=0), axis=0).mean() / 2 for f in (surveyed, rest)
    )
    cost = (
        f"The band allows for up to {_metres(np.quantile(cover, 0.95, axis=0).max())} of fill "
        "there; any more would deepen the whole floor. An outcrop or a borehole there would "
        f"narrow the band from ±{_metres(now)} to about ±{_metres(min(then, now))}."
    )
    is_open = is_unknown & (rims.openness > 0.5)
    if not is_open.any():
        return [f"The anomaly levels off, but gravity cannot show that this is on bedrock. {cost}"]
    where = "around the basin"
    if columns.scene.is_profile:
        where = "near " + " or ".join(f"{at:,.0f} m" for at in centres[is_open, 0])
    return [f"The anomaly does not level off {where}, so the survey may not reach bedrock. {cost}"]


def _about_holes(basin: xr.Dataset, fit: Floors, columns: Columns, holes: Holes) -> list[str]:
    found, stations = [], places_of(columns.scene)
    beyond = np.maximum(stations.min(axis=0) - holes.places, holes.places - stations.max(axis=0))
    if (is_outside := beyond.max(axis=1) > columns.scene.spacing).any():
        found.append(
            f"These holes lie outside the survey: {holes.names(is_outside)}. The floor is carried "
            "out to them, but no station measures it there. Check their positions."
        )
    own = fit.tolerances / fit.widening
    drop = holes.depths[:, None] - holes.depths - 3 * np.hypot(own[:, None], own)
    clashes = (drop > _STEEPEST * cdist(holes.places, holes.places)) & holes.reached
    if (is_clashing := clashes.any(axis=0) | clashes.any(axis=1)).any():
        found.append(
            f"These holes contradict each other, unless a cliff or a fault lies between them: "
            f"{holes.names(is_clashing)}. Check their logs and positions."
        )
    low, high = basin.left_out_low.values, basin.left_out_high.values
    slack = (high - low) / 4
    is_odd = (holes.depths > high + slack) | (holes.reached & (holes.depths < low - slack))
    if is_odd.any():
        found.append(
            f"The gravity and the other holes do not foresee what these found: "
            f"{holes.names(is_odd)}. Check their logs, and the contrast."
        )
    if fit.widening > 1.5:
        found.append(
            "The holes and the gravity agree less well than their errors allow, so the holes' "
            f"tolerances were widened {fit.widening:.1f} times. The contrast may be wrong, or the "
            "fill far from uniform. Check the logs, and measure the density of the fill."
        )
    return found


def _metres(length: float) -> str:
    return f"{significant(length)} m"

"""What makes a basin impossible, and what its user must be told."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from gravlib._errors import InputError
from gravlib._findings import HALF_WIDTH, Caution
from gravlib._text.templating import caution
from gravlib.inversion._basin.bedrock import Bedrock, bedrocks
from gravlib.inversion._basin.drilled import Holes
from gravlib.inversion._basin.fill import SLAB, Fill
from gravlib.inversion._basin.fitting import Floors
from gravlib.inversion._basin.mesh import Columns, places_of
from gravlib.inversion._basin.observed import Observed

_FAR_ABOVE_NOISE = 4
_SIDES = ((("west", "east"), ("south", "north")), (("start", "end"),))  # of a map, and a profile
_STEEPEST = 3.0  # the slope between two holes that no floor is expected to have


def possible_bedrocks(readings: Observed, fill: Fill, holes: Holes) -> list[Bedrock]:
    """First guesses at the fill's field, refused if this fill cannot make it."""
    if np.ptp(readings.detrended(readings.values)) <= 1e-9 * np.abs(readings.values).max():
        raise InputError(
            "The gravity is flat once the regional field is taken off, so it shows no basin. "
            "Check that the right column was read."
        )
    found = bedrocks(readings, fill.contrast.median, bool(holes.depths.any()))
    _check_size(float(np.abs(found[0].anomaly).max()), fill, readings.span)
    return found


def _check_size(size: float, fill: Fill, span: float) -> None:
    contrast, fading = abs(fill.contrasts(HALF_WIDTH)), fill.fadings(HALF_WIDTH)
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
) -> Iterator[Caution]:
    yield from _about_fit(basin, fit, columns)
    if fit.bare_side and not holes.reached.sum() > 1:
        axis, end = fit.bare_side
        yield caution("one_sided", side=_SIDES[columns.scene.is_profile][axis][end > 0])
    elif is_tied:
        yield from _about_rims(fit, columns, holes)
    if len(holes):
        yield from _about_holes(basin, fit, columns, holes)


def _about_fit(basin: xr.Dataset, fit: Floors, columns: Columns) -> Iterator[Caution]:
    size, deepest = float(np.ptp((basin.observed - basin.regional).values)), basin.deepest.values[0]
    if size < 7 * basin.noise:
        yield caution("faint_basin", noise=basin.noise)
    is_large = basin.rms > max(2 * basin.noise, (0.025 + 0.4 * fit.unevenness) * size)
    if is_large or basin.rms > max(_FAR_ABOVE_NOISE * basin.noise, 0.01 * size):
        yield caution("floor_misfit", rms=basin.rms, noise=basin.noise)
    if deepest > 0.5 * fit.base or deepest > 0.75 * columns.scene.span:
        yield caution("floor_unseen", fades="fading" in basin)


def _about_rims(fit: Floors, columns: Columns, holes: Holes) -> list[Caution]:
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
    cost = np.quantile(cover, 0.95, axis=0).max(), now, min(then, now)
    is_open = is_unknown & (rims.openness > 0.5)
    if not is_open.any():
        return [caution("unknown_cover", cost=cost)]
    ends = centres[is_open, 0].tolist() if columns.scene.is_profile else []
    return [caution("open_basin", ends=ends, cost=cost)]


def _about_holes(
    basin: xr.Dataset, fit: Floors, columns: Columns, holes: Holes
) -> Iterator[Caution]:
    stations = places_of(columns.scene)
    beyond = np.maximum(stations.min(axis=0) - holes.places, holes.places - stations.max(axis=0))
    if (is_outside := beyond.max(axis=1) > columns.scene.spacing).any():
        yield caution("holes_outside", names=holes.names(is_outside))
    own = fit.tolerances
    drop = holes.depths[:, None] - holes.depths - 3 * np.hypot(own[:, None], own)
    clashes = (drop > _STEEPEST * cdist(holes.places, holes.places)) & holes.reached
    if (is_clashing := clashes.any(axis=0) | clashes.any(axis=1)).any():
        yield caution("holes_clash", names=holes.names(is_clashing))
    low, high = basin.left_out_low.values, basin.left_out_high.values
    slack = (high - low) / 4
    is_odd = (holes.depths > high + slack) | (holes.reached & (holes.depths < low - slack))
    if is_odd.any():
        yield caution("holes_unforeseen", names=holes.names(is_odd))
    if fit.widening > 1.5:
        yield caution("holes_widened", times=fit.widening)

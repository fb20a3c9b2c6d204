"""From a gravity survey to the floor of a basin."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from gravlib._checks import check_whole
from gravlib._errors import InputError
from gravlib._files.fieldwork.boreholes import Boreholes
from gravlib._findings import as_attrs
from gravlib._runtime import one_blas_thread
from gravlib._settings import REMOVED
from gravlib.inversion._basin.cautions import possible_bedrocks, warnings_about
from gravlib.inversion._basin.drilled import Holes
from gravlib.inversion._basin.fill import Fill
from gravlib.inversion._basin.fitting import fit_floors
from gravlib.inversion._basin.mesh import Columns
from gravlib.inversion._basin.observed import Observed
from gravlib.inversion._basin.result import labelled
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.prepared import Prepared
from gravlib.inversion._shared.relief import about_relief
from gravlib.inversion._shared.scene import Scene

_ANY_FILL = (-120, -1200)
_FEWEST = 4  # stations, beyond the regional field's terms


@one_blas_thread
def invert_basin(
    survey: Any,
    contrast: float | Sequence[float] | None = None,
    boreholes: Boreholes | None = None,
    seed: int = 0,
    *,
    fading: float | Sequence[float] | None = None,
    regional: int | str | None = None,
    noise: float | None = None,
) -> xr.Dataset:
    """Find the floor of a basin, a buried valley or a glacier, with a 90% band.

    The fill reaches from the ground down to the floor. Many floors are fitted, each with its own
    contrast, regional field and cover at the survey's edges, and the band holds 9 in 10 of them.

    Parameters
    ----------
    survey : xarray.Dataset, table or path
        A gravity profile or map from `gravlib.read`, or anything that `read` takes without hints.
        A profile is taken to cross a long valley at right angles.
    contrast : float or pair
        The fill's density less the bedrock's in kg/m³, or a range that holds it 9 times in 10. It
        may be left out if a borehole reached the floor.
    boreholes : path or pandas.DataFrame, optional
        Positions, with `bottom_m` for the floor (0 at an outcrop), or with only `end_m` for a hole
        that stopped in the fill. An inclined hole has a `dip` and an `azimuth`.
    seed : int
        The same seed gives the same numbers.
    fading : float or pair, optional
        The depth in m at which the contrast has halved. `contrast` is then that at the ground.
    regional : int or "removed", optional
        The degree of the regional field that is fitted with the floor; by default 1, a plane.
        "removed" says that the anomaly is zero on bedrock far from the basin.
    noise : float, optional
        The stations' standard deviation in mGal. By default, the stated errors or an estimate.

    Returns
    -------
    xarray.Dataset
        Read its attribute `warnings`. `workbook.figures.basin` draws it.

        - `floor`, `floor_low`, `floor_high`: the median depth and the 90% band, in m below the
          `ground`, along `distance` or on a grid. They are blank far from any station or hole.
          `floor_draws` has forty of the floors that fit, on `draw`.
        - `observed`, `predicted`, `regional`, `residual`: in mGal, on `station`. `predicted` is
          that of the median floor, with whichever contrast within its interval fits best.
        - `deepest`, `deepest_distance` (or `deepest_easting` and `deepest_northing`), `area` or
          `volume`, `contrast`, `fading`: each with a value, low and high on `bound`. They count
          only the fill under the survey.
        - On `hole`: `hole_name`, `hole_distance` (or `hole_easting` and `hole_northing`),
          `hole_aside`, `tolerance`, and the depth `drilled`, at which it `reached` the floor or
          else stopped. `left_out`, `left_out_low` and `left_out_high` predict that without the
          hole.
        - The attributes `notes`, and `rms` and `noise` in mGal.

    Examples
    --------
    A synthetic low of 3 mGal, which needs a slab of 179 m, and so a somewhat deeper valley:

    >>> import numpy as np, pandas as pd, gravlib
    >>> distance = np.linspace(0, 4000, 41)
    >>> low = -3 * np.exp(-(((distance - 2000) / 700) ** 2))
    >>> table = pd.DataFrame({"distance_m": distance, "gravity_mgal": low})
    >>> basin = gravlib.invert_basin(table, contrast=-400)
    >>> bool(179 < basin.floor.max() < 300)
    True
    """
    degree: Any = 1 if regional is None else regional
    degree = None if degree == REMOVED else degree
    prepared = Prepared.of(survey, degree, noise)
    scene, data = prepared.scene, prepared.scene.data
    _check(scene, degree, seed)
    holes = Holes.of(boreholes, data)
    fill = Fill.of(_contrast(contrast, holes), fading)
    errors, origin = prepared.errors()
    readings = Observed.of(scene, errors, degree)
    columns = Columns.under(scene, holes.places)

    fit = fit_floors(columns, readings, possible_bedrocks(readings, fill, holes), fill, holes, seed)
    basin = labelled(prepared, fit, columns, holes, errors)
    notes = [*data.attrs["notes"].splitlines(), *holes.table.attrs.get("notes", [])]
    if contrast is None:
        notes.append("No contrast was given, so it was estimated from the boreholes.")
    if readings.values.size < scene.values.size:
        notes.append(f"The stations were averaged in {readings.values.size:,} blocks for the fit.")
    warnings = warnings_about(basin, fit, columns, holes, degree is not None)
    free_air = about_relief(data) if data.attrs.get("free_air") else []  # a valley is low anyway
    return basin.assign_attrs(
        as_attrs([*free_air, *holes.table.attrs.get("warnings", []), *warnings]),
        notes="\n".join(notes),
        noise_origin=origin,
        regional_degree="removed" if degree is None else int(degree),
        seed=seed,
    )


def _check(scene: Scene, degree: int | None, seed: int) -> None:
    check_whole("seed", seed)
    if scene.is_magnetic:
        raise InputError("A basin's floor is found from gravity, and this survey is magnetic.")
    if scene.x.size < (fewest := _FEWEST + len(scene.trend(degree))):
        raise InputError(
            f"{scene.x.size} stations are too few for a basin and its regional field. "
            f"Give at least {fewest}."
        )


def _contrast(given: float | Sequence[float] | None, holes: Holes) -> Contrast:
    if given is None and not holes.depths[holes.reached].any():
        raise InputError(
            "A basin's depth needs the contrast of its fill with the bedrock, or a borehole that "
            "reached the floor. Give a range if unsure: -600,-250 kg/m³ suits most sediment, and "
            "-1800 suits ice."
        )
    return Contrast.of(_ANY_FILL if given is None else given)

"""Checks of what the user says about the prisms and the main field."""

from typing import Any

import numpy as np
import xarray as xr

from gravlib._checks import check_array
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.inversion._shared.contrast import MOST_SUSCEPTIBLE
from gravlib.kernels import NANOTESLA_PER_AMPERE_METRE, unit_vector

FIELD_PARTS = ("intensity", "inclination", "declination")
_MOST_REMANENT = 1e3  # A/m


def check_footprints(given: Any, points: Array) -> Array:
    form = "rows of (west, east, south, north) in metres"
    rows = np.atleast_2d(check_array("footprints", given, form))
    if rows.ndim != 2 or rows.shape[1] != 4 or not rows.size:
        raise InputError(f"The footprints must be {form}.")
    lower, upper = rows[:, ::2], rows[:, 1::2]
    if (empty := np.flatnonzero((upper <= lower).any(axis=1))).size:
        raise InputError(f"Footprint {empty[0]} has no area. Give {form}, in that order.")
    first, last = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    gaps = np.maximum(lower - last, first - upper).max(axis=1)
    if (far := np.flatnonzero(gaps > max(last - first))).size:
        raise InputError(
            f"Footprint {far[0]} is {gaps[far[0]]:,.0f} m outside the survey. Give {form}, in "
            "the survey's coordinates."
        )
    return rows.copy()


def per_prism(what: str, given: Any, count: int) -> Array:
    form = f"one number, or one for each of the {count} footprints"
    values = check_array(what, given, form)
    if values.shape not in ((), (1,), (count,)):
        raise InputError(f"The {what} must be {form}.")
    return np.broadcast_to(values, count).copy()


def check_main_field(given: Any, survey: xr.Dataset) -> Array:
    """Intensity, inclination and declination, from the argument or else from the survey."""
    form = "(intensity in nT, inclination, declination in degrees)"
    if given is None:
        if missing := [name for name in FIELD_PARTS if name not in survey.attrs]:
            raise InputError(
                f"The survey does not give the main field's {' or '.join(missing)}. "
                f"Give inducing_field as {form}."
            )
        given = [survey.attrs[name] for name in FIELD_PARTS]
    field = check_array("inducing field", given, form)
    if field.shape != (3,) or not 1e3 <= field[0] <= 1e5 or abs(field[1]) > 90:
        raise InputError(
            f"The inducing field must be {form}, such as (45000, 55, 0), not {given!r}. "
            f"1 A/m is {NANOTESLA_PER_AMPERE_METRE:,.0f} nT."
        )
    return field


def check_remanence(given: Any, count: int) -> Array:
    form = "(strength in A/m, inclination, declination in degrees), once or for each footprint"
    rows = check_array("remanence", (0, 0, 0) if given is None else given, form)
    if rows.shape not in ((3,), (1, 3), (count, 3)):
        raise InputError(f"The remanence must be {form}.")
    rows = np.broadcast_to(rows, (count, 3))
    if ((rows[:, 0] < 0) | (rows[:, 0] > _MOST_REMANENT) | (np.abs(rows[:, 1]) > 90)).any():
        raise InputError(
            f"The remanence must be {form}, with a strength of 0 to {_MOST_REMANENT:,.0f} A/m "
            "(not nT) and an inclination of -90 to 90."
        )
    return rows.copy()


def magnetisations(susceptibility: Array, field: Array, remanence: Array) -> Array:
    """Induced plus remanent, as rows of (east, north, up) in A/m."""
    if (largest := np.abs(susceptibility).max()) > MOST_SUSCEPTIBLE:
        raise InputError(
            f"No rock has a susceptibility of {largest:g}. Give plain SI units, such as 0.0126: "
            "multiply a meter's reading by its scale, and a cgs value by 4π."
        )
    induced = np.outer(susceptibility * field[0] / NANOTESLA_PER_AMPERE_METRE, direction(field))
    total = induced + [row[0] * direction(row) for row in remanence]
    if (bare := np.flatnonzero(~total.any(axis=1))).size:
        raise InputError(f"Prism {bare[0]} is not magnetised. Give a susceptibility or remanence.")
    return total


def direction(vector: Array) -> Array:
    """The unit vector (east, north, up) of (strength, inclination, declination)."""
    return np.array(unit_vector(vector[1], vector[2])) * [1, 1, -1]

"""What the attributes of the CF conventions say of a variable: its packing, range and role."""

import warnings
from dataclasses import replace

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.columns.units import METRES
from gravlib._files.columns.vocabulary import label
from gravlib._files.context import Context
from gravlib._files.to_survey.stated_units import column_name, stated_unit
from gravlib._settings import Hints

_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned"}
_LIMITS = {"valid_range", "valid_min", "valid_max"}
_AXES = {"x": "easting", "y": "northing", "z": "upward"}
_IN_DEGREES = {"easting": "longitude", "northing": "latitude"}
_STANDARD_NAMES = {
    "longitude": "longitude",
    "latitude": "latitude",
    "projection_x_coordinate": "easting",
    "projection_y_coordinate": "northing",
    "altitude": "upward",
    "height_above_mean_sea_level": "upward",
    "height_above_reference_ellipsoid": "upward",
    "surface_altitude": "ground",
}


def decoded(source: xr.Dataset, context: Context) -> xr.Dataset:
    """The data unpacked, with NaN for fill values and for whatever is outside its valid range."""
    changed = {}
    for name, variable in source.variables.items():
        if variable.dtype.kind in "iuf" and variable.attrs.keys() & (_PACKING | _LIMITS):
            try:
                changed[name] = _decoded(str(name), variable, context)
            except (TypeError, ValueError):
                keys = ", ".join(sorted(variable.attrs.keys() & (_PACKING | _LIMITS)))
                raise InputError(
                    f"The attributes of {name!r} ({keys}) cannot be applied. Make them numbers."
                ) from None
    coords = {name: changed.pop(name) for name in source.coords if name in changed}
    return source.assign_coords(coords).assign(changed)


def _decoded(name: str, variable: xr.Variable, context: Context) -> xr.Variable:
    packing = {key: it for key, it in variable.attrs.items() if key in _PACKING}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)  # of two fill values, say
        packed = xr.Dataset({"packed": (variable.dims, variable.values, packing)})
        values = xr.decode_cf(packed).packed.values
    # An axis cannot have gaps, and a longitude may be counted either way round.
    if variable.attrs.keys() & _LIMITS and name not in variable.dims:
        low, high = _limits(variable)
        outside = (values < low) | (values > high)
        if outside.any() and label(name).role != "longitude":
            values = np.where(outside, np.nan, values)
            context.note(
                f"Left out {outside.sum():,} values of {name!r} that are outside its valid range."
            )
    rest = {key: it for key, it in variable.attrs.items() if key not in _PACKING | _LIMITS}
    return xr.Variable(variable.dims, values, rest)


def _limits(variable: xr.Variable) -> tuple[float, float]:
    """The valid range, unpacked. It is stated in packed numbers unless its type says otherwise."""
    # xarray moves the packing to `encoding` when it decodes, but leaves the range as it was.
    said = {"dtype": variable.dtype, **variable.encoding, **variable.attrs}
    low, high = said.get("valid_range", (said.get("valid_min"), said.get("valid_max")))
    limits = np.array([-np.inf if low is None else low, np.inf if high is None else high], float)
    scale, offset = float(said.get("scale_factor", 1)), float(said.get("add_offset", 0))
    if np.dtype(said["dtype"]).kind == "f":
        margin = 1e-6 * np.abs(limits)  # single precision
    elif np.asarray(high if low is None else low).dtype.kind == "f":
        margin, scale, offset = np.full(2, abs(scale) / 2), 1, 0
    else:
        margin = np.full(2, 0.5)
    first, last = sorted((limits + margin * [-1, 1]) * scale + offset)
    return first, last


def units_of(variable: xr.DataArray) -> str:
    """The text of the units attribute, however its key is spelt."""
    found = (it for key, it in variable.attrs.items() if str(key).lower() in ("units", "unit"))
    text = next(found, None)
    return text.decode(errors="replace") if isinstance(text, bytes) else str(text or "")


def counts_down(variable: xr.DataArray, context: Context) -> bool:
    """Whether heights are given as depths, which is then noted."""
    if down := _said(variable, "positive") == "down":
        context.note(f"Changed the sign of {variable.name!r}, which is positive down.")
    return down


def with_stated_roles(source: xr.Dataset, hints: Hints) -> Hints:
    """The hints, and as `columns` each role that attributes give where a name does not."""
    given = hints.columns if isinstance(hints.columns, dict) else {}
    taken = {*given.values(), hints.value, hints.ground}
    settled = {label(role).role for role in given} | ({"ground"} if hints.ground else set())
    named = {
        str(name): label(column_name(str(name), units_of(source[name]))).role
        for name in source.variables
        if source[name].dtype.kind in "iuf"
    }
    stated = {name: _role(source[name], name in source.coords) for name in named.keys() - taken}
    found = {
        str(role): name
        for name, role in sorted(stated.items())
        if role not in (None, named[name], *settled) and [*stated.values()].count(role) == 1
    }
    return replace(hints, columns=found | given) if found else hints


def _role(variable: xr.DataArray, is_coordinate: bool) -> str | None:
    standard, unit = _said(variable, "standard_name"), stated_unit(units_of(variable))
    if standard.startswith("grid_"):
        return None  # degrees about a rotated pole
    role = _STANDARD_NAMES.get(standard) or _AXES.get(_said(variable, "axis"))
    # A depth that is no coordinate is more often the water's than the sensor's.
    if role is None and is_coordinate and _said(variable, "positive") in ("up", "down"):
        role = "ground" if label(str(variable.name)).role == "ground" else "upward"
    if role in ("upward", "ground") and unit not in (None, *METRES):
        return None
    return _IN_DEGREES.get(str(role), role) if unit == "degree" else role


def _said(variable: xr.DataArray, key: str) -> str:
    return str(variable.attrs.get(key, "")).strip().lower()

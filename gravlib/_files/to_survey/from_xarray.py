"""Somebody else's DataArray or Dataset becomes a grid, or stations, in metres and mGal or nT."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import Transformer

from gravlib._earth.projection import is_geographic, refuse_degree_spacing, unwrapped
from gravlib._errors import InputError
from gravlib._files.cells.missing import blank_markers
from gravlib._files.columns import quantities
from gravlib._files.columns.units import field_of
from gravlib._files.columns.vocabulary import Label, is_gradient, label, listing
from gravlib._files.context import Context
from gravlib._files.table import blank_dummies, frame_to_table
from gravlib._files.to_survey import cf
from gravlib._files.to_survey.from_table import from_table
from gravlib._files.to_survey.stated_units import (
    UNKNOWN,
    check_table_units,
    column_name,
    refuse_unknown_units,
    stated_unit,
)
from gravlib._files.to_survey.tidy import GRID, check_size, even_axis
from gravlib._files.to_survey.to_metres import (
    Conversion,
    height_scale,
    map_frame,
    refuse_buried_sensor,
)
from gravlib._numerics import Array
from gravlib._settings import Hints

_POSITIONS = ("distance", "easting", "northing", "longitude", "latitude")
_HEIGHTS = ("upward", "ground")


def stated_crs(source: xr.Dataset) -> str | None:
    """The coordinate system in the attributes, ours or the CF convention's."""
    for attrs in (source.attrs, *(variable.attrs for variable in source.variables.values())):
        for key in ("crs", "crs_wkt", "spatial_ref"):
            if attrs.get(key):
                return str(attrs[key])
    return None


def from_xarray(source: xr.Dataset, context: Context) -> xr.Dataset:
    """A grid if the data have two dimensions, stations if they have one."""
    source = source.squeeze()
    if isinstance(context.hints.columns, list):
        raise InputError("Variables have no order. Give --columns as pairs, such as easting=x.")
    context.hints = hints = cf.with_stated_roles(source, context.hints)
    labels = {str(name): _label(source[name], hints) for name in source.variables}
    return (_grid if _is_grid(source, labels, hints) else _stations)(source, labels, context)


def _is_grid(source: xr.Dataset, labels: dict[str, Label], hints: Hints) -> bool:
    """A track may carry arrays, such as spectra or the bounds of its times, that are no map."""
    if hints.value in labels:
        return source[hints.value].ndim > 1
    layers = [it for it in source.data_vars.values() if it.ndim > 1]
    mapped = [it for it in layers if sum(label(str(d)).role in _POSITIONS for d in it.dims) > 1]
    values = [source[name].ndim for name, it in labels.items() if it.role == "value"]
    return bool(mapped) or (bool(layers) and max(values, default=0) != 1)


def _grid(source: xr.Dataset, labels: dict[str, Label], context: Context) -> xr.Dataset:
    hints = context.hints
    value = _value_name(source, labels, hints)
    check_size(source[value].size, grid=True)
    axes = _axes(source[value], labels)
    context.note(f"Grid: {value!r} on {axes[0]!r} and {axes[1]!r}.")
    names = _companions(source, labels, value, axes, hints)
    used = {"value": value, **names, **{str(labels[axis].role): axis for axis in axes}}
    roles = {role: labels[name] for role, name in used.items()}
    spare = [labels[name] for name in labels if source[name].ndim > 1 and name not in used.values()]
    context.name_columns(roles, spare)
    units = {role: (it, cf.units_of(source[it.name])) for role, it in roles.items()}
    refuse_unknown_units(units, hints)
    nodes = source[value].transpose(*reversed(axes))
    x, y = (nodes[axis].to_numpy() for axis in axes)
    x = unwrapped(x) if labels[axes[0]].role == "longitude" or is_geographic(hints.crs) else x
    frame = _frame(x, y, [labels[axis] for axis in axes], context)
    anomaly, unit, guessed = _anomaly(nodes, labels[value], context)
    east, north = even_axis(x) * frame.scales[0], even_axis(y) * frame.scales[1]
    grid = xr.Dataset({"anomaly": (GRID, anomaly)}, {"easting": east, "northing": north})

    layers = {
        role: blank_dummies(source[name].broadcast_like(nodes).transpose(*nodes.dims).data)
        for role, name in names.items()
    }
    for role, layer in layers.items():
        if role == "error":
            grid = _with_errors(grid, layer, roles, unit, context)
        else:
            layer = -layer if cf.counts_down(source[names[role]], context) else layer
            grid.coords[role] = GRID, layer * height_scale(roles[role], layer, frame.unit, context)
    if "ground" in layers and hints.ground is None and hints.clearance is None:
        refuse_buried_sensor(grid.ground.values - grid.upward.values, roles)

    if frame.transformer:
        grid = _project(grid, frame.transformer, context)
    if field_of(unit) == "gravity":
        extent = max(np.ptp(grid[axis].to_numpy()) for axis in GRID)
        quantities.refuse_impossible_gravity(
            anomaly, extent, guessed_length=frame.unit is None, guessed_value=guessed
        )
    return grid.assign_attrs(field=field_of(unit), crs=frame.crs)


def _frame(x: Array, y: Array, labels: list[Label], context: Context) -> Conversion:
    """The frame of a grid's axes, judged by its four corners."""
    east, north = np.meshgrid([x.min(), x.max()], [y.min(), y.max()])
    frame = map_frame(east.ravel().astype(float), north.ravel().astype(float), labels, context)
    if frame.unit is None:
        refuse_degree_spacing(x, y)
    return frame


def _anomaly(nodes: xr.DataArray, it: Label, context: Context) -> tuple[Array, str, bool]:
    """As `quantities.to_anomaly`, with blanks as NaN and the variable's description as a clue."""
    values = blank_markers(blank_dummies(nodes.to_numpy()), it.name, context)
    if np.isnan(values).all():
        raise InputError(f"Every node of {it.name!r} is blank. Choose another with --value.")
    for key in ("long_name", "standard_name"):
        context.title += f"\n{nodes.attrs.get(key, '')}"
    return quantities.to_anomaly(it, values, context)


def _with_errors(
    grid: xr.Dataset, layer: Array, roles: dict[str, Label], unit: str, context: Context
) -> xr.Dataset:
    """The grid with an `error` at each node that has a value, if the layer holds errors."""
    known = np.isfinite(grid.anomaly.values)
    if errors := quantities.to_errors(layer[known], roles, unit, context, "nodes"):
        layer[known], layer[~known] = errors["error"], np.nan
        return grid.assign(error=(GRID, layer))
    return grid


def _label(variable: xr.DataArray, hints: Hints) -> Label:
    name, units = str(variable.name), cf.units_of(variable)
    it, unit = label(column_name(name, units)), stated_unit(units)
    it = replace(it, name=name, unit=it.unit if unit in (None, UNKNOWN) else unit)
    for role, column in hints.columns.items() if isinstance(hints.columns, dict) else ():
        if column == name:
            return replace(it, role=label(role).role, unit=label(role).unit or it.unit)
    return it


def _stations(source: xr.Dataset, labels: dict[str, Label], context: Context) -> xr.Dataset:
    hints = context.hints
    along = _station_dimension(source, labels, hints)
    constant = (*_HEIGHTS, "longitude", "latitude")
    units, columns = {}, {}
    for name, it in labels.items():
        variable = source[name]
        if variable.dims == (along,) or (not variable.ndim and it.role in constant):
            values = np.broadcast_to(variable.values, source.sizes[along])
            is_height = name == hints.ground or (it.role in _HEIGHTS and name != hints.value)
            if is_height and values.dtype.kind in "iuf" and cf.counts_down(variable, context):
                values = -blank_dummies(values)
            units[name] = cf.units_of(variable)
            columns[column_name(name, units[name])] = values
    if apart := [it for name, it in labels.items() if source[name].ndim and name not in units]:
        context.note(f"Not used, as they do not lie along {along!r} alone: {listing(apart)}.")
    table = frame_to_table(pd.DataFrame(columns))
    table.attrs["units"] = list(units.values())
    context.hints = _for_columns(hints, dict(zip(units, columns, strict=True)))
    check_table_units(table, context)
    return from_table(table, context)


def _station_dimension(source: xr.Dataset, labels: dict[str, Label], hints: Hints) -> str:
    """The only dimension; else that of the anomaly; else that of the positions."""
    series = {name: str(source[name].dims[0]) for name in labels if source[name].ndim == 1}
    for names in (
        list(series),
        [name for name in series if name == hints.value],
        [name for name in series if labels[name].role == "value"],
        [name for name in series if labels[name].role in _POSITIONS],
    ):
        if len(dims := {series[name] for name in names}) == 1:
            return dims.pop()
    raise InputError(
        "The data are neither stations along one dimension nor a grid on two. If one variable "
        "holds the stations' anomaly, name it with --value."
    )


def _for_columns(hints: Hints, names: dict[str, str]) -> Hints:
    """The hints, with each variable's name changed to that of its column."""
    if isinstance(hints.columns, dict):
        pairs = {role: names.get(name, name) for role, name in hints.columns.items()}
        hints = replace(hints, columns=pairs)
    if isinstance(hints.ground, str):
        hints = replace(hints, ground=names.get(hints.ground, hints.ground))
    return replace(hints, value=names.get(hints.value or "", hints.value))


def _value_name(source: xr.Dataset, labels: dict[str, Label], hints: Hints) -> str:
    layers = [str(name) for name, layer in source.data_vars.items() if layer.ndim > 1]
    named = [name for name in layers if labels[name].role == "value"] or layers
    if hints.separation:
        named = [name for name in layers if is_gradient(labels[name])] or named
    if hints.value:
        named = [name for name in layers if name == hints.value]
    if len(named) != 1:
        choices = listing([labels[name] for name in layers])
        raise InputError(f"Say which grid is the anomaly with --value: one of {choices}.")
    if source[named[0]].dtype.kind not in "iuf":
        raise InputError(f"{named[0]!r} does not hold numbers. Choose another grid with --value.")
    return named[0]


def _axes(layer: xr.DataArray, labels: dict[str, Label]) -> list[str]:
    """The names of the east and north dimensions, never taken from their order."""
    roles = {labels[str(dim)].role: str(dim) for dim in layer.dims if dim in layer.coords}
    for pair in (("easting", "northing"), ("longitude", "latitude")):
        if layer.ndim == 2 and set(pair) == roles.keys():
            axes = [roles[role] for role in pair]
            if all(layer[a].dtype.kind in "iuf" and (abs(layer[a]) < 1e9).all() for a in axes):
                return axes
    raise InputError(
        f"The grid's dimensions are {', '.join(map(str, layer.dims))}. It needs exactly two, with "
        "numeric coordinates; name them with --columns easting=NAME,northing=NAME."
    )


def _companions(
    source: xr.Dataset, labels: dict[str, Label], value: str, axes: list[str], hints: Hints
) -> dict[str, str]:
    """The variables that hold the grid's heights and errors, by role."""
    usable = [
        name
        for name in labels
        if name != value
        and set(source[name].dims) <= set(axes)
        and source[name].dtype.kind in "iuf"
    ]
    found = {}
    for role in ("upward", "ground", "error"):
        names = [name for name in usable if labels[name].role == role]
        if isinstance(hints.columns, dict):
            names = [name for name in names if name in hints.columns.values()] or names
        if role in names or len(names) == 1:
            found[role] = role if role in names else names[0]
    if isinstance(hints.ground, str):
        if hints.ground not in usable:
            raise InputError(f"The grid has no variable {hints.ground!r}. Correct --ground.")
        found["ground"] = hints.ground
    # The ground alone gives the stations' relief, but not the sensor's height above it.
    if "ground" in found and found.get("upward") in (None, found["ground"]):
        found["upward"] = found.pop("ground")
    return found


def _project(grid: xr.Dataset, transformer: Transformer, context: Context) -> xr.Dataset:
    """Resample onto square cells as fine as the finer of the two original spacings."""
    from scipy.interpolate import RegularGridInterpolator

    grid = grid.sortby(list(GRID))
    x, y = grid.easting.to_numpy(), grid.northing.to_numpy()
    east, north = transformer.transform(*np.meshgrid(x, y))
    steps = [np.median(np.hypot(np.diff(east, axis=a), np.diff(north, axis=a))) for a in (0, 1)]
    if not min(*steps, np.diff(x).min(), np.diff(y).min()) > 0:
        raise InputError("The grid repeats its coordinates. Give each row and column once.")
    spacing = float(f"{min(steps):.2g}")
    check_size(int(np.ptp(east) * np.ptp(north) / spacing**2), grid=True)
    easting, northing = (
        spacing * np.arange(np.ceil(a.min() / spacing), a.max() / spacing) for a in (east, north)
    )
    old_x, old_y = transformer.transform(*np.meshgrid(easting, northing), direction="INVERSE")
    if transformer.source_crs is not None and transformer.source_crs.is_geographic:
        old_x = x[0] + (old_x - x[0]) % 360
    projected = xr.Dataset(coords={"easting": easting, "northing": northing})
    for name, layer in grid.variables.items():
        if layer.ndim == 2:
            sample = RegularGridInterpolator((y, x), layer.to_numpy(), bounds_error=False)
            projected[name] = GRID, sample((old_y, old_x))
    context.note(f"Resampled the {len(y)} rows by {len(x)} columns linearly at {spacing:g} m.")
    return projected.set_coords([name for name in ("upward", "ground") if name in projected])

"""The positions and heights of stations or of a grid, on their way to metres."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Transformer

from gravlib._earth import projection
from gravlib._errors import InputError
from gravlib._files.columns.units import METRES, has_strange_unit, units_mentioned
from gravlib._files.columns.vocabulary import Label, label
from gravlib._files.context import Context
from gravlib._numerics import Array
from gravlib._settings import Hints


@dataclass(frozen=True)
class Conversion:
    """Multiply the coordinates by `scales`, then apply `transformer` if there is one."""

    scales: list[float]
    transformer: Transformer | None = None
    crs: str = ""
    unit: str | None = None  # None if metres are only a guess


def plain_frame(labels: list[Label], context: Context) -> Conversion:
    """The frame of lengths that belong to no known coordinate system."""
    units = _length_units(labels, context.hints, context.title)
    if units[0] is None:
        context.note("Assumed that positions are in metres (--length-unit).")
    elif labels[0].unit in METRES and labels[0].unit != units[0]:
        context.note(f"--length-unit {units[0]} overrides the unit of {labels[0].name!r}.")
    elif units[0] != "m":
        context.note(f"Converted positions from {units[0]} to metres.")
    _flag_conversion(units[0], context)
    return Conversion([METRES[unit or "m"] for unit in units], unit=units[0])


def map_frame(x: Array, y: Array, labels: list[Label], context: Context) -> Conversion:
    """The frame of map coordinates, given a sample of points that spans them."""
    crs = projection.parse_crs(context.hints.crs) if context.hints.crs is not None else None
    if crs is None and (crs := projection.crs_in_prose(f"{labels[0].name}\n{context.title}")):
        projection.refuse_possible_band(crs, y)
        context.note(f"Assumed the coordinate system {crs.name}, which the file names (--crs).")
    if labels[0].role == "longitude" or (crs is not None and crs.is_geographic):
        return _from_degrees(x, y, crs, context)
    if crs is not None:
        return _from_projected(x, y, crs, labels, context)
    frame = plain_frame(labels, context)
    if frame.unit is None:
        unnamed = not context.hints.columns and label(labels[0].name).role is None
        projection.refuse_possible_degrees(x, y, unnamed=unnamed)
    return frame


def _from_degrees(x: Array, y: Array, crs: CRS | None, context: Context) -> Conversion:
    if context.hints.length_unit not in (None, "m"):
        raise InputError(
            "--length-unit does not apply to longitude and latitude. Leave it out; give the unit "
            "of the elevations as in --columns upward_ft=NAME."
        )
    source = crs
    if source is None or source.is_projected:
        context.note("Assumed that longitude and latitude are on WGS 84 (--crs).")
        source = projection.parse_crs(projection.WGS84)
    return _projected([1.0, 1.0], source, projection.metric_crs(x, y, source, crs), "m", context)


def _from_projected(
    x: Array, y: Array, crs: CRS, labels: list[Label], context: Context
) -> Conversion:
    native = crs.axis_info[0].unit_conversion_factor
    own = "m" if native == 1 else "ft" if np.isclose(native, METRES["ft"], rtol=1e-4) else None
    units = [unit or own for unit in _length_units(labels, context.hints, "")]
    _flag_conversion(units[0], context)
    # The system's own foot is the one meant: the US survey foot is 2 ppm longer.
    scales = [1.0 if unit is None or unit == own else METRES[unit] / native for unit in units]
    projection.refuse_swapped_axes(crs, x * scales[0], y * scales[1])
    target = projection.metric_crs(x * scales[0], y * scales[1], crs)
    if target is crs:
        context.note(f"Positions are in {units[0]}, on {crs.name}.")
        return Conversion(scales, None, projection.crs_text(crs), units[0])
    return _projected(scales, crs, target, units[0] or "m", context)


def _projected(
    scales: list[float], source: CRS, target: CRS, unit: str, context: Context
) -> Conversion:
    context.note(f"Projected from {source.name} to {target.name}.")
    context.source_crs = source.to_wkt()
    transformer = Transformer.from_crs(source, target, always_xy=True)
    return Conversion(scales, transformer, projection.crs_text(target), unit)


def _flag_conversion(unit: str | None, context: Context) -> None:
    if unit not in (None, "m"):
        context.flags["lengths_converted"] = 1


def _length_units(labels: list[Label], hints: Hints, title: str) -> list[str | None]:
    """The unit of each horizontal coordinate; None where nothing says."""
    stated = [it.unit if it.unit in METRES else None for it in labels]
    if hints.length_unit:
        return [hints.length_unit] * len(labels)
    if scaled := [it.name for it in labels if it.unit == "multiple"]:
        raise InputError(
            f"{scaled[0]!r} is in a multiple of a unit. Convert that column to metres, or name "
            "the unit that the multiple amounts to with --length-unit."
        )
    for it in labels:
        refuse_strange_unit(it)
    shared = next((unit for unit in stated if unit), None)
    if shared is None and (others := sorted(units_mentioned(title) & {"km", "ft"})):
        raise InputError(
            f"The title mentions {others[0]}, but the positions name no unit. "
            f"Give --length-unit {others[0]} or --length-unit m."
        )
    return [unit or shared for unit in stated]


def refuse_strange_unit(it: Label) -> None:
    """A length whose name has an unknown unit is not taken for metres."""
    if it.unit not in METRES and has_strange_unit(it.name):
        raise InputError(
            f"The unit of {it.name!r} is not one of {', '.join(METRES)}. Convert that column, or "
            f"name its unit, as in --columns {it.role}_m=NAME."
        )


def height_scale(it: Label, values: Array, horizontal: str | None, context: Context) -> float:
    """Metres per unit of an elevation column."""
    if it.unit in METRES:
        return METRES[it.unit]
    refuse_strange_unit(it)
    if it.unit == "multiple" or (horizontal != "ft" and "ft" in units_mentioned(context.title)):
        raise InputError(
            f"The elevations in {it.name!r} may not be in metres, to judge by the text above them. "
            f"Say which unit, as in --columns {it.role or 'upward'}_ft=NAME (or _m)."
        )
    if horizontal == "km" and 0 < np.nanmax(np.abs(values)) < 9:
        raise InputError(
            f"The elevations in {it.name!r} may be in metres or, like the positions, in km. "
            f"Say which, as in --columns {it.role or 'upward'}_km=NAME."
        )
    unit = "ft" if horizontal == "ft" else "m"
    context.note(f"Assumed that the elevations in {it.name!r} are in {unit}.")
    return METRES[unit]


def refuse_buried_sensor(cover: Array, labels: dict[str, Label]) -> None:
    """A flying height taken for an elevation, or two datums, would shift every depth."""
    if np.isfinite(cover).any() and np.nanpercentile(cover, 10) > 3:
        raise InputError(
            f"{labels['upward'].name!r} puts the sensor {np.nanmedian(cover):,.0f} m under the "
            f"ground in {labels['ground'].name!r}. Give its height above the ground with "
            "--clearance (0 on the ground), or confirm the ground's column with --ground NAME."
        )

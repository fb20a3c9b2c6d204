"""The two horizontal coordinates of stations or of a grid, on their way to metres."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Transformer

from gravlib._errors import InputError
from gravlib._files import projection
from gravlib._files.columns import Label
from gravlib._files.hints import Hints
from gravlib._files.quantities import length_unit
from gravlib._files.units import METRES
from gravlib._types import Array


@dataclass(frozen=True)
class Frame:
    """Multiply the coordinates by `scales`, then apply `transformer` if there is one."""

    scales: list[float]
    transformer: Transformer | None = None
    crs: str = ""
    unit: str | None = None  # None if metres are only a guess


def plain_frame(labels: list[Label], hints: Hints, title: str, notes: list[str]) -> Frame:
    """The frame of lengths that belong to no known coordinate system."""
    units = length_unit(labels, hints, title)
    if units[0] is None:
        notes.append("Assumed that positions are in metres (--length-unit).")
    elif labels[0].unit in METRES and labels[0].unit != units[0]:
        notes.append(f"--length-unit {units[0]} overrides the unit of {labels[0].name!r}.")
    elif units[0] != "m":
        notes.append(f"Converted positions from {units[0]} to metres.")
    return Frame([METRES[unit or "m"] for unit in units], unit=units[0])


def map_frame(
    x: Array, y: Array, labels: list[Label], hints: Hints, title: str, notes: list[str]
) -> Frame:
    """The frame of map coordinates, given a sample of points that spans them."""
    crs = projection.parse_crs(hints.crs) if hints.crs is not None else None
    if crs is None and (crs := projection.crs_in_prose(f"{labels[0].name}\n{title}")):
        projection.refuse_possible_band(crs, y)
        notes.append(f"Assumed the coordinate system {crs.name}, which the file names (--crs).")
    if labels[0].role == "longitude" or (crs is not None and crs.is_geographic):
        return _from_degrees(x, y, crs, hints, notes)
    if crs is not None:
        return _from_projected(x, y, crs, labels, hints, notes)
    frame = plain_frame(labels, hints, title, notes)
    if frame.unit is None:
        projection.refuse_possible_degrees(x, y)
    return frame


def _from_degrees(x: Array, y: Array, crs: CRS | None, hints: Hints, notes: list[str]) -> Frame:
    if hints.length_unit not in (None, "m"):
        raise InputError(
            "--length-unit does not apply to longitude and latitude. Leave it out; give the unit "
            "of the elevations as in --columns upward_ft=NAME."
        )
    source = crs
    if source is None or source.is_projected:
        notes.append("Assumed that longitude and latitude are on WGS 84 (--crs).")
        source = projection.parse_crs(projection.WGS84)
    return _projected([1.0, 1.0], source, projection.metric_crs(x, y, source, crs), "m", notes)


def _from_projected(
    x: Array, y: Array, crs: CRS, labels: list[Label], hints: Hints, notes: list[str]
) -> Frame:
    native = crs.axis_info[0].unit_conversion_factor
    own = "m" if native == 1 else "ft" if np.isclose(native, METRES["ft"], rtol=1e-4) else None
    units = [unit or own for unit in length_unit(labels, hints, "")]
    # The system's own foot is the one meant: the US survey foot is 2 ppm longer.
    scales = [1.0 if unit is None or unit == own else METRES[unit] / native for unit in units]
    target = projection.metric_crs(x * scales[0], y * scales[1], crs)
    if target is crs:
        notes.append(f"Positions are in {units[0]}, on {crs.name}.")
        return Frame(scales, None, projection.crs_text(crs), units[0])
    return _projected(scales, crs, target, units[0] or "m", notes)


def _projected(scales: list[float], source: CRS, target: CRS, unit: str, notes: list[str]) -> Frame:
    notes.append(f"Projected from {source.name} to {target.name}.")
    transformer = Transformer.from_crs(source, target, always_xy=True)
    return Frame(scales, transformer, projection.crs_text(target), unit)

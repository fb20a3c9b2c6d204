"""A table of boreholes, checked and placed on a survey."""

import os
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import Transformer

from gravlib._earth.projection import WGS84
from gravlib._errors import InputError
from gravlib._files.columns.named_table import PLACES, NamedTable, Vocabulary, columns_seen, places
from gravlib._files.columns.units import METRES, fold, units_mentioned
from gravlib._files.columns.vocabulary import words_in
from gravlib._files.context import Context
from gravlib._files.fieldwork.field_files import FieldFiles, only_table, tables_in
from gravlib._files.to_survey.from_table import signed, total_rows
from gravlib._files.to_survey.to_metres import refuse_strange_unit
from gravlib._findings import FLATTEST_DIP
from gravlib._numerics import Array
from gravlib._settings import Hints

Boreholes: TypeAlias = str | os.PathLike[str] | pd.DataFrame

DEPTHS = ("top", "bottom", "end")
_OF_DEPTH = "of|depth|m|ft|mbgl|ftbgs"  # "base of fill" is a depth, and "base metals" is not
BOREHOLES = Vocabulary(
    {
        "when": "date|time|year",
        "aside": "offset|aside",
        "of_a_place": "error|uncertainty|tolerance x|y|east|north|easting|northing|distance",
        **places(*PLACES[:-1]),
        "tolerance": "tolerance|tol|error|uncertainty|hata",
        "azimuth": "azimuth|azim|azi|az|azm|bearing|brg, =trend|direction, dip dir|direction",
        "dip": "dip|inclination|plunge|incl|inc|zenith, =angle|deviation, "
        "angle vertical|horizontal",
        "top": f"top|entry|tavan, =from, from {_OF_DEPTH}",
        "bottom": f"bottom|exit|taban, =base|floor|to, base|floor {_OF_DEPTH}",
        "end": "end|eoh|td, =total|final|length, total|final|hole|drilled|max depth|length",
        "name": "=name|id|no|number|hole|holeid|bhid|borehole|well|sondaj|kuyu",
    },
    company="depth to hole drill drilled below ground level bgl bgs",
    takes_first=("name",),
)
_ELEVATION = re.compile(
    r"elev|altitude|(?<!ground.)level|kot"
    r"|(?<![a-z])(?:m|ft)?(?:a\.?(?:m\.?)?s\.?l|msl|a?odn?|ahd|rl|nap|ngf|nh?n|n[ag]vd|z)(?![a-z])"
)
OFF_LINE_TOLERANCE = 0.15  # m more in a depth, for each metre that a hole lies off a profile
COLUMNS = ["name", "x", "y", "aside", *DEPTHS, "tolerance", "dip", "azimuth"]
_AS_VERTICAL = 85  # a hole this steep needs no azimuth
_FAR = 0.5  # of the survey's span, beyond its edge
_SAME_PLACE = 1e-4  # of that span
_SLACK = 0.05  # of a depth: two logs with no tolerance may differ by this much each


@dataclass(frozen=True)
class HintedPath(os.PathLike[str]):
    """The path of a table of boreholes, with the hints that were given for its survey's files."""

    path: str
    hints: Hints

    def __fspath__(self) -> str:
        return self.path


def is_of_a_hole(role: str) -> bool:
    """Whether a role in --columns is one that only boreholes have."""
    return BOREHOLES.fit(role)[0] in (*DEPTHS, "dip", "azimuth", "name") or role.startswith(
        ("tolerance", "aside")
    )


def read_boreholes(
    source: Boreholes, survey: xr.Dataset, cut_from: xr.Dataset | None = None
) -> pd.DataFrame:
    """The holes as `COLUMNS`, in metres, with NaN for a depth or a tolerance that is not given.

    Depths are along the hole, whose `dip` is 90 if it is vertical.
    On a profile `x` is the distance, `y` is 0 and `aside` is how far off the line a hole is. If the
    profile was `cut_from` a map, the map's holes that are far from it are left out. The table's
    `attrs` have the file's `name` and `sha256`, and the `notes` and `warnings` on it.
    """
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(
            f"Boreholes cannot be read from a {type(source).__name__}. Give a path or a DataFrame."
        )
    files = FieldFiles(source.hints) if isinstance(source, HintedPath) else FieldFiles()
    with files.opening(source, "The boreholes") as context:
        table = _table_of_holes(tables_in(source, BOREHOLES, context))
        for role in files.hints.columns or ():
            if is_of_a_hole(role) and role not in files.honoured:
                raise InputError(f"No column fits --columns {role}.{columns_seen([table])}")
        logs = _logs(table, _roles(table, survey), survey)
        _check_depths(logs)
        holes = _near(_placed(logs, survey), survey, cut_from, context)
        _check_agreement(holes, _SAME_PLACE * _span(survey))
        table.tell_columns()
    holes = holes.drop_duplicates(COLUMNS[1:])[COLUMNS]  # a row given twice must not count twice
    holes = holes.assign(aside=holes.aside.abs()).reset_index(drop=True)
    name = "" if isinstance(source, pd.DataFrame) else context.file_name
    holes.attrs = {"name": name, "sha256": context.sha256, **vars(files.log)}
    return holes


def _table_of_holes(tables: list[NamedTable]) -> NamedTable:
    if not (found := [it for it in tables if any(role in it for role in DEPTHS)]):
        raise InputError(
            "No column holds a depth. Name them top_m and bottom_m, where a hole entered and left "
            f"the body, and end_m, where it stopped.{columns_seen(tables)}"
        )
    return only_table(found)


def _roles(table: NamedTable, survey: xr.Dataset) -> list[str]:
    """The roles that hold numbers. Map coordinates come first: they place a hole off a line."""
    if "distance" in survey.coords and "easting" in table and "northing" not in table:
        table.pinned.setdefault(
            "distance", (table.rivals("distance") or table.rivals("easting"))[0][0]
        )
    choices = [["easting", "northing"]] if "easting" in survey.coords else []
    choices += [["longitude", "latitude"]] if choices and survey.attrs["crs"] else []
    choices += [["distance"]] if "distance" in survey.coords else []
    place = next((it for it in choices if all(role in table for role in it)), None)
    if place is None:
        wanted = ", or ".join(" and ".join(choice) for choice in choices)
        lacks = "easting" in survey.coords and "longitude" in table and not survey.attrs["crs"]
        remedy = " For longitude and latitude, give the survey's --crs." if lacks else ""
        seen = columns_seen([table])
        raise InputError(f"No columns place the holes on this survey. Give {wanted}.{remedy}{seen}")
    for role in filter(table.__contains__, DEPTHS):
        if _ELEVATION.search(fold(name := table.column(role)[1].name)):
            raise InputError(f"{name!r} is an elevation. Give depths below the ground.")
    others = [
        "tolerance",
        *["aside"] * (place == ["distance"]),
        "dip",
        *["azimuth"] * ("dip" in table),
    ]
    return [role for role in (*place, *DEPTHS, *others) if role in table]


def _metres_per_unit(table: NamedTable, roles: list[str], survey: xr.Dataset) -> dict[str, float]:
    """For each length. One with no unit is in metres, unless something hints at another."""
    angles = ("longitude", "latitude", "dip", "azimuth")
    lengths = {role: table.column(role)[1] for role in roles if role not in angles}
    units = {it.unit for it in lengths.values()} | units_mentioned(table.table.title) & {"ft", "km"}
    is_doubtful = bool(units - {None, "m"} or survey.attrs.get("lengths_converted"))
    for role, it in lengths.items():
        refuse_strange_unit(it)
        if it.unit not in METRES and is_doubtful:
            raise InputError(
                f"The unit of {it.name!r} is not clear, as not all the lengths here or in the "
                f"survey are in metres. Put it in the name, as in {role}_m or {role}_ft."
            )
    return {role: METRES[it.unit or "m"] for role, it in lengths.items()}


def _logs(table: NamedTable, roles: list[str], survey: xr.Dataset) -> pd.DataFrame:
    """Each role's numbers in metres or degrees, with each hole's `name` and its `row` in words."""
    table.keep(~total_rows(table.table.cells))
    scales, names = _metres_per_unit(table, roles, survey), table.text("name")
    rows = pd.Series([f"{table.table.row_word} {at}" for at in names.index], names.index, dtype=str)
    is_named = names != ""
    logs = pd.DataFrame(
        {"name": names.where(is_named, rows), "row": rows.mask(is_named, rows + " (" + names + ")")}
    )
    for role in roles:
        # A survey takes "#REF!" or "?" for a gap. Here that would turn a hit into a barren hole.
        table.refuse(
            table.text(role).str.match("[#?]"), role, "is not a number. Correct it, or empty it."
        )
        logs[role] = table.numbers(role) * scales.get(role, 1.0)
    if (
        {*DEPTHS} <= {*logs}
        and np.allclose(logs.end, logs.bottom - logs.top, equal_nan=True)
        and logs.top.any()
    ):
        logs["end"] = np.nan  # the length of the hit, and not of the hole
    is_blank = logs[roles].isna().all(axis=1)
    for marked in table.invalid_rows(np.zeros(len(logs))).values():
        is_blank |= marked
    if left_out := logs["name"][is_blank].tolist():
        table.context.note(
            f"Left out these holes, as empty or marked invalid: {', '.join(left_out)}."
        )
    logs = logs[~is_blank].copy()
    if logs.empty:
        raise InputError("The table lists no holes. Give one to a row, under the header.")
    for role in logs.columns.intersection(PLACES):
        _refuse(logs, logs[role].isna(), f"has no {role}. Give it, or remove the row.")
        logs[role] = signed(logs[role].to_numpy(), table.column(role)[1], table.context)
    logs["dip"] = _dips(logs, table)
    leans = logs.dip < _AS_VERTICAL
    logs["azimuth"] = logs.get("azimuth", np.nan)
    _refuse(
        logs, leans & logs.azimuth.isna(), "is inclined. Give its azimuth, clockwise from north."
    )
    logs["dip"], logs["azimuth"] = logs.dip.where(logs.azimuth.notna(), 90), logs.azimuth.fillna(0)
    return logs.assign(**{name: np.nan for name in COLUMNS[3:] if name not in logs})


def _dips(logs: pd.DataFrame, table: NamedTable) -> pd.Series:
    """Degrees below the horizontal. Miners count from there, and oil drillers from the vertical."""
    if "dip" not in logs:
        return pd.Series(90.0, logs.index)
    name, angles = table.column("dip")[1].name, logs.dip.abs()
    words, is_small, is_large = words_in(table.described("dip")), angles < 15, angles > 75
    if words & {"zenith", "vertical", "deviation"}:
        angles = 90 - angles
    elif not (words & {"dip", "plunge", "horizontal"} or (logs.dip < 0).any()):
        if is_small.any() and not is_large.any():
            angles = 90 - angles
        elif is_small.any() == is_large.any() and (angles.dropna() != 45).any():
            raise InputError(
                f"{name!r} may count from the horizontal or from the vertical. Say which, with "
                f"--columns dip={name} or --columns zenith={name}."
            )
        table.context.note(f"Took {name!r} as dips of {angles.min():g}° to {angles.max():g}°.")
    fault = f"does not dip {FLATTEST_DIP}° to 90° below the horizontal. A vertical hole dips 90°."
    _refuse(logs, (angles < FLATTEST_DIP) | (angles > 90), fault)
    return angles.fillna(90)


def _refuse(holes: pd.DataFrame, is_wrong: Array | pd.Series, fault: str) -> None:
    if is_wrong.any():
        raise InputError(f"The hole in {holes.row[is_wrong].iloc[0]} {fault}")


def _check_depths(logs: pd.DataFrame) -> None:
    depths = logs[list(DEPTHS)]
    faults = {
        "has no depth. Give its top or bottom or, if it was barren, its end.": (
            depths.isna().all(axis=1)
        ),
        "has a negative depth. Depths count down from the ground; leave unknown ones empty.": (
            (depths < 0).any(axis=1)
        ),
        "has its bottom above its top. Give both as depths below the ground.": (
            logs.bottom < logs.top
        ),
        "ends above its top or its bottom. The end is the depth at which drilling stopped.": (
            logs.end < depths.max(axis=1)
        ),
        "has a tolerance of 0 or less. Give one above 0, or leave it empty.": logs.tolerance <= 0,
    }
    for fault, is_wrong in faults.items():
        _refuse(logs, is_wrong, fault)


def _placed(logs: pd.DataFrame, survey: xr.Dataset) -> pd.DataFrame:
    """With `x`, `y` and `aside`, which still has the sign of its side."""
    if "distance" in logs:
        return logs.assign(x=logs.distance, y=0.0, aside=logs.aside.fillna(0.0))
    if "longitude" in logs:
        project = Transformer.from_crs(WGS84, survey.attrs["crs"], always_xy=True).transform
        east, north = project(logs.longitude.tolist(), logs.latitude.tolist())
        logs = logs.assign(easting=east, northing=north)
        is_lost = ~np.isfinite(logs.easting + logs.northing)
        _refuse(logs, is_lost, "is not on the survey's map. Check its longitude and latitude.")
    if "distance" not in survey.coords:
        return logs.assign(x=logs.easting, y=logs.northing, aside=0.0)
    (east, north), start = np.polyfit(survey.distance, np.c_[survey.easting, survey.northing], 1)
    offsets, step = logs[["easting", "northing"]].to_numpy() - start, np.hypot(east, north)
    along, aside = offsets @ [east, north] / step**2, offsets @ [north, -east] / step
    return logs.assign(x=along, y=0.0, aside=aside)


def _axes(survey: xr.Dataset) -> list[str]:
    return ["distance"] if "distance" in survey.coords else ["easting", "northing"]


def _span(survey: xr.Dataset) -> float:
    return max(float(np.ptp(survey[name].values)) for name in _axes(survey))


def _is_far(holes: pd.DataFrame, survey: xr.Dataset) -> pd.Series:
    gaps = [holes.aside]
    for at, name in zip((holes.x, holes.y), _axes(survey), strict=False):
        gaps.append(at - at.clip(float(survey[name].min()), float(survey[name].max())))
    return pd.concat(gaps, axis=1).abs().max(axis=1) > _FAR * _span(survey)


def _near(
    holes: pd.DataFrame, survey: xr.Dataset, cut_from: xr.Dataset | None, context: Context
) -> pd.DataFrame:
    whole, on_whole = survey, holes
    if cut_from is not None and "easting" in holes:
        whole, on_whole = cut_from, _placed(holes, cut_from)
    extent = " and ".join(
        f"{name}s of {float(whole[name].min()):,.0f} to {float(whole[name].max()):,.0f} m"
        for name in _axes(whole)
    )
    fault = f"is far outside the survey, which covers {extent}. Check its position and unit."
    _refuse(holes, _is_far(on_whole, whole), fault)
    if (is_far := _is_far(holes, survey)).any():
        names = ", ".join(holes["name"][is_far])
        context.note(f"These boreholes are far from the profile, and were left out: {names}.")
    return holes[~is_far]


def _check_agreement(holes: pd.DataFrame, reach: float) -> None:
    """One hole must not find, at the same place, what another shows to be deeper."""
    places, courses = holes[["x", "y", "aside"]].to_numpy(), holes[["dip", "azimuth"]].to_numpy()
    deepest = holes[list(DEPTHS)].max(axis=1)
    top_below = holes.top.fillna(holes.end.where(holes.bottom.isna()))
    bounds = [(top_below, holes.top), (holes.bottom.fillna(deepest), holes.bottom)]
    for place, (at, hole) in zip(places, holes.iterrows(), strict=True):
        is_beside = np.linalg.norm(places - place, axis=1) <= reach
        is_beside &= (courses == [hole.dip, hole.azimuth]).all(axis=1)
        for at_least, found in bounds:
            slack = (2 * holes.tolerance).fillna(_SLACK * at_least)
            slack += _SLACK * found[at] if np.isnan(hole.tolerance) else 2 * hole.tolerance
            fault = (
                f"contradicts the one in {hole.row}, at the same place. Keep the log that you "
                "trust, or give each a tolerance_m. A hole that met the body twice takes one row."
            )
            _refuse(holes, is_beside & (at_least - found[at] > slack), fault)

"""A table of boreholes, checked and placed on a survey."""

import os
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import Transformer

from gravlib._earth.projection import WGS84
from gravlib._errors import InputError
from gravlib._files.columns.vocabulary import Roles, words_in
from gravlib._files.context import Context
from gravlib._files.fieldwork.borehole_columns import (
    DEPTHS,
    PLACES,
    borehole_roles,
    count_known,
    metres_per_unit,
)
from gravlib._files.formats import read_file
from gravlib._files.table import Table, frame_to_table, numbers
from gravlib._files.to_survey.from_table import line_names, signed, total_rows
from gravlib._numerics import Array

Boreholes: TypeAlias = str | os.PathLike[str] | pd.DataFrame

OFF_LINE_TOLERANCE = 0.15  # m more in a depth, for each metre that a hole lies off a profile
COLUMNS = ["name", "x", "y", "aside", *DEPTHS, "tolerance"]
_FAR = 0.5  # of the survey's span, beyond its edge
_SAME_PLACE = 1e-4  # of that span
_SLACK = 0.05  # of a depth: two logs with no tolerance may differ by this much each


def read_boreholes(
    source: Boreholes, survey: xr.Dataset, cut_from: xr.Dataset | None = None
) -> pd.DataFrame:
    """The holes as `COLUMNS`, in metres, with NaN for a depth or a tolerance that is not given.

    On a profile `x` is the distance, `y` is 0 and `aside` is how far off the line a hole is. If the
    profile was `cut_from` a map, the map's holes that are far from it are left out. The table's
    `attrs` have the file's `name` and `sha256`, and `notes` on what was not used.
    """
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(
            f"Boreholes cannot be read from a {type(source).__name__}. Give a path or a DataFrame."
        )
    context = Context(count_known=count_known)
    try:
        table = _table(source, context)
        context.notes.clear()  # the readers' own are about a survey, and its flags
        roles = borehole_roles(table, survey)
        logs = _logs(table, roles, survey, context)
        _check_depths(logs)
        holes = _near(_placed(logs, survey), survey, cut_from, context)
        _check_agreement(holes, _SAME_PLACE * _span(survey))
    except InputError as error:
        raise InputError(f"{context.file_name or 'The boreholes'}: {error}") from None
    used = {at for at, _ in roles.values()}
    if unused := [repr(n) for at, n in enumerate(table.names or []) if n and at not in used]:
        context.note(f"These columns of the boreholes were not used: {', '.join(unused)}.")
    holes = holes.drop_duplicates(COLUMNS[1:])[COLUMNS]  # a row given twice must not count twice
    holes = holes.assign(aside=holes.aside.abs()).reset_index(drop=True)
    holes.attrs = {"name": context.file_name, "sha256": context.sha256, "notes": context.notes}
    return holes


def _table(source: Boreholes, context: Context) -> Table:
    if isinstance(source, pd.DataFrame):
        return frame_to_table(source)
    try:
        content = read_file(Path(os.path.expanduser(source)), context)  # noqa: PTH111
    except InputError as error:  # the flags that a reader may suggest describe only the survey
        remedy = "Save the holes alone as CSV in UTF-8, with decimal points."
        raise InputError(f"{error.cause} {remedy}" if error.remedy else error.cause) from None
    if not isinstance(content, Table):
        raise InputError("This is a grid. Give a table, with one hole to a row.")
    return content


def _logs(table: Table, roles: Roles, survey: xr.Dataset, context: Context) -> pd.DataFrame:
    """Each role's numbers in metres or degrees, with each hole's `name` and its `row` in words."""
    cells, scales = table.cells[~total_rows(table.cells)], metres_per_unit(roles, table, survey)
    rows = [f"{table.row_word} {at}" for at in cells.index]
    logs = pd.DataFrame({"name": "", "row": rows}, dtype=str)
    if "name" in roles:
        logs["name"] = line_names(cells.iloc[:, roles["name"][0]])
    is_named = logs["name"] != ""
    logs["row"] = logs.row.where(~is_named, logs.row + " (" + logs["name"] + ")")
    logs["name"] = logs["name"].where(is_named, rows)
    for role, (at, it) in roles.items():
        if role == "name":
            continue
        values, unreadable = numbers(cells.iloc[:, at], table.decimal)
        # A survey takes "#REF!" or "?" for a gap. Here that would turn a hit into a barren hole.
        unreadable |= cells.iloc[:, at].astype(str).str.match(r" *[#?]").to_numpy(bool)
        if unreadable.any():
            text = str(cells.iloc[unreadable.argmax(), at])[:40]
            fault = f"has {text!r} in {it.name!r}, which is not a number"
            _refuse(logs, unreadable, f"{fault}. Correct it, or leave the cell empty.")
        logs[role] = values * scales.get(role, 1.0)
    is_blank = logs[[role for role in roles if role != "name"]].isna().all(axis=1)
    if names := logs["name"][is_blank & is_named].tolist():
        context.note(f"These boreholes have no numbers, and were left out: {', '.join(names)}.")
    logs = logs[~is_blank].copy()
    if logs.empty:
        raise InputError("The table lists no holes. Give one to a row, under the header.")
    for role in logs.columns.intersection(PLACES):
        _refuse(logs, logs[role].isna(), f"has no {role}. Give it, or remove the row.")
        logs[role] = signed(logs[role].to_numpy(), roles[role][1], Context())
    if "dip" in logs:
        upright = (0, 90) if "inclination" in words_in(roles["dip"][1].name) else (90,)
        leans = np.min([(logs.dip.abs() - angle).abs() for angle in upright], axis=0) > 5
        remedy = "Give the place and the vertical depth at which it met the body, and no dip."
        _refuse(logs, leans, f"is not vertical. {remedy}")
    return logs.assign(**{name: np.nan for name in COLUMNS[3:] if name not in logs})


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
    places = holes[["x", "y", "aside"]].to_numpy()
    deepest = holes[list(DEPTHS)].max(axis=1)
    top_below = holes.top.fillna(holes.end.where(holes.bottom.isna()))
    bounds = [(top_below, holes.top), (holes.bottom.fillna(deepest), holes.bottom)]
    for place, (at, hole) in zip(places, holes.iterrows(), strict=True):
        is_beside = np.linalg.norm(places - place, axis=1) <= reach
        for at_least, found in bounds:
            slack = (2 * holes.tolerance).fillna(_SLACK * at_least)
            slack += _SLACK * found[at] if np.isnan(hole.tolerance) else 2 * hole.tolerance
            fault = (
                f"contradicts the one in {hole.row}, at the same place. Keep the log that you "
                "trust, or give each a tolerance_m. A hole that met the body twice takes one row."
            )
            _refuse(holes, is_beside & (at_least - found[at] > slack), fault)

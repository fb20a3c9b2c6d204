"""Which of the columns that are named like a position move like one, and agree with the others."""

from dataclasses import replace
from itertools import product

import numpy as np
from pyproj import Proj

from gravlib._earth import projection
from gravlib._errors import InputError
from gravlib._files.columns import evidence
from gravlib._files.columns.units import METRES
from gravlib._files.columns.vocabulary import Label, Roles, axis_of, listing
from gravlib._files.context import Context
from gravlib._files.table import Table
from gravlib._numerics import Array

_METRIC, _DEGREES = ("easting", "northing"), ("longitude", "latitude")
_GPS_ERROR = 15.0  # m, between two fixes of a handheld receiver


def without_false_positions(
    free: dict[int, Label], roles: Roles, table: Table, context: Context
) -> dict[int, Label]:
    """The columns, with the role "other" for those that only have a position's name."""
    named = {
        role: [roles[role][0]] if role in roles else [at for at in free if free[at].role == role]
        for role in (*_METRIC, *_DEGREES, "distance")
    }
    false = _standing_still(named, table)
    named = {role: [at for at in found if at not in false] for role, found in named.items()}
    pairs = [
        (x, y)
        for x, y in product(named["easting"], named["northing"])
        if x in free and y in free and axis_of(free[x].name) == axis_of(free[y].name)
    ]
    degrees = [*named["longitude"], *named["latitude"]]
    if len(named["longitude"]) == len(named["latitude"]) == 1:
        wrong = [xy for xy in pairs if not _agrees(xy, degrees, free, table, context)]
    elif len(pairs) > 1 or named["distance"]:
        axes = [xy for xy in pairs if axis_of(free[xy[0]].name)]
        wrong = [xy for xy in axes if not _moves(xy, named["distance"], table)]
    else:
        wrong = []
    false |= {at for pair in wrong for at in pair}
    sensors = {axis_of(free[x].name) for x, _ in wrong} - {""}
    false |= {at for at, it in free.items() if it.role == "upward" and axis_of(it.name) in sensors}
    return {at: replace(it, role="other") if at in false else it for at, it in free.items()}


def _standing_still(named: dict[str, list[int]], table: Table) -> set[int]:
    """Constant columns, such as a base station's place, where others give a position that moves."""
    if sum(map(len, named.values())) < 3:
        return set()
    columns = [at for found in named.values() for at in found]
    still = {at for at in columns if evidence.is_constant(evidence.sample(table, at))}
    if still == set(columns):
        return set()
    false = {at for found in named.values() if set(found) - still for at in still & set(found)}
    for first, second in (_METRIC, _DEGREES):
        if (pair := {*named[first], *named[second]}) <= still:
            false |= pair
    return false


def _moves(pair: tuple[int, int], distances: list[int], table: Table) -> bool:
    x, y, *along = evidence.rows_of(table, *pair, *distances[:1])
    if len(x) < evidence.FEWEST:
        return True
    if not along:
        return evidence.is_track(x + 1j * y)
    scale, _ = evidence.likeness(x + 1j * y, along[0] + 0j)
    in_a_unit = any(abs(scale / unit - 1) < 0.1 for unit in (1, 1e3, 1e-3, 0.3048, 1 / 0.3048))
    return in_a_unit or (evidence.is_track(x + 1j * y) and len(set(along[0])) < len(x))


def _fixes(table: Table, *columns: int) -> Array:
    """Rows of x, y, longitude and latitude, in which both positions are real."""
    rows = evidence.rows_of(table, *columns)
    x, y, longitude, latitude = rows
    real = (np.abs(longitude) <= 360) & (np.abs(latitude) <= 90)
    return rows[:, real & ((longitude != 0) | (latitude != 0)) & ((x != 0) | (y != 0))]


def _rounding(degrees: Array) -> float:
    """The last decimal place that was written, in metres."""
    exact = (n for n in range(7) if np.allclose(degrees, degrees.round(n), rtol=0, atol=1e-9))
    return 111e3 / 10 ** next(exact, 7)


def _agrees(
    pair: tuple[int, int],
    degrees: list[int],
    free: dict[int, Label],
    table: Table,
    context: Context,
) -> bool:
    """Whether x and y are the same places as the longitudes and latitudes, in their own unit."""
    x, y, longitude, latitude = _fixes(table, *pair, *degrees)
    it, names = free[pair[0]], listing([free[at] for at in pair])
    if len(x) < 4:
        return not axis_of(it.name)
    plane = Proj(proj="stere", lon_0=longitude[0], lat_0=latitude[0], ellps="WGS84")
    east, north = plane(longitude, latitude)
    scale, misfit = evidence.likeness(x + 1j * y, east + 1j * north)
    apart = np.median(np.abs(evidence.changes(east + 1j * north)))
    blur = _GPS_ERROR + _rounding(np.append(longitude, latitude))
    unit = METRES.get(context.hints.length_unit or it.unit or "m", 1.0)
    is_close, in_unit = misfit <= 0.1 * apart, abs(scale / unit - 1) < 0.1
    if axis_of(it.name):
        agrees = is_close and in_unit
    elif context.hints.crs is not None or context.hints.length_unit or apart < 3 * blur:
        agrees = True
    elif is_close or misfit <= blur:
        agrees = in_unit or not is_close
    elif len(x) >= evidence.FEWEST and not evidence.is_track(x + 1j * y):
        agrees = False if evidence.is_track(east + 1j * north) else _ask(names, misfit)
    else:
        agrees = _ask(names, misfit)
    if not agrees:
        context.note(f"Passed over {names}: as lengths, they do not agree with the degrees.")
    return bool(agrees)


def _ask(names: str, misfit: float) -> bool:
    by = f" by about {misfit:,.0f} m" if np.isfinite(misfit) else ""
    raise InputError(
        f"{names} disagree with the longitudes and latitudes{by}. Choose the position with "
        "--columns easting=NAME,northing=NAME or --columns longitude=NAME,latitude=NAME."
    )


def refuse_sensor_axes(roles: Roles, table: Table) -> None:
    """A name such as Flux_X is believed only if it moves, or orders the values, as a place does."""
    if not roles.keys() >= set(_METRIC) or not axis_of(roles["easting"][1].name):
        return
    x, y, values = evidence.rows_of(table, *(roles[role][0] for role in (*_METRIC, "value")))
    if len(x) < evidence.FEWEST or evidence.is_track(x + 1j * y):
        return
    if not evidence.is_coherent(x + 1j * y, values):
        raise InputError(
            f"{listing([roles[role][1] for role in _METRIC])} do not move like a position, and may "
            "be a sensor's axes. Name the position with --columns easting=NAME,northing=NAME."
        )


def keep_one_map_position(roles: Roles, table: Table, context: Context) -> None:
    """Of two sets of coordinates, keep the projected one: the client's maps use it.

    Together they may tell its coordinate system.
    """
    if not {"easting", "longitude"} <= roles.keys():
        return
    given = context.hints.crs
    stated = projection.crs_in_prose(f"{roles['easting'][1].name}\n{context.title}")
    if given is None and stated is None and context.hints.length_unit in (None, "m"):
        rows = _fixes(table, *(roles[role][0] for role in (*_METRIC, *_DEGREES)))
        tolerance = 2 + _rounding(rows[2:])
        if rows.size and tolerance < 200 and (crs := projection.utm_of(rows, tolerance)):
            context.hints = replace(context.hints, crs=projection.crs_text(crs))
            context.note(
                f"Assumed the coordinate system {crs.name}, in which the file's degrees give its "
                "eastings and northings (--crs)."
            )
    for role in _METRIC if projection.is_geographic(given) else _DEGREES:
        del roles[role]

"""Whether the column that is named like the anomaly is one, and whether another could be."""

from dataclasses import replace

import numpy as np

from gravlib._errors import InputError
from gravlib._files.columns import evidence
from gravlib._files.columns.quantities import RAW_WORDS, is_total_field
from gravlib._files.columns.vocabulary import (
    Label,
    Roles,
    is_base_station,
    is_free_air,
    listing,
    words_in,
)
from gravlib._files.context import Context
from gravlib._files.table import Table

_AXES = {"x", "y", "z"}


def without_false_values(free: dict[int, Label], table: Table) -> dict[int, Label]:
    """The columns, with the role "other" for flags, base stations and a sensor's axes."""
    open_to = {at: it for at, it in free.items() if it.role in ("value", None)}
    samples = {at: evidence.sample(table, at) for at in open_to}
    idle = {at for at, v in samples.items() if evidence.is_flag(v) or evidence.is_constant(v)}
    if idle == open_to.keys():  # a flat field is still a field
        idle = {at for at in idle if len(open_to) > 1 and open_to[at].role is None}
        idle |= {at for at, v in samples.items() if evidence.is_flag(v) and set(v) == {0, 1}}
    else:
        idle -= {at for at in idle if open_to[at].unit and not evidence.is_flag(samples[at])}
    false = idle | _axes(open_to) | {at for at, it in open_to.items() if is_base_station(it.name)}
    false |= _superseded({at: it for at, it in open_to.items() if at not in false}, table)
    # Beside a magnetometer's base station or axes, an unknown column is magnetic too.
    fields = {free[at].field for at in false} - {None}
    field = fields.pop() if len(fields) == 1 else None
    kept = {at: it if it.role else replace(it, field=field) for at, it in free.items()}
    return kept | {at: replace(free[at], role="other") for at in false}


def _superseded(columns: dict[int, Label], table: Table) -> set[int]:
    """Raw readings beside a column of the same field that follows them, as their reduction does."""
    named = {at: it for at, it in columns.items() if it.role == "value"}
    raw = {at for at, it in named.items() if words_in(it.name) & RAW_WORDS}

    def follows(at: int, other: int) -> bool:
        rows = evidence.rows_of(table, at, other)
        alike = named[at].field == named[other].field and len(rows[0]) >= evidence.FEWEST
        return alike and evidence.correlation(*rows) > 0.9

    return {at for at in raw if any(follows(at, other) for other in named.keys() - raw)}


def _axes(columns: dict[int, Label]) -> set[int]:
    """Columns whose names differ only in x, y and z, such as Mag_X and Mag_Y, or Bx and By."""
    families: dict[tuple[frozenset[str], str], dict[str, int]] = {}
    for at, it in columns.items():
        words = words_in(it.name)
        for word in words:
            if word[-1] in _AXES:
                families.setdefault((frozenset(words - {word}), word[:-1]), {})[word[-1]] = at
    return {at for family in families.values() if len(family) > 1 for at in family.values()}


def check_rivals(roles: Roles, unknown: dict[int, Label], table: Table, context: Context) -> None:
    """Ask if the named anomaly is in doubt, and a column of unknown name looks like one."""
    rivals = [it for at, it in unknown.items() if _looks_like_anomaly(at, roles, table)]
    if not rivals:
        return
    name = roles["value"][1].name
    if doubt := _doubt(roles, [at for at, it in unknown.items() if it in rivals], table):
        raise InputError(
            f"{name!r} {doubt}, and {listing(rivals)} could as well be the anomaly. "
            "Choose one with --value NAME."
        )
    context.note(f"Assumed that {name!r} is the anomaly, and not {listing(rivals)} (--value).")


def _placed(at: int, roles: Roles, table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Some of a column's values, and where they are."""
    sets = (["easting", "northing"], ["longitude", "latitude"], ["distance"])
    axes = next(names for names in sets if names[0] in roles)
    values, x, *y = evidence.rows_of(table, at, *(roles[name][0] for name in axes))
    return x + 1j * (y[0] if y else 0), values


def _looks_like_anomaly(at: int, roles: Roles, table: Table) -> bool:
    places, values = _placed(at, roles, table)
    if len(np.unique(values)) < evidence.FEWEST or evidence.is_drift(values, 3):
        return False
    plane = np.column_stack([np.ones(len(values)), places.real, places.imag])
    plane[:, 1:] -= plane[:, 1:].mean(axis=0)
    left = values - plane @ np.linalg.lstsq(plane, values)[0]
    is_coordinate = left.std() < 0.01 * values.std()
    return not is_coordinate and evidence.is_coherent(places, values)


def _doubt(roles: Roles, rivals: list[int], table: Table) -> str:
    """What speaks against the named column, if anything does."""
    at, it = roles["value"]
    places, values = _placed(at, roles, table)
    if is_free_air(it.name):
        return "is a free-air anomaly, in which hills look like dense bodies"
    if words_in(it.name) & RAW_WORDS:
        return "is named as raw readings"
    if len(values) < evidence.FEWEST:
        return ""
    if evidence.is_drift(values, 3 if "distance" in roles else 6):
        return "only drifts from row to row, as a base station does"
    if not evidence.is_coherent(places, values):
        return "varies like noise"
    if "upward" in roles and it.field != "magnetic":
        rows = evidence.rows_of(table, at, roles["upward"][0])
        if rows.size and abs(evidence.correlation(*rows)) > 0.9:
            return "follows the elevations"
    for rival in rivals:
        own, other = evidence.rows_of(table, at, rival)
        both_total = own.size and is_total_field(own) and is_total_field(other)
        if both_total and evidence.correlation(own, other) < 0.9:
            return "is one of two total fields that differ"
    return ""

"""The hints of `read`, checked once. They arrive as numbers from Python and as text from flags."""

import math
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

from gravlib._errors import InputError
from gravlib._files.cells.dates import parse_date
from gravlib._files.columns.units import GRADIENT_UNITS, METRES, VALUE_UNITS, field_of, parse_unit
from gravlib._files.columns.vocabulary import ROLES, label
from gravlib._settings import HINTS, Hints, flag_of

CHOICES: dict[str, Collection[str]] = {
    "field": ("gravity", "magnetic"),
    "length_unit": METRES,
    "value_unit": VALUE_UNITS | GRADIENT_UNITS,
    "decimal": ("point", "comma"),
}


def parse_hints(given: Mapping[str, Any], *, any_role: bool = False) -> Hints:
    """Check every hint. None and empty text mean that it was not given.

    With `any_role`, the columns may be those of other tables than a survey.
    """
    known = list(HINTS)
    for name in given:
        if name not in known:
            close = get_close_matches(str(name), known, n=1)
            remedy = f"Did you mean {close[0]}?" if close else f"The hints are {', '.join(known)}."
            raise InputError(f"There is no hint called {name!r}. {remedy}")
    hints = Hints(
        **{name: _parse(name, raw) for name, raw in given.items() if raw is not None and raw != ""}
    )
    for role in hints.columns if isinstance(hints.columns, dict) and not any_role else ():
        if label(role).role not in ROLES:
            raise _unusable(role)
    if hints.clearance is not None and hints.ground is not None:
        raise InputError("--clearance and --ground both place the ground. Give only one.")
    if hints.field and hints.value_unit and field_of(hints.value_unit) != hints.field:
        raise InputError(
            f"--value-unit {hints.value_unit} is not a unit of --field {hints.field}. "
            "Correct one of them."
        )
    return hints


def _parse(name: str, raw: Any) -> Any:
    if limits := HINTS[name].limits:
        return _number(name, raw, *limits)
    match name:
        case "columns":
            return _columns(raw)
        case "field":
            return _choice(name, raw, str(raw).strip().lower())
        case "length_unit" | "value_unit":
            return _choice(name, raw, parse_unit(str(raw)))
        case "decimal":
            return _choice(name, raw, {".": "point", ",": "comma"}.get(str(raw), str(raw)))
        case "ground":
            return str(raw) if (elevation := _finite(raw)) is None else elevation
        case "date":
            if date := parse_date(raw):
                return date
            raise InputError(f"--date is {raw!r}. Give a day or a year, as in 1990-06-01 or 1990.")
        case "crs":
            return raw
    return str(raw)


def _number(name: str, raw: Any, low: float, high: float, unit: str) -> float:
    number = _finite(raw)
    if number is None or not low <= number <= high:
        raise InputError(f"--{name} is {raw!r}. Give {unit}, from {low:,g} to {high:,.0f}.")
    return number


def _finite(raw: Any) -> float | None:
    try:
        return float(raw) if math.isfinite(float(raw)) else None
    except (TypeError, ValueError):
        return None


def _choice(name: str, raw: Any, parsed: str | None) -> str:
    if parsed is None or parsed not in CHOICES[name]:
        raise InputError(f"{flag_of(name)} is {raw!r}. Give one of {', '.join(CHOICES[name])}.")
    return parsed


def _columns(raw: Any) -> list[str] | dict[str, str] | None:
    if isinstance(raw, Mapping):
        pairs = [(str(role), str(column)) for role, column in raw.items()]
    elif isinstance(raw, Collection):
        names = [str(name).strip() for name in (raw.split(",") if isinstance(raw, str) else raw)]
        if not any("=" in name for name in names):
            return names or None
        pairs = [(name.partition("=")[0], name.partition("=")[2]) for name in names]
    else:
        pairs = [(str(raw), "")]
    for role, column in pairs:
        if not column.strip():
            raise _unusable(role)
    return {role.strip(): column.strip() for role, column in pairs} or None


def _unusable(role: str) -> InputError:
    return InputError(
        f"--columns cannot use {role!r}. Give every column's name in order, or pairs "
        f"role=column with the roles {', '.join(ROLES)}."
    )

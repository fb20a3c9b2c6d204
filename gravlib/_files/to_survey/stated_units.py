"""Units that a format states apart from the names. One that is not understood is never replaced."""

import re
from dataclasses import replace

from gravlib._errors import InputError
from gravlib._files.cells.angles import with_plain_positions
from gravlib._files.columns.roles import assign_roles
from gravlib._files.columns.units import VALUE_UNITS, fold, parse_unit
from gravlib._files.columns.vocabulary import Label, label
from gravlib._files.context import Context
from gravlib._files.table import Table
from gravlib._settings import Hints

UNKNOWN = "unknown"
_SAYS_NOTHING = re.compile(
    r"\W*|none|null|n/?a|unknown|un(?:defined|specified)|not[ _]\w+|user_[xyz]_unit|[xyz]"
)
_DEGREES = re.compile(r"dd|(?:dec(?:imal)?|arc)?[ _.]*deg(?:rees?)?[ _.]*(?:[ensw]|[a-z]+(st|th))?")
# What may follow a unit without changing it: "m above sea level", "nT (IGRF removed)"
_REMARK = re.compile(r"[ _](?:above|below|relative to|a?msl|a\.?s\.?l|ahd)(?![a-z]).*| \(\D*\)$")
_LAND_FOOT = re.compile(r"(?:u\.?s\.?|international)[ _](?:survey[ _])?(?=f)|(?<=foot)_us")


def stated_unit(text: str) -> str | None:
    """The standard name of a stated unit; "unknown" if it has none; None if nothing is stated."""
    folded = fold(text).strip()
    if _SAYS_NOTHING.fullmatch(folded):
        return None
    if _DEGREES.fullmatch(folded):
        return "degree"
    return parse_unit(_LAND_FOOT.sub("", _REMARK.sub("", folded))) or UNKNOWN


def column_name(name: str, text: str) -> str:
    """The name with its stated unit, spelt so that `label` finds that unit and no other."""
    unit = stated_unit(text)
    if unit in (None, UNKNOWN) and "%" not in text:
        return name
    is_plain = unit == UNKNOWN or label(f"({text})").unit == unit
    return f"{name} ({text if is_plain else unit})"


def refuse_unknown_units(used: dict[str, tuple[Label, str]], hints: Hints) -> None:
    """Stop unless each role's label has the unit that was stated for it, or a hint overrides it."""
    pairs = hints.columns if isinstance(hints.columns, dict) else {}
    overridden = {it.role for it in map(label, pairs) if it.unit} | {"line"}
    if hints.value_unit:
        overridden |= {"value"}
    if hints.length_unit:
        overridden |= {"distance", "easting", "northing"}
    for role, (it, text) in used.items():
        like_value = role == "error" and text == used["value"][1]
        if role in overridden or like_value or stated_unit(text) in (None, it.unit):
            continue
        if role == "value":
            remedy = f"--value-unit ({', '.join(VALUE_UNITS)})"
        else:
            usual = {"error": "mgal", "longitude": "deg", "latitude": "deg"}.get(role, "m")
            remedy = f"--columns {role}_{usual}=NAME, or the like"
        cause = "gravlib does not know" if stated_unit(text) == UNKNOWN else "its name contradicts"
        raise InputError(
            f"The unit of {it.name!r} is given as {text[:40]!r}, which {cause}. Convert the "
            f"values, or name the unit that it amounts to with {remedy}."
        )


def check_table_units(table: Table, context: Context) -> None:
    """As `refuse_unknown_units`, for a table with each column's unit in `attrs["units"]`."""
    hints, trial = context.hints, replace(context, notes=[], flags={})
    if (texts := table.attrs.get("units")) and not isinstance(hints.columns, list):
        roles = assign_roles(with_plain_positions(table, trial), trial)
        refuse_unknown_units({role: (it, texts[at]) for role, (at, it) in roles.items()}, hints)

"""Values become an anomaly in mGal or nT, refusing unsafe guesses."""

import re

import numpy as np

from gravlib._errors import InputError
from gravlib._files.columns.units import (
    FIELD_UNIT,
    GRADIENT_UNITS,
    VALUE_UNITS,
    field_of,
    units_mentioned,
)
from gravlib._files.columns.vocabulary import (
    Label,
    derivative_in,
    fields_named,
    is_free_air,
    is_gradient,
    side_of,
    strange_words,
    words_in,
)
from gravlib._files.context import Context
from gravlib._numerics import Array

_TOTAL_FIELD = (18_000, 75_000)  # nT, anywhere on Earth
_LARGEST_ANOMALY = 900  # mGal
_LEAST_MGAL = 1e-3  # no meter reads finer, and in m/s² this is a great anomaly
RAW_WORDS = {"raw", "reading", "readings", "ham", "okuma", "خام", "قرایت"}
_COMPONENT_WORDS = {"bx", "by", "bz", "component", "vertical", "horizontal"}
# mGal per metre of survey: a slab as thick as the survey is long, 700 kg/m³ denser than its host.
_STEEPEST = 0.03
_DERIVATIVES = {
    "vertical": "a vertical gradient, whose sources come out too shallow if it is fitted as the "
    "field. Give the distance between the gradiometer's sensors with --separation METRES.",
    "other": "a derivative that gravlib cannot model: it takes gravity, the magnetic field, and a "
    "vertical magnetic gradiometer. Choose the field itself with --value.",
}
# In a file's name these more often tell of the site than of a derivative.
_OF_THE_SITE = re.compile(r"(?<![a-z])(?:north|east|second|hd|hg|[hxy])(?![a-z])", re.IGNORECASE)


def to_anomaly(
    it: Label, values: Array, context: Context, sign: int | None = None
) -> tuple[Array, str, bool]:
    """The anomaly in mGal or nT, the unit that it came in, and whether that is a guess.

    `sign`, if it is known, makes a gradiometer's values the lower sensor's field less the upper's.
    """
    _refuse_derivative(it, values, context)
    if context.hints.separation is not None:
        return _to_difference(it, values, context, sign)
    unit, guessed = _value_unit(it, values, context)
    if field_of(unit) == "magnetic":
        _refuse_described_derivative(it, values, context)
    _check_is_anomaly(it, values, unit, context)
    if unit != (standard := FIELD_UNIT[str(field_of(unit))]):
        context.note(f"Converted values from {unit} to {standard}.")
    return _converted(values, unit, context), unit, guessed


def to_errors(
    errors: Array, labels: dict[str, Label], unit: str, context: Context, things: str = "rows"
) -> dict[str, Array]:
    """`error` in mGal or nT, with no gaps, for values that came in `unit`; nothing if useless."""
    it, value, usable = labels["error"], labels["value"], errors > 0
    # A table may hold a field, its gradient, and the error of only one of them.
    is_others = is_gradient(it) != is_gradient(value) and (
        is_gradient(it) or it.unit not in (None, value.unit)
    )
    if not usable.any() or it.field not in (None, field_of(unit)) or is_others:
        context.note(f"Ignored {it.name!r}: it holds no errors of {value.name!r}.")
        return {}
    if missing := np.sum(~usable):
        context.note(f"Assumed the largest stated error for {missing:,} {things} with none.")
        errors = np.where(usable, errors, errors[usable].max())
    own = it.unit if field_of(it.unit) and it.unit != value.unit else unit
    return {"error": errors * size_of(own or unit, context)}


def size_of(unit: str, context: Context) -> float:
    """In mGal or nT; for a gradient, in nT between the sensors. NaN if the unit is neither."""
    if unit in GRADIENT_UNITS:
        return GRADIENT_UNITS[unit] * (context.hints.separation or np.nan)
    return VALUE_UNITS.get(unit, np.nan)


def _refuse_derivative(it: Label, values: Array, context: Context) -> None:
    """No hint makes a derivative the field. Only a vertical magnetic one can be modelled."""
    hints = context.hints
    is_vertical = is_gradient(it) or hints.value_unit in GRADIENT_UNITS
    kind = derivative_in(it.name, it.unit) or ("vertical" if is_vertical else None)
    is_gravity = (field_of(hints.value_unit) or hints.field or it.field) == "gravity"
    if kind == "other" or (kind and is_gravity):
        raise InputError(f"{it.name!r} is {_DERIVATIVES['other']}")
    per_length = (hints.value_unit or it.unit) in GRADIENT_UNITS
    # A column that is named after the instrument may still hold one sensor's total field.
    if kind and hints.separation is None and (per_length or not is_total_field(values)):
        raise InputError(f"{it.name!r} is {_DERIVATIVES['vertical']}")


def _refuse_described_derivative(it: Label, values: Array, context: Context) -> None:
    """Where the values' own name is silent, as a grid's is, the words around them count."""
    if fields_named(it.name) or side_of(it.name) or is_gradient(it) or is_total_field(values):
        return
    kind = derivative_in(_OF_THE_SITE.sub("", context.file_name))
    lines = [line for line in context.title.splitlines() if "vertical" in words_in(line)]
    is_per_length = units_mentioned(context.title) & GRADIENT_UNITS.keys()
    if kind is None and (is_per_length or "vertical" in map(derivative_in, lines)):
        kind = "vertical"
    if kind == "other" or (kind and context.hints.separation is None):
        raise InputError(
            f"The file's name or title says that {it.name!r} is {_DERIVATIVES[kind]} If it is the "
            "field after all, change those words."
        )


def _to_difference(
    it: Label, values: Array, context: Context, sign: int | None
) -> tuple[Array, str, bool]:
    """As `to_anomaly`, for a gradiometer."""
    hints = context.hints
    prose = words_in(f"{context.title} {context.file_name}") - {"gradient"}
    field = field_of(hints.value_unit) or hints.field or it.field
    if field == "gravity" or (field is None and fields_named(" ".join(prose)) == {"gravity"}):
        raise InputError(
            "--separation is for a magnetic gradiometer, and this is a gravity survey. Leave it "
            "out, or give --field magnetic."
        )
    if sign is None:
        _refuse_described_derivative(it, values, context)
    guessed = not (hints.value_unit or it.unit)
    unit = _likeliest_unit(it, context) if guessed else _value_unit(it, values, context)[0]
    values = values * size_of(unit, context)
    if sign is None and (is_total_field(values) or (side_of(it.name) and not is_gradient(it))):
        raise InputError(
            f"{it.name!r} is one sensor's field, and --separation needs a gradient or both "
            "sensors. Leave it out, or name the gradient's column with --value."
        )
    if guessed:
        context.note(f"Assumed that {it.name!r} is in {unit} (--value-unit nT or nT/m).")
    if sign is None:
        context.note(f"Assumed that {it.name!r} is the lower sensor less the upper.")
    converted = f", converted from {unit}" if unit != "nT" else ""
    context.note(
        "The anomaly is the lower sensor's field less that of the upper, which is "
        f"{hints.separation:g} m above it, in nT{converted}. Heights are the lower sensor's."
    )
    return (sign or 1) * values, unit, guessed


def _likeliest_unit(it: Label, context: Context) -> str:
    """The title's. Else a "gradient" is per metre, and what a "gradiometer" reads is not."""
    mentioned = units_mentioned(context.title)
    if stated := sorted(mentioned & GRADIENT_UNITS.keys()) or sorted(mentioned & {"nT", "pT"}):
        return stated[0]
    names = [it.name] if is_gradient(it) else [context.file_name, *context.title.splitlines()]
    gradients = [name for name in names if derivative_in(name)]
    return "nT/m" if any("omet" not in name.lower() for name in gradients) else "nT"


def _value_unit(it: Label, values: Array, context: Context) -> tuple[str, bool]:
    """The unit of the value column, and whether it is a guess."""
    hints = context.hints
    if hints.value_unit:
        if field_of(it.unit) and it.unit != hints.value_unit:
            context.note(f"--value-unit {hints.value_unit} overrides the unit of {it.name!r}.")
        return hints.value_unit, False
    if it.unit and field_of(it.unit):
        if hints.field not in (None, field_of(it.unit)):
            raise InputError(
                f"{it.name!r} is in {it.unit}, which is not a unit of --field {hints.field}. "
                "Choose another column with --value, or correct the unit with --value-unit."
            )
        return it.unit, False
    if it.unit == "multiple":
        raise InputError(
            f"{it.name!r} is in a multiple of a unit. Convert that column to mGal or nT, or name "
            "the unit that the multiple amounts to with --value-unit."
        )
    if it.unit is not None:
        raise InputError(
            f"The unit of {it.name!r} is not one of {', '.join(VALUE_UNITS)}. Choose another "
            "column with --value, or correct the unit with --value-unit."
        )
    field = hints.field or it.field
    if unit := _unit_in_prose(it, field, context):
        return unit, False
    flags, reason = "--value-unit" if field else "--field, --value-unit", ""
    for place, prose in (("title", context.title), ("file's name", context.file_name)):
        if field is None and len(named := fields_named(prose)) == 1:
            field, reason = named.pop(), f", as the {place} suggests"
    unit = FIELD_UNIT[field or _guess_field(values, context)]
    if unit == "mGal" and 0 < np.nanmax(np.abs(values)) < _LEAST_MGAL:
        raise InputError(
            f"{it.name!r} names no unit, and its values are too small to measure in mGal. Give "
            "--value-unit m/s2, or --value-unit mgal."
        )
    context.note(f"Assumed that {it.name!r} is {field_of(unit)} data in {unit}{reason} ({flags}).")
    return unit, True


def _unit_in_prose(it: Label, field: str | None, context: Context) -> str | None:
    # In a file's name, NT and GU are more often places than units.
    units = units_mentioned(context.title) | units_mentioned(context.file_name) & {"mGal", "µGal"}
    found = sorted(unit for unit in units & VALUE_UNITS.keys() if field in (None, field_of(unit)))
    if not found:
        return None
    named = set() if field else fields_named(context.title) or fields_named(context.file_name)
    if len(found) > 1 or (named and field_of(found[0]) not in named):
        raise InputError(
            f"The title or the file's name mentions {' and '.join(found + sorted(named))}. "
            f"Say which unit {it.name!r} is in with --value-unit."
        )
    context.note(f"Assumed that {it.name!r} is in {found[0]}, as the title or file's name says.")
    return found[0]


def _guess_field(values: Array, context: Context) -> str:
    hints = context.hints
    if hints.inclination is not None or hints.intensity is not None or is_total_field(values):
        return "magnetic"
    if context.must_name_field:
        raise InputError(
            f"Nothing says what the values, {np.nanmin(values):.6g} to {np.nanmax(values):.6g}, "
            "measure. Give --field gravity (mGal), --field magnetic (nT), or --value-unit."
        )
    if _spread(values) > 500 and abs(np.nanmedian(values)) < 9e5:
        raise InputError(
            f"The values span {_spread(values):,.0f}, too much for mGal, and name no unit. "
            "Give --field magnetic, or --value-unit ugal."
        )
    return "gravity"


def is_total_field(values: Array) -> bool:
    return bool(_TOTAL_FIELD[0] < np.nanmedian(values) < _TOTAL_FIELD[1])


def _spread(values: Array) -> float:
    """The range, without the odd spike."""
    return float(np.ptp(np.nanpercentile(values, [1, 99])))


def _converted(values: Array, unit: str, context: Context) -> Array:
    """Values in mGal or nT, less the main field if they are total-field readings."""
    values = values * VALUE_UNITS[unit]
    level = float(np.nanmedian(values))
    if field_of(unit) == "gravity":
        _refuse_unreduced(level, values, context)
    elif is_total_field(values):
        context.flags["level_removed"] = 1
        if (intensity := context.hints.intensity) is None:
            context.total_field = level
            context.note(
                f"Assumed that the main field is the median reading, {level:,.1f} nT, and took "
                "it off the total field (--intensity)."
            )
        else:
            context.note(f"Took the main field, {intensity:,.1f} nT, off the total field.")
        return values - (intensity or level)
    return values


def _refuse_unreduced(level: float, values: Array, context: Context) -> None:
    # In m/s², Gal, mGal, g.u. or µGal
    absolute = any(9.76 < level / scale < 9.84 for scale in (1, 1e2, 1e5, 1e6, 1e8))
    if abs(level) > _LARGEST_ANOMALY or (absolute and _spread(values) < 0.003):
        kind = "absolute gravity" if absolute else "raw meter readings"
        remedy = "Reduce them with `gravlib reduce`"
        if values.ndim > 1 or context.must_name_field:
            remedy = "Give a grid of the Bouguer anomaly"
        elif re.search(r"'column \d+' as", context.columns):
            remedy += " and each column's name (--columns)"
        raise InputError(
            f"Values near {level:,.6g} are {kind}, not yet reduced to an anomaly. {remedy}, "
            "choose a reduced column with --value, or correct --value-unit."
        )


def _check_is_anomaly(it: Label, values: Array, unit: str, context: Context) -> None:
    """Refuse, or note, values that look like something other than what the bodies will model."""
    hints = context.hints
    words = words_in(it.name)
    if field_of(unit) == "gravity":
        if words & RAW_WORDS and not (hints.value or hints.columns):
            raise InputError(
                f"{it.name!r} looks like raw meter readings, not yet reduced to an anomaly. "
                "Use `gravlib reduce` or, if they are reduced, name the column with --value."
            )
        if is_free_air(it.name):
            context.flags["free_air"] = 1
            context.note(
                f"{it.name!r} is a free-air anomaly: it still holds the pull of any hills."
            )
        return
    if it.field and not it.unit and not (hints.value or hints.columns or hints.value_unit):
        _refuse_amplitude(it, values)
    if unit == "nT" and not hints.value_unit and is_total_field(1000 * values):
        level = float(np.nanmedian(values))
        if _spread(values) < 0.05 * level:
            raise InputError(
                f"Values near {level:.5g} look like a total field in µT, or in nT with a point "
                "marking thousands. Give --value-unit uT for either, or else --value-unit nT."
            )
    names = words | words_in(context.file_name)
    is_reduced = unit == "nT" and ("rtp" in names or {"reduced", "pole"} <= names)
    if is_reduced and hints.inclination not in (90, -90):
        context.flags["named_reduced"] = 1
        context.note(
            f"Assumed that {it.name!r} is the field as measured. If it is reduced to the pole, "
            "give --inclination 90 --declination 0."
        )
    elif words & _COMPONENT_WORDS:
        context.note(f"Assumed that {it.name!r} is a total-field anomaly, not one component.")


def _refuse_amplitude(it: Label, values: Array) -> None:
    """A magnetic anomaly has lows beside its highs. A gradient's size rises from a floor of 0."""
    if it.role != "value" or not strange_words(it.name) or values.size < 20:
        return
    lowest, middle, highest = np.nanquantile(values, [0, 0.5, 1])
    rises_from_zero = 0 <= lowest < 0.05 * highest
    is_mostly_low = middle < 0.25 * highest
    if rises_from_zero and is_mostly_low:
        raise InputError(
            f"{it.name!r} rises from 0 and is never negative, like an analytic signal or another "
            "derivative. Choose the field's own column with --value, even if it is this one."
        )


def refuse_impossible_gravity(
    anomaly: Array, extent: float, *, guessed_length: bool, guessed_value: bool
) -> None:
    """Stop when guessed units ask for denser rock than exists. `extent` is in metres."""
    remedies = []
    if guessed_length:
        remedies.append("--length-unit km (or m)")
    if guessed_value:
        remedies.append("--value-unit ugal (or mgal, or nt)")
    if remedies and extent > 0 and _spread(anomaly) > _STEEPEST * extent:
        raise InputError(
            f"The units are not stated, and {_spread(anomaly):.3g} mGal within {extent:.4g} m is "
            f"more than rock is likely to cause. State them with {' or '.join(remedies)}."
        )

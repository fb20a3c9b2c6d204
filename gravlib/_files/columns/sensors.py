"""Tables with two magnetic sensors, or their gradient: which column is the survey, and its sign."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np

from gravlib._errors import InputError
from gravlib._files.columns import evidence
from gravlib._files.columns.quantities import is_total_field, size_of
from gravlib._files.columns.units import GRADIENT_UNITS
from gravlib._files.columns.vocabulary import (
    SIDE_WORDS,
    Column,
    Label,
    Roles,
    is_base_station,
    is_gradient,
    listing,
    side_of,
    words_in,
)
from gravlib._files.context import Context
from gravlib._files.table import Table, numbers
from gravlib._numerics import Array

UPPER = "upper sensor"  # the role of the column that is taken off the value
# What `reduce` calls the sensor that is not `magnetic_nt`, by the side that its name gave
OTHER_SENSOR = {None: "second_sensor_nt", "lower": "lower_sensor_nt", "upper": "upper_sensor_nt"}
_SHARPER = 1.02  # a body 200 separations down still gives this; sensors side by side do not
_SAME_SCALE = 0.03  # allows for a separation that was rounded to the centimetre
_FOLLOWS = 0.8  # the share of rows in which a gradient must be in proportion to the sensors'


def sensor_pair(labels: list[Label], table: Table) -> list[Column]:
    """The two columns that hold one field as two sensors read it; empty if there are none."""
    fields = [
        (at, it)
        for at, it in enumerate(labels)
        if it.role in ("value", None) and it.field != "gravity" and not is_base_station(it.name)
    ]
    reduced = [it for it in fields if _bare(it[1]) in ("magnetic_nt", *OTHER_SENSOR.values())]
    if len(reduced) == 2:
        return reduced
    stems = {at: _stem(it.name) for at, it in fields}
    for pair in combinations(fields, 2):
        (first, one), (second, other) = pair
        if stems[first] != stems[second] or one.unit != other.unit:
            continue
        has_sides = {side_of(one.name), side_of(other.name)} == {"lower", "upper"}
        if has_sides and one.field == "magnetic":
            return list(pair)
        is_numbered = table.names and [_number(one), _number(other)] == ["1", "2"]
        is_alone = [*stems.values()].count(stems[first]) == 2  # and not one of an array
        is_pair = has_sides or (is_numbered and is_alone)
        if is_pair and _holds_total_field(table, first) and _holds_total_field(table, second):
            return list(pair)
    return []


def _stem(name: str) -> set[str]:
    """The words of a name, without any that tell one sensor from another."""
    return words_in(name).difference(*SIDE_WORDS.values())


def _number(it: Label) -> str:
    """The last number in a name, such as G858_2."""
    return "".join(re.findall(r"\d+", it.name)[-1:]).lstrip("0")


def _bare(it: Label) -> str:
    """The name as it is typed, without the unit that a Dataset's variable gains as a column."""
    return re.sub(r" \(nT(/m)?\)$", "", it.name)


def _holds_total_field(table: Table, at: int) -> bool:
    values = evidence.sample(table, at)
    return bool(values.size) and is_total_field(values)


def _gradients(labels: list[Label], table: Table) -> list[Column]:
    named = [(at, it) for at, it in enumerate(labels) if it.role == "other" and is_gradient(it)]
    return [(at, it) for at, it in named if evidence.sample(table, at).size]


def sensed_value(labels: list[Label], table: Table, context: Context) -> Column | None:
    """The value's column, where sensors or a gradient settle it and no hint does."""
    pair, gradients = sensor_pair(labels, table), _gradients(labels, table)
    others = [it for at, it in enumerate(labels) if it.role == "value" and (at, it) not in pair]
    if context.hints.separation is None:
        others = [it for it in others if not is_base_station(it.name)]
        return pair[0] if pair and not others else None
    if len(gradients) > 1:
        raise InputError(
            f"Several columns could be the gradient: {listing([it for _, it in gradients])}. "
            "Choose one with --value NAME."
        )
    if gradients:
        return gradients[0]
    return _lower_first(pair, table, context)[0] if pair else None


def settle_sensors(roles: Roles, labels: list[Label], table: Table, context: Context) -> int | None:
    """Say what was left unused, or give the upper sensor its role and a gradient its unit.

    Returns the sign that makes the value the lower sensor's field less the upper's, if it is known.
    """
    at, it = roles["value"]
    pair = sensor_pair(labels, table)
    other = next((column for column in pair if column[0] != at), None)
    is_sensor = any(column[0] == at for column in pair)
    if context.hints.separation is None:
        if other and is_sensor:
            context.sensor = it.name
            context.note(
                f"Used {it.name!r}, one of two sensors. Give --value {_bare(other[1])} for the "
                "other, or --separation for their difference. Heights are the used sensor's."
            )
        elif (gradients := _gradients(labels, table)) and not is_gradient(it):
            context.note(f"To use the gradient {gradients[0][1].name!r}, give --separation.")
        return None
    if other and is_sensor:
        if side_of(it.name) == "upper" or side_of(other[1].name) == "lower":
            raise InputError(
                f"{it.name!r} is the upper sensor alone, and --separation asks for the difference "
                "of the two. Leave out --value, or --separation."
            )
        roles[UPPER] = other
        return 1
    if _bare(it) == "magnetic_nt" and "diurnal_nt" in map(_bare, labels):
        raise InputError(
            "These reduced readings are one sensor's field, and not a gradiometer's. Leave "
            "--separation out."
        )
    return _against_sensors(roles, pair, table, context) if pair else None


def difference(columns: dict[str, Array], labels: dict[str, Label], context: Context) -> Label:
    """Take the upper sensor off the value, and return the label of what is left."""
    lower, upper = labels["value"], labels[UPPER]
    if is_total_field(columns["value"]):
        context.total_field = float(np.median(columns["value"]))
    columns["value"] = columns["value"] - columns.pop(UPPER)
    return Label(f"{lower.name} less {upper.name}", "value", lower.unit or "nT", "magnetic")


def _lower_first(pair: list[Column], table: Table, context: Context) -> list[Column]:
    """By their names, or else because the lower sensor sees the sharper anomalies."""
    sides = [side_of(it.name) for _, it in pair]
    sharpness = _sharpness(*(numbers(table.cells.iloc[:, at], table.decimal)[0] for at, _ in pair))
    times = max(sharpness, 1 / sharpness)
    by_data = pair if sharpness > 1 else pair[::-1]
    if any(sides):
        by_name = pair if sides[0] == "lower" or sides[1] == "upper" else pair[::-1]
        doubt = f", though the other's anomalies are {times:.2f} times as sharp: check the cables"
        context.note(
            f"{by_name[0][1].name!r} is the lower sensor, as the names say"
            f"{doubt if times > _SHARPER and by_name != by_data else ''}."
        )
        return by_name
    if times <= _SHARPER:
        raise InputError(
            f"The sensors {listing([it for _, it in pair])} see equally sharp anomalies, so they "
            "may have been side by side. If one was above the other, name the lower with --value."
        )
    context.note(
        f"Assumed that {by_data[0][1].name!r} is the lower sensor, as its anomalies are "
        f"{times:.2f} times as sharp (--value names the lower)."
    )
    return by_data


def _sharpness(first: Array, second: Array) -> float:
    """The ratio of their changes from row to row, where both change most, as no spike does."""
    steps = np.abs(np.diff([first, second]))
    steps = steps[:, (steps > 0).all(axis=0)]
    if not steps.size:
        return 1.0
    shared = steps.min(axis=0)
    one, other = steps[:, shared >= np.percentile(shared, 95)]
    return float(np.median(one / other))


def _against_sensors(
    roles: Roles, pair: list[Column], table: Table, context: Context
) -> int | None:
    """Give the value the unit that the sensors' difference bears out, and return its sign."""
    at, it = roles["value"]
    gradient, first, second = evidence.rows_of(table, at, pair[0][0], pair[1][0])
    gaps = (first - second) * size_of(pair[0][1].unit or "nT", context)
    is_large = np.abs(gradient) > (np.median(np.abs(gradient)) if gradient.size else 0)
    ratios = gaps[is_large] / gradient[is_large]  # small values are mostly rounding
    size = float(np.median(ratios)) if ratios.size else 0.0
    if not size or np.mean(np.abs(ratios / size - 1) < _SAME_SCALE) < _FOLLOWS:
        context.note(f"{it.name!r} is not in proportion to the two sensors' difference.")
        return None
    lower, upper = _lower_first(pair, table, context)
    stated = context.hints.value_unit or it.unit
    units = [stated] if stated else ["nT", *GRADIENT_UNITS]
    fitting = [unit for unit in units if abs(size_of(unit, context) / abs(size) - 1) < _SAME_SCALE]
    if not fitting:
        raise InputError(
            f"The sensors differ by {abs(size):.3g} nT for each unit of {it.name!r}, which does "
            f"not suit {stated or 'nT or nT/m'} and --separation {context.hints.separation:g}. "
            f"Correct that, or use the sensors themselves with --value {_bare(lower[1])}."
        )
    sign = 1 if (size > 0) == (lower == pair[0]) else -1
    roles["value"] = at, replace(it, unit=it.unit or fitting[0])
    context.note(
        f"{it.name!r} agrees with {lower[1].name!r} less {upper[1].name!r} if it is in "
        f"{fitting[0]}{'' if sign > 0 else ' and its sign is changed, so that was done'}."
    )
    return sign

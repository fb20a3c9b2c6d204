"""Targets and their holes as tables and sentences. The hole comes first."""

from typing import Any

import numpy as np
import pandas as pd

from gravlib._earth.north import about_north, convergence, place_of
from gravlib._findings import (
    PLACES,
    Findings,
    Hole,
    Interval,
    Target,
    at_boreholes,
    significant,
)
from gravlib._numerics import Array
from gravlib._text import anomaly_words
from gravlib._text.numbers import in_tonnes, likely, percent, place_words

LABELS = {
    "distance": "Distance along the profile (m)",
    "easting": "Easting (m)",
    "northing": "Northing (m)",
    "depth_to_centre": "Depth to centre (m)",
    "depth_to_top": "Depth to top (m)",
    "radius": "Radius (m)",
    "width": "Width (m)",
    "length": "Length (m)",
    "thickness": "Thickness (m)",
    "strike": "Strike (°)",
    "dip": "Dip of the fault (°)",
    "contrast": "Density contrast (kg/m³)",
    "excess_mass": "Excess mass",
    "excess_mass_per_metre": "Excess mass per metre of strike",
    "tonnage": "Tonnage",
    "tonnage_per_metre": "Tonnage per metre of strike",
    "moment": "Magnetic moment",
    "moment_per_metre": "Magnetic moment per metre (A·m)",
    "iron_mass": "Mass as iron (kg)",
    "iron_mass_per_metre": "Mass as iron (kg/m)",
    "magnetisation": "Magnetisation (A/m)",
    "magnetisation_inclination": "Magnetisation inclination (°)",
    "magnetisation_declination": "Magnetisation declination (°)",
}
_BODY_WORDS = {"free_form": "body of free form", "step": "faulted slab"}
_SIZES = ("depth_to_top", "radius", "width", "length", "thickness")  # of iron, only the prior's
_POOR_CHANCE = 0.5
_OPEN_ENDED = 3  # an exit's deep bound over its shallow one
_FEWEST_SOLUTIONS = 3  # of Euler's, to judge an index
_IN_TONNES = {"excess_mass": 1e-3, "tonnage": 1.0}
BEFORE_DRILLING = "Check for buried services first."
BEFORE_DIGGING = (
    "Buried iron may be ordnance or a live pipe or cable, so have the place checked before anyone "
    "digs or drills."
)


def body_words(name: str) -> str:
    """A body's name as it stands in a sentence, after "a"."""
    return _BODY_WORDS.get(name, name.replace("_", " "))


def tables(answer: Findings, numbers: list[int], *, in_report: bool) -> list[pd.DataFrame]:
    """Of these targets, three to a table, so that it fits a page."""
    found = []
    for first in range(0, len(numbers), 3):
        columns = {f"Target {n}": _cells(answer, n, in_report) for n in numbers[first : first + 3]}
        labels = max(columns.values(), key=len)  # only a target with a hole has the holes' rows
        table = pd.DataFrame(columns, index=list(labels)).dropna(how="all")
        found.append(table.fillna("–"))
    return found


def _cells(answer: Findings, number: int, in_report: bool) -> dict[str, str | None]:
    target = answer.targets[number - 1]
    is_drilled = target.is_advised and not target.is_iron
    in_list = anomaly_words.number_of(answer, number) if anomaly_words.has_list(answer) else None
    cells: dict[str, Any] = {"No. in the list of anomalies": in_list}
    cells["Line"] = target.fit.attrs.get("line_name")
    if not in_report and (hole := target.hole):
        where = hole_words(hole) if target.is_advised else f"not advised ({hole_words(hole)})"
        cells["Dig at"], cells["Drill at"] = (where, None) if target.is_iron else (None, where)
        cells["Chance of meeting the body"] = percent(hole.chance) if is_drilled else None
        cells["Enters it at (m)"] = hole.entry if is_drilled else None
        cells["Leaves it at (m)"] = hole.exit if is_drilled else None
    for hole in [] if in_report else target.holes_at:
        name = f"Hole at {hole_words(hole, named=True)}"
        met = {"chance": percent(hole.chance), "enters (m)": hole.entry, "leaves (m)": hole.exit}
        cells |= {f"{name}: {part}": None if target.is_iron else it for part, it in met.items()}
    likeliest = f"{body_words(target.body)}, {_support(target)}"
    cells["Likeliest body"] = likeliest if _has_shape(target) else f"not determined ({likeliest})"
    if not (in_report and in_list):  # a report's list has the peak
        cells[f"Peak anomaly ({target.fit.anomaly.units})"] = significant(target.peak, 3)
    for name, label in LABELS.items():
        is_guess = target.is_iron and in_report and name in _SIZES
        estimate = None if is_guess else target.estimates.get(name)
        if name.startswith("excess_mass"):
            is_light = bool(estimate and estimate.value < 0)
            amount = estimate and _with_unit(name, estimate)
            cells[label] = None if is_light else amount
            cells[label.replace("Excess", "Missing")] = amount if is_light else None
        else:
            cells[label] = estimate and _with_unit(name, estimate)
    return {label: str(value) if value else None for label, value in cells.items()}


def _with_unit(name: str, estimate: Interval) -> str:
    """A mass or a moment takes the unit that suits its size. The others' are in their labels."""
    if to_tonnes := _IN_TONNES.get(name.removesuffix("_per_metre")):
        factor, unit = in_tonnes(estimate.value * to_tonnes)
        amount = estimate.times(factor * to_tonnes * (-1 if estimate.value < 0 else 1))
        return f"{amount} {unit}" + ("/m" if name.endswith("_per_metre") else "")
    if name in ("easting", "northing"):
        return estimate.about()
    if name == "moment":
        is_large = abs(estimate.value) >= 1e6
        return f"{estimate.times(1e-6)} million A·m²" if is_large else f"{estimate} A·m²"
    return str(estimate)


def legend(answer: Findings, *, in_report: bool = False) -> str:
    level = answer.survey.attrs["depth_from"]
    marks = "Brackets hold" if "distance" in answer.survey.coords else "Brackets and ± give"
    text = f"{marks} 90% intervals. Depths are below the {level}."
    if not in_report and any(target.hole and not target.is_iron for target in answer.targets):
        text += " A hole's depths are along it, and hold if it meets the body."
    if any(target.excess_mass and target.excess_mass_per_metre for target in answer.targets):
        text += " The whole mass holds for a short body, and that per metre for a long one."
    return text + _norths(answer)


def _norths(answer: Findings) -> str:
    """From which north each of the table's bearings is."""
    has_strike = any(target.strike for target in answer.targets)
    has_declination = any(target.magnetisation_declination for target in answer.targets)
    if not (has_strike or has_declination):
        return ""
    if not place_of(answer.survey):
        return " Bearings are clockwise from the map's north."
    text = " Strike is clockwise from grid north." if has_strike else ""
    text += " Declination is clockwise from true north." if has_declination else ""
    return f"{text} {about_north(convergence(answer.survey))}"


def paragraph_on(answer: Findings, number: int) -> str:
    """A target's hole, where one is advised, and then its body."""
    target, name = answer.targets[number - 1], name_of(answer, number)
    described = f"{description(target)} {about_shape(target)}"
    if target.advised_hole:
        return f"{name}: {advice(target)} The body {described}"
    return " ".join(filter(None, [name, described, target.proved, target.no_hole]))


def name_of(answer: Findings, number: int) -> str:
    in_list = anomaly_words.has_list(answer) and anomaly_words.number_of(answer, number)
    return f"Target {number}" + (f" (anomaly {in_list})" if in_list else "")


def lists(answer: Findings) -> list[tuple[str, list[str]]]:
    """The named places, the boreholes and the notes, each under its heading."""
    found = {
        "At the places that you named:": _named_holes(answer.targets),
        "The boreholes, and what the answer, which was fitted to them, expects of each:": [
            _borehole(answer, *each) for each in at_boreholes(answer)
        ],
        "Notes:": answer.notes,
    }
    return [(heading, items) for heading, items in found.items() if items]


def advice(target: Target, site: str = "") -> str:
    """`site` says where the hole is, if more is known of that than the hole itself holds."""
    if target.hole and target.no_hole:
        return f"drill no more. {target.proved} {target.no_hole}"
    if (hole := target.hole) is None:
        return f"no hole yet. {target.no_hole}"
    where = site or hole_words(hole) + (" along the profile" if hole.easting is None else "")
    if target.is_iron:
        return f"it is magnetic enough to be iron. To find it, dig at {where}. {BEFORE_DIGGING}"
    opening = f"drill straight down at {where}."
    if target.proved:
        opening = (
            f"the next hole that would tell most is at {where}, straight down. {target.proved}"
        )
    elif hole.chance < _POOR_CHANCE:
        opening = f"no one hole is likely to meet it. The best place is at {where}."
    chance = f"The chance of meeting the body is {percent(hole.chance)}."
    return f"{opening} {chance}{_depths(hole)}{_about_slope(target)} {BEFORE_DRILLING}"


def _about_slope(target: Target) -> str:
    """A hole's depths count from where it starts, so it can enter at less than the top's depth."""
    hole, top = target.hole, target.depth_to_top
    if not (hole and hole.entry and top and target.solids):
        return ""
    place = [hole.easting, hole.northing] if hole.distance is None else [hole.distance, 0.0]
    rise = float(target.solids.ground(np.array([place]))[0])
    if abs(rise) <= 0.25 * max(top.value, hole.entry.value):
        return ""
    return (
        f" The hole starts {significant(abs(rise))} m {'above' if rise > 0 else 'below'} the "
        "ground over the body's middle, as the ground slopes."
    )


def _depths(hole: Hole) -> str:
    if not (hole.entry and hole.exit):
        return ""
    opening = "Expect" if hole.chance >= _POOR_CHANCE else "If it is met, expect"
    leaving, along = f"at {likely(hole.exit)}", "" if hole.azimuth is None else ", along the hole"
    if hole.exit.high > _OPEN_ENDED * hole.exit.low:
        if hole.exit.low < hole.entry.high:
            entry = f"{likely(hole.entry)}{along}"
            return f" {opening} to enter it at {entry}. Its bottom is hardly known."
        leaving = f"deeper than {hole.exit.rounded()[1]} m"
    return f" {opening} to enter it at {likely(hole.entry)} and leave it {leaving}{along}."


def hole_words(hole: Hole, *, named: bool = False) -> str:
    """A place that the user named keeps its digits; ours has as many as its depth deserves."""
    digits = 0 if hole.exit and hole.exit.value >= 100 else 1
    place: Any = [hole.distance] if hole.easting is None else [hole.easting, hole.northing]
    return place_words(place, ",.10g" if named else f"z,.{digits}f") + _course(hole)


def _course(hole: Any) -> str:
    return f", dipping {hole.dip:g}° toward {hole.azimuth:g}°" if hole.dip < 90 else ""


def _named_holes(targets: list[Target]) -> list[str]:
    numbers = [number for number, target in enumerate(targets, 1) if target.holes_at]
    sentences = []
    for holes in zip(*(targets[number - 1].holes_at for number in numbers), strict=True):
        pairs = list(zip(numbers, holes, strict=True))
        met = [pair for pair in pairs if pair[1].entry] or pairs
        prospects = " ".join(_prospect(targets, *pair) for pair in met)
        sentences.append(f"A hole at {hole_words(holes[0], named=True)}. {prospects}")
    return sentences


def _prospect(targets: list[Target], number: int | None, hole: Hole) -> str:
    if number and targets[number - 1].is_iron:
        return about_iron(number, targets[number - 1])
    what = f"target {number}" if number else "a target"
    return f"The chance of meeting {what} is {percent(hole.chance)}.{_depths(hole)}"


def about_iron(number: int, target: Target) -> str:
    """In place of a hole's chance."""
    return f"Target {number}, at {position_words(target)}, may be iron: do not drill into it."


def _borehole(answer: Findings, log: Any, number: int | None, hole: Hole | None) -> str:
    where = place_words([log.x] if "distance" in answer.survey.coords else [log.x, log.y], "z,.1f")
    where += f" and {log.aside:,.1f} m off the line" if log.aside >= 0.05 else ""
    where += _course(log)
    steps = {"entered the body at": log.top, "left the body at": log.bottom, "ended at": log.end}
    if pd.isna(log.top) and pd.isna(log.bottom):
        steps = {"was barren down to": log.end}
    found = ", ".join(f"{step} {at:,.5g} m" for step, at in steps.items() if pd.notna(at))
    prospect = _prospect(answer.targets, number, hole) if hole else ""
    return f"{log.name}, at {where}: {found}. {prospect}".rstrip()


def position_words(target: Target) -> str:
    place = [interval.rounded()[0] for name in PLACES if (interval := getattr(target, name))]
    return (
        f"{place[0]} m along the profile" if len(place) == 1 else "{} E, {} N".format(*place[-2:])
    )


def description(target: Target) -> str:
    """What and how deep it is, to follow a subject such as "Target 1"."""
    kind, level = "magnetic", target.fit.depth_from
    if target.fit.attrs["field"] == "gravity":
        kind = f"{'denser' if target.peak > 0 else 'lighter'} than its surroundings"
    text = f"is {kind}, at {position_words(target)}."
    for part, depth in (("centre", target.depth_to_centre), ("top", target.depth_to_top)):
        if depth:
            value, low, high = depth.rounded()
            lies = f"at the {level}" if value == "0" else f"{value} m below the {level}"
            spread = "" if low == high else f" (very likely {low} to {high} m)"
            text += f" Its {part} is {lies}{spread}."
    return " ".join([text, *target.unseen])


def about_shape(target: Target) -> str:
    ranked = sorted(target.body_probabilities.items(), key=lambda item: -item[1])
    rivals = {name: f"a {body_words(name)} ({percent(p)})" for name, p in ranked if p >= 0.1}
    text = ""
    for name, share in ranked:
        top = target.depth_by_body.get(name, {}).get("depth_to_top")
        if top and share >= 0.25 and not target.depth_to_top:
            text += f" If it is a {body_words(name)}, its top is at {top} m."
    if len(ranked) == 1 and target.body == "free_form":
        return f"It was given a free form, as was asked for.{text}"
    if len(ranked) == 1:
        return f"That holds only if it is a {body_words(target.body)}, as was asked for.{text}"
    if not _has_shape(target):
        depths = [
            f"at {centre} m if it is {words}"
            for name, words in rivals.items()
            if (centre := target.depth_by_body.get(name, {}).get("depth_to_centre"))
        ]
        by_shape = f" Its centre is {'; '.join(depths)}." if depths else ""
        return f"Its shape is not determined, and the intervals allow for that.{by_shape}{text}"
    *others, last = rivals.values()
    if not others:
        return f"Of the shapes tried, the data favour {last}.{text}"
    return f"It could be {', '.join(others)} or {last}; the intervals allow for each.{text}"


def _has_shape(target: Target) -> bool:
    return target.body_probabilities[target.body] >= 0.5


def _support(target: Target) -> str:
    shares = target.body_probabilities
    return percent(shares[target.body]) if len(shares) > 1 else "as asked"


def shapes_tried(target: Target) -> list[str]:
    return [body_words(name) for name in target.body_probabilities]


def limits_table(answer: Findings) -> pd.DataFrame:
    """The smallest body that would have been found, with a column for each depth."""
    columns = {}
    for row in answer.detection_limit:
        if "moment" in row:
            cells = {"Magnetic moment (A·m²)": significant(row["moment"])}
            cells |= (
                {"As iron, roughly (kg)": significant(row["iron_mass"], 1)}
                if "iron_mass" in row
                else {}
            )
        else:
            factor, unit = in_tonnes(row["excess_mass"] / 1000)
            amount = significant(row["excess_mass"] / 1000 * factor)
            cells = {"Excess or missing mass": f"{amount} {unit}"}
        cells |= {"Radius as a sphere (m)": significant(row["radius"])} if "radius" in row else {}
        columns[f"{row['depth_to_centre']:,g} m"] = cells
    return pd.DataFrame(columns).fillna("–").rename_axis(columns="Depth to the centre")


def about_limits(answer: Findings) -> str:
    on_lines = "distance" in answer.survey.coords or answer.profiles
    where = "under a line" if on_lines else "within the survey"
    return (
        f"What the survey rules out: a compact body of this size, {where} and away from its ends, "
        "would have been found nine times in ten. One of a third of that would mostly be missed."
    )


def euler_verdict(target: Target, depths: Array, part: str) -> tuple[str, bool | None]:
    """Whether an index's median depth is in the interval for the top or centre, also in words."""
    if depths.size < _FEWEST_SOLUTIONS:
        return "Too few solutions to judge", None
    if (fitted := target.estimates.get(f"depth_to_{part}")) is None:
        return f"Not judged, since the {part} is not known", None
    median, (_, low, high) = np.median(depths), fitted.rounded()
    side = "Shallower than" if median < fitted.low else "Deeper than"
    if fitted.low <= median <= fitted.high:
        side = "Within"
    return f"{side} the interval for the {part}, {low} to {high} m", side == "Within"

"""An answer as tables and sentences, in plain text and in HTML. The hole comes first."""

from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from gravlib._files.north import about_north, convergence, place_of
from gravlib.inversion._shared.interval import Interval, percent
from gravlib.inversion._targets.solids import Hole

if TYPE_CHECKING:
    from gravlib.inversion._targets.answer import Answer, Target

# A row of the boreholes, the number of the target that is likeliest there, and what it predicts
Logged = tuple[Any, int | None, Hole | None]

_PLACES = ("distance", "easting", "northing")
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
    "excess_mass": "Excess mass (kg)",
    "excess_mass_per_metre": "Excess mass per metre of strike (kg/m)",
    "tonnage": "Tonnage (t)",
    "tonnage_per_metre": "Tonnage per metre of strike (t/m)",
    "moment": "Magnetic moment (A·m²)",
    "magnetisation": "Magnetisation (A/m)",
    "magnetisation_inclination": "Magnetisation inclination (°)",
    "magnetisation_declination": "Magnetisation declination (°)",
}
_BODY_WORDS = {"free_form": "body of free form", "step": "faulted slab"}
_POOR_CHANCE = 0.5


def body_words(name: str) -> str:
    """A body's name as it stands in a sentence, after "a"."""
    return _BODY_WORDS.get(name, name.replace("_", " "))


def as_text(answer: "Answer", boreholes: list[Logged]) -> str:
    parts = [table.to_string() for table in _tables(answer)]
    parts += [_legend(answer)] if answer.targets else []
    for sentence, items, mark in _paragraphs(answer, boreholes):
        parts.append("\n".join([sentence, *(f"  {mark} {item}" for item in items)]))
    return "\n\n".join(parts)


def as_html(answer: "Answer", boreholes: list[Logged]) -> str:
    parts = [table.to_html(border=0).replace(" (", "&nbsp;(") for table in _tables(answer)]
    parts += [f"<p><small>{_legend(answer)}</small></p>"] if answer.targets else []
    for sentence, items, _ in _paragraphs(answer, boreholes):
        listed = "".join(f"<li>{escape(item)}</li>" for item in items)
        parts.append(f"<p>{escape(sentence)}</p>" + (f"<ul>{listed}</ul>" if listed else ""))
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _tables(answer: "Answer") -> list[pd.DataFrame]:
    """Three targets to a table, so that it fits a page."""
    numbered, tables = list(enumerate(answer.targets, 1)), []
    for first in range(0, len(numbered), 3):
        columns = {
            f"Target {number}": _cells(target, answer.survey.anomaly.units)
            for number, target in numbered[first : first + 3]
        }
        labels = max(columns.values(), key=len)  # only a target with a hole has the holes' rows
        table = pd.DataFrame(columns, index=list(labels)).dropna(how="all")
        tables.append(table.fillna("–"))
    return tables


def _cells(target: "Target", units: str) -> dict[str, str | None]:
    cells: dict[str, Any] = {}
    if hole := target.hole:
        cells["Drill at"] = _place(hole)
        cells["Chance of meeting the body"] = percent(hole.chance)
        cells["Enters it at (m)"], cells["Leaves it at (m)"] = hole.entry, hole.exit
    for hole in target.holes_at:
        name = f"Hole at {_place(hole, named=True)}"
        cells[f"{name}: chance"] = percent(hole.chance)
        cells[f"{name}: enters (m)"], cells[f"{name}: leaves (m)"] = hole.entry, hole.exit
    cells["Likeliest body"] = f"{body_words(target.body)}, {_support(target)}"
    cells[f"Peak anomaly ({units})"] = f"{target.peak:.4g}"
    cells |= {label: target.estimates.get(name) for name, label in LABELS.items()}
    return {label: str(value) if value else None for label, value in cells.items()}


def _legend(answer: "Answer") -> str:
    level = answer.survey.attrs["depth_from"]
    legend = f"Brackets hold 90% intervals. Depths are below the {level}."
    if any(target.hole for target in answer.targets):
        legend += " Holes are vertical, and their depths hold if they meet the body."
    if any(target.excess_mass and target.excess_mass_per_metre for target in answer.targets):
        legend += " The whole mass holds for a short body, and that per metre for a long one."
    return legend + _norths(answer)


def _norths(answer: "Answer") -> str:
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


def _paragraphs(answer: "Answer", boreholes: list[Logged]) -> list[tuple[str, list[str], str]]:
    """Each is a sentence or a few, a list under them, and the list's mark in plain text."""
    level, paragraphs = answer.survey.attrs["depth_from"], []
    for number, target in enumerate(answer.targets, 1):
        described = _describe(target, level)
        if target.hole:
            text = f"Target {number}: {_advice(target.hole)} The body {described}"
        else:
            text = f"Target {number} {described} {target.no_hole}".rstrip()
        paragraphs.append((text, target.warnings, "!"))
    is_profile = "distance" in answer.survey.coords
    lists = [
        ("For the whole survey:" if answer.targets else "No targets.", answer.warnings, "!"),
        ("At the places that you named:", _named_holes(answer.targets), "-"),
        (
            "The boreholes, and what the answer, which was fitted to them, expects of each:",
            [_borehole(*each, is_profile=is_profile) for each in boreholes],
            "-",
        ),
        ("Notes:", answer.notes, "-"),
    ]
    return paragraphs + [each for each in lists if each[1]]


def _advice(hole: Hole) -> str:
    where = _place(hole) + ("" if hole.distance is None else " along the profile")
    opening = f"drill straight down at {where}."
    if hole.chance < _POOR_CHANCE:
        opening = f"no one hole is likely to meet it. The best place is at {where}."
    return f"{opening} The chance of meeting the body is {percent(hole.chance)}.{_depths(hole)}"


def _depths(hole: Hole) -> str:
    if not (hole.entry and hole.exit):
        return ""
    opening = "Expect" if hole.chance >= _POOR_CHANCE else "If it is met, expect"
    return f" {opening} to enter it at {_likely(hole.entry)} and leave it at {_likely(hole.exit)}."


def _likely(depth: Interval) -> str:
    return "{} m (very likely {} to {} m)".format(*depth.rounded())


def _place(hole: Hole, *, named: bool = False) -> str:
    """A place that the user named keeps its digits; ours has as many as its depth deserves."""
    digits = 0 if hole.exit and hole.exit.value >= 100 else 1
    form = ",.10g" if named else f"z,.{digits}f"
    if hole.distance is None:
        return f"{hole.easting:{form}} E, {hole.northing:{form}} N"
    return f"{hole.distance:{form}} m"


def _named_holes(targets: list["Target"]) -> list[str]:
    numbers = [number for number, target in enumerate(targets, 1) if target.holes_at]
    sentences = []
    for holes in zip(*(targets[number - 1].holes_at for number in numbers), strict=True):
        pairs = list(zip(numbers, holes, strict=True))
        met = [pair for pair in pairs if pair[1].entry] or pairs
        prospects = " ".join(_prospect(*pair) for pair in met)
        sentences.append(f"A hole at {_place(holes[0], named=True)}. {prospects}")
    return sentences


def _prospect(number: int | None, hole: Hole) -> str:
    what = f"target {number}" if number else "a target"
    return f"The chance of meeting {what} is {percent(hole.chance)}.{_depths(hole)}"


def _borehole(log: Any, number: int | None, hole: Hole | None, *, is_profile: bool) -> str:
    where = f"{log.x:z,.1f} m" if is_profile else f"{log.x:z,.1f} E, {log.y:z,.1f} N"
    where += f" and {log.aside:,.1f} m off the line" if log.aside >= 0.05 else ""
    steps = {"entered the body at": log.top, "left the body at": log.bottom, "ended at": log.end}
    if pd.isna(log.top) and pd.isna(log.bottom):
        steps = {"was barren down to": log.end}
    found = ", ".join(f"{step} {at:,.5g} m" for step, at in steps.items() if pd.notna(at))
    return f"{log.name}, at {where}: {found}. {_prospect(number, hole) if hole else ''}".rstrip()


def _describe(target: "Target", level: str) -> str:
    place = [interval.rounded()[0] for name in _PLACES if (interval := getattr(target, name))]
    where = f"{place[0]} m along the profile" if len(place) == 1 else "{} E, {} N".format(*place)
    kind = "a magnetic body"
    if target.fit.attrs["field"] == "gravity":
        kind = "denser than its surroundings" if target.peak > 0 else "a mass deficit"
    text = f"is {kind}, at {where}."
    for part, depth in (("centre", target.depth_to_centre), ("top", target.depth_to_top)):
        if depth:
            value, low, high = depth.rounded()
            text += (
                f" Its {part} is {value} m below the {level}, and very likely {low} to {high} m."
            )
    ranked = sorted(target.body_probabilities.items(), key=lambda item: -item[1])
    for name, share in ranked:
        top = target.depth_by_body.get(name, {}).get("depth_to_top")
        if top and share >= 0.25 and not target.depth_to_top:
            text += f" If it is a {body_words(name)}, its top is at {top} m."
    rivals = [f"a {body_words(name)} ({percent(share)})" for name, share in ranked if share >= 0.1]
    if len(ranked) == 1 and target.body == "free_form":
        return f"{text} It was given a free form, as was asked for."
    if len(ranked) == 1:
        return f"{text} That holds only if it is a {body_words(target.body)}, as was asked for."
    if len(rivals) == 1:
        return f"{text} Of the shapes tried, the data favour {rivals[0]}."
    listed = f"{', '.join(rivals[:-1])} or {rivals[-1]}"
    return f"{text} It could be {listed}; the intervals allow for each."


def _support(target: "Target") -> str:
    shares = target.body_probabilities
    return percent(shares[target.body]) if len(shares) > 1 else "as asked"

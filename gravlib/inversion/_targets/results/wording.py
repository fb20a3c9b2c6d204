"""An answer as tables and sentences, in plain text and in HTML. The hole comes first."""

from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gravlib._earth.north import about_north, convergence, place_of
from gravlib.inversion._shared.interval import Interval, in_tonnes, percent, significant
from gravlib.inversion._shared.veto import NotABody, Veto
from gravlib.inversion._targets.results import list_wording
from gravlib.inversion._targets.shapes.solids import Hole

if TYPE_CHECKING:
    from gravlib.inversion._targets.results.answer import Answer, Target

# A row of the boreholes, the number of the target that is likeliest there, and what it predicts
Logged = tuple[Any, int | None, Hole | None]
# A sentence or a few, a list under them, and the list's mark in plain text
Paragraph = tuple[str, list[str], str]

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
_POOR_CHANCE = 0.5
_IN_TONNES = {"excess_mass": 1e-3, "tonnage": 1.0}
_MOST_ROWS = 20  # of the list of anomalies, which then still fits a screen
_WHOLE_LIST = (
    "All are in anomalies.csv, which a report and `gravlib fit --out DIR` write, and in "
    "answer.anomalies."
)
BEFORE_DIGGING = (
    "Buried iron may be ordnance or a live pipe or cable, so have the place checked before anyone "
    "digs or drills."
)


def body_words(name: str) -> str:
    """A body's name as it stands in a sentence, after "a"."""
    return _BODY_WORDS.get(name, name.replace("_", " "))


def is_iron(target: "Target") -> bool:
    """Such an object is dug up. It is too small for a drill's chance to mean anything."""
    return bool(target.iron_mass or target.iron_mass_per_metre)


def is_advised(target: "Target", survey_warnings: list[str], *, is_main: bool) -> bool:
    """Whether no warning, on the target or on its survey, rules out drilling it."""
    shared = [it for it in survey_warnings if is_main or not isinstance(it, NotABody)]
    return not any(isinstance(it, Veto) for it in (*target.warnings, *shared))


def as_text(answer: "Answer", boreholes: list[Logged]) -> str:
    parts = [table.to_string() for table in tables(answer)]
    parts += [legend(answer)] if answer.targets else []
    parts += [_in_text(*it) for it in _about_targets(answer)]
    if list_wording.has_list(answer):
        census, table, below = _short_list(answer)
        parts += [census, table.to_string(index=False), _in_text(*below)]
    parts += [_in_text(*it) for it in _about_survey(answer, boreholes)]
    return "\n\n".join(parts)


def _in_text(sentence: str, items: list[str], mark: str) -> str:
    return "\n".join([sentence, *(f"  {mark} {item}" for item in items)])


def as_html(answer: "Answer", boreholes: list[Logged]) -> str:
    parts = [table.to_html(border=0).replace(" (", "&nbsp;(") for table in tables(answer)]
    parts += [f"<p><small>{legend(answer)}</small></p>"] if answer.targets else []
    parts += [_in_html(*it) for it in _about_targets(answer)]
    if list_wording.has_list(answer):
        census, table, below = _short_list(answer)
        parts += [f"<p>{census}</p>", table.to_html(border=0, index=False), _in_html(*below)]
    parts += [_in_html(*it) for it in _about_survey(answer, boreholes)]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _in_html(sentence: str, items: list[str], _mark: str) -> str:
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<p>{escape(sentence)}</p>" + (f"<ul>{listed}</ul>" if listed else "")


def _short_list(answer: "Answer") -> tuple[str, pd.DataFrame, Paragraph]:
    shown = list_wording.foremost(answer, _MOST_ROWS)
    table, key = list_wording.table_of(answer, shown)
    more = list_wording.left_out(answer, shown, _WHOLE_LIST)
    below = f"{more} {list_wording.about_table(answer, shown)}".lstrip()
    return list_wording.census(answer), table, (below, key, "-")


def tables(answer: "Answer") -> list[pd.DataFrame]:
    """Three targets to a table, so that it fits a page."""
    numbers, found = range(1, len(answer.targets) + 1), []
    for first in range(0, len(numbers), 3):
        columns = {f"Target {n}": _cells(answer, n) for n in numbers[first : first + 3]}
        labels = max(columns.values(), key=len)  # only a target with a hole has the holes' rows
        table = pd.DataFrame(columns, index=list(labels)).dropna(how="all")
        found.append(table.fillna("–"))
    return found


def _cells(answer: "Answer", number: int) -> dict[str, str | None]:
    target = answer.targets[number - 1]
    advised = is_advised(target, answer.warnings, is_main=number == 1)
    is_drilled = advised and not is_iron(target)
    in_list = list_wording.number_of(answer, number) if list_wording.has_list(answer) else None
    cells: dict[str, Any] = {"No. in the list of anomalies": in_list}
    cells["Line"] = target.fit.attrs.get("line_name")
    if hole := target.hole:
        where = place_words(hole) if advised else f"not advised ({place_words(hole)})"
        cells["Dig at"], cells["Drill at"] = (where, None) if is_iron(target) else (None, where)
        cells["Chance of meeting the body"] = percent(hole.chance) if is_drilled else None
        cells["Enters it at (m)"] = hole.entry if is_drilled else None
        cells["Leaves it at (m)"] = hole.exit if is_drilled else None
    for hole in target.holes_at:
        name = f"Hole at {place_words(hole, named=True)}"
        met = {"chance": percent(hole.chance), "enters (m)": hole.entry, "leaves (m)": hole.exit}
        cells |= {f"{name}: {part}": None if is_iron(target) else it for part, it in met.items()}
    likeliest = f"{body_words(target.body)}, {_support(target)}"
    cells["Likeliest body"] = likeliest if _has_shape(target) else f"not determined ({likeliest})"
    cells[f"Peak anomaly ({target.fit.anomaly.units})"] = significant(target.peak, 3)
    for name, label in LABELS.items():
        estimate = target.estimates.get(name)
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


def legend(answer: "Answer") -> str:
    level = answer.survey.attrs["depth_from"]
    marks = "Brackets hold" if "distance" in answer.survey.coords else "Brackets and ± give"
    text = f"{marks} 90% intervals. Depths are below the {level}."
    if any(target.hole and not is_iron(target) for target in answer.targets):
        text += " Holes are vertical, and their depths hold if they meet the body."
    if any(target.excess_mass and target.excess_mass_per_metre for target in answer.targets):
        text += " The whole mass holds for a short body, and that per metre for a long one."
    return text + _norths(answer)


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


def _about_targets(answer: "Answer") -> list[Paragraph]:
    paragraphs = []
    for number, target in enumerate(answer.targets, 1):
        name, described = name_of(answer, number), f"{description(target)} {about_shape(target)}"
        text = f"{name} {described} {target.no_hole}".rstrip()
        if target.hole and is_advised(target, answer.warnings, is_main=number == 1):
            text = f"{name}: {advice(target)} The body {described}"
        paragraphs.append((text, target.warnings, "!"))
    return paragraphs


def name_of(answer: "Answer", number: int) -> str:
    in_list = list_wording.has_list(answer) and list_wording.number_of(answer, number)
    return f"Target {number}" + (f" (anomaly {in_list})" if in_list else "")


def _about_survey(answer: "Answer", boreholes: list[Logged]) -> list[Paragraph]:
    heading = "For the whole survey:" if answer.targets or answer.anomalies else "No targets."
    warnings = [(heading, answer.warnings, "!")] if answer.warnings else []
    return warnings + [(heading, items, "-") for heading, items in lists(answer, boreholes)]


def lists(answer: "Answer", boreholes: list[Logged]) -> list[tuple[str, list[str]]]:
    """The named places, the boreholes and the notes, each under its heading."""
    found = {
        "At the places that you named:": _named_holes(answer.targets),
        "The boreholes, and what the answer, which was fitted to them, expects of each:": [
            _borehole(answer, *each) for each in boreholes
        ],
        "Notes:": answer.notes,
    }
    return [(heading, items) for heading, items in found.items() if items]


def advice(target: "Target") -> str:
    if (hole := target.hole) is None:
        return f"no hole yet. {target.no_hole}"
    where = place_words(hole) + (" along the profile" if hole.easting is None else "")
    if is_iron(target):
        return f"it is magnetic enough to be iron. To find it, dig at {where}. {BEFORE_DIGGING}"
    opening = f"drill straight down at {where}."
    if hole.chance < _POOR_CHANCE:
        opening = f"no one hole is likely to meet it. The best place is at {where}."
    chance = f"The chance of meeting the body is {percent(hole.chance)}."
    return f"{opening} {chance}{_depths(hole)}{_about_slope(target)}"


def _about_slope(target: "Target") -> str:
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
        "ground from which the body's top and centre are measured."
    )


def _depths(hole: Hole) -> str:
    if not (hole.entry and hole.exit):
        return ""
    opening = "Expect" if hole.chance >= _POOR_CHANCE else "If it is met, expect"
    return f" {opening} to enter it at {_likely(hole.entry)} and leave it at {_likely(hole.exit)}."


def _likely(depth: Interval) -> str:
    return "{} m (very likely {} to {} m)".format(*depth.rounded())


def place_words(hole: Hole, *, named: bool = False) -> str:
    """A place that the user named keeps its digits; ours has as many as its depth deserves."""
    digits = 0 if hole.exit and hole.exit.value >= 100 else 1
    form = ",.10g" if named else f"z,.{digits}f"
    if hole.easting is not None:
        return f"{hole.easting:{form}} E, {hole.northing:{form}} N"
    return f"{hole.distance:{form}} m"


def _named_holes(targets: list["Target"]) -> list[str]:
    numbers = [number for number, target in enumerate(targets, 1) if target.holes_at]
    sentences = []
    for holes in zip(*(targets[number - 1].holes_at for number in numbers), strict=True):
        pairs = list(zip(numbers, holes, strict=True))
        met = [pair for pair in pairs if pair[1].entry] or pairs
        prospects = " ".join(_prospect(targets, *pair) for pair in met)
        sentences.append(f"A hole at {place_words(holes[0], named=True)}. {prospects}")
    return sentences


def _prospect(targets: list["Target"], number: int | None, hole: Hole) -> str:
    if number and is_iron(targets[number - 1]):
        return about_iron(number, targets[number - 1])
    what = f"target {number}" if number else "a target"
    return f"The chance of meeting {what} is {percent(hole.chance)}.{_depths(hole)}"


def about_iron(number: int, target: "Target") -> str:
    """In place of a hole's chance."""
    return f"Target {number}, at {position_words(target)}, may be iron: do not drill into it."


def _borehole(answer: "Answer", log: Any, number: int | None, hole: Hole | None) -> str:
    is_profile = "distance" in answer.survey.coords
    where = f"{log.x:z,.1f} m" if is_profile else f"{log.x:z,.1f} E, {log.y:z,.1f} N"
    where += f" and {log.aside:,.1f} m off the line" if log.aside >= 0.05 else ""
    steps = {"entered the body at": log.top, "left the body at": log.bottom, "ended at": log.end}
    if pd.isna(log.top) and pd.isna(log.bottom):
        steps = {"was barren down to": log.end}
    found = ", ".join(f"{step} {at:,.5g} m" for step, at in steps.items() if pd.notna(at))
    prospect = _prospect(answer.targets, number, hole) if hole else ""
    return f"{log.name}, at {where}: {found}. {prospect}".rstrip()


def position_words(target: "Target") -> str:
    place = [interval.rounded()[0] for name in _PLACES if (interval := getattr(target, name))]
    return (
        f"{place[0]} m along the profile" if len(place) == 1 else "{} E, {} N".format(*place[-2:])
    )


def description(target: "Target") -> str:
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
    return text


def about_shape(target: "Target") -> str:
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


def _has_shape(target: "Target") -> bool:
    return target.body_probabilities[target.body] >= 0.5


def _support(target: "Target") -> str:
    shares = target.body_probabilities
    return percent(shares[target.body]) if len(shares) > 1 else "as asked"

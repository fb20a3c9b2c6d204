"""The report's first page, which must stand alone."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from gravlib.inversion._shared.interval import percent, significant
from gravlib.inversion._shared.veto import NotABody, Veto
from gravlib.inversion._targets.results import list_wording, wording
from gravlib.inversion._targets.results.answer import Answer, Target
from gravlib.workbook import figures
from gravlib.workbook._basin.answer import BasinAnswer
from gravlib.workbook._basin.wording import next_hole, summary_of
from gravlib.workbook._markup import show, tag
from gravlib.workbook._sections.anomalies import rows_html
from gravlib.workbook._sections.pieces import (
    about_values,
    listed,
    paragraph,
    show_figure,
    table_html,
    warning_boxes,
    without_flags,
)
from gravlib.workbook._sections.targets import about_section
from gravlib.workbook.figures._depth import target_at_a_glance
from gravlib.workbook.figures._fits import as_advised
from gravlib.workbook.figures._floors import basin_at_a_glance
from gravlib.workbook.figures._numbered import sheet

_MOST_OTHERS = 4  # targets listed after the first; more would push the picture off the page
_PICTURE_HEIGHT = 4.2  # inches; what the first page has left
_LIKELY = "“Very likely” and brackets mark a range that should hold the truth nine times in ten."


def show_front(
    answer: Answer | BasinAnswer,
    title: str | None,
    client: str | None,
    author: str | None,
    summary: str,
) -> None:
    parts = [_heading(answer, title, client, author)]
    if summary:
        parts += [tag("h2", "Summary"), *(tag("p", it) for it in re.split(r"\n\s*\n", summary))]
    parts.append(tag("h2", "Finding"))
    if isinstance(answer, BasinAnswer):
        record = answer.to_dict()
        parts += [paragraph(summary_of(record)), _recommended(next_hole(record))]
        show(*parts, warning_boxes(record["warnings"]))
        text = (
            "The floor of the basin, with the band that holds it nine times in ten at each place."
        )
        show_figure(basin_at_a_glance(answer.basin), text)
    elif answer.targets:
        main = as_advised(answer.targets[0], answer.warnings, is_main=True)
        show(*parts, *_finding(answer), _warnings(answer), _others(answer))
        text = f"Target 1: its anomaly, and a section through it. {about_section(main)}"
        show_figure(target_at_a_glance(main, answer.boreholes), text + about_values(answer.survey))
    elif answer.anomalies:
        _show_list(parts, answer)
    else:
        finding = paragraph("No targets were found. That does not show that the ground is empty.")
        show(*parts, finding, _recommended("do not drill on this survey."), _warnings(answer))
        show_figure(
            figures.overview(answer),
            f"The survey, in which no target was found.{about_values(answer.survey)}",
        )
    show(tag("h2", "What was assumed"), listed(_assumptions(answer)))


def _show_list(opening: list[str], answer: Answer) -> None:
    """Anomalies but no targets, which must not read as empty ground."""
    shown = list_wording.foremost(answer, _MOST_OTHERS + 1)
    finding = paragraph(f"{list_wording.census(answer)} The section “Every anomaly” has the list.")
    advice = "choose from the list the anomalies that matter, and model those before any hole."
    if all(row.doubtful for row in answer.anomalies):
        advice = "do not drill on this survey. Measure another line across any bump that matters."
    elif list_wording.has_iron(answer.anomalies):
        advice += f" {wording.BEFORE_DIGGING}"
    table = list_wording.table_of(answer, shown)[0]
    table["Notes"] = [list_wording.flags_of(shown[number]) for number in sorted(shown)]
    show(*opening, finding, _recommended(advice), _warnings(answer), rows_html(table))
    figure = sheet(answer, shown, tallest=_PICTURE_HEIGHT).figure
    text = "Every anomaly is marked, and those of the table above are numbered."
    show_figure(figure, text + about_values(answer.survey))


def _heading(
    answer: Answer | BasinAnswer, title: str | None, client: str | None, author: str | None
) -> str:
    data, today = answer.survey, date.today()
    layout = "profile" if "distance" in data.coords else "survey"
    subject = f"{data.attrs['field'].capitalize()} {layout}: {data.attrs['name']}"
    lines = [
        subject if title else "",
        client and f"Prepared for {client}",
        author and f"By {author}",
    ]
    byline = "".join(tag("span", it) for it in [*lines, f"{today.day} {today:%B %Y}"] if it)
    html = f'{tag("h1", title or subject)}<p class="byline">{byline}</p>'
    if data.attrs.get("synthetic"):
        html += tag("p", "These data are synthetic: they were computed, not measured.")
    return html


def _finding(answer: Answer) -> list[str]:
    target, count = answer.targets[0], len(answer.targets)
    opening = "The survey shows one target. It"
    if list_wording.has_list(answer):
        opening = f"{list_wording.census(answer)} {wording.name_of(answer, 1)}"
    elif count > 1:
        opening = f"The survey shows {count} targets. The strongest, target 1,"
    text = f"{opening} {wording.description(target)} {wording.about_shape(target)}"
    if not wording.is_advised(target, answer.warnings, is_main=True):
        kind = "dense" if target.peak > 0 else "light"
        kind = "magnetic" if answer.survey.attrs["field"] == "magnetic" else kind
        subject, depths = "The main anomaly", "the depths in this report"
        if list_wording.has_list(answer):
            subject, depths = f"{list_wording.census(answer)} The field of target 1", "its depths"
        text = (
            f"{subject}, centred at {wording.position_words(target)}, looks like that of {kind} "
            f"ground. No buried body explains it reliably, so {depths} only show what was tried."
        )
        return [
            paragraph(text),
            _recommended("do not drill yet. The warnings say what to do first."),
        ]
    return [paragraph(text), _recommended(wording.advice(target))]


def _recommended(text: str) -> str:
    advice = tag("span", without_flags(text))
    return f'<p class="advice"><strong>Recommendation:</strong> {advice}</p>'


def _warnings(answer: Answer) -> str:
    """The survey's and the main target's, gravest first. What both say is said once."""
    own = answer.targets[0].warnings if answer.targets else []
    is_said = any(isinstance(it, NotABody) for it in own)
    shared = [it for it in answer.warnings if not (is_said and isinstance(it, NotABody))]
    label = (
        "Warning on target 1"
        if len(answer.targets) > 1 or list_wording.has_list(answer)
        else "Warning"
    )
    labelled = [(it, "Warning") for it in shared] + [(it, label) for it in own]
    labelled.sort(key=lambda pair: not isinstance(pair[0], Veto))
    return "".join(warning_boxes([text], label) for text, label in labelled)


def _others(answer: Answer) -> str:
    others = list(enumerate(answer.targets, 1))[1:]
    if not others:
        return ""
    rows = [_row(answer, number, it) for number, it in others[:_MOST_OTHERS]]
    more = len(others) - len(rows)
    text = f"The next {len(rows)} targets" if more else "The other targets"
    text += " follow. Read a target's warnings, in its own section, before opening the ground."
    table = pd.DataFrame(rows).dropna(axis="columns", how="all").fillna("–")
    return tag("p", text) + table_html(table, index=False)


def _row(answer: Answer, number: int, target: Target) -> dict[str, Any]:
    hole = as_advised(target, answer.warnings, is_main=False).hole
    where = wording.place_words(hole) if hole else "no hole is advised"
    is_iron = wording.is_iron(target)
    drilled = None if is_iron else hole
    in_list = list_wording.has_list(answer) and list_wording.number_of(answer, number)
    return {
        "Target": number,
        "Anomaly": str(in_list) if in_list else None,
        "Centre (m deep)": str(target.depth_to_centre or "–"),
        "Dig at": where if is_iron else None,
        "Drill at": None if is_iron else where,
        "Chance": percent(drilled.chance) if drilled else None,
        "Enters at (m)": str(drilled.entry) if drilled and drilled.entry else None,
        "Warnings": len(target.warnings) or "none",
    }


def _assumptions(answer: Answer | BasinAnswer) -> list[str]:
    data, settings = answer.survey, answer.provenance["parameters"]
    is_profile = "distance" in data.coords
    lines = [_material(answer)]
    if isinstance(answer, BasinAnswer):
        long = ", and the basin runs far to each side of the profile" if is_profile else ""
        lines.append(f"The anomaly comes from fill that starts at the ground{long}.")
    elif answer.targets:
        shape = settings.get("body", "auto")
        kind = "uniform" if shape == "auto" else f"a uniform {wording.body_words(shape)}"
        over = ", and the profile passes over it. If it lies to one side, it is shallower"
        lines.append(f"Each body is {kind}{over if is_profile or answer.profiles else ''}.")
    elif answer.anomalies:
        lines.append("Each anomaly comes from one point or line source.")
    return [*lines, f"Depths are below the {data.attrs['depth_from']}. {_LIKELY}"]


def _material(answer: Answer | BasinAnswer) -> str:
    attrs, settings = answer.survey.attrs, answer.provenance["parameters"]
    if attrs["field"] == "magnetic":
        return (
            f"The Earth's field has an inclination of {attrs['inclination']:z.0f}° and a "
            f"declination of {attrs['declination']:z.0f}°. The magnetisation was fitted."
        )
    if settings.get("contrast") is None:
        if isinstance(answer, Answer) and answer.anomalies and not answer.targets:
            return "The list's depths and masses need no density contrast."
        return "No density contrast was given, so sizes are poorly known or left out."
    what = "The fill's density minus the bedrock's"
    if isinstance(answer, Answer):
        what = "The body's density minus its host's"
    text = f"{what}, the density contrast, is {_amount(settings['contrast'])} kg/m³."
    if settings.get("fading") is not None:
        text += f" It has halved at a depth of {_amount(settings['fading'])} m."
    elif not isinstance(answer, Answer):
        text += " It does not fade with depth; if it does, the floor is deeper."
    if density := settings.get("ore_density"):
        text += f" Tonnages are for ore of {_amount(density)} kg/m³."
    return text


def _amount(given: float | list[float]) -> str:
    return " to ".join(significant(end, 4) for end in sorted(np.ravel(given), key=abs))

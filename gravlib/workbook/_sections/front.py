"""The report's first page, which must stand alone."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from gravlib.inversion._shared.interval import percent, significant
from gravlib.inversion._shared.veto import NotABody, Veto
from gravlib.inversion._targets import wording
from gravlib.inversion._targets.answer import Answer, Target
from gravlib.workbook import figures
from gravlib.workbook._basin.answer import BasinAnswer
from gravlib.workbook._basin.wording import next_hole, summary_of
from gravlib.workbook._markup import show, tag
from gravlib.workbook._sections.pieces import (
    listed,
    paragraph,
    show_figure,
    table_html,
    warning_boxes,
    without_flags,
)
from gravlib.workbook._sections.targets import about_section
from gravlib.workbook.figures._basin import basin_at_a_glance
from gravlib.workbook.figures._depth import target_at_a_glance
from gravlib.workbook.figures._targets import as_advised

_MOST_OTHERS = 4  # targets listed after the first; more would push the picture off the page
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
        show_figure(target_at_a_glance(main, answer.boreholes), text)
    else:
        finding = paragraph("No targets were found. That does not show that the ground is empty.")
        show(*parts, finding, _recommended("do not drill on this survey."), _warnings(answer))
        show_figure(figures.overview(answer), "The survey, in which no target was found.")
    show(tag("h2", "What was assumed"), listed(_assumptions(answer)))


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
    if count > 1:
        opening = f"The survey shows {count} targets. The strongest, target 1,"
    text = f"{opening} {wording.description(target)} {wording.about_shape(target)}"
    if not wording.is_advised(target, answer.warnings, is_main=True):
        kind = "dense" if target.peak > 0 else "light"
        kind = "magnetic" if answer.survey.attrs["field"] == "magnetic" else kind
        text = (
            f"The main anomaly, centred at {wording.position_words(target)}, looks like that of "
            f"{kind} ground. No buried body explains it reliably, so the depths in this report "
            "only show what was tried."
        )
        return [
            paragraph(text),
            _recommended("do not drill yet. The warnings say what to do first."),
        ]
    advice = wording.advice(target.hole) if target.hole else f"no hole yet. {target.no_hole}"
    advice += wording.about_slope(target)
    return [paragraph(text), _recommended(advice)]


def _recommended(text: str) -> str:
    advice = tag("span", without_flags(text))
    return f'<p class="advice"><strong>Recommendation:</strong> {advice}</p>'


def _warnings(answer: Answer) -> str:
    """The survey's and the main target's, gravest first. What both say is said once."""
    own = answer.targets[0].warnings if answer.targets else []
    is_said = any(isinstance(it, NotABody) for it in own)
    shared = [it for it in answer.warnings if not (is_said and isinstance(it, NotABody))]
    label = "Warning on target 1" if len(answer.targets) > 1 else "Warning"
    labelled = [(it, "Warning") for it in shared] + [(it, label) for it in own]
    labelled.sort(key=lambda pair: not isinstance(pair[0], Veto))
    return "".join(warning_boxes([text], label) for text, label in labelled)


def _others(answer: Answer) -> str:
    others = list(enumerate(answer.targets, 1))[1:]
    if not others:
        return ""
    rows = [_row(number, it, answer.warnings) for number, it in others[:_MOST_OTHERS]]
    more = len(others) - len(rows)
    text = f"The next {len(rows)} targets" if more else "The other targets"
    text += " follow. Read a target's warnings, in its own section, before drilling it."
    return tag("p", text) + table_html(pd.DataFrame(rows), index=False)


def _row(number: int, target: Target, survey_warnings: list[str]) -> dict[str, Any]:
    hole = as_advised(target, survey_warnings, is_main=False).hole
    return {
        "Target": number,
        "Centre (m deep)": str(target.depth_to_centre or "–"),
        "Drill at": wording.place_words(hole) if hole else "no hole is advised",
        "Chance": percent(hole.chance) if hole else "–",
        "Enters at (m)": str(hole.entry or "–") if hole else "–",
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
        lines.append(f"Each body is {kind}{over if is_profile else ''}.")
    return [*lines, f"Depths are below the {data.attrs['depth_from']}. {_LIKELY}"]


def _material(answer: Answer | BasinAnswer) -> str:
    attrs, settings = answer.survey.attrs, answer.provenance["parameters"]
    if attrs["field"] == "magnetic":
        return (
            f"The Earth's field has an inclination of {attrs['inclination']:z.0f}° and a "
            f"declination of {attrs['declination']:z.0f}°. The magnetisation was fitted."
        )
    if settings.get("contrast") is None:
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

"""The client's report, from the title to the limits, and the appendix's closing record."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from pyproj import CRS
from scipy.spatial import KDTree

from gravlib._files.output.exports import add_degrees, locate_on_map
from gravlib._files.parameter_file import read_summary
from gravlib._files.to_survey.from_reduction import INHERITED
from gravlib._findings import PLACES, cautions_in
from gravlib._text import anomaly_words, client_words
from gravlib._text.anomaly_words import Numbered
from gravlib._text.printed import APPENDIX, CAPTIONS, REPORT, details
from gravlib.inversion import Answer, Scene
from gravlib.survey import stations
from gravlib.workbook import figures
from gravlib.workbook._sections.showing import show, show_figure
from gravlib.workbook._sections.siting import site_of
from gravlib.workbook.figures._depth import target_at_a_glance
from gravlib.workbook.figures._floors import basin_at_a_glance, basin_fit
from gravlib.workbook.figures._maps import before_and_after
from gravlib.workbook.figures._numbered import sheet, sheets
from gravlib.workbook.figures._pegging import plan_of_holes

MOST_ROWS = 1000  # some twenty printed pages; a longer list is of more use in a GIS
_ON_FIRST_PAGE = 5  # targets; more would push the picture off the page
_NUMBERED = 12  # anomalies, in the first page's picture
_PICTURE_HEIGHT = 4.2  # inches; what the first page has left


def show_answer(
    answer: Answer,
    *,
    title: str | None = None,
    client: str | None = None,
    author: str | None = None,
    summary: str | Path | None = None,
) -> None:
    """Show the client's report: the finding, the survey, the targets, the anomalies and the limits.

    Parameters
    ----------
    answer
        From `gravlib.interpret`, or a basin from `explore_survey`.
    title, client, author
        Plain text for the head of the page. The title is by default the survey's name.
    summary
        A file of plain text to put above the finding. A blank line starts a paragraph.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_answer(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    paragraphs = re.split(r"\n\s*\n", read_summary(summary)) if summary else []
    heading = REPORT.heading(answer.survey, title, client, author, paragraphs, date.today())
    show(heading, REPORT.first_page(answer, site_of(answer, 1), _ON_FIRST_PAGE))
    show_figure(first_picture(answer), CAPTIONS.first_page(answer))
    tares = [it.code for it in cautions_in(answer.survey.attrs, INHERITED)].count("tare")
    show(REPORT.assumed(answer), REPORT.survey(answer, _size_of(answer.survey), tares))
    if answer.basin is not None:
        show_figure(basin_fit(answer.basin), CAPTIONS.basin_fit())
    elif answer.survey.attrs.get("levelled"):
        _show_levelling(answer.survey)
    if answer.targets and (plan := plan_of_holes(answer)):
        show_figure(plan, CAPTIONS.plan(answer))
    if answer.targets[1:]:
        show(REPORT.later_targets(answer))
    for number, target in enumerate(answer.targets[1:], 2):
        if client_words.is_denied(answer, number):
            continue
        show(REPORT.later_target(answer, number, site_of(answer, number)))
        if client_words.has_section(answer, number):
            show_figure(
                target_at_a_glance(target, answer.boreholes), CAPTIONS.glance(number, target)
            )
    if anomaly_words.has_list(answer):
        _show_anomalies(answer)
    if parts := details(answer):
        show(REPORT.in_detail(answer, parts))
    show(REPORT.method(answer), REPORT.limits(answer), REPORT.record(answer))


def show_provenance(answer: Answer) -> None:
    """Show how the file was understood, and what is needed to get these numbers again.

    Parameters
    ----------
    answer
        From `gravlib.interpret`, or a basin from `explore_survey`.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_provenance(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    """
    record = answer.provenance
    settings = {**record["parameters"], "seed": record["seed"]}
    show(APPENDIX.provenance(answer.survey, settings, record["versions"]))


def first_picture(answer: Answer) -> Figure:
    if answer.basin is not None:
        return basin_at_a_glance(answer.basin)
    if answer.targets and client_words.has_section(answer, 1):
        return target_at_a_glance(answer.targets[0], answer.boreholes)
    if answer.anomalies:
        return sheet(
            answer, anomaly_words.foremost(answer, _NUMBERED), tallest=_PICTURE_HEIGHT
        ).figure
    return figures.overview(answer)


def _size_of(survey: xr.Dataset) -> dict[str, Any]:
    """What the table "The survey" says of it. Lengths are in m."""
    data = stations(survey)
    scene = Scene.of(data)
    names = data.line.values if "line" in data.coords and not scene.is_profile else [0]
    _, line, counts = np.unique(names, return_inverse=True, return_counts=True)
    size = {
        "stations": scene.x.size,
        "is_profile": scene.is_profile,
        "extent": [np.ptp(scene.x), np.ptp(scene.y)],
        "spacing": scene.spacing,
        "lines": counts.size,
        "relief": np.ptp(data.ground.values),
        "clearance": float((data.upward - data.ground).median()),
        "stated_error": float(np.sqrt((data.error**2).mean())) if "error" in data else None,
        "system": data.attrs["crs"] and CRS(data.attrs["crs"]).name,
    }
    if counts.size > 1:
        # A line of middling length, since the longest or the shortest may be a tie line.
        is_typical, places = line == counts.argsort()[counts.size // 2], scene.tree.data
        size["line_spacing"] = np.median(KDTree(places[~is_typical]).query(places[is_typical])[0])
    return size


def _show_levelling(survey: xr.Dataset) -> None:
    changes = abs(survey.get("unlevelled", survey.anomaly) - survey.anomaly)
    usual, most = float(changes.median()), float(changes.max())
    show(REPORT.levelled(usual, most, survey.anomaly.units, survey.attrs.get("lag")))
    if "unlevelled" in survey and "distance" not in survey.coords:
        show_figure(before_and_after(survey), CAPTIONS.levelling(survey))


def _show_anomalies(answer: Answer) -> None:
    shown = anomaly_words.foremost(answer, MOST_ROWS)
    show(REPORT.every_anomaly(answer))
    numbered: set[int] = set()
    for count, drawn in enumerate(sheets(answer, shown)):
        numbered |= drawn.numbered
        if len(shown) <= _NUMBERED and not client_words.has_section(answer, 1):
            continue  # the first page has it
        show_figure(drawn.figure, CAPTIONS.numbered(answer, drawn, is_enlarged=count > 0))
    unnumbered, elsewhere = len(answer.anomalies) - len(numbered), "They are in anomalies.csv."
    show(REPORT.field_table(answer, shown, degrees_of(answer, shown), elsewhere, unnumbered))


def degrees_of(answer: Answer, shown: Numbered) -> list[str]:
    """Each row's latitude and longitude, to a tenth of a metre. None if the system is unknown."""
    places: list[dict[str, Any]] = [
        {axis: it.value for axis in PLACES if (it := getattr(shown[number], axis))}
        for number in sorted(shown)
    ]
    locate_on_map(places, answer.survey)
    add_degrees(places, answer.survey.attrs["crs"])
    return [f"{it['latitude']:.6f}, {it['longitude']:.6f}" for it in places if "latitude" in it]

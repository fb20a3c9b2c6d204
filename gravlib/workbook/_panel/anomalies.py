"""An answer's numbered anomalies, on which a click chooses one for the full model."""

from collections.abc import Callable

import numpy as np

from gravlib.inversion._targets.results import list_wording, wording
from gravlib.inversion._targets.results.answer import Answer
from gravlib.workbook._markup import tag
from gravlib.workbook._panel.clickable import Clickable
from gravlib.workbook._sections.anomalies import MOST_ROWS, about_sheet, field_table, unnumbered
from gravlib.workbook.figures._numbered import NumberedFigure, sheet

_REACH = 20  # pixels: a click this near a mark, as on its number, chooses it
_HEIGHT = 7.0  # inches; a taller picture would take much scrolling


def numbered(answer: Answer, on_choice: Callable[[int | None], None]) -> tuple[Clickable, str]:
    """The picture, and HTML for its caption and the table. `on_choice` gets an anomaly's number."""
    shown = list_wording.foremost(answer, MOST_ROWS)
    drawn = sheet(answer, shown, tallest=_HEIGHT)
    picture = Clickable(
        drawn.figure,
        [drawn.ax],
        None,
        lambda place: on_choice(_nearest(answer, drawn, np.array(place))),
        purpose="model an anomaly",
    )
    caption = about_sheet(answer) + unnumbered(len(drawn.places) - len(drawn.numbered))
    table = field_table(answer, shown, "They are in a saved report's anomalies.csv.")
    return picture, tag("p", f"{list_wording.census(answer)} {caption}") + table


def place_of(answer: Answer, number: int) -> list[float]:
    """An anomaly's place as `at` takes it, to a centimetre."""
    row = answer.anomalies[number - 1]
    axes = [row.distance] if "distance" in answer.survey.coords else [row.easting, row.northing]
    return [round(it.value, 2) for it in axes if it]


def in_words(answer: Answer, number: int) -> str:
    """Of a target."""
    target = answer.targets[number - 1]
    more = "its warnings" if target.warnings else "the rest"
    return (
        f"{wording.name_of(answer, number)} {wording.description(target)} "
        f"Tab 4 has {more}, and tab 5 its figures."
    )


def _nearest(answer: Answer, drawn: NumberedFigure, click: np.ndarray) -> int | None:
    """The number of the anomaly whose mark, or else whose path, is at a click, if one is."""
    to_pixels = drawn.ax.transData.transform
    paths = {n: np.array(it.path) for n, it in enumerate(answer.anomalies, 1) if it.path}
    for shapes in (drawn.places, paths):
        gaps = {n: _gap(to_pixels(np.atleast_2d(it)), to_pixels(click)) for n, it in shapes.items()}
        if gaps and min(gaps.values()) <= _REACH:
            return min(gaps, key=gaps.__getitem__)
    return None


def _gap(corners: np.ndarray, point: np.ndarray) -> float:
    """From a point to a line through these corners, of which there may be only one."""
    steps = np.diff(corners, axis=0, append=corners[-1:])
    shares = ((point - corners) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9)
    nearest = corners + np.clip(shares, 0, 1)[:, None] * steps
    return float(np.linalg.norm(nearest - point, axis=1).min())

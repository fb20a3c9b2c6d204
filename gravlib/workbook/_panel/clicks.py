"""An answer's figures, on which a click tries a hole, or chooses an anomaly for the full model."""

from collections.abc import Callable, Iterable, Iterator

import ipywidgets
import numpy as np
from matplotlib.figure import Figure

from gravlib._findings import Interval, Target, floor_at, holes_at
from gravlib._text import anomaly_words, target_words
from gravlib._text.anomaly_words import has_list
from gravlib._text.client_words import is_denied
from gravlib._text.numbers import percent, place_words
from gravlib._text.printed import CAPTIONS, HTML, REPORT
from gravlib.inversion import Answer, Scene
from gravlib.workbook import figures
from gravlib.workbook._panel.clickable import Clickable
from gravlib.workbook._panel.tabs import image
from gravlib.workbook._sections.opening import MOST_ROWS, degrees_of
from gravlib.workbook.figures._drilling import drilling_plan, section_line
from gravlib.workbook.figures._numbered import NumberedFigure, sheet

_REACH = 20  # pixels: a click this near a mark, as on its number, chooses it
_HEIGHT = 7.0  # inches; a taller picture would take much scrolling


def pictures(
    answer: Answer, on_place: Callable[[list[float]], None]
) -> Iterator[ipywidgets.DOMWidget]:
    """One at a time, since each takes a moment to draw."""
    count = 1 if "distance" in answer.survey.coords else 2  # of a place's coordinates

    def as_drawn(figure: Figure, most_axes: int | None = None) -> Clickable:
        return Clickable(figure, figure.axes[:most_axes], lambda x, y: [x, y][:count], on_place)

    def section(target: Target, figure: Figure) -> Clickable:
        line, scene = section_line(target), Scene.of(target.fit)

        def locate(x: float, _depth: float) -> Iterable[float]:
            if "line_name" in target.fit.attrs:
                return [float(scene.on_map(x, axis)) for axis in ("easting", "northing")]
            return line.places(np.array([x]))[0, :count]

        return Clickable(figure, figure.axes[:1], locate, on_place)

    if answer.basin is not None:
        yield as_drawn(figures.basin(answer.basin))
        return
    yield as_drawn(figures.overview(answer), 1 if answer.profiles else None)  # of lines, the plan
    for number, target in enumerate(answer.targets, 1):
        depth = figures.target_depth(target, boreholes=answer.boreholes)
        plan, fit = drilling_plan(target, answer.boreholes), figures.target_fit(target)
        for figure in filter(None, [depth, plan, fit]):
            figure.suptitle(f"Target {number}")
        yield section(target, depth)
        if plan:
            yield as_drawn(plan)
        yield image(fit)


def hole_in_words(answer: Answer, place: list[float]) -> str:
    found = _bodies(answer, place) if answer.basin is None else _floor(answer, place)
    doubt = " Read the warnings in tab 4 first." if warnings_of(answer) else ""
    return f"A hole at {place_words(place, 'z,.10g')}: {found}{doubt}"


def warnings_of(answer: Answer) -> list[str]:
    targets = enumerate(answer.targets, 1)
    return [f"Target {n}: {text}" for n, it in targets for text in it.warnings] + [*answer.warnings]


def _bodies(answer: Answer, place: list[float]) -> str:
    holes = holes_at(answer, place)
    if answer.anomalies and not answer.targets:
        return "No anomaly was modelled in full. Click one in tab 6 to model it."
    if not holes:
        return answer.targets[0].no_hole if answer.targets else "No target was found."
    likeliest = max(holes, key=lambda number: holes[number].chance)
    sentences = []
    for number in [number for number, hole in holes.items() if hole.entry] or [likeliest]:
        hole, target = holes[number], answer.targets[number - 1]
        level = answer.survey.attrs["depth_from"]
        if is_denied(answer, number):
            sentences.append(f"No hole is advised on target {number}, so do not rely on this.")
        if target.is_iron:
            sentences.append(target_words.about_iron(number, target))
            continue
        sentences.append(f"The chance of meeting target {number} is {percent(hole.chance)}.")
        if hole.entry and hole.exit:
            sentences.append(
                f"If it is met, expect to enter it {hole.entry} m below the {level}, "
                f"and to leave it at {hole.exit} m."
            )
    unknown = [(n, it.no_hole) for n, it in enumerate(answer.targets, 1) if not it.can_drill]
    sentences += [f"Target {number}: {why}" for number, why in unknown]
    if has_list(answer):
        sentences.append("This allows only for the targets, and not for the other anomalies.")
    return " ".join(sentences)


def _floor(answer: Answer, place: list[float]) -> str:
    assert answer.basin is not None
    hole = floor_at(answer.basin, place)
    floor, survey = hole.pop("floor"), answer.survey
    if floor and all(survey[axis].min() <= at <= survey[axis].max() for axis, at in hole.items()):
        return f"Expect the floor {Interval(**floor)} m below the ground."
    return "That is outside the survey, where the floor is not known."


def numbered(answer: Answer, on_choice: Callable[[int | None], None]) -> tuple[Clickable, str]:
    """The picture, and HTML for its caption and the table. `on_choice` gets an anomaly's number."""
    shown = anomaly_words.foremost(answer, MOST_ROWS)
    drawn = sheet(answer, shown, tallest=_HEIGHT)
    picture = Clickable(
        drawn.figure,
        [drawn.ax],
        None,
        lambda place: on_choice(_nearest(answer, drawn, np.array(place))),
        purpose="model an anomaly",
    )
    caption = HTML.caption(f"{anomaly_words.census(answer)} {CAPTIONS.numbered(answer, drawn)}")
    elsewhere = "They are in a saved report's anomalies.csv."
    return picture, caption + REPORT.field_table(
        answer, shown, degrees_of(answer, shown), elsewhere
    )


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
        f"{target_words.name_of(answer, number)} {target_words.description(target)} "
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

"""An answer's figures, on which a click says what a hole at that place would meet."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import ipywidgets
import numpy as np
from matplotlib.figure import Figure

from gravlib.inversion._shared.interval import Interval, percent
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.results.answer import Answer, Target
from gravlib.inversion._targets.results.list_wording import has_list
from gravlib.inversion._targets.results.wording import about_iron, is_advised, is_iron
from gravlib.workbook import figures
from gravlib.workbook._basin.answer import BasinAnswer
from gravlib.workbook._panel.clickable import Clickable
from gravlib.workbook._panel.tabs import image
from gravlib.workbook.figures._drilling import drilling_plan, section_line


def pictures(
    answer: Answer | BasinAnswer, on_place: Callable[[list[float]], None]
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

    if isinstance(answer, BasinAnswer):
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


def hole_in_words(answer: Answer | BasinAnswer, place: list[float]) -> str:
    form = "{:z,.10g} m" if len(place) == 1 else "{:z,.10g} E, {:z,.10g} N"
    found = _floor(answer, place) if isinstance(answer, BasinAnswer) else _bodies(answer, place)
    doubt = " Read the warnings in tab 4 first." if warnings_of(answer) else ""
    return f"A hole at {form.format(*place)}: {found}{doubt}"


def warnings_of(answer: Answer | BasinAnswer) -> list[str]:
    if isinstance(answer, BasinAnswer):
        return answer.basin.attrs["warnings"].splitlines()
    targets = enumerate(answer.targets, 1)
    return [f"Target {n}: {text}" for n, it in targets for text in it.warnings] + answer.warnings


def _bodies(answer: Answer, place: list[float]) -> str:
    holes = {n: it.hole_at(*place) for n, it in enumerate(answer.targets, 1) if it.hole}
    if answer.anomalies and not answer.targets:
        return "No anomaly was modelled in full. Click one in tab 6 to model it."
    if not holes:
        return answer.targets[0].no_hole if answer.targets else "No target was found."
    likeliest = max(holes, key=lambda number: holes[number].chance)
    sentences = []
    for number in [number for number, hole in holes.items() if hole.entry] or [likeliest]:
        hole, level = holes[number], answer.survey.attrs["depth_from"]
        if not is_advised(answer.targets[number - 1], answer.warnings, is_main=number == 1):
            sentences.append(f"No hole is advised on target {number}, so do not rely on this.")
        if is_iron(answer.targets[number - 1]):
            sentences.append(about_iron(number, answer.targets[number - 1]))
            continue
        sentences.append(f"The chance of meeting target {number} is {percent(hole.chance)}.")
        if hole.entry and hole.exit:
            sentences.append(
                f"If it is met, expect to enter it {hole.entry} m below the {level}, "
                f"and to leave it at {hole.exit} m."
            )
    unknown = [(n, it.no_hole) for n, it in enumerate(answer.targets, 1) if not it.hole]
    sentences += [f"Target {number}: {why}" for number, why in unknown]
    if has_list(answer):
        sentences.append("This allows only for the targets, and not for the other anomalies.")
    return " ".join(sentences)


def _floor(answer: BasinAnswer, place: list[float]) -> str:
    (hole,) = replace(answer, places=[place]).to_dict()["basin"]["holes_at"]
    floor, survey = hole.pop("floor"), answer.survey
    if floor and all(survey[axis].min() <= at <= survey[axis].max() for axis, at in hole.items()):
        return f"Expect the floor {Interval(**floor)} m below the ground."
    return "That is outside the survey, where the floor is not known."

"""A target's part of the report: its fit, its depth, where to drill, and a compact section."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib.inversion._second_opinions import section_through
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.interval import significant
from gravlib.inversion._targets.results import wording
from gravlib.inversion._targets.results.answer import Target
from gravlib.workbook import figures
from gravlib.workbook._markup import show, tag
from gravlib.workbook._sections.pieces import (
    NOT_FOR_A_STEP,
    about_values,
    paragraph,
    show_figure,
    warning_boxes,
)
from gravlib.workbook.figures._cell_models import cells_of
from gravlib.workbook.figures._drilling import drilling_plan
from gravlib.workbook.figures._fits import as_advised

_FIT = (
    "Residuals that look like random scatter mean that no more can be had from these data; a "
    "pattern means that the ground is more complicated than the model."
)


def show_target(
    number: int,
    target: Target,
    *,
    boreholes: pd.DataFrame | None = None,
    warnings: Sequence[str] = (),
) -> None:
    """Show a target's fit, residuals and depth section, and on a map where to drill.

    Parameters
    ----------
    number
        For the heading, counted from 1.
    target
        One of an answer's `targets`.
    boreholes
        The answer's `boreholes`, to draw those near the target.
    warnings
        The answer's `warnings`, since some of them rule out a hole.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_target(1, answer.targets[0])  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    name, shown = f"Target {number}", as_advised(target, list(warnings), is_main=number == 1)
    text = f"{name} {wording.description(target)} {wording.about_shape(target)}"
    if not wording.is_advised(target, list(warnings), is_main=number == 1):
        text = f"A warning rules out drilling on the following. {text}"
    misfit = f"The best fit leaves {significant(target.rms)} {target.fit.anomaly.units} RMS."
    if "line_name" in target.fit.attrs:
        text += f" It was fitted on line {target.fit.attrs['line_name']} alone."
    if wording.is_iron(target):
        text += f" It may be iron. {wording.BEFORE_DIGGING}"
    show(tag("h3", name), paragraph(f"{text} {misfit}"), warning_boxes(target.warnings))
    text = f"{name}: the readings and the fit. {_FIT}{about_values(target.fit)}"
    show_figure(figures.target_fit(shown), text)
    text = f"{name} in section, and its depth for each shape. {about_section(target)}"
    show_figure(figures.target_depth(shown, boreholes=boreholes), text)
    if plan := drilling_plan(shown, boreholes):
        show_figure(plan, f"{name} in plan: where a vertical hole would meet it, and how deep.")


def about_section(target: Target) -> str:
    if target.depth_to_top:
        return "Darker ground is likelier to be in the body."
    return "Each dot is a centre that fits."


def show_section(
    target: Target, contrast: float | list[float] | None, *, susceptibility: float | None = None
) -> xr.Dataset | None:
    """Show a compact section through a target.

    Parameters
    ----------
    target
        One of an answer's `targets`.
    contrast
        The density contrast in kg/m³. Of a (low, high) range, the middle is taken.
    susceptibility
        In SI, which a magnetic target needs in place of the contrast.

    Returns
    -------
    section
        As from `invert_compact`. None if the target is iron, a step or a contact, there is no
        susceptibility or contrast of its sign, or no section can be made.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> section = workbook.show_section(answer.targets[0], -2400)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    middle = full_cell(target.fit, contrast, susceptibility)
    if middle is None or (target.fit.attrs["field"] == "gravity" and middle * target.peak < 0):
        return None
    if wording.is_iron(target):
        show(tag("p", "There is no compact section. That method is made for rock, not for iron."))
        return None
    if target.body in ("step", "contact"):
        reason = NOT_FOR_A_STEP.format("That method")
        show(tag("p", f"There is no compact section. {reason}."))
        return None
    try:
        model = section_through(target, middle)
    except InputError as error:
        show(paragraph(f"There is no compact section for this target. {error}"))
        return None
    text = (
        f"A compact section fills as few cells as it can with the contrast. {_cells_length(model)} "
    )
    text += "It is one model of many that fit, and has no interval. "
    if "susceptibility" in model:
        text += "It assumes that there is no remanence, which one line often cannot reveal. "
    if cells_of(model).any():
        centre = float(model.depth.weighted(abs(cells_of(model)).sum("distance")).mean())
        what = "centre of mass" if "density" in model else "centre"
        text += f"Its {what}, marked +, is {significant(centre)} m deep."
    show(tag("p", text), warning_boxes(model.warnings.splitlines(), "On this section only"))
    figure = figures.compact_section(model, title="The target's own anomaly")
    if cells_of(model).any():
        along = model.distance.weighted(abs(cells_of(model)).sum("depth")).mean()
        figure.axes[1].plot(along, centre, "+", color=figures.COLOURS[1], markersize=12, mew=2)
    if "distance" not in target.fit.coords:
        line = "across its strike" if target.strike else "from west to east"
        figure.axes[1].set_xlabel(f"Distance from the target, {line} (m)")
    show_figure(figure, "The compact section, under the target's own anomaly and the fit to it.")
    return model


def _cells_length(model: xr.Dataset) -> str:
    if length := model.attrs.get("strike_length"):
        return (
            f"Its cells are {significant(length)} m long across the section. That length and the "
            "regional field come from the fitted body, so the section is no independent check."
        )
    return (
        "Its cells run on without end across the section. That and the regional field come from "
        "the fitted body, so the section is no independent check."
    )


def full_cell(
    data: xr.Dataset, contrast: float | list[float] | None, susceptibility: float | None
) -> float | None:
    """What fills a compact model of this survey, if the user gave it."""
    if data.attrs["field"] == "magnetic":
        return susceptibility
    return None if contrast is None else Contrast.of(contrast).median

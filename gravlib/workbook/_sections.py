"""The survey report's sections."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display
from ipywidgets import ValueWidget

from gravlib._errors import InputError
from gravlib.inversion._second_opinions import euler_near_targets, model_around, section_through
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._targets.answer import Answer, Target
from gravlib.workbook import figures
from gravlib.workbook._basin.answer import BasinAnswer
from gravlib.workbook._markup import bullets, show, tag
from gravlib.workbook._widgets import explore, slider
from gravlib.workbook.figures._compact import body_view, cells_of, cuts, depth_slices, model_fit
from gravlib.workbook.figures._holes import drilling_plan

_NOT_FOR_A_STEP = "{} is made for a body that ends, and a step runs on beyond the survey"


def show_answer(answer: Answer | BasinAnswer) -> None:
    """Show the title, what was surveyed, and the table of targets with its sentences.

    Parameters
    ----------
    answer
        From `gravlib.interpret`, or a basin from `explore_survey`.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_answer(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    ...Target 1...
    """
    data = answer.survey
    layout = "profile" if "distance" in data.coords else "survey"
    kind = f"{data.attrs['field'].capitalize()} {layout}"
    summary = _what_was_fitted(answer)
    if answer.reduction is not None:
        summary += " They were reduced from the meter's readings, as reduction.html shows."
    if data.attrs.get("synthetic"):
        summary += " These data are synthetic: they were computed, not measured."
    if crs := data.attrs["crs"]:
        summary += f" Coordinates are in {crs if len(crs) < 40 else 'the projection of the file'}."
    show(tag("h1", f"{kind}: {data.attrs['name']}"), tag("p", summary), tag("h2", "The answer"))
    display(answer)


def show_target(number: int, target: Target, *, boreholes: pd.DataFrame | None = None) -> None:
    """Show a target's fit, residuals and depth section, and on a map where to drill.

    Parameters
    ----------
    number
        For the heading, counted from 1.
    target
        One of an answer's `targets`.
    boreholes
        The answer's `boreholes`, to draw those near the target.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_target(1, answer.targets[0])  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    units = target.fit.anomaly.units
    show(
        tag("h3", f"Target {number}"),
        tag("p", f"The best fit leaves {target.rms:.3g} {units} RMS at the stations shown."),
    )
    display(figures.target_fit(target), figures.target_depth(target, boreholes=boreholes))
    if plan := drilling_plan(target, boreholes):
        display(plan)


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
        As from `invert_compact`. None if the target is a step or a contact, there is no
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
    middle = _full_cell(target.fit, contrast, susceptibility)
    if middle is None or (target.fit.attrs["field"] == "gravity" and middle * target.peak < 0):
        return None
    if target.body in ("step", "contact"):
        reason = _NOT_FOR_A_STEP.format("That method")
        show(tag("p", f"There is no compact section. {reason}."))
        return None
    try:
        model = section_through(target, middle)
    except InputError as error:
        show(tag("p", f"There is no compact section for this target. {error}"))
        return None
    text = (
        "The compact section assumes no shape: it fills as few cells as it can with the contrast. "
        "It is one model of many that fit, and has no interval. "
    )
    if "susceptibility" in model:
        text += "It assumes that there is no remanence, which one line often cannot reveal. "
    if cells_of(model).any():
        centre = float(model.depth.weighted(abs(cells_of(model)).sum("distance")).mean())
        what = "centre of mass" if "density" in model else "centre"
        text += f"Its {what}, marked +, is {float(f'{centre:.3g}'):,g} m deep."
    show(tag("p", text), bullets(model.warnings.splitlines()))
    figure = figures.compact_section(model, title="The target's own anomaly")
    if cells_of(model).any():
        along = model.distance.weighted(abs(cells_of(model)).sum("depth")).mean()
        figure.axes[1].plot(along, centre, "+", color=figures.COLOURS[1], markersize=12, mew=2)
    if "distance" not in target.fit.coords:
        line = "across its strike" if target.strike else "from west to east"
        figure.axes[1].set_xlabel(f"Distance from the target, {line} (m)")
    display(figure)
    return model


def _full_cell(
    data: xr.Dataset, contrast: float | list[float] | None, susceptibility: float | None
) -> float | None:
    """What fills a compact model of this survey, if the user gave it."""
    if data.attrs["field"] == "magnetic":
        return susceptibility
    return None if contrast is None else Contrast.of(contrast).median


def show_euler_check(answer: Answer) -> xr.Dataset:
    """Compare each target with Euler deconvolution.

    Parameters
    ----------
    answer
        From `gravlib.interpret`.

    Returns
    -------
    solutions
        Those near the targets, each with its `target`, `structural_index` and `depth` in m.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> solutions = workbook.show_euler_check(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    solutions = euler_near_targets(answer)
    verdicts = [
        f"Target {number}: {_verdict(target, solutions.isel(solution=solutions.target == number))}"
        for number, target in enumerate(answer.targets, 1)
    ]
    show(bullets(verdicts or ["There are no targets to check."]))
    if solutions.depth.size:
        display(figures.euler_check(answer, solutions))
    return solutions


def show_provenance(answer: Answer | BasinAnswer) -> None:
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
    <IPython.core.display.HTML object>
    """
    record = answer.to_dict()
    source, provenance = record["input"], record["provenance"]
    settings = {**provenance["parameters"], "seed": provenance["seed"]}
    lines = [
        f"File: {source['name']}; SHA-256 {source['sha256'] or 'none'}",
        "Settings: " + ", ".join(f"{k} {v}" for k, v in settings.items() if v is not None),
        "Software: " + ", ".join(f"{name} {v}" for name, v in provenance["versions"].items()),
    ]
    show(tag("h3", "What was read"), bullets(source["notes"]))
    show(tag("h3", "To repeat this report"), bullets(lines))


def _what_was_fitted(answer: Answer | BasinAnswer) -> str:
    settings, count = answer.provenance["parameters"], int(answer.survey.anomaly.count())
    text = f"{count:,} stations"
    if height := settings.get("continuation"):
        text = f"{count:,} points of the field continued {height:,g} m upward"
    if profile := settings.get("profile"):
        start, end = (f"{east:,.10g} E, {north:,.10g} N" for east, north in profile)
        text += f", beside the line across the map from {start} to {end}"
    if height:
        text += f". Depths are still below the {answer.survey.attrs['depth_from']}"
        text += " at its own height" if answer.survey.attrs["depth_from"] == "sensor" else ""
    return f"{text}."


def _verdict(target: Target, solutions: xr.Dataset) -> str:
    if target.body in ("step", "contact"):
        return f"{_NOT_FOR_A_STEP.format('This check')}, so there is no second opinion."
    if solutions.depth.size < 3:
        return (
            "Euler deconvolution found no stable solution near it, so there is no second opinion."
        )
    medians = solutions.to_dataframe().groupby("structural_index").depth.median()
    text = " and ".join(
        f"{float(f'{depth:.2g}'):,g} m at index {index:g}" for index, depth in medians.items()
    )
    centre = target.depth_to_centre
    assert centre
    shallowest = (target.depth_to_top or centre).low
    if medians.max() >= 0.8 * shallowest and medians.min() <= 1.2 * centre.high:
        return f"Euler gives {text}, in line with the fitted body."
    side = "shallower" if medians.max() < shallowest else "deeper"
    return f"Euler gives {text}, {side} than the fitted body. Treat the depth with more caution."


def show_model(model: xr.Dataset) -> None:
    """Show a 3D model: its mass, its fit, slices, movable sections and the body.

    Parameters
    ----------
    model
        From `gravlib.invert_compact` on a map.

    Examples
    --------
    >>> from gravlib import invert_compact, workbook
    >>> path = workbook.example("synthetic_sabzevar.csv")
    >>> model = invert_compact(path, 1500, cell_size=(20, 10), depth=40, regional=1)
    >>> workbook.show_model(model)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    if cells_of(model).ndim != 3:
        raise InputError("This model is a section. Draw it with figures.compact_section.")
    show(tag("p", _summary(model)), bullets(model.warnings.splitlines()))
    display(model_fit(model), depth_slices(model))
    # The sections start under the anomaly's peak, at the centre of mass of that column.
    peak = model.isel(abs(model.predicted - model.regional).argmax(...))
    place = {"easting": peak.station_easting.item(), "northing": peak.station_northing.item()}
    column = abs(cells_of(model).sel(place, method="nearest")) + 1e-300
    start = {"easting": column.easting, "northing": column.northing}
    start["depth"] = model.depth.sel(depth=model.depth.weighted(column).mean(), method="nearest")
    controls = {name: _along(model[name], float(at)) for name, at in start.items()}
    explore(partial(cuts, model), button=None, **controls)
    show(tag("p", "The cells that are more than half full:"))
    display(body_view(model))


def show_target_model(
    answer: Answer,
    contrast: float | list[float] | None,
    cell_size: float | list[float] | None = None,
    depth: float | None = None,
    *,
    susceptibility: float | None = None,
) -> xr.Dataset:
    """Invert the ground around the targets in 3D, and show the model.

    Parameters
    ----------
    answer
        From `gravlib.interpret` on a map.
    contrast
        The density contrast in kg/m³. Of a (low, high) range, the middle is taken.
    cell_size
        The cells' width and height in m; by default, to suit the targets.
    depth
        Of the mesh, in m; by default, to suit the targets.
    susceptibility
        In SI, which a magnetic map needs in place of the contrast.

    Returns
    -------
    model
        As from `invert_compact`, with `density` in kg/m³ or `susceptibility` in SI.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_sabzevar.csv")
    >>> answer = interpret(path, body="sphere", regional=1)
    >>> model = workbook.show_target_model(answer, 1500, [20, 10], 40)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    ...
    """
    middle = _full_cell(answer.survey, contrast, susceptibility)
    if middle is None and answer.survey.attrs["field"] == "magnetic":
        raise InputError("A 3D model needs the body's susceptibility. Give --susceptibility.")
    if middle is None:
        raise InputError("A 3D model needs the body's density contrast. Give contrast.")
    show(tag("h2", "A model in three dimensions"))
    model = model_around(answer, middle, cell_size, depth)
    text = (
        "This model assumes no shape: it fills as few cells as it can with the contrast. It is one "
        "of many that fit, and has no interval, so take depths from the table of targets."
    )
    if any(target.body in ("step", "contact") for target in answer.targets):
        text += f" {_NOT_FOR_A_STEP.format('It')}, so it shows a step's shape and mass wrongly."
    show(tag("p", text))
    show_model(model)
    return model


def _summary(model: xr.Dataset) -> str:
    cell = f"{model.cell_width:,.4g} × {model.cell_width:,.4g} × {model.cell_height:,.4g} m"
    amounts, units = f"{model.volume:.2e} m³", model.anomaly.units
    if "density" in model:
        amounts = f"an excess mass of {model.excess_mass:.2e} kg in {amounts}"
    else:
        amounts += f" of rock at {model.contrast:g} SI, magnetised along the main field"
    if "tonnage" in model.attrs:
        amounts += f", which is {model.tonnage:.2e} t of ore"
    amounts = amounts.replace("e+0", "e").replace("e+", "e")
    return (
        f"{cells_of(model).size:,} cells of {cell} fit the data to {model.rms[-1]:.2g} {units} "
        f"RMS, against noise of {model.noise:.2g} {units}. They hold {amounts}."
    )


def _along(axis: xr.DataArray, value: float) -> ValueWidget:
    """A slider that stops at each cell's centre."""
    low, high = float(axis[0]), float(axis[-1])
    step = float(np.diff(axis)[0]) if axis.size > 1 else 1.0
    control = slider(
        str(axis.name).capitalize(), low, max(high, low + step), value, step=step, unit="m"
    )
    control.readout_format = ",.0f" if step >= 2 else ",.2f"
    return control

"""Compact models in a report or a lesson: a section through a target, and a model in 3D."""

from functools import partial

import numpy as np
import xarray as xr
from ipywidgets import ValueWidget

from gravlib._errors import InputError
from gravlib._findings import Target
from gravlib._text.printed import APPENDIX, CAPTIONS, HTML, REPORT
from gravlib.inversion import Answer, Contrast, model_around, section_through
from gravlib.workbook import figures
from gravlib.workbook._sections.showing import show, show_figure
from gravlib.workbook._widgets import explore, slider
from gravlib.workbook.figures._cell_models import body_view, cells_of, cuts, depth_slices, model_fit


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
    middle = _full_cell(target.fit, contrast, susceptibility)
    if middle is None or (target.fit.attrs["field"] == "gravity" and middle * target.peak < 0):
        return None
    if target.is_iron or target.is_step:
        show(APPENDIX.no_section(target))
        return None
    try:
        model = section_through(target, middle)
    except InputError as error:
        show(APPENDIX.no_section(target, error))
        return None
    figure = figures.compact_section(model, title="The target's own anomaly")
    centre, fill = None, abs(cells_of(model))
    if fill.any():
        centre = float(model.depth.weighted(fill.sum("distance")).mean())
        along = model.distance.weighted(fill.sum("depth")).mean()
        figure.axes[1].plot(along, centre, "+", color=figures.COLOURS[1], markersize=12, mew=2)
    if "distance" not in target.fit.coords:
        line = "across its strike" if target.strike else "from west to east"
        figure.axes[1].set_xlabel(f"Distance from the target, {line} (m)")
    show(APPENDIX.compact_section(model, centre))
    show_figure(figure, CAPTIONS.compact_section())
    return model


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
    show(REPORT.model_summary(model, cells_of(model).size))
    show_figure(model_fit(model), CAPTIONS.model_fit())
    show_figure(depth_slices(model), CAPTIONS.model_slices())
    # The sections start under the anomaly's peak, at the centre of mass of that column.
    peak = model.isel(abs(model.predicted - model.regional).argmax(...))
    place = {"easting": peak.station_easting.item(), "northing": peak.station_northing.item()}
    column = abs(cells_of(model).sel(place, method="nearest")) + 1e-300
    start = {"easting": column.easting, "northing": column.northing}
    start["depth"] = model.depth.sel(depth=model.depth.weighted(column).mean(), method="nearest")
    controls = {name: _along(model[name], float(at)) for name, at in start.items()}
    explore(partial(cuts, model), button=None, **controls)
    show(HTML.caption(CAPTIONS.model_cuts()))
    show_figure(body_view(model), CAPTIONS.model_body())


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
    if answer.profiles:
        raise InputError("The lines are too far apart to make a 3D model. Leave model_3d out.")
    if answer.anomalies and not answer.targets:
        raise InputError(
            "A 3D model is made around the targets, and no anomaly was modelled as one. Name one "
            "with --at, or leave model_3d out."
        )
    model = model_around(answer, middle, cell_size, depth)
    show(REPORT.model_3d(answer))
    show_model(model)
    return model


def _full_cell(
    data: xr.Dataset, contrast: float | list[float] | None, susceptibility: float | None
) -> float | None:
    """What fills a compact model of this survey, if the user gave it."""
    if data.attrs["field"] == "magnetic":
        return susceptibility
    return None if contrast is None else Contrast.of(contrast).median


def _along(axis: xr.DataArray, value: float) -> ValueWidget:
    """A slider that stops at each cell's centre."""
    low, high = float(axis[0]), float(axis[-1])
    step = float(np.diff(axis)[0]) if axis.size > 1 else 1.0
    control = slider(
        str(axis.name).capitalize(), low, max(high, low + step), value, step=step, unit="m"
    )
    control.readout_format = ",.0f" if step >= 2 else ",.2f"
    return control

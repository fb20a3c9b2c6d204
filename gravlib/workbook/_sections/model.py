"""A compact model in three dimensions, in the report or in a lesson."""

from functools import partial

import numpy as np
import xarray as xr
from ipywidgets import ValueWidget

from gravlib._errors import InputError
from gravlib.inversion._second_opinions import model_around
from gravlib.inversion._shared.interval import in_tonnes, significant
from gravlib.inversion._targets.results.answer import Answer
from gravlib.workbook._markup import show, tag
from gravlib.workbook._sections.pieces import NOT_FOR_A_STEP, caption, show_figure, warning_boxes
from gravlib.workbook._sections.targets import full_cell
from gravlib.workbook._widgets import explore, slider
from gravlib.workbook.figures._cell_models import body_view, cells_of, cuts, depth_slices, model_fit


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
    show(tag("p", _summary(model)), warning_boxes(model.warnings.splitlines()))
    show_figure(model_fit(model), "The readings, the field of the 3D model, and what is left.")
    show_figure(depth_slices(model), "Level slices through the model, from its top to its base.")
    # The sections start under the anomaly's peak, at the centre of mass of that column.
    peak = model.isel(abs(model.predicted - model.regional).argmax(...))
    place = {"easting": peak.station_easting.item(), "northing": peak.station_northing.item()}
    column = abs(cells_of(model).sel(place, method="nearest")) + 1e-300
    start = {"easting": column.easting, "northing": column.northing}
    start["depth"] = model.depth.sel(depth=model.depth.weighted(column).mean(), method="nearest")
    controls = {name: _along(model[name], float(at)) for name, at in start.items()}
    explore(partial(cuts, model), button=None, **controls)
    show(caption("A plan and two sections through the model, which cross on the orange lines."))
    show_figure(body_view(model), "The cells that are more than half full.")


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
    middle = full_cell(answer.survey, contrast, susceptibility)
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
    show(tag("h2", "A model in three dimensions"))
    model = model_around(answer, middle, cell_size, depth)
    text = (
        "This model assumes no shape: it fills as few cells as it can with the contrast. It is one "
        "of many that fit, and has no interval, so take depths from the table of targets."
    )
    if any(target.body in ("step", "contact") for target in answer.targets):
        text += f" {NOT_FOR_A_STEP.format('It')}, so it shows a step's shape and mass wrongly."
    show(tag("p", text))
    show_model(model)
    return model


def _summary(model: xr.Dataset) -> str:
    width = significant(model.cell_width, 3)
    cell = f"{width} × {width} × {significant(model.cell_height, 3)} m"
    amounts, units = f"{significant(model.volume)} m³", model.anomaly.units
    if "density" in model:
        kind = "a missing" if model.excess_mass < 0 else "an excess"
        amounts = f"{kind} mass of {_mass(abs(model.excess_mass) / 1000)} in {amounts}"
    else:
        amounts += f" of rock at {model.contrast:g} SI, magnetised along the main field"
    if "tonnage" in model.attrs:
        amounts += f", which is {_mass(model.tonnage)} of ore"
    rms = significant(float(model.rms[-1]))
    return (
        f"{cells_of(model).size:,} cells of {cell} fit the data to {rms} {units} "
        f"RMS, against noise of {significant(model.noise)} {units}. They hold {amounts}."
    )


def _mass(tonnes: float) -> str:
    factor, unit = in_tonnes(tonnes)
    return f"{significant(tonnes * factor, 3)} {unit}"


def _along(axis: xr.DataArray, value: float) -> ValueWidget:
    """A slider that stops at each cell's centre."""
    low, high = float(axis[0]), float(axis[-1])
    step = float(np.diff(axis)[0]) if axis.size > 1 else 1.0
    control = slider(
        str(axis.name).capitalize(), low, max(high, low + step), value, step=step, unit="m"
    )
    control.readout_format = ",.0f" if step >= 2 else ",.2f"
    return control

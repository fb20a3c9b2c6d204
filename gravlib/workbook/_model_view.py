"""A 3D compact model, as the notebooks and the report show it."""

from functools import partial

import numpy as np
import xarray as xr
from IPython.display import display
from ipywidgets import ValueWidget

from gravlib._errors import InputError
from gravlib.inversion._second_opinions import model_around
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._targets.answer import Answer
from gravlib.workbook._markup import bullets, show, tag
from gravlib.workbook._widgets import explore, slider
from gravlib.workbook.figures._body import body_view
from gravlib.workbook.figures._volume import cuts, depth_slices, model_fit


def show_model(model: xr.Dataset) -> None:
    """A 3D result of `invert_compact`: its mass, its fit, slices, movable sections and the body."""
    if model.density.ndim != 3:
        raise InputError("This model is a section. Draw it with figures.compact_section.")
    show(tag("p", _summary(model)), bullets(model.warnings.splitlines()))
    display(model_fit(model), depth_slices(model))
    # The sections start under the anomaly's peak, at the centre of mass of that column.
    peak = model.isel(abs(model.predicted - model.regional).argmax(...))
    place = {"easting": peak.station_easting.item(), "northing": peak.station_northing.item()}
    column = abs(model.density.sel(place, method="nearest")) + 1e-300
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
) -> xr.Dataset:
    """Invert the ground around the targets in 3D, and show the model."""
    if contrast is None:
        raise InputError("A 3D model needs the body's density contrast. Give contrast.")
    show(tag("h2", "A model in three dimensions"))
    model = model_around(answer, Contrast.of(contrast).median, cell_size, depth)
    text = (
        "This model assumes no shape: it fills as few cells as it can with the contrast. It is one "
        "of many that fit, and has no interval, so take depths from the table of targets."
    )
    show(tag("p", text))
    show_model(model)
    return model


def _summary(model: xr.Dataset) -> str:
    cell = f"{model.cell_width:,.4g} × {model.cell_width:,.4g} × {model.cell_height:,.4g} m"
    amounts = f"an excess mass of {model.excess_mass:.2e} kg in {model.volume:.2e} m³"
    if "tonnage" in model.attrs:
        amounts += f", which is {model.tonnage:.2e} t of ore"
    amounts = amounts.replace("e+0", "e").replace("e+", "e")
    return (
        f"{model.density.size:,} cells of {cell} fit the data to {model.rms[-1]:.2g} mGal RMS, "
        f"against noise of {model.noise:.2g} mGal. They hold {amounts}."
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

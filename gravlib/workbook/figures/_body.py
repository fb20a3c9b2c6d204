"""A compact model's body in three dimensions."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from gravlib._types import Array
from gravlib.workbook.figures._base import panels
from gravlib.workbook.figures._compact import edges

_SHADES = ("#9CCBEA", "#3D8FC4", "#1A5E8C")  # of faces across depth, northing and easting
_VIEWS = {"From the south": -75, "From the east": 15}


def body_view(model: xr.Dataset) -> Figure:
    """The cells that are more than half full, to scale, from two sides."""
    sizes = {"depth": model.cell_height, "northing": model.cell_width, "easting": model.cell_width}
    down, north, east = (edges(model[name], size) for name, size in sizes.items())
    sides = list(_outer_faces(model.density.values / model.contrast > 0.5))
    corners = np.concatenate(sides)
    faces = np.stack([east[corners[..., 2]], north[corners[..., 1]], down[corners[..., 0]]], -1)
    shades = np.repeat(_SHADES, [len(side) for side in sides])
    figure, axes = panels(1, 2, height=4, subplot_kw={"projection": "3d"})
    for ax, (title, azimuth) in zip(axes, _VIEWS.items(), strict=True):
        if len(faces):
            ax.add_collection3d(Poly3DCollection(faces, facecolors=shades, antialiased=False))
        ax.set(title=title, xlim=east[[0, -1]], ylim=north[[0, -1]], zlim=down[[-1, 0]])
        ax.set_box_aspect([np.ptp(axis) for axis in (east, north, down)], zoom=0.85)
        ax.view_init(elev=20, azim=azimuth)
        for axis, name in ((ax.xaxis, "Easting"), (ax.yaxis, "Northing"), (ax.zaxis, "Depth")):
            axis.set_label_text(f"{name} (m)", fontsize="small")
            axis.set_major_locator(MaxNLocator(3, prune=None if name == "Depth" else "both"))
            axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
            axis.labelpad = 2 if name == "Depth" else 14
        ax.tick_params(labelsize="x-small")
    return figure


def _outer_faces(inside: Array) -> Iterator[Array]:
    """For each axis, the faces between a full and an empty cell, as (face, corner, index)."""
    for axis, (_, first, second) in enumerate(
        np.roll(np.eye(3, dtype=int), -k, 0) for k in range(3)
    ):
        origins = np.argwhere(np.diff(inside, axis=axis, prepend=False, append=False))
        yield origins[:, None] + np.array([0 * first, first, first + second, second])

"""The outline of a known body on the figures of a 3D model."""

import numpy as np
import pytest
import xarray as xr

from gravlib.workbook.figures._cell_models import body_view, cuts, depth_slices


@pytest.fixture
def model():
    """A box from 10 to 40 m east, 20 to 40 m north and 5 to 10 m deep, with its axes shuffled."""
    places = {"depth": [2.5, 7.5, 12.5], "northing": 10 * np.arange(5) + 5.0}
    places["easting"] = 10 * np.arange(6) + 5.0
    inside = xr.DataArray(np.zeros((3, 5, 6), bool), places)
    inside[1, 2:4, 1:4] = True
    settings = {"contrast": 1000, "cell_width": 10, "cell_height": 5, "method": "compact"}
    return xr.Dataset({"density": 1000.0 * inside, "outline": inside.T}, attrs=settings)


def outlined(ax):
    _, *lines = ax.collections
    ends = np.concatenate([segment for each in lines for segment in each.get_segments()])
    return [*ends.min(axis=0), *ends.max(axis=0)]


def test_plans_and_sections_outline_the_box(model):
    plan, west_east, south_north, _ = cuts(model, 25, 25, 7.5).axes
    assert outlined(plan) == outlined(depth_slices(model).axes[0]) == [10, 20, 40, 40]
    assert outlined(west_east) == [10, 5, 40, 10]
    assert outlined(south_north) == [20, 5, 40, 10]


def test_the_view_frames_the_box_by_its_twelve_edges(model):
    figure = body_view(model)
    figure.draw_without_rendering()
    _, frame = figure.axes[0].collections
    assert len(frame.get_segments()) == 4 * (3 + 2 + 1)  # a segment is one cell long

"""The check at the door: float64, sorted named axes, no repeats, and profiles told from maps."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from gravlib import InputError, read
from gravlib._files.to_survey import tidy as _check


def stations(east, north):
    values = np.arange(len(east))
    return read(pd.DataFrame({"easting_m": east, "northing_m": north, "gravity_mgal": values}))


def test_a_profile_is_sorted_averaged_and_float():
    survey = read(pd.DataFrame({"distance_m": [30, 10, 20, 10], "gravity_mgal": [3, 1, 2, 2]}))
    assert survey.distance.values.tolist() == [10, 20, 30]
    assert survey.anomaly.values.tolist() == [1.5, 2, 3]
    assert {variable.dtype.name for variable in survey.variables.values()} == {"float64"}
    assert "Averaged 2 readings" in survey.notes


def test_stations_along_a_line_become_a_profile():
    along = np.array([200, 0, 100, 400, 300])
    survey = stations(5e5 + 0.6 * along + [1, 0, -1, 0, 0], 4e6 + 0.8 * along)
    assert_allclose(survey.distance, [0, 100, 200, 300, 400], atol=1)
    assert survey.anomaly.values.tolist() == [1, 2, 0, 4, 3]
    assert "bearing of 37°" in survey.notes


def test_a_local_line_keeps_its_own_distances():
    assert stations([-20, 0, 50], [0, 0, 0]).distance.values.tolist() == [-20, 0, 50]


def test_two_close_lines_stay_a_map():
    assert "distance" not in stations(np.tile(np.arange(200) * 10, 2), np.repeat([0, 40], 200))


def test_stacked_lines_are_not_averaged_into_one():
    table = pd.DataFrame({"x_m": [0, 1, 2] * 2, "row": [0] * 3 + [5] * 3, "g_mgal": range(6)})
    with pytest.raises(InputError, match="several lines"):
        read(table)


def test_too_few_or_too_many_stations(monkeypatch):
    with pytest.raises(InputError, match="Only 2 separate"):
        stations([0, 0, 1], [0, 0, 1])
    monkeypatch.setattr(_check, "MAX_STATIONS", 3)
    with pytest.raises(InputError, match="limit of 3"):
        stations([0, 1, 2, 3], [0, 5, 1, 2])


def test_a_grid_is_put_in_order_by_name():
    east, north = 5e5 + 2.3 * np.arange(5), 6e6 - 2.3 * np.arange(9)
    values = np.arange(45).reshape(5, 9)
    coords = {"easting": east.astype("float32"), "northing": north.astype("float32")}
    survey = read(xr.DataArray(values, coords, name="magnetic_nt"))
    assert survey.anomaly.dims == survey.upward.dims == ("northing", "easting")
    assert survey.anomaly.dtype == survey.northing.dtype == "float64"
    assert_allclose(survey.anomaly, values.T[::-1])
    assert np.ptp(np.diff(survey.northing)) < 1e-8
    assert read(survey.isel(northing=slice(None, None, -1)).transpose()).identical(survey)


def test_an_uneven_grid_becomes_stations():
    values = [[1, 2, np.nan], [4, 5, 6]]
    survey = read(xr.DataArray(values, {"y": [0, 50], "x": [0, 10, 70]}, name="tmi"))
    assert survey.anomaly.values.tolist() == [1, 2, 4, 5, 6]
    assert survey.easting.values.tolist() == [0, 10, 0, 10, 70]


def test_axes_are_never_taken_by_position():
    with pytest.raises(InputError, match="--columns easting="):
        read(xr.DataArray(np.ones((3, 4))))

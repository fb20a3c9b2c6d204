"""Hints, projections, and sources that are already in memory."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer

from gravlib import InputError, read

PROFILE = pd.DataFrame({"x_m": [0, 50, 100], "z_m": [110, 120, 130], "mag": [50010, 50030, 50015]})


def test_total_field_loses_the_intensity_or_the_median():
    assert read(PROFILE).anomaly.values.tolist() == [-5, 15, 0]
    assert "Assumed that the main field is the median" in read(PROFILE).notes
    assert read(PROFILE, intensity="50000").anomaly.values.tolist() == [10, 30, 15]


@pytest.mark.parametrize(
    ("hints", "ground", "depth_from"),
    [
        ({"clearance": None}, [110, 120, 130], "sensor"),
        ({"clearance": 80}, [30, 40, 50], "ground"),
        ({"ground": "100"}, [100, 100, 100], "ground"),
        ({"ground": "base"}, [1, 2, 3], "ground"),
    ],
)
def test_where_the_ground_is(hints, ground, depth_from):
    survey = read(PROFILE.assign(base_m=[1, 2, 3]), **hints)
    assert survey.ground.values.tolist() == ground
    assert survey.upward.values.tolist() == [110, 120, 130]
    assert survey.depth_from == depth_from


@pytest.mark.parametrize(
    "columns",
    ["distance_km,-,gravity", ["dist (km)", "", "g"], {"distance_km": "a", "gravity": "3"}],
)
def test_columns_hint(columns):
    survey = read(pd.DataFrame({"a": [0, 1, 2], "b": 7, "c": [4, 5, 6]}), columns=columns)
    assert survey.distance.values.tolist() == [0, 1000, 2000]
    assert survey.anomaly.values.tolist() == [4, 5, 6]


def test_renaming_keeps_the_unit_in_the_header():
    table = pd.DataFrame({"a (km)": [0, 1, 2], "b (uGal)": [4, 5, 6]})
    survey = read(table, columns="distance,gravity")
    assert_allclose([survey.distance[-1], survey.anomaly[-1]], [2000, 0.006])


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"lenght_unit": "km"}, "Did you mean length_unit"),
        ({"length_unit": "mGal"}, "--length-unit"),
        ({"inclination": 120}, "--inclination"),
        ({"clearance": 1, "ground": 2}, "only one"),
        ({"ground": 500}, "above every station"),
        ({"value": "tmi"}, "No single column"),
        ({"columns": "x,g"}, "names 2 columns"),
        ({"field": "gravity", "value_unit": "nT"}, "not a unit of"),
    ],
)
def test_bad_hints(hints, message):
    with pytest.raises(InputError, match=message):
        read(PROFILE, **hints)


@pytest.mark.parametrize("source", ["no such file.csv", ".", [1, 2], pd.DataFrame(), xr.Dataset()])
def test_bad_sources(source):
    with pytest.raises(InputError):
        read(source)


@pytest.mark.parametrize(
    ("longitude", "latitude", "crs"),
    [(57.6, 36.2, "EPSG:32640"), (289.5, -36, "EPSG:32719"), (179.995, -17, "EPSG:32760")],
)
def test_degrees_keep_their_distances_on_the_ellipsoid(longitude, latitude, crs):
    lon, lat = longitude + np.array([0, 0.01, 0]), latitude + np.array([0, 0, 0.01])
    lon[1] = (lon[1] + 180) % 360 - 180
    survey = read(pd.DataFrame({"lat": lat, "lon": lon, "gravity_mgal": [1, 2, 3]}))
    true = Geod(ellps="WGS84").inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2]
    assert_allclose(np.hypot(np.diff(survey.easting), np.diff(survey.northing)), true, rtol=2e-3)
    assert survey.crs == crs


@pytest.mark.parametrize(
    ("given", "result"), [(3857, "EPSG:32610"), (2226, "EPSG:32610"), (26910, "EPSG:26910")]
)
def test_feet_and_web_mercator_become_true_metres(given, result):
    lon, lat = [-122.9, -122.89, -122.9], [38.9, 38.9, 38.91]
    x, y = Transformer.from_crs(4326, given, always_xy=True).transform(lon, lat)
    survey = read(pd.DataFrame({"x": x, "y": y, "g": [1, 2, 3]}), crs=given)
    true = Geod(ellps="WGS84").inv(lon[0], lat[0], lon[1], lat[1])[2]
    assert_allclose(np.diff(survey.easting)[0], true, rtol=1e-3)
    assert survey.crs == result


def test_small_local_coordinates_are_metres():
    survey = read(pd.DataFrame({"x": [0, 8, 0, 8], "y": [0, 0, 6, 6], "mag": [1, 2, 3, 4]}))
    assert survey.easting.values.tolist() == [0, 8, 0, 8]


def test_a_grid_in_degrees_is_projected():
    lon, lat = np.linspace(289.4, 289.6, 21), np.linspace(-36, -36.1, 15)
    values = 10 * (lon - 289.4) + 30 * (lat[:, None] + 36)
    survey = read(xr.DataArray(values, {"lat": lat, "lon": lon}, name="faa"))
    back = Transformer.from_crs(survey.crs, 4326, always_xy=True)
    x, y = back.transform(*np.meshgrid(survey.easting, survey.northing))
    inside = survey.anomaly.notnull().values
    assert inside.mean() > 0.85
    assert_allclose(survey.anomaly.values[inside], (10 * (x + 70.6) + 30 * (y + 36))[inside])
    assert read(survey).identical(survey)


def test_units_come_from_attributes():
    x, y = ("x", [0, 1, 2], {"units": "km"}), ("y", [0, 1], {"units": "km"})
    grid = xr.DataArray(np.ones((2, 3)), [y, x], name="z", attrs={"units": "uGal"})
    survey = read(grid.assign_coords(upward=40))
    assert_allclose([survey.easting[-1], survey.anomaly[0, 0]], [2000, 1e-3])
    assert survey.ground.values.tolist() == [[40] * 3] * 2
    line = read(grid.isel(y=0, drop=True))
    assert_allclose([line.distance[-1], line.anomaly[0]], [2000, 1e-3])


def test_reading_again_changes_nothing(tmp_path):
    survey = read(PROFILE, clearance=2, inclination=60).assign_attrs(client="A")
    survey.to_netcdf(tmp_path / "survey.nc")
    assert read(xr.load_dataset(tmp_path / "survey.nc")).identical(survey)
    assert read(survey, clearance=2).identical(survey)
    assert read(survey.anomaly).anomaly.equals(survey.anomaly)
    with pytest.raises(InputError, match="already been read"):
        read(survey, length_unit="km")

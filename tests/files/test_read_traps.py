"""Tables that a careless reader would take for something else."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from gravlib import InputError, read
from gravlib._files.to_survey import tidy as _check
from gravlib._text.survey_words import describe, description_text

X, Y = (axis.ravel() for axis in np.meshgrid(20.0 * np.arange(6), 20.0 * np.arange(4)))
EAST, NORTH, HEIGHT = X + 512_000, Y + 4_012_000, 1200 + X / 50
DISTANCE = 10.0 * np.arange(24)
G = (0.4 / (1 + (DISTANCE / 40 - 3) ** 2)).round(3)
SERIAL = np.arange(1, 25)


def table(header, *columns):
    return header + "\n" + pd.DataFrame(dict(enumerate(columns))).to_csv(header=False, index=False)


def with_one(values, marker):
    return np.where(SERIAL == 5, marker, values)


@pytest.fixture
def load(tmp_path):
    def write_and_read(text, **hints):
        (tmp_path / "survey.csv").write_text(text, encoding="utf-8")
        return read(tmp_path / "survey.csv", **hints)

    return write_and_read


SLASHES = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹/")
PROFILES = {
    "SI multiple of mGal": table("x (m),g (10⁻⁵ m/s²)", DISTANCE, G),
    "SI multiple of µGal": table("x (m),g (1e-8 m/s2)", DISTANCE, 1000 * G),
    "US feet": table("x_usft,g", DISTANCE / 0.3048, G),
    "yards": table("x (yd),g", DISTANCE / 0.9144, G),
    "Persian decimal slash": table("فاصله,گرانی", DISTANCE, G).translate(SLASHES),
    "N numbers the rows": table("N,X,G", SERIAL, DISTANCE, G),
    "a density column": table("x,rho (g/cc),Final", DISTANCE, 2.67, G),
    "a density in the name": table("x,Bouguer rho 2.67 (mGal)", DISTANCE, G),
    "a terrain correction": table("x,Terrain (mGal),Final", DISTANCE, G / 9, G),
    "a Turkish regional": table("Mesafe,Rejyonal Anomali,Yerel", DISTANCE, DISTANCE / 999, G),
}


@pytest.mark.parametrize("form", PROFILES)
def test_the_right_columns_in_the_right_units(load, form):
    survey = load(PROFILES[form])
    assert_allclose(survey.distance, DISTANCE)
    assert_allclose(survey.anomaly, G)


@pytest.mark.parametrize("header", ["Y (Sağa),X (Yukarı),g", "Y (Easting),X (Northing),g"])
def test_a_word_outranks_the_letter_of_an_axis(load, header):
    assert_allclose(load(table(header, EAST, NORTH, G)).easting, EAST)


def test_degrees_west_and_south_are_negative(load):
    degrees = 70 + X / 1e5, 36 + Y / 1e5
    named = load(table("Longitude (W),Latitude (S),g", *degrees, G))
    assert named.equals(load(table("lon,lat,g", *np.negative(degrees), G)))


ASKED = {
    "x north": (table("Y,X,g", EAST, NORTH, G), {"columns": "easting=Y,northing=X"}),
    "UTM in km": (table("x,y,mag", 512 + X / 9, 4012 + Y / 9, G), {"length_unit": "km"}),
    "on the meridian": (table("x,y,mag", X / 1e3, 51 + Y / 1e3, G), {"crs": 4326}),
    "band or south": (table("WGS84 UTM 40S\nx,y,g", EAST, NORTH, G), {"crs": 32640}),
    "flying height": (table("x,alt,dem,tmi", DISTANCE, 80, HEIGHT, G), {"clearance": 80}),
    "scaled values": (table("x,g (mGal x 1000)", DISTANCE, 1000 * G), {"value_unit": "ugal"}),
    "scaled lengths": (table("x (1000 m),g", DISTANCE, G), {"length_unit": "km"}),
    "unit in a footer": (table("x,g", DISTANCE, G) + "Distances in km\n", {"length_unit": "km"}),
    "feet in a title": (
        table("Elevations in feet\nx_m,z,g", DISTANCE, 1200, G),
        {"columns": "upward_ft=z"},
    ),
    "raw and corrected": (table("x,Mag,Mag_corr", DISTANCE, G + 5, G), {"value": "Mag_corr"}),
    "readings": (table("x,Reading", DISTANCE, 512 + G), {"value": "Reading"}),
    "a derivative": (table("x,TMI_1VD", DISTANCE, G), {"separation": 1}),
    "microtesla": (table("x,total field", DISTANCE, 47 + G), {"value_unit": "uT"}),
}


@pytest.mark.parametrize("case", ASKED)
def test_doubt_names_the_flag_that_settles_it(load, case):
    text, hints = ASKED[case]
    (flag,) = hints
    with pytest.raises(InputError, match=f"--{flag.replace('_', '-')}[ .]"):
        load(text)
    assert load(text, **hints).sizes["station"] == 24


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("x,g", DISTANCE, 9.798 + G * 1e-5), "absolute gravity"),
        (table("x,g", DISTANCE, 979.8 + G * 1e-3), "absolute gravity"),
        (table("No,x,Terrain correction", SERIAL, DISTANCE, G), "No column of numbers is named"),
        (table("x,g_mgal", DISTANCE, G) + table("x,g_ugal", DISTANCE + 500, G), "Line 26 starts"),
    ],
    ids=["m/s²", "Gal", "row numbers", "two tables"],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_renaming_a_column_does_not_hide_its_factor(load):
    with pytest.raises(InputError, match="multiple"):
        load(table("x,g (0.01 mGal)", DISTANCE, G), columns="distance,gravity")


@pytest.mark.parametrize(
    ("column", "marker"), [(3, -999), (3, 99999), (3, 0), (2, -999.25), (2, 0), (0, 0)]
)
def test_a_marker_far_from_the_rest_is_a_gap(load, column, marker):
    columns = [EAST, NORTH, HEIGHT, 47_000 + 1000 * G]
    columns[column] = with_one(columns[column], marker)
    survey = load(table("x,y,z,mag", *columns))
    assert_allclose(survey.easting, np.delete(EAST, 4))
    assert "Left out 1 of 24 rows" in survey.notes


@pytest.mark.parametrize(("values", "reading"), [(4000 * G, 999), (5 + G, 0), (1000 * G, 999)])
def test_a_marker_that_may_be_a_reading_is_kept(load, values, reading):
    assert load(table("x_m,mag_nt", DISTANCE, with_one(values, reading))).anomaly[4] == reading


def test_a_marker_in_a_grid_is_blank():
    values = with_one(G, -32767).reshape(4, 6)
    grid = read(xr.DataArray(values, {"y": Y[::6], "x": X[:6]}, name="tmi"))
    assert np.flatnonzero(grid.anomaly.isnull()).tolist() == [4]


def test_a_mistyped_position_does_not_make_a_map_a_profile(load):
    survey = load(table("x,y,g", EAST, with_one(NORTH, 4_102_000), G))
    assert "distance" not in survey.coords
    assert "4,102,000.0 N is no typing error" in survey.notes


def test_short_lines_abreast_are_not_averaged_into_a_profile(load):
    assert load(table("x_m,y_m,g", X, Y / 20, G)).sizes["station"] == 24


def test_a_taped_grid_off_the_origin_is_metres(load):
    assert_allclose(load(table("x,y,mag", 30 + X / 20, 40 + Y / 20, G)).easting, 30 + X / 20)


def test_what_was_left_aside_is_noted(load):
    survey = load(table("x,RTP,error (%),depth", DISTANCE, G, 5, 7))
    assert "error" not in survey
    assert "Not used: 'error (%)', 'depth'." in survey.notes
    assert "--inclination 90" in survey.notes


@pytest.mark.parametrize("limit", ["MAX_STATIONS", "_MAX_CELLS"])
def test_limits_come_before_parsing(load, monkeypatch, limit):
    monkeypatch.setattr(_check, limit, 20)
    monkeypatch.delattr(pd, "read_csv")
    with pytest.raises(InputError, match="limit of 20"):
        load(table("x,g", DISTANCE, G))


def test_a_name_cannot_steer_the_terminal(load):
    survey = load(table("x,g", DISTANCE, G)).assign_attrs(name="a\x1b[2J\n.csv")
    assert description_text(describe(survey)).startswith(r"a\x1b[2J\n.csv: gravity profile")


def layers(**values):
    frame = pd.DataFrame({"northing_m": Y, "easting_m": X, **values})
    return frame.set_index(["northing_m", "easting_m"]).to_xarray()


def test_a_grids_missing_error_is_the_largest_stated():
    survey = read(layers(gravity_ugal=G, error=with_one(SERIAL, np.nan)))
    assert_allclose(survey.error.values.ravel(), with_one(SERIAL, 24) / 1000)
    assert "largest stated error for 1 nodes" in survey.notes


def test_a_grids_errors_follow_a_corrected_unit():
    survey = read(layers(gravity_mgal=G, error_mgal=SERIAL), value_unit="ugal")
    assert_allclose(survey.error.values.ravel(), SERIAL / 1000)


def test_a_grids_flying_height_is_not_taken_for_an_elevation():
    grid = layers(tmi_nt=G, dem_m=HEIGHT, height_m=80.0)
    with pytest.raises(InputError, match="under the ground"):
        read(grid)
    survey = read(grid, clearance=80)
    assert_allclose(survey.upward - survey.ground, 80)


@pytest.mark.parametrize("hints", [{}, {"ground": "dem_m"}])
@pytest.mark.parametrize("as_table", [False, True])
def test_the_ground_alone_does_not_give_the_sensors_height(as_table, hints):
    grid = layers(tmi_nt=G, dem_m=HEIGHT)
    survey = read(grid.to_dataframe() if as_table else grid, **hints)
    assert survey.depth_from == "sensor"
    assert "Depths are below the sensor" in survey.notes
    assert_allclose(survey.upward.values.ravel(), HEIGHT)


def test_nor_does_the_grounds_elevation():
    assert read(layers(tmi_nt=G), ground=1200).depth_from == "sensor"
    assert read(layers(tmi_nt=G, elevation_m=1280.0), ground=1200).depth_from == "ground"

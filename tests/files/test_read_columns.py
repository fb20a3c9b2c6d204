"""Columns and positions are believed only as far as their numbers bear them out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer

from gravlib import InputError, interpret, read
from gravlib._cli.main import main
from gravlib.inversion._shared.relief import about_relief

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

X, Y = (axis.ravel() for axis in np.meshgrid(20.0 * np.arange(9), 20.0 * np.arange(7)))
EAST, NORTH, ROW = X + 500_000, Y + 5_600_000, np.arange(63)
LON, LAT = Transformer.from_crs(32633, 4326, always_xy=True).transform(EAST, NORTH)
NOISE = np.random.default_rng(1).normal(size=(4, 63))
HILL = 30 * np.exp(-((X - 40) ** 2 + (Y - 40) ** 2) / 50**2)


def dipole(x, y, depth):
    ratio = (x**2 + y**2) / depth**2
    return 100 * (2 - ratio) / (1 + ratio) ** 2.5


TMI = dipole(X - 80, Y - 60, 30)
G = 0.5 / (1 + ((X - 80) ** 2 + (Y - 60) ** 2) / 30**2) ** 1.5
METRES, DEGREES = {"easting": EAST, "northing": NORTH}, {"Lat": LAT, "Lon": LON}


@pytest.fixture
def load(tmp_path):
    def write_and_read(columns, header=True, **hints):
        pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False, header=header)
        return read(tmp_path / "a.csv", **hints)

    return write_and_read


def split(degrees):
    return (degrees // 1).astype(int), (degrees * 60 % 60 // 1).astype(int), degrees * 3600 % 60


def written(form, degrees):
    return [form.format(*parts) for parts in zip(*split(degrees), strict=True)]


def packed(degrees):
    return degrees // 1 * 100 + degrees % 1 * 60


AXES = dict(zip(["Flux_X", "Flux_Y", "Flux_Z"], 18_000 + 200 * NOISE, strict=False))
PLACES = {
    "a sensor's axes": DEGREES | AXES,
    "axes that drift": DEGREES | {"AccX": ROW / 9, "AccY": np.sin(ROW / 20)},
    "two sensors": DEGREES | AXES | {"GyroscopeX": NOISE[2], "GyroscopeY": NOISE[3]},
    "axes beside metres": METRES | AXES,
    "the base's place": DEGREES | {"Base_Lat": 50.5, "Base_Lon": 15.1},
    "unlabelled kilometres": DEGREES | {"x": EAST / 1000, "y": NORTH / 1000},
    "minutes": {"Lat": 50, "Min": LAT % 1 * 60, "Long": 15, "Min.": (LON - 15) * 60},
    "seconds": dict(
        zip(["Lat", "m1", "s1", "Lon", "m2", "s2"], split(LAT) + split(LON + 1e-12), strict=True)
    ),
    "symbols": {"lat": written("{}°{}'{:.4f}\"N", LAT), "lon": written("{}°{}'{:.4f}\"E", LON)},
    "spaces": {"lat": written("N {} {} {:.4f}", LAT), "lon": written("{}:{}:{:.4f}", LON)},
    "a receiver's": {"lat": packed(LAT), "a": "N", "lon": packed(LON + 1e-12), "b": "E"},
    "the way walked": DEGREES | {"way": np.where(Y % 40, "E", "W")},
}


@pytest.mark.parametrize("case", PLACES)
def test_the_stations_are_in_their_places(load, case):
    survey = load(PLACES[case] | {"TMI": TMI})
    assert_allclose([survey.easting, survey.northing], [EAST, NORTH], rtol=0, atol=0.01)
    assert survey.upward_assumed


@pytest.mark.parametrize(
    "columns",
    [
        {"Lat": LAT, "NS": "S", "Lon": LON, "EW": "W"},
        {"Lat": [f"{at}S" for at in LAT], "Lon": [f"W {at}" for at in LON]},
        {"Lat": -50, "Min": LAT % 1 * 60, "Long": -15, "Min.": (LON - 15) * 60},
    ],
)
def test_south_and_west_are_negative(load, columns):
    survey, plain = load(columns | {"TMI": TMI}), load({"lat": -LAT, "lon": -LON, "TMI": TMI})
    assert survey.crs == plain.crs == "EPSG:32728"
    assert_allclose([survey.easting, survey.northing], [plain.easting, plain.northing])


@pytest.mark.parametrize(
    "others",
    [
        {"Base_Mag": 49_010 + ROW / 3, "RMF": TMI},
        {"mag_mode": ROW % 2, "Final": TMI},
        {"Mag_X": NOISE[0], "Mag_Y": NOISE[1], "TMI": TMI},
        {"TMI_AS": np.abs(TMI), "TMI": TMI},
        {"TMI": TMI, "battery": 12 - ROW / 99, "quality": NOISE[0]},
    ],
    ids=lambda others: " ".join(others),
)
def test_the_anomaly_is_no_flag_base_or_axis(load, others):
    survey = load(METRES | others)
    assert_allclose(survey.anomaly, TMI)
    assert survey.field == "magnetic"
    assert all(repr(name) in survey.attrs["columns"] for name in others)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (METRES | {"FAA": G + 0.11 * HILL, "SCBA267": G}, "'SCBA267' could as well"),
        (METRES | {"z": HILL, "g": G + 0.11 * HILL, "B2": G}, "follows the elevations"),
        (METRES | {"Mag2": 49_010 + ROW / 3, "Lev": TMI}, "as a base station does"),
        (METRES | {"TMI_AS": np.abs(TMI)}, "--value"),
        (METRES | {"TMI_amp": np.abs(TMI)}, "never negative"),
        (AXES | {"TMI": TMI}, "do not move like a position"),
        (DEGREES | {"x": 9 * ROW, "y": ROW**2, "TMI": TMI}, "disagree with the longitudes"),
    ],
)
def test_doubt_is_asked_about(load, columns, message):
    with pytest.raises(InputError, match=message):
        load(columns)


def test_the_line_is_the_column_that_tells_lines_apart(load):
    survey = load(METRES | {"tmi": TMI, "line_type": "LINE", "line_fid": ROW, "line_no": Y})
    assert len(set(survey.line.values)) == 7


def test_a_flag_is_no_height(load):
    assert_allclose(load(DEGREES | {"nT": TMI, "L": 1, "H": 1, "alt": 230.0}).upward, 230)


@pytest.mark.parametrize("shift", [0.0, 0.123])
def test_unnamed_degrees_are_asked_about_over_any_span(load, shift):
    columns = {"a": 20 + X * 0.075 + shift, "b": -30 + Y * 0.075, "c": TMI}
    with pytest.raises(InputError, match="--crs EPSG:4326"):
        load(columns, header=False)
    assert load(columns, header=False, crs=4326, field="magnetic").crs == "EPSG:32735"


@pytest.mark.parametrize("place", [DEGREES, METRES])
def test_rows_with_no_fix_are_left_out(load, place):
    fixed = ROW % 4 == 0
    survey = load({name: at * fixed for name, at in place.items()} | {"TMI": TMI})
    assert_allclose(survey.easting, EAST[fixed])


def test_two_sets_of_coordinates_tell_their_system(load):
    assert load(DEGREES | METRES | {"TMI": TMI}).crs == "EPSG:32633"
    local = load(DEGREES | {"x": 0.6 * X - 0.8 * Y, "y": 0.8 * X + 0.6 * Y, "TMI": TMI})
    assert local.crs == ""
    assert_allclose(local.easting, 0.6 * X - 0.8 * Y)


@pytest.mark.parametrize(("form", "unit"), [("{}+{:02}", 100), ("K{}+{:03}", 1000)])
def test_chainages(load, form, unit):
    chainages = [form.format(*divmod(50 * at, unit)) for at in ROW]
    assert_allclose(load({"Chainage": chainages, "g": G}).distance, 50 * ROW)


@pytest.mark.parametrize("middle", [0, 180])
def test_a_grid_has_no_seam(middle):
    lon, lat = middle + np.linspace(-0.5, 0.5, 9), np.linspace(50, 50.6, 7)
    wrapped = (lon + middle) % 360 - middle
    whole, cut = (
        read(xr.DataArray(G.reshape(7, 9), {"lat": lat, "lon": x}, name="bouguer").sortby("lon"))
        for x in (lon, wrapped)
    )
    assert_allclose(cut.anomaly, whole.anomaly)


def test_a_survey_around_a_pole_keeps_its_distances(load):
    lon, lat = 40.0 * (ROW % 9) - 170, -89.9 + Y / 1000
    survey = load({"lon": lon, "lat": lat, "TMI": TMI})
    true = Geod(ellps="WGS84").inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2]
    assert_allclose(np.hypot(np.diff(survey.easting), np.diff(survey.northing)), true, rtol=0.01)


def test_gravity_that_holds_the_hills_is_warned_of(load):
    assert "free-air" in about_relief(load(METRES | {"z": HILL, "FAA": G + 0.11 * HILL}))[0]
    assert "0.11 mGal/m" in about_relief(load(METRES | {"z": HILL, "g": G / 9 + 0.11 * HILL}))[0]
    assert not about_relief(load(METRES | {"z": HILL, "g": G}))
    assert not about_relief(load(METRES | {"z": 5.0, "FAA": G}))


def walked(heights):
    x, y = (axis.ravel() for axis in np.meshgrid(2.0 * np.arange(15), 2.0 * np.arange(15)))
    tmi = dipole(x - 14, y - 14, 4) + np.random.default_rng(0).normal(size=225)
    return pd.DataFrame({"x_m": x, "y_m": y, "elevation_m": heights(x, y), "tmi_nt": tmi})


@pytest.mark.parametrize("seed", range(5))
def test_noisy_heights_are_smoothed_and_their_slope_is_kept(seed):
    noise = np.random.default_rng(seed).normal(0, 2, 225)
    survey = read(walked(lambda x, y: 230 + 0.3 * x + noise))
    assert np.std(survey.upward - 0.3 * survey.easting) < 0.4
    assert "are noisy" in survey.notes


@pytest.mark.parametrize(
    "relief", [lambda x, y: 2 * np.sin(x / 3) * np.cos(y / 4), lambda x, y: 6.0 * (x > 13)]
)
def test_steep_ground_and_cliffs_are_kept(relief):
    table = walked(relief)
    assert_allclose(read(table).upward, table.elevation_m)


def test_a_line_flown_twice_keeps_both_heights():
    along = np.append(30.0 * ROW, 30.0 * ROW + 9)
    heights = 300 + np.repeat([0, 8], 63) + np.sin(along / 300)
    table = {"x_m": along, "y_m": np.repeat([0, 5], 63), "alt": heights, "tmi": np.tile(TMI, 2)}
    assert_allclose(np.sort(read(pd.DataFrame(table)).upward), np.sort(heights))


@pytest.mark.slow
def test_rough_heights_that_are_vouched_for_give_no_runtime_warning():
    table = walked(lambda x, y: 230 + np.random.default_rng(0).normal(0, 2, 225))
    survey = read(table, columns="upward=elevation_m", inclination=90, declination=0)
    assert_allclose(survey.upward, table.elevation_m)
    assert interpret(survey, body="dipole").targets


def test_a_lone_wild_height_is_mended():
    assert_allclose(read(walked(lambda x, y: 230 + 40 * ((x == 8) & (y == 8)))).upward, 230)


def test_noisy_heights_do_not_deepen_a_body():
    table = walked(lambda x, y: 230 + np.random.default_rng(3).normal(0, 2, 225))
    survey = read(table, inclination=90, declination=0, clearance=0)
    (target,) = interpret(survey, body="dipole").targets
    assert target.depth_to_centre.value == pytest.approx(4, abs=0.3)


def test_fit_names_every_column(tmp_path):
    pd.DataFrame(METRES | {"g": G, "crew": "A"}).to_csv(tmp_path / "a.csv", index=False)
    output = CliRunner().invoke(main, ["fit", str(tmp_path / "a.csv"), "--body", "sphere"]).output
    assert "'g' as value. Not used: 'crew'." in output


def test_a_fix_type_of_s_is_not_the_southern_hemisphere():
    along = np.arange(12)
    log = {"latitude": 47.5 + along * 1e-4, "longitude": -52.7 + along % 3 * 1e-4, "nT": along**2.0}
    survey = read(pd.DataFrame(log | {"sat": 9, "position-type": "S"}))
    assert survey.attrs["crs"] == "EPSG:32622"

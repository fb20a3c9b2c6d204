"""The main field from the IGRF, the survey's date, and true north against grid north."""

import datetime

import harmonica as hm
import numpy as np
import pandas as pd
import pytest
from pyproj import Proj, Transformer

import gravlib
from gravlib import InputError, read
from gravlib.survey import grid, reduce_to_pole, write_netcdf

EAST, NORTH = (a.ravel() for a in np.meshgrid(*2 * [np.linspace(-300, 300, 21)]))
BOX = [-40, 40, -60, 60, -140, -60]
OSBORNE = (140.57, -22.09)
SYSTEMS = {
    "EPSG:2053": (28.2, -26.0),  # west and south
    "EPSG:5513": (14.4, 50.0),  # south and west, which mirrors the ground
    "EPSG:3031": (110.0, -71.0),
    "EPSG:3006": (23.5, 67.5),
    "EPSG:32754": OSBORNE,
}


def surveyed(crs, place, field=(60, 10), magnetisation=None, box=BOX):
    """A synthetic prism on the real ground, with its stations' positions given in `crs`."""
    ground = f"+proj=aeqd +lon_0={place[0]} +lat_0={place[1]} +datum=WGS84"
    x, y = Transformer.from_crs(ground, crs, always_xy=True).transform(EAST, NORTH)
    moment = [[part] for part in hm.magnetic_angles_to_vec(2, *(magnetisation or field))]
    b = hm.prism_magnetic((EAST, NORTH, 0 * EAST), [box], tuple(map(np.array, moment)), "b")
    values = np.dot(hm.magnetic_angles_to_vec(1, *field), b)
    values += np.random.default_rng(0).normal(0, 0.3, values.size)
    return pd.DataFrame({"easting_m": x, "northing_m": y, "magnetic_nt": values})


@pytest.fixture(scope="module")
def table():
    return surveyed("EPSG:32754", OSBORNE)


@pytest.mark.parametrize("crs", SYSTEMS)
def test_one_body_has_one_depth_and_one_magnetisation_in_any_system(crs):
    stations = surveyed(crs, SYSTEMS[crs], magnetisation=(45, 25))
    survey = read(stations, crs=crs, inclination=60, declination=10, clearance=0)
    answer = gravlib.interpret(survey, body="prism")
    (target,) = answer.targets
    assert target.depth_to_top.value == pytest.approx(60, abs=3)
    assert target.magnetisation_inclination.value == pytest.approx(45, abs=1)
    assert target.magnetisation_declination.value == pytest.approx(25, abs=1)
    assert "Declination is clockwise from true north" in str(answer)


def test_prisms_and_the_pole_take_declinations_from_true_north():
    crs, place = "EPSG:3031", (90, -71)  # the grid is a quarter turn from the ground
    survey = read(surveyed(crs, place), crs=crs, inclination=60, declination=10, clearance=0)
    x, y = float(survey.easting.mean()), float(survey.northing.mean())
    footprint = [x - 60, x + 60, y - 40, y + 40]
    model = gravlib.invert_prisms(survey, footprint, 40, 200, 0, remanence=(2, 60, 10))
    assert (model.top.item(), model.bottom.item()) == pytest.approx((60, 140), rel=0.02)
    at_pole = grid(read(surveyed(crs, place, (90, 0)), crs=crs)).anomaly
    assert abs(reduce_to_pole(survey).anomaly - at_pole).max() < 0.05 * at_pole.max()


def test_osborne_needs_no_angles(real_data):
    survey = read(real_data / "field/osborne_mine_crop.csv", clearance=80, date=1990)
    assert (survey.inclination, survey.declination) == pytest.approx((-52.98, 6.51), abs=0.5)


def test_an_assumed_date_is_told_and_can_be_corrected(table, tmp_path):
    survey = read(table, crs=32754, declination=3)
    assert "Assumed the date 2020-01-01" in survey.notes
    assert survey.declination == 3
    assert survey.convergence == pytest.approx(
        Proj(32754).get_factors(*OSBORNE).meridian_convergence, abs=1e-3
    )
    assert read(survey).identical(survey)
    write_netcdf(survey, tmp_path / "saved.nc")
    dated = read(tmp_path / "saved.nc", date=datetime.date(1965, 1, 1))
    assert dated.declination == 3
    assert dated.intensity == read(table, crs=32754, date="1965-01-01").intensity
    assert abs(dated.intensity - survey.intensity) > 100


@pytest.mark.parametrize(
    ("name", "cell", "date"),
    [
        ("Date", "1990/06/01", "1990-06-01"),
        ("date", 19900601, "1990-06-01"),
        ("DATE", "03/04/1990", "1990"),
        ("survey_date", "1-Jun-1990", "1990"),
        ("time", pd.Timestamp("1990-06-01 10:30"), "1990-06-01"),
        ("year", 1990, "1990"),
        ("time", 1990, None),
        ("date_processed", "1990-06-01", None),
    ],
)
def test_the_date_comes_from_a_column(table, name, cell, date):
    assert read(table.assign(**{name: cell}), crs=32754).attrs.get("date") == date


@pytest.mark.parametrize("top", ["# Flown in 1990.\n{}", "/ {}//Date 1990/06/01\nLine 10\n"])
def test_the_date_comes_from_the_text_unless_a_flag_gives_it(table, tmp_path, top):
    header, rows = table.to_csv(index=False, sep=" ").split("\n", 1)
    (path := tmp_path / "a.xyz").write_text(top.format(f"{header}\n") + rows)
    assert read(path, crs=32754).date.startswith("1990")
    assert read(path, crs=32754, date=2001).date == "2001"


@pytest.mark.parametrize("date", ["yesterday", "1990-13-01", 1850, 2050, True])
def test_a_bad_date_is_refused(table, date):
    with pytest.raises(InputError, match="--date"):
        read(table, crs=32754, date=date)


def test_the_igrf_is_not_forced_on_reduced_data_and_a_wrong_sign_is_noted(table):
    assert (
        "inclination" not in read(table.rename(columns={"magnetic_nt": "rtp_nt"}), crs=32754).attrs
    )
    assert "check it" in read(table, crs=32754, inclination=53).notes
    assert "check it" not in read(table, crs=32754, inclination=-53).notes


@pytest.mark.parametrize(("crs", "place", "turn"), [(3031, (90, -71), 270), (2053, (29, -26), 180)])
def test_a_ubc_declination_goes_with_its_own_axes(tmp_path, crs, place, turn):
    rows = surveyed(crs, place)
    rows.insert(2, "z", 0.0)
    text = rows.to_csv(index=False, header=False, sep=" ")
    (path := tmp_path / "a.mag").write_text(f"60 10 50000\n60 10 1\n{len(rows)}\n{text}")
    assert read(path, crs=crs).declination % 360 == pytest.approx(10 + turn, abs=0.05)
    assert read(path, crs=crs, declination=7).declination == 7


def test_a_southing_taken_for_a_westing_is_refused():
    stations = surveyed("EPSG:5513", SYSTEMS["EPSG:5513"])
    with pytest.raises(InputError, match="change places"):
        read(stations, crs=5513, columns="easting=northing_m,northing=easting_m")

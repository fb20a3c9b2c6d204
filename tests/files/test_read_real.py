"""Real surveys read as their publishers describe them."""

import pytest
from pyproj import Transformer

from gravlib import InputError, read

CLEAR_LAKE = "field/groundGrav_Combined_zEllipsoid_Full.csv"


@pytest.mark.parametrize(
    ("name", "hints", "count", "units", "length"),
    [
        ("field/LdM_grav_obs.grv", {}, 191, "mGal", None),
        ("field/brezno_p1.csv", {}, 21, "mGal", 100),
        ("field/bott_residual_bouguer.xg", {"length_unit": "km"}, 521, "mGal", 52_000),
        ("field/hartousov.txt", {}, 176, "mGal", 7250),
        ("field/Lab1_monday_TA.csv", {}, 28, "nT", 20),
        (CLEAR_LAKE, {"value": "CBA"}, 2929 - 4, "mGal", None),  # four stations are repeated
        ("formats/mag_data.csv", {}, 12_670, "nT", None),
        ("field/osborne_mine_crop.csv", {}, 26_386 - 1, "nT", None),  # one is repeated
        ("field/osborne-magnetic.csv.xz", {}, 990_987 - 45, "nT", None),
    ],
)
def test_real_surveys(real_data, name, hints, count, units, length):
    survey = read(real_data / name, **hints)
    assert (survey.sizes["station"], survey.anomaly.units) == (count, units)
    assert (round(float(survey.distance[-1])) if "distance" in survey else None) == length


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("field/bott_residual_bouguer.xg", "--length-unit km"),
        (CLEAR_LAKE, "'CBA', 'ISO'.*--value"),
        ("formats/CG-6_TestData.dat", "not yet reduced"),
        ("formats/ET_gravity.tif", "colours, not values"),
        ("formats/EastVicTest.xyz", "'FA56s_GRS80'.*'B100s-267_GEOID'.*--value"),
        ("formats/brtpgrd.gxf", "--field magnetic"),
    ],
)
def test_real_refusals(real_data, name, message):
    with pytest.raises(InputError, match=message):
        read(real_data / name)


def test_the_osborne_peak_is_in_its_place(real_data):
    survey = read(real_data / "field/osborne_mine_crop.csv", clearance=80)
    peak = survey.isel(station=survey.anomaly.values.argmax())
    back = Transformer.from_crs(survey.crs, 4326, always_xy=True)
    place = back.transform(float(peak.easting), float(peak.northing))
    assert place == pytest.approx((140.57183, -22.09421), abs=1e-5)
    assert (peak.anomaly, peak.upward - peak.ground) == (5598, 80)


@pytest.mark.parametrize(
    ("name", "field", "shape", "blanks", "peak", "place"),
    [
        ("Wittichica Creek Residual Total Field.grd", None, (223, 224), 512, 1595.019, None),
        ("elevation_surfer.GRD", "magnetic", (126, 199), 4875, 339.345, (337_625, 6_163_375)),
        ("surfer-grid.grd", "gravity", (182, 222), 0, 175.437, (290_000, 0)),
        ("brtpgrd.gxf", "magnetic", (707, 629), 191_945, 301.310, (458_550, 4_147_700)),
    ],
)
def test_real_grids(real_data, name, field, shape, blanks, peak, place):
    grid = read(real_data / "formats" / name, field=field).anomaly
    top = grid.isel(grid.argmax(...))
    assert (grid.shape, grid.isnull().sum()) == (shape, blanks)
    assert float(top) == pytest.approx(peak, abs=1e-3)
    assert place in (None, (top.easting, top.northing))
    assert grid.units == ("mGal" if field == "gravity" else "nT")


@pytest.mark.parametrize(
    ("name", "least"),
    [("Wittichica Creek Residual Total Field.grd", -629.002), ("surfer-grid.grd", -251.926)],
)
def test_least_values(real_data, name, least):
    grid = read(real_data / "formats" / name, field="magnetic").anomaly
    assert float(grid.min()) == pytest.approx(least, abs=1e-3)


def test_two_readings_of_9999_are_pointed_out(real_data):
    assert "9999 in 'mag' is real" in read(real_data / "formats/mag_data.csv").notes


def test_a_gmt_grid_in_degrees(real_data):
    survey = read(real_data / "formats/AK_gulf_grav.nc")
    assert (survey.crs, survey.anomaly.units) == ("EPSG:32607", "mGal")
    assert "165 rows by 420 columns" in survey.notes


def test_naming_one_channel_reads_an_airborne_survey(real_data):
    survey = read(real_data / "formats/EastVicTest.xyz", value="B100s-267_GEOID")
    first = survey.isel(station=survey.easting.values == 382668.99).squeeze()
    assert (first.anomaly, first.upward, first.ground) == (-9.631, 325.88, 156.53)
    assert (survey.sizes["station"], len(set(survey.line.values))) == (6618, 4)

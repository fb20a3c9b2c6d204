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

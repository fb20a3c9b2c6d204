"""`reduce` on real meters' files, against the meters themselves and other programs."""

import numpy as np
import pandas as pd
import pytest

import gravlib
from gravlib.survey._reduction.tide import longman

GSADJUST = pd.Series({"sta1": 0, "sta2": -2, "sta3": -5, "sta4": -1.5, "sta5": -4})


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("raw/cg5/n221005b.TXT", 0),
        ("raw/cg5/e220706b.TXT", 2),  # the meter's own tide steps by 5 µGal after two occupations
        ("formats/CG-6_TestData.dat", 0),
    ],
)
def test_the_tide_is_the_meters(real_data, name, first):
    result = gravlib.reduce(real_data / name, tide="longman")
    gaps = abs(result.tide_mgal - result.meter_tide_mgal).values
    assert gaps[first:].max() < 0.002
    assert gaps.max() < 0.005


def test_the_tide_against_a_theoretical_series(real_data):
    rows = pd.read_csv(real_data / "raw/cg5/n221005b.TSF", skiprows=22, sep=r"\s+", header=None)
    parts = ["year", "month", "day", "hour", "minute", "second"]
    times = pd.to_datetime(rows.iloc[:, :6].set_axis(parts, axis=1)).to_numpy()
    gaps = longman(times, 11.0251, 46.8673) + rows[6] * 1e-4
    assert gaps.abs().max() < 0.004
    assert np.ptp(gaps) < 0.002


@pytest.mark.parametrize(
    ("number", "options"),
    [
        (1, {}),
        (2, {}),
        (3, {"calibration": 1 / 1.03}),
        (3, {"base": "sta1=50,sta3=45"}),
        (4, {"calibration": {"B44": 1 / 1.1, "B108": 1 / 1.05}}),
        (4, {"base": "sta1=50,sta3=45"}),
    ],
)
def test_gsadjust(real_data, number, options):
    """They were made with no tide, and with noise of 0.003 mGal."""
    path = real_data / f"raw/burris/Test{number}.txt"
    result = gravlib.reduce(path, **{"base": "sta1", "tide": "none"} | options)
    assert (result.relative_mgal.to_series() - GSADJUST).abs().max() < 0.006


def test_gsadjust_with_a_drift_of_18_mgal_that_turns(real_data):
    """Twelve readings cannot fix such a drift to the noise, and the errors must say so."""
    result = gravlib.reduce(real_data / "raw/burris/Test5.txt", base="sta1", calibration=1 / 1.003)
    gaps = (result.relative_mgal.to_series() - GSADJUST).abs()
    assert gaps.max() < 0.25
    assert (gaps < 1.645 * result.error_mgal.to_series()).all()


def test_two_burris_meters_agree(real_data):
    paths = sorted((real_data / "raw/burris").glob("B*.txt"))
    first, second = (gravlib.reduce(it, base="rg37").relative_mgal.to_series() for it in paths)
    assert (first - second).count() > 5
    assert np.sqrt(((first - second) ** 2).mean()) < 0.01


def test_okataina_against_gsolve(real_data):
    folder = real_data / "raw/lacoste"
    theirs = pd.read_excel(folder / "okataina_survey_results.xlsx", "sites", engine="openpyxl")
    theirs = theirs.set_index("site_id")
    result = gravlib.reduce(
        folder / "Okataina_2020_all_4_gsolve.xlsx",
        base=theirs.reference_gravity[theirs.gsolve_tie == 1].to_dict(),
        dial=folder / "G106.csv",
        calibration=1.0019,
    )
    gaps = result.gravity_mgal.to_series() - theirs.absolute_gravity
    free_air = result.free_air_mgal.to_series() - theirs.free_air_anomaly
    assert gaps.count() == 141
    assert np.sqrt((gaps**2).mean()) < 0.01
    assert (free_air - gaps).abs().max() < 0.01  # they take the free-air term from a series

"""A gradiometer's files, in each guise, give the lower sensor's field less the upper's."""

import harmonica as hm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import codes

from gravlib import InputError, read, reduce
from gravlib._files.output.station_table import write_stations
from gravlib._files.read import read_lines
from gravlib._run.survey_source import survey_for
from gravlib._settings import Settings
from gravlib._text.survey_words import describe, description_text
from gravlib.survey import extract_profile, grid, stations, write_netcdf

APART, MAIN = 0.65, 48_000
EAST, NORTH = (it.ravel() for it in np.mgrid[0:11, 0:10.1:0.5] + 200)
TIMES = pd.Timestamp("2023-05-14 09:00") + pd.to_timedelta(2 * np.arange(EAST.size), "s")


def field(height):
    moment = hm.magnetic_angles_to_vec(np.array([3.0]), 60, 0)
    places = EAST, NORTH, np.full(EAST.size, height)
    vector = hm.dipole_magnetic(places, ([205.0], [205.0], [-1.5]), moment, "b")
    return hm.total_field_anomaly(vector, 60, 0)


LOWER, UPPER = field(0.3), field(0.3 + APART)
DIFFERENCE = LOWER - UPPER
SENSORS = {"TOP_RDG": MAIN + UPPER, "BOTTOM_RDG": MAIN + LOWER}


def table(columns):
    return pd.DataFrame({"easting_m": EAST, "northing_m": NORTH, **columns})


def assert_is_difference(survey, within=1e-6):
    assert survey.anomaly.values.ravel() == pytest.approx(DIFFERENCE, abs=within)
    assert (survey.separation, survey.field, survey.anomaly.units) == (APART, "magnetic", "nT")


GRADIENTS = {
    "vertical_gradient_nt_per_m": 1 / APART,
    "VRT_GRAD": 1 / APART,
    "grad": 1 / APART,
    "vg": 1 / APART,
    "dT/dz": 1 / APART,
    "dTdz": 1 / APART,
    "mag_gradient": 1 / APART,
    "grad_nT_m": 1 / APART,
    "Düşey gradyan": 1 / APART,
    "گرادیان": 1 / APART,
    "value (nT m-1)": 1 / APART,
    "mag (nT/ft)": 0.3048 / APART,
    "G (pT/m)": 1000 / APART,
    "gradient_nT": 1,
    "gradiometer": 1,
}


@pytest.mark.parametrize("name", GRADIENTS)
def test_a_gradient_needs_a_separation_and_nothing_else(name):
    frame = table({name: DIFFERENCE * GRADIENTS[name]})
    assert_is_difference(read(frame, separation=APART))
    for hints in (
        {},
        {"value": name, "value_unit": "nT"},
        {"columns": {"tmi_nt": name}},
        {"columns": "easting,northing,tmi_nt"},
    ):
        with pytest.raises(InputError, match="--separation"):
            read(frame, **hints)


@pytest.mark.parametrize(
    "name",
    ["horizontal_gradient_nt_per_m", "dT/dx", "TMI_tilt", "analytic signal", "TMI_2VD", "gzz"]
    + ["gravity_gradient", "vg (mGal/m)", "gradient (nT/m^2)", "total gradient"],
)
@pytest.mark.parametrize("separation", [None, APART])
def test_other_derivatives_are_refused(name, separation):
    with pytest.raises(InputError, match="cannot model"):
        read(table({name: DIFFERENCE}), value=name, separation=separation)


@pytest.mark.parametrize("name", ["tmi_gradient_removed", "mag_tilt_corrected", "gradiometer_top"])
def test_a_field_that_only_mentions_a_derivative_is_a_field(name):
    survey = read(table({name: LOWER}), value=name, field="magnetic")
    assert survey.anomaly.values == pytest.approx(LOWER) and "separation" not in survey.attrs


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"bouguer_mgal": LOWER / 1000}, "gravity survey"),
        ({"tmi_nt": MAIN + LOWER}, "one sensor's field"),
        ({"value": MAIN + LOWER}, "one sensor's field"),
        ({"mag_top_nt": UPPER}, "one sensor's field"),
        ({"mag1": MAIN + LOWER, "mag2": MAIN + LOWER + 3}, "side by side"),
        ({**SENSORS, "VRT_GRAD": DIFFERENCE / 0.5}, "differ by 0.5 nT for each unit"),
    ],
)
def test_a_separation_that_does_not_suit_the_file_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read(table(columns), separation=APART)


@pytest.mark.parametrize(
    ("scale", "unit"), [(1, "nT"), (-1, "nT"), (-1 / APART, "nT/m"), (0.3048 / APART, "nT/ft")]
)
def test_the_sensors_give_a_gradients_unit_and_sign(scale, unit):
    frame = table({**SENSORS, "VRT_GRAD": scale * DIFFERENCE}).round(3)
    survey = read(frame, separation=APART)
    assert_is_difference(survey, within=0.002)
    assert f"if it is in {unit}" in survey.notes and "Assumed that 'VRT" not in survey.notes
    assert ("sign is changed" in survey.notes) == (scale < 0)


def test_a_lone_gradients_unit_and_sign_are_said_to_be_assumed():
    notes = read(table({"VRT_GRAD": DIFFERENCE}), separation=APART).notes
    assert "Assumed that 'VRT_GRAD' is in nT/m" in notes and "is the lower sensor less" in notes
    assert_is_difference(read(table({"VRT_GRAD": DIFFERENCE}), separation=APART, value_unit="nT"))


def test_of_two_sensors_the_first_is_used_and_the_other_is_offered():
    survey = read(table(SENSORS), intensity=MAIN)
    assert survey.anomaly.values == pytest.approx(UPPER) and "separation" not in survey.attrs
    assert "--value BOTTOM_RDG" in survey.notes
    other = read(table(SENSORS), intensity=MAIN, value="BOTTOM_RDG")
    assert other.anomaly.values == pytest.approx(LOWER)
    assert_is_difference(read(table(SENSORS), separation=APART))
    with pytest.raises(InputError, match="upper sensor alone"):
        read(table(SENSORS), separation=APART, value="TOP_RDG")


@pytest.mark.parametrize("names", [("mag1", "mag2"), ("mag2", "mag1")])
def test_the_lower_sensor_is_the_sharper_despite_the_others_spikes(names):
    spikes = 500.0 * (np.arange(EAST.size) % 60 == 7)
    columns = dict(zip(names, (MAIN + LOWER, MAIN + UPPER + spikes), strict=True))
    survey = read(table(dict(sorted(columns.items()))), separation=APART)
    assert survey.anomaly.values == pytest.approx(DIFFERENCE - spikes)
    assert f"Assumed that '{names[0]}' is the lower" in survey.notes


def test_an_error_goes_with_its_own_column():
    columns = {"tmi_nt": LOWER, "gradient_nt_per_m": DIFFERENCE / APART}
    frame = table({**columns, "gradient_error_nt_per_m": 0.2})
    assert read(frame, separation=APART).error.values == pytest.approx(0.2 * APART)
    assert "error" not in read(frame) and "give --separation" in read(frame).notes
    assert "error" not in read(table({**columns, "error_nt": 0.2}), separation=APART)


@pytest.mark.parametrize(
    ("name", "attrs"),
    [
        ("north_field_gradient.nc", {}),
        ("site.nc", {"units": "nT/m"}),
        ("site.nc", {"long_name": "Vertical gradient"}),
    ],
)
def test_a_grid_of_a_gradient_is_known(tmp_path, name, attrs):
    axes = {"easting": np.unique(EAST), "northing": np.unique(NORTH)}
    layer = xr.DataArray(DIFFERENCE.reshape(11, -1) / APART, axes, name="z", attrs=attrs)
    layer.to_netcdf(tmp_path / name, engine="h5netcdf")
    with pytest.raises(InputError, match="--separation"):
        read(tmp_path / name, field="magnetic")
    assert_is_difference(read(tmp_path / name, separation=APART).transpose("easting", ...))


@pytest.mark.slow
def test_the_separation_stays_with_the_survey(tmp_path):
    table({"line": EAST, "grad": DIFFERENCE / APART}).to_csv(tmp_path / "a.csv", index=False)
    survey = read(tmp_path / "a.csv", separation=APART, clearance=0.3)
    lines, later = read_lines(tmp_path / "a.csv", {"separation": APART})
    line = read(lines.isel(station=lines.line == "205").drop_vars("line"), **later)
    cut = extract_profile(survey, (205, 200), (205, 210))
    for each in (survey, line, cut, grid(survey), stations(grid(survey))):
        write_netcdf(each, tmp_path / "saved.nc")
        again = read(tmp_path / "saved.nc", separation=APART)
        assert read(each).separation == read(tmp_path / "saved.nc").separation == APART
        assert again.anomaly.equals(each.anomaly)
    assert "magnetic gradiometer map" in description_text(describe(survey))
    for done, separation in ((survey, 1), (read(table({"tmi_nt": LOWER})), APART)):
        with pytest.raises(InputError, match="already been read"):
            read(done, separation=separation)


@pytest.fixture
def stn(tmp_path):
    """A Geometrics file, whose first sensor is the upper, on a day of quick variation."""
    stamps = TIMES.strftime("%H:%M:%S.00 %m/%d/%y")
    main, rows = MAIN + 9 * np.sin(np.arange(EAST.size) / 70), []
    for at, stamp in enumerate(stamps):
        rows.append(f"0 {main[at] + UPPER[at]:.3f} {main[at] + LOWER[at]:.3f} {stamp} 0")
        if NORTH[at] in (200, 210):
            rows.append(f"3 {EAST[at]} {NORTH[at]} {stamp} 0 {EAST[at]:.0f} 1 5")
    (tmp_path / "walk.stn").write_text("\n".join(reversed(rows)))
    return tmp_path / "walk.stn"


def test_a_geometrics_file_needs_no_flag_to_be_reduced(stn):
    first, reduction = survey_for(Settings(str(stn)))
    second, _ = survey_for(Settings(str(stn), {"value": "second_sensor_nt"}))
    assert (second.anomaly - first.anomaly).values == pytest.approx(DIFFERENCE, abs=0.002)
    assert "--value second_sensor_nt" in first.notes and "no_diurnal" in codes(reduction)
    survey, reduction = survey_for(Settings(str(stn), {"separation": APART}))
    assert_is_difference(survey, within=0.002)
    assert reduction.warnings == ""
    in_feet, _ = survey_for(Settings(str(stn), {"length_unit": "ft"}))
    assert in_feet.easting.values == pytest.approx(0.3048 * EAST)


def test_the_table_of_stations_keeps_both_sensors(stn, tmp_path):
    reduction = reduce(stn)
    write_stations(reduction, tmp_path)
    path = tmp_path / "stations.csv"
    assert read(path).anomaly.values == pytest.approx(reduction.magnetic_nt.values)
    assert_is_difference(read(path, separation=APART), within=0.002)
    pd.read_csv(path).drop(columns="second_sensor_nt").to_csv(path, index=False)
    with pytest.raises(InputError, match="one sensor's field"):
        read(path, separation=APART)


def test_a_reduced_table_remembers_which_sensor_is_lower_and_blanks_a_lost_one():
    frame = table({"time": TIMES, **SENSORS})
    frame.loc[5, "BOTTOM_RDG"] = 0
    reduction = reduce(frame)
    assert reduction.sizes["station"] == EAST.size and "blank in 1 readings" in reduction.notes
    survey = read(reduction, separation=APART)
    assert survey.anomaly.values == pytest.approx(np.delete(DIFFERENCE, 5))
    assert "as the names say." in survey.notes


def test_a_gem_gradiometers_log_keeps_its_gradient(tmp_path):
    lines = ["/Gem Systems GSM-19GW", "/00065 sensor distance cm"]
    lines += ["/Easting Northing nT nT/m sq cor-nT time picket-x picket-y"]
    for row in zip(EAST, NORTH, MAIN + LOWER, DIFFERENCE / APART, TIMES, strict=True):
        lines.append("{} {} {:.2f} {:.2f} 99 000000.00 {:%H%M%S.0} 1 2".format(*row))
    (path := tmp_path / "walk.txt").write_text("\n".join(lines))
    survey, _ = survey_for(Settings(str(path), {"separation": APART}))
    assert_is_difference(survey, within=0.01)
    assert "0.65 m apart" in reduce(path).notes
    plain, _ = survey_for(Settings(str(path)))
    assert np.ptp(plain.anomaly.values - LOWER) < 0.02 and "give --separation" in plain.notes


def test_the_lower_sensor_of_a_real_survey_is_found(real_data):
    path = str(real_data / "raw/magnetic/pymagra_Block1.stn")  # the second is the lower
    survey, _ = survey_for(Settings(path, {"separation": 0.9, "clearance": 0.4}))
    assert "Assumed that 'second_sensor_nt (nT)' is the lower sensor" in survey.notes

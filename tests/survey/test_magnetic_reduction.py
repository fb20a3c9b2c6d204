"""Magnetic readings made from known parts come apart into those parts."""

from datetime import datetime

import numpy as np
import pandas as pd
import ppigrf
import pytest
from support import codes

import gravlib
from gravlib import InputError, reduce
from gravlib._files.fieldwork.magnetometers import is_magnetic

STEP = np.arange(120)
BODY = 80 * np.exp(-(((STEP - 60) / 9) ** 2))
START = pd.Timestamp("2021-03-04 23:30")


def daily(times):
    return 12 * np.sin((times - START).total_seconds().to_numpy() / 4000)


def rover(start=START, form="%H:%M:%S"):
    times = start + pd.to_timedelta(30 * STEP, "s")
    field = 50_000 + BODY + daily(times)
    return pd.DataFrame({"distance": 2.0 * STEP, "time": times.strftime(form), "nT": field})


def station(form="%H:%M:%S", minutes=120):
    times = START + pd.to_timedelta(np.arange(-600, 60 * minutes, 20), "s")
    return pd.DataFrame({"time": times.strftime(form), "field": 49_000 + daily(times)})


def assert_is_body(table, kept=STEP, within=0.02):
    assert table.sizes["station"] == len(kept)
    assert np.ptp(table.magnetic_nt.values - BODY[kept]) < within


@pytest.mark.parametrize("late", [0, 45])
@pytest.mark.parametrize("base_form", ["%H%M%S.0", "%Y-%m-%d %H:%M:%S"])
@pytest.mark.parametrize(
    "form", ["%H:%M:%S", "%I:%M:%S %p", "%Y-%m-%dT%H:%M:%S", "%d-%b-%Y %H:%M:%S"]
)
def test_the_base_is_matched_across_midnight(form, base_form, late):
    table = reduce([rover(START + pd.Timedelta(minutes=late), form)], diurnal=[station(base_form)])
    assert_is_body(table)
    assert table.warnings == ""
    assert (table.time.dtype.kind == "M") == ("%d" in form + base_form)
    assert gravlib.read(table).sizes["station"] == len(STEP)


def test_time_zones_are_matched():
    local = rover(form="%Y-%m-%d %H:%M:%S+02:00")
    utc = station("%Y-%m-%d %H:%M:%S")
    utc["time"] = (pd.to_datetime(utc.time) - pd.Timedelta("2h")).dt.tz_localize("UTC")
    assert_is_body(reduce([local], diurnal=[utc]))


def test_a_date_that_reads_two_ways_is_asked_for():
    readings = rover(form="%d/%m/%Y %H:%M:%S")
    with pytest.raises(InputError, match="could be 04 March 2021 or 03 April 2021"):
        reduce([readings])
    table = reduce([readings], diurnal=[station("%m/%d/%y %H:%M:%S")], date="2021-03-04")
    assert_is_body(table)
    assert table.time.values[0] == START


def test_the_base_is_not_extrapolated_nor_a_long_gap_bridged():
    record = station(minutes=50).drop(range(61, 120))  # nothing from minute 10 to minute 30
    table = reduce([rover()], diurnal=[record])
    assert_is_body(table, np.r_[0:25, 56:104], within=0.8)
    assert "Dropped 47 readings" in table.warnings and "12 readings are up to" in table.notes
    with pytest.raises(InputError, match="covers none"):
        reduce([rover(START + pd.Timedelta("5h"))], diurnal=[station()])


def test_a_spike_is_dropped_and_a_storm_is_warned_of_only_during_the_survey():
    record = station()
    record.loc[90, "field"] += 200
    record.loc[330:, "field"] += 90
    table = reduce([rover()], diurnal=[record])
    assert_is_body(table)
    assert "1 spikes" in table.notes and table.warnings == ""
    record.loc[150:, "field"] += 70
    assert "storm" in codes(reduce([rover()], diurnal=[record]))


@pytest.mark.parametrize(("name", "base"), [("Base", None), ("P0", "p0"), ("P0", None)])
def test_repeated_visits_give_the_variation(name, base):
    book = rover().assign(station=[f"P{at}" for at in STEP])
    back = STEP % 17 == 0
    book.loc[back, ["station", "distance"]] = name, 0
    book.loc[back, "nT"] -= BODY[back]
    table = reduce([book], base=base)
    assert np.ptp(table.magnetic_nt.values - np.where(back, 0, BODY)) < 0.05
    assert table.sizes["base_reading"] == 8


def test_no_base_is_a_warning_and_an_unknown_one_a_refusal():
    assert "no_diurnal" in codes(reduce([rover()]))
    with pytest.raises(InputError, match="'B9' was visited in no row"):
        reduce([rover()], base="B9")


def test_a_gem_file_loses_its_poor_readings_and_the_igrf(tmp_path):
    longitude, latitude = 10 + STEP / 1e3, 50 + STEP / 500
    main = np.linalg.norm(ppigrf.igrf(longitude, latitude, 0.3, datetime(2021, 3, 5)), axis=0)[0]
    readings = rover(form="%H%M%S.0")
    total = readings.nT - 50_000 + main
    quality, satellites = np.where(STEP == 5, 29, 99), np.where(STEP == 9, 2, 12)
    total[7] = 0
    lines = ["/Gem Systems GSM-19W", "/ID 1 file 02survey.wm 04 III 21"]
    lines += ["/lat lon elevation nT sq cor-nT sat time picket-x picket-y", "/line 000010"]
    for row in zip(latitude, longitude, total, quality, satellites, readings.time, strict=True):
        lines.append("{:011.7f} {:012.7f} 0300 {:.2f} {} 000000.00 {:02} {} * *".format(*row))
    (path := tmp_path / "walk.txt").write_text("\r\n".join(lines))
    table = reduce([path], diurnal=[station()])
    kept = np.setdiff1d(STEP, [5, 7, 9])
    level = np.median(daily(pd.DatetimeIndex(table.time)))
    assert table.magnetic_nt.values == pytest.approx(BODY[kept] + level, abs=0.02)
    assert table.notes.count("Dropped 1 with") == 3
    assert is_magnetic(path) and is_magnetic(rover())
    assert not is_magnetic(rover().assign(nT=2500.0).rename(columns={"nT": "reading"}))


def test_geometrics_readings_are_placed_between_their_marks(tmp_path):
    (path := tmp_path / "grid.stn").write_text(
        "99 0 0\n0 52000.000 51000.000 00:00:09.00 05/04/23 0\n"
        "3 1.000 8.000 00:00:02.00 05/04/23 0 0 1 5\n"
        "0 52030.000 51000.000 00:00:01.00 05/04/23 0\n"
        "0 52010.000 51000.000 23:59:59.00 05/03/23 0\n"
        "3 1.000 0.000 23:59:58.00 05/03/23 2 0 0 36\n"
    )
    table = reduce([path])
    assert list(table.northing) == [2, 6] and list(table.magnetic_nt) == [-10, 10]
    assert table.time.values[1] == pd.Timestamp("2023-05-04 00:00:01")
    assert "Dropped 1 readings with no position" in table.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "count"),
    [
        (["exero_BP_20200911_Rov.txt", "exero_BP_20200911_Bas.txt"], 11_038),
        (["pymagra_Block1.stn"], 18_265),
    ],
)
def test_real_logs_are_reduced_and_read_unaided(real_data, tmp_path, names, count):
    first, *others = (real_data / "raw/magnetic" / name for name in names)
    table = reduce([first], diurnal=others)
    assert table.sizes["station"] == count
    table.drop_dims("base_reading").to_dataframe().to_csv(tmp_path / "stations.csv")
    for survey in map(gravlib.read, (table, tmp_path / "stations.csv")):
        assert survey.field == "magnetic"
        assert survey.anomaly.median() == pytest.approx(table.magnetic_nt.median().item(), abs=3)
    assert abs(table.magnetic_nt.median()) < 500
    if others:  # the base read 52,055.43 nT at 13:23:52, and 52,079.49 nT at 18:23:52
        assert table.diurnal_nt[-1] - table.diurnal_nt[0] == pytest.approx(24, abs=1.5)


def test_a_gem_banner_gives_the_date_and_the_zone(real_data):
    table = reduce([real_data / "raw/magnetic/gsm19_v9_header_sample.txt"])
    assert table.crs == "EPSG:32618" and table.time.values[0] == pd.Timestamp("2026-06-08 10:48:29")
    assert abs(table.magnetic_nt).max() < 1000


def test_positions_come_from_a_table_of_stations():
    book = rover().assign(station=[f"P{at}" for at in STEP])
    places = book[["station", "distance"]][:-1].iloc[::-1]
    table = reduce(book.drop(columns="distance"), places, diurnal=station())
    assert_is_body(table, STEP[:-1])
    assert list(table.distance) == list(2 * STEP[:-1]) and "P119" in table.warnings

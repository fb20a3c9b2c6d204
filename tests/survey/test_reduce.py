"""`reduce` on synthetic field days, whose true gravity is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import codes

import gravlib
from gravlib import InputError
from gravlib.survey._reduction.tide import longman

START = pd.Timestamp("2024-03-10 07:00")
EAST, NORTH = 32.8, 39.9
STATIONS = pd.DataFrame(
    {"station": list("BPQR"), "distance": [0.0, 10, 20, 30], "height": [100.0, 101, 103, 102]}
)
TRUE = {"B": 0.0, "P": 0.25, "Q": -0.4, "R": 1.1}
ROUTE = "BPQRBPQRBRQPB"


def tide(times, east=EAST):
    return longman(pd.DatetimeIndex(times).to_numpy(), east, NORTH)


def book(route=ROUTE, true=TRUE, start=START, minutes=20, drift=0.02):
    """Free of noise and of tide."""
    times = start + pd.to_timedelta(np.arange(len(route)) * minutes, unit="min")
    values = (
        3000 + np.array([true[it] for it in route]) + drift * np.arange(len(route)) * minutes / 60
    )
    return pd.DataFrame({"station": list(route), "time": times, "reading_mgal": values})


def reduced(readings, **options):
    return gravlib.reduce(readings, **{"tide": "none"} | options)


def assert_true(result, names="BPQR", within=1e-6):
    found = result.relative_mgal.sel(station=list(names))
    np.testing.assert_allclose(found, [TRUE[it] for it in names], atol=within)


def cg5(path, rows, *, ahead=0, applied=True, typed_east=EAST, lines=None):
    """A dump in the LINE and STATION layout. The rows' times are UTC."""
    own = tide(rows.time, typed_east)
    text = (
        "/\tCG-5 SURVEY\n/\tInstrument S/N:\t1\n"
        f"/\tLONG:\t{abs(typed_east)} {'EW'[typed_east < 0]}\n"
        f"/\tLAT:\t{NORTH} N\n/\tGMT DIFF.:\t{-ahead}\n"
        f"/\tTide Correction:    {'YES' if applied else 'NO'}\n"
        "/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ"
        "-----TIME----DEC.TIME+DATE--TERRAIN---DATE\n"
    )
    values = rows.reading_mgal - tide(rows.time) + own * applied
    for at, (name, time) in enumerate(zip(rows.station, rows.time, strict=True)):
        clock = time + pd.Timedelta(hours=ahead)
        text += (
            f" {lines[at] if lines else 1:.7f} {'BPQR'.index(name):.7f} 0.0 {values.iloc[at]:.4f} "
            f"0.010 1.0 -2.0 0.4 {own[at]:.4f} 60 0 {clock:%H:%M:%S} 45000.0 0.0 {clock:%Y/%m/%d}\n"
        )
    path.write_text(text)
    return path


def test_drift_and_closures():
    result = reduced(book())
    assert_true(result)
    np.testing.assert_allclose(result.drift_mgal, 0.02 * np.arange(13) / 3, atol=1e-9)
    np.testing.assert_allclose(result.closure_mgal, [0.02 * 4 / 3] * 3)
    assert result.sizes["tare"] == 0


def test_the_error_of_a_closed_loop_is_that_of_the_textbook():
    """Halfway round, P - (B1 + B2) / 2 has 1.5 variances, and the mean of B has a half."""
    errors = reduced(book("BPB")).error_mgal.values
    assert errors[1] / errors[0] == pytest.approx(np.sqrt(3))


def test_a_curved_drift_is_followed():
    rows = book(ROUTE + ROUTE[1:])
    rows["reading_mgal"] += 0.2 * np.linspace(-1, 1, len(rows)) ** 2
    result = reduced(rows)
    assert_true(result)
    assert result.sizes["tare"] == 0


def test_a_tare_is_found_and_taken_off():
    rows = book(ROUTE + ROUTE[1:])
    rows.loc[10:, "reading_mgal"] += 0.15
    result = reduced(rows)
    assert_true(result, within=1e-4)
    assert result.tare_mgal.values == pytest.approx([0.15])
    assert (result.tare_start.values[0], result.tare_end.values[0]) == tuple(rows.time[9:11])


def test_a_blunder_is_rejected_by_name():
    rows = book(ROUTE + ROUTE[1:])
    rows.loc[6, "reading_mgal"] += 1
    result = reduced(rows)
    assert_true(result)
    assert np.flatnonzero(~result.used).tolist() == [6]
    assert "row 7" in result.warnings


def test_a_name_that_was_not_changed():
    result = reduced(book("BPQBRB", minutes=5).replace({"station": {"Q": "P"}}))
    assert "readings of P from row 2" in result.warnings
    assert result.error_mgal.sel(station="P") > 0.2


def test_every_reading_that_is_left_out_is_listed():
    rows = book().loc[np.repeat(range(13), 3)].reset_index(drop=True).assign(active=1)
    rows.loc[4, "reading_mgal"] += 0.3
    rows.loc[9, "reading_mgal"] = np.nan
    rows.loc[20, "active"] = 0
    result = reduced(rows)
    assert_true(result)
    assert result.readings.sum() == 36
    assert all(f"row {it} " in result.notes for it in (5, 10, 21))


@pytest.mark.parametrize("applied", [True, False])
@pytest.mark.parametrize("ahead", [0, 3, -7])
def test_the_tide_is_applied_once(tmp_path, applied, ahead):
    result = gravlib.reduce(cg5(tmp_path / "a.txt", book(), ahead=ahead, applied=applied))
    np.testing.assert_allclose(result.relative_mgal, list(TRUE.values()), atol=2e-4)
    np.testing.assert_allclose(result.tide_mgal, tide(book().time), atol=1e-4)
    assert "tide" not in result.warnings


def test_a_wrong_sign_of_longitude_is_named_and_can_be_put_right(tmp_path):
    dump = cg5(tmp_path / "a.txt", book(), typed_east=-EAST)
    table = pd.DataFrame({"station": range(4), "lon": EAST + np.arange(4) / 1e4, "lat": NORTH})
    assert "longitude had the other sign" in gravlib.reduce(dump, table).warnings
    result = gravlib.reduce(dump, table, tide="longman")
    np.testing.assert_allclose(result.relative_mgal, list(TRUE.values()), atol=2e-4)


def test_a_book_in_local_time():
    rows = book().assign(longitude=EAST, latitude=NORTH)
    rows["reading_mgal"] -= tide(rows.time)
    rows["time"] += pd.Timedelta(hours=3)
    assert "--utc-offset" in gravlib.reduce(rows).warnings
    assert_true(gravlib.reduce(rows, utc_offset=3))
    assert_true(gravlib.reduce(rows.assign(time=rows.time.dt.strftime("%Y-%m-%dT%H:%M+03:00"))))


def test_overlapping_dumps_and_a_cut_line(tmp_path):
    first, second = cg5(tmp_path / "a.txt", book()[:8]), cg5(tmp_path / "b.txt", book())
    second.write_text(second.read_text() + " 1.0 2.0 0.0 3000.1")
    result = gravlib.reduce([first, second])
    assert result.readings.sum() == 13
    assert result.notes.count("given twice") == 8
    assert "b.txt: Left out line 21" in result.warnings


def test_a_line_may_count_loops_or_be_part_of_the_name(tmp_path):
    loops = cg5(tmp_path / "a.txt", book(), lines=[1] * 4 + [2] * 4 + [3] * 5)
    assert gravlib.reduce(loops).station.values.tolist() == list("0123")
    grid = cg5(tmp_path / "b.txt", book("BPQBPQB"), lines=[1, 1, 1, 1, 2, 2, 1])
    assert gravlib.reduce(grid).station.values.tolist() == ["1/0", "1/1", "1/2", "2/1", "2/2"]


def test_a_night_of_logging_does_not_bend_the_drift(tmp_path):
    night = book("B" * 60, start=START - pd.Timedelta(hours=5), minutes=5, drift=0)
    night["reading_mgal"] += np.linspace(0.05, 0, 60)
    result = gravlib.reduce(cg5(tmp_path / "a.txt", pd.concat([night, book()], ignore_index=True)))
    np.testing.assert_allclose(result.relative_mgal, list(TRUE.values()), atol=1e-3)
    assert "stood at 0" in result.notes


def test_two_days_and_a_second_meter_that_reads_high():
    second = book(start=START + pd.Timedelta(days=1), drift=-0.03).assign(meter="G2")
    second["reading_mgal"] *= 1.08
    both = [book().assign(meter="G1"), second]
    assert_true(reduced(both))
    assert "G2 were multiplied by 0.9259" in reduced(both).warnings
    assert "rescaled" not in codes(reduced(both, calibration={"G2": 1 / 1.08}))


def test_a_dial_table_or_factor():
    rows = book().rename(columns={"reading_mgal": "dial"})
    rows["dial"] /= 1.05
    table = pd.DataFrame({"counter": [2800, 2900], "mgal": [2940, 3045]})
    assert_true(reduced(rows, dial=table))
    assert_true(reduced(rows, dial=1.05))
    with pytest.raises(InputError, match="--dial"):
        reduced(rows)
    with pytest.raises(InputError, match="outside the dial table"):
        reduced(rows, dial=table + 500)


def test_instrument_height():
    heights = np.linspace(20, 50, 13) ** 2 % 30
    rows = book().assign(instrument_height_cm=heights)
    rows["reading_mgal"] -= 0.003086 * heights
    assert_true(reduced(rows))


def test_a_loop_never_closed():
    result = reduced(book("BPQR", minutes=60))
    assert "open_loop" in codes(result)
    assert (abs(result.relative_mgal - list(TRUE.values())) < result.error_mgal).all()


def test_a_station_with_no_tie():
    result = reduced([book("BPBPB"), book("QRQ", start=START + pd.Timedelta(days=1))])
    assert_true(result, "BP")
    assert result.relative_mgal.sel(station=["Q", "R"]).isnull().all()
    assert "no value: Q, R" in result.warnings


@pytest.mark.parametrize("form", ["%H:%M", "%I:%M %p", "2024-03-10 %H:%M", "%Y-%m-%d %H:%M"])
def test_midnight_inside_a_loop(form):
    rows = book(start=pd.Timestamp("2024-03-10 22:30"))
    result = reduced(rows.assign(time=rows.time.dt.strftime(form)), date="2024-03-10")
    assert_true(result)
    assert (result.time.values == rows.time.values).all()
    assert len(set(result.loop.values)) == 1


def test_a_date_that_reads_two_ways(tmp_path):
    rows = book().assign(date="10/03/2024", time=book().time.dt.strftime("%H:%M"))
    rows.to_csv(path := tmp_path / "book.csv", index=False, sep=";", decimal=",")
    with pytest.raises(InputError, match="10 March 2024 or 03 October 2024"):
        reduced(path)
    assert_true(result := reduced(path, date="2024-03-10"))
    assert result.time.values[0] == START
    assert reduced(rows.assign(date="13/03/2024")).time.dt.month[0] == 3


def test_names_that_do_not_match_and_a_station_with_no_height():
    table = STATIONS.assign(station=["b", "P", "Q", "S"], height=[100, np.nan, 103, 1])
    result = reduced(book(), stations=table)
    assert result.bouguer_mgal.notnull().values.tolist() == [True, False, True, False]
    assert "not in the table of stations: R" in result.warnings
    assert "an anomaly: P, R" in result.warnings
    assert "not read: S" in result.notes


def test_the_anomalies_against_the_textbook_formulas():
    latitude = np.array([45, 45.01, 45.02, 45.03])
    table = STATIONS.drop(columns="distance").assign(longitude=9.0, latitude=latitude)
    result = reduced(book(), stations=table, base="B=980600", density=2000)
    s = np.sin(np.radians(latitude)) ** 2
    normal = 978032.67715 * (1 + 0.001931851353 * s) / np.sqrt(1 - 0.00669438002290 * s)
    free_air = 980600 + np.array(list(TRUE.values())) - normal + 0.30855 * table.height
    np.testing.assert_allclose(result.free_air_mgal, free_air, atol=0.002)
    np.testing.assert_allclose(result.bouguer_mgal, free_air - 0.08387 * table.height, atol=0.002)


def test_a_hill_gives_its_density_and_read_takes_the_result(tmp_path):
    x = np.arange(20) * 10.0
    height = 50 + 8 * np.exp(-(((x - 90) / 30) ** 2))
    gravity = (0.04194 * 2.2 - 0.3086) * height + 1e-3 * x + 1e-3 * (-1) ** np.arange(20)
    true = {f"S{at}": value for at, value in enumerate(gravity)}
    table = pd.DataFrame({"station": list(true), "distance_m": x, "elevation_m": height})
    result = reduced(book([*true, "S0"], true), stations=table)
    assert result.best_density == pytest.approx(2200, abs=2)
    assert abs(result.height_correlation).idxmin() == 2200
    stations = result.drop_dims(set(result.dims) - {"station"}).to_dataframe()
    stations.to_csv(tmp_path / "stations.csv")
    for survey in map(gravlib.read, (result, tmp_path / "stations.csv")):
        np.testing.assert_allclose(survey.anomaly, result.bouguer_mgal, atol=1e-9)
        np.testing.assert_allclose(survey.error, result.error_mgal)
        np.testing.assert_allclose(survey.upward, height)
    chosen = gravlib.read(result, value="free_air_mgal")
    np.testing.assert_allclose(chosen.anomaly, result.free_air_mgal)
    result.to_netcdf(tmp_path / "all.nc")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base": "Z"}, "no readings"),
        ({"base": "B=high"}, "NAME=VALUE"),
        ({"density": 2.67}, "2670"),
        ({"date": "3/4/24"}, "year-month-day"),
        ({"calibration": "G9=1.01"}, "the meters are"),
        ({"stations": STATIONS.assign(station=list("BBQR"))}, "two values"),
        ({"stations": STATIONS.assign(station=list("WXYZ"))}, "Spell them alike"),
        ({"readings": book().drop(columns="time")}, "station, time and reading"),
        ({"readings": book().assign(time="noon")}, "'noon' on row 1 is not a time"),
        ({"readings": book().assign(reading_mgal="3o00")}, "not a number"),
        ({"readings": book("BPB").assign(time=["12:30", "12:50", "1:10"])}, "backward on row 3"),
        ({"readings": book("BPB").drop(columns="time").assign(time=[10, 11, 12])}, "several ways"),
        ({"readings": "missing.txt"}, "missing.txt: There is no such file"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        reduced(**{"readings": book()} | options)


def synthetic_day(seed):
    """30 stations, the base after every five, and six repeats; with drift, tide and one tare."""
    random = np.random.default_rng(seed)
    true = {"B": 0.0} | {f"S{at}": random.normal(0, 0.3) for at in range(30)}
    visits = [*list(true)[1:], *random.choice(list(true)[1:26], 6, replace=False)]
    route = [it for at in range(0, 36, 5) for it in ("B", *visits[at : at + 5])] + ["B"]
    start = START + pd.Timedelta(days=int(random.integers(365)))
    rows = book(route, true, start, minutes=10, drift=random.normal(0, 0.02))
    tare = random.choice([-1, 1]) * random.uniform(0.02, 0.2)
    rows["reading_mgal"] += (
        tare * (rows.index >= random.integers(1, len(rows)))
        + random.normal(0, random.uniform(0.003, 0.015), len(rows))
        - tide(rows.time)
    )
    return rows.assign(longitude=EAST, latitude=NORTH), pd.Series(true)


@pytest.mark.slow
def test_the_errors_hold_on_synthetic_days():
    held = []
    for seed in range(100):
        rows, true = synthetic_day(seed)
        result = gravlib.reduce(rows, base="B", utc_offset=0)
        off = (result.relative_mgal.to_series() - true) / result.error_mgal.to_series()
        held += list(off.drop("B").abs() < 1.645)
    assert 0.85 < np.mean(held) < 0.95


def long_survey(days, tares, visits, seed=0):
    """Five new stations between visits to the base, and a tare on some days."""
    random = np.random.default_rng(seed)
    books, true = [], {"B": 0.0}
    unlucky = sorted(random.choice(days, tares, replace=False))
    for day in range(days):
        new = [f"S{day}_{at}" for at in range(5 * (visits - 1))]
        true |= {name: random.normal() for name in new}
        route = [it for at in range(0, len(new), 5) for it in ("B", *new[at : at + 5])] + ["B"]
        rows = book(route, true, START + pd.Timedelta(days=day), 10, random.normal(0, 0.02))
        tare = (day in unlucky) * random.choice([-1, 1]) * random.uniform(0.08, 0.2)
        rows["reading_mgal"] += random.normal(0, 0.005, len(rows))
        rows["reading_mgal"] += tare * (rows.index >= random.integers(1, len(rows)))
        books.append(rows)
    return pd.concat(books, ignore_index=True), pd.Series(true), unlucky


@pytest.mark.slow
@pytest.mark.parametrize(("tares", "visits"), [(20, 5), (20, 3), (0, 5)])
def test_tares_in_a_long_survey_do_not_hide_each_other(tares, visits):
    rows, true, unlucky = long_survey(100, tares, visits)
    result = reduced(rows)
    assert sorted((pd.DatetimeIndex(result.tare_start) - START).days) == unlucky
    off = (result.relative_mgal.to_series() - true) / result.error_mgal.to_series()
    assert 0.85 < (off.abs() < 1.645).mean() < 0.95


@pytest.mark.slow
def test_a_long_chain_of_days_shows_a_scale_between_its_two_ends():
    """No part of the search holds both known stations."""
    true = {f"S{at}": 2.0 * at for at in range(41)}
    days = [
        book([f"S{day + it}" for it in (0, 1, 0, 1)], true, START + pd.Timedelta(days=day))
        for day in range(40)
    ]
    rows = pd.concat(days, ignore_index=True)
    result = reduced(rows.assign(reading_mgal=1.01 * rows.reading_mgal), base="S0=0,S40=80")
    assert_allclose(result.relative_mgal, list(true.values()), atol=1e-4)
    assert "rescaled" in codes(result)

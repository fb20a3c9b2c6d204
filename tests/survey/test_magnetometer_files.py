"""One synthetic walk and its base, as magnetometers and observatories write them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer
from support import codes

import gravlib
from gravlib import InputError

COUNT = 120
STEP = np.arange(COUNT)
TIMES = pd.Timestamp("2022-08-17 09:10:00") + pd.to_timedelta(4 * STEP, unit="s")
LONGITUDE, LATITUDE = -105.3 + STEP // 12 / 50_000, 39.4 + STEP % 12 / 70_000
ANOMALY = 150 * np.exp(-((STEP // 12 - 5) ** 2 + (STEP % 12 - 6) ** 2) / 6)
BASE_TIMES = pd.date_range("2022-08-17 09:00", "2022-08-17 09:30", freq="1min")


def variation(times):
    return 3 * ((times - times.normalize()).total_seconds().to_numpy() / 60 - 555)


TOTAL = 51_000 + ANOMALY + variation(TIMES)
BASE = 51_100 + variation(BASE_TIMES)
WALK = pd.DataFrame(
    {"time": TIMES, "longitude": LONGITUDE, "latitude": LATITUDE, "total_field_nt": TOTAL}
)
RECORD = pd.DataFrame({"time": BASE_TIMES, "total_field_nt": BASE})


@pytest.fixture
def reduced(tmp_path):
    def saved(content, name):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    def reduce(walk=WALK, *records, **options):
        bases = [saved(it, f"base{at}.txt") for at, it in enumerate(records or [RECORD])]
        return gravlib.reduce(saved(walk, "walk.txt"), diurnal=bases, **options)

    return reduce


def assert_is_the_walk(result, kept=STEP):
    assert_allclose(result.longitude, LONGITUDE[kept], atol=2e-7, rtol=0)
    assert_allclose(result.latitude, LATITUDE[kept], atol=2e-7, rtol=0)
    assert np.ptp(result.magnetic_nt.values - ANOMALY[kept]) < 0.4  # the IGRF's slope is in it


def g858():
    """The clock is six hours behind UTC. The newest row comes first."""
    rows = []
    for time, east, north, total in WALK.itertuples(index=False):
        stamp, utc = f"{time:%T}.00 {time:%m/%d/%y}", time + pd.Timedelta(hours=6)
        place = f"39{north % 1 * 60:09.6f},N,105{-east % 1 * 60:09.6f},W"
        rows.append(f"21 $GPGGA,{utc:%H%M%S}.00,{place},2,9,0.9,2010.0,M,-17.0,M,,*00 {stamp} 0 0")
        rows.append(f"0 {total:.3f} {stamp} 0")
    return "\n".join(reversed(rows))


def gem(separator=" ", banner=""):
    rows = [
        f"{north:011.7f} {east:012.7f} 002010 {total:.2f} 99 08 {time:%H%M%S}.0"
        for time, east, north, total in WALK.itertuples(index=False)
    ]
    table = "\n".join(["/X Y elevation nT sq sat time", *rows]).replace(" ", separator)
    return f"/Gem Systems GSM-19W 1 v7.0 1 I 2015\n/ID 1 file 01a.w 17 VIII 22\n{banner}{table}"


def gem_base(header=""):
    rows = [f"{time:%H%M%S}.0  {total:.2f} 99" for time, total in RECORD.itertuples(index=False)]
    return "\n".join(["Gem Systems GSM-19 2 v6.0", "ID 2 file 01b .b  17 VIII 22", header, *rows])


def iaga(hours=0):
    rows = [
        f"{time + pd.Timedelta(hours=hours):%F %T}.000 229  20000.00  2800.00 46900.00 {total:.2f}"
        for time, total in RECORD.itertuples(index=False)
    ]
    rows[3] = rows[3][:-8] + "99999.00"
    names = "DATE       TIME         DOY     SYNX      SYNY      SYNZ      SYNF   |"
    return "\n".join([" Format                 IAGA-2002          |", names, *rows])


WALK_AS = {
    "G-858 with GPS": g858(),
    "GEM, with the latitude in X": gem(),
    "GEM with commas": gem(","),
    "GEM with semicolons": gem(";"),
    "magfield and gpslat": WALK.set_axis(["time", "gpslon", "gpslat", "magfield"], axis=1),
    "UTC_date": WALK.drop(columns="time").assign(
        UTC_date=TIMES.strftime("%d-%m-%Y"), UTC_time=TIMES.strftime("%T.000"), Time_zone=-6
    ),
}
RECORD_AS = {
    "G-857": "\n".join(
        f"*  0 229 {time:%H%M%S} {at:4} {total * 10:.0f}"
        for at, (time, total) in enumerate(RECORD.itertuples(index=False))
    ),
    "IAGA-2002": iaga(),
    "IAGA-2002 with no F": "Format IAGA-2002 |\nDATE TIME DOY SYNH SYND SYNZ SYNF |\n"
    + "\n".join(
        f"{time:%F %T}.000 229 {0.6 * total:.2f} 480.0 {0.8 * total:.2f} 88888.00"
        for time, total in RECORD.itertuples(index=False)
    ),
    "GEM": gem_base("/time nT sq"),
    "GEM with no names": gem_base(),
    "seconds of the day": RECORD.assign(time=9 * 3600 + 60 * np.arange(31)),
    "with nines": RECORD.assign(total_field_nt=np.where(np.arange(31) % 7 == 5, 99_999, BASE)),
}


@pytest.mark.parametrize("form", WALK_AS)
def test_every_form_of_the_log_gives_the_walk(reduced, form):
    result = reduced(WALK_AS[form])
    assert_is_the_walk(result)
    assert result.dates == "2022-08-17"


@pytest.mark.parametrize("form", RECORD_AS)
def test_every_form_of_the_base_gives_the_walk(reduced, form):
    assert_is_the_walk(reduced(WALK, RECORD_AS[form]))


@pytest.mark.parametrize("form", ["G-857", "IAGA-2002", "GEM", "GEM with no names"])
def test_a_base_that_is_given_as_a_survey_is_sent_to_diurnal(tmp_path, form):
    (tmp_path / "base.txt").write_text(RECORD_AS[form])
    for command in (gravlib.read, gravlib.reduce):
        with pytest.raises(InputError, match="with --diurnal") as refusal:
            command(tmp_path / "base.txt")
        assert "gravlib reduce" not in str(refusal.value)


@pytest.mark.parametrize("names", [("Easting (ft)", "Northing (ft)"), ("easting", "northing")])
def test_feet_are_converted_once(reduced, names):
    on_plane, on_utm = (
        Transformer.from_crs(4326, it, always_xy=True).transform(LONGITUDE, LATITUDE)
        for it in (2232, 32613)
    )
    log = WALK[["time", "total_field_nt"]].assign(**dict(zip(names, on_plane, strict=True)))
    result = reduced(log, crs="EPSG:2232")
    assert_allclose([result.easting, result.northing], on_utm, atol=1.5)


@pytest.mark.parametrize(("wrong", "flag"), [(99_999, {}), (52_000, {"Valid": STEP % 9 != 4})])
def test_markers_and_flagged_rows_are_no_readings(reduced, wrong, flag):
    log = WALK.assign(total_field_nt=np.where(STEP % 9 == 4, wrong, TOTAL), **flag)
    assert_is_the_walk(reduced(log), STEP[STEP % 9 != 4])


def test_a_base_that_was_moved_between_days_leaves_no_step(reduced):
    day = pd.Timedelta(days=1)
    log = WALK.assign(time=TIMES + (STEP >= 60) * np.timedelta64(1, "D"))
    moved = RECORD.assign(time=BASE_TIMES + day, total_field_nt=BASE + 140)
    result = reduced(log, RECORD, moved)
    assert_is_the_walk(result)
    assert "base_level" in codes(result)
    assert "base_level" not in codes(reduced(log, RECORD, RECORD.assign(time=BASE_TIMES + day)))


IN_UTC = RECORD.assign(time=BASE_TIMES + pd.Timedelta(hours=4)).rename(columns={"time": "time_utc"})


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ((gem(banner="/UTC-04\n"), IN_UTC), {}),
        ((WALK, IN_UTC), {"utc_offset": -4}),
        ((WALK, iaga(4)), {"utc_offset": -4}),
        ((g858(), iaga(6)), {}),
    ],
)
def test_two_clocks_are_reconciled(reduced, files, options):
    result = reduced(*files, **options)
    assert_is_the_walk(result)
    assert "assumed_one_clock" not in codes(result)


def test_a_clock_that_states_no_zone_is_asked_about(reduced):
    assert "assumed_one_clock" in codes(reduced(WALK, iaga()))
    with pytest.raises(InputError, match="--utc-offset"):
        reduced(WALK, iaga(4))


def test_a_header_with_no_rows_is_refused(reduced):
    with pytest.raises(InputError, match="under the header"):
        reduced(WALK[:0])

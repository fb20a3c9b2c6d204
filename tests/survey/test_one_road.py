"""One synthetic survey, written in many forms, gives the same stations by `read` and `reduce`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Transformer

import gravlib

COUNT = 14
STEP = np.arange(COUNT)
LONGITUDE, LATITUDE = -105.3 + STEP / 900, 39.4 + (STEP * 5 % COUNT) / 1100
HEIGHT, ANOMALY = 2000 + 9 * np.sin(STEP), np.round(np.cos(STEP / 2) - 1, 3)
TIMES = pd.Timestamp("2023-09-21 23:05:20") + pd.to_timedelta(7 * STEP, unit="min")
GAP = 5  # the row that has no good value


def on(code):
    return np.array(Transformer.from_crs(4326, code, always_xy=True).transform(LONGITUDE, LATITUDE))


# The names, the numbers and the hint
POSITIONS = [
    (("longitude", "latitude"), (LONGITUDE, LATITUDE), None),
    (("Lon (deg)", "Lat (deg)"), (LONGITUDE, LATITUDE), "EPSG:4326"),
    (("X", "Y"), on(32613), "EPSG:32613"),
    (("easting_km", "northing_km"), on(32613) / 1000, "EPSG:32613"),
    (("Easting", "Northing"), on(2232), "EPSG:2232"),
    (("East (ft)", "North (ft)"), on(2232), "EPSG:2232"),
    (("x_m", "y_m"), on(2232) * 1200 / 3937, "EPSG:2232"),
]
HEIGHTS = {"elevation_m": 1, "Height (ft)": 0.3048, "z [m]": 1, "elev_km": 1000}
VALUES = {"gravity_mgal": 1, "Gravity (uGal)": 0.001, "gravity [um/s2]": 0.1}
CLOCKS = [
    {"time": TIMES.strftime("%F %T")},
    {"Time (UTC)": TIMES.strftime("%FT%TZ")},
    {"date": TIMES.strftime("%d/%m/%Y"), "time": TIMES.strftime("%T")},
    {"Date": TIMES.strftime("%m/%d/%Y"), "Time": TIMES.strftime("%I:%M:%S %p")},
    {"date": TIMES.strftime("%Y%m%d"), "time": TIMES.strftime("%H%M%S")},
    {"time": TIMES.strftime("%T")},
]


@pytest.mark.slow
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=80,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    position=st.sampled_from(POSITIONS),
    height=st.sampled_from(list(HEIGHTS)),
    value=st.sampled_from(list(VALUES)),
    clock=st.sampled_from(CLOCKS),
    gap=st.sampled_from(["", "NaN", "*", "-99999", "1e30", "flag"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Synthetic survey\n\n", "# Synthetic\n"]),
    random=st.randoms(use_true_random=False),
)
def test_read_and_reduce_give_the_same_stations(
    tmp_path, position, height, value, clock, gap, marks, encoding, title, random
):
    names, places, crs = position
    table = pd.DataFrame(dict(zip(names, places, strict=True)))
    table[height], table[value] = HEIGHT / HEIGHTS[height], ANOMALY / VALUES[value]
    table = table.map(lambda it: f"{it:.9f}".replace(".", marks[1]))
    table = table.assign(station=[f"S{it}" for it in STEP], **clock)
    if gap == "flag":
        table["valid"] = (STEP != GAP).astype(int)
    else:
        table.loc[GAP, value] = gap
    table = table[random.sample(list(table), table.shape[1])]
    path = tmp_path / "survey.txt"
    path.write_text(title + table.to_csv(sep=marks[0], index=False), encoding)

    reduction = gravlib.reduce(path, crs=crs, tide="none", base="S0", date="2023-09-21")
    good = STEP != GAP
    surveys = gravlib.read(path, crs=crs), gravlib.read(reduction, value="relative_mgal")
    for survey in (it.sortby("easting") for it in surveys):
        assert_allclose(survey.anomaly, ANOMALY[good], atol=1e-6)
        assert_allclose(survey.upward, HEIGHT[good], atol=0.01)
        assert_allclose([survey.easting, survey.northing], on(32613)[:, good], atol=1.5)
    assert (reduction.time.values == TIMES[good]).all()

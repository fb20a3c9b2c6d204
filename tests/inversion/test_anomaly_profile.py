import numpy as np
import pandas as pd
import pytest
from support import codes

from gravlib import InputError
from gravlib.inversion import anomaly_profile


def sphere(offset, depth, mass):
    return 6.6743e-6 * mass * depth / np.hypot(offset, depth) ** 3


@pytest.mark.slow
def test_a_profile_loses_its_trend_and_its_weaker_neighbour():
    rng = np.random.default_rng(0)
    x = 1000 + np.arange(0, 400, 4) + rng.uniform(-1, 1, 100)
    strongest = sphere(x - 1270, 20, -2e7)
    gravity = strongest + sphere(x - 1100, 15, 5e6) + 2e-3 * x + rng.normal(0, 0.002, 100)
    profile = anomaly_profile(pd.DataFrame({"distance_m": x, "gravity_mgal": gravity}))
    assert profile.offset.values == pytest.approx(x - 1270, abs=0.3)
    assert profile.anomaly.values == pytest.approx(strongest, abs=0.01)
    assert profile.peak == pytest.approx(strongest.min(), rel=0.03)
    assert profile.noise == pytest.approx(0.002, rel=0.3)
    assert "one_of_several" in codes(profile)


@pytest.mark.slow
def test_a_map_is_cut_across_the_strike():
    east, north = (v.ravel() for v in np.meshgrid(*[np.arange(0.0, 151, 10)] * 2))
    across = (east - 90) * np.cos(np.radians(30)) - (north - 70) * np.sin(np.radians(30))
    noise = np.random.default_rng(0).normal(0, 0.002, east.size)
    gravity = 120 / (across**2 + 20**2) + 1e-3 * north + noise
    columns = {"easting_m": 5e5 + east, "northing_m": 4e6 + north, "gravity_mgal": gravity}
    profile = anomaly_profile(pd.DataFrame(columns))
    assert profile.anomaly.values == pytest.approx(
        120 / (profile.offset.values**2 + 400), abs=0.012
    )
    assert np.diff(profile.offset) == pytest.approx(10, rel=0.1)


def test_heights_are_above_the_ground_over_the_body():
    x = np.arange(0.0, 200, 4)
    rise = 0.05 * (x - 80)
    gravity = sphere(x - 80, 20 + rise, 2e7) + np.random.default_rng(0).normal(0, 0.002, 50)
    columns = {"distance_m": x, "upward_m": 900 + rise, "gravity_mgal": gravity}
    assert anomaly_profile(pd.DataFrame(columns)).height.values == pytest.approx(rise, abs=0.05)


@pytest.mark.parametrize(
    ("column", "message"), [("gravity_mgal", "nothing to fit"), ("magnetic_nt", "needs gravity")]
)
def test_noise_and_magnetic_data_are_refused(column, message):
    values = np.random.default_rng(0).normal(0, 0.01, 40)
    with pytest.raises(InputError, match=message):
        anomaly_profile(pd.DataFrame({"distance_m": 5.0 * np.arange(40), column: values}))

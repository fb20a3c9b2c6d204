import numpy as np
import pandas as pd
import pytest

from gravlib.kernels import vertical_cylinder_gravity


@pytest.fixture
def results(run_notebook):
    return run_notebook("01")


@pytest.mark.slow
def test_clean_cases_come_back(results):
    assert max(results["clean_error"].values()) < 1e-6
    truths = [(30, 60, 10), (12, 70, 15), (40, 85, 20)]
    for case, truth in zip(results["clean"].values(), truths, strict=True):
        assert case["fit"] == pytest.approx(truth, rel=0.002)
        assert "goal" in case["stop"]


@pytest.mark.slow
def test_noisy_cases_meet_the_bound(results):
    noisy = pd.DataFrame(results["noisy"])
    bounds = [5.4, 7.2, 8.7, 1.8, 2.4, 1.0, 12.5, 20.6, 20.6]
    assert noisy["Bound (%)"].tolist() == pytest.approx(bounds, abs=0.06)
    tight = noisy[noisy["Bound (%)"] < 10]
    assert tight["Error ratio, weighted"].between(0.85, 1.3).all()
    assert (tight["Error ratio"] > tight["Error ratio, weighted"]).all()
    assert max(results["as_good_as_published"].values()) < 0.15


@pytest.mark.slow
def test_the_rod_overstates_the_peak(results):
    overstated = list(results["rod_overstatement_percent"].values())
    assert overstated == pytest.approx([5, 38, 10, 98], abs=1)


@pytest.mark.slow
def test_the_network_recovers_the_cross(results):
    assert results["network_overlap"]["Scaled descent"] >= 0.9
    assert results["network_overlap"]["Plain descent"] < 0.5


@pytest.mark.slow
def test_the_field_procedure_finds_a_slender_pipe_in_a_wide_survey(results):
    assert results["synthetic_wide_survey"] == pytest.approx([50, 250, 20], rel=1 / 6)


@pytest.mark.slow
def test_only_the_exact_cylinder_finds_the_stand_in(results):
    found = results["synthetic_sabzevar"]
    top, bottom, radius, error = found["Exact cylinder and trend"]
    assert (top, radius) == pytest.approx((5.4, 13.5), abs=0.5)
    assert bottom is None
    assert error == pytest.approx(0.005, rel=0.2)
    for start in ("first", "second"):
        top, bottom, radius, _ = found[f"Marquardt, {start} start"]
        assert top > 10
        assert bottom - top < radius
    assert 5.4 < found["Euler"][0] < found["Euler"][1] < 72


def assert_finds(own, **truth):
    assert own["faults"] == []
    for name, value in truth.items():
        assert abs(own[name]["value"] - value) < 3 * own[name]["deviation"] < 0.5 * value


@pytest.mark.slow
def test_the_default_profile_gives_its_light_pipe(results):
    assert_finds(results["own"], top=10, bottom=45, radius=14)
    assert results["own"]["distance"] == pytest.approx(130, abs=0.3)
    assert results["own"]["contrast"] == -1500
    assert "do not show that the body is a pipe" in results["warnings"][0]  # one line cannot


@pytest.mark.slow
def test_a_users_map_on_a_slope(run_on_your_data, tmp_path):
    east, north = (v.ravel() for v in np.meshgrid(np.arange(0, 1001, 40), np.arange(0, 601, 40)))
    rise = 0.04 * (east - 610)
    offset = np.hypot(east - 610, north - 270)
    gravity = vertical_cylinder_gravity(offset, 60 + rise, 220 + rise, 80, 600) - 5e-4 * north
    gravity += np.random.default_rng(0).normal(0, 0.003, east.size)
    columns = {"easting_m": 5e5 + east, "northing_m": 4e6 + north, "upward_m": 700 + rise}
    pd.DataFrame({**columns, "gravity_mgal": gravity}).to_csv(tmp_path / "map.csv", index=False)
    own = run_on_your_data("01", data=str(tmp_path / "map.csv"), contrast=600)["own"]
    assert_finds(own, top=60, bottom=220, radius=80)
    assert (own["easting"], own["northing"]) == pytest.approx((500_610, 4_000_270), abs=3)


@pytest.mark.slow
def test_a_real_tunnel_is_not_reported_as_a_pipe(run_on_your_data, real_data):
    own = run_on_your_data("01", data=str(real_data / "field/brezno_p1.csv"))["own"]
    assert own["faults"]
    assert own["top"] is own["bottom"] is own["radius"] is None

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi

from gravlib.kernels import horizontal_cylinder_gravity

NETWORKS = ["Feed-forward", "Cascade", "Autoregressive"]
LM = "Levenberg-Marquardt"


@pytest.fixture
def results(run_notebook):
    return run_notebook("04")


@pytest.mark.slow
def test_the_clean_cylinders_come_back(results):
    percent = results["clean_error_percent"]
    assert percent[f"{LM}, paper"] / 100 < 1e-6
    assert percent["Genetic, tuned"] < 2 < percent["Genetic, paper"]
    for name in NETWORKS:
        assert percent[f"{name}, tuned"] < 3 < percent[f"{name}, paper"]


@pytest.mark.slow
def test_the_lines_that_the_student_reads_find_the_cylinders(results):
    for name, precision in {LM: 1e-6, "Genetic": 0.02, "Feed-forward": 0.02}.items():
        assert results["by_hand"][name] == pytest.approx([3, 20, 4, 25, 5, 50], rel=precision)


@pytest.mark.slow
def test_the_papers_rmse_is_a_misfit_of_the_data(results):
    rows = pd.DataFrame(results["published_rmse"])
    differing = rows[~np.isclose(rows.computed, rows.rmse_percent, rtol=0.01, atol=0.01)]
    expected = {(LM, 0), (LM, 5), (LM, 10), ("Autoregressive", 10)}
    assert set(zip(differing.method, differing.noise, strict=True)) == expected
    # Least squares keeps the part of the noise that lies along its six unknowns: a χ of 6 degrees.
    ours = pd.DataFrame(results["noisy"]).set_index(["Method", "Noise"]).loc[LM].loc["5%"]
    noise = 0.05 * abs(horizontal_cylinder_gravity(0, 25, 4, -1000))  # the highest peak's
    median = 100 * noise * chi.median(6)
    assert ours["Our median data misfit (0.01 mGal)"] == pytest.approx(median, rel=0.2)


@pytest.mark.slow
def test_marquardt_meets_the_bound(results):
    bound = results["bound_percent"]
    assert bound["5"] == pytest.approx([0.92, 2.6, 0.59, 1.65, 0.57, 1.6], abs=0.01)
    assert bound["10"] == pytest.approx(2 * np.array(bound["5"]))
    for level in ("5", "10"):
        assert results["marquardt_spread_over_bound"][level] == pytest.approx([1] * 6, abs=0.2)
        assert results["draws_as_good_as_published"][level] < 10


@pytest.mark.slow
def test_the_tuned_methods_stay_near_the_bound(results):
    tuned = pd.DataFrame(results["noisy"]).query("Settings == 'tuned'")
    assert len(tuned) == 8
    assert tuned["Spread / bound"].between(0.7, 1.5).all()
    assert tuned["Largest bias (%)"].max() < 2


@pytest.mark.slow
def test_bodies_across_the_range(results):
    assert results["nearest_training_model_percent"] > 5
    across = pd.DataFrame(results["across_the_range"]).set_index(["Settings", "Method"])
    assert across.loc["tuned"]["0% noise: 9 in 10 within (%)"].max() < 2
    assert across.loc["tuned"]["5% noise: median error (%)"].max() < 3
    fields = across.loc["paper"]["Fields per profile"]
    assert fields["Genetic"] == 100 + 100 * 95
    assert 7 < fields[LM] < 150


@pytest.mark.slow
def test_each_kind_of_method_has_its_failure(results):
    assert not results["bad_start"]["converged"]
    assert results["bad_start"]["fit"][1] < 0
    assert 0 < results["random_starts"]["failed"] < results["random_starts"]["tried"] / 4
    depths = {name: row["Depth (m)"] for name, row in results["outside_the_range"].items()}
    assert depths[LM] == pytest.approx(120)
    assert depths["Genetic"] == pytest.approx(70, abs=0.5)
    assert max(abs(depths[name] - 120) for name in NETWORKS) > 5


@pytest.mark.slow
def test_a_base_level_misleads_every_method_at_the_medford_stand_in(results):
    plain, raised = (pd.DataFrame(case).T for case in results["synthetic_medford"].values())
    assert plain["z (m)"].tolist() == pytest.approx([3.57] * 5, rel=0.02)
    assert plain["R (m)"].tolist() == pytest.approx([1.85] * 5, rel=0.02)
    assert raised["z (m)"].min() > 3.75
    assert raised["Misfit (%)"].tolist() == pytest.approx(plain["Misfit (%)"].tolist(), rel=0.1)


def assert_finds(results, precision, **truth):
    own = results["own"]
    assert own["faults"] == []
    for name, value in truth.items():
        assert abs(own[name]["value"] - value) < 2.5 * own[name]["deviation"]
        assert own[name]["deviation"] < precision * value
    assert len(results["own_by_method"]) == 5
    for _, depth in results["own_by_method"].values():
        assert abs(depth - truth["depth_to_centre"]) < 3 * own["depth_to_centre"]["deviation"]


@pytest.mark.slow
def test_the_default_profile_gives_its_tunnel(results):
    assert_finds(results, 0.05, radius=4, depth_to_centre=14)
    assert results["own"]["distance"] == pytest.approx(85, abs=1)
    assert results["own"]["contrast"] == -2000


@pytest.mark.slow
def test_a_real_tunnel_comes_with_a_wide_error_and_a_warning(run_on_your_data, real_data):
    results = run_on_your_data("04", data=str(real_data / "field/brezno_p1.csv"))
    assert_finds(results, 0.33, depth_to_centre=16.25)
    assert "do not show that the body is a horizontal cylinder" in results["warnings"][0]


@pytest.mark.slow
def test_a_dense_body_too_big_for_its_contrast_is_withheld(run_on_your_data, tmp_path):
    along = np.arange(0.0, 3000, 40)
    rise = 0.02 * (along - 1900)
    gravity = horizontal_cylinder_gravity(along - 1900, 200 + rise, 100, 800) - 1e-4 * along
    gravity += np.random.default_rng(0).normal(0, 0.01, along.size)
    table = pd.DataFrame({"distance_m": along, "upward_m": 500 + rise, "gravity_mgal": gravity})
    table.to_csv(tmp_path / "line.csv", index=False)
    results = run_on_your_data("04", data=str(tmp_path / "line.csv"), contrast=80)
    own = results["own"]
    assert own["faults"] == ["The cylinder would break the surface; check the contrast."]
    assert own["radius"] is own["depth_to_centre"] is results["own_by_method"] is None
    assert own["distance"] == pytest.approx(1900, abs=5)

import harmonica as hm
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def results(run_notebook):
    return run_notebook("02")


@pytest.mark.slow
def test_accuracy_on_bodies_across_the_range(results):
    table = pd.DataFrame(results["accuracy"]).set_index(["profiles", "committee"])
    errors = table.filter(like="Median error")
    assert results["test_bodies_in_training"] == 0
    assert (errors.loc["Clean", "Rescaled"] < [1, 1, 5]).all()
    assert (errors.loc["Noisy", "Noise-trained"][:2] < 6).all()
    assert table.loc[("Noisy", "Rescaled"), "Unfamiliar (%)"] > 95
    assert table.loc[("Noisy", "Noise-trained"), "Unfamiliar (%)"] < 2


@pytest.mark.slow
def test_the_papers_three_bodies(results):
    truths = np.array([(15, q, 150) for q in (0.5, 1, 1.5)])
    assert results["clean"]["Rescaled"] == pytest.approx(truths, rel=0.02)
    noisy = pd.DataFrame(results["noisy"])
    bounds = [5.1, 3.5, 13.6, 6.1, 5.8, 42.5, 8.2, 9.9, 104]
    assert noisy["Bound (%)"].tolist() == pytest.approx(bounds, rel=0.015)
    assert noisy["Noise-trained, median"].tolist() == pytest.approx(truths.ravel(), rel=0.08)
    assert (noisy["Standard deviation (%)"] < noisy["Bound (%)"]).all()


@pytest.mark.slow
def test_the_failures_are_as_the_text_says(results):
    cases = results["failures"]
    assert cases["Middle of the range"]["Warned (%)"] < 2
    assert cases["Too deep"]["Warned (%)"] > 95
    assert cases["Peak 8 m off the middle station"]["Warned (%)"] > 95
    assert cases["Off-centre in the range"]["Found A"] < 180
    assert cases["Too strong"]["Warned (%)"] < 50
    assert 15 - cases["Too strong"]["Found z"] > 3 * cases["Too strong"]["Modules' spread in z"]


@pytest.mark.slow
def test_the_published_radii_and_choices_follow(results):
    field = pd.DataFrame(results["published_field"])
    assert field.R.tolist() == pytest.approx([13.3, 20.4, 16.54, 15.2, 11.87, 24.3], abs=0.05)
    assert field.wins.tolist() == field.chosen.tolist()
    assert field.top[field.wins].tolist() == pytest.approx([15.1, 8.25, 8.63], abs=0.03)
    assert results["l1_peaks"] == pytest.approx([0.57, 0.12], abs=0.005)


@pytest.mark.slow
def test_the_papers_settings_do_not_give_its_table(results):
    errors = np.array(results["clean"]["Paper"], float) / [(15, q, 150) for q in (0.5, 1, 1.5)] - 1
    assert not (abs(errors) < 0.03).all()


@pytest.mark.slow
def test_the_field_procedure_finds_a_lone_sphere_in_a_wide_survey(results):
    (chosen,) = pd.DataFrame(results["synthetic_wide_survey"]).query("wins").itertuples()
    assert chosen.body == "Sphere"
    assert [chosen.z, chosen.R] == pytest.approx([28.4, 13.3], rel=0.15)


@pytest.mark.slow
def test_the_refits_deviation_holds_the_truth_two_times_in_three(results):
    assert results["refit_coverage"] == pytest.approx(0.68, abs=0.1)


@pytest.mark.slow
def test_the_refit_finds_the_stand_in(results):
    table = pd.DataFrame(results["synthetic_sabzevar"]).set_index(["method", "profile"])
    refitted, depth = table.loc["Refitted at the ideal q"], "z below the ground (m)"
    assert refitted[depth].tolist() == pytest.approx([28.4, 24.125, 20.5], rel=0.08)
    assert refitted["R (m)"][["L1", "L3"]].tolist() == pytest.approx([13.3, 11.87], rel=0.08)
    assert (
        table.loc["Euler, index 1.5", depth].between([15.1, 8.25, 8.63], [28.4, 24.1, 20.5]).all()
    )


def assert_finds(results, body, z, q, radius):
    assert results["own"]["faults"] == []
    for name, true in {"z (m)": z, "q": q}.items():
        answer = results["own_committee"][name]
        assert answer["90% from"] < true < answer["90% to"]
        assert answer["Mean"] == pytest.approx(true, rel=0.15)
    found = results["own_shapes"][body]
    assert abs(found["z"] - z) < 3 * found["deviation"] < 0.15 * z
    assert found["R"] == pytest.approx(radius, rel=0.05)


@pytest.mark.slow
def test_the_default_profile_gives_its_light_cylinder(results):
    assert_finds(results, "Horizontal cylinder", z=18, q=1, radius=6)
    assert results["own"]["distance"] == pytest.approx(130, abs=0.5)
    assert results["own"]["contrast"] == -1500


@pytest.mark.slow
def test_a_users_sphere_off_centre_on_a_slope(run_on_your_data, tmp_path):
    rng = np.random.default_rng(0)
    along = np.sort(rng.uniform(0, 3000, 70))
    upward, mass = 0.05 * (along - 1900), 600 * 4 / 3 * np.pi * 120**3
    gravity = hm.point_gravity((along, 0 * along, upward), (1900, 0, -250), mass, field="g_z")
    gravity += rng.normal(3 - 2e-4 * along, 0.004)
    table = pd.DataFrame({"distance_m": along, "upward_m": 700 + upward, "gravity_mgal": gravity})
    table.to_csv(tmp_path / "line.csv", index=False)
    results = run_on_your_data("02", data=str(tmp_path / "line.csv"), contrast=600)
    assert_finds(results, "Sphere", z=250, q=1.5, radius=120)
    assert list(results["own_shapes"]) == ["Sphere"]


@pytest.mark.slow
def test_a_real_tunnel_leaves_the_shape_open(run_on_your_data, real_data):
    results = run_on_your_data("02", data=str(real_data / "field/brezno_p1.csv"))
    tunnel, depth = results["own_shapes"]["Horizontal cylinder"], results["own_committee"]["z (m)"]
    assert abs(tunnel["z"] - 16.25) < 2 * tunnel["deviation"]
    assert depth["90% from"] < 16.25 < depth["90% to"]
    assert "More than one shape" in results["warnings"][0]


@pytest.mark.slow
def test_a_real_basin_gets_no_body(run_on_your_data, real_data):
    results = run_on_your_data("02", data=str(real_data / "field/hartousov.txt"))
    assert results["own"]["faults"]
    assert results["own_committee"] is None
    assert results["own_shapes"] == {}

import numpy as np
import pandas as pd
import pytest


@pytest.mark.slow
def test_the_papers_examples(run_notebook):
    results = run_notebook("05")
    overlaps = pd.DataFrame(results["examples"]).pivot(index="example", columns="method").overlap
    clean = overlaps.loc[["One body", "Two bodies", "Wide profile"]]
    assert (clean["compact"] == 1).all()
    assert (overlaps["lewi"] < 1).all()
    assert list(clean["undamped"] == 1) == [True, False, True]
    assert results["rescaled"]["compact"] < 1e-3 < 0.5 < results["rescaled"]["lewi"]


@pytest.mark.slow
def test_the_loop_that_the_student_reads_finds_the_body(run_notebook):
    ore = np.zeros((4, 9))
    ore[1:3, 3:6] = 1
    assert np.array(run_notebook("05")["by_hand"]) == pytest.approx(ore, abs=1e-3)


@pytest.mark.slow
def test_noise_and_a_wrong_contrast(run_notebook):
    results = run_notebook("05")
    assert results["random_bodies"]["compact"]["overlap"] >= 0.65
    assert 0.7 < results["random_bodies"]["compact"]["chi_square"] < 1.2
    assert [row["mass"] for row in results["wrong_contrast"]] == pytest.approx([9e7] * 3, rel=0.05)
    centres = [row["centre"] for row in results["wrong_contrast"]]
    assert centres == pytest.approx([210, 180, 172], abs=1)  # as the lesson's prose says
    assert results["rudan"]["undamped"]["rms"] < 1e-5
    assert results["rudan"]["compact"]["rms"] == pytest.approx(0.01, rel=0.15)


@pytest.mark.slow
def test_two_blocks_in_3d(run_notebook, render_notebook):
    in_3d = run_notebook("05")["in_3d"]
    assert in_3d["overlap"] > 0.7 and in_3d["mass_ratio"] == pytest.approx(1, abs=0.05)
    assert (render_notebook("05") / "synthetic_3d.msh").read_text().startswith("40 40 20")


@pytest.mark.slow
def test_solutions_stay_folded(render_notebook):
    page = (render_notebook("05") / "report.html").read_text(encoding="utf-8")
    solution = page.partition("<summary>Solution")[2].partition("</details>")[0]
    assert "excess_mass_per_metre" in solution


@pytest.mark.slow
def test_a_users_profile(run_on_your_data, tmp_path):
    path = tmp_path / "tunnel.csv"
    mass = -2.0e5  # kg/m, 20 m deep
    x = np.arange(0.0, 200, 3)
    gravity = np.random.default_rng(0).normal(3, 0.001, x.size)
    gravity += 2 * 6.6743e-6 * mass * 20 / (20**2 + (x - 80) ** 2)
    pd.DataFrame({"distance_m": x, "gravity_mgal": gravity}).to_csv(path, index=False)
    results = run_on_your_data("05", data=path, contrast=-2000, regional=0, noise=0.001)
    assert results["own"]["mass"] == pytest.approx(mass, rel=0.05)
    assert not results["warnings"]

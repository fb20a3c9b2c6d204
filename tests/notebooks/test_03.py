import harmonica as hm
import numpy as np
import pandas as pd
import pytest


@pytest.mark.slow
def test_the_four_models_come_back_from_the_papers_starts(run_notebook):
    models = pd.DataFrame(run_notebook("03")["models"])
    assert len(models) == 8
    assert (models.miss < 1e-6).all()
    assert (models.iterations <= 7).all()


@pytest.mark.slow
def test_the_loop_that_the_student_reads_finds_the_prism(run_notebook):
    assert run_notebook("03")["by_hand"] == pytest.approx([5000, 15_000], abs=0.05)


@pytest.mark.slow
def test_the_papers_claims(run_notebook):
    results = run_notebook("03")
    assert results["start_map"]["gauss_newton"] < 0.6 < 0.95 <= results["start_map"]["safeguarded"]
    assert results["reach"]["bottom"][1] < 2
    starts = pd.DataFrame(results["random_starts"]).mean(axis=1)
    assert starts.gauss_newton < 0.5 < 0.95 <= starts.safeguarded
    deep = pd.DataFrame(results["depth_over_width"])
    assert deep.safeguarded.all()
    assert deep.gauss_newton[deep.ratio <= 0.5].all()
    assert not deep.gauss_newton.all()
    assert deep.bottom.is_monotonic_increasing
    assert deep.top.max() < 0.01


@pytest.mark.slow
def test_noise_and_a_wrong_magnetisation(run_notebook):
    results = run_notebook("03")
    for face in results["noise"].values():
        assert face["scatter"] == pytest.approx(face["bound"], rel=0.4)
    for name, row in results["mistakes"].items():
        is_close = abs(row["top"] - 5000) < 4 * row["top_error"]
        assert is_close == (name in ("Right susceptibility", "Remanence given"))
        assert is_close or row["warnings"]
    assert [row["top"] for row in results["own"]] == pytest.approx([60, 120], abs=4)


@pytest.mark.slow
def test_a_users_total_field(run_on_your_data, tmp_path):
    x, y = np.random.default_rng(0).uniform(0, 400, (2, 300)) + [[4.5e5], [7.5e6]]
    outline, path = [450_220, 450_280, 7_500_100, 7_500_180], tmp_path / "flight.csv"
    direction = np.array(hm.magnetic_angles_to_vec(1, -20, 5))
    vector = tuple(0.05 * 33_000 / (400 * np.pi) * direction[:, None])
    field = hm.prism_magnetic((x, y, 0 * x + 10), [[*outline, -90, -25]], vector, "b")
    values = np.random.default_rng(1).normal(33_000 + direction @ field + 0.02 * (x - 4.5e5), 0.3)
    pd.DataFrame({"easting_m": x, "northing_m": y, "magnetic_nt": values}).to_csv(path, index=False)
    body = {"footprints": [outline], "susceptibility": 0.05, "inducing_field": [33_000, -20, 5]}
    results = run_on_your_data("03", data=path, hints={"clearance": 10}, **body)
    (prism,) = results["own"]
    assert [prism["top"], prism["bottom"]] == pytest.approx([25, 90], rel=0.03)
    assert not results["warnings"]

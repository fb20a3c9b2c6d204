import numpy as np
import pandas as pd
import pytest

from gravlib import InputError


@pytest.mark.slow
def test_shapes_that_fit_share_their_mass_but_not_their_top(run_notebook):
    results = run_notebook("08")
    assert results["drawn"]["fitted_misfit"] < 0.036 < results["drawn"]["misfit"]
    shapes = pd.DataFrame(results["shapes"])
    assert (shapes.misfit < 0.036).all()
    assert list(shapes.mass) == pytest.approx([800 * 70 * 90] * 3, rel=0.15)
    assert shapes.top.max() > 1.5 * shapes.top.min()
    assert results["own"]["fits"] and results["own"]["area"] == pytest.approx(70 * 90, rel=0.15)


@pytest.mark.slow
def test_a_borehole_narrows_the_next_hole(run_notebook):
    results = run_notebook("08")
    assert results["sum_error"] < 1e-6 and 0.5 < results["ruled_out"] < 1
    before, after = (results["second_hole"][when]["exit"] for when in ("before", "after"))
    assert after["high"] - after["low"] < (before["high"] - before["low"]) / 2
    assert after["value"] == pytest.approx(117.5, rel=0.1)


@pytest.mark.slow
def test_the_valleys_band_holds_the_floor_unless_the_contrast_is_wrong(run_notebook):
    floors = pd.DataFrame(run_notebook("08")["floors"])
    assert list((floors.low < 200) & (floors.high > 200)) == [True, False, True, True]
    right, _, unsure, drilled = floors.high - floors.low
    assert max(right, drilled) < unsure


@pytest.mark.slow
def test_the_page_has_a_still_figure_in_place_of_the_editor(render_notebook):
    page = (render_notebook("08") / "report.html").read_text(encoding="utf-8")
    assert "data:image/png" in page.partition("Draw a body")[2].partition("Many shapes fit")[0]
    assert "<script" not in page


@pytest.fixture
def tunnel(tmp_path):
    x = np.arange(0.0, 200, 3)
    gravity = np.random.default_rng(0).normal(3, 0.002, x.size)
    gravity += 2 * 6.6743e-6 * -2.0e5 * 20 / (20**2 + (x - 80) ** 2)  # kg/m, 20 m deep
    pd.DataFrame({"distance_m": x, "gravity_mgal": gravity}).to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv"


@pytest.mark.slow
def test_a_users_profile(run_on_your_data, tunnel):
    own = run_on_your_data("08", data=tunnel, contrast=-2000)["own"]
    assert own["fits"] and own["area"] == pytest.approx(100, rel=0.05)
    assert np.mean(own["corners"], axis=0) == pytest.approx([80, 20], abs=1.5)


@pytest.mark.slow
def test_a_users_profile_needs_a_contrast(run_on_your_data, tunnel):
    with pytest.raises(InputError, match="contrast"):
        run_on_your_data("08", data=tunnel)

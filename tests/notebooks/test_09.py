"""What notebook 09 says of its synthetic day, whose tunnel is 14 m deep at 57 m."""

import pandas as pd
import pytest


@pytest.mark.slow
def test_the_corrections_matter_as_the_prose_says(run_notebook):
    results = run_notebook("09")
    assert results["tare"] == pytest.approx(0.06, abs=0.005)
    depths = pd.DataFrame(results["depths"]).set_index("left_out")
    right = depths.loc["Nothing"]
    assert right.depth == pytest.approx(14, rel=0.1)
    assert depths.depth[["Drift", "Latitude"]].tolist() == pytest.approx([right.depth] * 2, abs=0.5)
    tide = depths.loc["Tide"]
    assert (tide.depth, tide.targets, tide.warnings) == (pytest.approx(28, rel=0.15), 2, 0)
    bent = depths.loc[["Tare", "Free air", "Slab"]]
    assert (bent.misfit > 4 * right.misfit).all() and (abs(bent.depth - right.depth) > 2).all()


def test_the_students_corrections_agree_with_reduce(run_notebook):
    gaps = run_notebook("09")["gaps"]
    assert max(gaps["Free air"], gaps["Slab"]) < 2e-4
    assert max(gaps.values()) < 0.008


def test_only_the_right_density_centres_on_the_true_depth(run_notebook):
    depths = pd.DataFrame(run_notebook("09")["densities"]).set_index("density").depth
    assert depths.is_monotonic_increasing
    assert depths[2670] == pytest.approx(14, abs=0.1)
    assert (abs(depths.drop(2670) - 14) > 0.5).all()

"""What notebook 10 says of its synthetic sill, which is 20 m deep."""

import pandas as pd
import pytest

pytestmark = pytest.mark.slow


def test_the_sill_wins_and_only_its_intervals_hold(run_notebook):
    results = run_notebook("10")
    assert results["depth"]["low"] < 20 < results["depth"]["high"] < results["bar_depth"]["low"]
    assert results["log_odds"] > 3
    assert min(results["held"].values()) >= 15


def test_the_solvers_compare_as_the_prose_says(run_notebook):
    race = pd.DataFrame(run_notebook("10")["solvers"]).set_index("solver")
    assert race.depth["Our own"] == pytest.approx(race.depth["Marquardt"], abs=0.5)
    assert race.calls["Marquardt"] < race.calls["Our own"] / 10
    assert race["RMS (µGal)"].idxmax() == "Genetic"

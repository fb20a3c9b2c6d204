"""A quick slice of benchmarks/calibration.py. The bounds allow for the few cases."""

import numpy as np
import pandas as pd
import pytest
from calibration import false_alarm, trial
from cases import make_case
from scipy.stats import binom
from support import codes

import gravlib


@pytest.mark.parametrize(
    "row, count, widest",
    [
        ("Known shape, 2% noise", 12, 0.08),
        ("`auto`, simple shapes, 2% noise", 4, 0.5),
        pytest.param("Known shape, 2% noise", 60, 0.08, marks=pytest.mark.slow),
        pytest.param("`auto`, simple shapes, 2% noise", 24, 0.5, marks=pytest.mark.slow),
        pytest.param("`auto`, irregular lumps, 2% noise", 24, 0.4, marks=pytest.mark.slow),
        pytest.param("`auto`, maps", 12, 0.4, marks=pytest.mark.slow),
    ],
)
def test_intervals_hold_the_truth_and_are_not_too_wide(row, count, widest):
    """Honest intervals fail 1 time in 200. Of 60, 47 must hold; of 24, 17; of 12, 7; of 4, 2."""
    table = pd.DataFrame([trial(row, seed) for seed in range(count)])
    assert table.held.sum() >= binom.ppf(0.005, count, 0.9)
    assert table.half_width.median() < widest


@pytest.mark.slow
def test_noise_alone_seldom_gives_a_target():
    assert sum(false_alarm("Profiles", seed) for seed in range(100)) <= 2


@pytest.mark.slow
def test_an_anomaly_made_of_correlated_noise_is_mentioned_and_is_no_target():
    surveys = (make_case(seed, ("nothing",), errors="correlated").survey for seed in range(12))
    answers = [gravlib.interpret(survey) for survey in surveys]
    doubted = sum(bool(answer.anomalies) and "nothing_clear" in codes(answer) for answer in answers)
    taken = sum(bool(answer.targets) for answer in answers)
    assert doubted >= max(3 * taken, 1)


def test_the_posterior_of_a_sphere_matches_quadrature():
    survey = make_case(0, ("sphere",), noise=0.04).survey
    x, data = survey.distance.values, survey.anomaly.values
    (target,) = gravlib.interpret(survey, body="sphere", regional=1).targets
    found = target.depth_to_centre
    places = target.distance.value + found.value * np.linspace(-0.2, 0.2, 61)
    depths = found.value * np.geomspace(0.6, 1.6, 201)
    density = np.zeros(depths.size)
    for place in places:
        for index, depth in enumerate(depths):
            design = np.column_stack([(1 + ((x - place) / depth) ** 2) ** -1.5, x**0, x / x.max()])
            density[index] += np.linalg.lstsq(design, data)[1][0] ** (-(x.size - 3) / 2)
    expected = np.interp(
        [0.05, 0.5, 0.95], (density.cumsum() - density / 2) / density.sum(), depths
    )
    assert [found.low, found.value, found.high] == pytest.approx(expected, rel=0.012)

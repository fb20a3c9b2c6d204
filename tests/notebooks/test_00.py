import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import gravlib
from gravlib import kernels


@pytest.mark.slow
def test_the_hidden_body_is_found_and_a_cylinder_mimics_a_deeper_sphere(run_notebook):
    results = run_notebook("00")
    depth = results["found"]["depth_to_centre"]
    assert depth["low"] < results["hidden"]["depth"] < depth["high"]
    assert 20 < results["mimic_depth"] < 27


def test_the_proposed_hole_meets_the_hidden_body(run_notebook):
    results = run_notebook("00")
    hole, hidden = results["found"]["hole"], results["hidden"]
    assert abs(hole["distance"] - hidden["position"]) < hidden["radius"] / 2
    assert hole["entry"]["low"] < results["true_entry"] < hole["entry"]["high"]


def test_the_puzzles_answer_is_folded(render_notebook, run_notebook):
    page = BeautifulSoup((render_notebook("00") / "report.html").read_bytes(), "html.parser")
    answer = f"{run_notebook('00')['hidden']['depth']:.1f} m deep"
    assert answer in page.text
    for fold in page.select("details:not([open])"):
        fold.extract()
    assert answer not in page.text


@pytest.mark.slow
@pytest.mark.parametrize("ratio, least, most", [(3, 0, 0.4), (8, 0.9, 1)])
def test_the_survey_planners_thresholds_are_those_of_interpret(ratio, least, most):
    rng, x = np.random.default_rng(0), np.arange(-100.0, 101, 8)
    signal = kernels.sphere_gravity(x, 20, 6, -2500)
    noise = np.linalg.norm(signal - signal.mean()) / ratio
    surveys = (
        pd.DataFrame({"distance_m": x, "gravity_mgal": rng.normal(signal, noise)})
        for _ in range(20)
    )
    found = [bool(gravlib.interpret(survey, body="sphere").targets) for survey in surveys]
    assert least <= np.mean(found) <= most

"""`auto` over synthetic bodies of no ideal shape, whose fields come from Harmonica."""

import harmonica
import numpy as np
import pandas as pd
import pytest
from cases import make_case as simple_case
from geology import score
from geology_cases import KINDS, make_case
from scipy.stats import binom

import gravlib


def warnings_of(answer):
    return [*answer.warnings, *(warning for t in answer.targets for warning in t.warnings)]


def fewest(count, share):
    """Of `count` cases that each succeed with this chance, fewer do so 1 time in 100."""
    return binom.ppf(0.01, count, share)


@pytest.mark.slow
def test_the_top_of_a_lens_and_its_hole_hold():
    cases = [make_case(KINDS["lens"], seed) for seed in range(10)]
    firsts = [gravlib.interpret(case.survey, case.contrast).targets[0] for case in cases]
    table = pd.DataFrame(score(*pair, False) for pair in zip(cases, firsts, strict=True))
    assert (table[["top_held", "hit", "entry_held"]].sum() >= fewest(10, 0.9)).all()
    assert 0.75 < table.top_ratio.median() < 1.3
    assert table.top_spread.median() < 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_fault_is_a_step_with_its_hole_on_the_slab(seed):
    case = make_case(KINDS["fault"], seed)
    (target,) = gravlib.interpret(case.survey, case.contrast).targets
    assert target.body == "step"
    assert target.depth_to_top.low < case.top < target.depth_to_top.high
    assert target.hole.entry.low < case.entry(target.hole.distance) < target.hole.entry.high


@pytest.mark.slow
def test_a_wide_sheet_that_a_free_form_fits_is_not_vetoed():
    """No ideal shape fits these two."""
    cases = [make_case(KINDS["sheet"], seed, on_map=True) for seed in (4, 6)]
    records = [gravlib.interpret(case.survey, case.contrast).to_dict() for case in cases]
    assert all(record["targets"][0]["hole_advised"] for record in records)


@pytest.mark.slow
def test_a_clean_survey_over_a_simple_body_seldom_has_a_warning():
    cases = [simple_case(seed, noise=0.02) for seed in range(6)]
    answers = [gravlib.interpret(case.survey, case.contrast) for case in cases]
    assert [len(answer.targets) for answer in answers] == 6 * [1]
    assert sum(bool(warnings_of(answer)) for answer in answers) <= 1


@pytest.mark.slow
def test_correlated_noise_alone_seldom_gives_a_target():
    surveys = (simple_case(seed, ("nothing",), errors="correlated").survey for seed in range(30))
    empty = sum(not gravlib.interpret(survey).targets for survey in surveys)
    assert empty >= fewest(30, 0.9)


@pytest.mark.slow
def test_a_body_of_ten_times_the_correlated_noise_is_found():
    found = 0
    for seed in range(12):
        case = simple_case(seed, noise=0.1, errors="correlated")
        clean = simple_case(seed, noise=1e-9).survey
        x, values = clean.distance.values, clean.anomaly.values
        anomaly = values - np.polyval(np.polyfit(x, values, 1), x)
        place = x[np.argmax(anomaly * case.contrast)]
        targets = gravlib.interpret(case.survey).targets
        found += any(abs(t.distance.value - place) < case.depth for t in targets)
    assert found >= fewest(12, 0.9)


@pytest.fixture(scope="module", params=["godavari.csv", "parker_glacier.csv"])
def real_low(request, real_data):
    return gravlib.interpret(real_data / "field" / request.param)


def test_a_real_low_is_a_deficit(real_low):
    target = real_low.targets[0]
    masses = [mass for mass in (target.excess_mass, target.excess_mass_per_metre) if mass]
    assert masses and all(mass.high < 0 for mass in masses)
    assert target.peak < 0


def test_a_real_lows_peak_is_near_its_readings(real_low):
    assert real_low.targets[0].peak > 1.5 * real_low.survey.anomaly.min()


@pytest.mark.slow
@pytest.mark.parametrize("clearance", [0, 3, 6])
def test_a_wide_body_stays_one_target_whatever_the_clearance(clearance):
    x = np.linspace(0, 6000, 61)
    pluton = [[1800, 4200, -4e3, 4e3, -1200, -400], [2400, 3000, -4e3, 4e3, -400, -200]]
    field = harmonica.prism_gravity((x, 0 * x, 0 * x + 3), pluton, [-150, -150], "g_z")
    field += np.random.default_rng(0).normal(0, 0.01 * np.ptp(field), x.size)
    table = pd.DataFrame({"distance_m": x, "gravity_mgal": field})
    (target,) = gravlib.interpret(gravlib.read(table, clearance=clearance), -150).targets
    assert 1800 < target.hole.distance < 4200
    assert target.depth_to_top.low < 200 < target.depth_to_top.high


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind",
    ["lens", *(k for k in ("sheet", "cupola", "pipe"))],
)
def test_two_seeds_agree(kind):
    case = make_case(KINDS[kind], 0)
    answers = [gravlib.interpret(case.survey, case.contrast, seed=seed) for seed in (0, 1)]
    assert warnings_of(answers[0]) == warnings_of(answers[1])
    for name in ("depth_to_top", "depth_to_centre"):
        one, other = (answer.targets[0].estimates[name] for answer in answers)
        assert one.value == pytest.approx(other.value, abs=(one.high - one.low) / 5)

"""Synthetic messy ground, inclined holes, and the advice that a driller gets."""

from dataclasses import replace

import basin_cases
import detection
import harmonica
import messy_cases
import numpy as np
import pandas as pd
import pytest
from messy_ground import own_target
from scipy.ndimage import gaussian_filter1d
from support import codes

import gravlib
from gravlib import InputError
from gravlib._files.fieldwork.boreholes import read_boreholes
from gravlib._findings import Caution

X = np.linspace(0, 400, 61)
BLOCK = [170, 230, -60, 60, -50, -20]  # its top is 20 m deep, and its bottom 50


def survey(prisms=BLOCK, contrast=900, noise=0.02, x=X, smoothing=0, **columns):
    prisms = np.atleast_2d(prisms)
    densities = np.full(len(prisms), contrast)
    field = harmonica.prism_gravity((x, 0 * x, 0 * x), prisms, densities, "g_z", parallel=False)
    field += np.random.default_rng(0).normal(0, noise * np.abs(field).max(), x.size)
    field = gaussian_filter1d(field, smoothing) if smoothing else field
    return pd.DataFrame({"distance_m": x, "gravity_mgal": field, **columns})


def holds(interval, truth):
    return interval.low <= truth <= interval.high


@pytest.mark.slow
def test_one_number_for_a_contrast_is_a_guess_and_a_range_means_what_it_says():
    guess, tight, wide = (
        gravlib.interpret(survey(), it, ore_density=3500).targets[0].tonnage
        for it in (900, (880, 920), (650, 1250))
    )
    spreads = [it.high / it.low for it in (tight, guess, wide)]
    assert spreads[0] < 0.9 * spreads[1] and spreads[1] == pytest.approx(spreads[2], rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["graded", "contrast", "regional"])
def test_the_top_mostly_holds_in_spite_of_a_trouble(trouble):
    held = 0
    for seed in range(200_000, 200_008):
        case = messy_cases.make_case(trouble, seed)
        target = own_target(case, gravlib.interpret(case.survey, case.contrast), False)
        held += bool(target and holds(target.depth_to_top, case.top))
    assert held >= 6


@pytest.mark.slow
def test_smoothed_readings_are_recognised_and_their_top_still_holds():
    x, pipe = np.linspace(0, 400, 161), [192, 208, -8, 8, -40, -5]
    raw, smoothed = (
        gravlib.interpret(survey(pipe, x=x, noise=0.05, smoothing=it), 900) for it in (0, 4)
    )
    assert "smoothed" in codes(smoothed) and "smoothed" not in codes(raw)
    assert holds(smoothed.targets[0].depth_to_top, 5)
    assert "smoothed" not in codes(gravlib.interpret(survey(noise=0), 900))


@pytest.mark.slow
def test_what_is_not_seen_is_not_ruled_out():
    pluton = gravlib.interpret(survey([110, 290, -900, 900, -60, -12]), 900).targets[0]
    pipe = gravlib.interpret(survey([185, 215, -15, 15, -300, -20]), 900).targets[0]
    assert any("cupola" in it and "cannot be ruled out" in it for it in pluton.unseen)
    assert [it.split(" than")[0] for it in pipe.unseen] == ["Its bottom is deeper"]


@pytest.mark.slow
def test_weardales_top_holds_because_a_cupola_cannot_be_ruled_out(real_data):
    granite = gravlib.read(real_data / "field/bott_residual_bouguer.xg", length_unit="km")
    answer = gravlib.interpret(granite, -150)
    assert holds(answer.targets[0].depth_to_top, 390)
    assert "cupola" in str(answer) and "smoothed" in codes(answer)


@pytest.fixture(scope="module")
def tunnel():
    """5 m in radius, with its axis 20 m below 200 m."""
    field = 2 * np.pi * 6.6743e-6 * -2000 * 25 * 20 / ((X - 200) ** 2 + 400)
    table = pd.DataFrame({"distance_m": X, "gravity_mgal": field})
    return lambda **more: gravlib.interpret(table.assign(**more), -2000, "horizontal_cylinder")


def test_an_inclined_hole_is_measured_along_itself(tunnel):
    (target,) = tunnel().targets
    hole = target.hole_at(180, dip=45, azimuth=90)
    middle = np.hypot(20, 20)
    assert [hole.entry.value, hole.exit.value] == pytest.approx([middle - 5, middle + 5], abs=0.2)
    assert hole.chance == 1 and hole.to_dict()["dip"] == 45
    assert target.hole_at(180, dip=-45, azimuth=450) == hole
    assert target.hole_at(180, dip=45, azimuth=270).chance == target.hole_at(180).chance == 0
    along_strike = target.hole_at(200, dip=30, azimuth=0)
    assert along_strike.entry.value == pytest.approx(30, abs=0.3)


def test_an_azimuth_is_from_north_where_a_profile_has_a_bearing(tunnel):
    (target,) = tunnel(easting_m=500_000 + 0 * X, northing_m=4e6 - X).targets
    toward = {it: target.hole_at(180, dip=45, azimuth=it).chance for it in (0, 90, 180)}
    assert toward == {0: 0, 90: 0, 180: 1}


@pytest.mark.parametrize("course", [{"dip": 60}, {"dip": 0, "azimuth": 90}, {"dip": "steep"}])
def test_a_course_that_is_no_hole_is_refused(tunnel, course):
    with pytest.raises(InputError, match="dip is 5 to 90|needs its azimuth"):
        tunnel().targets[0].hole_at(200, **course)


@pytest.mark.parametrize(
    "angles",
    [
        {"dip": [60, 90]},
        {"Dip": [-60, -90]},
        {"incl": [-60, np.nan]},
        {"INC": [30, 0]},
        {"angle": [60, 90]},
        {"Angle from vertical": [30, 0]},
    ],
)
def test_a_dip_has_many_names_and_signs(angles):
    holes = pd.DataFrame({"distance_m": [150, 220], "top_m": 20, "azi": [90, np.nan], **angles})
    assert read_boreholes(holes, gravlib.read(survey())).dip.tolist() == [60, 90]


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"incl": 60, "azimuth": 90}, "--columns dip=incl or"), ({"dip": 60}, "Give its azimuth")],
)
def test_an_angle_that_reads_two_ways_is_asked_about(columns, message):
    holes = pd.DataFrame({"distance_m": [150], "top_m": 20, **columns})
    with pytest.raises(InputError, match=message):
        read_boreholes(holes, gravlib.read(survey()))


@pytest.mark.slow
def test_an_inclined_borehole_fixes_the_body_and_is_not_proposed_again():
    """It enters through the roof at 190 m, and leaves through the floor."""
    log = {"name": "BH1", "distance_m": 190 - 20 / 3**0.5, "dip": -60, "azimuth": 90}
    log |= {"top_m": 40 / 3**0.5, "bottom_m": 100 / 3**0.5}
    answer = gravlib.interpret(survey(), boreholes=pd.DataFrame([log]))
    (target,) = answer.targets
    assert holds(target.hole_at(190).entry, 20) and target.hole_at(190).entry.high < 21.5
    assert holds(target.contrast, 900) and "borehole_misfit" not in codes(answer)
    assert min(abs(target.hole.distance - it) for it in (log["distance_m"], 190)) > 5
    assert "BH1 has met it" in str(answer) and answer.to_dict()["boreholes"][0]["dip"] == 60


@pytest.mark.slow
def test_no_hole_is_proposed_for_a_body_that_is_known():
    log = pd.DataFrame({"distance_m": [200], "top_m": [15], "bottom_m": [25]})
    table = survey([195.57, 204.43, -1e4, 1e4, -24.43, -15.57], noise=0.005)
    (target,) = gravlib.interpret(table, 900, "horizontal_cylinder", boreholes=log).targets
    assert target.advised_hole is None and "No further hole" in target.no_hole
    assert target.hole_at(201).chance == 1


@pytest.mark.parametrize("code", ["not_converged", "may_be_noise"])
def test_no_hole_is_advised_beside_a_warning_that_it_may_be_wasted(tunnel, code):
    answer = tunnel()
    doubted = replace(answer.targets[0], warnings=[Caution("A doubt.", code)])
    assert "drill straight down" in str(answer)
    assert "drill straight down" not in str(replace(answer, targets=[doubted]))


def test_a_clear_site_says_what_it_rules_out():
    noise = np.random.default_rng(0).normal(0, 0.005, X.size)
    clear, noisier = (
        gravlib.interpret(survey().assign(gravity_mgal=it * noise), -2000) for it in (1, 3)
    )
    rows = pd.DataFrame(clear.to_dict()["detection_limit"])
    assert list(rows) == ["depth_to_centre", "excess_mass", "radius"] and not clear.targets
    assert rows.excess_mass.is_monotonic_increasing and "nine times in ten" in str(clear)
    np.testing.assert_allclose(4 / 3 * np.pi * rows.radius**3 * 2000, rows.excess_mass)
    np.testing.assert_allclose(
        pd.DataFrame(noisier.detection_limit).excess_mass, 3 * rows.excess_mass
    )


@pytest.mark.slow
def test_a_body_at_the_limit_is_found_and_a_third_of_it_is_not():
    found = np.mean(
        [detection.trial(("Gravity profile", 200_000 + it)) for it in range(20)], axis=0
    )
    assert found[0] >= 0.8 and found[1] <= 0.3


def share_held(basin, case):
    places = case.places["distance"]
    low, high = (np.interp(places, basin.distance, basin[it]) for it in ("floor_low", "floor_high"))
    return np.mean(((low <= case.floor) & (case.floor <= high))[case.floor > 0])


@pytest.mark.slow
@pytest.mark.parametrize("half_graben", [False, True])
def test_a_floor_passes_through_its_holes_and_its_band_holds(half_graben):
    held = []
    for seed in range(200_000, 200_010):
        case = basin_cases.open_profile(seed, half_graben=half_graben)
        basin = gravlib.invert_basin(case.survey, **case.settings)
        at_holes = np.interp(basin.hole_distance, basin.distance, basin.floor)
        np.testing.assert_allclose(at_holes, basin.drilled, atol=0.05 * case.floor.max())
        held.append(share_held(basin, case))
    assert np.mean(held) > 0.8


@pytest.mark.slow
def test_a_half_graben_is_a_basin_and_its_answer_says_what_to_give():
    x = np.linspace(0, 8000, 41)
    slabs = [[3400 + 50 * it, 1e6, -1e6, 1e6, -10 * it - 10, -10 * it] for it in range(30)]
    table = survey(slabs, -350, noise=0.01, x=x)
    basin = gravlib.invert_basin(table, -350)
    assert "one_sided" in codes(basin) and "--regional 0" in basin.warnings
    assert basin.floor.sel(distance=1000, method="nearest") < 20
    assert basin.floor.sel(distance=7000, method="nearest") == pytest.approx(300, rel=0.15)
    answer = gravlib.interpret(table, -350)
    assert "basin" in codes(answer) and not answer.targets[0].advised_hole


def test_an_inclined_hole_meets_a_floor_beside_its_collar_and_a_gap_is_blank():
    x = np.delete(np.linspace(0, 4000, 81), np.s_[55:75])
    table = pd.DataFrame({"distance_m": x, "gravity_mgal": -3 * np.exp(-(((x - 1500) / 600) ** 2))})
    hole = pd.DataFrame({"distance_m": [1300], "bottom_m": 283, "azimuth": 90, "incl": -45})
    basin = gravlib.invert_basin(table, -400, hole)
    assert [basin.hole_distance.item(), basin.drilled.item()] == pytest.approx([1500, 200], abs=0.2)
    blank = basin.distance[basin.floor.isnull()]
    assert 3000 < blank.min() < 3100 and 3350 < blank.max() < 3450

import json

import harmonica
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import codes

import gravlib
from gravlib import workbook

DISTANCE = np.linspace(0, 400, 61)


def sphere(x, depth, radius=10, contrast=1500, along=DISTANCE, north=0.0, upward=0.0):
    stations = np.broadcast_arrays(along, north, upward)
    mass = contrast * 4 / 3 * np.pi * radius**3
    return harmonica.point_gravity(stations, (x, 0, -depth), mass, "g_z")


def noisy(field, share=0.01, seed=0):
    return field + np.random.default_rng(seed).normal(0, share * np.abs(field).max(), field.shape)


def profile(values, along=DISTANCE, **columns):
    return pd.DataFrame({"distance_m": along, "gravity_mgal": values, **columns})


def holds(interval, truth):
    return interval.low <= truth <= interval.high


@pytest.mark.parametrize("contrast", [1500, -2000])
def test_exact_sphere_on_a_regional_slope(contrast):
    survey = profile(sphere(150, 30, contrast=contrast) + 12 - 0.002 * DISTANCE)
    (target,) = gravlib.interpret(survey, contrast, "sphere", ore_density=4000).targets
    volume = 4 / 3 * np.pi * 1000
    assert target.distance.value == pytest.approx(150, abs=0.01)
    assert target.depth_to_centre.value == pytest.approx(30, rel=1e-3)
    assert target.depth_to_top.value == pytest.approx(20, rel=5e-3)
    assert target.excess_mass.value == pytest.approx(contrast * volume, rel=1e-3)
    assert target.tonnage.value == pytest.approx(4 * volume, rel=0.01)
    assert target.warnings == []


def test_without_a_contrast_the_top_is_unknown_and_the_json_is_strict():
    record = gravlib.interpret(profile(noisy(sphere(150, 30))), body="sphere").to_dict()
    (target,) = json.loads(json.dumps(record, allow_nan=False))["targets"]
    assert (record["format"], record["input"]["stations"]) == (1, 61)
    assert target["depth_to_top"] is None
    assert target["excess_mass"]["value"] == pytest.approx(1500 * 4189, rel=0.05)


def test_depth_is_from_the_ground_above_the_body_on_a_hill():
    ground = 25 * np.exp(-(((DISTANCE - 170) / 60) ** 2))
    survey = profile(sphere(150, 15, upward=ground), upward_m=ground)
    (target,) = gravlib.interpret(survey, body="sphere").targets
    assert target.depth_to_centre.value == pytest.approx(15 + 25 * np.exp(-1 / 9), rel=3e-3)


def test_neighbours_of_either_sign_are_fitted_together_strongest_first():
    field = sphere(130, 25) + sphere(200, 30, 13, -1500) + sphere(320, 20, 7)
    targets = gravlib.interpret(profile(noisy(field, 0.005)), body="sphere").targets
    found = [(t.distance.value, t.depth_to_centre.value) for t in targets]
    np.testing.assert_allclose(found, [(200, 30), (130, 25), (320, 20)], rtol=0.04)
    assert targets[0].excess_mass.high < 0 < targets[1].excess_mass.low


def test_a_curved_regional_field_is_not_a_target():
    curve = 0.1 * ((DISTANCE - 250) / 200) ** 2
    (target,) = gravlib.interpret(profile(noisy(sphere(150, 30)) + curve), body="sphere").targets
    assert target.depth_to_centre.value == pytest.approx(30, rel=0.04)


@pytest.mark.slow
def test_the_same_seed_repeats_and_the_unit_of_length_does_not_matter():
    field = noisy(sphere(150, 30), 0.02)
    first, again = (gravlib.interpret(profile(field)).to_dict() for _ in range(2))
    assert first == again
    large = gravlib.interpret(profile(field * 100, DISTANCE * 100)).targets[0].depth_to_centre
    small = first["targets"][0]["depth_to_centre"]
    # Rounding sends the chains another way, so the two differ as two seeds do.
    assert [large.low, large.value] == pytest.approx(
        [100 * small["low"], 100 * small["value"]], abs=(large.high - large.low) / 10
    )


@pytest.mark.slow
def test_a_large_grid_is_fitted_window_by_window():
    east, north = np.arange(0, 900, 6.0), np.arange(0, 600, 6.0)
    stations = (*np.meshgrid(east, north), np.zeros((north.size, east.size)))
    truth = np.array([[200, 150, -30], [640, 420, -45]])
    field = harmonica.point_gravity(stations, tuple(truth.T), [9e6, -1.2e7], "g_z")
    coords = {"northing": north + 7e6, "easting": east + 4e5}
    grid = xr.DataArray(noisy(field) + 1e-4 * east, coords, name="gravity_mgal")
    targets = gravlib.interpret(grid, body="sphere").targets
    found = [
        (t.easting.value - 4e5, t.northing.value - 7e6, -t.depth_to_centre.value) for t in targets
    ]
    np.testing.assert_allclose(found, truth, rtol=0.03)


def test_stated_errors_keep_poor_stations_from_spoiling_the_fit():
    errors = np.where(np.arange(61) % 2, 2e-4, 2e-2)
    values = sphere(150, 30) + np.random.default_rng(1).normal(0, errors)
    (target,) = gravlib.interpret(profile(values, error_mgal=errors), body="sphere").targets
    assert target.depth_to_centre.value == pytest.approx(30, rel=0.02)


@pytest.mark.parametrize("values", [0 * DISTANCE, 3 + 0.01 * DISTANCE, noisy(1 + 0 * DISTANCE)])
def test_no_anomaly_gives_no_target(values):
    answer = gravlib.interpret(profile(values))
    assert answer.targets == []
    assert codes(answer) == ["quiet"]


@pytest.mark.parametrize(
    ("survey", "options", "code"),
    [
        (profile(noisy(sphere(150, 7, 3))), {}, "few_stations"),
        (profile(noisy(sphere(380, 50))), {}, "cut_off"),
        (profile(noisy(sphere(150, 30, 20))), {"contrast": 200}, "crops_out"),
        (profile(noisy(sphere(150, 30))), {"contrast": -900}, "opposite_sign"),
        (profile(noisy(sphere(150, 30)) + 0.02 * (DISTANCE == 300)), {}, "outliers"),
    ],
)
def test_warnings(survey, options, code):
    assert code in codes(gravlib.interpret(survey, body="sphere", **options))


def test_what_holds_for_any_profile_is_a_note_and_no_warning():
    answer = gravlib.interpret(profile(noisy(sphere(150, 30))), body="sphere")
    assert "upper limit" in " ".join(answer.notes) and "upper limit" in str(answer)
    assert codes(answer) == []


def test_structured_residuals_are_reported_and_widen_the_interval():
    field = sphere(200, 40)
    waves = 0.04 * field.max() * np.sin(DISTANCE / 13)
    smooth, shuffled = (
        gravlib.interpret(profile(noisy(field, 0.003) + clutter), body="sphere")
        for clutter in (waves, np.random.default_rng(0).permutation(waves))
    )
    assert "rough_fit" in codes(smooth)
    assert "rough_fit" not in codes(shuffled)
    wide, narrow = (answer.targets[0].depth_to_centre for answer in (smooth, shuffled))
    assert wide.high - wide.low > 1.5 * (narrow.high - narrow.low)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"contrast": 1.5}, "g/cm³"),
        ({"contrast": (-500, 500)}, "one sign"),
        ({"contrast": "heavy"}, "must be a number"),
        ({"contrast": float("nan")}, "not possible"),
        ({"body": "cube"}, "Choose auto, sphere"),
        ({"ore_density": 4000}, "needs the contrast"),
        ({"regional": 9}, "degree"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(gravlib.InputError, match=words):
        gravlib.interpret(profile(sphere(150, 30)), **options)


@pytest.mark.slow
def test_the_example_survey():
    truth = json.loads(workbook.example("synthetic_sabzevar_truth.json").read_text())["bodies"]
    targets = gravlib.interpret(workbook.example("synthetic_sabzevar.csv")).targets
    for target, body in zip(targets, truth, strict=True):
        assert target.easting.value == pytest.approx(body["easting"], abs=1)
        assert target.northing.value == pytest.approx(body["northing"], abs=1)
        assert target.depth_to_centre.value == pytest.approx(body["depth_to_centre"], rel=0.1)


@pytest.mark.slow
def test_the_radius_allows_for_every_round_shape():
    (target,) = gravlib.interpret(workbook.example("synthetic_tunnel.csv"), -2400).targets
    rounded = target.draws.body.isin(["sphere", "horizontal_cylinder", "vertical_cylinder"])
    radii = target.draws.half_width[rounded]
    assert len(set(target.draws.body[rounded].values)) > 1
    assert 0.85 < ((radii >= target.radius.low) & (radii <= target.radius.high)).mean() < 0.95
    # The true shape is the slimmest that fits, so its radius is the interval's lower end.
    lying = target.draws.half_width[target.draws.body == "horizontal_cylinder"]
    assert lying.quantile(0.05) < 4 < lying.quantile(0.95)
    assert target.radius.low < 4 * 1.01 < target.radius.high


def test_continued_values_are_not_taken_for_readings():
    survey = gravlib.read(workbook.example("synthetic_tunnel.csv"))
    measured, continued = (
        codes(gravlib.interpret(each, body="horizontal_cylinder"))
        for each in (survey, gravlib.survey.continue_upward(survey, 5))
    )
    assert "resampled" in continued and "resampled" not in measured


def test_brezno_gives_the_least_squares_depth_and_holds_the_built_one(real_data):
    survey = real_data / "field/brezno_p1.csv"
    (target,) = gravlib.interpret(survey, body="horizontal_cylinder").targets
    assert target.depth_to_centre.value == pytest.approx(18.9, abs=0.6)
    assert holds(target.depth_to_centre, 16.25)


def two_tunnels(seed):
    x = np.arange(0, 199, 2.0)
    field = sum(
        0.1 * 15 * depth / ((x - at) ** 2 + depth**2) for at, depth in [(60, 15), (130, 20)]
    )
    return gravlib.interpret(profile(noisy(field, 0.02, seed), x)).targets


@pytest.mark.slow
def test_the_trough_between_two_highs_is_not_a_body():
    first, second = two_tunnels(0)
    assert [first.distance.value, second.distance.value] == pytest.approx([60, 130], abs=2)
    assert holds(first.depth_to_centre, 15)
    assert holds(second.depth_by_body["horizontal_cylinder"]["depth_to_centre"], 20)


@pytest.mark.slow
def test_two_tunnels_hold_their_depths_in_most_surveys():
    held = [
        holds(target.depth_to_centre, depth)
        for seed in range(8)
        for target, depth in zip(two_tunnels(seed), (15, 20), strict=True)
    ]
    assert sum(held) >= 12  # of 16; true 90% intervals fail this once in 60


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, hints, opening",
    [
        ("hartousov.txt", {}, "The main anomaly is likely a basin"),
        ("bott_residual_bouguer.xg", {"length_unit": "km"}, "No compact body"),
    ],
)
def test_a_basin_and_a_pluton_are_not_compact_bodies(real_data, name, hints, opening):
    answer = gravlib.interpret(gravlib.read(real_data / "field" / name, **hints))
    assert answer.warnings[0].startswith(opening)

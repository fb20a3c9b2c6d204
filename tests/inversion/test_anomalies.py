"""The list of every anomaly, and which of them get the full model. The fields are Harmonica's."""

import json

import harmonica as hm
import numpy as np
import pandas as pd
import pytest
import whole_survey
import whole_survey_cases as cases
from support import codes

import gravlib
from gravlib import InputError, interpret

MAIN = {"inclination": cases.FIELD[0], "declination": cases.FIELD[1]}
DOWN = np.array(hm.magnetic_angles_to_vec(1, *cases.FIELD))


def walked(sources, moments, *, side=20, apart=0.5, shift=0.0, noise=0.3):
    """Lines to the north, 0.3 m up. Each line's readings may be misplaced by a random `shift`."""
    rng = np.random.default_rng(0)
    north, east = np.meshgrid(np.arange(0, side, 0.2), np.arange(0, side, apart))
    true_north = north + rng.normal(0, shift, (len(north), 1))
    places = (east.ravel(), true_north.ravel(), np.full(east.size, 0.3))
    field = cases.total_field(places, np.transpose(sources), np.transpose(moments), cases.FIELD)
    table = {"easting_m": east.ravel(), "northing_m": north.ravel()}
    table["magnetic_nt"] = field + rng.normal(0, noise, east.size)
    return gravlib.read(pd.DataFrame(table), clearance=0.3, **MAIN)


def places(rows):
    return np.array([[row.easting.value, row.northing.value] for row in rows])


def holds(interval, truth):
    return interval.low <= truth <= interval.high


@pytest.fixture(scope="module")
def three():
    """Iron of 20, 6 and 2 A·m² at 0.8 m."""
    return walked([(5, 5, -0.8), (14, 6, -0.8), (9, 15, -0.8)], np.outer([20, 6, 2], DOWN))


@pytest.mark.slow
@pytest.mark.parametrize("gradiometer", [False, True])
def test_a_striped_field_of_objects_is_listed(gradiometer):
    survey, truth = cases.walked_field(60, seed=11, gradiometer=gradiometer)
    answer = interpret(survey, targets=0)
    table, false = whole_survey.scored(answer, truth)
    assert len(table) > 50
    assert table.listed.mean() >= 0.95
    assert table.held.mean() >= 0.85
    assert table.error.median() < 0.03
    assert np.mean(false) <= 0.05
    assert answer.noise == pytest.approx(cases.NOISE, rel=0.25)
    assert not answer.targets
    assert "not_all_modelled" in codes(answer)


def test_a_row_has_the_moment_and_a_mass_and_is_stored(three):
    answer = interpret(three, targets=0)
    assert places(answer.anomalies) == pytest.approx(np.array([(5, 5), (14, 6), (9, 15)]), abs=0.05)
    for row, moment in zip(answer.anomalies, (20, 6, 2), strict=True):
        assert holds(row.moment, moment)
        assert holds(row.depth_to_centre, 0.8)
        assert holds(row.iron_mass, 10 * moment)
    stored = json.loads(json.dumps(answer.to_dict(), allow_nan=False))["anomalies"]
    assert [row["target"] for row in stored] == [None] * 3
    assert set(stored[0]["depth_to_centre"]) == {"value", "low", "high"}


@pytest.mark.slow
def test_the_strongest_are_modelled_and_the_rest_are_counted(three):
    answer = interpret(three, targets=2)
    assert [row.target for row in answer.anomalies] == [1, 2, None]
    assert answer.anomalies[1].depth_to_centre == answer.targets[1].depth_to_centre
    assert any("3 clear anomalies, and 1 was not modelled" in it for it in answer.warnings)


@pytest.mark.slow
def test_only_the_named_are_modelled(three):
    answer = interpret(three, at=[(9.3, 15.2), (19, 19)])
    assert [row.target for row in answer.anomalies] == [None, None, 1]
    assert any("No listed anomaly lies at 19.0 E, 19.0 N" in it for it in answer.warnings)


@pytest.mark.parametrize("wrong", [{"targets": -1}, {"targets": 1.5}, {"at": [3]}, {"at": "here"}])
def test_a_bad_choice_is_refused(three, wrong):
    with pytest.raises(InputError, match="targets|--at"):
        interpret(three, **wrong)


def test_a_weak_object_beside_a_strong_one_is_listed():
    survey = walked([(10, 10, -1.0), (13, 10.2, -0.4)], np.outer([20, 0.1], DOWN))
    rows = interpret(survey, targets=0).anomalies
    assert places(rows) == pytest.approx(np.array([(10, 10), (13, 10.2)]), abs=0.1)


def test_objects_seen_from_misplaced_lines_are_listed_once_each():
    sources = [(4, 4, -0.5), (15, 5, -0.6), (5, 15, -0.5), (14, 15, -0.7), (10, 10, -0.5)]
    survey = walked(sources, np.outer([1.5, 1.5, 1, 1, 0.5], DOWN), shift=0.12)
    gaps = places(interpret(survey, targets=0).anomalies)[:, None] - np.array(sources)[:, :2]
    assert (np.linalg.norm(gaps, axis=2) < 2).sum(axis=0).tolist() == [1] * 5


def pipe():
    """Across the lines at a slant, 0.9 m deep, with 4 A·m² in each metre."""
    along = np.arange(-40, 40, 0.05)
    sources = np.column_stack([10 + 0.8 * along, 9 + 0.6 * along, np.full(along.size, -0.9)])
    return walked(sources, np.tile(0.2 * DOWN, (along.size, 1)))


@pytest.mark.slow
def test_a_pipe_is_one_row_and_one_target():
    answer = interpret(pipe())
    ((row,), (target,)) = answer.anomalies, answer.targets
    east, north = np.transpose(row.path)
    assert row.shape == "long"
    assert np.ptp(east) > 15
    assert north - 9 == pytest.approx(0.75 * (east - 10), abs=0.2)
    assert holds(target.depth_to_centre, 0.9)
    assert target.strike.value == pytest.approx(53.1, abs=3)
    assert holds(target.iron_mass_per_metre, 40)


@pytest.mark.parametrize(("gaps", "rows"), [([2.5] * 5, 1), ([1.6, 3.2, 1.7, 3.1, 1.6], 6)])
def test_posts_in_an_even_row_are_one_anomaly(gaps, rows):
    along = np.cumsum([0, *gaps])
    posts = np.column_stack([4 + 0.8 * along, 5 + 0.6 * along, np.full(6, -0.6)])
    assert len(interpret(walked(posts, np.tile(DOWN, (6, 1))), targets=0).anomalies) == rows


@pytest.mark.slow
def test_iron_gets_the_size_of_iron(three):
    (target,) = interpret(three, targets=1).targets
    assert holds(target.depth_to_centre, 0.8)
    assert holds(target.iron_mass, 200)
    assert target.width.high < 1.6
    assert target.depth_to_top.value > 0.4


@pytest.mark.slow
def test_weakly_magnetic_ground_is_not_called_iron():
    x = np.linspace(-15, 15, 61)
    pit, magnetisation = [-1.5, 1.5, -1.5, 1.5, -3, -1], 0.1 * DOWN[:, None]
    field = DOWN @ hm.prism_magnetic((0 * x, x, 0 * x + 0.3), pit, magnetisation, "b")
    field += np.random.default_rng(0).normal(0, 0.1, x.size)
    survey = gravlib.read(pd.DataFrame({"distance_m": x, "magnetic_nt": field}), clearance=0.3)
    (target,) = interpret(survey).targets
    assert not (target.iron_mass or target.iron_mass_per_metre)
    assert holds(target.depth_to_top, 1.0)


@pytest.mark.parametrize("error", [300, -30_000])
def test_a_bad_reading_is_listed_with_no_depth(three, error):
    values = three.anomaly.values.copy()
    values[3550] += error
    answer = interpret(three.assign(anomaly=three.anomaly.copy(data=values)), targets=0)
    (row,) = (it for it in answer.anomalies if it.doubtful)
    assert len(answer.anomalies) == 4
    assert places([row])[0] == pytest.approx([17.5, 10], abs=0.3)
    assert row.depth_to_centre is None
    assert codes(row) == ["too_narrow"]


def test_readings_that_went_off_the_scale_are_warned_of(three):
    clipped = three.assign(anomaly=three.anomaly.clip(max=200))
    for survey, expected in ((three, False), (clipped, True)):
        assert ("clipped" in codes(interpret(survey, targets=0))) == expected


@pytest.mark.slow
def test_no_source_outgrows_the_data_among_strong_geology(real_data):
    survey = whole_survey.real_survey("Osborne, airborne")
    survey, _ = cases.on_real_ground(survey, 7000, 6, (200.0, 400.0), times=10)
    answer = interpret(survey, targets=0)
    assert abs(answer.anomalies[0].peak) < np.ptp(survey.anomaly.values)
    assert answer.noise < 2


def test_every_void_on_a_long_gravity_line_is_listed():
    x, voids = np.arange(0, 1500.0), np.arange(50, 1500, 100.0)
    depths, masses = 4 + np.arange(15) % 3, -1e5 * (1 + np.arange(15) / 7)
    field = hm.point_gravity((x, 0 * x, 0 * x), (voids, 0 * voids, -depths), masses, "g_z")
    field += 1e-4 * x + np.random.default_rng(0).normal(0, 0.001, x.size)
    answer = interpret(pd.DataFrame({"distance_m": x, "gravity_mgal": field}), targets=0)
    rows = sorted(answer.anomalies, key=lambda row: row.distance.value)
    assert [row.distance.value for row in rows] == pytest.approx(voids, abs=0.5)
    assert sum(map(holds, (row.depth_to_centre for row in rows), depths)) >= 13
    assert (
        sum(holds(r.excess_mass, m) for r, m in zip(rows, masses, strict=True) if r.excess_mass)
        >= 12
    )


@pytest.mark.slow
def test_lines_far_apart_are_profiles():
    sources = [(0, 30, -1.2), (40, 62, -1.2), (80, 45, -1.2)]
    survey = walked(sources, np.outer([9, 6, 3], DOWN), side=100, apart=20)
    answer = interpret(survey, targets=1)
    assert len(answer.profiles) == 5
    assert places(answer.anomalies) == pytest.approx(np.array(sources)[:, :2], abs=0.3)
    assert holds(answer.targets[0].depth_to_centre, 1.2)


@pytest.mark.slow
@pytest.mark.parametrize("on_map", [True, False])
def test_lumpy_ground_gives_doubtful_bumps_and_no_target(on_map):
    answers = [interpret(cases.lumpy_ground(seed, on_map=on_map)) for seed in range(100, 104)]
    assert [len(answer.targets) for answer in answers] == [0] * 4
    assert all(row.doubtful for answer in answers for row in answer.anomalies)
    assert all(answer.anomalies for answer in answers)
    assert not any("quiet" in codes(answer) for answer in answers)


@pytest.mark.slow
def test_a_body_that_fills_a_large_map_is_a_target():
    east, north = (axis.ravel() for axis in np.meshgrid(*2 * [np.arange(0, 1000.0, 20)]))
    field = hm.prism_gravity((east, north, 0 * east), [250, 700, 150, 800, -500, -150], 300, "g_z")
    field += np.random.default_rng(0).normal(0, 0.01, east.size)
    table = pd.DataFrame({"easting_m": east, "northing_m": north, "gravity_mgal": field})
    (target,) = interpret(table, contrast=300).targets
    assert holds(target.depth_to_top, 150)


def test_small_objects_on_one_broad_anomaly_are_listed():
    sources = [(10, 10, -6), (8, 9, -0.4), (13, 12, -0.5)]
    answer = interpret(walked(sources, np.outer([300, 0.03, 0.03], DOWN)), targets=0)
    assert places(answer.anomalies) == pytest.approx(np.array(sources)[:, :2], abs=0.3)


@pytest.mark.slow
def test_only_a_quiet_survey_has_no_anomaly():
    answer = interpret(walked([(0, 0, -1)], [(0, 0, 0)]))
    assert not answer.anomalies
    assert codes(answer) == ["quiet"] and answer.noise == pytest.approx(0.3, abs=0.05)


@pytest.mark.slow
def test_a_real_walked_block_lists_each_dipole_once(real_data):
    answer = interpret(whole_survey.real_survey("Walked block, one sensor"), targets=3)
    # Read by a model from the levelled map
    seen = [(25, 6.5), (19.6, 15.6), (52, 16.2), (33.2, 9.6), (39, 3.4), (73, 12.3), (46.2, 19.7)]
    gaps = np.linalg.norm(places(answer.anomalies)[:, None] - seen, axis=2)
    assert (gaps < 1.5).sum(axis=0).tolist() == [1] * len(seen)
    assert all(target.iron_mass and target.depth_to_top.low > 0.2 for target in answer.targets)


@pytest.mark.parametrize("day", ["monday", "tuesday"])
def test_a_real_steel_bar_is_iron_at_its_depth(real_data, day):
    path = real_data / f"field/rebar_2018_{day}.csv"
    target = interpret(gravlib.read(path, inclination=70, clearance=1.9)).targets[0]
    assert target.iron_mass or target.iron_mass_per_metre
    assert holds(target.depth_to_centre, 0.3)

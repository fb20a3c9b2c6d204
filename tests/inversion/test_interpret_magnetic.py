import harmonica as hm
import numpy as np
import pandas as pd
import pytest
from support import codes

import gravlib

WEST, SOUTH = 455_000, 7_556_000


def anomaly(places, boxes, magnetisation, field, seed=0, noise=0.01):
    vector = hm.magnetic_angles_to_vec(*(np.full(len(boxes), v) for v in magnetisation))
    values = np.dot(
        hm.magnetic_angles_to_vec(1, *field), hm.prism_magnetic(places, boxes, vector, "b")
    )
    return values + np.random.default_rng(seed).normal(40, noise * np.ptp(values), values.size)


def magnetic_map(boxes, magnetisation, field, height=0.0, step=25.0):
    nodes = np.meshgrid(np.arange(-225, 276, step), np.arange(-200, 201, step))
    east, north = (axis.ravel() for axis in nodes)
    values = anomaly((east, north, height + 0 * east), boxes, magnetisation, field)
    columns = {"easting_m": WEST + east, "northing_m": SOUTH + north, "upward_m": 300 + height}
    return pd.DataFrame({**columns, "magnetic_nt": values})


def read(table, field, **hints):
    return gravlib.read(table, inclination=field[0], declination=field[1], **hints)


@pytest.mark.slow
@pytest.mark.parametrize(
    "field, direction",
    [((60, 5), (60, 5)), ((-53, 7), (-53, 7)), ((0, 0), (0, 0)), ((55, -10), (-55, 150))],
    ids=["north", "south", "equator", "reversed"],
)
def test_a_small_body_gives_its_place_moment_and_direction(field, direction):
    table = magnetic_map([[15, 25, -15, -5, -65, -55]], (20, *direction), field)
    (target,) = gravlib.interpret(read(table, field)).targets
    assert target.easting.value == pytest.approx(WEST + 20, abs=3)
    assert target.northing.value == pytest.approx(SOUTH - 10, abs=3)
    assert target.depth_to_centre.value == pytest.approx(60, rel=0.05)
    assert target.moment.value == pytest.approx(20_000, rel=0.1)
    assert target.magnetisation_inclination.value == pytest.approx(direction[0], abs=4)
    declination = target.magnetisation_declination
    assert declination.low < direction[1] < declination.high < declination.low + 30
    assert ("remanence" in codes(target)) == (field != direction)


@pytest.mark.slow
def test_an_airborne_prism_has_its_strike_and_depths_below_the_ground():
    field, turn = (-53, 7), np.radians(30)
    table = magnetic_map([[-20, 20, -110, 110, -110, -25]], (5, -53, -23), (-53, -23), height=30)
    # Turning the stations turns the prism and the field with them.
    east, north = table.easting_m - WEST, table.northing_m - SOUTH
    table["easting_m"] = WEST + east * np.cos(turn) + north * np.sin(turn)
    table["northing_m"] = SOUTH + north * np.cos(turn) - east * np.sin(turn)
    (any_shape,) = gravlib.interpret(read(table, field, clearance=30)).targets
    assert any_shape.strike.value == pytest.approx(30, abs=2)
    assert any_shape.depth_to_top.low < 25 < any_shape.depth_to_top.high < 40
    (target,) = gravlib.interpret(read(table, field, clearance=30), body="prism").targets
    assert target.strike.value == pytest.approx(30, abs=2)
    assert target.length.value == pytest.approx(220, rel=0.05)
    assert target.depth_to_top.value == pytest.approx(25, abs=4)
    unknown = gravlib.interpret(read(table, field), body="prism")
    assert unknown.targets[0].depth_to_top.value == pytest.approx(55, abs=4)
    assert "below the sensor" in str(unknown)


@pytest.mark.slow
def test_two_bodies_on_a_large_map_are_found_in_a_total_field():
    boxes = [[-125, -115, -65, -55, -35, -25], [140, 152, 70, 82, -51, -39]]
    table = magnetic_map(boxes, (30, 40, 0), (40, 0), step=10.0)
    table["magnetic_nt"] += 48_000
    first, second = gravlib.interpret(read(table, (40, 0))).targets
    assert first.easting.value == pytest.approx(WEST - 120, abs=2)
    assert first.depth_to_centre.value == pytest.approx(30, rel=0.05)
    assert second.easting.value == pytest.approx(WEST + 146, abs=2)
    assert second.depth_to_centre.value == pytest.approx(45, rel=0.07)


@pytest.mark.slow
@pytest.mark.parametrize(
    "body, box, depth",
    [
        ("dipole", [98, 102, -2, 2, -22, -18], "depth_to_centre"),
        ("horizontal_cylinder", [98, 102, -1e4, 1e4, -22, -18], "depth_to_centre"),
        ("thin_dyke", [99, 101, -1e4, 1e4, -300, -20], "depth_to_top"),
    ],
)
def test_a_profile_needs_no_field_direction(body, box, depth):
    x = np.arange(-40, 260, 4.0)
    values = anomaly((x, 0 * x, 0 * x), [box], (10, -30, 100), (50, 70), noise=0.005)
    (target,) = gravlib.interpret(pd.DataFrame({"distance_m": x, "magnetic_nt": values})).targets
    ideal = {name: p for name, p in target.body_probabilities.items() if name != "free_form"}
    assert ideal[body] > 0.2 * sum(ideal.values())
    assert target.depth_by_body[body][depth].value == pytest.approx(20, rel=0.06)
    assert target.distance.value == pytest.approx(100, abs=1.5)


def test_what_is_missing_or_useless_is_named():
    table = magnetic_map([[15, 25, -15, -5, -65, -55]], (20, 60, 0), (60, 0))
    with pytest.raises(gravlib.InputError, match="--inclination and --declination"):
        gravlib.interpret(table)
    with pytest.raises(gravlib.InputError, match="magnetic"):
        gravlib.interpret(read(table, (60, 0)), contrast=1500)


@pytest.mark.slow
def test_osborne_has_its_first_target_on_the_mine(run_notebook, real_data):
    hints = {"inclination": -52.98, "declination": 6.51, "clearance": 80}
    results = run_notebook("06", data=real_data / "field/osborne_mine_crop.csv", hints=hints)
    first = results["targets"][0]
    peak = (455_833, 7_556_683)  # 140.57183 E, 22.09421 S
    assert np.hypot(first["easting"]["value"] - peak[0], first["northing"]["value"] - peak[1]) < 400
    assert "rough_fit" in codes(first)


@pytest.mark.slow
def test_the_steel_bar_is_under_the_peak(real_data):
    (target,) = gravlib.interpret(real_data / "field/Lab1_monday_TA.csv").targets
    assert target.distance.value == pytest.approx(12, abs=0.5)


def dipping_dyke(length):
    """Slices of a dyke 60 m wide, with its top 40 m down at x = 0, that dips east at 63°."""
    tops = np.arange(40, 400, 5.0)
    west = -30 + 0.5 * (tops + 2.5 - 40)
    return np.column_stack(np.broadcast_arrays(west, west + 60, -length, length, -tops - 5, -tops))


@pytest.mark.slow
def test_a_thick_dipping_dyke_with_remanence_gives_its_top_and_a_hole():
    x = np.arange(-400, 401, 16.0)
    values = anomaly((x, 0 * x, 0 * x), dipping_dyke(1e5), (2, -20, 120), (55, 70), noise=0.015)
    (target,) = gravlib.interpret(pd.DataFrame({"distance_m": x, "magnetic_nt": values})).targets
    assert target.depth_to_top.low < 40 < target.depth_to_top.high < 60
    assert abs(target.hole.distance) < 30
    assert target.hole.entry.value == pytest.approx(40, rel=0.15)


@pytest.mark.slow
def test_a_contact_is_not_taken_for_a_deep_body_and_a_hit_chooses_its_side():
    x = np.arange(-400, 401, 16.0)
    slab = [[0, 1e6, -1e6, 1e6, -400, -40]]
    values = anomaly((x, 0 * x, 0 * x), slab, (1, 30, 60), (30, 60), noise=0.015)
    table = pd.DataFrame({"distance_m": x, "magnetic_nt": values})
    (target,) = gravlib.interpret(table, body="contact").targets
    assert target.depth_to_top.value == pytest.approx(40, rel=0.15)
    assert 0.2 < target.hole_at(300).chance < 0.8
    hit = pd.DataFrame({"distance_m": [200], "top_m": [40]})
    (drilled,) = gravlib.interpret(table, body="contact", boreholes=hit).targets
    assert drilled.hole_at(300).chance > 0.9 > 0.1 > drilled.hole_at(-300).chance


@pytest.mark.slow
def test_a_long_dyke_on_a_large_map_is_one_target_with_a_strike():
    nodes = np.meshgrid(*2 * [np.arange(-600, 601, 25.0)])
    east, north = (axis.ravel() for axis in nodes)
    own = (east + 1j * north) * np.exp(1j * np.radians(35))
    values = anomaly((own.real, own.imag, 0 * east), dipping_dyke(5e3), (2, 50, -35), (50, -35))
    table = pd.DataFrame({"easting_m": east, "northing_m": north, "magnetic_nt": values})
    (target,) = gravlib.interpret(read(table, (50, 0), clearance=0)).targets
    assert target.body == "dyke"
    assert target.strike.value == pytest.approx(35, abs=2)
    assert target.depth_to_top.value == pytest.approx(40, rel=0.1)

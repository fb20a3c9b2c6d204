"""The readings are synthetic, and come from Harmonica."""

import harmonica as hm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import codes

import gravlib
from gravlib import InputError

FIELD, K = (50_000, 60, 10), 0.02
PAIR = np.array([[-200.0, 0, -100, 100], [0, 200, -100, 200]])
TOPS, BOTTOMS = np.array([50.0, 90]), np.array([200.0, 300])
X, Y = (axis.ravel() for axis in np.meshgrid(*[np.arange(-600.0, 601, 50)] * 2))


def readings(field=FIELD, remanence=(0, 0, 0), k=K, x=X, y=Y, z=0.0, bottoms=BOTTOMS, noise=0.0):
    direction = np.array(hm.magnetic_angles_to_vec(1, *field[1:]))
    induced = np.outer(direction, np.broadcast_to(k, 2)) * field[0] * 1e-9 / (4e-7 * np.pi)
    vectors = induced + np.array(hm.magnetic_angles_to_vec(*remanence))[:, None]
    z, boxes = z + 0 * x, np.column_stack([PAIR, -bottoms, -TOPS])
    values = direction @ hm.prism_magnetic((x, y, z), boxes, tuple(vectors), "b", parallel=False)
    values += np.random.default_rng(0).normal(0, noise, x.size)
    return pd.DataFrame({"easting_m": x, "northing_m": y, "upward_m": z, "magnetic_nt": values})


def invert(table, hints=None, **changes):
    settings = {"footprints": PAIR, "top": 30, "bottom": 400, "susceptibility": K}
    survey = gravlib.read(table, **({"ground": 0.0} if hints is None else hints))
    return gravlib.invert_prisms(survey, **settings | {"inducing_field": FIELD} | changes)


def assert_true(model, shift=0):
    np.testing.assert_allclose([model.top - shift, model.bottom - shift], [TOPS, BOTTOMS], 1e-6)
    assert model.converged


@pytest.mark.parametrize(
    "angles",
    [(55, 0), (-53, 7), (0, 0), (0, 90), (90, 0), (40, 150)],
    ids=["north", "south", "equator", "equator-east", "pole", "declination-150"],
)
def test_any_direction_of_the_main_field(angles):
    field = (35_000, *angles)
    model = invert(readings(field), inducing_field=field)
    assert_true(model)
    assert model.warnings == ""


def test_a_declination_of_150_is_not_taken_for_30():
    table = readings(remanence=(2, 20, 150))
    model = invert(table, remanence=(2, 20, 150))
    assert_true(model)
    assert list(model.remanence_declination) == [150, 150]
    assert "prisms_misfit" in codes(invert(table, remanence=(2, 20, 30), noise=1))


def test_a_reversed_magnetisation():
    table = readings(remanence=(3, -60, 190))
    assert_true(invert(table, remanence=(3, -60, 190)))
    assert "prisms_misfit" in codes(invert(table, noise=1))


def test_values_for_each_prism_and_a_negative_contrast():
    k = [0.03, -0.01]
    assert_true(invert(readings(k=k), susceptibility=k, top=[40, 100], bottom=[150, 500]))


def test_one_height_for_a_whole_grid():
    values = readings(z=80.0).magnetic_nt.to_numpy().reshape(25, 25).copy()
    values[3, 4] = np.nan
    coords = {"northing": np.unique(Y), "easting": np.unique(X), "upward": 80.0}
    grid = xr.DataArray(values, coords, ("northing", "easting"), attrs={"units": "nT"})
    model = invert(grid[::-1], {"clearance": 80})
    assert_true(model)
    np.testing.assert_allclose(model.predicted, values, atol=1e-5)
    below_sensor = invert(grid, {})
    assert_true(below_sensor, shift=80)
    assert "prisms_below_sensor" in codes(below_sensor)


def test_scattered_stations_in_utm_with_a_regional_slope():
    x, y, z = np.random.default_rng(1).uniform([-600, -600, 5], [600, 600, 60], (300, 3)).T
    table = readings(x=x, y=y, z=z) + [5e5, 7e6, 900, 0]
    table["magnetic_nt"] += 30 + 0.05 * x
    footprints = PAIR + [5e5, 5e5, 7e6, 7e6]
    assert_true(invert(table, {"ground": 900.0}, footprints=footprints, regional=1))


def test_a_total_field_with_the_surveys_own_main_field():
    table = readings() + [0, 0, 0, 50_120]
    assert_true(invert(table))
    hints = {"intensity": 50_000, "inclination": 60, "declination": 10}
    assert_true(invert(table, hints, inducing_field=None))


def test_stations_on_an_edge_or_vertex():
    assert ((PAIR[0, 0] == X) & (PAIR[0, 2] == Y)).any()
    with pytest.raises(InputError, match="Prism 0 starts at or above the stations"):
        invert(readings(), top=0)
    assert_true(invert(readings(), top=1))


def test_stations_in_a_valley_level_with_a_top_and_in_line_with_its_edges():
    table = readings(z=np.where(X > 300, -50.0, 0))
    assert_true(invert(table.assign(ground=table.upward_m), {}, top=50))


@pytest.mark.parametrize("k", [K / (4 * np.pi), 0.8 * K, 1.3 * K], ids=["cgs", "low", "high"])
def test_a_wrong_susceptibility_is_warned_of(k):
    table = readings(noise=2)
    assert {"prisms_misfit", "wrong_strength"} & {*codes(invert(table, susceptibility=k))}


def test_a_susceptibility_that_the_data_cannot_check_is_warned_of():
    model = invert(readings(), noise=10)
    assert "unchecked_strength" in codes(model)
    stronger = invert(readings(), susceptibility=1.1 * K, noise=10)
    np.testing.assert_allclose(model.top_shift, stronger.top - model.top, rtol=0.15)
    np.testing.assert_allclose(model.bottom_shift, stronger.bottom - model.bottom, rtol=0.15)


def test_the_noise_is_estimated_and_the_right_model_has_no_warning():
    model = invert(readings(noise=2))
    assert model.noise == pytest.approx(2, rel=0.1)
    assert model.warnings == ""


@pytest.mark.slow
def test_standard_errors_match_the_scatter():
    table, rng = readings(), np.random.default_rng(2)
    sigma = np.where(X > 0, 1.0, 4.0)
    scores = []
    for _ in range(50):
        noisy = table.assign(magnetic_nt=rng.normal(table.magnetic_nt, sigma), error_nt=sigma)
        model = invert(noisy, regional=1)
        scores += [(model.top - TOPS) / model.top_error]
        scores += [(model.bottom - BOTTOMS) / model.bottom_error]
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.2)


def test_a_bottom_out_of_sight_is_flagged():
    model = invert(readings(bottoms=np.array([200, 2e4]), noise=2), regional=1)
    assert list(model.bottom_constrained) == [True, False]
    assert model.top_constrained.all()
    assert "bottom of prism 1" in model.warnings
    assert (abs(model.top - TOPS) < 4 * model.top_error).all()


def test_noise_alone_constrains_nothing():
    model = invert(readings(k=0.0, noise=2))
    assert not (model.top_constrained | model.bottom_constrained).any()
    assert "do not constrain the top of prisms 0, 1" in model.warnings


def test_a_prism_that_the_fit_loses_is_named():
    model = invert(readings(k=[K, -0.002]), noise=1)
    assert "no hold on prism 1" in model.warnings


def test_the_safeguard_succeeds_where_full_steps_fail():
    start = {"top": 400, "bottom": 2000, "noise": 1}
    plain = invert(readings(), method="gauss_newton", **start)
    assert not plain.converged
    assert "prisms_unsettled" in codes(plain)
    model = invert(readings(), **start)
    assert_true(model)
    assert ((model.top_history > 0) & (model.top_history < model.bottom_history)).all()
    assert (np.diff(model.rms) < 0).all()


def test_running_out_of_iterations_is_reported():
    model = invert(readings(), max_iterations=1, noise=1)
    assert (model.converged, model.stop) == (0, "the iterations ran out")


def test_the_result_survives_netcdf(tmp_path):
    model = invert(readings(noise=1), noise=1)
    model.to_netcdf(tmp_path / "prisms.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "prisms.nc"), model)
    assert model.format == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inducing_field": (39.8, 60, 10)}, "1 A/m is 1,257 nT"),
        ({"inducing_field": (60, 10, 50_000)}, "intensity in nT"),
        ({"inducing_field": None}, "does not give the main field"),
        ({"remanence": (2500, 60, 0)}, "not nT"),
        ({"susceptibility": 2000}, "plain SI"),
        ({"susceptibility": 0}, "not magnetised"),
        ({"susceptibility": "high"}, "one number"),
        ({"top": [1, 2, 3]}, "each of the 2 footprints"),
        ({"top": -50}, "positive down"),
        ({"bottom": 10}, "no thickness"),
        ({"footprints": [[0, 0, 100, 100]]}, "no area"),
        ({"footprints": PAIR + 5e5}, "outside the survey"),
        ({"footprints": []}, "rows of"),
        ({"method": "newton"}, "no method"),
        ({"noise": -1}, "noise must be"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(InputError, match=message):
        invert(readings(), **change)


def test_surveys_that_do_not_suit():
    with pytest.raises(InputError, match="takes magnetic"):
        invert(readings().rename(columns={"magnetic_nt": "gravity_mgal"}))
    with pytest.raises(InputError, match="easting and northing"):
        invert(pd.DataFrame({"distance_m": X[:25], "magnetic_nt": np.sin(X[:25])}))

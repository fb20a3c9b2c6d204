import harmonica as hm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import codes

import gravlib

# Each body is a list of (left, right, top, bottom) in cells.
BOX = [(8.5, 12.5, 2, 5)]
BODIES = {
    "box": BOX,
    "cross": [(9.5, 10.5, 1, 5), (8.5, 9.5, 2, 4), (10.5, 11.5, 2, 4)],
    "dyke": [(7.5 + k, 9.5 + k, 1 + k, 2 + k) for k in range(4)],
    "pair": [(3.5, 6.5, 1, 3), (13.5, 15.5, 2, 5)],
}


def profile(body, size=10.0, contrast=1500, distance=None, upward=0.0, length=1e6):
    distance = size * np.arange(21.0) if distance is None else distance
    upward = np.broadcast_to(upward, distance.shape)
    prisms = size * np.array([(a, b, -length, length, -d, -c) for a, b, c, d in body])
    places = (distance, 0 * distance, upward)
    gravity = hm.prism_gravity(places, prisms, np.full(len(body), float(contrast)), field="g_z")
    return pd.DataFrame({"distance_m": distance, "upward_m": upward, "gravity_mgal": gravity})


def noisy(table, share=0.02, seed=0):
    sigma = share * table.gravity_mgal.abs().max()
    scatter = np.random.default_rng(seed).normal(0, sigma, len(table))
    return table.assign(gravity_mgal=table.gravity_mgal + scatter), sigma


def cells(model, body, size=10.0):
    x, z = model.distance / size, model.depth / size
    return sum((z > c) & (z < d) & (x > a) & (x < b) for a, b, c, d in body).values > 0


def overlap(model, body):
    found, true = model.density.values / model.contrast > 0.5, cells(model, body)
    return (found & true).sum() / (found | true).sum()


@pytest.mark.parametrize("name", BODIES)
@pytest.mark.parametrize("size, contrast", [(10.0, 1500), (10_000.0, 1500), (10.0, -400)])
def test_clean_bodies_come_back_block_for_block_at_any_scale_and_sign(name, size, contrast):
    survey = profile(BODIES[name], size, contrast, length=1e4)
    model = gravlib.invert_compact(survey, contrast, (size, size), 8 * size, noise=0)
    np.testing.assert_allclose(
        model.density / contrast, cells(model, BODIES[name], size), atol=0.01
    )
    np.testing.assert_allclose(model.predicted, survey.gravity_mgal, rtol=1e-6)
    assert model.distance[0] == 0 and model.depth[0] == size / 2
    assert not model.warnings


@pytest.mark.slow
def test_random_bodies_are_fitted_to_the_noise_level():
    rng, overlaps = np.random.default_rng(0), []
    for seed in range(50):
        left, top, width, height = rng.integers((5, 1, 2, 2), (12, 4, 6, 5))
        body = [(left - 0.5, left + width - 0.5, top, top + height)]
        survey, sigma = noisy(profile(body), seed=seed)
        model = gravlib.invert_compact(survey, 1500, 10, 90, sigma)
        assert 0.7 < np.mean((model.predicted.values - survey.gravity_mgal) ** 2) / sigma**2 < 1.2
        assert model.density.min() >= 0 and model.density.max() <= 1500
        overlaps.append(overlap(model, body))
    assert np.median(overlaps) >= 0.65


def test_uneven_stations_at_heights_with_a_regional_field_and_unknown_noise():
    rng = np.random.default_rng(0)
    distance = np.r_[0, np.sort(rng.uniform(0, 200, 59)), 200]
    table, sigma = noisy(profile(BOX, distance=distance, upward=8 + distance / 20), 0.005)
    table["gravity_mgal"] += 12 - 0.004 * distance
    model = gravlib.invert_compact(gravlib.read(table, ground=0), 1500, 10, 90, regional=1)
    assert model.noise == pytest.approx(sigma, rel=0.35)
    assert overlap(model, BOX) >= 0.65
    np.testing.assert_allclose(model.regional, 12 - 0.004 * distance, atol=0.05)


def test_depths_are_below_the_ground_on_a_slope():
    distance = 10 * np.arange(21.0)
    survey = profile([(9.5, 10.5, 2, 4)], upward=0.3 * (distance - 100))
    model = gravlib.invert_compact(survey, 1500, 10, 80, noise=0)
    assert overlap(model, [(9.5, 10.5, 2, 4)]) == 1


def test_a_short_body_needs_its_strike_length():
    survey = profile(BOX, length=2)
    short = gravlib.invert_compact(survey, 1500, 10, 80, 0, strike_length=40)
    assert short.excess_mass == pytest.approx(1500 * 40 * 30 * 40, rel=1e-3)
    assert overlap(gravlib.invert_compact(survey, 1500, 10, 80, 1e-3), BOX) < 0.5


def test_a_borehole_fixes_its_cells():
    survey, sigma = noisy(profile(BOX), 0.05)
    logs = [(101, 0, 20, 0), (101, 20, 50, 1500), (101, 50, 60, 300)]
    model = gravlib.invert_compact(survey, 1500, 10, 80, sigma, boreholes=logs)
    np.testing.assert_allclose(model.density.sel(distance=100)[:6], [0, 0, 1500, 1500, 1500, 300])


def test_minimum_norm_is_the_pseudo_inverse_and_lewi_follows_its_formula():
    blocks = [[(x - 0.5, x + 0.5, z, z + 1)] for z in range(4) for x in range(21)]
    kernel = np.column_stack([profile(b, contrast=1000, length=1e4).gravity_mgal for b in blocks])
    survey = profile([(9.5, 11.5, 2, 4)])
    data = survey.gravity_mgal.values
    first = np.linalg.pinv(kernel) @ data  # in g/cm³
    weights, mu = (first / 1.5) ** 2, first @ first / (first.size - 1)
    gram = kernel * weights @ kernel.T + mu * np.eye(21)
    second = weights * (np.linalg.solve(gram, data) @ kernel)
    smallest = gravlib.invert_compact(survey, 1500, 10, 40, 0, method="minimum_norm")
    lewi = gravlib.invert_compact(survey, 1500, 10, 40, 0, method="lewi")
    np.testing.assert_allclose(smallest.density.values.ravel(), 1000 * first, atol=0.01)
    np.testing.assert_allclose(lewi.history[1].values.ravel(), 1000 * second, atol=0.01)


@pytest.mark.parametrize(
    "change, code",
    [
        ({"contrast": -1500}, "empty_model"),
        ({"contrast": 100}, "cells_misfit"),
        ({"depth": 30}, "mesh_bottom"),
    ],
)
def test_a_model_that_should_not_be_trusted_says_so(change, code):
    survey, sigma = noisy(profile(BOX))
    settings = {"contrast": 1500, "cell_size": 10, "depth": 80, "noise": sigma}
    assert code in codes(gravlib.invert_compact(survey, **settings | change))


@pytest.mark.parametrize(
    "change, words",
    [
        ({"contrast": 1.5}, "g/cm³"),
        ({"cell_size": (10, -1)}, "cell size"),
        ({"cell_size": 0.01}, "larger"),
        ({"depth": np.nan}, "depth"),
        ({"noise": -1}, "noise"),
        ({"regional": 1.5}, "degree"),
        ({"method": "best"}, "no method"),
        ({"boreholes": [(900, 0, 20, 0)]}, "off the mesh"),
        ({"boreholes": [(90, 20, 0, 0)]}, "top above"),
    ],
)
def test_bad_settings_are_refused(change, words):
    with pytest.raises(gravlib.InputError, match=words):
        gravlib.invert_compact(
            profile(BOX), **{"contrast": 1500, "cell_size": 10, "depth": 80} | change
        )


def test_a_model_survives_netcdf(tmp_path):
    model = gravlib.invert_compact(profile(BOX), 1500, 10, 80, 0.01)
    model.to_netcdf(tmp_path / "model.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "model.nc"), model)


@pytest.mark.slow
def test_weardale_fits_with_and_without_its_borehole(real_data):
    survey = gravlib.read(real_data / "field/bott_residual_bouguer.xg", length_unit="km")
    drilled = [(21_789, 0, 390, 0), (21_789, 390, 800, -150)]
    for logs in ([], drilled):
        model = gravlib.invert_compact(survey, -150, (1000, 200), 10_000, 0.3, boreholes=logs)
        assert model.rms[-1] < 0.31
        assert "mesh_bottom" in codes(model)

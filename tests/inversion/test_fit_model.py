"""Models that users write, on synthetic surveys."""

import harmonica
import numpy as np
import own_models
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.linalg import null_space
from scipy.special import logsumexp

import gravlib
from gravlib.workbook import figures

X = np.linspace(0, 100, 30)
PRIORS = {"depth": (3, 30), "size": (0, 4)}


def rod(distance, upward, depth, size):
    distance -= 50  # in place, as users do
    return size * (depth + upward) / (distance**2 + (depth + upward) ** 2)


def line(noise=0.005):
    values = rod(X.copy(), 0, 10, 2) + 1e-3 * X + np.random.default_rng(0).normal(0, noise, X.size)
    return pd.DataFrame({"distance_m": X, "gravity_mgal": values})


@pytest.fixture(scope="module")
def draws():
    return gravlib.fit_model(line(), rod, PRIORS)


def test_the_evidence_and_the_interval_agree_with_quadrature(draws):
    """For independent noise, whose prior is 0.8. The other kinds add a little."""
    depths, sizes, levels = (
        np.linspace(7, 13, 90),
        np.linspace(1.4, 2.6, 90),
        np.linspace(-7, -3, 80),
    )
    fields = rod(X.copy(), 0, depths[:, None, None], sizes[:, None])
    left = (line().gravity_mgal.to_numpy() - fields) @ null_space(np.vander(X, 2).T)
    logs = stats.norm.logpdf(left[..., None], scale=np.exp(levels)).sum(axis=2)
    cell = np.prod([it[1] - it[0] for it in (depths, sizes, levels)])
    independent = logsumexp(logs) + np.log(0.8 * cell / (27 * 4))
    assert independent - 0.1 < draws.log_evidence < independent + 0.3
    shares = np.cumsum(np.exp(logsumexp(logs, axis=(1, 2)) - logsumexp(logs)))
    ends = np.interp([0.05, 0.95], shares, depths + (depths[1] - depths[0]) / 2)
    assert [draws.depth.low, draws.depth.high] == pytest.approx(ends, abs=0.12)
    assert draws.warnings == ""


def test_a_prior_five_times_as_wide_costs_five_to_one(draws):
    wider = gravlib.fit_model(line(), rod, PRIORS | {"size": stats.uniform(0, 20)})
    assert draws.log_evidence - wider.log_evidence == pytest.approx(np.log(5), abs=0.15)


def test_the_draws_repeat_predict_the_data_and_can_be_saved(draws, tmp_path):
    xr.testing.assert_identical(draws, gravlib.fit_model(line(), rod, PRIORS))
    assert float((draws.observed - draws.predicted).std()) == pytest.approx(0.005, rel=0.3)
    assert draws.regional_field.values == pytest.approx(1e-3 * X, abs=0.01)
    draws.to_netcdf(tmp_path / "draws.nc", engine="h5netcdf")
    assert xr.load_dataset(tmp_path / "draws.nc", engine="h5netcdf").depth.low == draws.depth.low


def test_arviz_opens_the_draws(draws):
    arviz = pytest.importorskip("arviz")
    summary = arviz.summary(draws.expand_dims("chain"), var_names=["depth"], kind="stats")
    assert float(summary["mean"].iloc[0]) == pytest.approx(10, abs=0.6)


def test_the_figures_name_each_parameter_and_carry_the_warnings():
    draws = gravlib.fit_model(line(), rod, PRIORS | {"depth": (20, 60)}, regional=None)
    assert draws.warning_codes.split() == ["structured_misfit", "at_prior_limit"]
    for figure in (figures.model_fit(draws), figures.corner(draws, {"depth": 10})):
        assert "press against" in figure.get_supxlabel().replace("\n", " ")
    assert [ax.get_xlabel() for ax in figure.axes[2:]] == ["depth", "size"]


def test_both_of_two_equal_answers_are_drawn():
    def either(distance, upward, depth, root):
        return rod(distance, upward, depth, root**2)

    draws = gravlib.fit_model(line(), either, {"depth": (3, 30), "root": (-2, 2)})
    assert 0.3 < (draws.root > 0).mean() < 0.7


def test_exact_data_keep_an_interval():
    depth = gravlib.fit_model(line(noise=0), rod, PRIORS).depth
    assert 9.9 < depth.low < 10 < depth.high < 10.1


@pytest.mark.slow
def test_a_large_gradiometer_map_is_fitted_with_both_sensors():
    east, north = np.indices((40, 40)).reshape(2, -1) / 4

    def read_at(height):
        places = east, north, 0 * east + height
        return -harmonica.dipole_magnetic(places, (4, 6, -1), ([0], [0], [-1]), "b_u")

    def pole_down(x, y, z, east, north, depth, moment):
        down = z + depth
        ranges = np.sqrt((x - east) ** 2 + (y - north) ** 2 + down**2)
        return 100 * moment * (3 * down**2 - ranges**2) / ranges**5

    values = read_at(0) - read_at(0.5) + np.random.default_rng(0).normal(size=east.size)
    table = pd.DataFrame({"easting_m": east, "northing_m": north, "magnetic_nt": values})
    priors = {"east": (0, 10), "north": (0, 10), "depth": (0.3, 3), "moment": (0, 5)}
    draws = gravlib.fit_model(gravlib.read(table, separation=0.5), pole_down, priors)
    assert [draws[name].value for name in priors] == pytest.approx([4, 6, 1, 1], rel=0.03)
    assert [ax.get_title() for ax in figures.model_fit(draws).axes][-1] == "Residual"


@pytest.mark.slow
@pytest.mark.parametrize("name", own_models.MODELS)
def test_the_intervals_hold_on_harmonicas_fields(name):
    assert np.mean([own_models.trial(name, seed)[0] for seed in range(8)]) > 0.7


@pytest.mark.parametrize(
    ("field", "priors", "message"),
    [
        (lambda x, z, a: 1 / 0, {"a": (0, 1)}, "raised ZeroDivisionError for a=0."),
        (lambda x, z, a: x[1:], {"a": (0, 1)}, r"returned shape \(29,\).* shape \(30,\)"),
        (lambda x, z, a: a, {"a": (0, 1)}, r"returned shape \(\)"),
        (lambda x, z, a: None, {"a": (0, 1)}, "returned None"),
        (lambda x, z, a: x * 1j, {"a": (0, 1)}, "complex"),
        (lambda x, z, a: x * np.sqrt(a), {"a": (-1, 1)}, "gave NaN for a=-"),
        (lambda x, z, a: a / x, {"a": (1, 2)}, "infinity .* station at 0 m"),
        (lambda x, a: x, {"a": (0, 1)}, r"called as field\(distance, upward, a=...\)"),
        (rod, {"depth": (3, 30)}, "missing a required argument: 'size'"),
        (rod, PRIORS | {"size": (4, 0)}, "low below high"),
        (rod, PRIORS | {"size": stats.norm}, "frozen distribution"),
        (rod, PRIORS | {"size": stats.norm(0, -1)}, "no median"),
        (rod, {"draw": (0, 1)}, "another name"),
        (rod, [(3, 30)], "dictionary"),
        ("rod", PRIORS, "must be a function"),
    ],
)
def test_a_faulty_model_is_explained(field, priors, message):
    with pytest.raises(gravlib.InputError, match=message):
        gravlib.fit_model(line(), field, priors)

import numpy as np
import pytest
from scipy.optimize import least_squares

from gravlib import InputError
from gravlib.solvers import marquardt

TIME = np.linspace(0, 4, 30)


def decay(p):
    return p[:, :1] * np.exp(-p[:, 1:] * TIME)


def slopes(p):
    return np.stack([decay(p) / p[:, :1], -TIME * decay(p)], axis=-1)


CLEAN = 3 * np.exp(-0.7 * TIME)


@pytest.mark.parametrize("scaling", ["diagonal", "identity"])
def test_batch_finds_scipys_minima(scaling):
    noisy = CLEAN + np.random.default_rng(0).normal(0, 0.1, (20, 30))
    fit = marquardt(decay, slopes, noisy, [1, 3], scaling=scaling)
    assert fit.converged.all()
    for data, found in zip(noisy, fit.parameters, strict=True):
        peer = least_squares(lambda p, d=data: decay(p[None])[0] - d, [1, 3], ftol=1e-14)
        np.testing.assert_allclose(found, peer.x, rtol=1e-5)


def test_history_runs_downhill_from_the_start_to_the_answer():
    fit = marquardt(decay, slopes, CLEAN, [1, 3])
    assert fit.converged
    assert fit.history.shape == (fit.iterations + 1, 2)
    np.testing.assert_allclose(fit.history[[0, -1]], [[1, 3], [3, 0.7]], rtol=1e-10)
    assert (np.diff(fit.misfits) < 0).all()


@pytest.mark.parametrize(
    ("options", "words", "converged"),
    [
        ({"misfit_goal": 1e-3}, "goal", True),
        ({"max_iterations": 2}, "iterations", False),
        ({"damping": 1e-9, "damping_limit": 1e-9}, "damping", False),
    ],
)
def test_says_why_it_stopped(options, words, converged):
    fit = marquardt(decay, slopes, CLEAN, [1, 5], **options)
    assert words in fit.stop
    assert fit.converged == converged


def test_no_damping_solves_a_linear_problem_in_one_step():
    design = np.column_stack([TIME, TIME**2])
    fit = marquardt(lambda p: p @ design.T, lambda p: design[None], CLEAN, [0, 0], damping=0)
    assert fit.iterations == 1
    np.testing.assert_allclose(fit.parameters, np.linalg.lstsq(design, CLEAN)[0])


def test_refuses_missing_data():
    with pytest.raises(InputError, match="finite"):
        marquardt(decay, slopes, CLEAN * np.nan, [1, 3])

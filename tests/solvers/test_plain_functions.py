"""The solvers on functions of one set of parameters, as a newcomer writes them."""

import numpy as np
import pytest

from gravlib import InputError
from gravlib.solvers import genetic, marquardt

X = np.linspace(-30, 30, 25)


def unpacked(parameters):
    size, depth, level = parameters
    return size * depth / (X**2 + depth**2) + level


def slopes(parameters):
    size, depth, _ = parameters
    squares = X**2 + depth**2
    return np.column_stack([depth / squares, size * (X**2 - depth**2) / squares**2, X**0])


@pytest.mark.parametrize(
    ("forward", "jacobian"),
    [
        (unpacked, None),
        (unpacked, slopes),
        (lambda p: p[0] * p[1] / (X**2 + p[1] ** 2) + p[2], None),
        (lambda p: list(unpacked(p)), None),
        (lambda rows: unpacked(rows.T[..., None]), None),
        (lambda rows: unpacked(rows[0]), lambda rows: slopes(rows[0])[None]),
    ],
)
def test_marquardt_takes_either_form(forward, jacobian):
    fit = marquardt(forward, jacobian, unpacked([40, 8, 0]), [30, 12, 0])
    assert fit.converged
    assert fit.parameters == pytest.approx([40, 8, 0], abs=1e-5)


def test_a_plain_function_solves_a_batch_as_long_as_its_parameters():
    truths = np.array([[40, 8, 0], [30, 6, 1], [20, 12, -1]])
    fit = marquardt(unpacked, None, [unpacked(it) for it in truths], [10, 10, 0])
    assert fit.parameters == pytest.approx(truths, abs=1e-5)


def test_differences_reach_the_least_squares_line_through_noise():
    values = np.random.default_rng(0).normal(3 * X, 5)
    fit = marquardt(lambda p: np.polyval(p, X), None, values, [0, 0])
    assert fit.converged
    assert fit.parameters == pytest.approx(np.polyfit(X, values, 1), rel=1e-5)


def test_genetic_takes_a_misfit_of_one_individual():
    observed = unpacked([40, 8, 0])
    search = genetic(lambda p: np.sum((unpacked(p) - observed) ** 2), [1, 1, -1], [99, 30, 1])
    assert search.parameters == pytest.approx([40, 8, 0], abs=2)


@pytest.mark.parametrize(
    ("forward", "message"),
    [(lambda p: unpacked(p)[1:], r"shape \(25,\).*gave shape \(24,\)"), (len, "gave shape")],
)
def test_a_function_of_neither_form_is_explained(forward, message):
    with pytest.raises(InputError, match=message):
        marquardt(forward, None, X, [1, 1, 1])

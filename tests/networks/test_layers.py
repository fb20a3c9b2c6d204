"""Every derivative against central differences, and what sets the architectures apart."""

import numpy as np
import pytest
from scipy.special import expit

from gravlib.networks._layers import ACTIVATIONS, ARCHITECTURES, Layers


def problem(architecture, activation="tanh"):
    rng = np.random.default_rng(0)
    layers = Layers(architecture, activation, inputs=4, hidden=5, outputs=3)
    return layers, rng.normal(0, 0.5, layers.size), rng.normal(size=(9, 4)), rng.normal(size=(9, 3))


def differences(function, point):
    steps = 1e-6 * np.eye(point.size).reshape(-1, *point.shape)
    return np.array([(function(point + step) - function(point - step)) / 2e-6 for step in steps])


@pytest.mark.parametrize("activation", ACTIVATIONS)
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_gradient_and_normal_matrix_match_differences(architecture, activation):
    layers, weights, inputs, targets = problem(architecture, activation)
    features = layers.features(inputs, targets)
    outputs, activity = layers.forward(weights, features)

    def errors(trial):
        return (layers.forward(trial, features)[0] - targets).ravel()

    gradient = differences(lambda trial: np.sum(errors(trial) ** 2) / 2, weights)
    assert layers.gradient(weights, features, activity, outputs - targets) == pytest.approx(
        gradient, abs=1e-7
    )
    slopes = differences(errors, weights)
    assert layers.normal_matrix(weights, features, activity) == pytest.approx(
        slopes @ slopes.T, abs=1e-7
    )


def test_feed_forward_is_the_textbook_formula():
    layers, weights, inputs, _ = problem("feed_forward", "sigmoid")
    first, second = weights[:25].reshape(5, 5), weights[25:].reshape(3, 6)
    expected = expit(inputs @ first[:, :4].T + first[:, 4]) @ second[:, :5].T + second[:, 5]
    assert layers.predict(weights, inputs) == pytest.approx(expected)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_only_the_cascade_bypasses_its_hidden_layer(architecture):
    layers, weights, inputs, _ = problem(architecture)
    layers.unpack(weights)[0][:] = 0
    varies = np.ptp(layers.predict(weights, inputs), axis=0).max() > 1e-9
    assert varies == (architecture == "cascade_forward")


def test_the_closed_loop_feeds_back_its_own_last_two_outputs():
    layers, weights, inputs, _ = problem("autoregressive")
    first, second = layers.unpack(weights)
    x, y = [np.zeros(4), *inputs], [np.zeros(3), np.zeros(3)]
    for step in range(1, 10):
        activity = np.tanh(first @ np.r_[x[step], x[step - 1], y[-1], y[-2], 1])
        y.append(second @ np.r_[activity, 1])
    expected = np.array(y[2:])
    assert layers.predict(weights, inputs) == pytest.approx(expected)
    assert layers.predict(weights, np.array([-inputs, inputs]))[1] == pytest.approx(expected)
    # Training must order the delays as prediction does.
    assert layers.forward(weights, layers.features(inputs, expected))[0] == pytest.approx(expected)

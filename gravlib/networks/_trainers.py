"""The two training rules. Each yields the weights and their mean squared error after each epoch."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from gravlib._numerics import Array
from gravlib.networks._layers import Layers

Epochs = Iterator[tuple[Array, float]]


def levenberg_marquardt(layers: Layers, weights: Array, features: Array, targets: Array) -> Epochs:
    """Steps of (JᵀJ + μI) Δw = −Jᵀe (Hagan and Menhaj 1994). Ends when no step lowers the error."""
    damping = 1e-3 * len(features)  # JᵀJ grows with the number of examples
    error, errors, activity = _evaluate(layers, weights, features, targets)
    while True:
        normal = layers.normal_matrix(weights, features, activity)
        gradient = layers.gradient(weights, features, activity, errors)
        while True:
            trial = weights - _damped_step(normal, gradient, damping)
            outcome = _evaluate(layers, trial, features, targets)
            if outcome[0] < error:
                break
            damping *= 4
            if damping > 1e10:
                return
        # Gentler than the customary tenfold change, which wastes a factorisation on most epochs.
        damping = max(damping / 2, 1e-12)
        weights, (error, errors, activity) = trial, outcome
        yield weights, error


def gradient_descent(
    layers: Layers, weights: Array, features: Array, targets: Array, rate: float, momentum: float
) -> Epochs:
    """Descent with momentum and an adaptive rate (Vogl and others 1988).

    The rate grows by 5% after a step that lowers the error. A step that raises it by over 4% is
    undone, the rate is cut by 30% and the momentum is lost.
    """
    error, errors, activity = _evaluate(layers, weights, features, targets)
    step = np.zeros_like(weights)
    while True:
        gradient = layers.gradient(weights, features, activity, errors) * (2 / errors.size)
        step = momentum * step - (1 - momentum) * rate * gradient
        outcome = _evaluate(layers, weights + step, features, targets)
        if outcome[0] <= 1.04 * error:
            rate *= 1.05 if outcome[0] < error else 1
            weights, (error, errors, activity) = weights + step, outcome
        else:
            rate, step = 0.7 * rate, np.zeros_like(weights)
        yield weights, error


def _evaluate(
    layers: Layers, weights: Array, features: Array, targets: Array
) -> tuple[float, Array, Array]:
    outputs, activity = layers.forward(weights, features)
    errors = outputs - targets
    return float(np.vdot(errors, errors)) / errors.size, errors, activity


def _damped_step(normal: Array, gradient: Array, damping: float) -> Array:
    damped = normal.copy()
    damped.flat[:: len(damped) + 1] += damping
    try:
        factor = linalg.cho_factor(damped.T, lower=True, overwrite_a=True, check_finite=False)
    except linalg.LinAlgError:
        return np.zeros_like(gradient)  # lowers nothing, so the damping is raised
    return linalg.cho_solve(factor, gradient, check_finite=False)

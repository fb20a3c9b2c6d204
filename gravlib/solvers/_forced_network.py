"""The forced neural network (Osman, Albora and Uçan 2006): one neuron with two-valued weights."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gravlib._checks import check_between, check_whole
from gravlib._errors import InputError
from gravlib._numerics import Array


@dataclass(frozen=True)
class ForcedFit:
    """The outcome of `forced_network`.

    Attributes
    ----------
    weights : array
        Each 0 or the level, from the round with the least error.
    rms : float
        Of observed minus computed, for those weights.
    trained, history : array
        The weights before and after each forcing, on (rounds, weights).
    errors : array
        The RMS after each forcing.
    stop : str
        Why it stopped, in words.
    converged : bool
        Whether the error reached its goal.

    Examples
    --------
    >>> from gravlib.solvers import forced_network
    >>> fit = forced_network([[2, 1, 0], [1, 2, 1], [0, 1, 2]], [10, 10, 10], level=5)
    >>> print(fit.converged, fit.stop)
    True the error reached its goal
    """

    weights: Array
    rms: float
    trained: Array
    history: Array
    errors: Array
    stop: str
    converged: bool


def forced_network(
    inputs: ArrayLike,
    observed: ArrayLike,
    level: float,
    *,
    rms_goal: float = 0.0,
    rounds: int = 20,
    epochs: int = 500,
    pull: float = 0.1,
    plain: bool = False,
) -> ForcedFit:
    """Train `inputs @ weights` to give `observed`, with each weight forced to 0 or `level`.

    A round is a descent of the squared error, and then a forcing: the largest weights become
    `level` and the rest 0, so that their sum is kept (Osman, Albora and Uçan 2006).

    Parameters
    ----------
    inputs : array
        On (data, weights): for cells, each one's anomaly in mGal at a contrast of 1 kg/m³.
    observed : array
        The data: for cells, in mGal.
    level : float
        A weight's one value other than 0: for cells, the contrast in kg/m³.
    rms_goal : float
        An error that is low enough to stop at, in the data's units.
    rounds, epochs : int
        The most rounds, and the steps down the gradient in each.
    pull : float
        The next round starts this share of the way to the forced weights. At 1 it starts from
        them, and tends to stay there.
    plain : bool
        Each weight's step is divided by its input's squared norm, so that weak inputs learn
        too, has Nesterov's momentum, and ends between 0 and `level`. True drops all three.

    Returns
    -------
    ForcedFit
        The best round's weights, and every round's history.

    Examples
    --------
    >>> from gravlib.solvers import forced_network
    >>> fit = forced_network([[2, 1, 0], [1, 2, 1], [0, 1, 2]], [10, 10, 10], level=5)
    >>> print(fit.weights)
    [5. 0. 5.]
    """
    responses, data = np.asarray(inputs, float), np.asarray(observed, float)
    _check(responses, data, level)
    check_whole("number of rounds", rounds, 1)
    check_whole("number of epochs", epochs, 1)
    check_between("pull", pull, 0, 1)
    responses = responses * level  # so that the weights run from 0 to 1
    rates = _learning_rates(responses, plain)
    goal = max(rms_goal, 1e-10 * _rms(data))  # an exact fit still leaves rounding
    weights, velocity = np.zeros((2, responses.shape[1]))
    trained, history, errors = [], [], []
    for done in range(0, rounds * epochs, epochs):
        for epoch in range(done, done + epochs):
            ahead = weights if plain else weights + epoch / (epoch + 3) * velocity
            moved = ahead + rates * ((data - responses @ ahead) @ responses)
            moved = moved if plain else moved.clip(0, 1)
            weights, velocity = moved, moved - weights
        forced = _force(weights)
        trained.append(level * weights)
        history.append(level * forced)
        errors.append(_rms(data - responses @ forced))
        if errors[-1] <= goal:
            break
        weights = weights + pull * (forced - weights)
        velocity = velocity * (pull < 1)  # a fresh start keeps no momentum

    best = int(np.argmin(errors))
    converged = bool(errors[best] <= goal)
    return ForcedFit(
        weights=history[best],
        rms=errors[best],
        trained=np.array(trained),
        history=np.array(history),
        errors=np.array(errors),
        stop="the error reached its goal" if converged else "the rounds ran out",
        converged=converged,
    )


def _check(inputs: Array, observed: Array, level: float) -> None:
    if inputs.ndim != 2 or observed.shape != inputs.shape[:1]:
        raise InputError(
            f"Inputs of shape {inputs.shape} do not suit data of shape {observed.shape}. "
            "Give one row of inputs for each datum."
        )
    if not (np.isfinite(inputs).all() and np.isfinite(observed).all() and inputs.any()):
        raise InputError("The inputs and the data must be finite, and the inputs not all 0.")
    if not np.isfinite(level) or level == 0:
        raise InputError(f"The level is {level}. Give a number other than 0, of either sign.")


def _learning_rates(inputs: Array, plain: bool) -> Array:
    """Rates scaled to the error's steepest curvature, so that training is stable in any units."""
    power = np.sum(inputs**2, axis=0)
    shares = np.ones_like(power) if plain else 1 / np.where(power > 0, power, np.inf)
    return shares / np.linalg.norm(inputs * np.sqrt(shares), 2) ** 2


def _force(weights: Array) -> Array:
    forced = np.zeros_like(weights)
    forced[np.argsort(-weights, kind="stable")[: max(round(weights.sum()), 0)]] = 1
    return forced


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))

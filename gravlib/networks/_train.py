"""From examples to a trained network: scaling, the split, and when to stop."""

from collections.abc import Callable
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gravlib._checks import check_array, check_between, check_choice, check_number, check_whole
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib._runtime import bar, one_blas_thread
from gravlib.networks import _trainers
from gravlib.networks._layers import ACTIVATIONS, ARCHITECTURES, Layers
from gravlib.networks._network import Network

_MOST_WEIGHTS = 5000  # for Levenberg-Marquardt, whose JᵀJ is then 200 MB


@one_blas_thread
def train(
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    architecture: Literal["feed_forward", "cascade_forward", "autoregressive"] = "feed_forward",
    trainer: Literal["levenberg_marquardt", "gradient_descent"] = "levenberg_marquardt",
    hidden: int = 10,
    activation: Literal["tanh", "sigmoid"] = "tanh",
    scaling: Literal["range", "common", "whiten"] = "range",
    components: int | None = None,
    epochs: int = 1000,
    validation: float = 0.2,
    test: float = 0.0,
    patience: int | None = 6,
    rate: float = 0.01,
    momentum: float = 0.9,
    seed: int | np.random.Generator = 0,
) -> Network:
    """Train a network with one hidden layer and linear outputs to map `inputs` to `targets`.

    A feed-forward network computes y = W₂ f(W₁x + b₁) + b₂, with each target scaled to −1…1.
    Training lowers the mean squared error, and keeps the weights of the lowest validation error.

    Parameters
    ----------
    inputs, targets : array
        On (examples, inputs) and (examples, outputs), in any units.
    architecture : str
        "feed_forward"; "cascade_forward", in which the inputs also feed the outputs directly;
        or "autoregressive", which takes the examples as a sequence, and sees the present and
        the last input and the last two outputs. That one is trained in open loop, on the true
        earlier targets, and predicts in closed loop, on its own.
    trainer : str
        "levenberg_marquardt" (Hagan and Menhaj 1994), or "gradient_descent" with momentum and
        an adaptive rate (Vogl and others 1988).
    hidden : int
        The number of hidden neurons.
    activation : "tanh" or "sigmoid"
        Their function f.
    scaling : str
        "range" maps each input to −1…1. "common" centres the inputs and gives them all one
        scale, which keeps equal noise equal. "whiten" turns them into principal components of
        equal variance, which speeds gradient descent greatly but magnifies any noise that the
        examples lack.
    components : int, optional
        Keep only this many principal components, under any scaling. Smooth inputs lose nothing
        by it, and train much faster.
    epochs : int
        The most steps to take.
    validation, test : float
        The shares of the examples that are held out, at random.
    patience : int or None
        Stop once the validation error has been above its lowest for this many epochs in a row.
        Gradient descent often climbs for a while: give it None, which never stops early.
    rate, momentum : float
        The first learning rate and the momentum, for gradient descent alone.
    seed : int or numpy.random.Generator
        Decides the first weights and the split.

    Returns
    -------
    Network
        The trained network, with its learning curve and why training ended.

    Examples
    --------
    >>> import numpy as np
    >>> from gravlib import networks
    >>> x = np.linspace(1, 2, 60)[:, None]
    >>> network = networks.train(x, x**2, hidden=3, epochs=30)
    >>> print(network.predict([1.5]).round(2))
    [2.25]
    """
    x, y = check_examples(inputs, targets)
    check_choice("architecture", architecture, ARCHITECTURES)
    check_choice("trainer", trainer, ("levenberg_marquardt", "gradient_descent"))
    check_choice("activation", activation, ACTIVATIONS)
    check_choice("scaling", scaling, ("range", "common", "whiten"))
    check_whole("number of hidden neurons", hidden, 1)
    check_whole("number of epochs", epochs, 1)
    if components is not None:
        check_whole("number of components", components, 1)
    if patience is not None:
        check_whole("patience", patience, 1)
    check_number("learning rate", rate)
    check_between("momentum", momentum, 0, 1, but=1)
    rng = np.random.default_rng(seed)
    taught, checked, tested = _split(len(x), validation, test, rng)

    input_centre, input_matrix = _input_scaling(x[taught], scaling, components)
    output_centre, output_scale = (y.max(axis=0) + y.min(axis=0)) / 2, np.ptp(y, axis=0) / 2
    y = (y - output_centre) / np.where(output_scale > 0, output_scale, 1)
    layers = Layers(architecture, activation, input_matrix.shape[1], hidden, y.shape[1])
    features = layers.features((x - input_centre) @ input_matrix, y)

    def error_on(rows: Array) -> Callable[[Array], float]:
        given, wanted = features[rows], y[rows]
        return lambda weights: float(np.mean((layers.forward(weights, given)[0] - wanted) ** 2))

    start = layers.random_weights(features[taught], rng)
    if trainer == "gradient_descent":
        steps = _trainers.gradient_descent(
            layers, start, features[taught], y[taught], rate, momentum
        )
    elif layers.size <= _MOST_WEIGHTS:
        steps = _trainers.levenberg_marquardt(layers, start, features[taught], y[taught])
    else:
        raise InputError(
            f"{layers.size} weights are too many for Levenberg-Marquardt, which takes "
            f"{_MOST_WEIGHTS}. Set `components` to about 20, or use gradient descent."
        )
    with bar(islice(steps, epochs), "Training", total=epochs) as shown:
        judges = [error_on(checked)] if checked.size else []
        weights, errors, best = _follow((start, error_on(taught)(start)), shown, judges, patience)

    stop = "no step lowered the error"
    if len(errors) > epochs:
        stop = "the epochs ran out"
    elif judges and len(errors) - 1 - best == patience:
        stop = "the validation error stopped falling"
    return Network(
        architecture=architecture,
        activation=activation,
        hidden=int(hidden),
        weights=weights,
        input_centre=input_centre,
        input_matrix=input_matrix,
        output_centre=output_centre,
        output_scale=output_scale,
        errors=errors,
        best_epoch=best,
        test_error=error_on(tested)(weights) if tested.size else None,
        stop=stop,
    )


def check_examples(inputs: ArrayLike, targets: ArrayLike) -> tuple[Array, Array]:
    x, y = check_array("inputs", inputs), check_array("targets", targets)
    if x.ndim != 2 or y.ndim != 2 or len(x) != len(y) or not (x.size and y.size):
        raise InputError(
            f"The inputs have the shape {x.shape} and the targets {y.shape}. Give both as tables "
            "with one row for each example."
        )
    return x, y


def _follow(
    start: tuple[Array, float],
    steps: _trainers.Epochs,
    judges: list[Callable[[Array], float]],
    patience: int | None,
) -> tuple[Array, Array, int]:
    """The best weights, the errors by epoch and the best epoch. The last error listed decides."""
    kept, best = start[0], 0
    errors = [[start[1], *(judge(kept) for judge in judges)]]
    for epoch, (weights, error) in enumerate(steps, 1):
        errors.append([error, *(judge(weights) for judge in judges)])
        if errors[epoch][-1] < errors[best][-1]:
            kept, best = weights, epoch
        elif judges and epoch - best == patience:
            break
    return kept, np.array(errors), best


def _split(count: int, validation: float, test: float, rng: np.random.Generator) -> list[Array]:
    if not (validation >= 0 and test >= 0 and validation + test < 1):
        raise InputError("`validation` and `test` are shares: at least 0, and together under 1.")
    held = round(count * validation), round(count * test)
    if count - sum(held) < 2:
        raise InputError(f"{count} examples leave fewer than 2 to train on. Give more.")
    return np.split(rng.permutation(count), [count - sum(held), count - held[1]])


def _input_scaling(inputs: Array, scaling: str, components: int | None) -> tuple[Array, Array]:
    if not np.ptp(inputs, axis=0).any():
        raise InputError("Every example has the same inputs, so there is nothing to learn from.")
    if scaling == "range":
        centre, scale = (inputs.max(axis=0) + inputs.min(axis=0)) / 2, np.ptp(inputs, axis=0) / 2
        scale[scale == 0] = np.inf  # an input that never varied taught nothing
    else:
        centre = inputs.mean(axis=0)
        scale = np.full(len(centre), np.sqrt(inputs.var(axis=0).sum()))
    if components is None and scaling != "whiten":
        return centre, np.diag(1 / scale)
    centre = inputs.mean(axis=0)
    scaled = (inputs - centre) / scale
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    kept = np.flatnonzero(variances > 1e-13 * variances[-1])[::-1][:components]
    axes = axes[:, kept]
    # An axis's sign is arbitrary. Fix it, so that a seed means the same on every machine.
    axes *= np.where(np.exp(np.linspace(0, 1, len(axes))) @ axes < 0, -1, 1)
    if scaling == "whiten":
        axes /= np.sqrt(variances[kept])
    return centre, axes / scale[:, None]

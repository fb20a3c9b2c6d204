"""A trained network, and its file: JSON, which runs no code when it is read."""

import json
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gravlib._checks import check_array, check_choice, check_whole
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.networks._layers import ACTIVATIONS, ARCHITECTURES, Layers

FORMAT = 1
Loaded = TypeVar("Loaded")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A trained network: the outcome of `train`.

    Attributes
    ----------
    architecture, activation, hidden
        As given to `train`.
    weights : array
        The hidden layer's, then the output layer's, neuron by neuron.
    input_centre, input_matrix : array
        The neurons see (inputs - input_centre) @ input_matrix.
    output_centre, output_scale : array
        Each target spanned output_centre ± output_scale.
    errors : array
        The mean squared scaled error by epoch. Its columns are training, and validation if any.
    best_epoch : int
        The epoch whose weights were kept; 0 is the random start.
    test_error : float or None
        That epoch's error on the examples kept for testing.
    stop : str
        Why training ended, in words.

    Examples
    --------
    >>> import numpy as np
    >>> from gravlib import networks
    >>> x = np.linspace(1, 2, 60)[:, None]
    >>> network = networks.train(x, x**2, hidden=3, epochs=30)
    >>> network.predict(x).shape
    (60, 1)
    """

    architecture: str
    activation: str
    hidden: int
    weights: Array
    input_centre: Array
    input_matrix: Array
    output_centre: Array
    output_scale: Array
    errors: Array
    best_epoch: int
    test_error: float | None
    stop: str

    def predict(self, inputs: ArrayLike) -> Array:
        """The outputs for one example, or for an array on (..., examples, inputs).

        An autoregressive network takes the examples as the steps of a sequence, and is fed its own
        earlier outputs. Its delays start at the middle of the training data. Give independent
        examples a sequence each, on (sequences, steps, inputs).

        Parameters
        ----------
        inputs : array
            One example, or many on (..., examples, inputs), in the units of the training inputs.

        Returns
        -------
        array
            The outputs along the last axis, in the units of the targets.
        """
        values = check_array("inputs", inputs)
        if values.shape[-1:] != self.input_centre.shape or not values.size:
            raise InputError(
                f"The network takes rows of {self.input_centre.size} inputs, and these have the "
                f"shape {values.shape}. Sample them as the training examples were."
            )
        scaled = (np.atleast_2d(values) - self.input_centre) @ self.input_matrix
        outputs = self._layers.predict(self.weights, scaled) * self.output_scale
        return (outputs[0] if values.ndim == 1 else outputs) + self.output_centre

    def save(self, path: str | Path) -> None:
        """Write the network to a JSON file."""
        write_record(path, "network", vars(self))

    @staticmethod
    def load(path: str | Path) -> "Network":
        """Read a file written by `save`."""
        return read_record(path, "network", from_record)

    @property
    def _layers(self) -> Layers:
        sizes = self.input_matrix.shape[1], self.hidden, self.output_centre.size
        return Layers(self.architecture, self.activation, *sizes)

    def __repr__(self) -> str:
        sizes = f"{self.input_centre.size}-{self.hidden}-{self.output_centre.size}"
        return f"<{self.architecture} network {sizes}; {len(self.errors) - 1} epochs: {self.stop}>"


def from_record(record: dict[str, Any]) -> Network:
    values = {field.name: record[field.name] for field in fields(Network)}
    for name in (field.name for field in fields(Network) if field.type is Array):
        values[name] = check_array(f"values of {name}", values[name])
    network = Network(**values)
    check_choice("architecture", network.architecture, ARCHITECTURES)
    check_choice("activation", network.activation, ACTIVATIONS)
    check_whole("number of hidden neurons", network.hidden, 1)
    if not (
        network.input_matrix.ndim == network.errors.ndim == 2
        and network.input_centre.shape == network.input_matrix.shape[:1]
        and network.output_centre.shape == network.output_scale.shape == (network._layers.outputs,)
        and network.weights.shape == (network._layers.size,)
    ):
        raise InputError("the sizes of its arrays disagree.")
    return network


def write_record(path: str | Path, kind: str, content: dict[str, Any]) -> None:
    record = {"kind": f"gravlib {kind}", "format": FORMAT, **content}
    text = json.dumps(record, default=lambda array: array.tolist(), allow_nan=False)
    try:
        Path(path).write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def read_record(path: str | Path, kind: str, build: Callable[[dict[str, Any]], Loaded]) -> Loaded:
    remedy = f"Give a file written by {kind.capitalize()}.save."
    try:
        record = json.loads(Path(path).read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON, or was cut short. {remedy}") from None
    if not isinstance(record, dict) or record.get("kind") != f"gravlib {kind}":
        raise InputError(f"{path} is not a saved {kind}. {remedy}")
    if record.get("format") != FORMAT:
        raise InputError(
            f"{path} has format {record.get('format')!r}, and this gravlib reads format {FORMAT}. "
            "Upgrade gravlib, or train again."
        )
    try:
        return build(record)
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}." if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause} {remedy}") from None

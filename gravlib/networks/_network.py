"""A trained network: its weights, its scaling and the record of its training."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gravlib._errors import InputError
from gravlib._types import Array
from gravlib.networks import _checks, _files
from gravlib.networks._layers import ACTIVATIONS, ARCHITECTURES, Layers


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The outcome of `train`."""

    architecture: str
    activation: str
    hidden: int
    weights: Array  # the hidden layer's, then the output layer's, neuron by neuron
    input_centre: Array
    input_matrix: Array  # the neurons see (inputs - input_centre) @ input_matrix
    output_centre: Array
    output_scale: Array  # each target spanned output_centre ± output_scale
    errors: Array  # mean squared scaled error by epoch; columns: training, validation if any
    best_epoch: int  # whose weights were kept; 0 is the random start
    test_error: float | None  # likewise, on the examples kept for testing
    stop: str  # why training ended, in words

    def predict(self, inputs: ArrayLike) -> Array:
        """The outputs for one example, or for an array on (..., examples, inputs).

        An autoregressive network takes the examples as the steps of a sequence, and is fed its own
        earlier outputs. Its delays start at the middle of the training data. Give independent
        examples a sequence each, on (sequences, steps, inputs).
        """
        values = _checks.finite("inputs", inputs)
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
        _files.write(path, "network", vars(self))

    @staticmethod
    def load(path: str | Path) -> "Network":
        """Read a file written by `save`."""
        return _files.read(path, "network", from_record)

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
        values[name] = _checks.finite(f"values of {name}", values[name])
    network = Network(**values)
    _checks.one_of("architecture", network.architecture, ARCHITECTURES)
    _checks.one_of("activation", network.activation, ACTIVATIONS)
    _checks.counts(hidden=network.hidden)
    if not (
        network.input_matrix.ndim == network.errors.ndim == 2
        and network.input_centre.shape == network.input_matrix.shape[:1]
        and network.output_centre.shape == network.output_scale.shape == (network._layers.outputs,)
        and network.weights.shape == (network._layers.size,)
    ):
        raise InputError("the sizes of its arrays disagree.")
    return network

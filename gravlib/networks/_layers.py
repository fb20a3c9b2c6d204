"""The arithmetic of one hidden layer and a linear output layer, on a flat vector of weights."""

from dataclasses import dataclass

import numpy as np

from gravlib._numerics import Array

ARCHITECTURES = ("feed_forward", "cascade_forward", "autoregressive")
ACTIVATIONS = ("tanh", "sigmoid")


@dataclass(frozen=True)
class Layers:
    """The shape of a network. Its methods take `features`: rows that end with a 1, for the bias."""

    architecture: str
    activation: str
    inputs: int
    hidden: int
    outputs: int

    @property
    def width(self) -> int:
        """How many features feed each hidden neuron."""
        if self.architecture == "autoregressive":
            return 2 * self.inputs + 2 * self.outputs + 1
        return self.inputs + 1

    @property
    def direct(self) -> int:
        """How many of the last features also feed the output layer: all, or only the bias."""
        return self.width if self.architecture == "cascade_forward" else 1

    @property
    def size(self) -> int:
        return self.hidden * self.width + self.outputs * (self.hidden + self.direct)

    def unpack(self, weights: Array) -> tuple[Array, Array]:
        """Views of the hidden and the output layer's weights, with a row for each neuron."""
        cut = self.hidden * self.width
        return weights[:cut].reshape(-1, self.width), weights[cut:].reshape(self.outputs, -1)

    def features(self, inputs: Array, targets: Array) -> Array:
        """The features for training. The loop is open: the true earlier targets are fed back."""
        parts = [inputs]
        if self.architecture == "autoregressive":
            parts += [_delay(inputs, 1), _delay(targets, 1), _delay(targets, 2)]
        return _with_bias(*parts)

    def predict(self, weights: Array, inputs: Array) -> Array:
        """Outputs for inputs on (..., steps, inputs). The loop is closed: outputs are fed back."""
        if self.architecture != "autoregressive":
            return self.forward(weights, _with_bias(inputs))[0]
        earlier = np.zeros_like(inputs[..., 0, :])
        outputs = [np.zeros((*earlier.shape[:-1], self.outputs))] * 2
        for now in np.moveaxis(inputs, -2, 0):
            features = _with_bias(now, earlier, outputs[-1], outputs[-2])
            outputs.append(self.forward(weights, features)[0])
            earlier = now
        return np.stack(outputs[2:], axis=-2)

    def forward(self, weights: Array, features: Array) -> tuple[Array, Array]:
        """The outputs, and the hidden neurons' activity."""
        first, second = self.unpack(weights)
        sums = features @ first.T
        # The logistic function, in a form that cannot overflow.
        activity = np.tanh(sums) if self.activation == "tanh" else 0.5 + 0.5 * np.tanh(sums / 2)
        direct = features[..., -self.direct :] @ second[:, self.hidden :].T
        return activity @ second[:, : self.hidden].T + direct, activity

    def gradient(self, weights: Array, features: Array, activity: Array, errors: Array) -> Array:
        """Jᵀe by back-propagation: the gradient of half the sum of squared errors."""
        back = (errors @ self.unpack(weights)[1][:, : self.hidden]) * self._slope(activity)
        second = np.hstack([errors.T @ activity, errors.T @ features[:, -self.direct :]])
        return np.concatenate([(back.T @ features).ravel(), second.ravel()])

    def normal_matrix(self, weights: Array, features: Array, activity: Array) -> Array:
        """JᵀJ, without forming J.

        The outputs' derivatives by a hidden weight differ only by a factor, the weight that joins
        that neuron to each output. So one product over the examples serves for all the outputs.
        """
        joins = np.repeat(self.unpack(weights)[1][:, : self.hidden], self.width, axis=1)
        first = np.einsum("nh,nf->nhf", self._slope(activity), features).reshape(len(features), -1)
        second = np.hstack([activity, features[:, -self.direct :]])
        cut = first.shape[1]
        normal = np.empty((self.size, self.size))
        np.multiply(first.T @ first, joins.T @ joins, out=normal[:cut, :cut])
        normal[:cut, cut:] = np.einsum("ow,wk->wok", joins, first.T @ second).reshape(cut, -1)
        normal[cut:, :cut] = normal[:cut, cut:].T
        normal[cut:, cut:] = np.kron(np.eye(self.outputs), second.T @ second)
        return normal

    def random_weights(self, features: Array, rng: np.random.Generator) -> Array:
        """A start at which each neuron bends within the data, and none is saturated."""
        weights = np.zeros(self.size)
        first, second = self.unpack(weights)
        reach = 0.5 if self.activation == "tanh" else 1.0
        spread = np.sqrt(features.var(axis=0).sum()) or 1.0
        first[:, :-1] = rng.normal(0, reach / spread, first[:, :-1].shape)
        first[:, -1] = rng.uniform(-2, 2, self.hidden) * reach - first @ features.mean(axis=0)
        second[:, : self.hidden] = rng.normal(0, self.hidden**-0.5, (self.outputs, self.hidden))
        return weights

    def _slope(self, activity: Array) -> Array:
        return 1 - activity**2 if self.activation == "tanh" else activity * (1 - activity)


def _delay(sequence: Array, steps: int) -> Array:
    return np.pad(sequence, ((steps, 0), (0, 0)))[:-steps]


def _with_bias(*parts: Array) -> Array:
    return np.concatenate([*parts, np.ones((*parts[0].shape[:-1], 1))], axis=-1)

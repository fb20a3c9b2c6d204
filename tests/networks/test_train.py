import json

import numpy as np
import pytest

from gravlib import InputError
from gravlib.networks import Network, train
from gravlib.networks._layers import ARCHITECTURES, Layers
from gravlib.networks._trainers import gradient_descent


def examples(count, seed=0):
    inputs = np.random.default_rng(seed).uniform(-1, 1, (count, 2))
    a, b = inputs.T
    return 1e3 * inputs + 5e5, np.column_stack([np.sin(2 * a) + b, 300 + 100 * a * b])


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize(
    ("options", "goal"),
    [({"epochs": 80}, 0.005), ({"trainer": "gradient_descent", "epochs": 2000}, 0.08)],
)
def test_each_network_learns_a_curved_map(architecture, options, goal):
    network = train(*examples(300), architecture=architecture, patience=None, **options)
    inputs, targets = examples(200, seed=1)
    assert np.all((network.predict(inputs) - targets).std(axis=0) < goal * targets.std(axis=0))


@pytest.mark.parametrize("scaling", ["range", "common", "whiten"])
def test_components_of_redundant_inputs_lose_nothing(scaling):
    inputs, targets = examples(300)
    wide = np.column_stack([inputs @ np.random.default_rng(0).normal(size=(2, 40)), np.ones(300)])
    network = train(wide[:200], targets[:200], scaling=scaling, components=5, epochs=80)
    assert network.input_matrix.shape == (41, 2)
    assert np.all((network.predict(wide[200:]) - targets[200:]).std(0) < 0.02 * targets.std(0))


def test_only_the_autoregressive_network_learns_a_system_with_memory():
    def system(seed):
        x, y = np.random.default_rng(seed).uniform(-1, 1, 400), np.zeros(400)
        for t in range(2, 400):
            y[t] = 0.5 * y[t - 1] - 0.4 * y[t - 2] + np.tanh(x[t - 1]) + 0.2 * x[t]
        return x[:, None], y[:, None]

    inputs, targets = system(1)
    errors = [
        (train(*system(0), architecture=name, epochs=50).predict(inputs) - targets)[20:].std()
        for name in ARCHITECTURES
    ]
    assert min(errors[:2]) > 0.4 and errors[2] < 0.005


def test_descent_has_momentum_and_adapts_its_rate():
    # With no hidden neuron the output is one bias b, and the error b² has the gradient 2b.
    layers, ones = Layers("feed_forward", "tanh", 0, 0, 1), np.ones((4, 1))
    steps = gradient_descent(layers, np.ones(1), ones, 0 * ones, rate=0.1, momentum=0.9)
    second = 0.98 - 0.9 * 0.02 - 0.1 * 0.105 * 2 * 0.98
    assert [next(steps)[0][0] for _ in range(2)] == pytest.approx([0.98, second])
    steps = gradient_descent(layers, np.ones(1), ones, 0 * ones, rate=1.2, momentum=0)
    assert [next(steps)[0][0] for _ in range(2)] == pytest.approx([1, 1 - 2 * 0.7 * 1.2])


def test_validation_stops_overfitting_and_keeps_the_best_weights():
    inputs, targets = examples(60)
    targets += np.random.default_rng(1).normal(size=targets.shape) * targets.std(axis=0)
    network = train(inputs, targets, hidden=20, test=0.2)
    assert "validation" in network.stop
    assert network.best_epoch == network.errors[:, 1].argmin() == len(network.errors) - 7
    assert np.all(np.diff(network.errors[:, 0]) < 0)
    whole = np.mean(((network.predict(inputs) - targets) / network.output_scale) ** 2)
    parts = [*network.errors[network.best_epoch], network.test_error]
    assert whole == pytest.approx(np.dot([0.6, 0.2, 0.2], parts))


def test_a_seed_repeats_and_nothing_is_printed(capsys):
    first, again, other = (train(*examples(50), epochs=3, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.weights, again.weights)
    assert not np.allclose(first.weights, other.weights)
    assert capsys.readouterr() == ("", "")


def test_a_terminal_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    train(*examples(50), epochs=3)
    assert "Training" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"architecture": "deep"}, "no architecture 'deep'"),
        ({"hidden": 2.5}, "whole number"),
        ({"hidden": 2000}, "too many"),
        ({"validation": 0.6, "test": 0.4}, "together under 1"),
        ({"momentum": 1}, "momentum"),
        ({"targets": np.ones(20)}, "one row for each"),
        ({"inputs": np.full((20, 2), np.nan)}, r"NaN or infinity at \[0, 0\]"),
        ({"inputs": np.ones((20, 2))}, "nothing to learn"),
    ],
)
def test_bad_input(change, message):
    inputs, targets = examples(20)
    with pytest.raises(InputError, match=message):
        train(**{"inputs": inputs, "targets": targets, **change})


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_a_saved_network_gives_the_same_numbers(architecture, tmp_path):
    inputs, targets = examples(40)
    network = train(inputs, targets, architecture=architecture, epochs=3)
    network.save(tmp_path / "net.json")
    loaded = Network.load(tmp_path / "net.json")
    assert loaded.predict(inputs) == pytest.approx(network.predict(inputs), rel=1e-13)
    with pytest.raises(InputError, match="rows of 2 inputs"):
        loaded.predict([1, 2, 3])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda record: json.dumps(record)[:99], "not JSON"),
        (lambda record: "[1]", "not a saved network"),
        (lambda record: json.dumps(record | {"format": 2}), "format 2"),
        (lambda record: json.dumps(record | {"weights": [1.0]}), "sizes of its arrays"),
        (lambda record: json.dumps(record | {"weights": "abc"}), "array of numbers"),
        (lambda record: json.dumps(record | {"activation": "relu"}), "no activation"),
        (lambda record: json.dumps(record).replace("weights", "w"), "lacks 'weights'"),
    ],
)
def test_bad_files(spoil, message, tmp_path):
    path = tmp_path / "net.json"
    with pytest.raises(InputError, match="Cannot read"):
        Network.load(path)
    train(*examples(20), epochs=1).save(path)
    path.write_text(spoil(json.loads(path.read_text())))
    with pytest.raises(InputError, match=message):
        Network.load(path)

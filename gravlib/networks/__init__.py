"""Small neural networks with one hidden layer, and their trainers. They know no geophysics.

>>> import numpy as np
>>> from gravlib import networks
>>> targets = np.random.default_rng(0).uniform(1, 2, (300, 2))  # (examples, outputs)
>>> inputs = targets[:, :1] / (targets[:, 1:] + np.linspace(0, 3, 40))  # (examples, inputs)
>>> network = networks.train(inputs, targets, components=5, scaling="whiten", epochs=50)
>>> network.predict(1.5 / (1.2 + np.linspace(0, 3, 40))).round(2)
array([1.5, 1.2])

`train` also takes `architecture="cascade_forward"` or `"autoregressive"`, and
`trainer="gradient_descent"`. `network.errors` is the learning curve and `network.stop` says why
training ended. `network.save(path)` and `Network.load(path)` keep a network in a file.
`train_committee` trains several networks, whose `predict` gives a checked mean with warnings.
"""

from gravlib.networks._committee import Committee, Verdict, train_committee
from gravlib.networks._network import Network
from gravlib.networks._train import train

__all__ = ["Committee", "Network", "Verdict", "train", "train_committee"]

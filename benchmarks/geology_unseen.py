"""Three more kinds of synthetic body, written after the first free-form priors were set.

They are only a fair test while no prior is tuned to them. Each has its top at a depth of 1.
"""

import numpy as np
from geology_cases import ENDLESS, Rock


def diapir(rng, on_map):
    """A salt stock or wall: a flared foot, a stem, and a bulb that overhangs more on one side."""
    radius = rng.uniform(1, 2)
    bulb, stem, height = radius * rng.uniform([0.45, 0.45, 2], [0.8, 0.75, 3.2])
    foot, offset = radius * rng.uniform(0.9, 1.4), (radius - stem) * rng.uniform(-0.7, 0.7)
    strike = rng.uniform(0.8, 1.5) if on_map else rng.choice([1, 2, ENDLESS])

    def inside(x, y, z):
        head = (np.hypot(x, y / strike) / radius) ** 2 + ((z - 1 - bulb) / bulb) ** 2 < 1
        wall = stem + (foot - stem) * ((z - 1) / height) ** 5
        return head | (z > 1 + bulb) & (np.hypot(x - offset, y / strike) < wall)

    half = max(radius, foot + abs(offset))
    sizes = (half, max(radius, foot) * strike)
    return Rock(inside, sizes, (1, 1 + height), half + 3 + 1.3 * height, strike == ENDLESS)


def channel(rng, on_map):
    """A buried river channel: a level top, a steep cut bank and a gentle one. On a map it winds."""
    half, thalweg, power = rng.uniform(1.4, 2.6), rng.uniform(-0.6, 0.6), rng.uniform(1.2, 3)
    thickness = half * rng.uniform(0.25, 0.7)
    length = half * rng.uniform(1.8, 2.5) if on_map else ENDLESS
    swing, phase = half * rng.uniform(0.2, 0.5) * on_map, rng.uniform(0, 2 * np.pi)

    def inside(x, y, z):
        across = (x - swing * np.sin(np.pi * y / length + phase)) / half - thalweg
        bank = np.abs(across) / (1 - thalweg * np.sign(across))
        return z < 1 + thickness * (1 - bank**power - (y / length) ** 4)

    reach = 1.2 * length + 4 if on_map else half + 4 + 2 * thickness
    return Rock(inside, (half + swing, length), (1, 1 + thickness), reach, not on_map)


def fold(rng, on_map):
    """A bed bent into a lopsided arch, or a trough with planed-off limbs. Both ends plunge."""
    half, hinge, arch = rng.uniform(1.8, 3.2), rng.uniform(-0.35, 0.35), rng.random() < 0.5
    relief, thickness = half * rng.uniform(0.35, 0.8), rng.uniform(0.6, 1.2)
    strike = rng.uniform(1.1, 1.6) if on_map else rng.choice([3, ENDLESS])

    def inside(x, y, z):
        across = x / half - hinge
        out = np.hypot(across / (1 - hinge * np.sign(across)), y / (half * strike))
        if arch:
            roof = 1 + relief * np.sin(np.pi / 2 * out) ** 2
        else:
            roof = 1 + relief - (relief + thickness) * out**2
        return (out < 1) & (z > roof) & (z < roof + thickness)

    depths = (1, 1 + relief + thickness)
    reach = half * (strike if on_map else 1) + 2 * sum(depths) - 2
    return Rock(inside, (half, half * strike), depths, reach, strike == ENDLESS)


KINDS = {kind.__name__: kind for kind in (diapir, channel, fold)}

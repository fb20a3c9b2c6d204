"""Seeded synthetic surveys over geological bodies, each with one of the troubles of real ground.

The fields come from Harmonica. No trouble is drawn from gravlib's priors: each has its full size.
"""

from dataclasses import replace

import geology_magnetic
import harmonica as hm
import numpy as np
import pandas as pd
from geology_cases import Case, Site, clutter, lens, tunnel
from geology_unseen import diapir, fold

import gravlib

ROCKS = {"gravity": (lens, fold, diapir, tunnel), "magnetic": (*geology_magnetic.KINDS.values(),)}
TROUBLES = {
    "none": "None",
    "graded": "The contrast runs from half to 1.5 times its mean, up or down the body",
    "contrast": "The contrast given is 0.7 or 1.4 times the truth",
    "regional": "A deep mass adds a broad field, as large as the anomaly",
    "gaps": "Half the stations are missing, with a gap beside the peak",
    "hills": "Hills, as high as the cover is thick",
    "cut": "The line ends where the anomaly is a third of its peak",
    "neighbour": "A neighbour half as strong",
    "cover": "Cover of uneven thickness",
}
_LAYERS = 8


def make_case(trouble: str, seed: int, on_map: bool = False, field: str = "gravity") -> Case:
    """The same seed gives the same body under every trouble."""
    site = Site.of(ROCKS[field][seed % 4], seed, on_map)
    rng, dice = site.rng, np.random.default_rng([seed, 1])
    prisms, shares = site.prisms, np.ones(len(site.prisms))
    if trouble == "graded":
        prisms, shares = _graded(prisms, dice.choice([-0.5, 0.5]))
    x, y, upward = site.stations
    cover = -prisms[:, 5].max()
    if trouble == "hills":  # the ground over the body's middle stays at 0
        phases = dice.uniform(0, 2 * np.pi) + dice.uniform(6, 15) * np.append(x, 0) / np.ptp(x)
        upward = cover / 3 * (np.sin(phases[:-1]) - np.sin(phases[-1]))
        upward *= min(1.5, 0.7 * cover / max(-upward.min(), 1e-9))
    if field == "gravity":
        contrast, hints = rng.choice([-1, 1]) * rng.uniform(150, 2000), {}
        values = hm.prism_gravity((x, y, upward), prisms, contrast * shares, "g_z", parallel=False)
    else:
        contrast = None
        values, hints = geology_magnetic.field_of(site, prisms, shares)
    peak = np.abs(values).max()
    kept = _kept(trouble, np.abs(values) / peak, dice)
    values = values + peak * _other_field(trouble, site, values / peak, dice)
    if trouble == "contrast" and contrast:
        contrast *= dice.choice([0.7, 1.4])
    column = "gravity_mgal" if contrast else "magnetic_nt"
    case = site.case(column, values, peak, 0.02, contrast, **hints)
    if on_map:
        return case
    table = pd.DataFrame({"distance_m": case.survey.distance, column: case.survey.anomaly})
    return replace(case, survey=gravlib.read(table.assign(elevation_m=upward)[kept], **hints))


def _graded(prisms: np.ndarray, change: float) -> tuple[np.ndarray, np.ndarray]:
    """The prisms cut into layers, and each one's share of the mean contrast."""
    levels = np.linspace(prisms[:, 4].min(), prisms[:, 5].max(), _LAYERS + 1)
    layers = np.tile(prisms, (_LAYERS, 1, 1))
    layers[..., 4:] = np.clip(layers[..., 4:], levels[:-1, None, None], levels[1:, None, None])
    layers = layers[layers[..., 5] > layers[..., 4]]
    shares = 1 + change * np.interp(layers[:, 4:].mean(axis=1), levels[[0, -1]], [-1, 1])
    volumes = np.prod(layers[:, 1::2] - layers[:, ::2], axis=1)
    return layers, shares / np.average(shares, weights=volumes)


def _kept(trouble: str, sizes: np.ndarray, dice: np.random.Generator) -> np.ndarray:
    steps = (np.arange(sizes.size) - sizes.argmax()) * dice.choice([-1, 1])
    if trouble == "gaps":
        return (dice.random(sizes.size) < 0.55) & ~((steps > 0) & (steps < 5))
    if trouble == "cut":
        return steps <= steps[sizes > 1 / 3].max()
    return np.ones(sizes.size, bool)


def _other_field(trouble: str, site: Site, own: np.ndarray, dice: np.random.Generator):
    """As a share of the body's peak."""
    x, y, _ = site.stations
    span, crest = np.ptp(x), np.abs(own).argmax()

    def ball(east, north, depth):
        return hm.point_gravity(site.stations, (east, north, -depth), 1, "g_z", parallel=False)

    if trouble == "regional":
        east, north = dice.uniform(-0.5, 0.5, 2) * span * [1, site.on_map]
        broad = ball(east, north, dice.uniform(0.3, 0.8) * span)
        return dice.choice([-1, 1]) * broad / np.ptp(broad)
    if trouble == "neighbour":
        half_width = np.ptp(x[np.abs(own) > 0.5]) / 2
        aside = dice.choice([-1, 1]) * min(dice.uniform(2, 3.5) * half_width, 0.4 * span)
        near = ball(x[crest] + aside, 0, half_width * dice.uniform(0.6, 1.2))
        return own[crest] / 2 * near / near.max()
    if trouble == "cover":
        return 0.05 * clutter(dice, site.stations, -site.prisms[:, 5].max(), site.on_map)
    return 0.0

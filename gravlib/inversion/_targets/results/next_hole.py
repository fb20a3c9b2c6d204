"""The hole that we would drill: the surest at first, and then the one that would tell most."""

import numpy as np
import pandas as pd

from gravlib._findings import Hole
from gravlib._numerics import Array, orthonormal
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.sampling.drilled import are_hits
from gravlib.inversion._targets.shapes.solids import SCOUTING, Solids

_LIKELY = 0.5  # the least chance of a hit for a further hole


def next_hole(solids: Solids, drilled: pd.DataFrame | None) -> tuple[Hole, bool]:
    """The best place that has not been drilled, and whether a hole there would tell enough."""
    places = _places(solids)
    if drilled is None:
        return _surest(solids, places), True
    are_new = _are_new(solids, places, drilled)
    if not are_new.any():
        return _surest(solids, places), False
    places = places[are_new]
    if not are_hits(drilled).any():
        return _surest(solids, places), True
    worth = _worth(solids.some(SCOUTING), places)
    if worth.max() > assume.WORTH_A_HOLE:
        return solids.hole_at(*places[worth.argmax()]), True
    return _surest(solids, places), False


def _places(solids: Solids) -> Array:
    """A mesh of places over the bodies, and their centres, lest it miss a narrow one."""
    counts = (81, 1) if solids.scene.is_profile else (17, 17)
    axes = map(np.linspace, *solids.bounds(0.6).T, counts)
    mesh = np.reshape(np.meshgrid(*axes), (2, -1)).T
    centres = np.zeros((min(24, len(solids.vertices)), 2)) + [solids.frame.x, solids.frame.y]
    plan = solids.some(len(centres)).vertices[:, :-1]
    centres[:, : plan.shape[1]] += plan.mean(axis=2)
    return np.vstack([mesh, [solids.scene.nearest_within(*centre) for centre in centres]])


def _surest(solids: Solids, places: Array) -> Hole:
    """Of the places with nearly the best chance, the middle of the shallowest."""
    chance, entry = solids.prospects(places)
    good = chance >= assume.AS_SURE * chance.max()
    if chance.any():
        good &= entry <= assume.AS_SHALLOW * entry[good].min()
    places = places[good]
    return solids.hole_at(*places[np.argmin(np.hypot(*(places - np.median(places, axis=0)).T))])


def _are_new(solids: Solids, places: Array, drilled: pd.DataFrame) -> Array:
    """Away from each hole's collar, and from where an inclined one met the body."""
    collars = drilled[["x", "y"]].to_numpy()
    headings = solids.scene.heading(drilled.dip.to_numpy(), drilled.azimuth.to_numpy())[:, :2]
    met = collars + headings * drilled[["top"]].fillna(0).to_numpy()
    known = np.vstack([collars, met]) * [1, not solids.scene.is_profile]
    sides = np.ptp(solids.bounds(0.5), axis=0)[: 2 - solids.scene.is_profile]
    gaps = np.linalg.norm(places[:, None] - known, axis=2).min(axis=1)
    return gaps > assume.SAME_HOLE * sides.min() / 2


def _worth(solids: Solids, places: Array) -> Array:
    """For each place, the doubt about the body's sides that a hole would end, in its depth.

    That is the part of their spread among the drawn bodies that what the hole meets would explain.
    """
    reach = solids.scene.span  # a slab's far end is of no interest
    sides = np.hstack([solids.vertices.min(axis=2), solids.vertices.max(axis=2)]).clip(
        -reach, reach
    )
    sides = sides.clip(*np.quantile(sides, [0.05, 0.95], axis=0))
    sides = (sides - sides.mean(axis=0)) / np.median(solids.vertices[:, -1])
    worth = np.zeros(len(places))
    for at, (entry, leaving) in enumerate(
        zip(*(it.T for it in solids.pierce(places)), strict=True)
    ):
        if (hit := np.isfinite(entry)).mean() >= _LIKELY:
            met = np.column_stack([hit, ~hit, np.where(hit, entry, 0), np.where(hit, leaving, 0)])
            worth[at] = np.linalg.norm(orthonormal(met).T @ sides) / np.sqrt(len(sides))
    return worth

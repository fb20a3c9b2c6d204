"""Occupations become the stations' gravity and its errors, with the drift and the tares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from gravlib._files.context import Log
from gravlib._numerics import Array
from gravlib.survey._reduction.tares import SURE, Jump, spread, tell_jump
from gravlib.survey._reduction.terms import (
    Key,
    Terms,
    as_column,
    choose_terms,
    scale_column,
    scales,
    variance_factor,
)
from gravlib.survey._reduction.ties import Solution, Ties, parts

_UNKNOWN_DRIFT = 0.03  # mGal/h: what is allowed for in a loop that never closes
_TARE = {
    "loop": str,
    "start": "datetime64[ns]",
    "end": "datetime64[ns]",
    "mgal": float,
    "error_mgal": float,
}


@dataclass(frozen=True)
class Adjustment:
    stations: pd.DataFrame  # gravity, error
    occupations: pd.DataFrame  # drift, tare, residual, used
    tares: pd.DataFrame
    score: float  # twice the negative log likelihood, plus a price for each term
    scatter: float  # mGal: how well an occupation repeats; 0 if none is repeated
    log: Log


def adjust(
    occupations: pd.DataFrame, known: dict[str, float], degree: int | None, seek_jumps: bool
) -> Adjustment:
    """Adjust occupations that are all tied to the known stations, and stand in order of loop."""
    network, log = Ties(occupations, known), Log()
    terms, found = _search(network, occupations, known, degree, seek_jumps)
    solution = terms.solve(network)
    sizes = dict(zip(terms.columns, solution.sizes, strict=True))
    gravity = network.gravity(solution)

    def total(kind: str) -> Array:
        return solution.columns @ (solution.sizes * terms.of_kind(kind))

    tare, blunder = np.zeros((2, len(occupations)))
    for key, jump in found.items():
        tare[jump.occupations.index] += jump.tare * sizes[key]
        blunder[jump.occupations.index] += jump.chances[1]
    drift = total("drift") + total("wave")
    model = gravity[network.codes] + total("level") + drift + total("scale") + tare
    fitted = pd.DataFrame({"drift": drift, "tare": tare, "residual": occupations.value - model})
    tares = [tell_jump(it, log) for it in found.values()]
    _tell_terms(terms, sizes, occupations, log)
    scatter = _tell_fit(solution, occupations, log)
    errors = _errors(network, terms, solution, list(found.values()))
    repeats = len(occupations) - network.is_free.sum() - occupations.loop.nunique()
    waves = solution.root[terms.of_kind("wave")]
    price = 6 * (len(sizes) - len(waves)) - np.linalg.slogdet(waves @ waves.T)[1]
    return Adjustment(
        pd.DataFrame({"gravity": gravity, "error": errors}, network.names),
        fitted.assign(used=blunder <= SURE),
        pd.DataFrame([it for it in tares if it], columns=list(_TARE)).astype(_TARE),
        repeats * np.log(solution.misfit + 1) + price,
        scatter,
        log,
    )


def _search(
    network: Ties,
    occupations: pd.DataFrame,
    known: dict[str, float],
    degree: int | None,
    seek_jumps: bool,
) -> tuple[Terms, dict[Key, Jump]]:
    """The terms, sought a few loops at a time, so that the work grows only as the survey does."""
    # A meter's scale shows against two known stations, or against another meter.
    meters = list(occupations.sort_values("time", kind="stable").meter.unique())
    meters = meters if (~network.is_free).sum() > 1 else meters[1:]
    terms = Terms()
    found: dict[Key, Jump] = {}
    for part in parts(occupations):
        ties = Ties(part, known)
        pick = sparse.eye_array(len(occupations), format="csc")[:, part.index]
        inside = occupations.index.isin(part.index)
        earlier = {k: it for k, it in terms.columns.items() if inside[it.indices].any()}
        carried = Terms({key: sparse.csc_array(pick.T @ it) for key, it in earlier.items()})
        own = choose_terms(ties, part, carried, degree, seek_jumps, meters)
        for key in [key for key in own.columns if key not in earlier]:
            if key[0] == "trial":
                found[name := ("jump", "", len(found))] = jump = spread(ties, part, own, key)
                own.columns[key] = as_column(jump.tare + jump.blunder)
                terms.columns[name] = pick @ own.columns[key]
            elif key[0] == "scale":
                terms.columns[key] = scale_column(occupations, key[1])
            else:
                terms.columns[key] = pick @ own.columns[key]
        terms.unfitted |= {loop: pick @ hours for loop, hours in own.unfitted.items()}
    terms.unfitted = {loop: it for loop, it in terms.unfitted.items() if not terms.degree(loop)}
    for meter in meters if len(part) < len(occupations) else ():  # as no one part may show it
        for chance, columns in scales(network, occupations, [meter], terms, terms.solve(network)):
            terms = terms.plus(columns) if chance < 1 else terms
    return terms, found


def _errors(network: Ties, terms: Terms, solution: Solution, jumps: list[Jump]) -> Array:
    # Student's t, so that 1.645 errors make a 90% interval even with few repeats
    widening = special.stdtrit(solution.freedom + 1, 0.95) / special.ndtri(0.95)
    variance = network.variance(solution) * variance_factor(solution) * widening**2
    for jump in jumps:
        variance[network.names.get_indexer(jump.variance.index)] += jump.variance.to_numpy()
    for hours in terms.unfitted.values():
        variance += network.effect(solution, _UNKNOWN_DRIFT * hours.toarray().ravel()) ** 2
    return np.sqrt(variance)


def _tell_terms(terms: Terms, sizes: dict[Key, float], occupations: pd.DataFrame, log: Log) -> None:
    if terms.of_kind("wave").any():
        log.warn("rough_drift")
    is_repeat = occupations.station.duplicated(keep=False)
    for loop, rows in occupations.groupby("loop", sort=False):
        if rows.station.nunique() < 2:
            continue
        tied = rows.index[is_repeat[rows.index]]
        if loop in terms.unfitted:
            log.warn("open_loop", name=loop, rate=_UNKNOWN_DRIFT)
        elif degree := terms.degree(str(loop)):
            hours = (rows.time.max() - rows.time.min()).total_seconds() / 3600
            rise = sum(2 * sizes["drift", str(loop), it] for it in range(1, degree + 1, 2))
            shape = "a straight line" if degree == 1 else f"a polynomial of degree {degree}"
            shape = "a spline" if ("wave", loop, 1) in sizes else shape
            log.note(f"The loop {loop} drifts by {rise / hours:+.4f} mGal an hour, as {shape}.")
            if len(tied) and len(loose := rows.drop(range(tied[0], tied[-1] + 1))):
                log.warn("loose_ends", name=loop, stations=loose.station)
    for (kind, meter, _), size in sizes.items():
        if kind == "scale":
            log.warn("rescaled", meter=meter, factor=1 - size)


def _tell_fit(solution: Solution, rows: pd.DataFrame, log: Log) -> float:
    """Say how well an occupation repeats, and give that in mGal."""
    if solution.freedom < 3:
        log.warn("few_repeats", count=solution.freedom)
    if not solution.freedom:
        return 0.0
    scatter = float(np.sqrt(solution.misfit / solution.freedom) * rows.sigma.median())
    found = f"An occupation repeats to {scatter:.4f} mGal, by {solution.freedom} spare repeats."
    if scatter > 5 * rows.set_up.median():
        log.warn("poor_repeats", found=found)
    else:
        log.note(found)
    return scatter

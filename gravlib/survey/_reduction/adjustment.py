"""Occupations become the stations' gravity and its errors, with the drift and the tares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from gravlib._files.context import Log
from gravlib._numerics import Array
from gravlib.survey._reduction.occupations import when
from gravlib.survey._reduction.terms import Terms, choose_terms, jumps, variance_factor
from gravlib.survey._reduction.ties import Solution, Ties

_UNKNOWN_DRIFT = 0.03  # mGal/h: what is allowed for in a loop that never closes
_SURE = 0.9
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


@dataclass(frozen=True)
class _Jump:
    """A jump, averaged over the places where it could be."""

    chances: Array  # of a tare before each occupation, and of a blunder in each
    sizes: Array
    tare: Array  # what it adds to each occupation
    blunder: Array
    variance: Array  # what the doubt adds to each station's
    error: float


def adjust(
    occupations: pd.DataFrame, known: dict[str, float], degree: int | None, seek_jumps: bool
) -> Adjustment:
    """Adjust occupations that are all tied to the known stations, and stand in order of loop."""
    network, log = Ties(occupations, known), Log()
    terms = choose_terms(network, occupations, degree, seek_jumps)
    found = {}
    for key in [key for key in terms.columns if key[0] == "jump"]:
        found[key] = jump = _spread(network, occupations, terms, key)
        terms.columns[key] = jump.tare + jump.blunder
    columns = terms.matrix()
    solution = network.solve(columns, terms.waves)
    sizes = dict(zip(terms.columns, solution.sizes, strict=True))
    gravity, variance = network.gravity(columns, solution)

    # Student's t, so that 1.645 errors make a 90% interval even with few repeats
    widening = special.stdtrit(solution.freedom + 1, 0.95) / special.ndtri(0.95)
    variance = variance * variance_factor(solution) * widening**2
    variance += sum(jump.variance for jump in found.values())
    for hours in terms.unfitted.values():
        variance += network.effect(columns, solution, _UNKNOWN_DRIFT * hours) ** 2

    def total(kind: str) -> Array:
        parts = [terms.columns[key] * sizes[key] for key in sizes if key[0] == kind]
        return np.sum([np.zeros(len(occupations)), *parts], axis=0)

    tare = sum((it.tare * sizes[key] for key, it in found.items()), np.zeros(len(occupations)))
    drift = total("drift") + total("wave")
    model = gravity[network.codes] + total("level") + drift + total("scale") + tare
    is_blunder = sum(it.chances[1] for it in found.values()) > np.full(len(model), _SURE)
    fitted = pd.DataFrame(
        {"drift": drift, "tare": tare, "residual": occupations.value - model}
    ).assign(used=~is_blunder)
    tares = [_tell_jump(it, occupations, network, log) for it in found.values()]
    _tell_terms(terms, sizes, occupations, log)
    scatter = _tell_fit(solution, occupations, log)
    repeats = len(occupations) - network.is_free.sum() - occupations.loop.nunique()
    damping = np.abs(np.diag(solution.inverse)[len(sizes) - terms.waves :])
    price = 6 * (len(sizes) - terms.waves) - 2 * np.log(damping).sum()
    return Adjustment(
        pd.DataFrame({"gravity": gravity, "error": np.sqrt(variance)}, network.names),
        fitted,
        pd.DataFrame([it for it in tares if it], columns=list(_TARE)).astype(_TARE),
        repeats * np.log(solution.misfit + 1) + price,
        scatter,
        log,
    )


def _spread(
    network: Ties, occupations: pd.DataFrame, terms: Terms, key: tuple[str, str, int]
) -> _Jump:
    """Between two repeats a jump could be anywhere, and the stations there share the doubt."""
    others, trials = terms.matrix(without=key), jumps(occupations)
    solution = network.solve(others)
    sizes, weights = network.try_each(solution, trials)
    left = np.maximum(solution.misfit - sizes**2 * weights, 0) + 1
    chances = (left / left.min()) ** (-solution.freedom / 2) * (weights > 0)
    chances *= chances > 0.01 * chances.max()
    chances /= chances.sum()
    likely = np.flatnonzero(chances)
    moves = network.effect(others, solution, trials[:, likely].toarray() * sizes[likely])
    variance = (moves - (moves @ chances[likely])[:, None]) ** 2 @ chances[likely]
    count, mean = len(occupations), chances * sizes
    error = np.sqrt(left.min() / solution.freedom / weights[chances.argmax()])
    tare = trials[:, :count] @ mean[:count]
    return _Jump(chances.reshape(2, -1), sizes.reshape(2, -1), tare, mean[count:], variance, error)


def _tell_jump(jump: _Jump, occupations: pd.DataFrame, network: Ties, log: Log) -> tuple | None:
    """Warn of a jump, and give its row of the tares unless it is likelier a blunder."""
    kind = int(jump.chances[1].sum() > jump.chances[0].sum() + 1e-6)
    chances = jump.chances[kind]
    best = int(chances.argmax())
    row, size = occupations.iloc[best], jump.sizes[kind, best]
    doubtful = network.names[np.sqrt(jump.variance) > 0.15 * abs(size)]
    found = {"size": size, "doubtful": doubtful}
    if kind:
        log.warn("blunder", row=row, time=when(row.time), is_sure=chances[best] > _SURE, **found)
        return None
    places = np.flatnonzero((chances > 0.1 * chances.max()) & (occupations.loop == row.loop))
    start, end = occupations.time.iloc[[places[0] - 1, places[-1]]]
    log.warn("tare", meter=row.meter, start=when(start), end=when(end), **found)
    return row.loop, start, end, size, jump.error


def _tell_terms(
    terms: Terms, sizes: dict[tuple[str, str, int], float], occupations: pd.DataFrame, log: Log
) -> None:
    if terms.waves:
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
            shape = "a spline" if terms.waves else shape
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

"""A jump in the readings: where it could be, whether a tare or a blunder, and what to say of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gravlib._files.context import Log
from gravlib._numerics import Array
from gravlib.survey._reduction.occupations import when
from gravlib.survey._reduction.terms import Key, Terms, jumps
from gravlib.survey._reduction.ties import Ties

SURE = 0.9  # the chance above which an occupation is called a blunder


@dataclass(frozen=True)
class Jump:
    """A jump, averaged over the places where it could be."""

    occupations: pd.DataFrame  # among which it was found
    chances: Array  # of a tare before each of them, and of a blunder in each
    sizes: Array
    tare: Array  # what it adds to each
    blunder: Array
    variance: pd.Series  # what the doubt adds to each station's
    error: float


def spread(network: Ties, occupations: pd.DataFrame, terms: Terms, key: Key) -> Jump:
    """Between two repeats a jump could be anywhere, and the stations there share the doubt."""
    solution, trials = terms.solve(network, without=key), jumps(occupations)
    sizes, weights = network.try_each(solution, trials)
    left = np.maximum(solution.misfit - sizes**2 * weights, 0) + 1
    chances = (left / left.min()) ** (-solution.freedom / 2) * (weights > 0)
    chances *= chances > 0.01 * chances.max()
    chances /= chances.sum()
    likely = np.flatnonzero(chances)
    moves = network.effect(solution, trials[:, likely].toarray() * sizes[likely])
    variance = (moves - (moves @ chances[likely])[:, None]) ** 2 @ chances[likely]
    count, mean = len(occupations), chances * sizes
    error = np.sqrt(left.min() / solution.freedom / weights[chances.argmax()])
    tare = trials[:, :count] @ mean[:count]
    chances, sizes = chances.reshape(2, -1), sizes.reshape(2, -1)
    by_station = pd.Series(variance, network.names)
    return Jump(occupations, chances, sizes, tare, mean[count:], by_station, error)


def tell_jump(jump: Jump, log: Log) -> tuple | None:
    """Warn of a jump, and give its row of the tares unless it is likelier a blunder."""
    kind = int(jump.chances[1].sum() > jump.chances[0].sum() + 1e-6)
    occupations, chances = jump.occupations, jump.chances[kind]
    best = int(chances.argmax())
    row, size = occupations.iloc[best], jump.sizes[kind, best]
    doubtful = jump.variance.index[np.sqrt(jump.variance) > 0.15 * abs(size)]
    found = {"size": size, "doubtful": doubtful}
    if kind:
        log.warn("blunder", row=row, time=when(row.time), is_sure=chances[best] > SURE, **found)
        return None
    places = np.flatnonzero((chances > 0.1 * chances.max()) & (occupations.loop == row.loop))
    start, end = occupations.time.iloc[[places[0] - 1, places[-1]]]
    log.warn("tare", meter=row.meter, start=when(start), end=when(end), size=size)
    if len(found["doubtful"]):
        log.warn("unplaced_tare", start=when(start), doubtful=found["doubtful"])
    return row.loop, start, end, size, jump.error

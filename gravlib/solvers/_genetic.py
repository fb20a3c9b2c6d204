"""A real-coded genetic algorithm (Holland 1975; selection after Baker 1987)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gravlib._checks import check_between, check_number, check_whole
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.solvers._plain import Batched

_GOAL = "the misfit reached its goal"
_STALLED = "the best individual stopped improving"
_GENERATIONS = "the generations ran out"


@dataclass(frozen=True)
class Evolution:
    """The outcome of `genetic`.

    Attributes
    ----------
    parameters : array
        The best individual ever seen.
    misfit : float
        Its misfit.
    history, misfits : array
        The best so far and its misfit, in the first population and after each generation.
    generations, evaluations : int
        The generations bred, and the individuals given to the misfit function.
    stop : str
        Why it stopped, in words. No reason proves that the minimum is the global one.

    Examples
    --------
    >>> from gravlib.solvers import genetic
    >>> search = genetic(lambda p: p[:, 0] ** 2, low=-1, high=1, generations=5)
    >>> print(search.history.shape, search.stop)
    (6, 1) the generations ran out
    """

    parameters: Array
    misfit: float
    history: Array
    misfits: Array
    generations: int
    evaluations: int
    stop: str


def genetic(
    misfit: Callable[[Array], Array],
    low: ArrayLike,
    high: ArrayLike,
    *,
    population: int = 100,
    generations: int = 100,
    elite: float = 0.05,
    crossover: float = 0.8,
    mutation: float = 1.0,
    shrink: float | None = None,
    misfit_goal: float = -np.inf,
    patience: int | None = None,
    seed: int = 0,
) -> Evolution:
    """Minimise `misfit` between `low` and `high`, with no derivatives and no starting model.

    This is a real-coded genetic algorithm (Holland 1975). Parents are drawn by stochastic uniform
    selection (Baker 1987), in proportion to 1/√rank.

    Parameters
    ----------
    misfit : callable
        Maps an array of parameters to one number, or, which is faster, a whole population on
        (individuals, parameters) to one number for each. NaN counts as the worst.
    low, high : array
        The limits of each parameter, in its own units.
    population, generations : int
        The individuals in a generation, and the most generations to breed.
    elite : float
        The share of a generation that survives unchanged.
    crossover : float
        The share of the children that take each parameter from either of two parents. The rest
        are one parent plus Gaussian noise, reflected at the limits.
    mutation : float
        That noise's first standard deviation, as a share of each parameter's range.
    shrink : float, optional
        Multiplies the noise in each generation. By default the noise falls in a straight line
        towards 0 at the last.
    misfit_goal : float
        A misfit that is low enough to stop at.
    patience : int, optional
        Stop after this many generations of no gain.
    seed : int
        The same seed gives the same search.

    Returns
    -------
    Evolution
        The best individual, its history and why the search stopped.

    Examples
    --------
    >>> from gravlib.solvers import genetic
    >>> search = genetic(lambda p: (p[0] - 1) ** 2 + (p[1] - 2) ** 2, low=[-5, -5], high=[5, 5])
    >>> print(search.parameters.round(1))
    [1. 2.]
    """
    low, high = _limits(low, high)
    check_whole("population", population, 2)
    check_between("number of generations", generations, 1)
    check_between("elite share", elite, 0, 1, but=1)
    check_between("crossover share", crossover, 0, 1)
    check_number("mutation", mutation, zero=True)
    if shrink is not None:
        check_between("shrink factor", shrink, 0, 1, but=0)
    misfit, rng = Batched(misfit, (), "misfit function"), np.random.default_rng(seed)
    kept = min(int(np.ceil(elite * population)), population - 1)
    crossed = round(crossover * (population - kept))
    mutated = population - kept - crossed

    members = rng.uniform(low, high, (population, low.size))
    scores = _score(misfit, members)
    history, misfits = [members[scores.argmin()]], [scores.min()]
    while not (stop := _reason_to_stop(misfits, misfit_goal, patience, generations)):
        done = len(misfits) - 1
        width = mutation * (1 - done / generations if shrink is None else shrink**done)
        order = np.argsort(scores, kind="stable")
        parents = members[order[_select(population, 2 * crossed + mutated, rng)]]
        mothers, fathers, singles = np.split(parents, [crossed, 2 * crossed])
        blends = np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)
        mutants = _reflect(rng.normal(singles, width * (high - low)), low, high)
        children = np.vstack([blends, mutants])
        members = np.vstack([members[order[:kept]], children])
        scores = np.concatenate([scores[order[:kept]], _score(misfit, children)])
        history.append(members[scores.argmin()] if scores.min() < misfits[-1] else history[-1])
        misfits.append(min(scores.min(), misfits[-1]))

    if misfits[-1] == np.inf:
        raise InputError("No individual had a finite misfit. Check the data and the limits.")
    done = len(misfits) - 1
    return Evolution(
        parameters=history[-1],
        misfit=float(misfits[-1]),
        history=np.array(history),
        misfits=np.array(misfits),
        generations=done,
        evaluations=population + done * (population - kept),
        stop=stop,
    )


def _select(population: int, count: int, rng: np.random.Generator) -> Array:
    """Ranks of the parents: equal steps along a line on which each rank has a length 1/√rank."""
    ends = np.cumsum(1 / np.sqrt(np.arange(1, population + 1)))
    pointers = (rng.random() + np.arange(count)) / count * ends[-1]
    return rng.permutation(np.searchsorted(ends, pointers))


def _reflect(values: Array, low: Array, high: Array) -> Array:
    # Clipping would pile the early, wide mutations on the limits.
    span = high - low
    return np.clip(high - np.abs((values - low) % (2 * span) - span), low, high)


def _score(misfit: Callable[[Array], Array], members: Array) -> Array:
    scores = misfit(members)
    return np.where(np.isnan(scores), np.inf, scores)


def _reason_to_stop(misfits: list[float], goal: float, patience: int | None, limit: int) -> str:
    if misfits[-1] <= goal:
        return _GOAL
    if patience and len(misfits) > patience and misfits[-1] == misfits[-1 - patience]:
        return _STALLED
    return _GENERATIONS if len(misfits) > limit else ""


def _limits(low: ArrayLike, high: ArrayLike) -> tuple[Array, Array]:
    lows, highs = (np.atleast_1d(np.asarray(limit, float)) for limit in (low, high))
    paired = lows.ndim == 1 and lows.shape == highs.shape
    if not (paired and np.isfinite([lows, highs]).all() and np.all(lows < highs)):
        raise InputError(
            f"The limits are {lows} to {highs}. Give each parameter a finite low and a higher high."
        )
    return lows, highs

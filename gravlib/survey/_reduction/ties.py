"""Weighted least squares for a network of stations.

An occupation is its station's gravity plus a sum of columns: each loop's level and drift, tares
and so on. The stations are taken out first, by subtracting each one's weighted mean, so that only
the few columns are solved for, however many stations there are.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gravlib._numerics import Array

_UNSEEN = 1e-11  # of a column's own weight: a mix of columns with less is not in the data
_PART = 16  # loops that are searched together: enough repeats to know the scatter by
_AT_ONCE = 2000  # stations whose variances are held in memory


@dataclass(frozen=True)
class Solution:
    """A fit of some columns. Variances are those that the occupations' own sigmas imply."""

    columns: sparse.csc_array
    whitened: sparse.csc_array  # the columns once the stations are out, over the sigmas
    sizes: Array
    root: Array  # times its transpose, the covariance of the sizes
    left: Array  # the residuals, over their sigmas
    misfit: float
    freedom: int

    def sizes_for(self, whitened: Array) -> Array:
        """The sizes that would fit other values."""
        return self.root @ (self.root.T @ (self.whitened.T @ whitened))

    def unexplained(self, whitened: Array) -> Array:
        return whitened - self.whitened @ self.sizes_for(whitened)


class Ties:
    """Occupations of stations, some of whose values are `known`."""

    def __init__(self, occupations: pd.DataFrame, known: dict[str, float]) -> None:
        self.codes, self.names = pd.factorize(occupations.station)
        count, weights = len(occupations), occupations.sigma.to_numpy() ** -2
        self.weights, self.weight = weights, np.bincount(self.codes, weights)
        self.known = np.array([known.get(name, 0.0) for name in self.names])
        self.is_free = ~self.names.isin(list(known))
        self.values = occupations.value.to_numpy() - self.known[self.codes]
        shares = weights / self.weight[self.codes] * self.is_free[self.codes]
        self.mean = sparse.csr_array((shares, (self.codes, np.arange(count))))
        self.mean.eliminate_zeros()
        within = sparse.eye_array(count) - self.mean[self.codes]
        self.whiten = sparse.csr_array(sparse.diags_array(np.sqrt(weights)) @ within)

    def solve(self, columns: sparse.csc_array, is_damped: Array) -> Solution:
        """The damped columns have sizes of 0 ± 1 beforehand. What the data cannot see is 0."""
        whitened, values = self.whiten @ columns, self.whiten @ self.values
        norms = np.sqrt(self.weights @ columns.power(2) + is_damped + _UNSEEN)
        normal = (whitened.T @ whitened).toarray() + np.diag(is_damped)
        strengths, mixes = np.linalg.eigh(normal / np.outer(norms, norms))
        seen = strengths > _UNSEEN
        root = mixes[:, seen] / np.sqrt(strengths[seen]) / norms[:, None]
        sizes = np.zeros(len(norms))
        for _ in range(3):  # readings of thousands of mGal leave rounding errors to fit again
            slope = whitened.T @ (values - whitened @ sizes) - is_damped * sizes
            sizes += root @ (root.T @ slope)
        left = values - whitened @ sizes
        misfit = float(left @ left + is_damped @ sizes**2)
        freedom = int(len(values) + is_damped.sum() - self.is_free.sum() - seen.sum())
        return Solution(columns, whitened, sizes, root, left, misfit, freedom)

    def gravity(self, solution: Solution) -> Array:
        """Each station's value."""
        return self.known + self.mean @ (self.values - solution.columns @ solution.sizes)

    def variance(self, solution: Solution) -> Array:
        """Of each station's value. A known station has that of its own mean."""
        means = sparse.csr_array(self.mean @ solution.columns)
        starts = range(0, len(self.names), _AT_ONCE)
        spread = [((means[at : at + _AT_ONCE] @ solution.root) ** 2).sum(axis=1) for at in starts]
        return 1 / self.weight + np.concatenate(spread)

    def try_each(self, solution: Solution, trials: sparse.sparray) -> tuple[Array, Array]:
        """For each trial column, added alone: its size, and 1 over its variance (0 if unseen)."""
        whitened = self.whiten @ trials
        whole = np.asarray(whitened.multiply(whitened).sum(axis=0)).ravel()
        weight = whole - ((whitened.T @ solution.whitened @ solution.root) ** 2).sum(axis=1)
        seen = weight > 1e-8 * whole + 1e-9
        sizes = np.divide(whitened.T @ solution.left, weight, np.zeros(len(seen)), where=seen)
        return sizes, weight * seen

    def effect(self, solution: Solution, extra: Array) -> Array:
        """How the stations would move if each extra column were taken off the occupations."""
        return -(self.mean @ (extra - solution.columns @ solution.sizes_for(self.whiten @ extra)))


def groups(occupations: pd.DataFrame) -> Array:
    """A number for each occupation, shared by those that a chain of loops and stations joins."""
    stations, names = pd.factorize(occupations.station)
    loops = pd.factorize(occupations.loop)[0] + len(names)
    links = sparse.coo_array((np.ones(len(loops)), (stations, loops)), (loops.max() + 1,) * 2)
    return connected_components(links, directed=False)[1][stations]


def parts(occupations: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The occupations of a few loops at a time, which share as many stations as may be.

    After the first, half of each part is new. The other half ties it to what has gone before.
    """
    loops, stations = (pd.factorize(occupations[it])[0] for it in ("loop", "station"))
    visits = sparse.csr_array((np.ones(len(loops)), (loops, stations))).sign()
    # A station that every loop visits says nothing about which are neighbours.
    links = (visits @ sparse.diags_array(1 / visits.sum(axis=0)) @ visits.T).toarray()
    is_done = np.zeros(len(links), bool)
    while not is_done.all():
        earlier = np.flatnonzero(is_done)
        new: list[np.intp] = []
        for _ in range(min(_PART // 2 if len(earlier) else _PART, (~is_done).sum())):
            new.append(np.where(is_done, -1, links[new].sum(axis=0)).argmax())
            is_done[new] = True
        nearest = np.argsort(links[new].sum(axis=0)[earlier], kind="stable")[len(new) - _PART :]
        yield occupations[np.isin(loops, [*new, *earlier[nearest]])]

"""Weighted least squares for a network of stations.

An occupation is its station's gravity plus a sum of columns: each loop's level and drift, tares
and so on. The stations are taken out first, by subtracting each one's weighted mean, so that only
the few columns are solved for, however many stations there are.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gravlib._numerics import Array


@dataclass(frozen=True)
class Solution:
    """A fit of some columns. Variances are those that the occupations' own sigmas imply."""

    sizes: Array  # of the columns
    basis: Array  # orthonormal, of the columns once the stations are out
    inverse: Array  # takes a vector in that basis to the sizes
    left: Array  # the residuals, over their sigmas
    freedom: int

    @property
    def misfit(self) -> float:
        return float(self.left @ self.left)


class Ties:
    """Occupations of stations, some of whose values are `known`."""

    def __init__(self, occupations: pd.DataFrame, known: dict[str, float]) -> None:
        self.codes, self.names = pd.factorize(occupations.station)
        count, weights = len(occupations), occupations.sigma.to_numpy() ** -2
        self.weight = np.bincount(self.codes, weights)
        self.known = np.array([known.get(name, 0.0) for name in self.names])
        self.is_free = ~self.names.isin(list(known))
        self.values = occupations.value.to_numpy() - self.known[self.codes]
        shares = weights / self.weight[self.codes] * self.is_free[self.codes]
        self.mean = sparse.csr_array((shares, (self.codes, np.arange(count))))
        self.mean.eliminate_zeros()
        within = sparse.eye_array(count) - self.mean[self.codes]
        self.whiten = sparse.csr_array(sparse.diags_array(np.sqrt(weights)) @ within)

    def solve(self, columns: Array, damped: int = 0) -> Solution:
        """The last `damped` columns have sizes of 0 ± 1 beforehand. The rest are independent."""
        count = columns.shape[1]
        rows = np.vstack([self.whiten @ columns, np.eye(count)[count - damped :]])
        data = np.append(self.whiten @ self.values, np.zeros(damped))
        basis, triangle = np.linalg.qr(rows)
        inverse, along = np.linalg.inv(triangle), basis.T @ data
        freedom = len(data) - int(self.is_free.sum()) - count
        left = data - basis @ along
        return Solution(inverse @ along, basis[: len(columns)], inverse, left, freedom)

    def gravity(self, columns: Array, solution: Solution) -> tuple[Array, Array]:
        """Each station's value, and its variance. A known station has that of its own mean."""
        spread = (self.mean @ columns) @ solution.inverse
        values = self.known + self.mean @ (self.values - columns @ solution.sizes)
        return values, 1 / self.weight + (spread**2).sum(axis=1)

    def try_each(self, solution: Solution, trials: sparse.sparray) -> tuple[Array, Array]:
        """For each trial column, added alone: its size, and 1 over its variance (0 if unseen)."""
        whitened = self.whiten @ trials
        whole = np.asarray(whitened.multiply(whitened).sum(axis=0)).ravel()
        weight = whole - ((whitened.T @ solution.basis) ** 2).sum(axis=1)
        seen = weight > 1e-8 * whole + 1e-9
        sizes = np.divide(whitened.T @ solution.left, weight, np.zeros(len(seen)), where=seen)
        return sizes, weight * seen

    def effect(self, columns: Array, solution: Solution, extra: Array) -> Array:
        """How the stations would move if each extra column were taken off the occupations."""
        sizes = solution.inverse @ (solution.basis.T @ (self.whiten @ extra))
        return -(self.mean @ (extra - columns @ sizes))


def groups(occupations: pd.DataFrame) -> Array:
    """A number for each occupation, shared by those that a chain of loops and stations joins."""
    stations, names = pd.factorize(occupations.station)
    loops = pd.factorize(occupations.loop)[0] + len(names)
    links = sparse.coo_array((np.ones(len(loops)), (stations, loops)), (loops.max() + 1,) * 2)
    return connected_components(links, directed=False)[1][stations]

"""Which terms the occupations call for: drift and its curvature, meters' scales, tares, blunders.

Terms are added one at a time, the most significant first, while an F test at the 1% level (5% for
a jump) allows for the number of places where one was sought.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse, special

from gravlib._numerics import Array
from gravlib.survey._reduction.ties import Solution, Ties

MOST_DEGREE = 5
_LEAST_JUMP = 0.015  # mGal; smaller ones are the usual scatter of field work
_LEAST_CURVE = 0.005  # mGal
_POOR = 25.0  # a variance factor: five times the scatter that is expected
# Of the usual level, for jumps that hid each other. Real scatter has long tails, which a test at 5%
# would peel off one after another.
_HIDDEN = 0.02
_WAVES = 20  # in the spline of one loop
_VAGUEST_DRIFT = 0.1  # mGal/h: a drift that is known no better than this is not fitted


Key = tuple[str, str, int]  # a term's kind, whose it is, and its number
# A term's probability of arising by chance, over the level at which it is believed; its columns
Offer = tuple[float, dict[Key, sparse.csc_array]]


@dataclass
class Terms:
    """The columns of an adjustment."""

    columns: dict[Key, sparse.csc_array] = field(default_factory=dict)
    unfitted: dict[str, sparse.csc_array] = field(default_factory=dict)  # hours, with no drift

    def solve(self, network: Ties, without: Key | None = None) -> Solution:
        kept = {key: it for key, it in self.columns.items() if key != without}
        is_damped = np.array([key[0] == "wave" for key in kept], float)
        return network.solve(sparse.hstack(list(kept.values()), format="csc"), is_damped)

    def plus(self, columns: dict[Key, sparse.csc_array]) -> "Terms":
        return Terms(self.columns | columns, dict(self.unfitted))

    def of_kind(self, kind: str) -> Array:
        return np.array([key[0] == kind for key in self.columns])

    def degree(self, loop: str) -> int:
        return sum(("drift", loop, it + 1) in self.columns for it in range(MOST_DEGREE))


def as_column(values: Array) -> sparse.csc_array:
    return sparse.csc_array(np.asarray(values, float)[:, None])


def variance_factor(solution: Solution) -> float:
    """The scatter over that expected, squared. What is expected counts as one more repeat."""
    return (solution.misfit + 1) / (solution.freedom + 1)


def jumps(occupations: pd.DataFrame) -> sparse.csc_array:
    """Trial columns: a tare just before each occupation, and then a blunder in each."""
    sizes = occupations.groupby("loop", sort=False).size()
    tares = sparse.block_diag([sparse.csc_array(np.tri(size)) for size in sizes])
    return sparse.csc_array(sparse.hstack([tares, sparse.eye_array(len(occupations))]))


def choose_terms(
    network: Ties,
    occupations: pd.DataFrame,
    earlier: Terms,
    degree: int | None,
    seek_jumps: bool,
    meters: list[str],
) -> Terms:
    """The earlier terms, those that are asked for, and those that are significant.

    A new jump is of the kind "trial". Only the `meters` may be rescaled.
    """
    terms = usual = _usual_terms(network, occupations, earlier, 1 if degree is None else degree)
    trials, most_hidden = jumps(occupations), occupations.loop.nunique() // 2
    while (solution := terms.solve(network)).freedom > 0:
        offers = scales(network, occupations, meters, terms, solution)
        offers += _curves(network, occupations, terms, solution) if degree is None else []
        offers += _jump(network, trials, solution) if seek_jumps else []
        chance, columns = min(offers, key=lambda offer: offer[0], default=(1.0, {}))
        if chance >= 1:
            columns = _hidden_jumps(network, trials, terms, most_hidden) if seek_jumps else {}
        if not columns:
            break
        terms = terms.plus(columns)
    if degree is None and variance_factor(solution) > _POOR:
        return _spline(network, occupations, usual, terms) or terms
    return terms


def _usual_terms(network: Ties, occupations: pd.DataFrame, earlier: Terms, degree: int) -> Terms:
    loops = occupations.loop.unique()
    terms = earlier.plus({("level", it, 0): as_column(occupations.loop == it) for it in loops})
    for order in range(1, degree + 1):
        for loop in (it for it in loops if terms.degree(it) == order - 1):
            drift, hours = _drift(occupations, loop, order)
            weight = network.try_each(terms.solve(network), as_column(drift))[1][0]
            if weight * (_VAGUEST_DRIFT * hours / 2) ** 2 > 1:
                terms.columns["drift", loop, order] = as_column(drift)
            elif order == 1:
                terms.unfitted[loop] = as_column(drift * hours / 2)
    return terms


def _drift(occupations: pd.DataFrame, loop: str, order: int) -> tuple[Array, float]:
    """A Legendre polynomial in time that starts at 0, and the loop's length in hours."""
    inside, times = occupations.loop.to_numpy() == loop, occupations.time.to_numpy()
    hours = (times - times[inside].min()) / np.timedelta64(1, "h") * inside
    shape = special.eval_legendre(order, 2 * hours / (hours.max() or 1) - 1)
    return (shape - (-1) ** order) * inside, hours.max()


def _chance(solution: Solution, gain: float, added: int) -> float:
    freedom = solution.freedom - added + 1
    left = max(solution.misfit - gain, 0) + 1
    return float(special.fdtrc(added, freedom, max(gain, 0) / added / (left / freedom)))


def _jump(network: Ties, trials: sparse.csc_array, solution: Solution) -> list[Offer]:
    sizes, weights = network.try_each(solution, trials)
    gains = sizes**2 * weights
    places = len(np.unique(gains[gains > 0].astype("float32")))
    gains = gains * (np.abs(sizes) > _LEAST_JUMP)
    if not gains.any():
        return []
    best = int(gains.argmax())
    chance = _chance(solution, gains[best], 1) * places / 0.05
    return [(chance, {("trial", "", best): trials[:, [best]]})]


def _hidden_jumps(
    network: Ties, trials: sparse.csc_array, terms: Terms, most: int
) -> dict[Key, sparse.csc_array]:
    """Jumps hide each other, as each swells the scatter by which the others are judged.

    So the largest are taken out on trust, and believed if one of the next is then significant
    (Rosner, 1983, Technometrics 25, 165).
    """
    columns: dict[Key, sparse.csc_array] = {}
    for _ in range(most + 1):
        solution = terms.plus(columns).solve(network)
        if solution.freedom < 1 or not (offers := _jump(network, trials, solution)):
            break
        columns |= offers[0][1]
        if offers[0][0] < _HIDDEN:
            return columns
    return {}


def _curves(
    network: Ties, occupations: pd.DataFrame, terms: Terms, solution: Solution
) -> list[Offer]:
    offers: list[Offer] = []
    loops = [it for it in occupations.loop.unique() if terms.degree(it)]
    for loop in loops:
        orders = range(terms.degree(loop) + 1, MOST_DEGREE + 1)[: max(solution.freedom - 2, 0)]
        if not orders:
            continue
        columns = np.column_stack([_drift(occupations, loop, order)[0] for order in orders])
        basis, triangle = np.linalg.qr(solution.unexplained(network.whiten @ columns))
        along = basis.T @ solution.left
        for count in range(1, len(orders) + 1):
            if abs(triangle[count - 1, count - 1]) < 1 / _VAGUEST_DRIFT:
                break
            sizes = np.linalg.solve(triangle[:count, :count], along[:count])
            if np.abs(sizes).max() > _LEAST_CURVE:
                chance = _chance(solution, float(along[:count] @ along[:count]), count)
                named = {
                    ("drift", loop, orders[at]): as_column(columns[:, at]) for at in range(count)
                }
                offers.append((chance * len(loops) * count / 0.01, named))
    return offers


def scale_column(occupations: pd.DataFrame, meter: str) -> sparse.csc_array:
    centred = occupations.value - occupations.value.groupby(occupations.loop).transform("mean")
    return as_column(centred * (occupations.meter == meter))


def scales(
    network: Ties, occupations: pd.DataFrame, meters: list[str], terms: Terms, solution: Solution
) -> list[Offer]:
    meters = [it for it in meters if ("scale", it, 0) not in terms.columns]
    gravity = network.gravity(solution)[network.codes]
    offers: list[Offer] = []
    for meter in meters:
        # The test takes the stations' values, as the readings themselves would fit any noise.
        own = (occupations.meter == meter).to_numpy()
        sizes, weights = network.try_each(solution, as_column(gravity * own))
        if weights[0] and abs(sizes[0]) < 0.2:
            chance = _chance(solution, sizes[0] ** 2 * weights[0], 1) * len(meters) / 0.01
            offers.append((chance, {("scale", meter, 0): scale_column(occupations, meter)}))
    return offers


def _spline(network: Ties, occupations: pd.DataFrame, usual: Terms, rival: Terms) -> Terms | None:
    """A smoothing spline for each loop's drift, if that is likelier than the rival's extra terms.

    Sine waves damped by the square of their frequency make the curve that bends least.
    """
    waves: dict = {}
    for loop in filter(usual.degree, occupations.loop.unique()):
        if ("wave", loop, 1) in usual.columns:
            continue
        phase = np.pi / 2 * _drift(occupations, loop, 1)[0]
        waves |= {("wave", loop, k): np.sin(k * phase) / k**2 for k in range(1, _WAVES + 1)}
    if not waves:
        return None
    plain, fitted = usual.solve(network), rival.solve(network)
    start = len(usual.columns)
    extra = (fitted.columns.toarray() * fitted.sizes)[:, start:] / np.sqrt(variance_factor(fitted))
    places = 2 * np.log(len(occupations)) * rival.of_kind("trial").sum()
    heights = np.geomspace(0.001, 30, 50)  # mGal
    costs = _costs(network, plain, np.column_stack(list(waves.values())), heights)
    if costs.min() >= _costs(network, plain, extra, np.ones(1))[0] + places:
        return None
    return usual.plus({key: as_column(it * heights[costs.argmin()]) for key, it in waves.items()})


def _costs(network: Ties, solution: Solution, columns: Array, scales: Array) -> Array:
    """Twice the negative log evidence for added columns whose sizes are 0 ± each scale."""
    whitened = solution.unexplained(network.whiten @ columns)
    directions, strengths, _ = np.linalg.svd(whitened, full_matrices=False)
    growth = 1 + (scales[:, None] * strengths) ** 2
    left = solution.misfit - (1 - 1 / growth) @ (directions.T @ solution.left) ** 2
    return (solution.freedom + 1) * np.log(left + 1) + np.log(growth).sum(axis=1)

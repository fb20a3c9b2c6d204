"""Damped least squares, for one problem or a batch, and how well any such fit could do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.solvers._plain import Batched, by_differences

_GOAL = "the misfit reached its goal"
_SETTLED = "the fit stopped changing"
_DAMPING = "the damping passed its limit"
_ITERATIONS = "the iterations ran out"
_DIVERGED = "the model left the range where it is defined"


@dataclass(frozen=True)
class Fit:
    """The outcome of `marquardt`. For a batch, each field gains an axis of problems.

    Attributes
    ----------
    parameters : array
        The last that were accepted.
    misfit : float
        Their sum of squared residuals.
    history, misfits : array
        The parameters and the misfit at the start and after each iteration, along the first
        axis.
    iterations, evaluations : int
        The steps taken, each with one Jacobian, and the calls of the forward model.
    stop : str
        Why it stopped, in words.
    converged : bool
        Whether the misfit reached its goal or settled.

    Examples
    --------
    >>> from gravlib.solvers import marquardt
    >>> fit = marquardt(lambda p: p**2, lambda p: 2 * p[:, None], [2.0], [1.0], max_iterations=1)
    >>> print(fit.converged, fit.stop)
    False the iterations ran out
    """

    parameters: Array
    misfit: Any
    history: Array
    misfits: Array
    iterations: Any
    evaluations: Any
    stop: Any
    converged: Any


def marquardt(
    forward: Callable[[Array], Array],
    jacobian: Callable[[Array], Array] | None,
    observed: ArrayLike,
    start: ArrayLike,
    *,
    damping: float = 1e-2,
    damping_factor: float = 10.0,
    damping_limit: float = 1e14,
    scaling: Literal["diagonal", "identity"] = "diagonal",
    max_iterations: int = 200,
    misfit_goal: float = 0.0,
    tolerance: float = 1e-12,
) -> Fit:
    """Minimise the sum of squares of `observed - forward(parameters)`.

    Each step solves (JᵀJ + λD) Δp = Jᵀr (Levenberg 1944; Marquardt 1963). A step that raises the
    misfit, or makes it NaN, is tried again with a larger λ, and a good one lowers λ.

    Parameters
    ----------
    forward : callable
        Maps an array of parameters to an array of data. For many problems at once it is faster
        to map (problems, parameters) to (problems, data), and that form is tried first.
    jacobian : callable or None
        Maps the parameters to the derivatives, on (data, parameters), or likewise for a batch.
        With None they are found by central differences.
    observed, start : array
        The data and the first parameters, in the units of `forward`. Give either a first axis
        of problems to solve a batch at once.
    damping : float
        The first λ. 0 is plain Gauss-Newton: every step is taken as it comes.
    damping_factor : float
        Multiplies λ after a bad step, and divides it after a good one.
    damping_limit : float
        The λ at which the fit gives up.
    scaling : "diagonal" or "identity"
        D: the diagonal of JᵀJ, which makes the parameters' units irrelevant, or the identity.
    max_iterations : int
        The most steps to take.
    misfit_goal : float
        A sum of squares that is low enough to stop at.
    tolerance : float
        The fit has settled once a full step promises less than this share of the misfit.

    Returns
    -------
    Fit
        The parameters, their history and why the fit stopped.

    Examples
    --------
    The square root of 2:

    >>> from gravlib.solvers import marquardt
    >>> fit = marquardt(lambda p: p**2, None, observed=[2.0], start=[1.0])
    >>> print(fit.parameters.round(4), fit.converged)
    [1.4142] True
    """
    data, parameters, single = _as_batch(observed, start)
    sizes = data.shape[1], parameters.shape[1]
    forward = Batched(forward, sizes[:1], "forward model")
    calls_for_slopes = 0 if jacobian else 2 * sizes[1]
    jacobian = (
        Batched(jacobian, sizes, "Jacobian") if jacobian else by_differences(forward, parameters)
    )
    residual = data - forward(parameters)
    misfit = _sum_of_squares(residual)
    if not np.isfinite(misfit).all():
        raise InputError("The data or the starting model's field is not finite. Check both.")
    count = len(data)
    dampings = np.full(count, float(damping))
    rounding = 1e-28 * _sum_of_squares(data)
    stop = np.where(misfit <= misfit_goal, _GOAL, "").astype(object)
    iterations, evaluations = np.zeros(count, int), np.ones(count, int)
    history, misfits = [parameters.copy()], [misfit.copy()]

    while (rows := np.flatnonzero(stop == "")).size and len(history) <= max_iterations:
        slopes = jacobian(parameters[rows])
        evaluations[rows] += calls_for_slopes
        normal = slopes.mT @ slopes
        gradient = (residual[rows, None, :] @ slopes)[:, 0]
        broken = ~np.isfinite(normal).all(axis=(1, 2))
        stop[rows[broken]] = _DIVERGED
        rows, normal, gradient = rows[~broken], normal[~broken], gradient[~broken]
        promise = np.sum(gradient * _step(normal, gradient, np.zeros(rows.size), scaling), axis=1)
        stop[rows[promise <= tolerance * misfit[rows] + rounding[rows]]] = _SETTLED
        trying = stop[rows] == ""
        while trying.any():
            rows, normal, gradient = rows[trying], normal[trying], gradient[trying]
            trial = parameters[rows] + _step(normal, gradient, dampings[rows], scaling)
            with np.errstate(all="ignore"):
                trial_residual = data[rows] - forward(trial)
                trial_misfit = _sum_of_squares(trial_residual)
            good = trial_misfit < (misfit[rows] if damping else np.inf)
            taken, refused = rows[good], rows[~good]
            parameters[taken], residual[taken] = trial[good], trial_residual[good]
            misfit[taken] = trial_misfit[good]
            evaluations[rows] += 1
            iterations[taken] += 1
            dampings[taken] /= damping_factor
            dampings[refused] *= damping_factor
            stop[taken[misfit[taken] <= misfit_goal]] = _GOAL
            stop[refused[dampings[refused] > damping_limit]] = _DAMPING
            stop[refused[dampings[refused] == 0]] = _DIVERGED
            trying = ~good & (stop[rows] == "")
        if iterations.max() == len(history):
            history.append(parameters.copy())
            misfits.append(misfit.copy())

    stop[stop == ""] = _ITERATIONS
    pick = 0 if single else slice(None)
    return Fit(
        parameters=parameters[pick],
        misfit=misfit[pick],
        history=np.array(history)[:, pick],
        misfits=np.array(misfits)[:, pick],
        iterations=iterations[pick],
        evaluations=evaluations[pick],
        stop=stop[pick],
        converged=((stop == _GOAL) | (stop == _SETTLED))[pick],
    )


def _as_batch(observed: ArrayLike, start: ArrayLike) -> tuple[Array, Array, bool]:
    single = np.ndim(observed) == 1 and np.ndim(start) == 1
    data, first = (np.atleast_2d(np.asarray(values, float)) for values in (observed, start))
    count = max(len(data), len(first))
    data = np.broadcast_to(data, (count, data.shape[1]))
    return data, np.broadcast_to(first, (count, first.shape[1])).copy(), single


def _sum_of_squares(values: Array) -> Array:
    return np.einsum("ij,ij->i", values, values)


def _step(normal: Array, gradient: Array, dampings: Array, scaling: str) -> Array:
    diagonal = np.einsum("ijj->ij", normal)
    added = dampings[:, None] * (diagonal if scaling == "diagonal" else 1.0)
    # The trace of ridge keeps a parameter that the data cannot see from making the system singular.
    added = added + 1e-14 * diagonal + (diagonal == 0)
    damped = normal + added[:, :, None] * np.eye(normal.shape[-1])
    return np.linalg.solve(damped, gradient[..., None])[..., 0]


def cramer_rao(jacobian: ArrayLike, noise: ArrayLike) -> Array:
    """The least standard deviation of each parameter, under independent Gaussian noise.

    It is the root of the diagonal of (JᵀΣ⁻¹J)⁻¹, where Σ holds the noise's variances (Rao 1945;
    Cramér 1946). The bound treats the model as linear, so where it is a large share of a parameter
    it says only "poorly known".

    Parameters
    ----------
    jacobian : array
        The model's derivatives J, on (data, parameters).
    noise : float or array
        The data's standard deviation, in their units: one number, or one for each datum.

    Returns
    -------
    array
        The bound in each parameter's units; infinity for one that the data cannot determine.

    Examples
    --------
    The mean of four readings has half the error of one:

    >>> from gravlib.solvers import cramer_rao
    >>> print(cramer_rao([[1], [1], [1], [1]], noise=0.1))
    [0.05]
    """
    slopes, deviations = np.asarray(jacobian, float), np.asarray(noise, float)
    if slopes.ndim != 2 or not np.isfinite(slopes).all():
        raise InputError("The Jacobian must be a finite array on (data, parameters).")
    if deviations.shape not in ((), slopes.shape[:1]) or not np.all(deviations > 0):
        raise InputError(f"The noise must be above 0: one number, or {len(slopes)} of them.")
    weighted = slopes / deviations[..., None]
    # Columns of unit length keep the parameters' units out of the test for a lost direction.
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1
    count = len(lengths)
    padded = np.vstack([weighted / lengths, np.zeros((count, count))])  # for too few data
    _, strengths, directions = np.linalg.svd(padded, full_matrices=False)
    seen = strengths > 1e-12
    bound = np.linalg.norm(directions[seen] / strengths[seen, None], axis=0) / lengths
    return np.where(np.linalg.norm(directions[~seen], axis=0) > 1e-6, np.inf, bound)

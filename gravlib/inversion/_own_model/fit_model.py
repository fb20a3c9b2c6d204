"""Draws, intervals and the evidence for a model that the user wrote."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr, softmax
from threadpoolctl import threadpool_limits

from gravlib._checks import check_whole
from gravlib._errors import Caution, InputError
from gravlib._findings import Interval, as_attrs
from gravlib._numerics import Array
from gravlib._text.templating import caution
from gravlib.inversion._own_model.misfit import Misfit
from gravlib.inversion._own_model.users_field import UsersField
from gravlib.inversion._shared.prepared import Prepared
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.solvers import Chains, Density, Effort, resample, settle, temper

_CHAINS = 128
_DRAWS, _FEWEST_DRAWS = 2000, 200
_MOST_VALUES = 20_000_000  # in `predicted`, which is then 160 MB
_FEWEST_SEARCHES, _MOST_SEARCHES = 4, 10
_CONFIRMATIONS, _SAME_PEAK = 3, 2.0  # so many searches must end so near the best, in log evidence
_RETRIES = 2  # further runs of chains that have not settled
_UNMIXED = 0.6  # the share of a parameter's variance that lies between the chains, not within
# Of the draws' 90% range. A quarter of them lie within 0.17 of a prior's end if they peak there,
# and within 0.1 if they would peak far beyond it.
_AT_LIMIT = 0.14
_NARROWED = 0.5  # of its prior: a parameter whose draws spread wider has hardly been measured


def fit_model(
    survey: Any,
    field: Callable[..., Any],
    priors: Mapping[str, Any],
    regional: int | None = 1,
    seed: int = 0,
) -> xr.Dataset:
    """Fit a model of your own, and find how well the survey fixes each of its parameters.

    The regional field, the size of the noise and its correlation between stations are unknown,
    and are integrated out. The draws are by sequential Monte Carlo (Dau and Chopin 2022), and the
    evidence by bridge sampling (Meng and Wong 1996). No start and no derivatives are needed.

    Parameters
    ----------
    survey
        A file, a table, or what `read` returns.
    field
        Called as `field(distance, upward, **parameters)` on a profile, and as
        `field(easting, northing, upward, **parameters)` on a map. The coordinates are arrays in m,
        and each parameter is one number. It returns the field at those places, in mGal or nT.
        For a gradiometer it is called for each sensor.
    priors
        For each parameter's name, a range (low, high) or a frozen `scipy.stats` distribution.
    regional
        The degree of the unknown regional field, from 0 to 3, or None for none.
    seed
        The same seed gives the same draws.

    Returns
    -------
    draws
        A Dataset with each parameter on `draw`, and its median and 90% interval as the attributes
        `value`, `low` and `high`. `predicted`, on (draw, station), includes the regional field,
        and has the coordinates `observed` and `regional_field`. The attribute `log_evidence`
        compares models of one survey with one `regional`: its difference is the logarithm of
        their odds. Read the attribute `warnings`. ArviZ takes `draws.expand_dims("chain")`.

    Examples
    --------
    >>> from gravlib import fit_model, workbook
    >>> def tunnel(distance, upward, centre, depth, size):
    ...     return size * depth / ((distance - centre) ** 2 + depth**2)
    >>> priors = {"centre": (0, 120), "depth": (1, 50), "size": (-10, 0)}
    >>> draws = fit_model(workbook.example("synthetic_tunnel.csv"), tunnel, priors)
    >>> print(f"{draws.depth.value:.0f} m")
    16 m
    """
    rng = np.random.default_rng(check_whole("seed", seed))
    prepared = Prepared.of(survey, regional, noise=None)
    scene = _weighted(prepared.scene)
    model = UsersField.of(field, priors, scene)
    if scene.x.size <= (unknowns := len(priors) + len(scene.trend(prepared.degree))) + 1:
        raise InputError(
            f"{scene.x.size} stations are too few for {unknowns} unknowns, with the regional "
            "field, and the noise as well. Fix some parameters inside your function."
        )
    with threadpool_limits(1):
        misfit = Misfit.of(scene, prepared.degree)
        chains, is_settled = _sample(model, misfit, rng)
        points = chains.points.reshape(-1, len(priors))
        count = int(np.clip(_MOST_VALUES // scene.x.size, _FEWEST_DRAWS, _DRAWS))
        normals = np.clip(rng.choice(points, count, replace=False), -8, 8)
        fields = model(normals)
    draws = _labelled(prepared, model, normals, fields)
    cautions = [] if is_settled else [caution("unsettled_draws")]
    cautions += _cautions(chains, list(priors), misfit.chance_independent(fields))
    return draws.assign_attrs(log_evidence=chains.log_evidence, **as_attrs(cautions))


def _weighted(scene: Scene) -> Scene:
    """Stated errors weigh the stations against each other. Their common size is still unknown."""
    if "error" not in scene.data or not (scene.data.error > 0).all():
        return scene
    errors = scene.data.error.values
    # A standard error of nearly nothing, from two like readings, is luck.
    weights = 1 / np.maximum(errors, np.median(errors) / 3)
    return Scene.of(scene.data, weights / weights.mean())


def _sample(model: UsersField, misfit: Misfit, rng: np.random.Generator) -> tuple[Chains, bool]:
    """The chains, and whether they can be trusted.

    One search may end in a lesser peak of the posterior, and show no sign of it. So there are
    several, and the chains start from them all, in proportion to their evidence.
    """

    def density(measure: Misfit) -> Density:
        return lambda normals: (np.zeros(len(normals)), measure.log_likelihood(model(normals)))

    size, guide, posterior = len(model.quantiles), density(misfit.as_independent()), density(misfit)
    steps = 4 + 2 * size
    brief, full = Effort(_CHAINS, steps, (steps, steps)), Effort(_CHAINS, steps, (steps, 5 * steps))
    searches: list[Chains] = []
    for count in range(1, _MOST_SEARCHES + 1):
        searches.append(settle(posterior, temper(guide, size, brief, rng), brief, rng))
        evidences = np.array([it.log_evidence for it in searches])
        is_confirmed = np.sum(evidences > evidences.max() - _SAME_PEAK) >= _CONFIRMATIONS
        if is_confirmed and count >= _FEWEST_SEARCHES:
            break
    found = np.concatenate([it.points.reshape(-1, size) for it in searches])
    weights = softmax(np.repeat(evidences, len(found) // len(searches)))
    points = rng.permutation(found[resample(weights, _DRAWS, rng)])
    for _ in range(1 + _RETRIES):
        chains = settle(posterior, points, full, rng)
        if _has_settled(chains):
            break
        points = chains.points.reshape(-1, size)
    return chains, bool(is_confirmed) and _has_settled(chains)


def _has_settled(chains: Chains) -> bool:
    between, whole = chains.points.mean(axis=0).var(axis=0), chains.points.var(axis=(0, 1))
    return chains.is_steady and bool(np.all(between <= _UNMIXED * whole))


def _labelled(prepared: Prepared, model: UsersField, normals: Array, fields: Array) -> xr.Dataset:
    scene = model.scene
    regionals = prepared.whitening(1 / scene.weights).regional(scene.values - fields)
    units = {"units": scene.data.anomaly.units}
    columns = zip(model.quantiles, model.parameters(normals).T, strict=True)
    variables = {name: ("draw", it, asdict(Interval.of(it))) for name, it in columns}
    coords = {
        "draw": np.arange(len(normals)),
        "observed": ("station", scene.values, units),
        "regional_field": ("station", regionals.mean(axis=0), units),
    }
    return xr.Dataset(
        {**variables, "predicted": (("draw", "station"), fields + regionals, units)},
        coords | prepared.station_coords(),
        prepared.attrs("field"),
    )


def _cautions(chains: Chains, names: list[str], chance_independent: float) -> Iterator[Caution]:
    if chance_independent < assume.STRUCTURED_NOISE:
        yield caution("structured_misfit")
    shares = ndtr(chains.points.reshape(-1, len(names)))  # where each draw lies in its prior
    low, first, third, high = np.quantile(shares, [0.05, 0.25, 0.75, 0.95], axis=0)
    is_pressed = (np.minimum(first, 1 - third) < _AT_LIMIT * (high - low)) & (
        high - low < _NARROWED
    )
    if is_pressed.any():
        yield caution("at_prior_limit", names=np.compress(is_pressed, names).tolist())

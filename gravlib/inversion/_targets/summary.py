"""From a posterior to the intervals that are reported."""

import numpy as np
import pandas as pd
import xarray as xr

from gravlib.inversion._targets.answer import Interval, Target
from gravlib.inversion._targets.model import Model
from gravlib.inversion._targets.noise import regional_and_bodies
from gravlib.inversion._targets.posterior import Posterior

_ROUND = ["sphere", "horizontal_cylinder", "vertical_cylinder"]
_DRAWN = ["body", "x", "y", "depth", "half_width", "half_length", "half_height", "strike"]


def summarise(
    model: Model,
    posterior: Posterior,
    warnings: list[str],
    ore_density: float | None,
    rng: np.random.Generator,
) -> Target:
    scene, draws, best = model.scene, posterior.draws, posterior.best
    draws = draws.assign(top=np.maximum(draws.depth - draws.half_height, 0))
    place = {"distance": draws.x} if scene.is_profile else {"easting": draws.x, "northing": draws.y}
    estimates = {
        **{name: _interval(values) for name, values in place.items()},
        **_depths(_roughened(draws, rng) if len(posterior.sources) > 1 else draws),
        **_sizes(draws, best.body.name, scene.is_profile),
        **(_magnetisation(draws) if scene.is_magnetic else _masses(draws, ore_density)),
    }
    by_body = {str(name): _depths(part) for name, part in draws.groupby("body") if len(part) >= 40}
    own = best.field(scene)
    fit = _fit(model, posterior)
    return Target(
        body=best.body.name,
        body_probabilities=posterior.probabilities,
        estimates=estimates,
        depth_by_body=by_body,
        peak=float(own[np.argmax(np.abs(own))]),
        rms=float(np.sqrt(np.mean(fit.residual.values**2))),
        warnings=warnings,
        fit=fit,
        draws=xr.Dataset(
            {name: ("draw", np.array(draws[name].tolist())) for name in _DRAWN},
            attrs={"ground": best.frame.ground},
        ),
    )


def _interval(values: pd.Series, needed: float = 0.9) -> Interval | None:
    """Over the draws that have this quantity; None if fewer than the share `needed` have."""
    if values.notna().mean() < needed:
        return None
    return Interval(*map(float, np.nanquantile(values.to_numpy(), [0.5, 0.05, 0.95])))


def _roughened(draws: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A real body's roof has bumps and hollows that its field hides: give half the draws some.

    They are no larger than the body, and smaller the better the data fix the top.
    """
    unsure = 3 * draws.top.std() / (draws.top.mean() + 1e-300)
    scale = np.minimum(0.3 * draws.half_height / np.maximum(draws.top, draws.half_height), unsure)
    relief = rng.normal(size=len(draws)) * rng.integers(2, size=len(draws))
    return draws.assign(top=np.minimum(draws.top * np.exp(scale * relief), draws.depth))


def _depths(draws: pd.DataFrame) -> dict[str, Interval | None]:
    return {"depth_to_centre": _interval(draws.depth), "depth_to_top": _interval(draws.top)}


def _sizes(draws: pd.DataFrame, body: str, is_profile: bool) -> dict[str, Interval | None]:
    sides = draws[["half_width", "half_length"]]
    width, length, strike = sides.half_width, sides.half_length, None
    if not is_profile:
        width, length = sides.min(axis=1, skipna=False), sides.max(axis=1)
        long = length > 1.5 * width.fillna(0)
        turned = draws.strike + np.pi / 2 * (draws.half_width > draws.half_length)
        strike = _bearing(np.degrees(turned).where(long), period=180)
    return {
        "radius": _interval(draws.half_width[draws.body.isin(_ROUND)]) if body in _ROUND else None,
        "width": _interval(2 * width.where(width > 0)),
        "length": None if is_profile else _interval(2 * length),
        "thickness": _interval(2 * draws.half_height),
        "strike": strike,
    }


def _bearing(angles: pd.Series, period: float, lowest: float = 0) -> Interval | None:
    """An interval of directions; its ends may pass a full turn's limits, to keep their order."""
    turns = np.exp(2j * np.pi * angles.to_numpy() / period)
    mean = (np.angle(np.nansum(turns)) / (2 * np.pi) * period - lowest) % period + lowest
    return _interval((angles - mean + period / 2) % period + mean - period / 2)


def _masses(draws: pd.DataFrame, ore_density: float | None) -> dict[str, Interval | None]:
    """An endless body has a mass per metre, so the two kinds of body are summarised apart."""
    tonnes = draws.moment / draws.contrast * (ore_density or np.nan) / 1000
    return {
        name + suffix: _interval(values.where(kind), needed)
        for name, values in (("excess_mass", draws.moment), ("tonnage", tonnes))
        for suffix, kind, needed in (("", ~draws.endless, 0.1), ("_per_metre", draws.endless, 0.1))
    }


def _magnetisation(draws: pd.DataFrame) -> dict[str, Interval | None]:
    """Known only from a map."""
    known = draws.reindex(columns=["east", "north", "down"])
    declination = np.degrees(np.arctan2(known.east, known.north))
    return {
        "moment": _interval(draws.moment),
        "magnetisation": _interval(draws.amplitude.where(draws.body == "prism")),
        "magnetisation_inclination": _interval(np.degrees(np.arcsin(known.down))),
        "magnetisation_declination": _bearing(declination, period=360, lowest=-180),
    }


def _fit(model: Model, posterior: Posterior) -> xr.Dataset:
    scene, problem = model.scene, posterior.likelihood.problem
    regional, bodies = regional_and_bodies(
        scene, model.degree, [*problem.neighbours, posterior.best]
    )
    low, high = np.quantile(posterior.fields, [0.05, 0.95], axis=0)
    variables = {
        "regional": regional,
        "body": posterior.best.field(scene),
        "predicted": regional + bodies,
        "residual": scene.values - regional - bodies,
        "low": low,
        "high": high,
    }
    units = {"units": scene.data.anomaly.units}
    fit = scene.data.assign({name: ("station", v, units) for name, v in variables.items()})
    return fit.assign_attrs(regional_degree=-1 if model.degree is None else model.degree)

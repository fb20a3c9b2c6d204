"""From a posterior to the intervals that are reported."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._earth.north import convergence
from gravlib._findings import Caution, Interval, Target
from gravlib._text.templating import NOTES
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.results.next_hole import next_hole
from gravlib.inversion._targets.sampling.drilled import are_hits
from gravlib.inversion._targets.sampling.named_body import Posterior
from gravlib.inversion._targets.search.one_body import Problem
from gravlib.inversion._targets.search.several_bodies import regional_under
from gravlib.inversion._targets.search.windows import is_window
from gravlib.inversion._targets.shapes.body import Body
from gravlib.inversion._targets.shapes.iron import mass_if_iron

_DRAWN = ["body", "x", "y", "depth", "top", "half_width", "half_length", "half_height", "strike"]


def summarise(
    problem: Problem,
    posterior: Posterior,
    warnings: list[Caution],
    ore_density: float | None,
    holes: pd.DataFrame | None,
) -> Target:
    """The contrast is among the estimates only where boreholes have had a say in it."""
    with_contrast = holes is not None and bool(are_hits(holes).any())
    scene, draws = problem.scene, posterior.draws
    draws = draws.assign(top=np.maximum(draws.depth + draws.sag - draws.half_height, 0))
    place = {"distance": draws.x} if scene.is_profile else {"easting": draws.x, "northing": draws.y}
    if "line_name" in scene.data.attrs:  # it may lie to one side of the line, by half its depth
        aside = draws.depth * np.resize(
            np.linspace(-assume.BESIDE_LINE, assume.BESIDE_LINE, 101), len(draws)
        )
        place |= {axis: scene.on_map(draws.x, axis) + aside for axis in ("easting", "northing")}
    estimates = {
        **{name: _interval(values) for name, values in place.items()},
        **_depths(draws),
        **_sizes(draws, posterior.kind, scene.is_profile),
        **(_magnetisation(draws, scene.data) if scene.is_magnetic else _masses(draws, ore_density)),
    }
    if scene.is_magnetic:
        estimates |= dict.fromkeys(["iron_mass", "iron_mass_per_metre"])
        estimates |= _iron_masses(draws) if posterior.is_iron else {}
    else:
        dips = np.degrees(np.arctan2(1, draws.lean))
        estimates["dip"] = _interval(dips.where(draws.is_step), needed=0.5)
        estimates["contrast"] = _interval(draws.contrast) if with_contrast else None
    by_body = {str(name): _depths(part) for name, part in draws.groupby("body") if len(part) >= 40}
    own, fit = posterior.own, _fit(problem, posterior)
    is_sized = np.isfinite(posterior.solids.vertices).all(axis=(1, 2))
    is_solid = is_sized.all() and (draws.half_width.gt(0) | draws.lean.ne(0)).all()
    can_drill = bool(is_solid if scene.is_magnetic else draws.contrast.notna().all())
    solids = replace(posterior.solids, vertices=posterior.solids.vertices[is_sized])
    is_free = "free_form" in posterior.probabilities
    solids = replace(solids, has_loose_edges=is_free and scene.is_profile and not scene.is_magnetic)
    no_hole = NOTES.no_size() if scene.is_magnetic else NOTES.needs_contrast()
    hole, is_worth_it = next_hole(solids, holes) if can_drill else (None, False)
    return Target(
        hole=hole,
        no_hole="" if is_worth_it else NOTES.drilled_enough() if can_drill else no_hole,
        can_drill=can_drill,
        proved=NOTES.proved(list(holes[are_hits(holes)].itertuples())) if holes is not None else "",
        solids=solids if is_sized.mean() >= 0.9 else None,
        body=posterior.body,
        is_step=posterior.kind.is_step,
        is_long=posterior.kind.is_long,
        body_probabilities=posterior.probabilities,
        estimates=estimates,
        depth_by_body=by_body,
        peak=float(own[np.argmax(np.abs(own))]),
        rms=float(np.sqrt(np.mean(fit.residual.values**2))),
        warnings=warnings,
        fit=fit,
        draws=xr.Dataset(
            {name: ("draw", np.array(draws[name].tolist())) for name in _DRAWN},
            attrs={"ground": solids.frame.ground},
        ),
    )


def _interval(values: pd.Series, needed: float = 0.9) -> Interval | None:
    """Over the draws that have this quantity; None if fewer than the share `needed` have."""
    if values.notna().mean() < needed:
        return None
    return Interval.of(values.to_numpy())


def _depths(draws: pd.DataFrame) -> dict[str, Interval | None]:
    return {"depth_to_centre": _interval(draws.depth), "depth_to_top": _interval(draws.top)}


def _sizes(draws: pd.DataFrame, body: Body, is_profile: bool) -> dict[str, Interval | None]:
    sides = draws[["half_width", "half_length"]]
    width, length, strike = sides.half_width, sides.half_length, None
    if not is_profile:
        width = sides.min(axis=1, skipna=False).mask(draws.endless, width)
        length = sides.max(axis=1).mask(draws.endless)
        long = (length > 1.5 * width.fillna(0)) | draws.endless
        turned = draws.strike + np.pi / 2 * (draws.half_width > draws.half_length)
        strike = _bearing(np.degrees(turned).where(long), period=180)
    return {
        "radius": _interval(draws.half_width[draws.has_radius]) if body.has_radius else None,
        "width": _interval(2 * width.where(width > 0)),
        "length": None if is_profile else _interval(2 * length.where(length > 0)),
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


def _magnetisation(draws: pd.DataFrame, survey: xr.Dataset) -> dict[str, Interval | None]:
    """Known only from a map. The declination is from true north, as the main field's is."""
    known = draws.reindex(columns=["east", "north", "down"])
    declination = np.degrees(np.arctan2(known.east, known.north)) + convergence(survey)
    return {
        "moment": _interval(draws.moment),
        "magnetisation": _interval(draws.amplitude.where(draws.is_sized & known.down.notna()), 0.5),
        "magnetisation_inclination": _interval(np.degrees(np.arcsin(known.down))),
        "magnetisation_declination": _bearing(declination, period=360, lowest=-180),
    }


def _iron_masses(draws: pd.DataFrame) -> dict[str, Interval | None]:
    whole, per_metre = (
        _interval(draws.iron_moment.where(draws.endless == endless), 0.1)
        for endless in (False, True)
    )
    return {
        "iron_mass": mass_if_iron(whole),
        "iron_mass_per_metre": mass_if_iron(per_metre, per_metre=True),
    }


def _fit(problem: Problem, posterior: Posterior) -> xr.Dataset:
    scene = problem.scene
    bodies = sum(source.field(scene) for source in problem.neighbours) + posterior.own
    regional = regional_under(scene, problem.degree, bodies)
    low, high = np.quantile(posterior.predicted, [0.05, 0.95], axis=0)
    variables = {
        "regional": regional,
        "body": posterior.own,
        "predicted": regional + bodies,
        "residual": scene.values - regional - bodies,
        "low": low,
        "high": high,
    }
    if is_window(scene):  # its neighbours were taken out, and count as regional
        variables["anomaly"] = scene.values
        for name in ("anomaly", "regional", "predicted", "low", "high"):
            variables[name] = variables[name] + scene.data.others.values
    units = {"units": scene.data.anomaly.units}
    fit = scene.data.drop_vars(["others", "rim"], errors="ignore")
    fit.attrs = {name: it for name, it in fit.attrs.items() if name not in ("survey_span", "sways")}
    fit = fit.assign({name: ("station", v, units) for name, v in variables.items()})
    return fit.assign_attrs(regional_degree=-1 if problem.degree is None else problem.degree)

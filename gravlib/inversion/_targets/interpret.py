"""From a survey to its targets."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._checks import check_degree
from gravlib._errors import InputError
from gravlib._files.boreholes import Boreholes, read_boreholes
from gravlib._runtime import bar, one_blas_thread
from gravlib._version import __version__
from gravlib.inversion._shared.contrast import Contrast, check_ore_density
from gravlib.inversion._shared.relief import about_relief
from gravlib.inversion._targets import bodies, cautions
from gravlib.inversion._targets.answer import Answer
from gravlib.inversion._targets.boreholes import are_hits, owners
from gravlib.inversion._targets.candidates import posterior_of
from gravlib.inversion._targets.finding import find_sources
from gravlib.inversion._targets.free_form import free_form
from gravlib.inversion._targets.magnetic_bodies import MAGNETIC_MAP, MAGNETIC_PROFILE
from gravlib.inversion._targets.model import Model
from gravlib.inversion._targets.refining import facing
from gravlib.inversion._targets.search import Search
from gravlib.inversion._targets.summary import summarise
from gravlib.inversion._targets.widened import continued, widened
from gravlib.survey import read, stations
from gravlib.survey._cut import FEWEST_STATIONS, near_line

# For a map, and for a profile
_BODIES: dict[str, Sequence[Sequence[bodies.Body]]] = {
    "gravity": (bodies.GRAVITY_MAP, bodies.GRAVITY_PROFILE),
    "magnetic": (MAGNETIC_MAP, MAGNETIC_PROFILE),
}
_VERSIONS = {name: version(name) for name in ("numpy", "scipy", "xarray", "verde", "harmonica")}


@one_blas_thread
def interpret(
    survey: Any,
    contrast: float | Sequence[float] | None = None,
    body: str = "auto",
    seed: int = 0,
    *,
    ore_density: float | None = None,
    regional: int | None = None,
    continuation: float = 0.0,
    profile: Sequence[Sequence[float]] | None = None,
    boreholes: Boreholes | None = None,
) -> Answer:
    """Find the anomalies of a survey, and say where each body is, how deep and how big.

    Parameters
    ----------
    survey
        A survey from `gravlib.read`, or anything that `read` takes without hints.
    contrast
        The density contrast in kg/m³, as a number or a (low, high) range. It gives sizes and depths
        to the top, and the hole to drill; the centre and the excess mass need none.
    body
        `auto` averages over the bodies by their evidence. For gravity they are `sphere`,
        `horizontal_cylinder`, `vertical_cylinder`, `block`, `step` (a faulted slab of any dip) and
        `free_form` (a body of any outline); for a magnetic map, `dipole` and `prism`; and
        for a magnetic profile, `dipole`, `horizontal_cylinder` and `thin_dyke`. Any magnetic survey
        may also have a `free_form`, a `dyke` or a `contact`.
    seed
        Of the sampler.
    ore_density
        In kg/m³. With a contrast, it gives the tonnage.
    regional
        The degree, 0 to 3, of the regional field that is fitted with the bodies. By default it
        is a plane, or a quadratic where the data demand one.
    continuation
        Fit the field continued upward by this many metres. Depths stay below the ground. The
        readings as measured are fitted too, and each interval is widened to hold theirs.
    profile
        Fit only a map's stations beside a line, given as its start and end in metres:
        ``[[easting, northing], [easting, northing]]``.
    boreholes
        Vertical holes already drilled, as a path or a DataFrame. Each row has a
        position in the survey's terms, and any of `top_m` and `bottom_m`, where the hole entered
        and left the body, and `end_m`, where it stopped. One with only `end_m` was barren. `name`,
        `tolerance_m` and, off a profile, `offset_m` are optional. Given a hit, the contrast may be
        left out, and is then estimated.

    Returns
    -------
    answer
        Its `targets`, strongest first, have positions, depths and sizes in metres, each with the
        `low` and `high` of a 90% interval, and the `hole` that we would drill. Read its `warnings`,
        and each target's.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> (target,) = interpret(path, contrast=-2400, body="horizontal_cylinder").targets
    >>> round(target.depth_to_centre.value)
    16
    """
    survey = read(survey)
    holes = None if boreholes is None else _read_holes(boreholes, survey, profile)
    drilled = holes if holes is not None and len(holes) else None

    def fitted(height: float) -> Answer:
        chosen = continued(survey, height)  # a map is continued whole, before it is cut
        if profile is not None:
            chosen = near_line(chosen, profile)
        if chosen is not survey:
            chosen = read(chosen)
        return _fit(
            chosen, contrast, body, seed, ore_density, regional, drilled, is_widened=bool(height)
        )

    answer = fitted(continuation)
    if continuation:
        answer = widened(answer, fitted(0), along_profile="distance" in survey.coords)
    parameters: dict[str, Any] = {
        "contrast": None if contrast is None else np.asarray(contrast, float).tolist(),
        "body": body,
        "ore_density": ore_density,
        "regional": regional,
        "continuation": float(continuation) or None,
        "profile": None if profile is None else np.asarray(profile, float).tolist(),
        "boreholes": None,
    }
    versions = {"gravlib": __version__, **_VERSIONS}
    provenance = {"versions": versions, "parameters": parameters, "seed": int(seed)}
    if holes is None:
        return replace(answer, provenance=provenance)
    parameters["boreholes"] = holes.attrs["name"] or "a table"
    provenance["boreholes"] = {name: holes.attrs[name] or None for name in ("name", "sha256")}
    return replace(answer, provenance=provenance, notes=[*answer.notes, *holes.attrs["notes"]])


def body_names(field: str, *, is_profile: bool) -> list[str]:
    """The bodies that `interpret` can fit to such a survey."""
    return [*(body.name for body in _BODIES[field][is_profile]), "free_form"]


def _read_holes(
    source: Boreholes, survey: xr.Dataset, profile: Sequence[Sequence[float]] | None
) -> pd.DataFrame:
    if profile is None:
        holes = read_boreholes(source, survey)
    else:
        holes = read_boreholes(source, near_line(survey, profile), cut_from=survey)
    if names := holes["name"][holes.bottom <= holes.top.fillna(0)].tolist():
        raise InputError(
            f"The body has no thickness in these boreholes: {', '.join(names)}. For a barren "
            "hole, leave top_m and bottom_m empty, and give end_m."
        )
    return holes


def _fit(
    survey: xr.Dataset,
    contrast: float | Sequence[float] | None,
    body: str,
    seed: int,
    ore_density: float | None,
    regional: int | None,
    boreholes: pd.DataFrame | None,
    *,
    is_widened: bool,
) -> Answer:
    """The answer for these very values. Intervals that will be widened are not called narrow."""
    data = stations(survey)
    expected = None if contrast is None else Contrast.of(contrast)
    _check(data, expected, seed, ore_density, regional)
    search = _search(data, body)
    models, found = find_sources(search, data, regional)
    found = [(_faced(*place, expected, boreholes), place[1]) for place in found]
    rng, targets, sampled = np.random.default_rng(seed), [], []
    shares = _share_out(found, expected, boreholes)
    for (model, index), holes in bar(list(zip(found, shares, strict=True)), "Targets", delay=1):
        posterior = posterior_of(search, body, model, index, expected, holes, rng)
        sampled.append((model, index, posterior))
        own = expected if expected and expected.median * posterior.sign > 0 else None
        doubts = [cautions.OPPOSITE_SIGN] if expected and not own else []
        doubts += cautions.about_target(model, index, posterior, own, holes)
        was_hit = holes is not None and bool(are_hits(holes).any())
        problem = model.problem(index)
        targets.append(summarise(problem, posterior, doubts, ore_density, with_contrast=was_hit))
    order = sorted(range(len(targets)), key=lambda at: -abs(targets[at].peak))
    is_basin = any(t.body_probabilities.get("basin", 0) > cautions.LIKELY_BASIN for t in targets)
    ranked = [sampled[at] for at in order]
    warnings = cautions.about_survey(models, ranked, is_widened=is_widened, is_basin=is_basin)
    warnings = about_relief(data) + warnings + cautions.about_stray_hits(boreholes, shares)
    notes = cautions.notes(data, [targets[at].body for at in order], expected)
    return Answer([targets[at] for at in order], warnings, survey, {}, notes, boreholes)


def _faced(
    model: Model, index: int, contrast: Contrast | None, boreholes: pd.DataFrame | None
) -> Model:
    """Put a step's slab on the side that the contrast says, or a hit; else on the dense side."""
    source = facing(model.sources[index], contrast.median if contrast else 1)
    if source.body.is_step and contrast is None and boreholes is not None:
        hits = boreholes[are_hits(boreholes)]
        if np.median(source.shape.offsets(hits.x, hits.y)[0]) < 0:
            source = facing(source, -1)
    return model if source is model.sources[index] else model.with_source(index, source)


def _check(
    data: xr.Dataset,
    contrast: Contrast | None,
    seed: int,
    ore_density: float | None,
    regional: int | None,
) -> None:
    count = data.sizes["station"]
    if count < FEWEST_STATIONS:
        raise InputError(
            f"Too few stations: {count} cannot separate a body from the regional field and the "
            f"noise. At least {FEWEST_STATIONS} are needed, and 20 or more are better."
        )
    check_degree(regional)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    if data.attrs["field"] == "magnetic":
        _check_magnetic(data, contrast is not None or ore_density is not None)
    if ore_density is not None:
        if contrast is None:
            raise InputError("A tonnage needs the contrast as well. Give --contrast too.")
        check_ore_density(ore_density, contrast.median)


def _check_magnetic(data: xr.Dataset, has_density: bool) -> None:
    if has_density:
        raise InputError("The survey is magnetic, so a density has no use. Leave it out.")
    if "distance" not in data.coords and not {"inclination", "declination"} <= set(data.attrs):
        raise InputError(
            "A magnetic map needs the direction of the Earth's field at the survey. Give "
            "--inclination and --declination in degrees (90 and 0 if it is reduced to the pole), "
            "or its coordinate system with --crs."
        )


def _search(data: xr.Dataset, body: str) -> Search:
    field, is_profile = data.attrs["field"], "distance" in data.coords
    known, names = _BODIES[field][is_profile], body_names(field, is_profile=is_profile)
    if body == "basin" and field == "gravity":
        raise InputError("A basin has a floor and no targets: call gravlib.invert_basin for it.")
    if body not in ("auto", *names):
        raise InputError(
            f"There is no body {body!r} for this survey. Choose auto, {', '.join(names)}."
        )
    if body not in ("auto", "free_form"):
        return Search(known[0], [known[names.index(body)]], data.sizes["station"])
    free = free_form(is_profile=is_profile, is_magnetic=field == "magnetic")
    return Search(known[0], known, data.sizes["station"], free_form=free)


def _share_out(
    found: list[tuple[Model, int]], contrast: Contrast | None, boreholes: pd.DataFrame | None
) -> list[pd.DataFrame | None]:
    """For each target: its own hits, and the barren holes."""
    if boreholes is None:
        return [None] * len(found)
    owner = owners(boreholes, [(model.scene, model.sources[index]) for model, index in found])
    tables = [boreholes[(owner == at) | ~are_hits(boreholes)] for at in range(len(found))]
    return [table if len(table) else None for table in tables]

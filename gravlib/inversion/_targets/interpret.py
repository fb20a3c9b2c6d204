"""From a survey to its targets."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._checks import check_degree, check_whole, is_number
from gravlib._errors import InputError
from gravlib._files.fieldwork.boreholes import Boreholes, read_boreholes
from gravlib._runtime import one_blas_thread
from gravlib._version import __version__
from gravlib.inversion._answer import Answer
from gravlib.inversion._shared.contrast import Contrast, check_ore_density
from gravlib.inversion._shared.relief import about_relief
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.full_model import Request, model_in_full
from gravlib.inversion._targets.listing.lines_or_map import listing_of
from gravlib.inversion._targets.results import survey_warnings, target_warnings
from gravlib.inversion._targets.results.continuation import continued, widened
from gravlib.inversion._targets.results.detection import detection_limits
from gravlib.inversion._targets.results.rows import as_modelled, row_of
from gravlib.inversion._targets.search.body_by_body import MAX_TARGETS, Search
from gravlib.inversion._targets.search.first_fits import Found, find_all, nearest
from gravlib.inversion._targets.shapes.body import Body
from gravlib.inversion._targets.shapes.free_form import free_form
from gravlib.inversion._targets.shapes.gravity_bodies import GRAVITY_MAP, GRAVITY_PROFILE
from gravlib.inversion._targets.shapes.magnetic_bodies import MAGNETIC_MAP, MAGNETIC_PROFILE
from gravlib.survey import FEWEST_STATIONS, level, near_line, read, stations

# For a map, and for a profile
_BODIES: dict[str, Sequence[Sequence[Body]]] = {
    "gravity": (GRAVITY_MAP, GRAVITY_PROFILE),
    "magnetic": (MAGNETIC_MAP, MAGNETIC_PROFILE),
}
_MOST_TARGETS = 1000  # each takes seconds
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
    targets: int = MAX_TARGETS,
    at: Sequence[float | Sequence[float]] | None = None,
) -> Answer:
    """Find the anomalies of a survey, and say where each body is, how deep and how big.

    Parameters
    ----------
    survey
        A survey from `gravlib.read`, or anything that `read` takes without hints.
    contrast
        The density contrast in kg/m³, as a number or a (low, high) range. It gives sizes and depths
        to the top, and the hole to drill; the centre and the excess mass need none. For `auto` and
        `free_form`, one number is taken to be good to 20%, or to 10% for a void.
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
        Holes already drilled, as a path or a DataFrame. Each row has a
        position in the survey's terms, and any of `top_m` and `bottom_m`, where the hole entered
        and left the body, and `end_m`, where it stopped. One with only `end_m` was barren. `name`,
        `tolerance_m` and, off a profile, `offset_m` are optional, and an inclined hole has a `dip`
        and an `azimuth`. Given a hit, the contrast may be
        left out, and is then estimated.
    targets
        How many of the strongest clear anomalies get a full model. With 0 they are only listed.
    at
        Model the anomalies at these places and no others. Each place is a distance along a
        profile, or (easting, northing) on a map, in metres.

    Returns
    -------
    answer
        Its `targets`, strongest first, have positions, depths and sizes in metres, each with the
        `low` and `high` of a 90% interval, and the `hole` that we would drill. Read its `warnings`,
        and each target's. Its `anomalies` list every anomaly, modelled or not, and its
        `detection_limit` gives the smallest body that would have been found at each depth.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> (target,) = interpret(path, contrast=-2400, body="horizontal_cylinder").targets
    >>> round(target.depth_to_centre.value)
    16
    """
    survey = level(read(survey))
    is_profile = "distance" in survey.coords or profile is not None
    request = Request(
        body=body,
        contrast=None if contrast is None else _expected(contrast, body),
        ore_density=ore_density,
        regional=regional,
        seed=seed,
        count=check_whole("number of targets", targets, 0, _MOST_TARGETS),
        places=None if at is None else _places(at, is_profile),
    )
    holes = None if boreholes is None else _read_holes(boreholes, survey, profile)
    drilled = holes if holes is not None and len(holes) else None

    def fitted(height: float) -> Answer:
        chosen = continued(survey, height)  # a map is continued whole, before it is cut
        if profile is not None:
            chosen = near_line(chosen, profile)
        if chosen is not survey:
            chosen = read(chosen)
        return _fit(chosen, request, drilled, is_widened=bool(height))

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
        "targets": request.count,
        "at": request.places,
    }
    versions = {"gravlib": __version__, **_VERSIONS}
    provenance = {"versions": versions, "parameters": parameters, "seed": int(seed)}
    if holes is None:
        return replace(answer, provenance=provenance)
    parameters["boreholes"] = holes.attrs["name"] or "a table"
    provenance["boreholes"] = {name: holes.attrs[name] or None for name in ("name", "sha256")}
    notes, warnings = answer.notes + holes.attrs["notes"], answer.warnings + holes.attrs["warnings"]
    return replace(answer, provenance=provenance, notes=notes, warnings=warnings)


def body_names(field: str, *, is_profile: bool) -> list[str]:
    """The bodies that `interpret` can fit to such a survey."""
    return [*(body.name for body in _BODIES[field][is_profile]), "free_form"]


def _expected(given: float | Sequence[float], body: str) -> Contrast:
    """A range means what it says. One number for a real body is a guess."""
    contrast = Contrast.of(given)
    if np.size(given) > 1 or body not in ("auto", "free_form"):
        return contrast
    is_void = contrast.median <= assume.VOID
    return replace(contrast, spread=assume.VOID_CONTRAST if is_void else assume.ROCK_CONTRAST)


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


def _places(given: Any, is_profile: bool) -> list[list[float]]:
    listed = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not is_profile and len(listed) == 2 and all(map(is_number, listed)):
        listed = [listed]
    places = [list(place) if np.iterable(place) else [place] for place in listed]
    for place in places:
        if len(place) != 2 - is_profile or not all(map(is_number, place)):
            wanted = "its distance along the profile" if is_profile else "its easting and northing"
            raise InputError(f"--at names an anomaly by {wanted}, in metres, not by {place!r}.")
    return [[float(number) for number in place] for place in places]


def _fit(
    survey: xr.Dataset, request: Request, boreholes: pd.DataFrame | None, *, is_widened: bool
) -> Answer:
    """The answer for these very values. Intervals that will be widened are not called narrow."""
    data = stations(survey)
    _check(data, request)
    listing = listing_of(data)
    search = _search(listing.profiles[0] if listing.profiles else data, request.body)
    found, whole = find_all(search, data, listing, request.regional)
    chosen, strays = _choose(found, request)
    modelled, unused_hits = model_in_full(search, chosen, listing.features, request, boreholes)
    targets = [it.target for it in modelled]
    numbers = {it.found: number for number, it in enumerate(modelled, 1)}
    anomalies = []
    for each in found:
        row = row_of(each.feature, each.peak, is_clear=each.is_clear)
        number = numbers.get(each)
        anomalies.append(as_modelled(row, targets[number - 1], number) if number else row)
    warnings = [
        *about_relief(data),
        *target_warnings.about_targets([it.fit for it in modelled], is_widened=is_widened),
        *survey_warnings.about_list(data, listing, anomalies, whole),
        *survey_warnings.about_strays(strays, unused_hits),
    ]
    notes = list(survey_warnings.notes(data, listing, anomalies, targets, request.contrast))
    listed = {"anomalies": anomalies, "profiles": listing.profiles, "noise": listing.noise}
    listed["detection_limit"] = detection_limits(data, listing, whole, request.contrast)
    return Answer(targets, warnings, survey, {}, notes, boreholes, **listed)  # type: ignore[arg-type]


def _choose(found: list[Found], request: Request) -> tuple[list[Found], list[list[float]]]:
    """The anomalies to model, and the places that were named but have none."""
    if request.places is None:
        return [it for it in found if it.is_clear][: request.count], []
    named = [nearest(found, place) for place in request.places]
    strays = [place for place, it in zip(request.places, named, strict=True) if it is None]
    return [it for it in found if it in named], strays


def _check(data: xr.Dataset, request: Request) -> None:
    contrast, seed, ore_density = request.contrast, request.seed, request.ore_density
    count = data.sizes["station"]
    if count < FEWEST_STATIONS:
        raise InputError(
            f"Too few stations: {count} cannot separate a body from the regional field and the "
            f"noise. At least {FEWEST_STATIONS} are needed, and 20 or more are better."
        )
    check_degree(request.regional)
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

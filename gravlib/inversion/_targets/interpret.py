"""From a survey to its targets."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gravlib._checks import check_degree
from gravlib._errors import InputError
from gravlib._runtime import one_blas_thread
from gravlib._version import __version__
from gravlib.inversion._shared.contrast import Contrast, check_ore_density
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import bodies, cautions, windows
from gravlib.inversion._targets.answer import Answer, Target
from gravlib.inversion._targets.magnetic_bodies import MAGNETIC_MAP, MAGNETIC_PROFILE
from gravlib.inversion._targets.model import Model
from gravlib.inversion._targets.posterior import likelihood_of, sample_posterior
from gravlib.inversion._targets.search import MAX_TARGETS, Search
from gravlib.inversion._targets.summary import summarise
from gravlib.inversion._targets.widened import continued, widened
from gravlib.survey import read, stations
from gravlib.survey._cut import FEWEST_STATIONS, near_line

_WHOLE = 1200  # up to this many stations are fitted as one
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
) -> Answer:
    """Find the anomalies of a survey, and say where each body is, how deep and how big.

    Parameters
    ----------
    survey
        A survey from `gravlib.read`, or anything that `read` takes without hints.
    contrast
        The density contrast in kg/m³, as a number or a (low, high) range. It gives sizes and depths
        to the top; the centre and the excess mass need none.
    body
        `auto` averages over the bodies by their evidence. For gravity they are `sphere`,
        `horizontal_cylinder`, `vertical_cylinder` and `block`; for a magnetic map, `dipole` and
        `prism`; and for a magnetic profile, `dipole`, `horizontal_cylinder` and `thin_dyke`.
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

    Returns
    -------
    answer
        Its `targets`, strongest first, have positions, depths and sizes in metres, each with the
        `low` and `high` of a 90% interval. Read its `warnings`, and each target's.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> (target,) = interpret(path, contrast=-2400, body="horizontal_cylinder").targets
    >>> round(target.depth_to_centre.value)
    16
    """
    survey = read(survey)

    def fitted(height: float) -> Answer:
        chosen = continued(survey, height)  # a map is continued whole, before it is cut
        if profile is not None:
            chosen = near_line(chosen, profile)
        if chosen is not survey:
            chosen = read(chosen)
        return _fit(chosen, contrast, body, seed, ore_density, regional, is_widened=bool(height))

    answer = fitted(continuation)
    if continuation:
        answer = widened(answer, fitted(0), along_profile="distance" in survey.coords)
    parameters = {
        "contrast": None if contrast is None else np.asarray(contrast, float).tolist(),
        "body": body,
        "ore_density": ore_density,
        "regional": regional,
        "continuation": float(continuation) or None,
        "profile": None if profile is None else np.asarray(profile, float).tolist(),
    }
    versions = {"gravlib": __version__, **_VERSIONS}
    provenance = {"versions": versions, "parameters": parameters, "seed": int(seed)}
    return replace(answer, provenance=provenance)


def body_names(field: str, *, is_profile: bool) -> list[str]:
    """The bodies that `interpret` can fit to such a survey."""
    return [body.name for body in _BODIES[field][is_profile]]


def _fit(
    survey: xr.Dataset,
    contrast: float | Sequence[float] | None,
    body: str,
    seed: int,
    ore_density: float | None,
    regional: int | None,
    *,
    is_widened: bool,
) -> Answer:
    """The answer for these very values. Intervals that will be widened are not called narrow."""
    data = stations(survey)
    expected = None if contrast is None else Contrast.of(contrast)
    _check(data, expected, seed, ore_density, regional)
    search = _search(data, body)
    is_magnetic = data.attrs["field"] == "magnetic"
    if data.sizes["station"] <= (windows.STATIONS if is_magnetic else _WHOLE):
        model = _model(search, data, regional)
        models, found = [model], [(model, index) for index in range(len(model.sources))]
    else:
        models, found = _by_window(search, data, regional)

    rng = np.random.default_rng(seed)
    judged = [_target(search, *place, expected, ore_density, rng) for place in found]
    judged.sort(key=lambda each: -abs(each.target.peak))
    targets = [each.target for each in judged]
    warnings = list(cautions.about_scenes(models))
    if not targets:
        warnings.insert(0, cautions.no_anomaly(models[0]))
    elif judged[0].is_spread_out:
        warnings.insert(0, cautions.not_compact("the main anomaly"))
    elif "distance" in data.coords:
        warnings.append(cautions.beside_profile())
    if targets and data.attrs.get("resampled") and not is_widened:
        warnings.insert(0, cautions.RESAMPLED)
    if targets and data.attrs["depth_from"] == "sensor":
        warnings.append(cautions.below_sensor())
    return Answer(targets, warnings, survey, {})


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
            "--inclination and --declination in degrees; any IGRF calculator has them."
        )


def _search(data: xr.Dataset, body: str) -> Search:
    known = _BODIES[data.attrs["field"]]["distance" in data.coords]
    chosen = [candidate for candidate in known if body in ("auto", candidate.name)]
    if not chosen:
        names = ", ".join(candidate.name for candidate in known)
        raise InputError(f"There is no body {body!r} for this survey. Choose auto, {names}.")
    return Search(known[0], chosen, data.sizes["station"])


def _model(search: Search, data: xr.Dataset, degree: int | None) -> Model:
    model = _with_regional(search, Scene.of(data), degree)
    if "error" not in data or np.ptp(data.error.values) == 0:
        return model
    # Stated errors count only as far as they, and not the geology, account for the misfit.
    errors = data.error.values
    unexplained = max(np.var(model.residuals) - np.mean(errors**2), 0.01 * np.median(errors) ** 2)
    weights = 1 / np.sqrt(errors**2 + unexplained + 1e-300)
    if weights.max() < 1.3 * weights.min():
        return model
    return _with_regional(search, Scene.of(data, weights / weights.mean()), degree)


def _with_regional(search: Search, scene: Scene, degree: int | None) -> Model:
    if degree is not None:
        return search.run(scene, degree)
    plane = search.run(scene, 1)
    is_flat = replace(plane, degree=2).noise.score < plane.noise.score
    if scene.x.size < 15 or (is_flat and _is_narrow(plane)):
        return plane
    curved = search.run(scene, 2)
    if not _is_narrow(curved):  # a broad body and a curved regional field cannot be told apart
        return plane
    # With no body left, the curve must be clearly better: it may be the anomaly itself.
    margin = 0 if curved.sources else 3
    return curved if curved.noise.score > plane.noise.score + margin else plane


def _is_narrow(model: Model) -> bool:
    scene = model.scene
    widths = [
        s.breadth(scene) + min(s.shape.half_width, s.shape.half_length) for s in model.sources
    ]
    return all(width < scene.span / 4 for width in widths)


def _by_window(
    search: Search, data: xr.Dataset, degree: int | None
) -> tuple[list[Model], list[tuple[Model, int]]]:
    """Fit a window around each peak. A source is reported from the window it is most central in."""
    models: list[Model] = []
    central: list[tuple[Model, int]] = []
    others: list[tuple[Model, int]] = []
    for peak in windows.find_peaks(data):
        if any(_covers(*place, peak.x, peak.y) for place in central):
            continue
        model = _model(replace(search, limit=3), windows.window(data, peak), degree)
        models.append(model)
        gaps = [np.hypot(s.shape.x - peak.x, s.shape.y - peak.y) for s in model.sources]
        for rank, index in enumerate(np.argsort(gaps)):
            known = any(_covers(*place, *model.sources[index].position) for place in central)
            if gaps[index] < peak.radius / 2 and not known:
                (others if rank else central).append((model, int(index)))
        if len(central) == MAX_TARGETS or len(models) >= len(central) + 3:
            break
    for model, index in others:
        if not any(_covers(*place, *model.sources[index].position) for place in central):
            central.append((model, index))
    return models, central[:MAX_TARGETS]


def _covers(model: Model, index: int, x: float, y: float) -> bool:
    return model.sources[index].covers(model.scene, x, y)


class _Judged(NamedTuple):
    target: Target
    is_spread_out: bool


def _target(
    search: Search,
    model: Model,
    index: int,
    contrast: Contrast | None,
    ore_density: float | None,
    rng: np.random.Generator,
) -> _Judged:
    problem, source = model.problem(index), model.sources[index]
    fits = search.candidates(problem, source)
    warnings = []
    if contrast and contrast.median * source.amplitudes[0] < 0:
        warnings.append(
            "This anomaly has the opposite sign to the contrast given, so the contrast was not "
            "used for it."
        )
        contrast = None
    posterior = sample_posterior(likelihood_of(problem, fits, model.noise, contrast), fits, rng)
    warnings += cautions.about_target(model, index, posterior)
    target = summarise(model, posterior, warnings, ore_density, rng)
    return _Judged(target, cautions.is_spread_out(model, posterior))

"""From a gravity or magnetic survey to a model of cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gravlib._checks import check_choice, check_number
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib._runtime import bar, one_blas_thread
from gravlib.inversion._cells.fields import Fields
from gravlib.inversion._cells.material import (
    Material,
    Susceptibility,
    density_for,
    susceptibility_for,
)
from gravlib.inversion._cells.remanence import angle_from_main_field
from gravlib.inversion._cells.result import labelled
from gravlib.inversion._cells.route import Route, choose_route, mesh_that_fits
from gravlib.inversion._shared.contrast import check_ore_density
from gravlib.inversion._shared.noise import Whitening
from gravlib.inversion._shared.prepared import Prepared
from gravlib.inversion._shared.scene import Scene
from gravlib.solvers import Iterations, System, compact, last_kubik, minimum_norm

_AS_PUBLISHED = ("lewi", "undamped")
_METHODS = ("compact", "minimum_norm", *_AS_PUBLISHED)
_CLOSEST_ITERATIVE_FIT = 2e-3  # of the data's range


@one_blas_thread
def invert_compact(
    survey: Any,
    contrast: float | None = None,
    cell_size: float | Sequence[float] | None = None,
    depth: float | None = None,
    noise: float | None = None,
    regional: int | None = None,
    *,
    boreholes: Sequence[Sequence[float]] = (),
    strike_length: float | None = None,
    ore_density: float | None = None,
    method: str = "compact",
    susceptibility: float | None = None,
    intensity: float | None = None,
    bearing: float | None = None,
) -> xr.Dataset:
    """Fill as few cells as possible with the contrast, so as to explain a survey.

    Each iteration minimises Σ fill²/weight, where a cell's fill is its share of the contrast, while
    fitting the data to their noise. The next weights favour the cells that were filled (Last and
    Kubik 1983). The result is one model of the many that fit, and has no interval.

    Parameters
    ----------
    survey : xarray.Dataset, table or path
        A profile or a map from `gravlib.read`, or anything that `read` takes without hints.
    contrast : float
        For gravity: in kg/m³, of either sign. Each cell's density lies between zero and this.
    cell_size, depth : float or pair, float
        The cells' (width, height), and how far the mesh reaches below the ground, in m. Both
        must be given.
    noise : float, optional
        The stations' standard deviation in mGal or nT. 0 means exact data. None takes the
        survey's stated errors, or else estimates it.
    regional : int, optional
        The degree of a trend that is fitted with the model. None fits nothing to an anomaly, and
        a level to a total field.
    boreholes : sequence of rows
        Rows of (distance, top, bottom, contrast), or of (easting, northing, top, bottom, contrast)
        on a map. The cells whose centres lie between the two depths are fixed at that contrast.
    strike_length : float, optional
        The cells' length across a profile, in m. By default they are endless.
    ore_density : float, optional
        The body's own density in kg/m³, for its tonnage.
    method : str
        `compact`; `minimum_norm`, for comparison; or the published scheme, with the damping of
        `lewi` or `undamped`. Those two ignore the noise level.
    susceptibility : float
        For a magnetic survey, in place of `contrast`: in SI, of either sign. The cells are
        magnetised along the main field, and a warning says if the data ask for another direction.
    intensity : float, optional
        The main field's strength in nT. By default it is the survey's.
    bearing : float, optional
        Of a magnetic profile, towards growing distance, in degrees east of its coordinates' north.
        By default it is that from the first station to the last.

    Returns
    -------
    xarray.Dataset
        Read its attribute `warnings`.

        - `density` in kg/m³, or `susceptibility` in SI, at the cells' centres: on (`depth`,
          `distance`) or (`depth`, `northing`, `easting`). The first column is centred on the first
          station, and each hangs from its `ground`.
        - `history` (of a section only) and `rms`: the model and its misfit at each `iteration`.
        - `anomaly`, `predicted`, `residual`, `regional`, `error`: in mGal or nT at the stations,
          whose places are `station_distance` and so on. `predicted` includes `regional`.
        - The attributes `converged`, `chi_square` (per station), `noise`, `noise_from`, `kernel`,
          `excess_mass` (kg), `volume` (m³) and `tonnage` (t), each `_per_metre` for endless cells;
          the settings; and `format`.

    Examples
    --------
    The emptiest layer under a synthetic profile across a tunnel, whose axis is 15 m deep:

    >>> import gravlib
    >>> profile = gravlib.read("data/synthetic_tunnel.csv")
    >>> model = gravlib.invert_compact(profile, -2400, cell_size=2, depth=30, regional=1)
    >>> float(model.density.sum("distance").idxmin())
    15.0
    """
    prepared = Prepared.of(survey, regional, noise, may_be_exact=True)
    scene, data, regional = prepared.scene, prepared.scene.data, prepared.degree
    _check(data, regional, strike_length, method)
    magnetic = {"susceptibility": susceptibility, "intensity": intensity, "bearing": bearing}
    material = _material(scene, contrast, strike_length, magnetic)
    if ore_density is not None:
        check_ore_density(ore_density, 0 if scene.is_magnetic else material.contrast)
    mesh = mesh_that_fits(data, _sizes(cell_size), check_number("depth of the mesh", depth))
    route = choose_route(mesh, data, needs_exact_solves=noise == 0 or method in _AS_PUBLISHED)
    low, high = mesh.bounds(boreholes, material)
    errors, origin = prepared.errors()
    if route != Route.FACTORISED:
        errors, origin = _within_reach(scene, errors, origin, method)
    is_weighted = errors.any() and method not in _AS_PUBLISHED
    whitening = prepared.whitening(errors if is_weighted else np.ones(errors.size))
    fields = Fields.of(mesh, data, material, strike_length, route)
    # The model absorbs a little of the noise, so a true model leaves a little less than χ² = N.
    goal = whitening.freedom - np.sqrt(whitening.freedom) / 2 if is_weighted else 0.0
    system = System(fields.operator(whitening), whitening.data(scene.values), goal, low, high)

    iterations = _iterations(system, method, material.contrast)
    fills, rms, converged = _run(iterations, system, whitening, keep_all=mesh.is_section)
    unexplained = scene.values - fields.forward(fills[-1])
    trend = whitening.regional(unexplained)
    fit = {"residual": unexplained - trend, "regional": trend, "error": errors}
    settings = {"contrast": material.contrast, "method": method, "converged": int(converged)}
    kernel = "dense" if route.is_stored else str(route)
    settings |= {"noise_from": origin, "kernel": kernel, **fields.accuracy(fills[-1])}
    optional = {"strike_length": strike_length, "ore_density": ore_density}
    if isinstance(material, Susceptibility):
        angle = angle_from_main_field(scene, material, errors, regional, strike_length)
        optional |= {"intensity": material.intensity, "magnetisation_angle": angle}
        optional["separation"] = material.separation
    settings |= {name: value for name, value in optional.items() if value}
    return labelled(prepared, mesh, material, fills, rms, fit, settings)


def _material(scene: Scene, contrast: Any, length: float | None, magnetic: dict) -> Material:
    if not scene.is_magnetic:
        return density_for(contrast, **magnetic)
    if contrast is not None or magnetic["susceptibility"] is None:
        raise InputError(
            "This is a magnetic survey, and a contrast is for gravity. Give susceptibility in SI "
            "by name, as in susceptibility=0.05, and no contrast."
        )
    return susceptibility_for(scene, length=length, **magnetic)


def _run(
    iterations: Iterations, system: System, whitening: Whitening, keep_all: bool
) -> tuple[Array, Array, bool]:
    """The fills, the RMS misfit of each iteration, and whether they settled."""
    fills: list[Array] = []
    rms: list[float] = []
    with bar(None, "Compact inversion", delay=2) as shown:
        while True:
            try:
                fills = [*(fills if keep_all else []), next(iterations)]
            except StopIteration as stop:
                return np.array(fills, float), np.array(rms), stop.value
            residual = (system.data - system.operator.forward(fills[-1])) * whitening.errors
            rms.append(np.sqrt(np.mean(residual**2)))
            shown.set_postfix_str(f"RMS {rms[-1]:.3g}", refresh=False)
            shown.update()


def _check(data: xr.Dataset, regional: int | None, length: float | None, method: str) -> None:
    check_choice("method", method, _METHODS)
    if method == "lewi" and data.attrs["field"] != "gravity":
        raise InputError("Lewi's damping is defined in the units of gravity. Use 'compact'.")
    if length is not None:
        check_number("strike length", length)
        if "distance" not in data.coords:
            raise InputError("A strike length is for profiles. Leave it out for a map.")
    if data.sizes["station"] < len(Scene.of(data).trend(regional)) + 4:
        raise InputError(f"{data.sizes['station']} stations are too few. Measure more.")


def _sizes(cell_size: Any) -> tuple[float, float]:
    sizes = [check_number("cell size", size) for size in np.ravel(np.array(cell_size, object))]
    if len(sizes) not in (1, 2):
        raise InputError(f"The cell size must be (width, height) in metres, not {cell_size!r}.")
    return sizes[0], sizes[-1]


def _within_reach(scene: Scene, errors: Array, origin: str, method: str) -> tuple[Array, str]:
    """Conjugate gradients cannot fit data exactly in any useful time."""
    if method in _AS_PUBLISHED:
        raise InputError(f"This mesh is too large for the method {method!r}. Use 'compact'.")
    least = max(_CLOSEST_ITERATIVE_FIT * float(np.ptp(scene.values)), 1e-12)
    return np.maximum(errors, least), "floor" if np.median(errors) < least else origin


def _iterations(system: System, method: str, contrast: float) -> Iterations:
    def lewi(fill: Array, residual: Array) -> float:
        """μ = σm²/(1 + σe²) in g/cm³ and mGal, rescaled to a kernel of whole cells."""
        unit = contrast / 1000
        model_variance = np.sum((unit * fill) ** 2) / max(fill.size - 1, 1)
        return unit**2 * model_variance / (1 + residual @ residual / (residual.size - 1))

    if method in _AS_PUBLISHED:
        return last_kubik(system, lewi if method == "lewi" else lambda fill, residual: 0.0)
    return compact(system) if method == "compact" else minimum_norm(system)

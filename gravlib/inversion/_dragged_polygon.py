"""A polygon under a profile: its field, its misfit, and a shape like it that fits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import approx_fprime

from gravlib._checks import check_array, check_degree, is_number
from gravlib._earth.north import convergence
from gravlib._errors import InputError
from gravlib._numerics import Array, orthonormal
from gravlib.inversion._shared.contrast import check_density
from gravlib.inversion._shared.noise import estimate_noise
from gravlib.inversion._shared.scene import Scene
from gravlib.kernels import edges_cross, polygon_gravity, polygon_magnetic, signed_area, unit_vector
from gravlib.solvers import marquardt
from gravlib.survey import FEWEST_STATIONS, read

_CLOSE_ENOUGH = 1.2  # times the noise, which is itself only an estimate
_GOAL = 1.05  # times the noise; a closer fit would grow spikes to follow it
_STIFFNESSES = np.geomspace(100, 0.3, 8)  # noises that it costs to change an edge by its length


@dataclass(frozen=True, eq=False)
class Polygon:
    """An endless body across a profile. Depths are in m below the profile's highest ground."""

    scene: Scene
    corners: Array  # rows of distance and depth
    contrast: float  # of density in kg/m³, or of susceptibility in SI
    degree: int | None  # of the regional field
    noise: float
    direction: complex  # of the main field, in the section

    @classmethod
    def under(
        cls, survey: Any, contrast: Any, corners: Any, regional: int | None, bearing: float | None
    ) -> "Polygon":
        """Check what a user gave. With no corners, start with a hexagon under the anomaly."""
        survey = read(survey)
        if "distance" not in survey.coords:
            raise InputError(
                "A polygon needs a profile, and this is a map. Cut one from it, with "
                "the notebook's parameter profile or gravlib.survey.extract_profile."
            )
        if survey.anomaly.size < FEWEST_STATIONS:
            raise InputError(f"Too few stations: a polygon needs at least {FEWEST_STATIONS}.")
        check_degree(regional)
        scene = Scene.of(survey)
        direction = _direction(survey, bearing) if scene.is_magnetic else 0j
        blank = cls(scene, np.empty((0, 2)), 0.0, regional, estimate_noise(scene), direction)
        return blank.changed(blank._hexagon() if corners is None else corners, contrast)

    def changed(self, corners: Any, contrast: Any) -> "Polygon":
        """Another body under the same profile, or an InputError if there can be none such."""
        form = "three or more rows of [distance, depth] in m"
        points = check_array("corners", corners, form)
        if points.shape[1:] != (2,) or len(points) < 3:
            raise InputError(f"The corners must be {form}.")
        if fault := self._fault(points):
            raise InputError(fault)
        if not self.scene.is_magnetic:
            check_density(contrast)
        elif not (is_number(contrast) and 0 < abs(contrast) <= 10):
            raise InputError(
                "The contrast of a magnetic body is its susceptibility in SI, such as 0.05, "
                f"not {contrast!r}."
            )
        return replace(self, corners=points, contrast=float(contrast))

    @property
    def ground(self) -> Array:
        """Its depth at each station."""
        levels = self.scene.data.ground.values
        return levels.max() - levels

    @property
    def area(self) -> float:
        return abs(signed_area(self.corners))

    @property
    def field(self) -> Array:
        """The body's own anomaly at the stations, in mGal or nT."""
        depths = self.scene.data.ground.values.max() - self.scene.upward
        stations = np.column_stack([self.scene.x, depths])
        if not self.scene.is_magnetic:
            return polygon_gravity(stations, self.corners, self.contrast)
        strength = self.contrast * self.scene.data.attrs["intensity"]
        field = polygon_magnetic(stations, self.corners, strength, self.direction)
        if separation := self.scene.data.attrs.get("separation"):
            upper = stations - [0, separation]
            return field - polygon_magnetic(upper, self.corners, strength, self.direction)
        return field

    @property
    def residual(self) -> Array:
        """What neither the body nor the best regional field explains."""
        return self._detrended(self.scene.values - self.field)

    @property
    def predicted(self) -> Array:
        return self.scene.values - self.residual

    @property
    def misfit(self) -> float:
        """The root mean square of the residual."""
        return float(np.sqrt(np.mean(self.residual**2)))

    @property
    def fits(self) -> bool:
        return self.misfit <= _CLOSE_ENOUGH * self.noise

    def fitted(self) -> "Polygon":
        """The body with its corners moved until the misfit is down to the noise; see `fits`.

        It may slide freely, but its edges resist change, and are eased only as far as is needed.
        """
        body = self
        for stiffness in _STIFFNESSES:
            if body.misfit > _GOAL * self.noise:
                body = self._eased(body, stiffness)
        return body

    def _eased(self, start: "Polygon", stiffness: float) -> "Polygon":
        length = np.linalg.norm(self.corners - np.roll(self.corners, 1, axis=0), axis=1).mean()

        def placed(numbers: Array) -> "Polygon":
            x, depth = length * numbers.reshape(-1, 2).T
            depth = np.maximum(depth, np.interp(x, self.scene.x, self.ground))
            return replace(self, corners=np.column_stack([x, depth]))

        def costs(numbers: Array) -> Array:
            body = placed(numbers)
            moves = (body.corners - self.corners) / length
            strains = (moves - np.roll(moves, 1, axis=0)).ravel()
            return np.append(body.residual / self.noise, stiffness * strains)

        def forward(batch: Array) -> Array:
            refused = np.nan if self._fault(placed(batch[0]).corners) else 0
            return costs(batch[0])[None] + refused

        first = start.corners.ravel() / length
        fit = marquardt(
            forward,
            lambda batch: approx_fprime(batch[0], costs, 1e-6)[None],
            np.zeros(self.scene.x.size + first.size),
            first,
            scaling="identity",
            damping=100.0,
            max_iterations=25,
            tolerance=1e-3,
        )
        return placed(fit.parameters)

    def _fault(self, corners: Array) -> str:
        if edges_cross(corners):
            return "Two edges of the shape cross. Put its corners in order round the outline."
        if abs(signed_area(corners)) < 1e-12 * self.scene.span**2:
            return "The shape has no area. Move its corners apart."
        # The outline comes nearest the ground at a corner, or under a station.
        x, ground = self.scene.x, self.ground
        cover = [corners[:, 1] - np.interp(corners[:, 0], x, ground)]
        for edge in np.stack([corners, np.roll(corners, 1, axis=0)], axis=1):
            along, depths = edge[np.argsort(edge[:, 0])].T
            cover.append((np.interp(x, along, depths) - ground)[(along[0] < x) & (x < along[1])])
        if np.concatenate(cover).min() < -1e-7:
            return "The shape stands above the ground. Lower it: depths are positive downward."
        return ""

    def _detrended(self, values: Array) -> Array:
        if self.degree is None:
            return values
        trends = orthonormal(self.scene.trend(self.degree).T)
        return values - trends @ (values @ trends)

    def _hexagon(self) -> Array:
        x, span = self.scene.x, self.scene.span
        local = self._detrended(self.scene.values)
        peak = x[np.abs(local - np.median(local)).argmax()]
        middle = np.clip(peak, x.min() + span / 10, x.max() - span / 10)
        turns = np.arange(6) * np.pi / 3
        ring = span / 25 * np.column_stack([np.cos(turns), np.sin(turns)])
        return ring + [middle, self.ground.max() + span / 10]


def _direction(survey: xr.Dataset, bearing: float | None) -> complex:
    if not {"inclination", "declination", "intensity"} <= set(survey.attrs):
        raise InputError(
            "A magnetic polygon needs the Earth's field at the survey. Give the hints "
            "inclination and declination in degrees, and intensity in nT."
        )
    if bearing is None and "northing" in survey.coords:
        east, north = survey.easting.values, survey.northing.values
        bearing = np.degrees(np.arctan2(east[-1] - east[0], north[-1] - north[0]))
        bearing += convergence(survey)
    if bearing is None or not is_number(bearing):
        raise InputError(
            "A magnetic polygon needs the profile's direction. Give bearing, in degrees east of "
            "true north, towards which the distance grows."
        )
    _, along, down = unit_vector(survey.attrs["inclination"], survey.attrs["declination"] - bearing)
    return complex(along, down)

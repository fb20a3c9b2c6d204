"""What a full cell holds: a density contrast, or a susceptibility in the survey's main field."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gravlib import kernels
from gravlib._checks import check_between, is_number
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.inversion._shared.contrast import check_density, check_susceptibility
from gravlib.inversion._shared.scene import Scene
from gravlib.kernels import G, Vector, column_magnetic, mesh_gravity, mesh_magnetic

ENDLESS = 1e9  # m; the length of a magnetic section's cells, unless one is given
_LEAST_IN_SECTION = 0.17  # of the main field: it is then 10° from the cells' length


@dataclass(frozen=True)
class Density:
    """Fields are those of full cells, in mGal."""

    contrast: float
    name, units, field_units = "density", "kg/m3", "mGal"
    is_even = True  # whether a cell's field is the same on opposite sides
    check = staticmethod(check_density)

    def of_mesh(self, east: Array, north: Array, down: Array) -> Array:
        return self.contrast * mesh_gravity(east, north, down)

    def of_layer(
        self, offsets: Array, faces: tuple[Array, Array], width: float, length: float | None
    ) -> Array:
        """One layer of a section."""
        if length is None:
            return kernels.block_gravity(offsets, *faces, width / 2, self.contrast)
        return kernels.prism_gravity((offsets, 0.0), *faces, (width / 2, length / 2), self.contrast)

    def of_point(self, east: Array, north: Array, up: Array, softening: float) -> Array:
        """Of a cubic metre, from the stations' offsets. `softening` is added to distance²."""
        squared = north * north + east * east + up * up + softening
        return G * self.contrast * up / (squared * np.sqrt(squared))


@dataclass(frozen=True)
class Susceptibility:
    """Likewise in nT. On a profile the direction's first axis runs along the line."""

    contrast: float
    intensity: float
    direction: Vector
    separation: float | None = None  # of a gradiometer's sensors, whose difference is then given
    name, units, field_units = "susceptibility", "SI", "nT"
    is_even = False
    check = staticmethod(check_susceptibility)

    def of_mesh(self, east: Array, north: Array, down: Array) -> Array:
        shares = as_read(
            lambda z: mesh_magnetic(east, north, z, self.direction), down, self.separation
        )
        return self.contrast * self.intensity * shares

    def of_layer(
        self, offsets: Array, faces: tuple[Array, Array], width: float, length: float | None
    ) -> Array:
        halves = width / 2, (length or ENDLESS) / 2
        column = partial(column_magnetic, offsets, half_sizes=halves, direction=self.direction)
        top, bottom = (as_read(column, z, self.separation) for z in faces)
        return self.contrast * self.intensity * (bottom - top)

    def of_point(self, east: Array, north: Array, up: Array, softening: float) -> Array:
        return as_read(lambda z: self._dipole(east, north, z, softening), up, self.separation)

    def _dipole(self, east: Array, north: Array, up: Array, softening: float) -> Array:
        fx, fy, fz = map(float, self.direction)
        along, squared = fx * east + fy * north - fz * up, north * north + east * east + up * up
        soft, strength = squared + softening, self.contrast * self.intensity / (4 * np.pi)
        return strength * (3 * along * along - squared) / (soft * soft * np.sqrt(soft))


Material = Density | Susceptibility


def as_read(field: Callable[[Array], Array], height: Array, separation: float | None) -> Array:
    """The field at a height above its source, less that at a gradiometer's upper sensor."""
    return field(height) - field(height + separation) if separation else field(height)


def density_for(contrast: Any, **magnetic: Any) -> Density:
    """`magnetic` holds the arguments that a gravity survey has no use for."""
    if given := [name for name, value in magnetic.items() if value is not None]:
        raise InputError(f"This is a gravity survey. Give a contrast in kg/m³, and no {given[0]}.")
    return Density(check_density(contrast))


def susceptibility_for(
    scene: Scene, susceptibility: Any, intensity: Any, bearing: Any, length: float | None
) -> Susceptibility:
    contrast, attrs = check_susceptibility(susceptibility), scene.data.attrs
    if missing := [name for name in ("inclination", "declination") if name not in attrs]:
        raise InputError(
            f"The survey does not give the main field's {' or '.join(missing)}. Read it with "
            "inclination and declination in degrees, or with its coordinate system."
        )
    if intensity is None:
        intensity = attrs.get("intensity", attrs.get("total_field"))
    if intensity is None:
        raise InputError(
            "The survey does not give the main field's strength. Give intensity in nT, or read "
            "it with its coordinate system."
        )
    check_between("main field's intensity in nT", intensity, 1e3, 1e5)
    separation = float(attrs["separation"]) if "separation" in attrs else None
    if not scene.is_profile:
        if bearing is not None:
            raise InputError("A bearing is for profiles. Leave it out for a map.")
        return Susceptibility(contrast, float(intensity), scene.main_field, separation)
    direction = _along_profile(scene, bearing)
    if length is None and np.hypot(direction[0], direction[2]) < _LEAST_IN_SECTION:
        raise InputError(
            "The main field runs almost along the strike, so endless cells would make next to no "
            "anomaly. Give strike_length, or invert a map."
        )
    return Susceptibility(contrast, float(intensity), direction, separation)


def _along_profile(scene: Scene, bearing: Any) -> Vector:
    if bearing is None and "northing" in scene.data.coords:
        east, north = scene.data.easting.values, scene.data.northing.values
        bearing = np.degrees(np.arctan2(east[-1] - east[0], north[-1] - north[0]))
    if not is_number(bearing):
        raise InputError(
            "A magnetic section needs the profile's direction. Give the stations' eastings and "
            "northings, or give invert_compact the bearing, in degrees east of north, towards "
            "which the distance grows."
        )
    (x, y, down), turn = scene.main_field, np.radians(bearing)
    return x * np.sin(turn) + y * np.cos(turn), y * np.sin(turn) - x * np.cos(turn), down

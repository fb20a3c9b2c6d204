"""Synthetic 3D cases: a 1 km square, 500 m deep, a station 1 m over each column, 2% noise."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import gravlib

CONTRAST, SIDE, DEPTH = 1000.0, 1000.0, 500.0
SUSCEPTIBILITY = 0.05
FIELD = {"intensity": 50_000.0, "inclination": 55.0, "declination": 20.0}
# Rows of west, east, south, north, top and bottom, in m
BODIES = {
    "two blocks": [(200, 400, 300, 500, 75, 250), (600, 800, 500, 700, 150, 325)],
    "dipping slab": [(300 + s, 450 + s, 300, 700, 50 + s, 75 + s) for s in range(0, 250, 25)],
}


@dataclass(frozen=True)
class Case:
    centres: np.ndarray  # of the columns, along either axis
    anomaly: np.ndarray  # mGal or nT, on (northing, easting)
    noise: float
    inside: np.ndarray  # the true cells, on (depth, northing, easting)
    is_magnetic: bool

    @property
    def cell(self) -> float:
        return SIDE / self.centres.size

    def survey(self) -> xr.Dataset:
        axes = {"northing": self.centres, "easting": self.centres}
        anomaly = (tuple(axes), self.anomaly, {"units": "nT" if self.is_magnetic else "mGal"})
        grid = xr.Dataset({"anomaly": anomaly}, {**axes, "upward": 1.0})
        return gravlib.read(grid, ground=0, length_unit="m", **(FIELD if self.is_magnetic else {}))

    def scores(self, cells: np.ndarray, predicted: np.ndarray) -> tuple[float, float]:
        """χ²/N, and the intersection over union of the true cells and those over half full."""
        found = cells > (SUSCEPTIBILITY if self.is_magnetic else CONTRAST) / 2
        misfit = np.mean((predicted.ravel() - self.anomaly.ravel()) ** 2) / self.noise**2
        return float(misfit), float((found & self.inside).sum() / (found | self.inside).sum())


def make_case(name: str, columns: int, seed: int = 0, is_magnetic: bool = False) -> Case:
    """The field is Harmonica's, of the bodies themselves and not of the cells nearest to them."""
    import harmonica as hm

    centres = SIDE / columns * (np.arange(columns) + 0.5)
    east, north = np.meshgrid(centres, centres)
    prisms = [(*body[:4], -body[5], -body[4]) for body in BODIES[name]]
    places = (east, north, np.ones(east.shape))
    if is_magnetic:
        clean = total_field(places, prisms, **FIELD)
    else:
        clean = hm.prism_gravity(places, prisms, np.full(len(prisms), CONTRAST), field="g_z")
    noise, z = 0.02 * clean.max(), centres[centres < DEPTH, None, None]
    inside = sum(
        (east > w) & (east < e) & (north > s) & (north < n) & (z > top) & (z < bottom)
        for w, e, s, n, top, bottom in BODIES[name]
    )
    anomaly = clean + np.random.default_rng(seed).normal(0, noise, clean.shape)
    return Case(centres, anomaly, float(noise), inside > 0, is_magnetic)


def total_field(places, prisms, intensity, inclination, declination, magnetised=None):
    """Harmonica's anomaly in nT. `magnetised` is an inclination and declination, for remanence."""
    import harmonica as hm

    strength = np.full(len(prisms), SUSCEPTIBILITY * intensity * 1e-9 / (4e-7 * np.pi))
    vectors = hm.magnetic_angles_to_vec(strength, *(magnetised or (inclination, declination)))
    field = hm.prism_magnetic(places, prisms, vectors, field="b")
    return hm.total_field_anomaly(field, inclination, declination)

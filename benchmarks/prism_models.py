"""The four synthetic models of Öksüm and Dolmaz, with their anomalies from Harmonica."""

import harmonica as hm
import numpy as np
import pandas as pd

import gravlib
from gravlib import workbook

FIELD = (45_000, 55, 0)
SUSCEPTIBILITY = 4 * np.pi * 0.001


def total_field(coordinates, footprints, top, bottom, field=FIELD):
    direction = np.array(hm.magnetic_angles_to_vec(1, *field[1:]))
    strength = SUSCEPTIBILITY * field[0] * 1e-9 / (4e-7 * np.pi)
    magnetisation = tuple(np.full(len(footprints), strength * part) for part in direction)
    boxes = np.column_stack([footprints, -bottom, -top])
    return direction @ hm.prism_magnetic(coordinates, boxes, magnetisation, field="b")


def load(number, field=FIELD):
    """The survey on a 2 km grid, the footprints, and the true and starting (tops, bottoms)."""
    table = pd.read_csv(workbook.example("published/03_models.csv")).query(f"model == {number}")
    footprints = 10e3 * table[["column", "column", "row", "row"]].to_numpy() + [-5e3, 5e3] * 2
    true, start = (1e3 * table.filter(like=kind).to_numpy().T for kind in ("true", "start"))
    half = 30e3 if number == 1 else 50e3
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(-half, half + 1, 2e3)] * 2))
    values = total_field((x, y, np.zeros_like(x)), footprints, *true, field)
    readings = pd.DataFrame({"easting_m": x, "northing_m": y, "magnetic_nt": values})
    return gravlib.read(readings, clearance=0), footprints, true, start

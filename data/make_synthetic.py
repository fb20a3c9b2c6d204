"""Write the synthetic example surveys and their true bodies. Run: python data/make_synthetic.py

The main survey stands in for the one at Sabzevar in Eshaghzadeh, Hajian and Khalili (2019). The
bodies' shapes, radii and depths follow their interpretation; everything else is our choice. The
fields come from Harmonica, so they are independent of gravlib's own kernels.
"""

import json
from pathlib import Path

import harmonica as hm
import numpy as np
import pandas as pd

NAME = "synthetic_sabzevar"
WEST, SOUTH = 542_300.0, 4_031_600.0  # m, UTM zone 40N
WIDTH, LENGTH, SPACING = 125.0, 180.0, 5.0  # m
CONTRAST = 1500.0  # kg/m³
NOISE = 0.005  # mGal
SEED = 0
REGIONAL = {"at_south_west": 1.2, "per_m_east": 0.0015, "per_m_north": -0.001}  # mGal

# Shape, metres east and north of the corner, radius, depth to the centre, half the height
BODIES = [
    ("vertical_cylinder", 80.0, 92.0, 15.2, 24.125, 15.875),
    ("sphere", 38.0, 142.0, 11.87, 20.5, 11.87),
    ("sphere", 42.0, 40.0, 13.3, 28.4, 13.3),
]


def ground(east, north):
    """Elevation in m: a slope with a low swell on it."""
    return 1480 + 0.012 * north - 0.008 * east + 0.6 * np.sin(east / 35) * np.cos(north / 45)


def describe(shape, east, north, radius, depth, half_height):
    section = np.pi * radius**2
    volume = section * (4 / 3 * radius if shape == "sphere" else 2 * half_height)
    return {
        "body": shape,
        "easting": WEST + east,
        "northing": SOUTH + north,
        "ground": round(float(ground(east, north)), 2),
        "radius": radius,
        "depth_to_top": round(depth - half_height, 3),
        "depth_to_centre": depth,
        "depth_to_bottom": round(depth + half_height, 3),
        "excess_mass": round(CONTRAST * volume),
    }


def sphere_gravity(coordinates, body):
    centre = body["easting"], body["northing"], body["ground"] - body["depth_to_centre"]
    return hm.point_gravity(coordinates, centre, body["excess_mass"], field="g_z")


def cylinder_gravity(coordinates, body, slices=400):
    """Sum thin upright prisms, each as long as the circle's chord at its middle."""
    edges = -body["radius"] * np.cos(np.linspace(0, np.pi, slices + 1))
    half_chord = np.sqrt(body["radius"] ** 2 - ((edges[:-1] + edges[1:]) / 2) ** 2)
    prisms = np.column_stack(
        [
            body["easting"] + edges[:-1],
            body["easting"] + edges[1:],
            body["northing"] - half_chord,
            body["northing"] + half_chord,
            np.full(slices, body["ground"] - body["depth_to_bottom"]),
            np.full(slices, body["ground"] - body["depth_to_top"]),
        ]
    )
    return hm.prism_gravity(coordinates, prisms, np.full(slices, CONTRAST), field="g_z")


def measure(bodies):
    random = np.random.default_rng(SEED)
    pegs = np.meshgrid(np.arange(0, WIDTH + 1, SPACING), np.arange(0, LENGTH + 1, SPACING))
    # Stations in the field stand a little off their planned positions.
    east, north = (np.round(p.ravel() + random.uniform(-0.4, 0.4, p.size), 2) for p in pegs)
    coordinates = WEST + east, SOUTH + north, np.round(ground(east, north), 2)
    gravity = REGIONAL["at_south_west"] + random.normal(0, NOISE, east.size)
    gravity += REGIONAL["per_m_east"] * east + REGIONAL["per_m_north"] * north
    for body in bodies:
        forward = sphere_gravity if body["body"] == "sphere" else cylinder_gravity
        gravity += forward(coordinates, body)
    columns = ["easting_m", "northing_m", "upward_m", "gravity_mgal"]
    table = pd.DataFrame(np.column_stack([*coordinates, gravity]), columns=columns)
    return table.round(dict(zip(columns, [2, 2, 2, 4], strict=True)))


def tunnel():
    """A profile over an empty tunnel of radius 4 m, with its axis 15 m deep at 55 m."""
    distance, side = np.arange(0.0, 121, 3), 0.1
    core = [55 - side, 55 + side, -1e5, 1e5, -15 - side, -15 + side]  # has the tunnel's field
    contrast = -2400 * np.pi * 4**2 / (2 * side) ** 2
    gravity = hm.prism_gravity((distance, 0 * distance, 0 * distance), core, contrast, "g_z")
    gravity += 0.3 + 0.0004 * distance + np.random.default_rng(SEED).normal(0, 0.003, distance.size)
    return pd.DataFrame({"distance_m": distance, "gravity_mgal": gravity.round(4)})


def magnetic_block():
    """A map over a block from 40 to 160 m deep, of susceptibility 0.05 in a field of 48,000 nT."""
    east, north = (axis.ravel() for axis in np.meshgrid(*2 * [np.arange(0.0, 601, 40)]))
    direction = np.array(hm.magnetic_angles_to_vec(1, 55, 4))
    magnetisation = tuple(0.05 * 48_000e-9 / (4e-7 * np.pi) * direction[:, None])
    block = [240, 340, 220, 380, -160, -40]
    field = direction @ hm.prism_magnetic((east, north, 0 * east), block, magnetisation, "b")
    field += np.random.default_rng(SEED).normal(0, 2, east.size)
    return pd.DataFrame({"easting_m": east, "northing_m": north, "magnetic_nt": field.round(1)})


def valley():
    """A profile over a valley 300 m deep with one faulted side, and two holes to its floor."""
    corners = [900, 1000, 1600, 2300, 3000], [0, 260, 300, 120, 0]
    edges, distance = np.arange(900.0, 3001, 10), np.arange(0.0, 4001, 80)
    floor = np.interp(edges[:-1] + 5, *corners)
    columns = np.column_stack(np.broadcast_arrays(edges[:-1], edges[1:], -1e6, 1e6, -floor, 0))
    gravity = hm.prism_gravity(
        (distance, 0 * distance, 0 * distance), columns, 0 * floor - 450, "g_z"
    )
    gravity += 2 + 0.0003 * distance + np.random.default_rng(SEED).normal(0, 0.05, distance.size)
    drilled = np.array([1300.0, 2500])
    holes = pd.DataFrame({"distance_m": drilled, "bottom_m": np.interp(drilled, *corners).round()})
    return pd.DataFrame({"distance_m": distance, "gravity_mgal": gravity.round(3)}), holes


def write(path, table, kind, remark=""):
    comment = f"# Synthetic {kind} made by make_synthetic.py, not field data.{remark}\n"
    path.write_text(comment + table.to_csv(index=False, lineterminator="\n"), newline="\n")


def main(folder):
    write(folder / "synthetic_tunnel.csv", tunnel(), "gravity profile")
    write(folder / "synthetic_magnetic.csv", magnetic_block(), "magnetic survey")
    profile, holes = valley()
    write(folder / "synthetic_valley.csv", profile, "gravity profile")
    write(folder / "synthetic_valley_holes.csv", holes, "boreholes")
    bodies = [describe(*body) for body in BODIES]
    write(folder / f"{NAME}.csv", measure(bodies), "gravity survey", " WGS 84, UTM zone 40N.")
    truth = {
        "format": 1,
        "description": "Synthetic. Metres, kg, kg/m3, mGal; depths below the ground over the body.",
        "crs": "EPSG:32640",
        "contrast": CONTRAST,
        "noise": NOISE,
        "regional": {"west": WEST, "south": SOUTH, **REGIONAL},
        "bodies": bodies,
    }
    (folder / f"{NAME}_truth.json").write_text(json.dumps(truth, indent=2) + "\n", newline="\n")


if __name__ == "__main__":
    main(Path(__file__).parent)

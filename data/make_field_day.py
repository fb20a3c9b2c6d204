"""Write a synthetic day's gravity survey over a tunnel. Run: python data/make_field_day.py

The readings are laid out as a Scintrex CG-5 dumps them. Boule gives the Earth's field, Harmonica
those of the rock and the tunnel, and the tide is worked out here, so none comes from gravlib.
"""

from pathlib import Path

import boule
import harmonica as hm
import numpy as np
import pandas as pd
from pyproj import Geod

LONGITUDE, LATITUDE = 8.6, 46.7  # of the first station; the line runs north
DISTANCE = np.arange(0.0, 121, 3)  # m
NAMES = 101 + np.arange(DISTANCE.size)
DENSITY = 2670.0  # kg/m³
POSITION, DEPTH, RADIUS = 57.0, 14.0, 3.5  # m; the depth is that of the axis below the ground
START = pd.Timestamp("2024-05-08 06:30")  # UTC
DRIFT = 0.012  # mGal an hour
TARE, KNOCKED_IN_LOOP = 0.06, 3  # mGal; the meter is knocked as it leaves the base
SETUP_NOISE, READING_NOISE = 0.002, 0.002  # mGal

HEADER = f"""
/\tCG-5 SURVEY
/\tSurvey name:   \tsynthetic
/\tInstrument S/N:\t1
/\tClient:        \tSynthetic data made by make_field_day.py, not field data
/\tDate:          \t{START.year}/{START.month:2}/{START.day:2}
/\tTime:          \t{START:%H:%M:%S}
/\tLONG:        \t{LONGITUDE:.7f} E
/\tLAT:         \t{LATITUDE:.7f} N
/\tZONE:        \t0
/\tGMT DIFF.:   \t0.0

/\tCG-5 OPTIONS
/\tTide Correction:     NO
/\tCont. Tilt:         YES
/\tTerrain Corr.:       NO
Line\t   1.000N
/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME\
----DEC.TIME+DATE--TERRAIN---DATE
"""


def ground(distance):
    """Elevation in m: a slope with a swell on it, so gentle that its rock acts as a flat slab."""
    return np.round(620 + 0.01 * distance + 0.6 * np.exp(-(((distance - 70) / 22) ** 2)), 3)


def station_table():
    start = np.broadcast_arrays(LONGITUDE, LATITUDE, 0.0, DISTANCE)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*start)
    places = {"longitude": longitude.round(8), "latitude": latitude.round(8)}
    return pd.DataFrame({"station": NAMES, **places, "elevation_m": ground(DISTANCE)})


def true_gravity(stations):
    latitude, height = stations.latitude.to_numpy(), stations.elevation_m.to_numpy()
    axis, side = ground(POSITION) - DEPTH, 0.1
    core = [-1e5, 1e5, POSITION - side, POSITION + side, axis - side, axis + side]
    contrast = -DENSITY * np.pi * RADIUS**2 / (2 * side) ** 2  # gives the core the tunnel's field
    tunnel = hm.prism_gravity((0 * DISTANCE, DISTANCE, height), core, contrast, "g_z")
    earth = boule.WGS84.normal_gravity((None, latitude, height))
    return earth + hm.bouguer_correction(height, DENSITY) + tunnel + 0.0003 * DISTANCE


def moon_and_sun(days):
    """Each one's GM, ecliptic longitude and latitude, and distance, to about 0.1° (SI, radians)."""
    mean, anomaly, elongation, node, solar = np.radians(
        [
            218.316 + 13.176396 * days,
            134.963 + 13.064993 * days,
            297.850 + 12.190749 * days,
            93.272 + 13.229350 * days,
            357.529 + 0.98560028 * days,
        ]
    )
    terms = np.array([anomaly, 2 * elongation - anomaly, 2 * elongation, 2 * anomaly, solar])
    longitude = mean + np.radians([6.289, 1.274, 0.658, 0.214, -0.186]) @ np.sin(terms)
    distance = 385_001e3 - np.array([20_905e3, 3699e3, 2956e3, 570e3, 0]) @ np.cos(terms)
    yield 4.9028e12, longitude, np.radians(5.128) * np.sin(node), distance
    longitude = np.radians(280.459 + 0.98564736 * days + 1.915 * np.sin(solar))
    yield 1.32712e20, longitude, 0 * days, 1.49598e11 * (1 - 0.01671 * np.cos(solar))


def tidal_lift(times):
    """How much the Moon and the Sun lessen gravity on an elastic Earth, in mGal."""
    days = np.asarray((times - pd.Timestamp("2000-01-01 12:00")) / pd.Timedelta(days=1))
    sidereal = np.radians(280.4606 + 360.98564737 * days + LONGITUDE)
    _, latitude, radius = boule.WGS84.geodetic_to_spherical((LONGITUDE, LATITUDE, 620))
    tilt, latitude = np.radians([23.436, latitude])
    x, y = np.cos(latitude) * np.array([np.cos(sidereal), np.sin(sidereal)])
    z = np.sin(latitude)
    up = np.array([x, y * np.cos(tilt) + z * np.sin(tilt), z * np.cos(tilt) - y * np.sin(tilt)])
    lift = 0.0
    for gm, along, above, distance in moon_and_sun(days):
        towards = [np.cos(above) * np.cos(along), np.cos(above) * np.sin(along), np.sin(above)]
        centre = distance * np.array(towards)
        here = centre - radius * up
        pull = gm * (here / np.linalg.norm(here, axis=0) ** 3 - centre / distance**3)
        lift += (pull * up).sum(axis=0)
    return 1.16 * 1e5 * lift


def route():
    """The stations in the order read, and the visit before which the meter is knocked.

    Each loop leaves the base, reads the last loop's last station again, and goes on.
    """
    order, knock = [0], 0
    for number, new in enumerate(np.array_split(np.arange(1, DISTANCE.size), 6)):
        knock = len(order) if number == KNOCKED_IN_LOOP else knock
        order += [*([new[0] - 1] if number else []), *new, 0]
    return np.array(order), knock


def dump(stations, seed=0):
    random, (order, knock) = np.random.default_rng(seed), route()
    visit = np.repeat(np.arange(order.size), 3)  # three readings of a minute at each
    seconds = 540 * visit + 70 * np.tile([0, 1, 2], order.size)
    times = START + pd.to_timedelta(seconds, "s")
    lift = tidal_lift(times + pd.Timedelta(seconds=30))
    gravity = true_gravity(stations)
    reading = 4200 + (gravity - gravity[0])[order[visit]] - lift
    reading += DRIFT * seconds / 3600 + TARE * (visit >= knock)
    reading += random.normal(0, SETUP_NOISE, order.size)[visit]
    reading += random.normal(0, READING_NOISE, visit.size)
    tilts = random.normal(0, 3, (visit.size, 2))
    days = (times - pd.Timestamp("1899-12-31")) / pd.Timedelta(days=1)
    rows = zip(NAMES[order[visit]], reading, tilts, lift, times, days, strict=True)
    return HEADER + "".join(
        f" 1.0000000 {name:11.7f}    0.0000 {value:10.3f} 0.015 {x:6.1f} {y:6.1f} 0.50 {tide:6.3f}"
        f"  60   0 {time:%H:%M:%S} {day:15.5f}    0.0000  {time:%Y/%m/%d}\n"
        for name, value, (x, y), tide, time, day in rows
    )


def main(folder):
    stations = station_table()
    remark = "# Synthetic stations made by make_field_day.py, not field data.\n"
    table = stations.to_csv(index=False, lineterminator="\n")
    (folder / "synthetic_day_stations.csv").write_text(remark + table, newline="\n")
    (folder / "synthetic_day_cg5.txt").write_text(dump(stations), newline="\n")


if __name__ == "__main__":
    main(Path(__file__).parent)

"""Terrain corrections against Harmonica's prisms, closed forms and gsolve."""

import harmonica
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Transformer
from scipy.special import ellipk

from gravlib import InputError, reduce
from gravlib._files.fieldwork.dem import read_dems
from gravlib.survey._reduction.terrain import terrain_correction

G = 6.6743e-11 * 1e5  # for mGal


def hills(x, y):
    return 400 + 150 * np.sin(x / 410) * np.cos(y / 330) + 25 * np.sin((x + 2 * y) / 90)


def grid(height, cell, half):
    axis = np.arange(-half, half + cell / 2, cell)
    coords = {"northing": axis, "easting": axis}
    return xr.DataArray(height(*np.meshgrid(axis, axis)) + 0.0, coords, list(coords))


def correct(dems, x, y, height, crs=None, **options):
    places = np.array(np.broadcast_arrays(np.atleast_1d(x), y, height), float)
    names = [f"S{at}" for at in range(places.shape[1])]
    return terrain_correction(read_dems(dems), names, tuple(places), crs, 2670, **options)


def disc(radius, thickness):
    """The pull of a cylinder at the middle of its face, for each kg/m³."""
    return 2 * np.pi * G * (thickness + radius - np.hypot(radius, thickness))


X, Y = np.array([0.0, 420, -660]), np.array([0.0, -300, 540])


def test_agrees_with_harmonica_over_every_cell():
    dem = grid(hills, 20, 3000)
    x, y = (it.ravel() for it in np.meshgrid(dem.easting, dem.northing))
    top, exact = dem.values.ravel(), []
    for at in zip(X, Y, hills(X, Y), strict=True):
        sides = [x - 10, x + 10, y - 10, y + 10, np.minimum(top, at[2]), np.maximum(top, at[2])]
        density = 2670 * np.sign(at[2] - top)
        exact += [harmonica.prism_gravity(at, np.transpose(sides), density, "g_z", parallel=False)]
    terrain = correct(dem, X, Y, hills(X, Y))
    assert terrain.mgal == pytest.approx(np.ravel(exact), rel=0.01)
    assert terrain.warnings == []


def test_a_slope_gives_its_closed_form_wherever_in_a_cell_the_station_is():
    x, dip = np.array([0, 4.9, 2.5]), np.radians(20)
    dem = grid(lambda x, y: 2000 + np.tan(dip) * x, 10, 2000)
    found = correct(dem, x, 0, 2000 + np.tan(dip) * x, between=(0, 1500)).mgal
    exact = G * 2670 * 1500 * (2 * np.pi - 4 * np.cos(dip) * ellipk(np.sin(dip) ** 2))
    assert found == pytest.approx(exact, rel=0.01)


def test_the_finest_dem_counts_and_a_coarser_fills_its_blanks_and_surroundings():
    whole = correct(grid(hills, 10, 3000), X, Y, hills(X, Y)).mgal
    fine, coarse = grid(hills, 10, 1000), grid(hills, 50, 2980)
    fine[120:150, 120:150] = -32768
    coarse.loc[-400:100, -100:500] += 300  # hidden under the fine one
    assert correct([coarse, fine], X, Y, hills(X, Y)).mgal == pytest.approx(whole, rel=0.01)


def test_a_dem_in_degrees_gives_what_one_in_metres_does():
    utm = CRS("EPSG:32660")
    forward = Transformer.from_crs("EPSG:4326", utm, always_xy=True)
    east, north = forward.transform(179.999, 50)
    coords = {"lat": 50 + np.arange(200, -200, -1) / 7e3, "lon": 180 + np.arange(-200, 200) / 5e3}
    x, y = forward.transform(*np.meshgrid(coords["lon"], coords["lat"]))
    coords["lon"] = (coords["lon"] + 180) % 360 - 180
    dem = xr.DataArray(hills(x - east, y - north), coords, list(coords))
    found = correct(dem, east + X, north + Y, hills(X, Y), utm, between=(0, 2000))
    plain = correct(grid(hills, 15, 3000), X, Y, hills(X, Y), between=(0, 2000))
    assert found.mgal == pytest.approx(plain.mgal, rel=0.01)
    with pytest.raises(InputError, match="is in degrees"):
        correct(dem, X, Y, 0)


@pytest.mark.parametrize("floor", [np.nan, -200])
def test_the_sea_round_an_island(floor):
    def island(x, y):
        distance = np.hypot(x, y)
        return np.select([distance < 1000, distance < 1030], [100, 0], floor)

    def ring(inner, depth):
        return disc(4000, depth) - disc(inner, depth)

    terrain = correct(grid(island, 20, 4500), 0, 0, 100, between=(0, 4000))
    water = 0 if np.isnan(floor) else (2670 - 1030) * (ring(1030, 300) - ring(1030, 100))
    assert terrain.mgal == pytest.approx(2670 * ring(1000, 100) + water, rel=0.02)
    assert ("taken as sea" if np.isnan(floor) else "under water") in " ".join(terrain.notes)


def test_a_blank_inland_is_no_sea_and_a_wrong_height_makes_no_tower():
    dem = grid(lambda x, y: np.where(np.hypot(x - 900, y) < 300, np.nan, 800), 20, 2500)
    terrain = correct(dem, [0, 50, 100, 150, 9000, -2400], 0, [800, 800, 806, 800, 800, 800])
    mound = 2 * np.pi * G * 2670 * 6**2 / 100  # where a tower would give 0.2 mGal
    assert terrain.mgal == pytest.approx([0, 0, mound, 0, np.nan, 0], abs=3e-3, nan_ok=True)
    assert [it.rsplit(": ")[-1] for it in terrain.warnings] == ["S4.", "S5.", "S2."]
    other_datum = correct(dem, 0, 0, 830)
    assert other_datum.mgal < 1e-4 and "30.0 m above" in other_datum.warnings[0]


def test_reduce_leaves_no_anomaly_over_uniform_hills_and_finds_their_density():
    dem = grid(hills, 40, 3000)
    x, y = 40.0 * np.random.default_rng(0).integers(-15, 15, (2, 12))
    east, north = (it.ravel() for it in np.meshgrid(dem.easting, dem.northing))
    top, height = dem.values.ravel(), hills(x, y)
    prisms = np.transpose([east - 20, east + 20, north - 20, north + 20, 0 * top, top])
    # Beyond the DEM, the correction takes the ground as level with the station.
    square = [[-3020, 3020, -3020, 3020, 0, it] for it in height]
    gravity = [
        harmonica.prism_gravity(at, [*prisms, box], [*(0 * top + 1), -1], "g_z", parallel=False)
        for at, box in zip(np.transpose([x, y, height]), square, strict=True)
    ]
    gravity = 2400 * (np.ravel(gravity) + 2 * np.pi * G * height) - 0.3086 * height
    places = pd.DataFrame({"station": [*"ABCDEFGHIJKL"], "x": x, "y": y, "elevation": height})
    book = places[["station"]].assign(reading_mgal=3000 + gravity).iloc[[*range(12), 0]]
    book["time"] = [f"{hour}:00" for hour in range(7, 20)]
    table = reduce(book, places, density=2400, dem=dem, tide="none")
    assert np.ptp(table.bouguer_mgal.values) < 0.02 * np.ptp(table.terrain_correction_mgal.values)
    assert table.best_density == pytest.approx(2400, abs=10)


def test_refusals(tmp_path):
    with pytest.raises(InputError, match="No station lies on a DEM"):
        correct(grid(hills, 50, 500), 5e5, 4e6, 0)
    (tmp_path / "spot.csv").write_text("x,y,z\n0,0,1\n1,0,2\n0,1,3\n")
    with pytest.raises(InputError, match="spot.csv: A DEM is a grid"):
        read_dems(tmp_path / "spot.csv")


@pytest.mark.parametrize(("name", "between"), [("8m", (160, 2160)), ("200m", (2160, 21_900))])
def test_wellington_agrees_with_gsolve(real_data, name, between):
    folder = real_data / "raw/terrain"
    sites = pd.read_csv(folder / "gsolve_terrain_results.csv")
    dem = folder / f"Wellington{name}_crop.tif"
    places = sites.easting, sites.northing, sites["elev:8m_dem"]
    found = correct(dem, *places, between=between).mgal
    published = sites[f"tcorr:{name}_dem:topo"].to_numpy()
    assert found == pytest.approx(published, rel=0.05, abs=0.01)

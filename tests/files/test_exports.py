import csv
import json

import numpy as np
import pandas as pd
import pytest
import rasterio

import gravlib
from gravlib._files.output.exports import locate_on_map
from gravlib._findings import Interval

EAST, NORTH = 500_060.0, 4_000_040.0
NAME = "=SUM(1+1) <i>x.csv"


@pytest.fixture(scope="module")
def folder(render_notebook, tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / NAME
    nodes = np.meshgrid(500_000 + np.arange(0, 161, 10.0), 4_000_000 + np.arange(0, 111, 10.0))
    east, north = (axis.ravel() for axis in nodes)
    gravity = 0.2 * (1 + ((east - EAST) ** 2 + (north - NORTH) ** 2) / 20**2) ** -1.5
    gravity += np.random.default_rng(0).normal(0, 0.001, east.size)
    table = pd.DataFrame({"easting_m": east, "northing_m": north, "gravity_mgal": gravity})
    table.to_csv(path, index=False)
    return render_notebook("06", data=path, hints={"crs": "EPSG:32640"}, body="sphere")


def test_gdal_places_the_grid(folder):
    with rasterio.open(f"netcdf:{folder / 'grid.nc'}:anomaly") as grid:
        assert grid.crs.to_epsg() == 32640
        values = grid.read(1)
        peak = np.unravel_index(np.nanargmax(values), values.shape)
        assert grid.xy(*peak) == pytest.approx((EAST, NORTH))


def test_the_grid_reads_back(folder):
    survey = gravlib.read(folder / "grid.nc")
    assert survey.attrs["crs"] == "EPSG:32640"
    assert survey.anomaly.sel(easting=EAST, northing=NORTH) == pytest.approx(0.2, abs=0.005)


def test_geojson_is_in_longitude_and_latitude(folder):
    (feature,) = json.loads((folder / "targets.geojson").read_text())["features"]
    # 60 m east of zone 40's central meridian, 57° E; northing 4,000,000 m is 36.14472° N.
    assert feature["geometry"]["coordinates"] == pytest.approx([57.00067, 36.14508], abs=2e-5)
    assert feature["properties"]["depth_to_centre"] == pytest.approx(20, rel=0.02)


def test_a_file_name_is_no_formula_and_no_markup(folder):
    with (folder / "targets.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert row["file"] == f"'{NAME}"
    assert (row["body"], row["body_probability"]) == ("sphere", "")  # it was assumed
    assert float(row["easting_low"]) < float(row["easting"]) == pytest.approx(EAST, abs=0.5)
    assert "<i>" not in (folder / "report.html").read_text(encoding="utf-8")


def test_a_target_past_the_end_of_a_profile_is_placed_past_it():
    steps = np.arange(11.0)
    line = {"easting_m": EAST + 3 * steps, "northing_m": NORTH + 4 * steps, "gravity_mgal": steps}
    rows = [{"distance": -10.0}, {"distance": 12.5}, {"distance": 60.0}]
    locate_on_map(rows, gravlib.read(pd.DataFrame(line)))
    offsets = [(row["easting"] - EAST, row["northing"] - NORTH) for row in rows]
    np.testing.assert_allclose(offsets, [(-6, -8), (7.5, 10), (36, 48)])


def test_an_easting_with_its_zone_number_keeps_its_digits():
    easting, mass = Interval(38_512_060.2, 38_512_055, 38_512_066), Interval(3.85e7, 3.1e7, 4.4e7)
    assert str(easting) == "38,512,060 (38,512,055 to 38,512,066)"
    assert str(mass) == "3.85e7 (3.10e7 to 4.40e7)"

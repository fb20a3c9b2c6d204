"""One oblong, off-centre grid with unequal spacings comes back from every format."""

import gzip
import struct
import sys
import tempfile
import zlib
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from pyproj import CRS

from gravlib import InputError, read

WEST, SOUTH, DX, DY = 500_100.0, 4_000_300.0, 50.0, 80.0
EAST, NORTH = WEST + DX * np.arange(5), SOUTH + DY * np.arange(3)


def random_values(seed=0):
    """Rows from south to north, in eighths so that every format holds them exactly."""
    values = np.random.default_rng(seed).integers(-800, 800, (3, 5)) / 8
    values[0, 1:4] = np.nan
    return values


VALUES = random_values()


def description_text(values, blank):
    return "".join(" ".join(map(str, row)) + "\n" for row in np.nan_to_num(values, nan=blank))


def surfer_text(values):
    head = f"DSAA\n5 3\n{WEST} {EAST[-1]}\n{SOUTH} {NORTH[-1]}\n-100 100\n"
    return (head + description_text(values, 1.70141e38)).encode()


def surfer_6(values):
    head = struct.pack("<4s2h6d", b"DSBB", 5, 3, WEST, EAST[-1], SOUTH, NORTH[-1], -100, 100)
    return head + np.nan_to_num(values, nan=1.70141e38).astype("<f4").tobytes()


def surfer_7(values, version=1, blank=1.70141e38):
    head = struct.pack("<4s2i4s3i", b"DSRB", 4, version, b"GRID", 72, 3, 5)
    head += struct.pack("<8d4si", WEST, SOUTH, DX, DY, -100, 100, 0, blank, b"DATA", 120)
    return head + np.nan_to_num(values, nan=blank).astype("<f8").tobytes()


def esri(values, corner=True):
    origin = f"xllcorner {WEST - DX / 2}\nyllcorner {SOUTH - DY / 2}"
    origin = origin if corner else f"XLLCENTER {WEST}\nYLLCENTER {SOUTH}"
    head = f"ncols 5\nnrows 3\n{origin}\ndx {DX}\ndy {DY}\nNODATA_value -777\n"
    return (head + description_text(values[::-1], -777)).encode()


def gxf_file(body, **labels):
    usual = {"POINTS": 5, "ROWS": 3, "PTSEPARATION": DX, "RWSEPARATION": DY}
    labels = usual | {"XORIGIN": WEST, "YORIGIN": SOUTH} | labels
    head = "".join(f"#{key}\n{value}\n" for key, value in labels.items())
    return f"A comment\n{head}#GRID\n{body}".encode()


def gxf(values, sense=1, **labels):
    # Each step of the sense turns the first point clockwise; its sign swaps rows and columns.
    stored = np.rot90(values, 1 - abs(sense))
    stored = stored.T if sense < 0 else stored
    if len(stored) == 5:
        labels |= {"POINTS": 3, "ROWS": 5, "PTSEPARATION": DY, "RWSEPARATION": DX}
    body = description_text((stored - 10) * 4, -777)
    return gxf_file(body, SENSE=sense, DUMMY=-777, TRANSFORM="0.25, 10", **labels)


def gxf_compressed(values):
    def word(number):
        return "".join(chr(37 + digit) for digit in divmod(int(number), 90))

    words = [word((value + 100) * 8) for value in values[np.isfinite(values)]]
    body = f'{words[0]}""{word(3)}!!{words[1]}\n{"".join(words[2:7])}\n{"".join(words[7:])}\n'
    return gxf_file(body, GTYPE=2, TRANSFORM="0.125 -100")


def geosoft(values, order=1, rotation=0, compressed=False):
    stored, steps = (values, (DX, DY)) if order == 1 else (values.T, (DY, DX))
    head = struct.pack("<5i", 4 + 1024 * compressed, 2, *stored.shape[::-1], order)
    head += struct.pack("<7d", *steps, WEST, SOUTH, rotation, 10, 4)
    body = np.nan_to_num((stored - 10) * 4, nan=-1.1e32).astype("<f4").tobytes()
    if compressed:
        block = bytes(16) + zlib.compress(body)
        body = struct.pack("<4iqi", 0, 2, 1, 3, 540, len(block)) + block
    return head.ljust(512, b"\0") + body


def geotiff(values, bands=1, dtype="int16", **profile):
    corner = rasterio.Affine(DX, 0, WEST - DX / 2, 0, -DY, NORTH[-1] + DY / 2)
    profile = {"transform": corner, "crs": "EPSG:32640", "nodata": -7777} | profile
    stored = np.nan_to_num((values[::-1] - 10) * 8, nan=-7777).astype(dtype)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", 5, 3, bands, dtype=dtype, **profile) as image:
            image.write(np.stack([stored + 8 * band for band in range(bands)]))
            image.scales, image.offsets = [0.125] * bands, [10] * bands
        return memory.read()


def netcdf(values, engine="h5netcdf", mapping=None, **attrs):
    grid = xr.Dataset({"z": (("x", "y"), values[::-1].T, attrs)}, {"x": EAST, "y": NORTH[::-1]})
    if mapping:
        grid["crs"], grid.z.attrs["grid_mapping"] = ((), 0, mapping), "crs"
    return as_bytes(grid, engine)


def as_bytes(dataset, engine="h5netcdf"):
    with tempfile.TemporaryDirectory() as folder:
        dataset.to_netcdf(path := Path(folder, "grid.nc"), engine=engine)
        return path.read_bytes()


WRITERS = {
    "Surfer ASCII": surfer_text,
    "Surfer 6": surfer_6,
    "Surfer 7": surfer_7,
    "Surfer 7, own blank": partial(surfer_7, version=2, blank=-777),
    "ESRI corner": esri,
    "ESRI centre": partial(esri, corner=False),
    "ESRI decimal commas": lambda values: esri(values).replace(b".", b","),
    **{f"GXF {sense}": partial(gxf, sense=sense) for sense in (1, -1, 2, -2, 3, -3, 4, -4)},
    "GXF compressed": gxf_compressed,
    "Geosoft": geosoft,
    "Geosoft by columns": partial(geosoft, order=-1),
    "Geosoft gzipped": lambda values: gzip.compress(geosoft(values)),
    "Geosoft compressed": partial(geosoft, compressed=True),
    "GeoTIFF": geotiff,
    "netCDF 3": partial(netcdf, engine="scipy"),
    "netCDF 4": netcdf,
}
KINDS = ["Surfer ASCII", "Surfer 6", "Surfer 7", "ESRI corner", "GXF 1", "GXF compressed"]
KINDS += ["Geosoft", "Geosoft compressed", "GeoTIFF", "netCDF 3", "netCDF 4"]


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, name="tmi.dat", **hints):
        (tmp_path / name).write_bytes(content)
        return read(tmp_path / name, **hints)

    return write_and_read


@pytest.mark.parametrize("form", WRITERS)
def test_random_grids_come_back(load, form):
    for values in map(random_values, range(3)):
        grid = load(WRITERS[form](values))
        assert_allclose(grid.anomaly, values, rtol=0)
        assert_allclose(grid.easting, EAST, rtol=0)
        assert_allclose(grid.northing, NORTH, rtol=0)


@pytest.mark.parametrize(
    "form", ["Surfer ASCII", "Surfer 6", "Surfer 7", "ESRI corner", "ESRI centre", "GXF compressed"]
)
def test_gdal_agrees(load, tmp_path, form):
    grid = load(WRITERS[form](VALUES)).anomaly
    with rasterio.open(tmp_path / "tmi.dat") as image:
        nodes = [(x, y) for y in grid.northing.values for x in grid.easting.values]
        theirs = np.reshape(list(image.sample(nodes)), grid.shape)
    assert_allclose(theirs[grid.notnull()], grid.values[grid.notnull()])


@pytest.mark.parametrize("sense", [-2, 3, -4])
def test_gdal_scans_gxf_in_the_same_directions(load, tmp_path, sense):
    grid = load(gxf_file(description_text(VALUES, 0), SENSE=sense))
    with rasterio.open(tmp_path / "tmi.dat") as image:
        assert_allclose(grid.anomaly, image.read(1)[::-1])


@pytest.mark.parametrize("form", KINDS)
def test_a_cut_file_is_refused_or_whole(load, form):
    whole = WRITERS[form](VALUES)
    cuts = {*range(1, len(whole), len(whole) // 40), *range(len(whole) - 8, len(whole))}
    for cut in cuts:
        try:
            grid = load(whole[:cut])
        except InputError:
            continue
        if "its line has no end" not in grid.notes:
            assert_allclose(grid.anomaly, VALUES)


@pytest.mark.parametrize("form", KINDS)
def test_corruption_never_gives_a_traceback(load, form):
    whole, rng, refused = WRITERS[form](VALUES), np.random.default_rng(0), 0
    for _ in range(30):
        at = rng.integers(min(len(whole), 600))
        try:
            grid = load(whole[:at] + rng.bytes(2) + whole[at + 2 :])
        except InputError:
            refused += 1
        else:
            assert not np.isinf(grid.anomaly).any()
    assert refused


@pytest.mark.parametrize(
    "content",
    [
        geosoft(VALUES, rotation=30),
        geosoft(VALUES, order=-1, rotation=30),
        gxf(VALUES, ROTATION=30),
        gxf(VALUES, sense=-1, ROTATION=-330),
    ],
    ids=["Geosoft", "Geosoft by columns", "GXF", "GXF by columns"],
)
def test_a_rotated_grid_becomes_stations(load, content):
    survey = load(content)
    nodes = (EAST - WEST + 1j * (NORTH[:, None] - SOUTH)) * np.exp(1j * np.pi / 6)
    filled = np.isfinite(VALUES)
    assert_allclose(survey.easting - WEST + 1j * (survey.northing - SOUTH), nodes[filled])
    assert_allclose(survey.anomaly, VALUES[filled])


def test_gxf_states_its_units_and_projection(load):
    labels = {"TRANSFORM": '1,0,"uGal"', "MAP_PROJECTION": '"WGS 84 / UTM zone 40N"'}
    sizes = {"XORIGIN": 500.1, "YORIGIN": 4000.3, "PTSEPARATION": 0.05, "RWSEPARATION": 0.08}
    grid = load(
        gxf_file(description_text(VALUES, 0), UNIT_LENGTH="km,1000", **labels, **sizes), "a.gxf"
    )
    assert_allclose(grid.easting, EAST)
    assert_allclose(grid.anomaly[1], VALUES[1] / 1000)
    assert grid.crs == "EPSG:32640"
    assert load(gxf(VALUES, MAP_PROJECTION='"Amersfoort x"')).crs == ""


@pytest.mark.parametrize("without", [None, "crs_wkt"])
def test_netcdf_grid_mapping(load, without):
    mapping = {key: it for key, it in CRS(32640).to_cf().items() if key != without}
    assert load(netcdf(VALUES, mapping=mapping)).crs == "EPSG:32640"


def test_an_exported_survey_comes_back(load):
    survey = load(geotiff(VALUES), clearance=30, inclination=55)
    exported = survey.assign(spatial_ref=((), 0, CRS(survey.crs).to_cf()))
    exported.anomaly.attrs["grid_mapping"] = "spatial_ref"
    again = load(as_bytes(exported))
    assert again.equals(survey)
    assert (again.crs, again.inclination, again.depth_from) == ("EPSG:32640", 55, "ground")


def test_the_field_comes_from_the_unit_then_the_title_then_the_name(load):
    assert load(netcdf(VALUES, units="nT"), "bouguer.nc").field == "magnetic"
    assert load(netcdf(VALUES / 99, long_name="Bouguer anomaly"), "tmi.nc").field == "gravity"
    assert "as the file's name suggests" in load(esri(VALUES / 99), "NT_Bouguer267.asc").notes
    for name in ("image.asc", "TMI_1VD.asc", "grav_and_mag.asc"):
        with pytest.raises(InputError, match="--field gravity"):
            load(esri(VALUES), name)


def test_geotiff_bands_are_chosen_by_value(load):
    with pytest.raises(InputError, match="--value.*'band2'"):
        load(geotiff(VALUES, bands=2))
    assert_allclose(load(geotiff(VALUES, bands=2), value="band2").anomaly[1], VALUES[1] + 1)


def test_geotiff_ignores_side_cars_and_vrt(load, tmp_path):
    band = '<PAMRasterBand band="1"><Offset>5</Offset><Scale>9</Scale></PAMRasterBand>'
    (tmp_path / "tmi.dat.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert_allclose(load(geotiff(VALUES)).anomaly, VALUES)
    source = f"<SimpleSource><SourceFilename>{tmp_path / 'tmi.dat'}</SourceFilename></SimpleSource>"
    vrt = f'<VRTDataset rasterXSize="5" rasterYSize="3"><VRTRasterBand>{source}</VRTRasterBand>'
    with pytest.raises(InputError, match="no table"):
        load(f"{vrt}</VRTDataset>".encode(), "tmi.tif")


def test_geotiff_without_rasterio_gives_the_command(load, monkeypatch):
    content = geotiff(VALUES)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match="pip install rasterio"):
        load(content)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_grids_that_are_not_an_anomaly_on_a_map(load):
    degrees = b"ncols 3\nnrows 2\nxllcorner 0\nyllcorner 40\ncellsize 0.05\n1 2 3\n4 5 6\n"
    for content, message in [
        (geotiff(np.full((3, 5), 20), 3, "uint8", nodata=None), "colours"),
        (geotiff(VALUES, transform=None, crs=None), "where its cells are"),
        (geosoft(VALUES)[:4] + b"\3" + geosoft(VALUES)[5:], "colours"),
        (netcdf(VALUES, units="m"), "--value-unit"),
        (netcdf(VALUES, units="0.1 nT"), "--value-unit"),
        (degrees, "--crs EPSG:4326"),
    ]:
        with pytest.raises(InputError, match=message):
            load(content)


def test_the_node_limit_is_read_from_the_header(load, tmp_path):
    with h5py.File(tmp_path / "big.nc", "w") as file:
        file.create_dataset("z", (30_000, 30_000), "f4", chunks=True)
    profile = {"dtype": "float32", "transform": rasterio.Affine.scale(5), "sparse_ok": True}
    rasterio.open(tmp_path / "big.tif", "w", "GTiff", 30_000, 30_000, 1, **profile).close()
    big = struct.pack("<2i", 30_000, 30_000)
    for content in [
        surfer_text(VALUES).replace(b"5 3", b"30000 30000", 1),
        b"DSBB" + struct.pack("<2h", 30_000, 30_000) + surfer_6(VALUES)[8:],
        surfer_7(VALUES)[:20] + big + surfer_7(VALUES)[28:],
        b"ncols 30000\nnrows 30000\n1\n",
        gxf_file("1\n", POINTS=30_000, ROWS=30_000, GTYPE=5),
        geosoft(VALUES)[:8] + big + geosoft(VALUES)[16:],
        (tmp_path / "big.nc").read_bytes(),
        (tmp_path / "big.tif").read_bytes(),
    ]:
        with pytest.raises(InputError, match="900,000,000 grid nodes are more than the limit"):
            load(content)


def test_netcdf_never_opens_another_file(load, tmp_path):
    (tmp_path / "other.nc").write_bytes(netcdf(VALUES))
    with h5py.File(tmp_path / "link.nc", "w") as file:
        file["z"] = h5py.ExternalLink(str(tmp_path / "other.nc"), "z")
    with pytest.raises(InputError, match="link to other data"):
        read(tmp_path / "link.nc")


@pytest.mark.parametrize("junk", [bytes(8), b"\xff" * 8])
def test_a_broken_heap_never_reaches_hdf5(load, monkeypatch, junk):
    whole = netcdf(VALUES)
    at = whole.index(b"GCOL") + 24  # the first object's size
    monkeypatch.setattr("h5py.File", lambda *_, **__: pytest.fail("HDF5 would loop for ever"))
    with pytest.raises(InputError, match="damaged"):
        load(whole[:at] + junk + whole[at + 8 :])


@pytest.mark.parametrize("longitudes", [[57, 57.1, 57.1, 57.2], [57, 57.1, 57.2, 1e200]])
def test_impossible_axes_are_refused(longitudes):
    values = np.arange(12.0).reshape(3, 4)
    with pytest.raises(InputError):
        read(xr.DataArray(values, {"lat": [36, 36.1, 36.2], "lon": longitudes}, name="tmi"))

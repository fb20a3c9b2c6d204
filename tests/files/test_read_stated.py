"""What a source states of its units, packing and axes is applied, or refused; never replaced."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from gravlib import InputError, read
from gravlib.survey import write_netcdf

EAST, NORTH = 500_000 + 200.0 * np.arange(5), 5_600_000 + 300.0 * np.arange(4)
VALUES = np.random.default_rng(0).integers(100, 700, (4, 5)) / 100
X, Y = (axis.ravel() for axis in np.meshgrid(EAST, NORTH))
FORMS = pytest.mark.parametrize("form", ["grid", "track"])


def source(form, values=VALUES, **attrs):
    if form == "grid":
        return xr.Dataset({"g": (("y", "x"), values, attrs)}, {"x": EAST, "y": NORTH})
    return xr.Dataset({"g": ("obs", values.ravel(), attrs)}, {"x": ("obs", X), "y": ("obs", Y)})


@FORMS
@pytest.mark.parametrize(
    ("units", "size"),
    [
        ("micrometre/s^2", 0.1),
        ("micrometers per second squared", 0.1),
        ("um s-2", 0.1),
        ("nanometre/second/second", 1e-4),
        ("1e-5 m s-2", 1),
        ("mGal (terrain corrected)", 1),
        ("unknown", 1),
    ],
)
def test_units_spelt_out_are_converted(form, units, size):
    assert_allclose(read(source(form, units=units)).anomaly.values.ravel(), size * VALUES.ravel())


@FORMS
@pytest.mark.parametrize("units", ["mGal^2", "counts", "cm/s2", "0.1 mGal", "nT/sqrt(Hz)"])
def test_other_units_are_refused_until_a_hint_names_them(form, units):
    with pytest.raises(InputError, match="--value"):
        read(source(form, units=units))
    survey = read(source(form, units=units), value="g", value_unit="ugal")
    assert_allclose(survey.anomaly.values.ravel(), VALUES.ravel() / 1000)


@FORMS
def test_unknown_units_of_positions_are_refused(form):
    data = source(form, units="mGal")
    data.x.attrs["units"] = data.y.attrs["units"] = "links"
    with pytest.raises(InputError, match="'links'"):
        read(data)
    assert read(data, length_unit="ft").easting.min() == 152_400


@FORMS
@pytest.mark.parametrize("route", ["memory", "file", "decoded"])
def test_packed_values_are_unpacked_within_their_valid_range(form, route, tmp_path):
    packed = np.round(100 * VALUES - 100).astype("int16")
    packed[0, :2] = -77, 901
    limits = np.array([packed[1:].min() - 99, 900], "int16")
    attrs = {"scale_factor": 0.01, "add_offset": 1.0, "_FillValue": -77, "valid_range": limits}
    data = source(form, packed, units="mGal", **attrs)
    data.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    given = {"memory": data, "file": tmp_path / "a.nc", "decoded": xr.decode_cf(data)}[route]
    found = read(given).anomaly.values
    assert_allclose(found[np.isfinite(found)], VALUES.ravel()[2:])
    assert "scale_factor" in data.g.attrs


@FORMS
@pytest.mark.parametrize("name", ["z", "depth", "level"])
def test_a_height_that_is_positive_down_changes_sign(form, name):
    data = source(form, units="mGal")
    depth = data.g.dims, np.full(data.g.shape, 40.0), {"positive": "down", "units": "m"}
    assert_allclose(read(data.assign_coords({name: depth})).upward, -40)


def test_the_depth_of_the_water_is_not_the_sensors():
    depth = "obs", np.linspace(900, 950, X.size), {"positive": "down", "units": "m"}
    assert_allclose(read(source("track", units="mGal").assign(depth=depth)).upward, 0)


@FORMS
@pytest.mark.parametrize("names", [("u", "v"), ("y", "x")])
def test_the_axis_attribute_outranks_the_name(form, names):
    data = source(form, units="mGal")
    data.x.attrs["axis"], data.y.attrs["axis"] = "X", "Y"
    survey = read(data.rename(x="a", y="b").rename(a=names[0], b=names[1]))
    assert (survey.easting.max(), survey.northing.max()) == (EAST[-1], NORTH[-1])


@pytest.mark.parametrize("hints", [{}, {"value": "g"}])
def test_a_track_may_have_unrelated_dimensions(hints):
    extras = {"id": ("letters", [1, 2, 3]), "spectrum": (("obs", "band"), np.ones((X.size, 2)))}
    survey = read(source("track", units="gamma").assign(extras), **hints)
    assert_allclose(survey.anomaly, VALUES.ravel())
    assert "'id', 'spectrum'" in survey.notes


@FORMS
def test_our_netcdf_gives_every_length_its_unit(form, tmp_path):
    survey = read(source(form, units="mGal"), clearance=30)
    write_netcdf(survey, tmp_path / "a.nc")
    saved = xr.load_dataset(tmp_path / "a.nc")
    assert (saved.upward.units, saved.upward.positive, saved.ground.units) == ("m", "up", "m")
    assert read(tmp_path / "a.nc").equals(survey)


def test_a_count_line_names_no_field(tmp_path):
    def counted(name, scale, top=""):
        rows = [f"{x} {y} 0 {scale * g}\n" for x, y, g in zip(X, Y, VALUES.ravel(), strict=True)]
        (tmp_path / name).write_text(f"{top}{len(rows)}\n{''.join(rows)}")
        return tmp_path / name

    with pytest.raises(InputError, match="--value-unit"):
        read(counted("a.obs", 40))
    assert read(counted("a.obs", 40), inclination=90).field == "magnetic"
    assert read(counted("a.mag", 40)).field == "magnetic"
    assert read(counted("a.obs", 40, "! Magnetic survey\n")).field == "magnetic"
    assert "Assumed that 'value' is gravity data in mGal" in read(counted("a.obs", 1)).notes

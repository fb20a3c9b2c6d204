import tracemalloc

import harmonica as hm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from compact_cases import BODIES, make_case
from support import codes

import gravlib
from gravlib.inversion import write_ubc
from gravlib.inversion._cells import route
from gravlib.inversion._cells.convolved import Convolved
from gravlib.inversion._cells.material import Density
from gravlib.inversion._cells.mesh import Mesh
from gravlib.inversion._second_opinions import model_around
from gravlib.survey import stations, write_netcdf

WEST, SOUTH = 500_000, 4_100_000
BLOCK = (WEST + 300, WEST + 500, SOUTH + 200, SOUTH + 400, 700, 850)  # the ground is near 1,000 m
MASS, NOISE = 1000 * 200 * 200 * 150, 0.01


def scattered(count, relief, contrast=1000.0):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 900, count), rng.uniform(0, 700, count)
    places = (WEST + x, SOUTH + y, 1000 + relief * np.sin(x / 200) * np.cos(y / 250))
    gravity = hm.prism_gravity(places, [BLOCK], [contrast], field="g_z")
    table = dict(zip(("easting_m", "northing_m", "upward_m"), places, strict=True))
    return pd.DataFrame({**table, "gravity_mgal": rng.normal(gravity, NOISE)})


def centre_of_mass(model):
    """Easting, northing and elevation."""
    axes = (model.easting, model.northing, model.ground - model.depth)
    return [float((axis * model.density).sum() / model.density.sum()) for axis in axes]


def assert_finds_the_block(model, mass=MASS):
    assert centre_of_mass(model) == pytest.approx([WEST + 400, SOUTH + 300, 775], abs=20)
    assert model.excess_mass == pytest.approx(mass, rel=0.1)
    assert 0.85 < model.chi_square < 1.1 and not model.warnings


@pytest.mark.slow
@pytest.mark.parametrize("name", BODIES)
def test_the_benchmarks_bodies_are_fitted_to_the_noise(name):
    case = make_case(name, 40)
    model = gravlib.invert_compact(case.survey(), 1000, case.cell, 500, case.noise)
    chi_square, overlap = case.scores(model.density.values, model.predicted.values)
    assert model.kernel == "fft" and model.density.dims == ("depth", "northing", "easting")
    assert 0.9 < chi_square < 1.1 and overlap > 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    "count, relief, kernel",
    [(150, 60, "dense"), (3000, 0, "fft_interpolated"), (3000, 60, "fft_interpolated")],
)
def test_scattered_stations_and_rough_ground(count, relief, kernel):
    model = gravlib.invert_compact(scattered(count, relief), 1000, 35, 700, NOISE, ore_density=3700)
    assert model.kernel == kernel
    assert_finds_the_block(model)
    assert model.tonnage == pytest.approx(3.7 * MASS / 1000, rel=0.1)


@pytest.mark.slow
def test_a_cavity_under_a_regional_field_with_a_borehole():
    table = scattered(3000, 0, contrast=-1000)
    table["gravity_mgal"] += 5 + 0.002 * (table.easting_m - WEST)
    log = (WEST + 400, SOUTH + 300, 0, 140, 0)
    model = gravlib.invert_compact(table, -1000, 35, 700, NOISE, regional=1, boreholes=[log])
    assert_finds_the_block(model, -MASS)
    hole = model.density.sel(easting=log[0], northing=log[1], method="nearest")
    assert not hole.sel(depth=slice(0, 140)).any()


def test_interpolation_on_rough_ground_has_an_adjoint_and_is_close_to_the_dense_kernel():
    data, rng = stations(gravlib.read(scattered(60, 60))), np.random.default_rng(0)
    mesh = Mesh.under(data, (40, 30), 300)
    operator, values = Convolved(mesh, data, Density(1.0)), rng.normal(size=60)
    fill = rng.uniform(size=mesh.shape) * (mesh.centres["depth"] > 90)[:, None, None]
    field = operator.forward(fill)
    assert field @ values == pytest.approx(np.vdot(fill, operator.adjoint(values)), rel=1e-10)
    np.testing.assert_allclose(
        field, np.tensordot(mesh.kernel(data, Density(1.0)), fill, 3), rtol=5e-3
    )


def test_an_understated_noise_draws_a_warning():
    case = make_case("two blocks", 24)
    model = gravlib.invert_compact(case.survey(), 1000, case.cell, 500, 0.7 * case.noise)
    assert model.chi_square < 1.1 and "speckle" in codes(model)


def test_a_grids_blanks_stay_blank():
    case = make_case("two blocks", 20)
    case.anomaly[:3, :4] = np.nan
    model = gravlib.invert_compact(case.survey(), 1000, 50, 500, case.noise)
    assert (np.isnan(model.predicted.values) == np.isnan(case.anomaly)).all()
    assert model.excess_mass == pytest.approx(2 * 1000 * 200 * 200 * 175, rel=0.1)


def test_the_exported_mesh_gives_the_predicted_field_in_harmonica(tmp_path):
    survey = gravlib.read(scattered(80, 60), crs="EPSG:32640")
    model = gravlib.invert_compact(survey, 1000, (70, 40), 480, NOISE)
    mesh_file, model_file = write_ubc(model, tmp_path / "ore.v1")
    counts, corner, *sizes = (line.split() for line in mesh_file.read_text().splitlines())
    (columns, rows, layers), (west, south, top) = map(int, counts), map(float, corner)
    dx, dy, dz = (float(size[0].partition("*")[2]) for size in sizes)
    j, i, k = np.indices((rows, columns, layers)).reshape(3, -1)  # the format's order
    x, y, z = west + dx * i, south + dy * j, top - dz * k
    prisms, density = np.column_stack([x, x + dx, y, y + dy, z - dz, z]), np.loadtxt(model_file)
    active = density != -100
    assert active.sum() == model.density.size < active.size
    places = (model.station_easting, model.station_northing, model.station_upward)
    field = hm.prism_gravity(places, prisms[active], 1000 * density[active], field="g_z")
    np.testing.assert_allclose(field, model.predicted, rtol=1e-5)

    write_netcdf(model, tmp_path / "ore.nc")
    stored = xr.load_dataset(tmp_path / "ore.nc")
    assert stored.density.equals(model.density) and "40N" in stored.spatial_ref.crs_wkt


def test_what_will_not_fit_is_refused_at_once():
    with pytest.raises(gravlib.InputError, match="GB of memory.*larger cells"):
        gravlib.invert_compact(scattered(50, 0), 1000, 0.1, 500)


@pytest.mark.parametrize("count, relief", [(300, 60), (3000, 60), (3000, 0)])
def test_the_memory_estimate_is_a_little_above_the_peak(count, relief):
    data = stations(gravlib.read(scattered(count, relief)))
    mesh = Mesh.under(data, (25, 25), 600)
    estimate = route.memory_needed(mesh, data, route.choose_route(mesh, data, False))
    tracemalloc.start()
    gravlib.invert_compact(data, 1000, 25, 600, NOISE, method="minimum_norm")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < estimate < 4 * peak


def test_the_reports_model_suits_its_mesh_to_the_target():
    answer = gravlib.interpret(scattered(150, 20), body="sphere")
    model = model_around(answer, 1000, cell_size=(40, 30))
    assert centre_of_mass(model) == pytest.approx([WEST + 400, SOUTH + 300, 775], abs=30)
    with pytest.raises(gravlib.InputError, match="sign"):
        model_around(answer, -1000)


@pytest.mark.slow
def test_the_reports_model_holds_all_of_a_long_body_under_survey_lines():
    east, north = (a.ravel() for a in np.meshgrid(np.arange(0.0, 401, 40), np.arange(0.0, 161, 8)))
    gravity = hm.prism_gravity((east, north, 0 * east), (80, 320, 70, 90, -25, -15), 1500, "g_z")
    gravity = np.random.default_rng(0).normal(gravity, 0.003)
    table = pd.DataFrame({"easting_m": east, "northing_m": north, "gravity_mgal": gravity})
    model = model_around(gravlib.interpret(table, 1500, "block"), 1500)
    assert model.easting[0] < 80 and model.easting[-1] > 320
    assert model.excess_mass == pytest.approx(1500 * 240 * 20 * 10, rel=0.15)


def test_a_borehole_in_grams_and_a_missing_folder_are_refused(tmp_path):
    table = scattered(40, 0)
    with pytest.raises(gravlib.InputError, match="g/cm³"):
        gravlib.invert_compact(
            table, 1000, 100, 400, boreholes=[(WEST + 400, SOUTH + 300, 0, 99, 1)]
        )
    with pytest.raises(gravlib.InputError, match="folder"):
        write_ubc(gravlib.invert_compact(table, 1000, 100, 400), tmp_path / "none" / "ore")


@pytest.mark.slow
def test_laguna_del_maule_on_its_topography(real_data):
    survey = gravlib.read(real_data / "field" / "LdM_grav_obs.grv")
    model = gravlib.invert_compact(survey, -600, (500, 250), 6000, noise=2, regional=1)
    assert np.ptp(model.ground.values) >= 500 and model.chi_square < 1.1
    reservoir = model.sel(easting=slice(360e3, 366e3), northing=slice(6004e3, 6010e3))
    # The reference is one sphere: 363,000 E, 6,007,000 N and 3.8e13 kg.
    assert centre_of_mass(reservoir)[:2] == pytest.approx([363e3, 6007e3], abs=700)
    assert reservoir.density.sum().item() * 500**2 * 250 == pytest.approx(-3.8e13, rel=0.4)

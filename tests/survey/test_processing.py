"""Processing against closed forms and Harmonica, on UTM grids neither square nor centred."""

import json
import runpy
import warnings
from pathlib import Path

import harmonica as hm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from gravlib import InputError
from gravlib.survey import (
    continue_upward,
    derivatives,
    euler,
    extract_profile,
    grid,
    read,
    remove_trend,
    stations,
)
from gravlib.survey._euler_solver import solve_windows

DATA = Path(__file__).parents[2] / "data"
WEST, SOUTH, GROUND, DEPTH = 542_300.0, 4_031_600.0, 300.0, 40.0
EAST, NORTH = WEST + 10.0 * np.arange(61), SOUTH + 8.0 * np.arange(55)
SOURCE = (WEST + 353, SOUTH + 187, GROUND - DEPTH)


def sphere(easting, northing, upward=GROUND):
    """A dense body whose field peaks at 1 mGal on the ground."""
    x, y, z = easting - SOURCE[0], northing - SOURCE[1], upward - SOURCE[2]
    return DEPTH**2 * z / (x**2 + y**2 + z**2) ** 1.5


def plane(easting, northing):
    return -80 + 0.004 * (easting - WEST) - 0.003 * (northing - SOUTH)


def both(easting, northing, upward=GROUND):
    return sphere(easting, northing, upward) + plane(easting, northing)


def cylinder(distance, upward=GROUND):
    z = upward - SOURCE[2]
    return DEPTH * z / ((distance - 830) ** 2 + z**2)


def make_grid(field=sphere, east=EAST, north=NORTH):
    values = field(*np.meshgrid(east, north))
    dims = ("northing", "easting")
    coords = {"easting": east, "northing": north, "upward": (dims, np.full(values.shape, GROUND))}
    return read(xr.DataArray(values, coords, dims, "gravity_mgal", {"units": "mGal"}))


def make_map(easting, northing, values, upward=GROUND, **hints):
    table = {"easting_m": easting, "northing_m": northing, "upward_m": upward}
    return read(pd.DataFrame({**table, "gravity_mgal": values}), **hints)


def make_profile(distance, values):
    return read(pd.DataFrame({"distance_m": distance, "upward_m": GROUND, "gravity_mgal": values}))


def scatter(count):
    random = np.random.default_rng(0)
    return WEST + random.uniform(0, 600, count), SOUTH + random.uniform(0, 430, count)


def misfit(survey, field, *upward, name="anomaly"):
    return abs(survey[name] - field(survey.easting, survey.northing, *upward))


@pytest.mark.parametrize("count", [1500, 6000], ids=["spline", "cubic"])
def test_grid_recovers_the_field_and_heights(count):
    east, north = scatter(count)
    slope = GROUND + 0.01 * (east - WEST)
    result = grid(make_map(east, north, both(east, north), slope, clearance=2))
    assert result.anomaly.dims == ("northing", "easting")
    assert result.anomaly.isnull().mean() < 0.05
    assert misfit(result, both).max() < 0.03
    assert abs(result.upward - GROUND - 0.01 * (result.easting - WEST))[3:-3, 3:-3].max() < 0.2
    assert_allclose(result.upward - result.ground, 2)


@pytest.mark.slow
def test_spline_honours_exact_stations_and_smooths_noisy_ones():
    east, north = (c.ravel() for c in np.meshgrid(EAST[::2], NORTH[::2]))
    exact = grid(make_map(east, north, both(east, north)), spacing=4)
    at_stations = exact.sel(easting=EAST[::2], northing=NORTH[::2])
    assert misfit(at_stations, both).max() < 1e-3
    noise = np.random.default_rng(1).normal(0, 0.05, east.size)
    noisy = grid(make_map(east, north, both(east, north) + noise), spacing=4)
    assert np.sqrt((misfit(noisy, both) ** 2).mean()) < 0.6 * noise.std()


def test_grid_keeps_the_spacing_asked_for():
    for survey in (make_grid(), stations(make_grid())):
        result = grid(survey, spacing=37)
        assert_allclose(np.diff(result.easting), 37)
        assert_allclose(np.diff(result.northing), 37)


def test_grid_is_blank_in_a_lake_and_beyond_the_survey():
    east, north = scatter(1500)
    x, y = east - WEST, north - SOUTH
    keep = (np.hypot(x - 150, y - 150) > 90) & (x + y < 850)
    result = grid(make_map(east[keep], north[keep], both(east, north)[keep])).anomaly
    for x, y, blank in [(150, 150, True), (560, 400, True), (350, 180, False)]:
        assert result.sel(easting=WEST + x, northing=SOUTH + y, method="nearest").isnull() == blank


def test_noisy_flight_lines_are_bridged_without_false_peaks():
    random = np.random.default_rng(2)
    x, y = (c.ravel() for c in np.meshgrid(np.arange(0, 9000, 7.0), np.arange(0, 6001, 200.0)))
    y = y + 8 * np.sin(x / 300 + y)

    def field(easting, northing):
        return np.sin((easting - WEST) / 700) * np.cos((northing - SOUTH) / 500)

    values = field(WEST + x, SOUTH + y) + random.normal(0, 0.02, x.size)
    result = grid(make_map(WEST + x, SOUTH + y, values))
    assert 40 < np.diff(result.easting)[0] < 60
    assert result.anomaly[1:-1, 1:-1].notnull().all()
    assert misfit(result, field)[1:-1, 1:-1].max() < 0.1


def test_integers_and_repeated_stations_are_safe():
    east, north = (np.tile(c.ravel().astype(int), 2) for c in np.meshgrid(EAST[::4], NORTH[::4]))
    values = np.round(9 * sphere(east, north)).astype(int)
    whole, real = make_map(east, north, values), make_map(1.0 * east, 1.0 * north, 1.0 * values)
    for step in (lambda s: grid(s, spacing=15), lambda s: remove_trend(s, 1)):
        result = step(whole).anomaly
        assert_allclose(result, step(real).anomaly)
        assert abs(result - result.round()).max() > 0.1


def test_stations_and_pass_through():
    survey = make_grid()
    survey.anomaly.values[3, 5] = np.nan
    xr.testing.assert_identical(grid(survey), survey)
    points = stations(survey)
    assert points.sizes == {"station": EAST.size * NORTH.size - 1}
    assert misfit(points, sphere).max() < 1e-12
    xr.testing.assert_identical(stations(points), points)


def test_profile_is_resampled_except_in_its_gap():
    distance = np.sort(np.random.default_rng(0).uniform(0, 2000, 500))
    distance = distance[(distance < 200) | (distance > 400)]
    result = grid(make_profile(distance, cylinder(distance)), spacing=5)
    assert not ((result.distance > 230) & (result.distance < 370)).any()
    assert_allclose(result.anomaly, cylinder(result.distance), atol=0.01)


@pytest.mark.parametrize("degree", [1, 3, 6])
def test_trend_is_exact_on_utm_coordinates(degree):
    def field(easting, northing):
        return plane(easting, northing) + ((easting - WEST + northing - SOUTH) / 900) ** degree

    east, north = scatter(200)
    distance = NORTH.copy()
    for survey in (
        make_grid(field),
        make_map(east, north, field(east, north)),
        make_profile(distance, field(WEST, distance)),
    ):
        result = remove_trend(survey, degree)
        assert abs(result.anomaly).max() < 1e-8
        assert_allclose(result.regional, survey.anomaly, atol=1e-8)


@pytest.mark.parametrize("field", [sphere, both], ids=["bare", "offset and plane"])
def test_continuation_matches_the_field_higher_up(field):
    survey = make_grid(field)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = continue_upward(survey, 20)
    assert misfit(result, field, GROUND + 20).max() < 0.01 * sphere(*SOURCE[:2], GROUND + 20)
    assert (result.upward == GROUND + 20).all() and (result.ground == GROUND).all()
    assert (survey.upward == GROUND).all()


def test_filters_keep_blanks_and_work_round_them():
    survey = make_grid(both)
    survey.anomaly.values[:12, :20] = survey.anomaly.values[38:42, 20:25] = np.nan
    result = continue_upward(survey, 20)
    assert misfit(result, both, GROUND + 20).max() < 0.006
    for values in (result.anomaly, derivatives(survey).d_upward):
        assert (values.isnull() == survey.anomaly.isnull()).all()


@pytest.mark.parametrize(
    "disorder",
    [lambda s: s.isel(northing=slice(None, None, -1)), lambda s: s.transpose()],
    ids=["descending", "transposed"],
)
def test_derivatives_have_the_right_sign_and_axis(disorder):
    result = derivatives(disorder(make_grid(both)))
    x, y = result.easting, result.northing
    exact = {
        "d_easting": (both(x + 0.01, y) - both(x - 0.01, y)) / 0.02,
        "d_northing": (both(x, y + 0.01) - both(x, y - 0.01)) / 0.02,
        "d_upward": (both(x, y, GROUND + 0.01) - both(x, y, GROUND - 0.01)) / 0.02,
    }
    exact["total_gradient"] = np.sqrt(sum(slope**2 for slope in exact.values()))
    for name, slope in exact.items():
        assert abs(result[name] - slope).max() < 0.02 * abs(slope).max(), name
        assert result[name].units == "mGal/m"


def test_fine_float32_utm_axes_are_filtered():
    east, north = WEST + 300 + 1.3 * np.arange(90), SOUTH + 140 + 1.3 * np.arange(70)
    survey = make_grid(both, east, north)
    coarse = survey.assign_coords(easting=east.astype("f4"), northing=north.astype("f4"))
    assert_allclose(
        continue_upward(coarse, 5).anomaly, continue_upward(survey, 5).anomaly, atol=1e-3
    )


def test_a_grid_in_degrees_is_projected_before_it_is_continued():
    longitude, latitude = 57 + 1e-4 * np.arange(-25, 36), 1e-4 * np.arange(10, 62)
    x, y = np.meshgrid((longitude - 57) * 111_320, (latitude - 0.003) * 110_574)
    values = sphere(SOURCE[0] + x, SOURCE[1] + y)
    coords = {"latitude": latitude, "longitude": longitude}
    survey = xr.DataArray(values, coords, list(coords), "gravity_mgal", {"units": "mGal"})
    assert continue_upward(survey, 20).anomaly.max() == pytest.approx((40 / 60) ** 2, rel=0.03)


def test_uneven_profile_is_continued_and_differentiated():
    distance = np.arange(0, 2000, 5.0) + np.random.default_rng(0).uniform(-1, 1, 400)
    survey = make_profile(distance, cylinder(distance) + 5 + 0.002 * distance)
    result = continue_upward(survey, 20)
    x = result.distance
    assert_allclose(result.anomaly, cylinder(x, GROUND + 20) + 5 + 0.002 * x, atol=0.003)
    slopes = derivatives(survey)
    assert_allclose(slopes.d_distance, cylinder(x + 0.5) - cylinder(x - 0.5) + 0.002, atol=5e-4)
    assert_allclose(
        slopes.d_upward, cylinder(x, GROUND + 0.5) - cylinder(x, GROUND - 0.5), atol=5e-4
    )


def test_extracted_profile_follows_the_field_and_stops_at_the_edge():
    start, end = (WEST - 47, SOUTH - 113), (WEST + 553, SOUTH + 337)
    result = extract_profile(make_grid(both), start, end, spacing=3)
    assert misfit(result, both).max() < 0.002
    assert_allclose(np.diff(result.distance), 3)
    along = np.hypot(result.easting - start[0], result.northing - start[1])
    assert_allclose(result.distance, along)
    assert SOUTH - 4 <= result.northing.min() < SOUTH + 4
    assert_allclose(result.ground, GROUND)
    assert "left out" in result.notes


@pytest.mark.parametrize("index", [1, 1.5, 3])
def test_euler_solver_agrees_with_a_loop_of_harmonica(index):
    survey = make_grid(east=EAST[25:45], north=NORTH[15:32])
    random = np.random.default_rng(0)
    survey.anomaly.values += random.normal(0, 0.002, survey.anomaly.shape)
    slopes = derivatives(survey)
    east, north = np.meshgrid(survey.easting, survey.northing)
    coordinates = east, north, GROUND + random.normal(0, 1, east.shape)
    data = [slopes[name].values for name in ("anomaly", "d_easting", "d_northing", "d_upward")]
    source, error = solve_windows(coordinates, data[0], data[1:], index, 5)
    for row, column in np.ndindex(error.shape):
        window = np.s_[row : row + 5, column : column + 5]
        reference = hm.EulerDeconvolution(index).fit(
            tuple(c[window] for c in coordinates), tuple(d[window] for d in data)
        )
        found = [s[row, column] for s in source]
        assert_allclose(found, reference.location_, atol=1e-3, rtol=0)
        assert error[row, column] == pytest.approx(reference.covariance_[2, 2] ** 0.5, rel=1e-5)


@pytest.mark.parametrize("height", [0, 15])
def test_euler_gives_depth_below_the_ground(height):
    result = euler(continue_upward(make_grid(), height), 2)
    assert result.sizes["solution"] > 20
    for name, expected in zip(("easting", "northing", "upward"), SOURCE, strict=True):
        assert abs(result[name] - expected).max() < 0.05 * (DEPTH + height)
    assert_allclose(result.depth, GROUND - result.upward)


def sheet_edge(distance):
    return np.arctan((distance - 830) / DEPTH)


def index_one_and_a_half(distance):
    return np.real((DEPTH / (DEPTH + 1j * (distance - 830))) ** 1.5)


@pytest.mark.parametrize(
    ("index", "field"), [(0, sheet_edge), (1, cylinder), (1.5, index_one_and_a_half)]
)
def test_euler_on_a_profile_and_on_a_grid_of_the_same_ridge(index, field):
    distance = np.arange(0, 2000, 8.0)
    profile = euler(make_profile(distance, field(distance)), index)
    ridge = euler(make_grid(lambda x, y: field(x - WEST), WEST + distance, NORTH[:50]), index)
    for result, position in [(profile, profile.distance), (ridge, ridge.easting - WEST)]:
        assert result.depth.median() == pytest.approx(DEPTH, rel=0.1)
        assert position.median() == pytest.approx(830, abs=3)


def test_euler_finds_nothing_in_noise_or_a_flat_field():
    random = np.random.default_rng(0)
    noise = make_grid(lambda x, y: random.normal(size=x.shape))
    line = make_profile(np.arange(300.0), random.normal(size=300))
    for survey in (noise, line, make_grid(plane), make_grid(lambda x, y: 0 * x)):
        assert euler(survey, 2).sizes["solution"] == 0
    assert euler(noise, 2, tolerance=None).sizes["solution"] == (EAST.size - 4) * (NORTH.size - 4)


@pytest.mark.parametrize("count", [1000, 4000], ids=["spline", "cubic"])
def test_euler_is_not_fooled_by_gridded_noise(count):
    east, north = scatter(count)
    noise = np.random.default_rng(3).normal(0, 0.01, count)
    gridded = grid(make_map(east, north, sphere(east, north) + noise))
    assert gridded.station_noise == pytest.approx(0.01, rel=0.2)
    result = euler(gridded, 2)
    # Noise pulls the body's own solutions toward their windows; any farther off are false.
    offset = np.hypot(result.easting - SOURCE[0], result.northing - SOURCE[1])
    assert offset.median() < DEPTH / 2 and np.mean(offset < 2 * DEPTH) > 0.95
    assert result.depth.median() == pytest.approx(DEPTH, rel=0.15)
    assert euler(make_map(east, north, noise), 2).sizes["solution"] < 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: grid(s, spacing=0), "spacing must be a number above 0, not 0"),
        (lambda s: grid(s, spacing=0.001), "larger spacing"),
        (lambda s: grid(s, spacing=5000), "smaller spacing"),
        (lambda s: remove_trend(s, 1.5), "whole number"),
        (lambda s: remove_trend(s.isel(easting=slice(3), northing=slice(3)), 3), "lower degree"),
        (lambda s: continue_upward(s, -5), "height must be a number of 0 or more, not -5"),
        (lambda s: extract_profile(s, (0, 0), (100, 100)), "easting, northing"),
        (lambda s: extract_profile(s, (WEST, SOUTH), (WEST, SOUTH)), "same point"),
        (
            lambda s: extract_profile(s, "north", (WEST, SOUTH)),
            r"start must be \(easting, northing\)",
        ),
        (lambda s: euler(s, -1), "structural_index"),
        (lambda s: euler(s, 1, window=99), "from 3 to 55"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(make_grid())


@pytest.mark.slow
def test_example_survey_is_what_its_script_makes(tmp_path):
    runpy.run_path(str(DATA / "make_synthetic.py"))["main"](tmp_path)
    for name in ("sabzevar", "tunnel", "magnetic", "valley", "valley_holes"):
        table = f"synthetic_{name}.csv"
        made, kept = (pd.read_csv(folder / table, comment="#") for folder in (tmp_path, DATA))
        assert_allclose(made, kept, atol=2e-4, rtol=0)
    truth = "synthetic_sabzevar_truth.json"
    assert (tmp_path / truth).read_text() == (DATA / truth).read_text()


def test_euler_finds_the_spheres_of_the_example_survey():
    result = euler(remove_trend(read(DATA / "synthetic_sabzevar.csv"), 1), 2)
    for body in json.loads((DATA / "synthetic_sabzevar_truth.json").read_text())["bodies"]:
        if body["body"] == "sphere":
            offset = np.hypot(result.easting - body["easting"], result.northing - body["northing"])
            depth = result.depth[offset < 10].median()
            assert depth == pytest.approx(body["depth_to_centre"], rel=0.2)

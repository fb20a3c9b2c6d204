"""`invert_basin` on synthetic basins made of Harmonica's prisms."""

import harmonica
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from basin_calibration import score
from basin_cases import basin_map, profile
from support import codes

import gravlib
from gravlib.kernels._columns import layer_gravity

CASE = profile(2001)
CONTRAST, X = CASE.settings["contrast"], CASE.places["distance"]
DEEPEST = CASE.floor.argmax()


def holes(at, **depths):
    return pd.DataFrame({"name": list("ABCDE")[: len(at)], "distance_m": at, **depths})


def width(basin):
    return float((basin.floor_high - basin.floor_low).mean())


@pytest.fixture(scope="module")
def blind():
    return gravlib.invert_basin(CASE.survey, CONTRAST)


@pytest.mark.parametrize("sides", [[-20.0, 30.0], [-20.0, 30.0, -10.0, 45.0]])
def test_layers_match_harmonica(sides):
    x, upward = np.array([0.0, 60, -90, 400]), np.array([101.0, 80, 130, 160])
    stations, levels = np.c_[x, 0 * x, upward, np.ones(4)], np.array([[0.0, 15, 70]])
    fields = layer_gravity(stations, np.array([sides]), np.array([100.0]), levels)[0]
    for field, span in zip(fields, [(85, 100), (30, 85)], strict=True):
        prism = [*[*sides, -1e6, 1e6][:4], *span]
        expected = harmonica.prism_gravity((x, 0 * x, upward), prism, 1.0, "g_z")
        np.testing.assert_allclose(field, expected, rtol=0.01)


@pytest.mark.parametrize("kind", [{}, {"fades": True}, {"holes": 3}])
def test_band_holds_the_floor_of_a_profile(kind):
    held, half_width, _, error, *_ = np.mean([score(profile(s, **kind)) for s in (2001, 2002)], 0)
    assert held > 0.8 and half_width < 0.25 and error < 0.1


@pytest.mark.slow
def test_band_holds_the_floor_of_a_map():
    held, half_width, _, error, *_ = score(basin_map(2001))
    assert held > 0.8 and half_width < 0.25 and error < 0.12


def test_area_and_fit(blind):
    assert blind.area[1] < np.trapezoid(CASE.floor, X) < blind.area[2]
    assert blind.rms < 0.025 * np.ptp((blind.observed - blind.regional).values)


def test_holes_narrow_the_band_less_when_off_the_line(blind, tmp_path):
    at = [0, DEEPEST, -1]
    table = holes(X[at], bottom_m=CASE.floor[at])
    near = gravlib.invert_basin(CASE.survey, CONTRAST, table)
    far = gravlib.invert_basin(CASE.survey, CONTRAST, table.assign(offset_m=np.ptp(X) / 5))
    assert width(near) < 0.8 * min(width(blind), width(far))
    assert {"unknown_cover", "open_basin"} & {*codes(blind)}
    assert not {"unknown_cover", "open_basin"} & {*codes(near)}
    near.to_netcdf(tmp_path / "basin.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "basin.nc"), near)


def test_left_out_hole_is_predicted_as_if_it_had_not_been_drilled(blind):
    table = holes([X[DEEPEST]], bottom_m=1.15 * CASE.floor.max())
    basin = gravlib.invert_basin(CASE.survey, CONTRAST, table)
    without, drilled = (float(b.floor.interp(distance=X[DEEPEST])) for b in (blind, basin))
    assert abs(basin.left_out.item() - without) < 0.5 * (drilled - without)


@pytest.mark.slow
def test_hole_that_stopped_in_the_fill_only_deepens(blind):
    before = float(blind.floor.interp(distance=X[DEEPEST]))
    shallow, deep = (
        gravlib.invert_basin(CASE.survey, CONTRAST, holes([X[DEEPEST]], end_m=share * before))
        for share in (0.3, 1.2)
    )
    np.testing.assert_allclose(shallow.floor, blind.floor, atol=0.05 * before)
    assert deep.floor.interp(distance=X[DEEPEST]) > 1.15 * before


def test_contrast_is_estimated_from_holes():
    at = [0, DEEPEST - 10, DEEPEST, -1]
    basin = gravlib.invert_basin(CASE.survey, boreholes=holes(X[at], bottom_m=CASE.floor[at]))
    assert basin.contrast[0] == pytest.approx(CONTRAST, rel=0.25)


def test_line_that_ends_in_the_basin_is_told_so():
    inside = CASE.survey[np.interp(CASE.survey.distance_m, X, CASE.floor) > 0.2 * CASE.floor.max()]
    assert "open_basin" in codes(gravlib.invert_basin(inside, CONTRAST))


def test_doubtful_holes_are_named():
    span, depth = np.ptp(X), CASE.floor.max()
    at = [X[DEEPEST], X[DEEPEST] + span / 1000, X[-1] + span / 5]
    basin = gravlib.invert_basin(CASE.survey, CONTRAST, holes(at, bottom_m=[depth, depth / 4, 0]))
    assert "outside the survey: C" in basin.warnings
    assert "between them: A, B" in basin.warnings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"contrast": -CONTRAST}, "wrong sign"),
        ({"contrast": None}, "needs the contrast"),
        ({"fading": CASE.floor.max() / 10}, "too large for a contrast"),
        ({"fading": (1, 2, 3)}, "neither one number nor a range"),
        ({"boreholes": holes([5 * X[-1]], bottom_m=10)}, "far outside the survey"),
        ({"boreholes": holes([X[99], X[99]], bottom_m=[10, 90])}, "contradicts"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(gravlib.InputError, match=message):
        gravlib.invert_basin(CASE.survey, **{"contrast": CONTRAST, **settings})

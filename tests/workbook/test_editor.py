import harmonica as hm
import numpy as np
import pandas as pd
import pytest

from gravlib import InputError, read, workbook

X = np.linspace(0, 400, 41)
HILL = 100 + 15 * np.cos(X / 70)  # 115 m at its highest
BOX = [170, 230, -1e5, 1e5, 35, 70]
CORNERS = [[170, 45], [230, 45], [230, 80], [170, 80]]  # the same, below the highest ground
FIELD = {"inclination": 50, "declination": 10, "intensity": 48_000}


def gravity(noise=0.0):
    values = hm.prism_gravity((X, 0 * X, HILL), BOX, 900, "g_z", parallel=False) + 3 + X / 1e3
    values = np.random.default_rng(0).normal(values, noise)
    return read(pd.DataFrame({"distance_m": X, "elevation_m": HILL, "gravity_mgal": values}))


def magnetic(positions, **hints):
    """A line that runs east, flown 10 m above level ground."""
    unit = np.array(hm.magnetic_angles_to_vec(1, 50, 10))
    vector = tuple(unit[:, None] * 0.03 * 48_000e-9 / (4e-7 * np.pi))
    values = unit @ hm.prism_magnetic((X, 0 * X, 125 + 0 * X), BOX, vector, "b", parallel=False)
    return read(pd.DataFrame({**positions, "magnetic_nt": values}), clearance=10, **hints)


def test_the_curve_follows_the_corners_under_a_hill():
    survey = gravity()
    editor = workbook.polygon_editor(survey, 900)
    assert "does not fit" in editor.response["status"]
    editor.corners = CORNERS
    assert editor.response["predicted"] == pytest.approx(survey.anomaly.values, abs=1e-5)
    assert editor.response["regional"] == pytest.approx(3 + X / 1e3, abs=1e-5)
    assert "It fits" in editor.response["status"]
    editor.contrast = 450
    assert "does not fit" in editor.response["status"]


@pytest.mark.parametrize(
    ("positions", "bearing"),
    [({"distance_m": X}, 90), ({"easting_m": 5e5 + X, "northing_m": 4e6}, None)],
)
def test_a_magnetic_line_has_its_bearing_and_its_height(positions, bearing):
    survey = magnetic(positions, **FIELD)
    editor = workbook.polygon_editor(survey, 0.03, CORNERS, regional=None, bearing=bearing)
    assert editor.response["predicted"] == pytest.approx(survey.anomaly.values, abs=0.01)


def test_the_fit_finds_the_mass_and_leaves_a_shape_that_fits_alone():
    fitted = workbook.polygon_editor(gravity(0.005), 900).polygon.fitted()
    assert fitted.fits and fitted.misfit < 0.006
    assert fitted.area == pytest.approx(60 * 35, rel=0.1)
    exact = workbook.polygon_editor(gravity(), 900, CORNERS).polygon
    assert exact.fitted().corners.tolist() == CORNERS


@pytest.mark.parametrize("contrast", [-900, 20])
def test_a_hopeless_fit_says_so_and_stays_a_possible_body(contrast):
    fitted = workbook.polygon_editor(gravity(0.005), contrast, regional=0).polygon.fitted()
    assert not fitted.fits
    assert fitted.changed(fitted.corners, contrast).misfit == fitted.misfit


@pytest.mark.parametrize(
    ("corners", "words"),
    [
        ([CORNERS[at] for at in (0, 2, 1, 3)], "cross"),
        ([[170, -45], [230, -45], [200, -80]], "above the ground"),
        ([[10, 10], [400, 10], [200, 90]], "above the ground"),  # an edge spans the valley
        ([[100, 50], [150, 50], [200, 50]], "no area"),
        (CORNERS[:2], "three or more"),
    ],
)
def test_an_impossible_shape_gets_a_reason_and_no_curve(corners, words):
    editor = workbook.polygon_editor(gravity(), 900)
    editor.corners = corners
    assert words in editor.response["status"] and editor.response["predicted"] == []


def test_what_is_missing_is_named():
    line = {"distance_m": X}
    for words, survey, contrast in [
        ("this is a map", workbook.example("synthetic_sabzevar.csv"), 900),
        ("kg/m³", gravity(), None),
        ("g/cm³", gravity(), 0.9),
        ("inclination", magnetic(line), 0.03),
        ("bearing", magnetic(line, **FIELD), 0.03),
        ("susceptibility", magnetic({"easting_m": 5e5 + X, "northing_m": 4e6}, **FIELD), 900),
    ]:
        with pytest.raises(InputError, match=words):
            workbook.polygon_editor(survey, contrast)

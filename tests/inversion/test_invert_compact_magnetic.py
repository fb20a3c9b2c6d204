import numpy as np
import pandas as pd
import pytest
from compact_cases import FIELD, SUSCEPTIBILITY, make_case, total_field
from support import codes

import gravlib
from gravlib.inversion import write_ubc
from gravlib.inversion._cells.convolved import Convolved
from gravlib.inversion._cells.material import susceptibility_for
from gravlib.inversion._cells.mesh import Mesh
from gravlib.inversion._shared.scene import Scene
from gravlib.survey import stations

BLOCK = [(400, 600, 400, 600, -250, -100)]
LONG_BLOCK = [(-1e6, 1e6, 400, 600, -250, -100)]
SLAB = [(300 + s, 450 + s, 300, 700, -75 - s, -50 - s) for s in range(0, 250, 25)]
LONG_SLAB = [(-1e6, 1e6, west, east, *faces) for west, east, _, _, *faces in SLAB]
AREA = [axis.ravel() for axis in np.meshgrid(*[np.arange(25.0, 1000, 50)] * 2)]
LINE = [np.full(61, 500.0), np.linspace(-100, 1100, 61)]


def survey(places, prisms, magnetised=None, upward=10.0, **field):
    """With noise of 2% of the peak, which is also returned."""
    field, places = FIELD | field, (*places, upward + 0 * places[0])
    clean = total_field(places, prisms, **field, magnetised=magnetised)
    noise = 0.02 * np.abs(clean).max()
    table = dict(zip(("easting_m", "northing_m", "upward_m"), places, strict=True))
    table["magnetic_nt"] = np.random.default_rng(0).normal(clean, noise)
    return gravlib.read(pd.DataFrame(table), ground=0, **field), noise


def invert(data, noise, **options):
    options = {"susceptibility": SUSCEPTIBILITY, "cell_size": (50, 25), "depth": 500} | options
    return gravlib.invert_compact(data, noise=noise, **options)


def centre(model, *names):
    cells = model.susceptibility
    return [float((model[name] * cells).sum() / cells.sum()) for name in names]


def cells_under(data, length=None):
    data = stations(data)
    material = susceptibility_for(Scene.of(data), SUSCEPTIBILITY, None, None, length)
    return Mesh.under(data, (50, 25), 300), data, material


def test_stored_and_convolved_cells_have_harmonicas_field():
    places = [axis[AREA[1] < 500] for axis in AREA]
    mesh, data, material = cells_under(
        survey(places, BLOCK, upward=10.0 + 25 * (places[0] > 600))[0]
    )
    fill = np.zeros(mesh.shape)
    fill[0, 0, 19] = fill[2:8, 1:4, 2:9] = 1
    prisms = [(950, 1000, 0, 50, -25, 0), (100, 450, 50, 200, -200, -50)]
    expected = total_field((data.easting, data.northing, data.upward), prisms, **FIELD)
    operator, values = Convolved(mesh, data, material), data.anomaly.values
    for field in (np.tensordot(mesh.kernel(data, material), fill, 3), operator.forward(fill)):
        np.testing.assert_allclose(field, expected, atol=1e-3)
    assert field @ values == pytest.approx(np.vdot(fill, operator.adjoint(values)), rel=1e-10)


@pytest.mark.parametrize("length", [None, 120.0])
@pytest.mark.parametrize("upward", [0.0, 10.0])
def test_a_sections_cells_have_harmonicas_field(length, upward):
    along = np.arange(0.0, 1000, 50)
    places = (along, 0 * along, upward + 0 * along)
    mesh, data, material = cells_under(survey(places[:2], BLOCK, upward=upward)[0], length)
    fill, half = np.zeros(mesh.shape), (length or 2e6) / 2
    fill[:4, 5:8] = 1
    expected = total_field(places, [(225, 375, -half, half, -100, 0)], **FIELD)
    field = np.tensordot(mesh.kernel(data, material, length), fill, 2)
    np.testing.assert_allclose(field, expected, atol=1e-2)


@pytest.mark.parametrize("inclination", [-70, 0, 30])
def test_a_block_is_found_under_a_map(inclination):
    model = invert(*survey(AREA, BLOCK, inclination=inclination))
    assert model.kernel == "fft" and "density" not in model and model.predicted.units == "nT"
    assert centre(model, "easting", "northing", "depth") == pytest.approx([500, 500, 175], abs=25)
    assert model.volume == pytest.approx(200 * 200 * 150, rel=0.25)
    assert 0.85 < model.chi_square < 1.1 and "magnetisation_angle" not in model.attrs


@pytest.mark.slow
def test_scattered_stations_of_a_total_field_need_no_intensity():
    places = np.random.default_rng(1).uniform(0, 1000, (2, 240))
    data, noise = survey(places, BLOCK)
    table = {"easting_m": data.easting, "northing_m": data.northing}
    table["magnetic_nt"] = data.anomaly + FIELD["intensity"]
    angles = {name: FIELD[name] for name in ("inclination", "declination")}
    model = invert(gravlib.read(pd.DataFrame(table), clearance=10, **angles), noise)
    assert model.intensity == pytest.approx(FIELD["intensity"], rel=0.01)
    assert centre(model, "easting", "northing", "depth") == pytest.approx([500, 500, 175], abs=25)


def test_a_profile_takes_its_bearing_from_its_coordinates_or_asks():
    data, noise = survey(LINE, LONG_BLOCK)
    model, bare = invert(data, noise), data.drop_vars(["easting", "northing"])
    assert centre(model, "distance", "depth") == pytest.approx([500, 175], abs=20)
    with pytest.raises(gravlib.InputError, match="bearing"):
        invert(bare, noise)
    np.testing.assert_allclose(invert(bare, noise, bearing=0).predicted, model.predicted)
    assert "cells_remanence" in codes(invert(bare, noise, bearing=180))


@pytest.mark.slow
@pytest.mark.parametrize(
    "places, prisms", [(AREA, BLOCK), (AREA, SLAB), (LINE, LONG_BLOCK), (LINE, LONG_SLAB)]
)
@pytest.mark.parametrize("turn", [0, 50, 130])
def test_remanence_draws_a_warning_and_a_dip_does_not(places, prisms, turn, request):
    if prisms is LONG_SLAB and turn < 90:
        reason = "On one line the check confuses a shallow slab's dip with remanence"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    model = invert(*survey(places, prisms, (FIELD["inclination"] - turn, FIELD["declination"])))
    assert ("cells_remanence" in codes(model)) == (turn > 0)
    assert model.attrs.get("magnetisation_angle", 0) == pytest.approx(turn, abs=20)


def test_the_ubc_model_is_in_si(tmp_path):
    case = make_case("two blocks", 16, is_magnetic=True)
    model = invert(case.survey(), case.noise, cell_size=case.cell)
    _, model_file = write_ubc(model, tmp_path / "model")
    stored = np.loadtxt(model_file).reshape(16, 16, 8)
    assert model_file.suffix == ".sus" and stored.max() == pytest.approx(SUSCEPTIBILITY)
    np.testing.assert_allclose(np.moveaxis(stored, -1, 0), model.susceptibility, atol=1e-7)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"susceptibility": None}, "Give susceptibility"),
        ({"contrast": 500}, "no contrast"),
        ({"susceptibility": 5000}, "plain SI"),
        ({"intensity": 50}, "intensity in nT"),
        ({"bearing": 10}, "for profiles"),
        ({"depth": None}, "depth of the mesh"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(gravlib.InputError, match=message):
        invert(*survey(AREA, BLOCK), **options)

"""Each method finds a body from the difference of Harmonica's fields at two heights."""

import harmonica as hm
import numpy as np
import pandas as pd
import pytest

from gravlib import invert_compact, invert_prisms, read
from gravlib.inversion._cells.fields import Fields
from gravlib.inversion._cells.material import susceptibility_for
from gravlib.inversion._cells.mesh import Mesh
from gravlib.inversion._cells.route import Route
from gravlib.inversion._dragged_polygon import Polygon
from gravlib.inversion._shared.scene import Scene
from gravlib.survey import continue_upward, euler, reduce_to_pole

APART, CLEARANCE, MAIN, SUSCEPTIBILITY = 1.0, 0.5, 50_000, 0.05
MAP = [it.ravel() for it in np.mgrid[-12:12.1:0.5, -12:12.1:0.5]]
COARSE = [it.ravel() for it in np.mgrid[-8:8.1, -8:8.1]]
LINE = np.arange(-15, 15.1, 0.5), np.zeros(61)
CUBE, LONG = (-1.5, 1.5, -1.5, 1.5, -5, -2), (-1.5, 1.5, -1e5, 1e5, -5, -2)


def survey(places, prism, clearance=CLEARANCE, angles=(60, 20), magnetised=None):
    strength = np.array([SUSCEPTIBILITY * MAIN * 1e-9 / (4e-7 * np.pi)])
    magnetisation = hm.magnetic_angles_to_vec(strength, *(magnetised or angles))

    def field(height):
        points = (*places, np.full(places[0].size, height))
        vector = hm.prism_magnetic(points, prism, magnetisation, "b")
        return hm.total_field_anomaly(vector, *angles)

    gradient = (field(clearance) - field(clearance + APART)) / APART
    frame = pd.DataFrame({"x_m": places[0], "y_m": places[1], "gradient_nt_per_m": gradient})
    main = {"inclination": angles[0], "declination": angles[1], "intensity": MAIN}
    return read(frame, separation=APART, clearance=clearance, **main)


@pytest.mark.parametrize(
    ("places", "prism", "route"),
    [(COARSE, CUBE, Route.DENSE), (COARSE, CUBE, Route.FFT), (LINE, LONG, Route.FACTORISED)],
)
def test_cells_give_the_difference(places, prism, route):
    data = survey(places, prism)
    mesh = Mesh.under(data, (1, 1), 6)
    material = susceptibility_for(Scene.of(data), SUSCEPTIBILITY, None, None, None)
    depth, *across = np.meshgrid(*mesh.centres.values(), indexing="ij")
    fill = (abs(depth - 3.5) < 1.5) & np.all(np.abs(across) < 1.5, axis=0)
    predicted = Fields.of(mesh, data, material, None, route).forward(fill * 1.0)
    assert predicted == pytest.approx(data.anomaly.values, abs=0.01)


@pytest.mark.slow
def test_a_compact_model_has_the_depth_and_the_volume_and_tells_of_remanence():
    settings = {"susceptibility": SUSCEPTIBILITY, "cell_size": 1, "depth": 8, "noise": 0.2}
    model = invert_compact(survey(COARSE, CUBE), **settings)
    assert model.depth.weighted(model.susceptibility).mean() == pytest.approx(3.5, abs=0.3)
    assert model.volume == pytest.approx(27, rel=0.15)
    assert model.separation == APART and "magnetisation_angle" not in model.attrs
    turned = invert_compact(survey(COARSE, CUBE, magnetised=(15, 20)), **settings)
    assert turned.magnetisation_angle == pytest.approx(45, abs=5)


def test_prisms_have_the_top_and_the_bottom():
    found = invert_prisms(survey(COARSE, CUBE), [CUBE[:4]], 1, 9, SUSCEPTIBILITY)
    assert [found.top.item(), found.bottom.item()] == pytest.approx([2, 5], abs=0.01)


def test_a_polygon_gives_the_difference():
    data = survey(LINE, LONG)
    corners = [[-1.5, 2], [1.5, 2], [1.5, 5], [-1.5, 5]]
    body = Polygon.under(data, SUSCEPTIBILITY, corners, None, None)
    assert body.field == pytest.approx(data.anomaly.values, abs=0.01)


def test_euler_takes_the_fields_index():
    small = survey(MAP, (-0.25, 0.25, -0.25, 0.25, -3.25, -2.75))
    assert euler(small, 3).depth.median() == pytest.approx(3, rel=0.07)


def test_continuation_and_reduction_to_the_pole_hold_for_a_difference():
    data = survey(MAP, CUBE)
    for found, true in (
        (continue_upward(data, 1), survey(MAP, CUBE, CLEARANCE + 1)),
        (reduce_to_pole(data), survey(MAP, CUBE, angles=(90, 0))),
    ):
        values = found.anomaly.transpose("easting", "northing").values.ravel()
        assert values == pytest.approx(true.anomaly.values, abs=0.02 * true.anomaly.max().item())
        assert found.separation == APART

"""The compiled point and line sources, against Harmonica and against their own differences."""

import harmonica as hm
import numpy as np
import pytest

from gravlib.kernels import _simple_sources as sources
from gravlib.kernels._point_and_line import G

MAIN = np.array(hm.magnetic_angles_to_vec(1, 55, -20))  # east, north, up
STATIONS = np.random.default_rng(0).uniform([-3, -3, 1], [3, 3, 2], (12, 3)).T
STRIKE = 0.6
ALONG = np.linspace(-3000, 3000, 60_001)  # point sources 0.1 m apart make a line
LINE = (ALONG * np.sin(STRIKE), ALONG * np.cos(STRIKE), 0 * ALONG)


def sensor(separation=0.0):
    return MAIN[0], MAIN[1], -MAIN[2], separation


def units(kind, stations=STATIONS, separation=0.0):
    return np.array([sources.responses(kind, *at, STRIKE, sensor(separation)) for at in stations.T])


def dipoles(stations, places, moment):
    moments = np.outer(moment, np.ones(np.size(places[0])))
    return MAIN @ hm.dipole_magnetic(tuple(stations), places, moments, "b", parallel=False)


def unexplained(curves, field):
    return np.abs(field - curves @ np.linalg.lstsq(curves, field)[0]).max() / np.abs(field).max()


@pytest.mark.parametrize("separation", [0.0, 0.65])
def test_a_dipole_is_harmonicas(separation):
    expected = dipoles(STATIONS, (0, 0, 0), [1, -2, 3])
    if separation:
        expected -= dipoles(STATIONS + [[0], [0], [separation]], (0, 0, 0), [1, -2, 3])
    ours = units(sources.DIPOLE, separation=separation) @ [1, -2, -3]
    assert ours == pytest.approx(expected, rel=1e-6)


def test_point_and_line_masses_are_harmonicas():
    point = hm.point_gravity(tuple(STATIONS), (0, 0, 0), 1.0, "g_z")
    line = hm.point_gravity(tuple(STATIONS), LINE, np.full(ALONG.size, 0.1), "g_z")
    assert G * units(sources.POINT_MASS)[:, 0] == pytest.approx(point, rel=1e-4)
    assert 2 * G * units(sources.LINE_MASS)[:, 0] == pytest.approx(line, rel=1e-4)


def test_the_curves_of_a_pipe_and_of_a_profile_hold_any_magnetisation():
    assert unexplained(units(sources.PIPE), dipoles(STATIONS, LINE, [1, -2, 3])) < 1e-4
    profile = STATIONS * [[1], [0], [1]]
    field = dipoles(profile, (0, 0, 0), [1, -2, 3])
    assert unexplained(units(sources.DIPOLE_ON_PROFILE, profile), field) < 1e-6
    assert unexplained(units(sources.PIPE, profile), field) > 0.01


@pytest.mark.slow
def test_the_curves_of_a_sheet_hold_a_thin_prism():
    east, north, up = STATIONS
    across = east * np.cos(STRIKE) - north * np.sin(STRIKE)
    sheet, magnetisation = [-1e-3, 1e-3, -1e5, 1e5, -1e5, 0], ([1], [-2], [3])
    field = MAIN @ hm.prism_magnetic((across, 0 * up, up), sheet, magnetisation, "b")
    assert unexplained(units(sources.SHEET), field) < 1e-3


@pytest.mark.parametrize("separation", [0.0, 0.65])
@pytest.mark.parametrize("kind", range(6))
def test_slopes_are_those_of_the_field(kind, separation):
    amplitudes = (1.0, 0.0, 0.0) if kind == sources.LINE_MASS else (1.0, -2.0, 3.0)
    stations = STATIONS * [[1], [kind != sources.DIPOLE_ON_PROFILE], [1]]
    slopes = [
        sources.slopes(kind, *at, STRIKE, sensor(separation), amplitudes) for at in stations.T
    ]
    for axis, step in enumerate(1e-5 * np.eye(3)[..., None]):
        ahead, behind = (units(kind, stations + way * step, separation) for way in (1, -1))
        expected = (ahead - behind) @ amplitudes / 2e-5
        assert np.array(slopes)[:, axis] == pytest.approx(expected, rel=1e-5, abs=1e-7)

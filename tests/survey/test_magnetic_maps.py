"""Reduction to the pole and tilt, against fields that Harmonica computes directly."""

import harmonica as hm
import numpy as np
import pytest
import xarray as xr

from gravlib import InputError, interpret, read
from gravlib.survey import derivatives, reduce_to_pole
from gravlib.workbook import figures

AXES = {"northing": np.arange(-400.0, 401, 10), "easting": np.arange(-480.0, 481, 12)}
EAST, NORTH = np.meshgrid(AXES["easting"], AXES["northing"])


def dipole(inclination, declination):
    along = np.array(hm.magnetic_angles_to_vec(1, inclination, declination))
    b = hm.dipole_magnetic(
        (EAST, NORTH, 0 * EAST), ([0], [0], [-60]), tuple(1e6 * along[:, None]), "b"
    )
    layer = xr.DataArray(np.tensordot(along, b, 1), AXES, name="magnetic_nt")
    return read(layer, inclination=inclination, declination=declination)


@pytest.mark.parametrize("field", [(60, 10), (-53, 6), (21, -40), (-35, 150), (90, 0)])
def test_reduction_gives_the_field_at_the_pole(field):
    wanted = dipole(90, 0).anomaly
    assert abs(reduce_to_pole(dipole(*field)).anomaly - wanted).max() < 0.01 * wanted.max()


def test_tilt_is_upright_over_a_dipole_and_level_where_theory_says():
    tilt = derivatives(dipole(90, 0)).tilt.sel(easting=0, northing=slice(0, 90))
    assert tilt[0] == pytest.approx(90, abs=0.5)
    assert np.interp(0, -tilt, tilt.northing) == pytest.approx(60 * np.sqrt(2 / 3), abs=1)


def test_reduction_is_withheld_near_the_equator_and_the_figure_says_why():
    survey = dipole(8, 0).isel(easting=slice(20, 61, 2), northing=slice(20, 61, 2))
    survey["anomaly"] += np.random.default_rng(0).normal(0, 2, survey.anomaly.shape)
    with pytest.raises(InputError, match="false stripes"):
        reduce_to_pole(survey)
    axes = figures.overview(interpret(survey, body="dipole")).axes
    assert "inclination is 8.0°" in axes[1].texts[0].get_text()
    assert [ax.get_title().split()[0] for ax in axes[2:]] == ["Total", "Tilt"]


def test_only_a_magnetic_map_with_a_direction_is_reduced():
    with pytest.raises(InputError, match="magnetic map"):
        reduce_to_pole(read("data/synthetic_tunnel.csv"))
    with pytest.raises(InputError, match="--inclination"):
        reduce_to_pole(read("data/synthetic_magnetic.csv"))

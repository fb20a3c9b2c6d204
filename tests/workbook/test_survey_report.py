import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gravlib import InputError, interpret, read, workbook
from gravlib.inversion._targets.widened import widened
from gravlib.survey._cut import near_line


@pytest.mark.slow
def test_laguna_del_maule_is_a_rough_mass_deficit(render_notebook, real_data):
    folder = render_notebook("06", data=real_data / "field/LdM_grav_obs.grv")
    (target,) = json.loads((folder / "results.json").read_text())["targets"]
    assert target["easting"]["value"] == pytest.approx(363_000, abs=500)
    assert target["northing"]["value"] == pytest.approx(6_007_000, abs=500)
    assert target["depth_to_centre"]["low"] < 3400 < target["depth_to_centre"]["high"]
    assert target["excess_mass"]["value"] == pytest.approx(-3.8e13, rel=0.25)
    assert "only roughly" in (folder / "report.html").read_text(encoding="utf-8")
    with xr.open_dataset(folder / "target_1_fit.nc") as fit:
        assert float(fit.residual.std()) == pytest.approx(target["rms"], rel=1e-3)


def test_the_report_opens_with_the_answer_and_keeps_a_name_as_text(render_notebook, tmp_path):
    path = tmp_path / "<b>$x$ {line}.csv"
    rows = [f"{x},{50 / (400 + (x - 100) ** 2) + (x % 7) / 4e3:.5f}" for x in range(0, 201, 5)]
    path.write_text("\n".join(["distance_m,gravity_mgal", *rows]))
    page = (render_notebook("06", data=path) / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$ {line}.csv" in page
    assert page.index("Depth to centre") < page.index("<img") < page.index("Provenance")
    assert "import gravlib" not in page


@pytest.mark.slow
def test_the_example_has_a_section_of_the_right_mass_under_each_target(render_notebook):
    folder = render_notebook("06")
    truth = json.loads(workbook.example("synthetic_sabzevar_truth.json").read_text())
    for number, body in enumerate(truth["bodies"], 1):
        with xr.open_dataset(folder / f"target_{number}_section.nc") as section:
            assert section.excess_mass == pytest.approx(body["excess_mass"], rel=0.25)
            centre = section.depth.weighted(section.density.sum("distance")).mean()
            assert centre.item() == pytest.approx(body["depth_to_centre"], rel=0.2)


@pytest.mark.slow
def test_a_survey_with_no_anomaly_still_gets_a_report(render_notebook, tmp_path):
    path = tmp_path / "flat.csv"
    rows = [f"{x},{y},{(x * y % 7) / 1e3}" for x in range(1, 60, 5) for y in range(2, 50, 5)]
    path.write_text("\n".join(["easting_m,northing_m,gravity_mgal", *rows]))
    assert "No targets" in (render_notebook("06", data=path) / "report.html").read_text("utf-8")


def over_spheres(centres, seed=0, **positions):
    """Synthetic stations over spheres at (easting or distance, depth), each with a 1 mGal peak."""
    x = positions.get("distance_m", positions.get("easting_m"))
    aside = positions.get("northing_m", 0)
    gravity = sum((1 + ((x - at) ** 2 + aside**2) / depth**2) ** -1.5 for at, depth in centres)
    noise = np.random.default_rng(seed).normal(0, 0.005, x.size)
    return read(pd.DataFrame({**positions, "gravity_mgal": gravity + noise}))


LINE = np.linspace(-150, 150, 61)
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-80, 80, 17)] * 2))


def test_a_continued_answer_is_no_surer_than_the_readings():
    survey = over_spheres([(0, 30)], distance_m=LINE)
    measured = interpret(survey, body="sphere").targets[0].depth_to_centre
    answer = interpret(survey, body="sphere", continuation=15)
    depth = answer.targets[0].depth_to_centre
    assert 30.5 < depth.value < 33  # below the ground, but too deep, since a sphere is not long
    assert depth.low <= measured.low < 30 < measured.high <= depth.high
    assert "A round one comes out too deep" in str(answer)
    assert "intervals are too narrow" not in str(answer)


def test_a_target_that_only_one_of_the_two_fits_has_is_pointed_out():
    one, two = (
        interpret(over_spheres(centres, distance_m=LINE), body="sphere")
        for centres in ([(-60, 20)], [(-60, 20), (60, 20)])
    )
    targets = widened(two, one, along_profile=True).targets
    doubted = [t.distance.value for t in targets if "no such body" in t.warnings[0]]
    assert doubted == pytest.approx([60], abs=2)
    assert "1 more target," in widened(one, two, along_profile=True).warnings[-1]


def test_a_profile_holds_real_readings_at_their_distances_from_its_start():
    survey = over_spheres([(0, 30)], easting_m=EAST, northing_m=NORTH)
    line = near_line(survey, [[50, 50], [-50, -50]])
    assert line.distance.values == pytest.approx(np.arange(11) * 200**0.5)
    on_diagonal = (EAST == NORTH) & (abs(EAST) <= 50)
    assert line.anomaly.values.tolist() == survey.anomaly.values[on_diagonal][::-1].tolist()
    between_rows = near_line(survey, [[-80, 5], [80, 5]])
    assert between_rows.distance.values == pytest.approx(np.arange(17) * 10)


def test_a_profile_follows_one_wandering_flight_line_or_takes_the_crossings_alone():
    east, north = (a.ravel() for a in np.meshgrid(np.arange(0, 2001, 5.0), np.arange(11) * 200.0))
    survey = over_spheres([(0, 300)], easting_m=east, northing_m=north + 10 * np.sin(east / 100))
    along = near_line(survey, [[0, 1020], [2000, 1020]])
    assert abs(along.northing - 1000).max() <= 10
    assert np.diff(along.distance).max() < 120
    across = near_line(survey, [[0, 0], [2000, 2000]])
    assert set(np.round(across.northing.values / 200)) == set(range(11))
    assert abs(across.easting - across.northing)[:-1].max() < 5  # the last line ends short of it


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (5, "its start and its end"),
        ([[0, 0]], "its start and its end"),
        ([[0, 0], [1, 2, 3]], "The profile's end"),
        ([[0, 0], [0, 0]], "same point"),
        ([[500, 0], [900, 0]], "cover -80 to 80 m east"),
    ],
)
def test_a_profile_that_cannot_be_cut_says_why(profile, message):
    with pytest.raises(InputError, match=message):
        near_line(over_spheres([(0, 30)], easting_m=EAST, northing_m=NORTH), profile)


@pytest.mark.slow
def test_a_susceptibility_adds_a_section_and_a_model_to_a_magnetic_report(render_notebook):
    hints = {"clearance": 0, "inclination": 55, "declination": 4, "intensity": 48_000}
    settings = {"hints": hints, "body": "prism", "susceptibility": 0.05, "model_3d": True}
    folder = render_notebook("06", data=workbook.example("synthetic_magnetic.csv"), **settings)
    model = xr.load_dataset(folder / "model.nc")
    cells = model.susceptibility
    centre = [float((model[name] * cells).sum() / cells.sum()) for name in ("easting", "northing")]
    assert centre == pytest.approx([290, 300], abs=20)
    assert xr.load_dataset(folder / "target_1_section.nc").susceptibility.max() > 0.025
    assert np.loadtxt(folder / "model.sus").max() == pytest.approx(0.05)

import json

import pytest
import xarray as xr

from gravlib import workbook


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


def test_the_example_has_a_section_of_the_right_mass_under_each_target(render_notebook):
    folder = render_notebook("06")
    truth = json.loads(workbook.example("synthetic_sabzevar_truth.json").read_text())
    for number, body in enumerate(truth["bodies"], 1):
        with xr.open_dataset(folder / f"target_{number}_section.nc") as section:
            assert section.excess_mass == pytest.approx(body["excess_mass"], rel=0.25)
            centre = section.depth.weighted(section.density.sum("distance")).mean()
            assert centre.item() == pytest.approx(body["depth_to_centre"], rel=0.2)


def test_a_survey_with_no_anomaly_still_gets_a_report(render_notebook, tmp_path):
    path = tmp_path / "flat.csv"
    rows = [f"{x},{y},{(x * y % 7) / 1e3}" for x in range(1, 60, 5) for y in range(2, 50, 5)]
    path.write_text("\n".join(["easting_m,northing_m,gravity_mgal", *rows]))
    assert "No targets" in (render_notebook("06", data=path) / "report.html").read_text("utf-8")

import io
import json
import re
import shutil
from dataclasses import asdict, replace
from datetime import UTC, datetime
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from matplotlib.image import imread

import gravlib
from gravlib import workbook
from gravlib._cli.main import main
from gravlib._errors import Caution
from gravlib._files.parameter_file import read_parameter_file
from gravlib._run.parameters import declared_settings
from gravlib._settings import Settings
from gravlib.workbook._bundled import find_notebook
from gravlib.workbook._panel import controller, files
from gravlib.workbook._panel.clickable import Clickable
from gravlib.workbook._panel.controller import Panel
from gravlib.workbook._report import parameters_of


def sphere_map():
    """A synthetic sphere 30 m under (1100, 2100) m."""
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(0, 201, 10.0)] * 2))
    gravity = 0.5 * (1 + ((east - 100) ** 2 + (north - 100) ** 2) / 30**2) ** -1.5
    gravity += np.random.default_rng(0).normal(0, 0.002, east.size)
    return pd.DataFrame(
        {"easting_m": 1000 + east, "northing_m": 2000 + north, "gravity_mgal": gravity}
    )


@pytest.fixture
def panel(tmp_path):
    sphere_map().to_csv(tmp_path / "map.csv", index=False)
    return Panel(Settings(str(tmp_path / "map.csv"), contrast=1500.0), tmp_path)


def upload(panel, name, text):
    content = memoryview(text.encode())
    details = {"type": "", "size": len(content), "last_modified": datetime.now()}
    panel.upload.value = ({"name": name, "content": content, **details},)


def text_of(widget):
    return BeautifulSoup(widget.value, "html.parser").text


def test_the_settings_are_the_notebooks_parameters_with_its_defaults():
    declared = parameters_of(find_notebook("06"))
    assert {name: it.default for name, it in declared.items()} == asdict(Settings(None))
    assert declared == declared_settings()
    cells = nbformat.read(find_notebook("06"), 4).cells
    (call,) = (cell.source for cell in cells if "Settings(" in cell.source)
    assert [name for name in declared if f"{name}={name}," not in call] == ["data"]


def test_fit_takes_a_saved_file_and_says_what_it_ignores(panel, tmp_path, monkeypatch):
    monkeypatch.setattr(files.subprocess, "run", lambda *_, **__: SimpleNamespace(returncode=0))
    panel.fitting.model_3d.value, panel.fitting.body.value = True, "sphere"
    panel.save.click()
    monkeypatch.undo()
    result = CliRunner().invoke(main, ["fit", "-f", str(tmp_path / "reports/map.yml")])
    assert result.stderr == "Ignoring model_3d, which only a report can show.\n"
    assert result.stdout.startswith(f"{gravlib.interpret(tmp_path / 'map.csv', 1500, 'sphere')}\n")


@pytest.mark.slow
def test_the_panel_its_report_fit_and_python_agree_on_a_corrected_upload(panel, tmp_path):
    table = sphere_map() * [1e-3, 1e-3, 1e3]
    table = table.set_axis(["b", "1e3", "no"], axis=1).assign(spare=1.5).iloc[:, ::-1]
    upload(panel, "my {map}.csv", table.to_csv(index=False))
    assert "with “Anomaly column” NAME" in text_of(panel.understood)
    panel.reading.roles["easting"].label = "4: b"
    panel.reading.roles["northing"].label = "3: 1e3"
    panel.reading.hints["value"].label = "2: no"
    panel.reading.hints["length_unit"].value = "km"
    panel.reading.hints["value_unit"].value = "µGal"
    assert "gravity" in text_of(panel.understood)
    form = panel.fitting
    form.regional.label, form.continuation.value, form.use_profile.value = "constant", "5", True
    form.contrast.value, form.body.value = "1200, 1800", "sphere"
    form.ends[0].value = 1020

    panel.compute.click()
    panel.save.click()

    assert "gravlib report -f 'reports/my {map}.yml'" in text_of(panel.status)
    notebook, stored = read_parameter_file(tmp_path / "reports/my {map}.yml")
    assert stored["profile"] == [[1020, 2100], [1200, 2100]]
    assert (notebook, stored["regional"], stored["continuation"]) == ("06", 0, 5)
    saved = json.loads((tmp_path / "reports/my {map}/results.json").read_bytes())
    survey = gravlib.read(stored["data"], **stored["hints"])
    line = [(1020, 2100), (1200, 2100)]
    answer = gravlib.interpret(
        survey, (1200, 1800), "sphere", regional=0, continuation=5, profile=line
    )
    printed = CliRunner().invoke(
        main, ["fit", "-f", str(tmp_path / "reports/my {map}.yml"), "--json"]
    )
    for key in ("input", "targets", "warnings"):
        assert json.loads(printed.stdout)[key] == saved[key] == answer.to_dict()[key]
    assert answer._repr_html_() in panel.answer.value
    (target,) = answer.targets
    assert target.depth_to_centre.value == pytest.approx(30, abs=1)  # and not 35
    assert target.distance.value == pytest.approx(80, abs=1)
    page = (tmp_path / "reports/my {map}/report.html").read_text(encoding="utf-8")
    assert "continued 5 m upward, beside the line across the map from 1,020 E, 2,100 N" in page
    assert "panel" not in page
    assert "widget-view" not in (tmp_path / "reports/my {map}/report.ipynb").read_text("utf-8")


def test_an_upload_overwrites_nothing_and_stays_in_its_folder(panel, tmp_path):
    for text in ("first", "second", "first"):
        upload(panel, "../map.csv", text)
    kept = {path.name: path.read_text() for path in (tmp_path / "uploads").iterdir()}
    assert kept == {"map.csv": "first", "map-2.csv": "second"}
    assert panel.file.label == "uploads/map.csv"
    assert len(pd.read_csv(tmp_path / "map.csv")) == 441


@pytest.mark.slow
def test_a_failed_save_says_why_and_leaves_earlier_files_alone(panel, tmp_path):
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports/map.yml").write_text("mine")
    panel.fitting.ore_density.value, panel.fitting.contrast.value = "4200", ""
    panel.save.click()
    assert "Nothing was saved. A tonnage needs the contrast" in text_of(panel.status)
    assert [path.read_text() for path in (tmp_path / "reports").iterdir()] == ["mine"]


@pytest.mark.slow
def test_a_new_file_inherits_no_settings_and_a_change_clears_the_answer(panel):
    panel.fitting.use_profile.value, panel.fitting.body.value = True, "sphere"
    panel.compute.click()
    assert "Depth to centre" in text_of(panel.answer)
    panel.fitting.contrast.value = "900"
    assert (panel.answer.value, panel.answer_figures.children) == ("", ())
    panel.reading.hints["clearance"].value = "2"
    upload(panel, "other.csv", sphere_map().to_csv(index=False))
    assert panel.settings() == Settings(str(panel.folder / "uploads/other.csv"))


@pytest.mark.slow
def test_a_table_of_boreholes_is_chosen_from_the_folder_and_honoured(panel, tmp_path):
    (tmp_path / "holes.csv").write_text("name,easting_m,northing_m,top_m\nBH1,1100,2100,12\n")
    panel.look_again.click()
    form = panel.fitting
    form.boreholes.label, form.contrast.value, form.body.value = "holes.csv", "", "sphere"
    panel.compute.click()
    assert panel.status.value == ""
    assert "BH1" in text_of(panel.answer)
    assert "Drill at" in text_of(panel.answer)  # which the hit allows without a contrast
    assert len(panel.answer_figures.children) == 3  # no plan, as no further hole is advised
    upload(panel, "other.csv", sphere_map().to_csv(index=False))
    assert panel.settings().boreholes is None


def test_the_preview_follows_the_profile_and_says_when_it_is_too_short(panel):
    panel.fitting.use_profile.value = True
    before = panel.preview.value
    panel.fitting.ends[2].value = 1030
    assert panel.preview.value != before
    assert "along the profile: 4," in text_of(panel.problem)
    panel.fitting.ends[2].value = 1200
    assert (panel.preview.value, panel.problem.value) == (before, "")


def test_a_files_text_stays_text(panel):
    upload(panel, "<i>.csv", "<b>one</b>,<u>two</u>,c,d,e,f\n" + "1,2,3,4,5,6\n" * 4)
    assert "<i>.csv" in text_of(panel.understood)
    assert "<b>one</b>" in text_of(panel.first_rows)


@pytest.mark.parametrize(
    ("name", "text", "place", "message"),
    [
        ("continuation", "-5", "problem", "0 or more"),
        ("continuation", "1,5", "problem", "Give one number"),
        ("contrast", "1,5,9", "status", "neither a number nor a range"),
    ],
)
def test_a_bad_number_is_explained_and_gives_no_answer(panel, name, text, place, message):
    getattr(panel.fitting, name).value = text
    panel.compute.click()
    assert message in text_of(getattr(panel, place))
    assert panel.answer.value == ""


def test_a_magnetic_file_is_offered_its_own_bodies_and_no_density(panel):
    panel.reading.hints["value_unit"].value = "nT"
    sphere_map().rename(columns={"gravity_mgal": "value"}).to_csv(panel.file.value, index=False)
    panel.reading.hints["inclination"].value = "60"
    offered = dict(panel.fitting.body.options).keys()
    assert offered >= {"any", "dipole", "prism", "dyke"}
    assert offered.isdisjoint({"sphere", "basin"})
    assert panel.settings().contrast is None


def test_the_panel_starts_from_the_notebooks_settings(panel, tmp_path):
    hints = {"columns": {"easting": "northing_m", "northing": "1"}, "length_unit": "metres"}
    profile = [[1990.5, 1000.25], [2200, 1200]]
    start = Settings(str(tmp_path / "map.csv"), hints, 2, 2.5, profile, [1e3, 2e3], "block", seed=4)
    assert Panel(start, tmp_path).settings() == start


def test_saved_settings_name_the_working_copy_of_the_example(tmp_path):
    example = workbook.example("synthetic_sabzevar.csv")
    assert files.local_copy(example, tmp_path) == example
    (tmp_path / "data").mkdir()
    copy = shutil.copy(example, tmp_path / "data")
    assert str(files.local_copy(example, tmp_path)) == str(copy)
    assert files.survey_files(tmp_path) == [tmp_path / "data" / example.name]


def test_without_a_file_the_panel_is_shown_and_nothing_is_fitted(monkeypatch, tmp_path):
    shown = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(controller, "display", shown.append)
    monkeypatch.setattr(controller, "answer_for", lambda _: pytest.fail("It fitted."))
    assert workbook.explore_survey(contrast=1500) is None
    assert len(shown) == 1


def test_no_menu_is_blank(panel):
    panel.fitting.regional.label = "constant"
    assert panel.settings().regional == 0
    panel.fitting.regional.label = "automatic"
    assert panel.settings().regional is None
    menus = [*panel.reading.controls, *panel.meter.controls, *panel.fitting.flags.values()]
    assert {it.label for it in menus if hasattr(it, "options")} == {"automatic", "none", "any"}


def test_a_message_opens_the_control_of_the_flag_that_it_names(panel):
    degrees = sphere_map().set_axis(["x", "y", "gravity_mgal"], axis=1) * [0.03, 0.02, 1]
    upload(panel, "xy.csv", degrees.to_csv(index=False))
    crs, fold = panel.reading.hints["crs"], panel.reading.view.children[-1]
    assert "“CRS”" in text_of(panel.understood)
    assert (panel.steps.selected_index, bool(crs.layout.border_top)) == (1, True)
    assert fold.selected_index == 0
    panel.reading.hints["length_unit"].value = "km"
    assert crs.layout.border_top is None


def test_a_click_lands_where_the_picture_shows_it_even_if_a_label_spills_over():
    figure, (_, ax) = workbook.figures.panels(1, 2)
    ax.plot(542_330, 4_031_720, "s", color="#ff0000")
    ax.set(xlim=(542_300, 542_400), ylim=(4_031_600, 4_031_750), aspect="equal")
    figure.text(-0.2, 1.2, "Outside the figure")
    places = []
    picture = Clickable(figure, [ax], lambda x, y: [x, y], places.append)
    pixels = imread(io.BytesIO(picture.png))
    red = np.argwhere((pixels[..., :3] == [1, 0, 0]).all(axis=-1)).mean(axis=0) + 0.5
    picture.click(*(red / pixels.shape[:2])[::-1])
    picture.click(0.01, 0.01)
    assert places == [pytest.approx([542_330, 4_031_720], abs=1)]


@pytest.mark.slow
def test_a_click_on_a_map_or_section_gives_the_true_spheres_entry(panel):
    panel.fitting.body.value = "sphere"
    panel.compute.click()
    radius = (0.5e-5 * 30**2 / (6.674e-11 * 1500 * 4 / 3 * np.pi)) ** (1 / 3)
    for picture in panel.answer_figures.children[:3]:
        hits = 0
        for across in np.linspace(0.05, 0.95, 25):
            panel.hole.value = ""
            picture.click(across, 0.45)
            words = text_of(panel.hole).replace(",", "")
            if found := re.search(r"at (\S+) E (\S+) N.* enter it (\S+)", words):
                east, north, entry = map(float, found.groups())
                aside = np.hypot(east - 1100, north - 2100)
                assert aside < radius + 1
                if aside < 0.8 * radius:
                    hits += 1
                    assert entry == pytest.approx(30 - np.sqrt(radius**2 - aside**2), abs=1)
        assert hits

    panel.fitting.contrast.value = ""
    panel.compute.click()
    panel.answer_figures.children[1].click(0.3, 0.45)
    assert "contrast" in text_of(panel.hole)


@pytest.mark.slow
def test_warnings_stand_beside_the_answer_and_a_tried_hole(panel):
    (target,) = (answer := gravlib.interpret(panel.file.value, 1500, "sphere")).targets
    panel._show(
        replace(
            answer, targets=[replace(target, warnings=[Caution("<b>Doubt</b> it.", "strayed")])]
        )
    )
    panel.answer_figures.children[1].click(0.3, 0.45)
    assert "Target 1: <b>Doubt</b> it." in text_of(panel.warnings)
    assert "No hole is advised on target 1" in text_of(panel.hole)
    assert "Read the warnings" in text_of(panel.hole)
    panel.fitting.contrast.value = "900"
    assert panel.warnings.value == ""


def test_a_click_on_a_basin_gives_the_floor_there(tmp_path):
    x = np.linspace(-2000, 2000, 31)
    table = pd.DataFrame({"distance_m": x, "gravity_mgal": -3 * np.exp(-((x / 700) ** 2))})
    table.to_csv(tmp_path / "low.csv", index=False)
    panel = Panel(Settings(str(tmp_path / "low.csv"), contrast=-400.0, body="basin"), tmp_path)
    panel.compute.click()
    panel.answer_figures.children[0].click(0.6, 0.7)
    words = text_of(panel.hole).replace(",", "")
    at, depth = map(float, re.search(r"at (\S+) m: Expect the floor (\S+)", words).groups())
    floor = gravlib.invert_basin(tmp_path / "low.csv", -400).floor.interp(distance=at)
    assert depth == pytest.approx(floor.item(), rel=0.05)


def test_uploads_are_recognised_in_any_order(tmp_path):
    about = {"type": "", "size": 0, "last_modified": datetime.now(UTC)}

    def upload(name):
        content = workbook.example(name).read_bytes()
        panel.upload.value = ({"name": name, "content": memoryview(content), **about},)

    panel = Panel(Settings(str(workbook.example("synthetic_sabzevar.csv"))), tmp_path)
    upload("synthetic_day_stations.csv")
    assert panel.settings().stations is None
    upload("synthetic_day_cg5.txt")
    assert panel.settings().stations.endswith("stations.csv")
    assert "41 stations" in text_of(panel.understood)
    upload("synthetic_valley.csv")
    panel.fitting.contrast.value = "-450"
    upload("synthetic_valley_holes.csv")
    given = panel.settings()
    assert (given.stations, given.contrast) == (None, -450)
    assert given.data.endswith("valley.csv") and given.boreholes.endswith("holes.csv")


def test_a_path_as_the_panel_shows_it_opens_from_a_notebook(tmp_path, monkeypatch):
    for folder in ("notebooks", "uploads"):
        (tmp_path / folder).mkdir()
    (tmp_path / "uploads/a.csv").write_bytes(workbook.example("synthetic_tunnel.csv").read_bytes())
    monkeypatch.chdir(tmp_path / "notebooks")
    assert gravlib.read("uploads/a.csv").sizes["station"] == 41

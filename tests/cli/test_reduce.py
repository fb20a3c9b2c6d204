"""From the meter to the targets, by every road. The truth is in data/make_field_day.py."""

import inspect
import json
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from support import codes

import gravlib
from gravlib import workbook
from gravlib._cli.flags import REDUCTION
from gravlib._cli.main import main
from gravlib._run.pipeline import answer_for
from gravlib._settings import HINTS, Settings, used_by
from gravlib.workbook._panel import files
from gravlib.workbook._panel.controller import Panel

DAY = "day.txt --stations places.csv"
TUNNEL = "--contrast=-2670 --body horizontal_cylinder"


def command(words, status=0):
    result = CliRunner().invoke(main, words.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def fitted(words):
    return json.loads(command(f"fit {words} --json").stdout)


def depth_of(results):
    (target,) = results["targets"]
    return target["depth_to_centre"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(workbook.example("synthetic_day_cg5.txt"), tmp_path / "day.txt")
    shutil.copy(workbook.example("synthetic_day_stations.csv"), tmp_path / "places.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_every_keyword_of_reduce_is_a_flag_of_each_command():
    _, *keywords = inspect.signature(gravlib.reduce).parameters
    assert set(keywords) == set(REDUCTION) <= {*used_by("reduce"), *HINTS}


def test_one_command_finds_the_tunnel_and_passes_on_the_tare():
    results = fitted(f"{DAY} {TUNNEL}")
    # From day to day the noise moves the depth by about 0.5 m. The next test has the intervals.
    assert depth_of(results)["value"] == pytest.approx(14, abs=1.5)
    assert results["targets"][0]["distance"]["value"] == pytest.approx(57, abs=1)
    assert codes(results) == [] and "(a tare)" in " ".join(results["input"]["notes"])
    assert results["input"]["name"] == "day.txt"
    assert results["provenance"]["parameters"]["stations"] == "places.csv"


@pytest.mark.slow
def test_over_many_days_the_depth_is_right_and_most_intervals_hold():
    dump = runpy.run_path(str(workbook.example("make_field_day.py")))["dump"]
    stations, depths = pd.read_csv("places.csv", comment="#"), []
    for seed in range(20):
        Path("day.txt").write_text(dump(stations, seed))
        depths.append(depth_of(fitted(f"{DAY} {TUNNEL}")))
    depths = pd.DataFrame(depths)
    assert depths.value.mean() == pytest.approx(14, rel=0.05)
    assert ((depths.low < 14) & (depths.high > 14)).sum() >= 14  # 18, less three sigmas


def test_the_day_is_what_its_script_makes(folder):
    runpy.run_path(str(workbook.example("make_field_day.py")))["main"](folder)
    assert Path("synthetic_day_cg5.txt").read_text() == Path("day.txt").read_text()
    assert Path("synthetic_day_stations.csv").read_text() == Path("places.csv").read_text()


@pytest.mark.slow
def test_two_commands_a_batch_and_python_give_the_same_depth():
    depth = pytest.approx(depth_of(fitted(f"{DAY} --density 2500 {TUNNEL}")), rel=1e-6)
    command(f"reduce {DAY} --density 2500 --out out")
    results = fitted(f"out/stations.csv {TUNNEL}")
    assert depth_of(results) == depth
    assert results["input"]["crs"] == "EPSG:32632"
    table = gravlib.reduce("day.txt", "places.csv", density=2500)
    assert depth_of(gravlib.interpret(table, -2670, "horizontal_cylinder").to_dict()) == depth
    command(f"fit {DAY} --density 2500 {TUNNEL} --out batch")
    assert depth_of(json.loads(Path("batch/day-fit/results.json").read_bytes())) == depth


@pytest.mark.slow
def test_the_report_has_the_depth_the_tare_and_the_reduction():
    command(f"report {DAY} {TUNNEL} --out out")
    results = json.loads(Path("out/results.json").read_bytes())
    assert depth_of(results) == pytest.approx(depth_of(fitted(f"{DAY} {TUNNEL}")))
    page = Path("out/report.html").read_text("utf-8")
    assert page.index("Corrected for") < page.index("(a tare)") and 'class="warning"' not in page
    assert "These data are synthetic" in page
    soup = BeautifulSoup(Path("out/reduction.html").read_text("utf-8"), "html.parser")
    closures, tares = ([*table.select("tbody tr")] for table in soup.select("table"))
    assert (len(closures), len(tares)) == (6, 1)
    assert float(tares[0].select("td")[2].text) == pytest.approx(0.06, abs=0.005)


@pytest.mark.slow
def test_the_panel_takes_both_files_and_saves_them(folder, monkeypatch):
    panel = Panel(Settings("day.txt"), folder)
    assert "raw readings" in panel.understood.value
    panel.meter.fields["stations"].label = "places.csv"
    assert "41 stations" in panel.understood.value and "a tare" in panel.understood.value
    panel.meter.fields["density"].value = "dense"
    assert "cannot be" in panel.understood.value
    panel.meter.fields["density"].value = "2500"
    panel.fitting.body.value = "horizontal_cylinder"
    with monkeypatch.context() as patch:
        patch.setattr(files.subprocess, "run", lambda *_, **__: SimpleNamespace(returncode=0))
        panel.save.click()
    assert "stations: ../places.csv" in Path("reports/day.yml").read_text()
    shown = answer_for(panel.settings()).to_dict()
    assert depth_of(fitted("-f reports/day.yml")) == depth_of(shown)


def test_names_stay_text_and_a_book_needs_no_positions():
    names = ["=1+1", "<script>x</script>", "=1+1", "$\\bad$", "=1+1"]
    book = {"station": names, "time": [f"{9 + at}:00" for at in range(5)]}
    pd.DataFrame(book | {"reading_mgal": [1, 2, 1, 3, 1]}).to_csv("<i>.csv", index=False)
    command("reduce <i>.csv --tide none --tares no --out out")
    table = pd.read_csv("out/stations.csv")
    assert table.station.tolist() == ["'=1+1", names[1], names[3]]
    assert table.relative_mgal.tolist() == pytest.approx([0, 1, 2], abs=1e-6)
    soup = BeautifulSoup(Path("out/reduction.html").read_text("utf-8"), "html.parser")
    assert not soup.select("script, i, [src]:not([src^='data:'])")


def test_what_reduce_knows_goes_with_the_stations():
    command(f"reduce {DAY} --density 2400 --out reduced")
    survey = gravlib.read("reduced/stations.csv")
    assert survey.synthetic and survey.reduction_density == 2400
    assert "(a tare)" in " ".join(fitted(f"reduced/stations.csv {TUNNEL}")["input"]["notes"])
    Path("reduced/stations.reduction.json").write_text('{"format": 2}')
    assert "Upgrade gravlib" in command("info reduced/stations.csv", 2).stderr
    Path("reduced/stations.reduction.json").unlink()
    assert gravlib.read("reduced/stations.csv").anomaly.equals(survey.anomaly)


@pytest.mark.slow
def test_the_report_of_the_stations_tells_of_their_reduction():
    command(f"reduce {DAY} --density 2400 --out reduced")
    command(f"report reduced/stations.csv {TUNNEL} --out page")
    page = BeautifulSoup(Path("page/report.html").read_text(encoding="utf-8"), "html.parser").text
    facts = json.loads(Path("reduced/stations.reduction.json").read_text())
    for words in ("Scintrex CG-5", facts["dates"], "2,400 kg/m³", "a tare", "ynthetic"):
        assert words in page
    assert f"{facts['repeatability']:.3f} mGal" in page


@pytest.mark.slow
def test_a_magnetic_profile_with_no_angles_has_a_report():
    x = np.arange(0.0, 120, 2)
    field = 8000 * (100 - (x - 60) ** 2) / (100 + (x - 60) ** 2) ** 2
    field += np.random.default_rng(0).normal(0, 1, len(x))
    pd.DataFrame({"distance_m": x, "anomaly_nt": field}).to_csv("synthetic.csv", index=False)
    command("report synthetic.csv --out page")
    assert json.loads(Path("page/results.json").read_text())["targets"]


def test_a_batch_names_a_missing_file_without_its_folder(folder):
    command(f"report places.csv {folder / 'lost.csv'} --out all", 2)
    for name in ("index.html", "summary.csv"):
        text = Path("all", name).read_text(encoding="utf-8")
        assert "lost.csv" in text and folder.name not in text


def test_the_users_own_stations_csv_is_not_replaced():
    shutil.copy("places.csv", "stations.csv")
    result = command("reduce day.txt --stations stations.csv --out .", 2)
    assert "would be overwritten" in result.stderr
    assert Path("stations.csv").read_bytes() == Path("places.csv").read_bytes()


@pytest.mark.parametrize(
    ("flag", "words"), [("--length-unit ft", "does not apply"), ("--by-line", "gravlib reduce")]
)
def test_flags_that_cannot_apply_to_readings_are_refused(flag, words):
    assert words in command(f"fit {DAY} {flag}", 2).stderr


def test_a_magnetometers_readings_go_by_both_roads():
    x, minutes = np.arange(0.0, 120, 2), np.arange(60)
    body = 80 * 10**2 * (10**2 - (x - 60) ** 2) / (10**2 + (x - 60) ** 2) ** 2
    body += np.random.default_rng(0).normal(0, 0.3, x.size)
    times = {"time": [f"10:{minute:02}:00" for minute in minutes]}
    field = 50_000 + 12 * np.sin(minutes / 9)
    pd.DataFrame(times | {"field_nt": field}).to_csv("base.csv", index=False)
    rover = times | {"easting_m": 0.0, "northing_m": x, "field_nt": field + body}
    pd.DataFrame(rover).to_csv("rover.csv", index=False)
    command("reduce rover.csv --diurnal base.csv --out out")
    assert np.ptp(pd.read_csv("out/stations.csv").magnetic_nt - body) < 0.1
    flags = "--inclination 90 --declination 0 --body horizontal_cylinder"
    depth = depth_of(fitted(f"rover.csv --diurnal base.csv {flags}"))
    assert depth["value"] == pytest.approx(10, rel=0.05)
    assert depth_of(fitted(f"out/stations.csv {flags}")) == pytest.approx(depth, rel=1e-3)

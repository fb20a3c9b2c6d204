"""Boreholes going in and the driller's answer coming out, by every road."""

import json
import re
import shutil
from dataclasses import replace

import harmonica
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from gravlib import InputError, interpret
from gravlib._cli.main import main
from gravlib._files.parameter_file import read_parameter_file
from gravlib._settings import Settings
from gravlib.inversion._targets.results.continuation import widened
from gravlib.workbook._panel.controller import Panel

HOLES = "name,distance_m,top_m,bottom_m,end_m\n<b>BH1,100,12,28,40\nBH2,150,,,60\n"
FLAGS = ["--body", "horizontal_cylinder", "--boreholes", "holes.csv"]
FLAGS += ["--hole-at", "105", "--hole-at", "20"]


def command(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A synthetic line, bearing east, over a cylinder of radius 8 m at (100, 20) m."""
    folder, x = tmp_path_factory.mktemp("holes"), np.arange(0, 201, 5.0)
    gravity = 2 * np.pi * 6.674e-6 * 1000 * 8**2 * 20 / ((x - 100) ** 2 + 20**2)
    gravity += np.random.default_rng(0).normal(0, 0.001, x.size)
    table = {"easting_m": 499_900 + x, "northing_m": 4e6, "gravity_mgal": gravity}
    pd.DataFrame(table).to_csv(folder / "line.csv", index=False)
    (folder / "holes.csv").write_text(HOLES)
    return folder


@pytest.fixture(autouse=True)
def folder(home, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(home, tmp_path, dirs_exist_ok=True))
    return tmp_path


@pytest.fixture(scope="module")
def answer(home):
    return interpret(home / "line.csv", body="horizontal_cylinder", boreholes=home / "holes.csv")


@pytest.fixture(scope="module")
def undrilled(home):
    return interpret(home / "line.csv", 1000, "horizontal_cylinder")


def test_a_hole_on_lower_ground_says_why_it_enters_above_the_top():
    """A synthetic level slab, 80 m wide, with its roof at -16 m under ground that slopes 1 in 4."""
    x = np.arange(-150, 151, 5.0)
    ground = np.clip(x / 4, -10, 10)
    slab = [-40, 40, -1e4, 1e4, -30, -16]
    gravity = harmonica.prism_gravity((x, 0 * x, ground), slab, 1000, "g_z")
    gravity += np.random.default_rng(0).normal(0, 0.002, x.size)
    table = pd.DataFrame({"distance_m": x, "elevation_m": ground, "gravity_mgal": gravity})
    found = interpret(table, 1000, "block")
    target = found.targets[0]
    assert target.hole.entry.value < target.depth_to_top.value
    drop = float(re.search(r"The hole starts (\S+) m below the ground", str(found))[1])
    assert drop == pytest.approx(-target.hole.distance / 4, abs=1.5)


def test_the_hole_leads_the_table_the_text_and_the_record(undrilled):
    text = str(undrilled)
    assert text.splitlines()[1].startswith("Drill at")
    assert text.index("drill straight down") < text.index("Its centre") < text.index("Notes:")
    assert "The hole starts" not in text
    assert next(iter(undrilled.to_dict()["targets"][0])) == "hole"


def test_each_borehole_is_accounted_for_and_none_is_proposed_again(answer):
    text, record = str(answer), answer.to_dict()
    assert answer.targets[0].advised_hole is None
    assert "drill straight down" not in text
    assert "BH2, at 150.0 m: was barren down to 60 m. The chance of meeting a target is un" in text
    assert "&lt;b&gt;BH1" in answer._repr_html_()
    hit, barren = record["boreholes"]
    assert (hit["target"], barren["target"], barren["top"]) == (1, None, None)
    assert hit["predicted"]["entry"]["value"] == pytest.approx(12, abs=0.5)
    json.dumps(record, allow_nan=False)


def test_with_no_contrast_the_answer_says_what_a_hole_needs():
    text = command("fit", "line.csv", "--body", "horizontal_cylinder", "--hole-at", "100").output
    assert "needs its density contrast" in text
    assert "Drill at" not in text


@pytest.mark.slow
def test_python_fit_and_the_report_agree(answer, folder):
    (folder / "runs").mkdir()
    (folder / "runs" / "a.yml").write_text(
        "format: 1\ndata: ../line.csv\nboreholes: ../holes.csv\nbody: horizontal_cylinder\n"
        "hole_at: [105, 20]\n"
    )
    assert command("report", "-f", "runs/a.yml", "--out", "report").exit_code == 0
    reported = (folder / "report" / "results.json").read_text()
    target = answer.targets[0]
    for text in (reported, command("fit", "line.csv", *FLAGS, "--json").output):
        results = json.loads(text)
        assert results["targets"][0]["hole"] == target.hole.to_dict()
        named = [target.hole_at(at).to_dict() for at in (105, 20)]
        assert results["targets"][0]["holes_at"] == named
        assert results["provenance"]["parameters"]["boreholes"] == "holes.csv"
    page = (folder / "report" / "report.html").read_text("utf-8")
    assert "A hole at 105 m" in page
    assert str(folder) not in page + reported


@pytest.mark.slow
def test_a_batch_exports_the_hole_and_is_redone_when_the_boreholes_change(folder):
    words = ["fit", "line.csv", *FLAGS, "--contrast", 1000, "--crs", "EPSG:32640", "--out", "out"]
    (folder / "holes.csv").write_text(HOLES.replace("<b>BH1,100,12,28,40\n", ""))
    command(*words)
    table = pd.read_csv(folder / "out" / "line-fit" / "targets.csv")
    assert table.columns[2].startswith("hole_")
    found = table.loc[0, ["hole_easting", "hole_chance", "hole_entry", "hole_exit"]].tolist()
    assert found == pytest.approx([500_000, 1, 12, 28], abs=0.8)
    features = json.loads((folder / "out" / "line-fit" / "targets.geojson").read_text())["features"]
    assert features[0]["properties"]["hole_longitude"] == pytest.approx(57, abs=1e-5)
    index = (folder / "out" / "index.html").read_text("utf-8")
    assert index.index("Enters 1") < index.index("Horizontal cylinder")
    assert "1 unchanged" in command(*words).output
    (folder / "holes.csv").write_text(HOLES.replace("12,28", "14,26"))
    command(*words)
    top = pd.read_csv(folder / "out" / "summary.csv").depth_to_top[0]
    assert table.depth_to_top[0] + 0.3 < top < 14.5


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--hole-at 1,200", "one distance"),
        ("--hole-at here", "neither a distance"),
        ("--boreholes none.csv", "none.csv"),
        ("--boreholes holes.csv --by-line", "which line"),
    ],
)
def test_a_bad_flag_says_why(flags, message):
    result = command("fit", "line.csv", *flags.split())
    assert result.exit_code == 2
    assert message in result.output


def test_holes_are_refused_where_the_body_has_no_thickness():
    zeros = pd.DataFrame({"distance": [50], "top": 0, "bottom": 0, "end": 40})
    with pytest.raises(InputError, match="For a barren hole"):
        interpret("line.csv", boreholes=zeros)


def test_the_panel_saves_the_holes_that_it_was_started_with(folder, monkeypatch):
    done = type("Done", (), {"returncode": 0})
    monkeypatch.setattr("gravlib.workbook._panel.files.subprocess.run", lambda *_, **__: done)
    panel = Panel(Settings("line.csv", boreholes="holes.csv", hole_at=[105.0]), folder)
    panel.save.click()
    saved = read_parameter_file(folder / "reports" / "line.yml")[1]
    assert (folder / "holes.csv").samefile(saved["boreholes"])
    assert saved["hole_at"] == [105]


def test_a_continued_target_takes_the_hole_of_the_readings_or_has_none(undrilled):
    answer = undrilled
    (target,) = answer.targets
    smoothed = replace(answer, targets=[replace(target, hole=target.hole_at(105), solids=None)])
    (twinned,) = widened(smoothed, answer, along_profile=True).targets
    assert (twinned.hole, twinned.hole_at(103)) == (target.hole, target.hole_at(103))
    (alone,) = widened(answer, replace(answer, targets=[]), along_profile=True).targets
    with pytest.raises(InputError, match="no such body"):
        alone.hole_at(100)


def over_a_dipping_lens(seed=0):
    """Synthetic: Harmonica's prisms, 800 kg/m³, in a stair that is 24 to 42 m deep under 0 m."""
    middles, x = np.arange(-30, 31, 2.0), np.linspace(-250, 250, 51)
    half = 9 * np.sqrt(1 - (middles / 32) ** 2)
    depths, long = 33 + 0.4 * middles, np.full_like(half, 1e5)
    prisms = np.c_[middles - 1, middles + 1, -long, long, -depths - half, half - depths]
    gravity = harmonica.prism_gravity((x, 0 * x, 0 * x), prisms, 0 * half + 800, field="g_z")
    gravity += np.random.default_rng(seed).normal(0, 0.02 * gravity.max(), x.size)
    return pd.DataFrame({"distance_m": x, "gravity_mgal": gravity})


@pytest.mark.slow
def test_boreholes_pin_the_entry_push_the_body_away_and_give_the_contrast():
    def target(contrast, **hole):
        holes = pd.DataFrame([hole]) if hole else None
        return interpret(over_a_dipping_lens(), contrast, boreholes=holes).targets[0]

    free = target(800)
    before, after = (t.hole_at(0).entry for t in (free, target(800, distance_m=0, top_m=24)))
    assert after.low < 24 < after.high < after.low + (before.high - before.low) / 2
    edge = next(at for at in range(0, 100, 2) if free.hole_at(at).chance < 0.5)
    assert target(800, distance_m=edge, end_m=200).hole_at(edge).chance < 0.05
    contrast = target(None, distance_m=0, top_m=24, bottom_m=42).contrast
    assert contrast.low < 800 < contrast.high < 4 * contrast.low

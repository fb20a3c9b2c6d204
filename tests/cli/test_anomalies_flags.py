"""--targets, --at and raw magnetometer files, by every command. The surveys are synthetic."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support import codes

from gravlib._cli.main import main

FIELD = "--inclination 90 --declination 0"


def command(words, status=0):
    result = CliRunner().invoke(main, words.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """line.csv crosses spheres at -200, 0 and 200 m, and walk.stn a pipe at 30 m, twice."""
    monkeypatch.chdir(tmp_path)
    rng, x = np.random.default_rng(0), np.arange(-300, 301, 4.0)
    peaks = {-200: 1.0, 0: 0.7, 200: 0.4}
    gravity = sum(peak * (1 + ((x - at) / 15) ** 2) ** -1.5 for at, peak in peaks.items())
    table = {"distance_m": x, "gravity_mgal": gravity + rng.normal(0, 0.003, x.size)}
    pd.DataFrame(table).to_csv("line.csv", index=False)
    rows = []
    for line in (0, 1):
        rows.append(f"3 {20 * line}.000 0.000 10:{2 * line:02}:00.00 05/04/23 0 {line} 0 36")
        for y in range(1, 59):
            field = 52_000 + 900 * (9 - (y - 30) ** 2) / (9 + (y - 30) ** 2) ** 2
            field += rng.normal(0, 0.2)
            rows.append(f"0 {field:.3f} 0.000 10:{2 * line:02}:{y:02}.00 05/04/23 0")
        rows.append(f"3 {20 * line}.000 59.000 10:{2 * line:02}:59.00 05/04/23 58 {line} 1 5")
    Path("walk.stn").write_text("\n".join(["99 0 0", *reversed(rows), ""]))


@pytest.mark.parametrize(
    ("flags", "stored", "places"),
    [
        ("--targets 1", "", [-200]),
        ("--at -200 --at 203", "", [-200, 200]),
        ("", "at: [0]", [0]),
        ("", "targets: 0", []),
    ],
)
def test_flags_and_files_choose_what_is_modelled(flags, stored, places):
    Path("run.yml").write_text(f"format: 1\ndata: line.csv\nbody: sphere\n{stored}\n")
    results = json.loads(command(f"fit -f run.yml --json {flags}").stdout)
    assert [it["distance"]["value"] for it in results["targets"]] == pytest.approx(places, abs=2)
    assert sum(not it["doubtful"] for it in results["anomalies"]) == 3


@pytest.mark.slow
def test_a_batch_links_its_list_and_a_later_basin_removes_it():
    command("fit line.csv --targets 0 --body sphere --out out")
    table = pd.read_csv("out/line-fit/anomalies.csv")
    assert table.distance[:3].tolist() == pytest.approx([-200, 0, 200], abs=2)
    assert 'href="line-fit/anomalies.csv"' in Path("out/index.html").read_text("utf-8")
    command("fit line.csv --body basin --contrast 400 --out out")
    assert not list(Path("out").glob("*/anomalies.*"))


@pytest.mark.slow
def test_a_report_with_no_targets_has_the_list():
    command("report line.csv --targets 0 --body sphere --out out")
    page = Path("out/report.html").read_text("utf-8")
    assert "Every anomaly" in page and "Euler" not in page
    assert len(json.loads(Path("out/anomalies.geojson").read_text())["features"]) >= 3


@pytest.mark.parametrize(
    "flags", ["--at 1,2", "--at 0 --by-line", "--at 0 --body basin", "--targets 2 --body basin"]
)
def test_what_cannot_apply_is_refused_by_name(flags):
    assert flags.split()[0] in command(f"fit line.csv {flags}", 2).stderr


def test_info_reads_a_magnetometers_own_file():
    assert "magnetic map of 116 stations on 2 lines" in command("info walk.stn").stdout


@pytest.mark.slow
def test_by_line_reduces_a_raw_file_and_keeps_its_warnings():
    words = f"fit walk.stn --by-line --json --body horizontal_cylinder {FIELD}"
    runs = json.loads(command(words).stdout)
    depths = [run["targets"][0]["depth_to_centre"]["value"] for run in runs]
    assert depths == pytest.approx([3, 3], rel=0.05)
    assert all(codes(run)[0] == "no_diurnal" for run in runs)
    times = [f"{9 + minute // 60}:{minute % 60:02}:00" for minute in range(55, 70)]
    base = pd.DataFrame({"date": "2023-05-04", "time": times, "field_nt": 52_000 + np.arange(15)})
    base.to_csv("base.csv", index=False)
    for run in json.loads(command(f"{words} --diurnal base.csv").stdout):
        assert "no_diurnal" not in codes(run)
        assert "Reduced with base.csv" in " ".join(run["input"]["notes"])

"""`--body basin`, from a synthetic valley made with Harmonica to each place where it is shown."""

import json

import harmonica
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bs4 import BeautifulSoup
from click.testing import CliRunner

import gravlib
from gravlib._cli.main import main
from gravlib._settings import Settings
from gravlib.workbook import figures
from gravlib.workbook._panel.controller import Panel

BASIN = ["--body", "basin", "--contrast=-400"]
HOLES = "name,distance_m,bottom_m\n<b>$B1$,300,{:.1f}\nB2,-500,{:.1f}\n"


def depth(x, y=0):
    return 200 * np.clip(1 - (x / 1000) ** 2 - (y / 1400) ** 2, 0, None)


def gravity(east, north, prisms):
    prisms = prisms[prisms[:, 4] < 0]
    at = (east, north, np.full(east.size, 0.1))
    field = harmonica.prism_gravity(at, prisms, np.full(len(prisms), -400), "g_z", parallel=False)
    return field + 2e-4 * east + np.random.default_rng(0).normal(0, 0.02, east.size)


def valley():
    x, cells = np.linspace(-2000, 2000, 41), np.arange(-990, 1000, 20.0)
    prisms = np.array([[c - 10, c + 10, -1e6, 1e6, -depth(c), 0] for c in cells])
    return pd.DataFrame({"distance_m": x, "gravity_mgal": gravity(x, 0 * x, prisms)})


def bowl():
    east, north = (a.ravel() for a in np.meshgrid(*[np.linspace(-2000, 2000, 17)] * 2))
    cells = np.arange(-1450, 1500, 100.0)
    prisms = [[x - 50, x + 50, y - 50, y + 50, -depth(x, y), 0] for x in cells for y in cells]
    values = gravity(east, north, np.array(prisms))
    places = {"easting_m": 500_000 + east, "northing_m": 4_000_000 + north}
    return pd.DataFrame(places | {"gravity_mgal": values})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    valley().to_csv(tmp_path / "valley.csv", index=False)
    (tmp_path / "holes.csv").write_text(HOLES.format(depth(300), depth(-500)))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*words, status=0):
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stderr if status else done.stdout


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.mark.slow
def test_fit_gives_the_valleys_depth_and_area_and_the_floor_at_a_named_place():
    results = strict(run("fit", "valley.csv", *BASIN, "--hole-at", "600", "--json"))
    bodies = strict(run("fit", "valley.csv", "--body", "sphere", "--json"))
    assert results.keys() == bodies.keys() | {"basin"}
    assert (results["format"], results["targets"]) == (1, [])
    basin = results["basin"]
    assert basin["deepest"]["value"] == pytest.approx(200, rel=0.2)
    assert basin["area"]["value"] == pytest.approx(200 * 2000 * 2 / 3, rel=0.2)
    assert basin["volume"] is None
    assert basin["holes_at"][0]["floor"]["value"] == pytest.approx(depth(600), rel=0.2)


@pytest.mark.slow
def test_python_the_panel_its_report_and_fit_agree(folder):
    panel = Panel(Settings("valley.csv", ore_density=4000.0, boreholes="holes.csv"), folder)
    form = panel.fitting
    form.body.value, form.contrast.value, form.fading.value = "basin", "-500, -350", "900, 2000"
    panel.compute.click()
    assert panel.status.value == ""
    assert len(panel.answer_figures.children) == 1
    panel.save.click()
    out = folder / "reports/valley"
    results = strict((out / "results.json").read_text())
    printed = strict(run("fit", "-f", "reports/valley.yml", "--json"))
    assert (printed["basin"], printed["boreholes"]) == (results["basin"], results["boreholes"])

    basin = gravlib.invert_basin("valley.csv", [-500, -350], "holes.csv", fading=[900, 2000])
    assert list(results["basin"]["deepest"].values()) == pytest.approx(basin.deepest.values)
    assert [hole["drilled"] for hole in results["boreholes"]] == [182, 150]
    table = pd.read_csv(out / "floor.csv")
    with xr.open_dataset(out / "floor.nc") as stored:
        for name in ("floor", "floor_low", "floor_high"):
            assert stored[name].values == pytest.approx(basin[name].values)
            assert table[name].to_numpy() == pytest.approx(basin[name].values, abs=1e-3)

    page = BeautifulSoup((out / "report.html").read_text("utf-8"), "html.parser")
    for part in BeautifulSoup(panel.answer.value, "html.parser").select("p:first-child, li, table"):
        assert " ".join(part.text.split()) in " ".join(page.text.split())
    assert "<b>$B1$" in page.text
    assert len(page.select("img")) == 2
    assert [word for word in ("Euler", "target", "tonnage") if word in page.text] == []


@pytest.mark.slow
def test_a_batch_lists_each_basin_and_a_fading_contrast_needs_a_deeper_one(folder):
    sets = "sets:\n- {name: even}\n- {name: fades, fading: 500}\n"
    (folder / "sets.yml").write_text(f"format: 1\nbody: basin\ncontrast: -400\n{sets}")
    for _ in range(2):  # the second time, from the stored results
        run("fit", "valley.csv", "-f", "sets.yml", "--out", "out")
        summary = pd.read_csv("out/summary.csv").set_index("set")
        assert summary.deepest["fades"] > 1.08 * summary.deepest["even"]
        assert (folder / "out/index.html").read_text("utf-8").count("Deepest floor") == 2
    assert len(list(folder.glob("out/*/floor.*"))) == 4


@pytest.mark.slow
def test_a_map_gives_the_volume_and_a_floor_that_lies_the_right_way_round(folder):
    bowl().query("northing_m > 3_998_000").to_csv("map.csv", index=False)
    words = ("map.csv", *BASIN, "--crs", "EPSG:32640", "--hole-at", "500000,4001000")
    (results,) = strict(run("fit", *words, "--out", "out", "--json"))
    basin = results["basin"]
    assert basin["volume"]["value"] == pytest.approx(np.pi * 1000 * 1400 * 200 / 2, rel=0.3)
    assert basin["holes_at"][0]["floor"]["value"] == pytest.approx(depth(0, 1000), rel=0.3)
    table = pd.read_csv(next(folder.glob("out/*/floor.csv")))
    truth = depth(table.easting - 500_000, table.northing - 4_000_000)
    assert (table.floor - truth).std() < 15
    with xr.open_dataset(next(folder.glob("out/*/floor.nc"))) as stored:
        assert "32640" in stored[stored.floor.grid_mapping].crs_wkt
        figure = figures.basin(stored)
    (deepest,) = figure.axes[2].containers
    assert deepest[0].get_xydata()[0] == pytest.approx([500_000, 4_000_000], abs=400)


@pytest.mark.slow
def test_a_line_cut_from_a_map_keeps_its_map_coordinates_and_the_holes_near_it(folder):
    bowl().to_csv("map.csv", index=False)
    holes = "name,easting_m,northing_m,bottom_m\nnear,500300,4000020,182\nfar,500000,4002000,0\n"
    (folder / "holes.csv").write_text(holes)
    (folder / "cut.yml").write_text("format: 1\nprofile: [[498250, 4000000], [501750, 4000000]]\n")
    words = ("map.csv", *BASIN, "-f", "cut.yml", "--boreholes", "holes.csv", "--out", "out")
    (results,) = strict(run("fit", *words, "--json"))
    (hole,) = results["boreholes"]
    assert (hole["name"], hole["distance"]) == ("near", pytest.approx(2050))
    assert any(note.endswith("far.") for note in results["notes"])
    table = pd.read_csv(next(folder.glob("out/*/floor.csv")))
    assert table.easting.to_numpy() == pytest.approx(498_250 + table.distance.to_numpy())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--body", "basin"], "needs the contrast"),
        (["--regional", "removed"], "Give --body basin"),
        (["--fading", "800"], "Give --body basin"),
        ([*BASIN, "--ore-density", "2000"], "no tonnage"),
        ([*BASIN, "--hole-at", "9000"], "outside the survey"),
        ([*BASIN, "--fading", "1,5,9"], "neither a number nor a range"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(words, message):
    assert message in run("fit", "valley.csv", *words, status=2)

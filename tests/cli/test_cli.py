import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gravlib
from gravlib._cli import main as _cli
from gravlib._cli.flags import INTERPRETATION
from gravlib._settings import HINTS, Settings, parse_amount, used_by
from gravlib.workbook import _report


def gravlib_command(*words):
    return CliRunner().invoke(_cli.main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def profile():
    """A synthetic line over a sphere of radius 10 m and -800 kg/m³, 25 m below distance 90 m."""
    x = np.arange(0, 205.0, 5)
    mass = -800 * 4 / 3 * np.pi * 10**3
    g = 1e5 * 6.6743e-11 * mass * 25 / np.hypot(x - 90, 25) ** 3
    g += np.random.default_rng(0).normal(0, 1e-4, x.size)
    np.savetxt(
        "line.csv", np.c_[x, g], delimiter=",", header="distance_m,gravity_mgal", comments=""
    )
    return "line.csv"


@pytest.fixture
def renders(monkeypatch):
    """What the command asks the runner for: (parameters, folder)."""
    calls = []

    def render(notebook, parameters, out):
        calls.append((parameters, out.as_posix()))
        return out / "report.html"

    monkeypatch.setattr(_report, "render", render)
    return calls


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "gravlib", "report", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--length-unit" in done.stdout
    loaded = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "papermill", "matplotlib", "xarray"}


def test_every_hint_is_a_flag_of_info_and_is_in_the_docstring_of_read():
    flags = {option.name for option in _cli.main.commands["info"].params}
    assert set(HINTS) <= flags
    assert [name for name in HINTS if name not in gravlib.read.__doc__] == []


def test_every_option_of_interpret_is_a_setting_with_the_same_default():
    _, *options = inspect.signature(gravlib.interpret).parameters.values()
    declared = {name: getattr(Settings(), name) for name in used_by("interpret")}
    assert {option.name: option.default for option in options} == declared
    assert declared.keys() - INTERPRETATION.keys() == {"continuation", "profile"}


@pytest.mark.parametrize(
    ("words", "folders"),
    [
        ("", ["reports/example"]),
        ("a/line.csv", ["reports/line"]),
        ("line.csv --out here", ["here"]),
    ],
)
def test_each_report_gets_its_own_folder(renders, words, folders):
    assert gravlib_command("report", *words.split()).exit_code == 0
    assert [folder for _, folder in renders] == folders


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("-2,000", -2000),
        ("−2,000", -2000),
        ("10,000", 1e4),
        ("500,900", [500, 900]),
        ("1,200 to 1,800", [1200, 1800]),
        ("-2,600, -2,200", [-2600, -2200]),
        ("1200,1800", [1200, 1800]),
    ],
)
def test_a_contrast_may_be_typed_as_a_report_prints_it(text, amount):
    assert parse_amount(text) == amount


@pytest.mark.parametrize("text", ["dense", "1,2,3", "nan"])
def test_a_contrast_that_is_no_number_or_range_is_refused(renders, text):
    assert gravlib_command("report", "--contrast", text).exit_code == 2
    assert not renders


def test_flags_win_over_pairs_and_pairs_over_the_file(make_notebook):
    make_notebook(
        parameters="hints: dict = {}\ncontrast: float | list[float] = 1\na = 1.0\nb = True"
    )
    Path("run.yml").write_text(
        "format: 1\nnotebook: tiny.ipynb\na: 1e-3\nb: true\nhints: {value: g, length_unit: ft}"
    )
    words = (
        "-f run.yml -p b false -p contrast 5 --contrast -600,-300 --length-unit km --clearance 5"
    )
    assert gravlib_command("report", *words.split()).exit_code == 0
    results = json.loads(Path("reports/run/results.json").read_bytes())
    assert results["provenance"]["parameters"] == {
        "hints": {"value": "g", "length_unit": "km", "clearance": 5},
        "contrast": [-600, -300],
        "a": 0.001,
        "b": False,
    }


@pytest.mark.slow
def test_bad_input_inside_a_notebook_prints_its_message_alone(make_notebook):
    notebook = make_notebook("import gravlib\nraise gravlib.InputError('Row 3 is <empty>.')")
    command = [sys.executable, "-m", "gravlib", "report", "--notebook", notebook]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "Row 3 is <empty>.\n")


@pytest.mark.parametrize(
    ("words", "culprit"),
    [
        ("report absent.csv", "absent.csv"),
        ("fit absent.csv", "absent.csv"),
        ("info absent.csv", "absent.csv"),
        ("report -f absent.yml", "absent.yml"),
        ("report --notebook 99", "99"),
        ("report -p contrats 5", "contrats"),
        ("report -p seed many", "many"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(words, culprit):
    result = gravlib_command(*words.split())
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert culprit in result.stderr
    assert not list(Path().iterdir())


def test_fit_finds_a_light_sphere(profile):
    words = ["fit", profile, "--contrast", "-800", "--body", "sphere"]
    results = json.loads(gravlib_command(*words, "--json").stdout)
    assert results["targets"][0]["depth_to_centre"]["value"] == pytest.approx(25, rel=0.05)
    assert results["provenance"]["parameters"]["contrast"] == -800
    assert "sphere" in gravlib_command(*words).stdout.lower()


def test_info_says_how_a_file_was_understood(profile):
    assert "gravity profile of 41 stations" in gravlib_command("info", profile).stdout
    info = json.loads(gravlib_command("info", profile, "--json", "--length-unit", "km").stdout)
    assert info["ranges"]["distance"] == [0, 200_000]


@pytest.mark.skipif(os.name == "nt", reason="JupyterLab is started another way there")
def test_lab_restores_missing_files_and_keeps_edits(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(os, "execv", lambda _, command: started.append((command, Path.cwd())))
    folder = tmp_path.resolve() / "class"
    gravlib_command("lab", folder)
    edited = next(folder.glob("notebooks/06_*.ipynb"))
    edited.write_text("my edits")
    (folder / "data" / "synthetic_sabzevar.csv").unlink()
    gravlib_command("lab", folder, "--no-browser")
    assert edited.read_text() == "my edits"
    assert (folder / "data" / "synthetic_sabzevar.csv").exists()
    command, cwd = started[-1]
    assert (command[0], command[-1], cwd) == (sys.executable, "--no-browser", folder)

"""The examples in the README and docs are run as written, in a folder like a fresh clone."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import papermill
import pytest
import yaml

import gravlib
from gravlib._settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SCRIPTS = Path(sys.executable).parent


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    return [pytest.param(page, id=page.stem) for page in PAGES if blocks(page, language)]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run(page, clone):
    exec(compile("\n".join(blocks(page, "python")), str(page), "exec"), {"__name__": "example"})


@pytest.mark.skipif(os.name == "nt" or not shutil.which("make"), reason="needs sh and make")
@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("sh"))
def test_shell_examples_run(page, clone):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, clone)
    (clone / ".venv").mkdir()
    (clone / ".venv" / "bin").symlink_to(SCRIPTS)
    # `make test` would run this test again, so make only checks that it knows its targets.
    script = 'make() { command make --dry-run "$@"; }\n' + "\n".join(blocks(page, "sh"))
    path = {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", script], env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', page.read_text("utf-8")):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {link}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], (
                    link
                )


def test_the_site_refuses_a_public_name_with_no_docstring(monkeypatch):
    reference = runpy.run_path(str(ROOT / "docs" / "build_site.py"))["reference"]
    assert "autofunction:: gravlib.solvers.genetic" in reference("gravlib.solvers")
    monkeypatch.setattr(gravlib.solvers.genetic, "__doc__", None)
    with pytest.raises(SystemExit, match="genetic"):
        reference("gravlib.solvers")


@pytest.mark.parametrize("path", sorted(ROOT.glob("reports/*.yml")), ids=lambda path: path.stem)
def test_a_standard_report_sets_only_parameters_that_its_notebook_has(path):
    given = yaml.safe_load(path.read_text("utf-8"))
    known = papermill.inspect_notebook(ROOT / "notebooks" / f"{given['notebook']}.ipynb")
    if path.stem == "06_survey_report":  # its parameters are declared as a class
        known = [*known, *(setting.name for setting in fields(Settings))]
    assert set(given) - {"format", "notebook"} <= set(known)


def test_every_notebook_has_a_standard_report():
    named = [yaml.safe_load(path.read_text())["notebook"] for path in ROOT.glob("reports/*.yml")]
    assert sorted(named) == sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))

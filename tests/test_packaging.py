import json
import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import gravlib

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
REQUIRED = [*PROJECT["dependencies"], *EXTRAS["test"], *EXTRAS["lint"]]
SHIPPED = ["pyproject.toml", "README.md", "LICENSE", ".gitignore", "gravlib", "notebooks", "data"]


def specifiers(requirements):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, requirements)}


def test_conda_environment_is_in_step_with_pyproject():
    conda = specifiers(yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"])
    conda["build"] = conda.pop("python-build")
    assert conda == specifiers([*REQUIRED, "pip", "python" + PROJECT["requires-python"]])


def test_constraints_pin_every_requirement_with_names_and_versions_only():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[a-z0-9-]+==[\w.]+", line) for line in lines)
    pins = dict(line.split("==") for line in lines)
    for name, specifier in specifiers(REQUIRED).items():
        assert pins[name] in specifier


def test_version_is_in_step_with_pyproject():
    assert gravlib.__version__ == PROJECT["version"]


def run(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_subpackages_need_no_import_of_their_own(tmp_path):
    code = "import gravlib; print(gravlib.solvers.marquardt.__name__)"
    assert run(sys.executable, "-c", code, cwd=tmp_path) == "marquardt\n"


def as_wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)  # by way of the sdist
    return next(source.glob("dist/*.whl"))


def as_git_url(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", *settings, "commit", "--no-gpg-sign", "-m", "Snapshot", cwd=source)
    return f"git+{source.as_uri()}"


def new_environment(folder):
    """A venv that sees this one's libraries, but not its .pth files and so not the checkout."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    Path(paths["purelib"], "libraries.pth").write_text("\n".join(site.getsitepackages()))
    return Path(paths["scripts"])


@pytest.mark.slow
@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_an_installed_copy_makes_a_report_in_an_empty_folder(package, tmp_path):
    source, empty = tmp_path / "source", tmp_path / "empty"
    source.mkdir()
    empty.mkdir()
    for name in SHIPPED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    # Only the installed copy has this version, and results.json is written by the kernel.
    with (source / "gravlib" / "_version.py").open("a") as file:
        file.write('__version__ = "installed copy"\n')
    scripts = new_environment(tmp_path / "venv")
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(scripts / "python", "-m", "pip", "install", *options, package(source), cwd=empty)
    source.rename(tmp_path / "out of reach")

    printed = run(scripts / "gravlib", "report", "--body", "sphere", cwd=empty)  # the quickest body

    page = empty / "reports" / "example" / "report.html"
    assert str(page.resolve()) in printed
    assert "data:image/png" in page.read_text(encoding="utf-8")
    results = json.loads(page.with_name("results.json").read_bytes())
    assert results["provenance"]["versions"]["gravlib"] == "installed copy"
    assert results["targets"]
    # The editor's JavaScript and its lesson are not Python, and must ship too.
    code = """from gravlib.workbook import _bundled, polygon_editor
_bundled.find_notebook("08")
print(polygon_editor(_bundled.example("synthetic_tunnel.csv"), -2400)._esm)"""
    assert "export default" in run(scripts / "python", "-c", code, cwd=empty)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="permissions are POSIX")
def test_a_report_needs_no_place_to_cache_in(tmp_path):
    """Root may write anywhere, so each cache's folder is a file, in which nothing can be made."""
    site_folder, home = tmp_path / "site", tmp_path / "home"
    for name in ("gravlib", "notebooks"):
        shutil.copytree(
            ROOT / name, site_folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for path in [home, *(it.parent / "__pycache__" for it in site_folder.rglob("__init__.py"))]:
        path.touch()
    kept = {name: os.environ[name] for name in ("PATH", "LD_LIBRARY_PATH") if name in os.environ}
    environment = kept | {"HOME": str(home), "PYTHONPATH": str(site_folder)}
    survey = ROOT / "data" / "synthetic_tunnel.csv"
    command = [
        sys.executable,
        "-m",
        "gravlib",
        "report",
        survey,
        "--body",
        "sphere",
        "--out",
        "out",
    ]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "out" / "results.json").read_bytes())["targets"]

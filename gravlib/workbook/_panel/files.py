"""The files that the panel offers, receives and saves. None is ever overwritten."""

import filecmp
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import count, islice
from pathlib import Path, PureWindowsPath

from gravlib._errors import InputError
from gravlib._files.parameter_file import parameter_text
from gravlib._files.paths import users_path
from gravlib._settings import FILE_PARAMETERS, Settings

_MOST_FILES, _DEEPEST = 500, 3
# Formats are told apart by their content, so the menu leaves out only what cannot be a survey.
_OTHER_SUFFIXES = {".ipynb", ".py", ".pyc", ".md", ".html", ".json", ".yml", ".toml", ".png"}
_OTHER_FOLDERS = {"reports", "published", "site-packages"}


def survey_files(folder: Path) -> list[Path]:
    return sorted(islice(_walk(folder), _MOST_FILES))


def local_copy(path: Path, folder: Path) -> Path:
    """The working folder's copy of a bundled example, so that saved settings can move with it."""
    copy = folder / "data" / path.name
    is_same = copy.is_file() and path.is_file() and filecmp.cmp(path, copy, shallow=False)
    return copy if is_same else path


def store_upload(name: str, content: bytes, folder: Path) -> Path:
    """Keep an upload in uploads/, under another name if a different file has this one."""
    wanted = Path(PureWindowsPath(name).name.lstrip(".") or "survey")
    uploads = folder / "uploads"
    uploads.mkdir(exist_ok=True)
    for stem in _numbered(wanted.stem):
        path = uploads / f"{stem}{wanted.suffix}"
        if _create(path, content) or (path.is_file() and path.read_bytes() == content):
            break
    return path


def save_report(settings: Settings, folder: Path, summary: str = "") -> tuple[Path, Path]:
    """Write a new parameter file in reports/, and replay it. Returns that file and the page."""
    reports = folder / "reports"
    reports.mkdir(exist_ok=True)
    if summary.strip():
        name = f"{Path(str(settings.data)).stem}-summary.md"
        settings = replace(settings, summary=str(store_upload(name, summary.encode(), folder)))
    text = _parameter_text(settings, folder).encode()
    for stem in _numbered(Path(str(settings.data)).stem):
        path, out = reports / f"{stem}.yml", reports / stem
        if not os.path.lexists(out) and _create(path, text):
            break
    # -P: a student's own gravlib.py or yaml.py must not be imported.
    command = [sys.executable, "-P", "-m", "gravlib", "report", "-f", str(path), f"--out={out}"]
    environment = {**os.environ, "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    if done.returncode:
        path.unlink()
        raise InputError(f"Nothing was saved. {done.stderr.strip()}")
    return path, out / "report.html"


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        is_deepest = len(Path(parent).relative_to(folder).parts) == _DEEPEST
        folders[:] = sorted(
            name
            for name in folders
            if not (is_deepest or name[0] in "._" or name in _OTHER_FOLDERS)
        )
        for name in sorted(names):
            if name[0] != "." and Path(name).suffix.lower() not in _OTHER_SUFFIXES:
                yield Path(parent, name)


def _numbered(stem: str) -> Iterator[str]:
    return (stem if number == 1 else f"{stem}-{number}" for number in count(1))


def _create(path: Path, content: bytes) -> bool:
    """Write the file only if its name is free."""
    if os.path.lexists(path):
        return False
    with path.open("xb") as file:
        file.write(content)
    return True


def _parameter_text(settings: Settings, folder: Path) -> str:
    defaults = asdict(Settings())
    chosen = {name: value for name, value in asdict(settings).items() if value != defaults[name]}
    for name in chosen.keys() & FILE_PARAMETERS:
        path = users_path(chosen[name]).absolute()
        is_inside = path.is_relative_to(folder)
        chosen[name] = f"../{path.relative_to(folder).as_posix()}" if is_inside else str(path)
    return parameter_text("06", chosen | {"seed": settings.seed})

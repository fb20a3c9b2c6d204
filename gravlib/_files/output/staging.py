"""Put a new report in a folder without harming an earlier report or anybody else's files."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gravlib._errors import InputError

MANIFEST = ".gravlib-report.json"  # lists the files that the next report may replace
_FORMAT = 1
_REPORT = ("report.html", "report.ipynb", "results.json")


@contextmanager
def staged(
    out: Path, names: Iterable[str] = _REPORT, manifest: str = MANIFEST, *, made_from: str = ""
) -> Iterator[Path]:
    """A temporary folder whose files move into `out` only if the block succeeds.

    `names` are the files known to come. `made_from` is recorded once all are in place.
    """
    check_free(out, names, manifest)
    # Renaming needs one file system, and the parent of an existing folder may be read-only.
    home = out if out.exists() else out.parent
    try:
        home.mkdir(parents=True, exist_ok=True)
        temporary = tempfile.TemporaryDirectory(prefix=".rendering-", dir=home)
    except OSError as error:
        raise InputError(
            f"Cannot write a report in {out} ({error.strerror}). Choose another folder with --out."
        ) from error
    with temporary as name:
        yield Path(name)
        _move_in(Path(name), out, manifest, made_from)


def check_free(out: Path, names: Iterable[str] = _REPORT, manifest: str = MANIFEST) -> None:
    """Refuse a folder in which one of these names is taken by a file that gravlib did not write."""
    if out.exists() and not out.is_dir():
        raise InputError(
            f"Cannot write a report in {out}, which is a file. Choose another folder with --out."
        )
    for name in sorted(set(names) - _read_manifest(out / manifest)[0]):
        if (out / name).exists() or (out / name).is_symlink():
            raise InputError(
                f"{out / name} is not part of a gravlib report, and would be overwritten. "
                "Move it, or choose another folder with --out."
            )


def files_made_from(out: Path, fingerprint: str) -> set[str]:
    """The report's files if all are there and it was staged with this fingerprint; else none."""
    names, made_from = _read_manifest(out / MANIFEST)
    is_whole = made_from == fingerprint and all((out / name).is_file() for name in names)
    return names if is_whole else set()


def _move_in(staging: Path, out: Path, manifest: str, made_from: str) -> None:
    new = {path.name for path in staging.iterdir()}
    check_free(out, new, manifest)
    old = _read_manifest(out / manifest)[0]
    out.mkdir(exist_ok=True)
    # So that an interruption leaves no file unaccounted for, and no mixture that seems finished
    _write_manifest(staging, out / manifest, old | new, "")
    for name in new:
        (staging / name).replace(out / name)
    for path in list(out.iterdir()):
        if path.name in old - new and path.is_file():
            path.unlink()
    _write_manifest(staging, out / manifest, new, made_from)


def _read_manifest(path: Path) -> tuple[set[str], str]:
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        if manifest["format"] == _FORMAT:
            return set(manifest["files"]), manifest.get("made_from", "")
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return set(), ""


def _write_manifest(staging: Path, path: Path, names: set[str], made_from: str) -> None:
    manifest: dict[str, Any] = {"format": _FORMAT, "files": sorted(names)}
    manifest |= {"made_from": made_from} if made_from else {}
    (staging / path.name).write_text(json.dumps(manifest), encoding="utf-8")
    (staging / path.name).replace(path)

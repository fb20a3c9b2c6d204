"""Put a new report in a folder without harming an earlier report or anybody else's files."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gravlib._errors import InputError

MANIFEST = ".gravlib-report.json"  # lists the files that the next report may replace
_FORMAT = 1


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A temporary folder whose files move into `out` only if the block succeeds."""
    _refuse_to_overwrite(out, ["report.html", "report.ipynb", "results.json"])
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
        _move_in(Path(name), out)


def _move_in(staging: Path, out: Path) -> None:
    new = {path.name for path in staging.iterdir()}
    _refuse_to_overwrite(out, new)
    old = _our_files(out)
    out.mkdir(exist_ok=True)
    _write_manifest(out, old | new)  # so that an interruption leaves no file unaccounted for
    for name in new:
        (staging / name).replace(out / name)
    for path in list(out.iterdir()):
        if path.name in old - new and path.is_file():
            path.unlink()
    _write_manifest(out, new)


def _refuse_to_overwrite(out: Path, names: Iterable[str]) -> None:
    for name in sorted(set(names) - _our_files(out)):
        if (out / name).exists():
            raise InputError(
                f"{out / name} is not part of a gravlib report, and would be overwritten. "
                "Move it, or choose another folder with --out."
            )


def _our_files(out: Path) -> set[str]:
    try:
        manifest = json.loads((out / MANIFEST).read_text(encoding="utf-8"))
        return set(manifest["files"]) if manifest["format"] == _FORMAT else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _write_manifest(out: Path, names: set[str]) -> None:
    text = json.dumps({"format": _FORMAT, "files": sorted(names)})
    (out / MANIFEST).write_text(text, encoding="utf-8")

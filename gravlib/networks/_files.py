"""Networks on disk, as JSON: plain text, which runs no code when it is read."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from gravlib._errors import InputError

FORMAT = 1
Loaded = TypeVar("Loaded")


def write(path: str | Path, kind: str, content: dict[str, Any]) -> None:
    record = {"kind": f"gravlib {kind}", "format": FORMAT, **content}
    text = json.dumps(record, default=lambda array: array.tolist(), allow_nan=False)
    try:
        Path(path).write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def read(path: str | Path, kind: str, build: Callable[[dict[str, Any]], Loaded]) -> Loaded:
    remedy = f"Give a file written by {kind.capitalize()}.save."
    try:
        record = json.loads(Path(path).read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON, or was cut short. {remedy}") from None
    if not isinstance(record, dict) or record.get("kind") != f"gravlib {kind}":
        raise InputError(f"{path} is not a saved {kind}. {remedy}")
    if record.get("format") != FORMAT:
        raise InputError(
            f"{path} has format {record.get('format')!r}, and this gravlib reads format {FORMAT}. "
            "Upgrade gravlib, or train again."
        )
    try:
        return build(record)
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}." if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause} {remedy}") from None

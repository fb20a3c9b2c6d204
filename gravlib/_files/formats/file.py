"""A file's bytes, unpacked, within the size limit."""

import bz2
import gzip
import hashlib
import io
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gravlib._errors import InputError

MAX_BYTES = 500_000_000
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}


def load(path: Path) -> tuple[bytes, str]:
    """The unpacked content, and the SHA-256 of the file as it is stored."""
    try:
        if not path.is_file():
            cause = "This is not a file" if path.exists() else "There is no such file"
            raise InputError(f"{cause}. Check the path {str(path)!r}.")
        check_bytes(path.stat().st_size)
        stored = path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}. Check the path.") from None
    return _unpack(stored), hashlib.sha256(stored).hexdigest()


def _unpack(stored: bytes) -> bytes:
    for magic, opener in _UNPACKERS.items():
        if stored.startswith(magic):
            try:
                with opener(io.BytesIO(stored)) as stream:
                    data: bytes = stream.read(MAX_BYTES + 1)
            except (OSError, EOFError, lzma.LZMAError, zlib.error):
                raise InputError(
                    "The compressed file is damaged or cut short. Copy it again."
                ) from None
            check_bytes(len(data))
            return data
    return stored


def check_bytes(size: int) -> None:
    """Refuse more unpacked bytes than the limit."""
    if size > MAX_BYTES:
        raise InputError(
            f"The file holds more than the limit of {MAX_BYTES / 1e6:g} MB. "
            "Cut it down to the area and columns you need."
        )

"""A file's bytes, unpacked within the size limit, and its text with plain digits and spaces."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gravlib._errors import InputError
from gravlib._files.columns.vocabulary import label
from gravlib._files.context import Context

MAX_BYTES = 500_000_000
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western, Turkish and Persian Windows, then DOS and the classic Mac.
_CODE_PAGES = ("cp1252", "cp1254", "cp1256", "cp850", "cp857", "mac_roman")
_PLAIN = str.maketrans(
    "۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩０１２３４５６７８９．٫،؛−–\u00a0\u202f\u2009",
    "0123456789" * 3 + "..,;--   ",
    "٬\ufeff\u200b\u200e\u200f\u061c",
)

# Persian writes 12.5 as ۱۲/۵. A date has two slashes.
_SLASH_DECIMAL = re.compile(r"(?<![\d/])([۰-۹٠-٩]+)/([۰-۹٠-٩]+)(?![\d/])")


def load(path: Path) -> tuple[bytes, str]:
    """The unpacked content, and the SHA-256 of the file as it is stored."""
    try:
        if not path.is_file():
            cause = "This is not a file" if path.exists() else "There is no such file"
            raise InputError(f"{cause}. Check its name and its folder.")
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


def decode(data: bytes, context: Context) -> str:
    """The file's text, with "\\n" line endings."""
    encoding = context.hints.encoding or _detect(data, context)
    if context.count_known and _shows_encoding(data):  # the hint is then for another of the files
        encoding = _detect(data, context)
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"The file cannot be read as {encoding!r} text. If it is whole, name its encoding, "
            "as in --encoding cp1254."
        ) from None
    if "\0" in text:
        raise _not_text()
    if "\r" in text:
        text = re.sub(r"\r{1,3}\n|\r", "\n", text)
    return plain(text).rstrip("\x1a")


def _shows_encoding(data: bytes) -> bool:
    is_utf8 = len(data.decode("utf-8", "ignore").encode()) == len(data)
    return is_utf8 or data.startswith(tuple(_MARKS))


def plain(text: str) -> str:
    """The text with ASCII digits, signs and spaces."""
    return text if text.isascii() else _SLASH_DECIMAL.sub(r"\1.\2", text).translate(_PLAIN)


def _not_text() -> InputError:
    return InputError(
        "This is neither text nor a binary format that gravlib reads. Export a table as CSV, or "
        "a grid as GeoTIFF."
    )


def _detect(data: bytes, context: Context) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise _not_text()
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        page = max(_CODE_PAGES, key=lambda page: _sense(data, page))
        context.note(f"Assumed the code page {page}, as the file is not UTF-8 (--encoding).")
        return page
    return "utf-8"


def _sense(data: bytes, code_page: str) -> int:
    """How many column names and units this code page makes of the top of the file."""
    try:
        head = data.decode(code_page)[:4096]
    except UnicodeDecodeError:
        return -1
    labels = [label(cell) for cell in re.split(r"[,;\t\r\n]", head) if not cell.isascii()]
    return sum((it.role is not None) + (it.unit not in (None, "unclear")) for it in labels)

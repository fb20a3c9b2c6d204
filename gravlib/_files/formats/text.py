"""Bytes become text with plain digits, spaces and line endings."""

import codecs
import re

from gravlib._errors import InputError
from gravlib._files.columns import label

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


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The file's text, with "\\n" line endings."""
    encoding = encoding or _detect(data, notes)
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


def plain(text: str) -> str:
    """The text with ASCII digits, signs and spaces."""
    return text if text.isascii() else _SLASH_DECIMAL.sub(r"\1.\2", text).translate(_PLAIN)


def _not_text() -> InputError:
    return InputError(
        "The file is damaged, or is in a binary format that gravlib does not read. "
        "Export it as CSV."
    )


def _detect(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise _not_text()
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        page = max(_CODE_PAGES, key=lambda page: _sense(data, page))
        notes.append(f"Assumed the code page {page}, as the file is not UTF-8 (--encoding).")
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

"""Excel workbooks. A sheet becomes delimited text, so it is understood exactly as a CSV file is."""

import io
import re
import zipfile
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.formats.file import check_bytes, plain
from gravlib._files.formats.raster import damaged, decoding
from gravlib._files.hints import Hints
from gravlib._files.table import Table

_KIND = "workbook"
_MAX_CELLS = 20_000_000
_MAX_ROWS = 1_048_576  # Excel's own limit
_TOP_ROWS = 300


def read_excel(data: bytes, context: Context) -> Table | None:
    """The table in an .xlsx or .xlsm workbook, or None if the bytes are something else."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "This is an old Excel file (.xls), or one with a password. "
            "Save it as .xlsx or CSV, without a password."
        )
    if not data.startswith(b"PK\x03\x04"):
        return None
    with decoding(_KIND):
        _check_archive(data)
        with closing(_open(data, formulas=False)) as book:
            name = _choose_sheet(book, context.hints)
            rows, empty = _rows(book[name])
        if empty:
            _refuse_uncalculated(data, name, empty)
    context.note(f"Read the sheet {name!r} of an Excel workbook.")
    return replace(read_delimited(_as_text(rows), context), row_word="row")


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "This is a zip archive, or a spreadsheet that is not .xlsx. "
                "Unpack the survey's file, or save it as .xlsx or CSV."
            )
        # openpyxl passes over a sheet that it cannot find.
        if archive.testzip():
            raise damaged(_KIND)


def _open(data: bytes, *, formulas: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)


def _choose_sheet(book: Any, hints: Hints) -> str:
    sheets = book.worksheets
    if hints.sheet is not None:
        chosen = [it for it in sheets if it.title.casefold() == hints.sheet.casefold()]
        problem = f"No sheet is called {hints.sheet!r}"
    else:
        chosen = [it for it in sheets if it.sheet_state == "visible"]
        if len(chosen) > 1:
            chosen = sheets = [it for it in chosen if _holds_table(it)] or chosen
        problem = "Several sheets could hold the survey"
    if len(chosen) != 1:
        names = ", ".join(repr(it.title[:40]) for it in sheets[:20])
        raise InputError(f"{problem}. Choose one of {names} with --sheet NAME.")
    return str(chosen[0].title)


def _holds_table(sheet: Any) -> bool:
    """Whether at least three rows near the top have two numbers."""
    rows, _ = _rows(sheet, _TOP_ROWS)
    return sum(sum(map(_is_number, row)) >= 2 for row in rows) >= 3


def _is_number(cell: str) -> bool:
    with suppress(ValueError):
        float(plain(cell).replace(",", "."))
        return True
    return False


def _rows(sheet: Any, last: int | None = None) -> tuple[list[list[str]], set[tuple[int, int]]]:
    """The cells as text, and the places of those that are stored without any value."""
    sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
    rows: list[list[str]] = []
    empty: set[tuple[int, int]] = set()
    count = 0
    for row in sheet.iter_rows(max_row=last):
        count += len(row)
        if count > _MAX_CELLS or len(rows) >= _MAX_ROWS:
            raise InputError(
                f"The sheet has more than the limit of {_MAX_CELLS:,} cells or {_MAX_ROWS:,} "
                "rows. Save it as CSV."
            )
        rows.append([_text(cell.value) for cell in row])
        stored = (cell for cell in row if cell.value is None and hasattr(cell, "row"))
        empty.update((cell.row, cell.column) for cell in stored if cell.data_type == "n")
    return rows, empty


def _text(value: Any) -> str:
    if isinstance(value, str):
        return re.sub(r'[\s";\0]+', " ", value).strip()
    return "" if value is None else str(value)


def _refuse_uncalculated(data: bytes, name: str, empty: set[tuple[int, int]]) -> None:
    """A column of formulas with no results would vanish, and another might be taken for it."""
    with closing(_open(data, formulas=True)) as book:
        book[name].reset_dimensions()
        for cell in (cell for row in book[name].iter_rows() for cell in row):
            if cell.data_type == "f" and (cell.row, cell.column) in empty:
                raise InputError(
                    f"The formula in {cell.coordinate} of the sheet {name!r} has no stored "
                    "result. Open the workbook in Excel or LibreOffice and save it."
                )


def _as_text(rows: list[list[str]]) -> str:
    """Tab-separated, without the empty columns to the left and right of the table."""
    used = {at for row in rows for at, cell in enumerate(row) if cell} or {0}
    columns = slice(min(used), max(used) + 1)
    return plain("".join("\t".join(row[columns]) + "\n" for row in rows))

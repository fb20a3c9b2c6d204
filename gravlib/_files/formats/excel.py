"""Excel workbooks. A sheet becomes delimited text, so it is understood exactly as a CSV file is."""

import io
import re
import zipfile
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.formats.file import check_bytes, plain
from gravlib._files.formats.raster import damaged, decoding
from gravlib._files.table import Table

Rows = list[list[str]]

_KIND = "workbook"
_OLD = b"\xd0\xcf\x11\xe0"
_MAX_CELLS = 20_000_000
_MAX_ROWS = 1_048_576  # Excel's own limit
_TOP_ROWS = 300


def is_workbook(data: bytes) -> bool:
    return data.startswith((_OLD, b"PK\x03\x04"))


def read_excel(data: bytes, context: Context) -> Table | None:
    """The table in an .xlsx, .xlsm or .xls workbook, or None if the bytes are something else."""
    if not is_workbook(data):
        return None
    ((name, text),) = sheet_texts(data, context).items()
    context.note(f"Read the sheet {name!r} of an Excel workbook.")
    return replace(read_delimited(text, context), row_word="row")


def sheet_texts(data: bytes, context: Context) -> dict[str, str]:
    """The sheets that are wanted, by name, as tab-separated text."""
    sheets = (_old_sheets if data.startswith(_OLD) else _sheets)(data, context)
    return {name: _as_text(rows) for name, rows in sheets.items()}


def _sheets(data: bytes, context: Context) -> dict[str, Rows]:
    with decoding(_KIND):
        _check_archive(data)
        with closing(_open(data, formulas=False)) as book:
            visible = {it.title: it.sheet_state == "visible" for it in book.worksheets}
            names = _choose_sheets(visible, lambda it: _rows(book[it], _TOP_ROWS)[0], context)
            found = {name: _rows(book[name]) for name in names}
        for name, (_, empty) in found.items():
            if empty:
                _refuse_uncalculated(data, name, empty)
    return {name: rows for name, (rows, _) in found.items()}


def _old_sheets(data: bytes, context: Context) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    def rows(name: str, last: int | None = None) -> Rows:
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=last)
        # Every number is stored as a float, but line 20 is not called 20.0.
        return [
            [_text(int(it) if isinstance(it, float) and it.is_integer() else it) for it in row]
            for row in cells
        ]

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = {it.name: it.visible == SheetVisibleEnum.Visible for it in book.sheets_metadata}
        names = _choose_sheets(visible, lambda it: rows(it, _TOP_ROWS), context)
        return {name: rows(name) for name in names}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine's Rust is no Exception
        raise InputError(
            "This is not an old Excel file (.xls) that can be opened: it may have a password, be "
            "cut short, or be another kind of document. Save it as .xlsx or CSV, with no password."
        ) from None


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


def _choose_sheets(
    visible: dict[str, bool], top_of: Callable[[str], Rows], context: Context
) -> list[str]:
    """A survey's one sheet or, for another kind of table, each that has two of its columns."""
    sheets, hints = list(visible), context.hints
    if count_known := context.count_known:
        return [it for it in sheets if any(count_known(row) > 1 for row in top_of(it)[:40])]
    if hints.sheet is not None:
        chosen = [it for it in sheets if it.casefold() == hints.sheet.casefold()]
        problem = f"No sheet is called {hints.sheet!r}"
    else:
        chosen = [it for it in sheets if visible[it]]
        if len(chosen) > 1:
            chosen = sheets = [it for it in chosen if _holds_table(top_of(it))] or chosen
        problem = "Several sheets could hold the survey"
    if len(chosen) != 1:
        names = ", ".join(repr(it[:40]) for it in sheets[:20])
        raise InputError(f"{problem}. Choose one of {names} with --sheet NAME.")
    return chosen


def _holds_table(rows: Rows) -> bool:
    """Whether at least three rows have two numbers."""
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

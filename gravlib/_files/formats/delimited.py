"""Delimited text. The layout is worked out from the top of the file; pandas parses the rest."""

import csv
import io
import re
import warnings
from collections.abc import Callable
from itertools import product
from statistics import median_low

import pandas as pd

from gravlib._errors import InputError
from gravlib._files.check import check_size
from gravlib._files.columns import label
from gravlib._files.context import Context
from gravlib._files.hints import Hints
from gravlib._files.table import GROUPED_BY_COMMAS, MISSING_WORDS, Table
from gravlib._files.units import parse_unit

_TOP_LINES = 1000
_MAX_LINE = 20_000
_MAX_CELLS = 100_000_000
_COMMENT_MARK = r'[ \t]*"?(?:#(?!N/A|[A-Z/0]+[!?])|/|%|!)+'
_COMMENT = re.compile(rf"^{_COMMENT_MARK}.*|[ \t](?:#|!+|//) .*", re.MULTILINE)
_NUMBER = re.compile(r"'?[+-]?(?:\d{1,3}(?:[ ,.'’]\d{3})+|\d*)(?:[.,]\d+|\.)?(?:[eEdD][+-]?\d+)?")
_SPACES = " "


def read_delimited(text: str, context: Context) -> Table:
    """The table in a text, whatever its separator, decimal mark, title, header and units row."""
    lines = text.split("\n", _TOP_LINES)[:_TOP_LINES]
    if any(len(line) > _MAX_LINE for line in lines):
        raise _no_table()
    if context.count_known:
        return _under_header(text, lines, context.count_known, context)
    bare = [_COMMENT.sub("", line) for line in lines]
    separator = _separator([line for line in bare if re.search(r"\d", line)][-60:])
    rows = [_split(line, separator) for line in bare]
    start = _with_damaged_rows(rows, _first_data_row(rows))
    data = [row for row in rows[start:] if _count_numbers(row)]
    width = median_low(len(_trim(row)) for row in data)
    widest = max(map(len, rows[start:]))
    names, title = _header(lines[:start], separator, width, widest, context.hints)
    decimal = context.hints.decimal or _decimal(data, separator, context)
    body = text.split("\n", start)[-1]
    cells = _parse(body, separator, decimal, max(widest, len(names or [])), start + 1)
    if names is None and separator != _SPACES:
        width = max(len(_trim(row)) for row in data)
    cells = _fit(cells, len(names) if names else width, separator, context)
    _note_cut_ending(text, context)
    return Table(cells, names, decimal, title)


def _under_header(
    text: str, lines: list[str], count_known: Callable[[list[str]], int], context: Context
) -> Table:
    """A table that is found by its header, as its rows may be few and gappy. None is dropped."""

    def likeness(choice: tuple[int, str]) -> tuple[int, bool, int, int]:
        at, separator = choice
        is_split = separator == _SPACES or separator in lines[at]
        known = count_known(_header_cells(lines[at], separator, 0)) if is_split else 0
        return min(known, 2), separator != _SPACES and is_split, known, at if known else -at

    at, separator = max(product(range(len(lines[:40])), ";\t|," + _SPACES), key=likeness)
    rows = [_split(_COMMENT.sub("", line), separator) for line in lines] + [[]]
    names, start = _trim(_header_cells(lines[at], separator, len(rows[at + 1]))), at + 1
    units = _split(re.sub(_COMMENT_MARK, "", "".join(lines[start : start + 1]), count=1), separator)
    if _is_units_row(units) and not _count_numbers(units):
        names, start = _join_units(names, units, separator, start), start + 1
    for number, row in enumerate(rows[start:], start + 1):
        if len(_trim(row)) > len(names):
            raise _too_many_cells(number)
        if separator == _SPACES and 0 < len(row) < len(names):
            raise InputError(f"Line {number} has too few cells. Write - in each empty one.")
        if re.match(r'\s*"?#\d', "".join(lines[number - 1 : number])):
            raise InputError(
                f"Line {number} may be a name or a comment. Remove its #, or the line."
            )
    if not any(map(any, rows[start:])):
        return Table(pd.DataFrame(columns=range(len(names))), names)
    decimal = _decimal(rows[start:], separator, context)
    width = max(len(names), *map(len, rows[start:]))
    cells = _parse(text.split("\n", start)[-1], separator, decimal, width, start + 1)
    return Table(cells.iloc[:, : len(names)], names, decimal, "\n".join(lines[:at]))


def _note_cut_ending(text: str, context: Context) -> None:
    """A file that stops in the middle of a number has fewer decimals there than in other rows."""
    ends = [re.search(r"[.,]?[\d+eE-]*$", line[-40:]) for line in text[-5000:].split("\n")[-9:]]
    *above, last = [found[0] for found in ends if found]
    if last and len(above) == 8 and all(end[:1] == "." for end in above):
        decimals = {len(end) for end in above}
        if len(decimals) == 1 and (last[0] != "." or len(last) < min(decimals)):
            context.note("Assumed that the last number is whole, though the file looks cut short.")


def _no_table() -> InputError:
    return InputError(
        "The file holds no table of numbers. Give one station to a line, with its position and "
        "its anomaly as plain numbers (degrees as decimals, with a sign), separated by commas, "
        "semicolons, tabs or spaces."
    )


def _split(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _trim(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) and re.match(r"[^eEdD]*\d", cell))


def _count_numbers(row: list[str]) -> int:
    return sum(map(_is_number, row))


def _count_words(row: list[str]) -> int:
    return sum(not _is_number(cell) and cell.lower() not in MISSING_WORDS for cell in row)


def _separator(lines: list[str]) -> str:
    def score(separator: str) -> tuple[int, int]:
        rows = [_split(line, separator) for line in lines] or [[]]
        numbers = sorted(map(_count_numbers, rows))[len(rows) * 3 // 4]
        return numbers, -median_low(map(_count_words, rows))

    # Commas and spaces also occur inside cells; the others hardly do.
    for separator in ";\t|":
        if score(separator)[0] >= 2:
            return separator
    best = max(",", _SPACES, key=score)
    if score(best)[0] < 2:
        raise _no_table()
    return best


def _first_data_row(rows: list[list[str]]) -> int:
    """The first row that looks like the typical one: as many cells, and no more words."""
    typical = [row for row in rows if _count_numbers(row) >= 2][-200:]
    words = median_low(map(_count_words, typical))
    count = median_low(map(_count_numbers, typical))
    width = median_low(len(_trim(row)) for row in typical)
    for at, row in enumerate(rows):
        found = _count_numbers(row)
        if found >= count and len(row) >= width and _count_words(row) <= found:
            return at
        if found and len(row) >= width and _count_words(row) <= words:
            return at
    return rows.index(typical[0])


def _with_damaged_rows(rows: list[list[str]], start: int) -> int:
    """Move the start up over mistyped rows under the header, which would pass for a title."""
    at = start
    while at and _count_numbers(rows[at - 1]) and not _names_a_column(rows[at - 1]):
        at -= 1
    above = rows[at - 1] if at else []
    is_header = len(above) == len(rows[start]) and (_names_a_column(above) or _is_units_row(above))
    return at if is_header and not _is_units_row(rows[at]) else start


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    line = re.sub(rf'^(?!\s*"){_COMMENT_MARK} *', "", line)
    if separator != _SPACES and separator in line:
        return _split(line, separator)
    glued = re.sub(r"(?<=\w) (?=[(\[])", "_", line)  # "x (m)" is one name
    readings = [_split(glued, _SPACES), re.split(r"\s{2,}|\t|\s*[,;]\s*", line.strip())]
    return next((cells for cells in readings if len(cells) == width), readings[0])


def _is_units_row(cells: list[str]) -> bool:
    others = [cell for cell in cells if parse_unit(cell) is None]
    units = len(cells) - len(others)
    return units >= max(_count_words(others), 1) and not _names_a_column(others)


def _names_a_column(cells: list[str]) -> bool:
    return any(label(cell).role for cell in cells)


def _header(
    lines: list[str], separator: str, width: int, widest: int, hints: Hints
) -> tuple[list[str] | None, str]:
    """The columns' names, with the units row joined on, and the rest of the text above the data."""
    rows = {
        at: _header_cells(line, separator, width)
        for at, line in list(enumerate(lines))[-30:]
        if re.search(r"[^\W\d_]", line)
    }
    units = {at: row for at, row in rows.items() if _is_units_row(row)}
    known = {
        at: sum(label(cell).role is not None for cell in row)
        for at, row in rows.items()
        if at not in units
    }
    fitting = [at for at in known if _fits(rows[at], width, widest, separator, known[at])]
    if not fitting:
        last = max(known, default=None)
        if last is not None and known[last] >= 2 and not isinstance(hints.columns, list):
            _refuse_misfit(lines[last], last, len(_trim(rows[last])), width, separator)
        only_units = [row for row in units.values() if len(_trim(row)) == width]
        return (only_units[-1] if only_units else None), "\n".join(lines)
    chosen = max(fitting, key=lambda at: (min(known[at], 2), at))
    names = rows[chosen]
    for at, row in units.items():
        if at > chosen:
            names = _join_units(names, row, separator, at)
    title = [line for at, line in enumerate(lines) if at < chosen or at not in {chosen, *units}]
    return names, "\n".join(title)


def _fits(row: list[str], width: int, widest: int, separator: str, known: int) -> bool:
    named = len(_trim(row))
    if separator == _SPACES:
        return width <= named <= widest
    return named >= width and (named <= widest or known >= 2)


def _refuse_misfit(line: str, at: int, named: int, width: int, separator: str) -> None:
    if re.match(_COMMENT_MARK, line) or (separator != _SPACES and separator not in line):
        return  # prose that happens to use a column's name
    cause = " (decimal commas need another separator)" if separator == "," else ""
    raise InputError(
        f"Line {at + 1} names {named} columns but the rows have {width}{cause}. Correct the "
        "file, or name every column in order with --columns."
    )


def _join_units(names: list[str], units: list[str], separator: str, at: int) -> list[str]:
    if separator == _SPACES and len(units) != len(names):
        raise InputError(
            f"Line {at + 1} has {len(units)} units for {len(names)} columns. "
            "Write - under each column that has no unit."
        )
    padded = [unit.strip("()[] -") for unit in units] + [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, padded, strict=False)]


def _decimal(rows: list[list[str]], separator: str, context: Context) -> str:
    cells = [cell for row in rows for cell in row if _is_number(cell)]
    commas = [cell for cell in cells if "," in cell]
    if not all(re.fullmatch(GROUPED_BY_COMMAS, cell) for cell in commas):
        return "comma"
    if not commas or any("." in cell or cell.count(",") > 1 for cell in cells):
        return "point"
    if separator == ";":
        context.note(f"Assumed that the comma in {commas[0]} marks decimals (--decimal).")
        return "comma"
    raise InputError(
        f"The comma in {commas[0]!r} may mark decimals or thousands. "
        "Say how decimals are marked: --decimal comma or --decimal point."
    )


def _parse(body: str, separator: str, decimal: str, width: int, first_line: int) -> pd.DataFrame:
    rows = body.count("\n")
    check_size(rows)
    if rows * width > _MAX_CELLS:
        raise InputError(
            f"{rows:,} rows of {width:,} columns are more than the limit of {_MAX_CELLS:,} cells. "
            "Keep only the columns you need."
        )
    if any(mark in body for mark in "#/%!"):
        body = _COMMENT.sub("", body)
    try:
        with warnings.catch_warnings():
            # A column of numbers and text is sorted out later, if it is used at all.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
            cells = pd.read_csv(
                io.BytesIO(body.encode(errors="replace")),
                sep=r"\s+" if separator == _SPACES else separator,
                decimal="," if decimal == "comma" and separator != "," else ".",
                names=range(width),
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,  # keeps the line numbers true
                keep_default_na=False,
                na_values=[""],
                low_memory=decimal == "point",  # else one column could mix both marks
            )
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(int(found[1]) + first_line - 1) from None
        raise InputError("The table has an unclosed quotation mark. Remove it.") from None
    cells.index += first_line
    return cells.dropna(how="all")


def _too_many_cells(line: int) -> InputError:
    return InputError(f"Line {line} has more cells than the table has columns. Correct that line.")


def _fit(cells: pd.DataFrame, width: int, separator: str, context: Context) -> pd.DataFrame:
    """Cut the table to its width, never letting a cell slip into its neighbour's column."""
    spilling = cells[cells.iloc[:, width:].notna().any(axis=1)]
    for line, row in spilling.iterrows():
        texts = [str(cell).strip() for cell in row.dropna()]
        if _count_numbers(texts) >= 2 and _count_numbers(texts[width:] or texts[-1:]):
            raise _too_many_cells(line)
    cells = cells.iloc[:, :width]
    if separator != _SPACES:
        return cells
    short = cells.iloc[:, -1].isna()
    if short.any():
        context.note(
            f"Left out {short.sum():,} of {len(cells):,} rows for having too few cells "
            f"(the first is line {cells.index[short][0]})."
        )
    return cells[~short]

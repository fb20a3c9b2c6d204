"""Delimited text. The layout is worked out from the top of the file; pandas parses the rest."""

import io
import re
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice, product
from statistics import median_low
from typing import NamedTuple

import pandas as pd

from gravlib._errors import InputError
from gravlib._files.columns.units import fold, parse_unit
from gravlib._files.columns.vocabulary import ROLES, label
from gravlib._files.context import Context
from gravlib._files.formats.text_line import (
    COMMENT_MARK,
    SPACES,
    Comments,
    count_numbers,
    count_parts,
    count_words,
    is_number,
    split,
    trim,
)
from gravlib._files.table import GROUPED_BY_COMMAS, Table
from gravlib._files.to_survey.tidy import check_cells
from gravlib._settings import Hints

_TOP_LINES = 1000
_HEADER_WITHIN = 150  # lines
_MAX_LINE = 20_000
_NUMBERED, _ANY_NAME = r"#\d[\w.-]*", r"# ?\w.*"


class _Layout(NamedTuple):
    comments: Comments
    start: int  # the place of the first row
    data: list[list[str]]  # the top rows
    widest: int
    names: list[str] | None
    title: str


def read_delimited(text: str, context: Context) -> Table:
    """The table in a text, whatever its separator, decimal mark, title, header and units row."""
    lines = text.split("\n", _TOP_LINES)[:_TOP_LINES]
    if any(len(line) > _MAX_LINE for line in lines):
        raise _no_table()
    count_known = None if isinstance(context.hints.columns, list) else context.count_known
    if count_known and (table := _under_header(text, lines, count_known, context)):
        return table
    found = _layout_with_names(lines, context.hints) if "#" in text else None
    comments, start, data, widest, names, title = found or _layout(lines, context.hints)
    separator, width = comments.separator, comments.width
    decimal = context.hints.decimal or _decimal(data, separator, context)
    body, marked = comments.cut_all(text.split("\n", start)[-1])
    spelled = _name_columns(names or [], context.hints)
    cells = _parse(body, comments, decimal, max(widest, len(names or [])), start + 1, spelled)
    marked = {start + 1 + at: line for at, line in marked.items()}
    _note_skipped(dict(enumerate(lines[:start], 1)) | marked, cells.index, comments, context)
    if names is None and separator != SPACES:
        width = max(len(trim(row)) for row in data)
    cells = _fit(cells, len(names) if names else width, separator, context)
    _note_cut_ending(text, context)
    return Table(cells, names, decimal, title)


def _layout(lines: list[str], hints: Hints, name: str = "") -> _Layout:
    separator = _separator(lines, name)
    rows = [split(Comments(separator, 0, name).cut(line), separator) for line in lines]
    start = _with_damaged_rows(rows, _first_data_row(rows))
    width = median_low(len(trim(row)) for row in rows[start:] if count_numbers(row))
    comments = Comments(separator, width, name)
    rows = [split(comments.cut(line), separator) for line in lines[start:]]
    widest = max(map(len, rows))
    names, title = _header(lines[:start], separator, width, widest, hints)
    data = [row for row in rows if count_numbers(row)]
    return _Layout(comments, start, data, widest, names, title)


def _layout_with_names(lines: list[str], hints: Hints) -> _Layout | None:
    """The layout if the first column holds names, where #15 is a station and not a comment."""
    with suppress(InputError):
        layout = _layout(lines, hints, _NUMBERED if _has_plain_rows(lines) else _ANY_NAME)
        names = hints.columns if isinstance(hints.columns, list) else layout.names
        first, *others = [label(name).role for name in names or [""]]
        if {"distance", "easting", "longitude"} & {*others}:
            return layout if first == "line" or first not in (*ROLES, "other") else None
        if all(re.match(r"#\w|[^\W\d]", row[0]) for row in layout.data):
            return layout if first not in ROLES else None
    return None


def _has_plain_rows(lines: list[str]) -> bool:
    """Whether a fair part of the lines that hold numbers open with no #."""
    rows = [
        line for line in lines if count_numbers(re.split(r"[\s,;|]+", line.replace('"', ""))) > 1
    ]
    return 4 * sum(not line.lstrip(' "').startswith("#") for line in rows) > len(rows)


def _name_columns(names: list[str], hints: Hints) -> list[int]:
    """The columns that may name the lines. They stay text, for 0020 is not 20."""
    pairs = hints.columns.items() if isinstance(hints.columns, dict) else []
    hinted = [fold(column) for role, column in pairs if label(role).role == "line"]
    names = hints.columns if isinstance(hints.columns, list) else names
    return (
        [int(it) - 1 for it in hinted if it.isdecimal()]
        + [
            at
            for at, name in enumerate(names)
            if label(name).role == "line" or fold(name).startswith(tuple(hinted))
        ]
        + [int(it[7:]) - 1 for it in hinted if re.fullmatch(r"column \d+", it)]
    )


def _note_skipped(
    doubtful: dict[int, str], read: pd.Index, comments: Comments, context: Context
) -> None:
    """Say what became of the lines, by their numbers, that stand above the table or bear a mark."""
    is_read = dict(zip(doubtful, pd.Index(doubtful).isin(read) if doubtful else [], strict=True))
    if named := [at for at in doubtful if is_read[at]]:
        context.note(
            f"Assumed that the # which opens {len(named):,} rows is part of a name (the first is "
            f"line {named[0]}). To leave a row out, delete it."
        )
    if lost := [
        at for at, it in doubtful.items() if not is_read[at] and comments.looks_like_data(it)
    ]:
        context.note(
            f"Left out {len(lost):,} line{'s' * (len(lost) > 1)} of numbers for being in a comment "
            f"or above the table (the first is line {lost[0]})."
        )


def _under_header(
    text: str, lines: list[str], count_known: Callable[[list[str]], int], context: Context
) -> Table | None:
    """A table that is found by its header, as its rows may be few and gappy. If it has one."""

    def likeness(choice: tuple[int, str]) -> tuple[int, bool, int, int]:
        at, separator = choice
        is_split = separator == SPACES or separator in lines[at]
        known = count_known(_header_cells(lines[at], separator, 0)) if is_split else 0
        return min(known, 2), separator != SPACES and is_split, known, at if known else -at

    at, separator = max(product(range(len(lines[:_HEADER_WITHIN])), ";\t|," + SPACES), key=likeness)
    header = trim(_header_cells(lines[at], separator, 0))
    if count_known(header) < 2 and count_numbers(header):
        return None
    comments = Comments(separator, len(header))
    rows = [split(comments.cut(line), separator) for line in lines] + [[]]
    names, start = trim(_header_cells(lines[at], separator, len(rows[at + 1]))), at + 1
    units = split(re.sub(COMMENT_MARK, "", "".join(lines[start : start + 1]), count=1), separator)
    if _is_units_row(units) and not count_numbers(units):
        names, start = _join_units(names, units, separator, start), start + 1
    for number, row in enumerate(rows[start:], start + 1):
        if len(trim(row)) > len(names):
            raise _too_many_cells(number)
        if separator == SPACES and 0 < len(row) < len(names):
            raise InputError(f"Line {number} has too few cells. Write - in each empty one.")
        if re.match(r'\s*"?#\d', "".join(lines[number - 1 : number])):
            raise InputError(
                f"Line {number} may be a name or a comment. Remove its #, or the line."
            )
    if not any(map(any, rows[start:])):
        return Table(pd.DataFrame(columns=range(len(names))), names)
    decimal = _decimal(rows[start:], separator, context)
    width = max(len(names), *map(len, rows[start:]))
    body, marked = comments.cut_all(text.split("\n", start)[-1])
    cells = _parse(body, comments, decimal, width, start + 1, range(width))
    marked = {start + 1 + at: line for at, line in marked.items()}
    _note_skipped(marked, cells.index, comments, context)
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
        "its anomaly as numbers, separated by commas, "
        "semicolons, tabs or spaces."
    )


def _separator(lines: list[str], name: str) -> str:
    lines = [line for line in lines if re.search(r"\d", line)]

    def score(separator: str) -> tuple[int, int]:
        bare = map(Comments(separator, 0, name).cut, reversed(lines))
        last = islice((line for line in bare if re.search(r"\d", line)), 60)
        rows = [split(line, separator) for line in last] or [[]]
        numbers = sorted(map(count_parts, rows))[len(rows) * 3 // 4]
        return numbers, -median_low(map(count_words, rows))

    # Commas and spaces also occur inside cells; the others hardly do.
    for separator in ";\t|":
        if score(separator)[0] >= 2:
            return separator
    best = max(",", SPACES, key=score)
    if score(best)[0] < 2:
        raise _no_table()
    return best


def _first_data_row(rows: list[list[str]]) -> int:
    """The first row that looks like the typical one: as many cells, and no more words."""
    typical = [row for row in rows if count_numbers(row) >= 2][-200:]
    words = median_low(map(count_words, typical))
    count = median_low(map(count_numbers, typical))
    width = median_low(len(trim(row)) for row in typical)
    for at, row in enumerate(rows):
        found = count_numbers(row)
        if found >= count and len(row) >= width and count_words(row) <= found:
            return at
        if found and len(row) >= width and count_words(row) <= words:
            return at
    return rows.index(typical[0])


def _with_damaged_rows(rows: list[list[str]], start: int) -> int:
    """Move the start up over mistyped rows under the header, which would pass for a title."""
    at = start
    while at and count_numbers(rows[at - 1]) and not _names_a_column(rows[at - 1]):
        at -= 1
    above = rows[at - 1] if at else []
    is_header = len(above) == len(rows[start]) and (_names_a_column(above) or _is_units_row(above))
    return at if is_header and not _is_units_row(rows[at]) else start


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    line = re.sub(rf'^(?!\s*"){COMMENT_MARK} *', "", line)
    if separator != SPACES and separator in line:
        return split(line, separator)
    glued = re.sub(r"(?<=\w) (?=[(\[])", "_", line)  # "x (m)" is one name
    readings = [split(glued, SPACES), re.split(r"\s{2,}|\t|\s*[,;]\s*", line.strip())]
    return next((cells for cells in readings if len(cells) == width), readings[0])


def _is_units_row(cells: list[str]) -> bool:
    others = [cell for cell in cells if parse_unit(cell) is None]
    units = len(cells) - len(others)
    return units >= max(count_words(others), 1) and not _names_a_column(others)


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
            _refuse_misfit(lines[last], last, len(trim(rows[last])), width, separator)
        only_units = [row for row in units.values() if len(trim(row)) == width]
        return (only_units[-1] if only_units else None), "\n".join(lines)
    chosen = max(fitting, key=lambda at: (min(known[at], 2), at))
    names = rows[chosen]
    for at, row in units.items():
        if at > chosen:
            names = _join_units(names, row, separator, at)
    title = [line for at, line in enumerate(lines) if at < chosen or at not in {chosen, *units}]
    return names, "\n".join(title)


def _fits(row: list[str], width: int, widest: int, separator: str, known: int) -> bool:
    named = len(trim(row))
    if separator == SPACES:
        return width <= named <= widest
    return named >= width and (named <= widest or known >= 2)


def _refuse_misfit(line: str, at: int, named: int, width: int, separator: str) -> None:
    if re.match(COMMENT_MARK, line) or (separator != SPACES and separator not in line):
        return  # prose that happens to use a column's name
    cause = " (decimal commas need another separator)" if separator == "," else ""
    raise InputError(
        f"Line {at + 1} names {named} columns but the rows have {width}{cause}. Correct the "
        "file, or name every column in order with --columns."
    )


def _join_units(names: list[str], units: list[str], separator: str, at: int) -> list[str]:
    if separator == SPACES and len(units) != len(names):
        raise InputError(
            f"Line {at + 1} has {len(units)} units for {len(names)} columns. "
            "Write - under each column that has no unit."
        )
    padded = [unit.strip("()[] -") for unit in units] + [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, padded, strict=False)]


def _decimal(rows: list[list[str]], separator: str, context: Context) -> str:
    cells = [cell for row in rows for cell in row if is_number(cell)]
    commas = [cell for cell in cells if "," in cell]
    if not all(re.fullmatch(GROUPED_BY_COMMAS, cell) for cell in commas):
        return "comma"
    if not commas or any("." in cell or cell.count(",") > 1 for cell in cells):
        return "point"
    if context.hints.decimal:
        return context.hints.decimal
    if separator == ";":
        context.note(f"Assumed that the comma in {commas[0]} marks decimals (--decimal).")
        return "comma"
    raise InputError(
        f"The comma in {commas[0]!r} may mark decimals or thousands. "
        "Say how decimals are marked: --decimal comma or --decimal point."
    )


def _parse(
    body: str, comments: Comments, decimal: str, width: int, first_line: int, as_text: Iterable[int]
) -> pd.DataFrame:
    rows, separator = body.count("\n"), comments.separator
    spelled = set(as_text) & set(range(width))
    check_cells(rows, width)
    try:
        with warnings.catch_warnings():
            # A column of numbers and text is sorted out later, if it is used at all.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
            cells = pd.read_csv(
                io.BytesIO(body.encode(errors="replace")),
                sep=r"\s+" if separator == SPACES else separator,
                decimal="," if decimal == "comma" and separator != "," else ".",
                names=range(width),
                dtype=dict.fromkeys(spelled, object),  # "category" would make numbers of them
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
    for at in spelled:
        codes, found = pd.factorize(cells[at].to_numpy())
        cells[at] = pd.Categorical.from_codes(codes, found)  # text, at the speed of numbers
    cells.index += first_line
    if len(cells) < rows + (not body.endswith("\n")) and '"' in body:
        _refuse_swallowed_rows(cells, comments)
    return cells.dropna(how="all")


def _refuse_swallowed_rows(cells: pd.DataFrame, comments: Comments) -> None:
    """Two stray quotation marks, such as dittos, make one cell of all the rows between them."""
    for _, column in cells.select_dtypes(exclude="number").items():
        for line, cell in column[column.astype(str).str.contains("\n", na=False)].items():
            rows = (split(it, comments.separator) for it in cell.split("\n")[1:])
            if any(count_numbers(row) >= 2 and len(row) >= comments.width - 1 for row in rows):
                raise InputError(
                    f"Line {line} opens a quotation mark that takes in the rows below. Remove it."
                )


def _too_many_cells(line: int) -> InputError:
    return InputError(f"Line {line} has more cells than the table has columns. Correct that line.")


def _fit(cells: pd.DataFrame, width: int, separator: str, context: Context) -> pd.DataFrame:
    """Cut the table to its width, never letting a cell slip into its neighbour's column."""
    spilling = cells[cells.iloc[:, width:].notna().any(axis=1)]
    for line, row in spilling.iterrows():
        texts = [str(cell).strip() for cell in row.dropna()]
        if count_numbers(texts) >= 2 and count_numbers(texts[width:] or texts[-1:]):
            raise _too_many_cells(line)
    cells = cells.iloc[:, :width]
    if separator != SPACES:
        return cells
    short = cells.iloc[:, -1].isna()
    if short.any():
        context.note(
            f"Left out {short.sum():,} of {len(cells):,} rows for having too few cells "
            f"(the first is line {cells.index[short][0]})."
        )
    return cells[~short]

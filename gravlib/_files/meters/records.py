"""What the layouts share: a line's cells, and the table of the lines that are whole."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.table import Table
from gravlib._text.templating import caution

Records = dict[int, dict[str, Any]]  # each line's cells by name, under the line's number


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold anything, with their numbers."""
    lines = enumerate(text.split("\n"), 1)
    return ((number, bare) for number, line in lines if (bare := line.strip()).strip(",;"))


def cells_of(line: str) -> list[str]:
    """A meter parts its cells by spaces. A spreadsheet puts tabs, semicolons or commas."""
    separator = next((it for it in "\t;," if it in line), None)
    return [it.strip(' "').replace(",", ".") for it in line.rstrip(",;").split(separator)]


def struck_out(line: str) -> str:
    """Why the line's reading is rejected; empty if it is not."""
    return "it is marked with #" if line.startswith("#") else ""


def skip(number: int, line: str, context: Context) -> None:
    """Leave out a line. One with numbers may have been a reading."""
    left_out = caution("broken_line", number=number, line=line[:60])
    (context.warnings if re.search(r"\d\.\d", line) else context.notes).append(left_out)


def table_of(records: Records, **attrs: Any) -> Table:
    if not records:
        raise InputError("No line is a whole reading. Dump the meter's memory again, as text.")
    frame = pd.DataFrame(list(records.values()), list(records)).dropna(axis=1, how="all")
    return Table(frame.set_axis(range(frame.shape[1]), axis=1), list(frame.columns), attrs=attrs)

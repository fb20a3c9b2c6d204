"""A survey's date, as text: 1990-06-01, or 1990 where only the year is known."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import xarray as xr

from gravlib._files.columns.vocabulary import words_in
from gravlib._files.table import Table

_YEAR = r"(19\d\d|20\d\d)"
_YEAR_FIRST = re.compile(_YEAR + r"(?:([-/.]?)(\d\d)\2(\d\d)(?:\.0)?|[-/](\d\d?)(?:[-/](\d\d?))?)")
_YEAR_LAST = re.compile(
    rf"(?:\d\d?[-/. ])?(?:\d\d?|[a-z]{{3,9}})[-/., ]+(?:\d\d?, *)?{_YEAR}", re.I
)
_CLOCK = re.compile(r"[T ]+\d\d?:\d\d.*")
_STATEMENT = re.compile(
    r"(?:^\W*date|survey[ _]date|date[ _]of[ _]survey|flown|acquired|surveyed)"
    r"(?: in| on)?[ \t:=]+([^;\n]+)",
    re.IGNORECASE | re.MULTILINE,
)
_DATE_WORDS = {"date", "datetime", "timestamp", "time", "year", "tarih"}
_OF_THE_FILE = {"created", "modified", "processed", "processing", "export", "exported", "issued"}
_ATTRIBUTES = ("date", "survey_date", "start_date", "time_coverage_start")


def parse_date(given: Any) -> str | None:
    """None if it is no date. Of 03/04/1990, which is March or April, only the year is kept."""
    text = _CLOCK.sub("", str(given).strip())
    if found := _YEAR_FIRST.fullmatch(text):
        month, day = found[3] or found[5], found[4] or found[6] or 15
        try:
            return f"{datetime(int(found[1]), int(month), int(day)):%Y-%m-%d}"
        except ValueError:
            return None
    if found := re.fullmatch(_YEAR + r"(\.\d*[1-9]\d*)", text):
        return f"{datetime(int(found[1]), 1, 1) + timedelta(365 * float(found[2])):%Y-%m-%d}"
    found = re.fullmatch(_YEAR + r"(?:\.0*)?", text) or _YEAR_LAST.fullmatch(text)
    return found[1] if found else None


def moment(date: str) -> datetime:
    """A year alone stands for its middle."""
    return datetime(int(date), 7, 1) if date.isdecimal() else datetime.fromisoformat(date)


def stated_date(content: Table | xr.Dataset) -> tuple[str, str] | None:
    """When the source says that it was measured, and where it says so."""
    for where, text in _candidates(content):
        if (date := parse_date(text)) and moment(date).year < 2030:
            return date, where
    return None


def _candidates(content: Table | xr.Dataset) -> Iterator[tuple[str, Any]]:
    if isinstance(content, Table):
        title = content.title
        columns = {n: content.cells.iloc[:, at] for at, n in enumerate(content.names or [])}
    else:
        title = str(content.attrs.get("title", ""))
        columns = {str(name): it for name, it in content.variables.items() if it.ndim < 2}
    for name, column in columns.items():
        words = words_in(name)
        if words & _DATE_WORDS and not words & _OF_THE_FILE:
            cells = list(np.ravel(column)[:: np.size(column) // 20 + 1])
            if not words & {"date", "year"}:  # a time of 1990 is in seconds, or ten past eight
                cells = [cell for cell in cells if re.search(r"\d[-/]\w", str(cell))]
            dates = sorted(filter(None, map(parse_date, cells)))
            if 2 * len(dates) > len(cells):
                yield f"the column {name!r}", dates[len(dates) // 2]
    for name in _ATTRIBUTES:
        yield "the file", content.attrs.get(name)
    for statement in _STATEMENT.findall(title):
        for text in (statement.rstrip(". "), *statement.split()[:1]):
            yield "the text above the data", text.rstrip(".,")

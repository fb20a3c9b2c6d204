"""What a file is, where nobody has said: a survey, or one of the files that go with one."""

from contextlib import suppress
from pathlib import Path

from gravlib._errors import InputError
from gravlib._files.columns.named_table import NamedTable, Vocabulary
from gravlib._files.columns.vocabulary import label, words_in
from gravlib._files.context import Context
from gravlib._files.fieldwork.boreholes import BOREHOLES
from gravlib._files.fieldwork.dem import read_dems
from gravlib._files.fieldwork.field_files import tables_in
from gravlib._files.fieldwork.magnetometers import meter_in
from gravlib._files.fieldwork.stations import DEGREES, FIELD_BOOK, METRIC
from gravlib._files.read import read

SURVEY, READINGS = "survey", "readings"  # or else the name of the setting that takes the file
_OF_TERRAIN = {"dem", "dtm", "srtm", "elevation", "terrain", "topo", "topography", "lidar"}


def kind_of_file(path: Path) -> str:
    """What cannot be told is a survey, so that `read` will say what is wrong with it."""
    if meter := meter_in(path):
        return "diurnal" if meter.is_base else READINGS if meter.field == "gravity" else SURVEY
    try:
        read(path)
    except InputError as refusal:
        if "`gravlib reduce`" in str(refusal):
            return READINGS
        tests = {READINGS: _is_field_book, "boreholes": _has_logs, "stations": _lists_stations}
        for kind, test in (tests | {"dem": _is_dem}).items():
            with suppress(InputError):
                if test(path):
                    return kind
    return SURVEY


def _tables(path: Path, vocabulary: Vocabulary) -> list[NamedTable]:
    """None if a column is named as an anomaly: that is a survey with some other fault."""
    tables = tables_in(path, vocabulary, Context())
    names = [name for it in tables for name in it.table.names or []]
    return [] if any(label(name).role == "value" for name in names) else tables


def _is_field_book(path: Path) -> bool:
    """One of a workbook's sheets is enough."""
    tables = tables_in(path, FIELD_BOOK, Context())
    return any(
        "station" in it and "reading" in it and it.column("reading")[1].role != "value"
        for it in tables
    )


def _has_logs(path: Path) -> bool:
    tables = _tables(path, BOREHOLES)
    return any("top" in it or "bottom" in it or ("end" in it and "name" in it) for it in tables)


def _lists_stations(path: Path) -> bool:
    """With a whole position, since an odd column of a survey may pass for half of one."""
    needed = [("station", *axes) for axes in (METRIC, DEGREES, ("distance", "upward"))]
    tables = _tables(path, FIELD_BOOK)
    return any(all(role in it for role in roles) for it in tables for roles in needed)


def _is_dem(path: Path) -> bool:
    """Any grid would pass for one, so its name must say so."""
    return bool(words_in(path.stem) & _OF_TERRAIN and read_dems(path))

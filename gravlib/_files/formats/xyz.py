"""Geosoft XYZ: a delimited table whose rows stand under headers such as "Line 10" and "Tie 900"."""

import re
from dataclasses import replace

import numpy as np

from gravlib._files.formats.delimited import read_delimited
from gravlib._files.hints import Hints
from gravlib._files.table import Table

_TOP = 200_000
_HEADER = re.compile(
    r"^[ \t]*(line|tie|test|trend|base|special|random)[ \t,;]*([a-z]{0,2}-?\d[\w.:-]*)[ \t,;]*$",
    re.IGNORECASE | re.MULTILINE,
)
_FLIGHT_OR_DATE = re.compile(r"^[ \t]*//[ \t]*(?:flight|date)[ \t]+\d.*", re.I | re.MULTILINE)


def read_xyz(text: str, hints: Hints, notes: list[str]) -> Table | None:
    """The rows of a Geosoft XYZ file, each with its line, or None if the text is something else."""
    if not any(found[1].lower() in ("line", "tie") for found in _HEADER.finditer(text[:_TOP])):
        return None
    starts, names, at, line = [], [""], 0, 1
    for found in _HEADER.finditer(text):
        line += text.count("\n", at, found.start())
        at = found.start()
        starts.append(line)
        names.append(found[2] if found[1].lower() == "line" else f"{found[1].title()} {found[2]}")
    table = read_delimited(_FLIGHT_OR_DATE.sub("", _HEADER.sub("", text)), hints, notes)
    notes.append(f"Read as Geosoft XYZ, with {len(starts):,} Line or Tie headers.")
    lines = np.array([name[:40] for name in names])[np.searchsorted(starts, table.cells.index)]
    return replace(table, lines=lines)

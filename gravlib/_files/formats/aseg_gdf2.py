"""ASEG-GDF2: records in NAME.dat, whose fields NAME.dfn defines, as in "TMI:F9.3:UNIT=nT".

The standard gives each field a width, but many writers only put spaces or commas between them.
"""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.columns.vocabulary import label
from gravlib._files.context import Context
from gravlib._files.formats.file import decode
from gravlib._files.formats.side_cars import beside, load_partner, unpacked_name
from gravlib._files.table import Table, numbers
from gravlib._files.to_survey.stated_units import column_name
from gravlib._files.to_survey.tidy import check_cells

_DEFN = re.compile(r"^\s*DEFN[\s\d]*ST\s*=\s*RECO?R?D\s*,\s*RT\s*=\s*(\w*)\s*;(.*)", re.I | re.M)
_FIELD = re.compile(
    r"\s*([^:]+?)\s*:\s*(\d{0,4})([AIFEDLX])(\d{0,3})(?:\.\d+)?\s*(?:[:,](.*))?", re.I
)
_DATA = ("", "DATA")  # the types of record that hold readings
_MAX_FIELDS = 5000


@dataclass(frozen=True)
class _Field:
    name: str
    width: int
    is_text: bool
    remarks: str

    def entry(self, key: str) -> str:
        found = re.search(rf"(?:^|[:,])\s*{key}\s*=([^:,]*)", self.remarks, re.IGNORECASE)
        return found[1].strip() if found else ""


def read_aseg_gdf2(path: Path, data: bytes, context: Context) -> Table | None:
    """The records of either file of the pair, or None if the file is something else."""
    if _DEFN.search(data[:2000].decode("latin-1").lstrip("ï»¿")):
        if (partner := beside(path, ".dat")) is None:
            raise InputError(
                "This only defines the fields of an ASEG-GDF2 file. Put the .dat file of the same "
                "name in the same folder."
            )
        definition, data = data, load_partner(partner, context)
    elif unpacked_name(path).suffix.lower() == ".dat" and (partner := beside(path, ".dfn")):
        definition = load_partner(partner, context)
    else:
        return None
    records = _DEFN.findall(decode(definition, Context(context.hints)))
    if not records:
        context.note(f"Ignored {partner.name}, which defines no fields.")
        return None
    fields = _fields([body for kind, body in records if kind.upper() in _DATA])
    others = ("COMM", *(kind for kind, _ in records if kind.upper() not in _DATA))
    lines = enumerate(decode(data, context).split("\n"), 1)
    rows = {at: row for at, line in lines if (row := line.rstrip()) and not row.startswith(others)}
    check_cells(len(rows), len(fields))
    rows, fields = _as_written(rows, fields)
    cells = _cells(rows, fields)
    context.note(f"Read as ASEG-GDF2, with {len(fields)} fields.")
    for at, it in enumerate(fields):
        if null := it.entry("NULL"):
            marker = numbers(pd.Series([null]), "point")[0][0]
            cells[at] = cells[at].mask(numbers(cells[at], "point")[0] == marker)
    units = [it.entry("UNITS?") for it in fields]
    names = [column_name(it.name, unit) for it, unit in zip(fields, units, strict=True)]
    return Table(cells, names, title=_map_system(fields), attrs={"units": units})


def _fields(bodies: list[str]) -> list[_Field]:
    """The columns in order. An array, such as 30F10.4, is that many columns."""
    fields: list[_Field] = []
    for body in bodies:
        for at, part in enumerate(body.split(";")):
            if found := _FIELD.fullmatch(part):
                name, repeats, kind, width, remarks = found.groups("")
                if kind in "Xx":
                    repeats, width = "", width or repeats
                count = min(int(repeats or 1), _MAX_FIELDS + 1 - len(fields))
                names = [f"{name}[{n + 1}]" for n in range(count)] if count != 1 else [name]
                fields += [_Field(it, int(width or 1), kind in "Aa", remarks) for it in names]
            elif not at and not re.match(r"\s*(END\s+DEFN|$)", part, re.IGNORECASE):
                raise InputError(
                    f"The .dfn file defines a field as {part.strip()[:40]!r}. Give it a name and "
                    "a format, as in TMI:F9.3."
                )
    if not 0 < len(fields) <= _MAX_FIELDS:
        raise InputError(f"The .dfn file must define 1 to {_MAX_FIELDS:,} fields. Correct it.")
    return fields


def _as_written(rows: dict[int, str], fields: list[_Field]) -> tuple[dict[int, str], list[_Field]]:
    """Some writers define the record's type, RT, and leave it out. Some end a record with *."""
    if not rows:
        raise InputError("The .dat file holds no records. Copy it again.")
    first = next(iter(rows.values()))
    width = sum(it.width for it in fields)
    has_type = first.lstrip().upper().startswith("DATA")
    has_type |= first[:4].isspace() and width in (len(first), len(first.rstrip(" *")))
    if fields[0].name.upper() == "RT" and len(fields) > 1 and not has_type:
        fields, width = fields[1:], width - fields[0].width
    is_last_value = first.endswith(" *") and (
        len(first) == width or len(first.split()) == len(fields)
    )
    if not is_last_value and all(row.endswith("*") for row in rows.values()):
        rows = {at: row[:-1].rstrip(" ,\t") for at, row in rows.items()}
    return rows, fields


def _cells(rows: dict[int, str], fields: list[_Field]) -> pd.DataFrame:
    is_name = [it.is_text or label(it.name).role == "line" for it in fields]
    cells = pd.read_csv(
        io.BytesIO(_tab_separated(rows, fields)),
        sep="\t",
        names=range(len(fields)),
        dtype={at: str for at in range(len(fields)) if is_name[at]},
        quoting=csv.QUOTE_NONE,
        skipinitialspace=True,
        skip_blank_lines=False,
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )
    return cells.set_axis(list(rows))


def _tab_separated(rows: dict[int, str], fields: list[_Field]) -> bytes:
    """The records, cut at the fields' widths if they have them, and else at their separators."""
    ends = np.cumsum([it.width for it in fields])
    lengths = np.array([len(row) for row in rows.values()])
    text = "\n".join(rows.values())
    has_widths = not re.search("[\t,]", text) or any(it.is_text for it in fields)
    if not (has_widths and np.all(lengths == ends[-1])):
        split = ["\t".join(row.replace(",", " ").split()) for row in rows.values()]
        is_whole = np.array([row.count("\t") + 1 == len(fields) for row in split])
        if is_whole.all():
            return "\n".join(split).encode()
        # Numbers stand at the right of their fields, so a record cannot end inside one.
        last = np.searchsorted(ends, lengths)
        fits = np.isin(lengths, ends) | np.array([*(it.is_text for it in fields), False])[last]
        if not (has_widths and fits.all()):
            line = list(rows)[np.argmin(max(is_whole, fits & has_widths, key=np.sum))]
            raise InputError(
                f"Line {line} does not hold the {len(fields)} fields that the .dfn file defines. "
                "Correct that line, or check that the two files belong together."
            )
    padded = "".join(row.ljust(ends[-1]) + "\n" for row in rows.values()).replace("\t", " ")
    letters = np.frombuffer(padded.encode("ascii", "replace"), "uint8").reshape(len(rows), -1)
    return np.insert(letters, ends[:-1], ord("\t"), axis=1).tobytes()


def _map_system(fields: list[_Field]) -> str:
    """What is said of the eastings, if there is one such column; Australia's grid as its code."""
    eastings = [it for it in fields if label(it.name).role == "easting"]
    said = f"{eastings[0].name} {eastings[0].remarks}" if len(eastings) == 1 else ""
    datum = re.search(r"GDA[ _]?(94|2020)", said, re.IGNORECASE)
    zone = re.search(r"MGA(?:94|2020)?[ _]*(?:zone|z)?[ _=]*(49|5[0-6])(?!\d)", said, re.IGNORECASE)
    if datum and zone:
        return f"EPSG:{(28300 if datum[1] == '94' else 7800) + int(zone[1])}"
    return said

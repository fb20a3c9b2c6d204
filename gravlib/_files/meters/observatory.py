"""IAGA-2002, in which observatories publish the field. Its times are UTC."""

import numpy as np

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.meters.records import Records, numbered_lines, skip, table_of
from gravlib._files.table import Table

_NOT_MEASURED = 88_888  # and 99,999 is a gap


def read_iaga(text: str, context: Context) -> Table:
    """The total field: F, or else the size of the vector."""
    records: Records = {}
    elements: list[str] = []
    for number, line in numbered_lines(text):
        date, *cells = line.split()
        if date == "DATE":
            elements = [name[-1] for name in cells[2:6]]
        elif elements:
            try:
                values = dict(zip(elements, map(float, cells[2:]), strict=True))
            except ValueError:
                skip(number, line, context)
                continue
            known = {name: it if it < _NOT_MEASURED else np.nan for name, it in values.items()}
            vector = np.linalg.norm([known[it] for it in known if it in "XYZHE"])
            records[number] = {
                "date": date,
                "time (UTC)": cells[0],
                "F (nT)": known.get("F", np.nan),
            }
            records[number]["vector"] = vector if {"Z"} < {*known} else np.nan
    has_scalar = any(np.isfinite(it["F (nT)"]) for it in records.values())
    for it in records.values():
        vector = it.pop("vector")
        it["F (nT)"] = it["F (nT)"] if has_scalar else vector
    if not has_scalar:
        context.note("The record has no F, so the total field is the size of its vector.")
    if not any(np.isfinite(it["F (nT)"]) for it in records.values()):
        raise InputError("The record holds only gaps. Give another day's, or another station's.")
    return table_of(records)

"""IAGA-2002, in which observatories publish the field. Its times are UTC."""

import numpy as np
import pandas as pd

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
            records[number] = {"date": date, "time (UTC)": cells[0], **known}
    rows = pd.DataFrame.from_dict(records, "index").reindex(
        columns=["date", "time (UTC)", *elements]
    )
    total = rows.get("F", pd.Series(np.nan, rows.index))
    if total.isna().all() and "Z" in rows:
        context.note("The record has no F, so the total field is the size of its vector.")
        total = (rows.filter(items=[*"XYZHE"]) ** 2).sum(axis=1, skipna=False) ** 0.5
    if total.isna().all():
        raise InputError("The record holds only gaps. Give another day's, or another station's.")
    return table_of(rows.iloc[:, :2].assign(**{"F (nT)": total}).to_dict("index"))

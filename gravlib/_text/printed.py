"""An answer as a row of parts, and the ways in which it is printed: plain text, HTML, a report."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from gravlib._findings import Findings
from gravlib._text import anomaly_words, basin_words, client_words, target_words
from gravlib._text.templating import Macros

_MOST_ROWS = 20  # of the list of anomalies, which then still fits a screen
_WHOLE_LIST = (
    "All are in anomalies.csv, which a report and `gravlib fit --out DIR` write, and in "
    "answer.anomalies."
)
_WORDS = {"anomaly_words": anomaly_words, "basin_words": basin_words, "target_words": target_words}
_WORDS |= {"client_words": client_words}
HTML = Macros("parts.html")
REPORT = Macros("report.html", **_WORDS)
APPENDIX = Macros("appendix.html", **_WORDS)
CAPTIONS = Macros("captions.txt", **_WORDS)


class Part(NamedTuple):
    """A table, or else a paragraph with a list under it."""

    text: str = ""
    lines: Sequence[str] = ()
    mark: str = "-"  # of each line, in plain text
    table: pd.DataFrame | None = None
    has_index: bool = True  # whether the table's rows have names
    is_small: bool = False


def as_text(answer: Findings) -> str:
    return "\n\n".join(map(_in_text, _parts(answer)))


def _in_text(part: Part) -> str:
    if part.table is not None:
        return part.table.to_string(index=part.has_index)
    return "\n".join([part.text, *(f"  {part.mark} {line}" for line in part.lines)])


def as_html(answer: Findings) -> str:
    return HTML.without_mathematics(HTML.parts(_parts(answer)))


def _parts(answer: Findings) -> list[Part]:
    if answer.basin is not None:
        doubts = [Part("Reasons for doubt:", answer.warnings, "!")] if answer.warnings else []
        return [Part(basin_words.summary_of(answer.to_dict())), *doubts, *details(answer)]
    parts = _tables(answer)
    for number, target in enumerate(answer.targets, 1):
        parts.append(Part(target_words.paragraph_on(answer, number), target.warnings, "!"))
    if anomaly_words.has_list(answer):
        parts += _short_list(answer)
    if answer.warnings:
        heading = "For the whole survey:" if answer.targets or answer.anomalies else "No targets."
        parts.append(Part(heading, answer.warnings, "!"))
    return parts + _limits(answer) + _lists(answer)


def details(answer: Findings) -> list[Part]:
    """The tables and the lists, without the finding, the holes and the warnings."""
    if answer.basin is None:
        is_clear_site = all(row.doubtful for row in answer.anomalies) and not answer.targets
        limits = [] if is_clear_site else _limits(answer)  # which its first page has
        return _tables(answer, in_report=True) + _unseen(answer) + _lists(answer) + limits
    record, level = answer.to_dict(), answer.survey.attrs["depth_from"]
    parts = [Part(table=basin_words.totals_table(record["basin"]))]
    parts.append(Part(f"Brackets hold 90% intervals. Depths are below the {level}."))
    if named := [basin_words.named_hole(it) for it in record["basin"]["holes_at"]]:
        parts.append(Part("At the places that you named:", named))
    if holes := record["boreholes"]:
        parts += [Part(basin_words.agreement(holes)), Part(table=basin_words.borehole_table(holes))]
    return parts + _lists(answer)


def _tables(answer: Findings, *, in_report: bool = False) -> list[Part]:
    """A report has given its holes already, and gives no sizes for a body that it denies."""
    numbers = range(1, len(answer.targets) + 1)
    shown = [it for it in numbers if not (in_report and client_words.is_denied(answer, it))]
    tables = [Part(table=it) for it in target_words.tables(answer, shown, in_report=in_report)]
    legend = Part(target_words.legend(answer, in_report=in_report), is_small=True)
    return [*tables, legend] if tables else []


def _unseen(answer: Findings) -> list[Part]:
    lines = []
    for number, target in enumerate(answer.targets, 1):
        doubts = " ".join([client_words.depths_by_shape(target), *target.unseen]).strip()
        if doubts and not (target.is_iron or client_words.is_denied(answer, number)):
            lines.append(f"Target {number}. {doubts}" if len(answer.targets) > 1 else doubts)
    return [Part("What the survey leaves open:", lines)] if lines else []


def _limits(answer: Findings) -> list[Part]:
    if not answer.detection_limit:
        return []
    return [Part(target_words.about_limits(answer)), Part(table=target_words.limits_table(answer))]


def _lists(answer: Findings) -> list[Part]:
    return [Part(heading, lines) for heading, lines in target_words.lists(answer)]


def _short_list(answer: Findings) -> list[Part]:
    shown = anomaly_words.foremost(answer, _MOST_ROWS)
    table, key = anomaly_words.table_of(answer, shown)
    more = anomaly_words.left_out(answer, shown, _WHOLE_LIST)
    below = f"{more} {anomaly_words.about_table(answer, shown)}".lstrip()
    return [
        Part(anomaly_words.census(answer)),
        Part(table=table, has_index=False),
        Part(below, key),
    ]

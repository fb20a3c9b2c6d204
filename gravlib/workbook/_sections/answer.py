"""The report's opening, from the title to the tables, and its closing record."""

from pathlib import Path

from gravlib._files.report_summary import read_summary
from gravlib.inversion._targets.results import wording
from gravlib.inversion._targets.results.answer import Answer, at_boreholes
from gravlib.inversion._targets.results.list_wording import has_list
from gravlib.workbook import figures
from gravlib.workbook._basin.answer import BasinAnswer
from gravlib.workbook._basin.wording import details, html_of
from gravlib.workbook._markup import bullets, show, tag
from gravlib.workbook._sections.anomalies import show_anomalies
from gravlib.workbook._sections.front import show_front
from gravlib.workbook._sections.pieces import listed, show_figure, table_html, without_flags
from gravlib.workbook._sections.survey import show_survey

_BASIN_FIT = (
    "The readings, the fit and the floor. Residuals that look like random scatter mean that no "
    "more can be had from these data; a pattern means that the ground is more complicated."
)


def show_answer(
    answer: Answer | BasinAnswer,
    *,
    title: str | None = None,
    client: str | None = None,
    author: str | None = None,
    summary: str | Path | None = None,
) -> None:
    """Show a report's first page, then the survey, the method, the anomalies and the targets.

    Parameters
    ----------
    answer
        From `gravlib.interpret`, or a basin from `explore_survey`.
    title, client, author
        Plain text for the head of the page. The title is by default the survey's name.
    summary
        A file of plain text to put above the finding. A blank line starts a paragraph.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_answer(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    show_front(answer, title, client, author, read_summary(summary) if summary else "")
    show_survey(answer)
    if isinstance(answer, BasinAnswer):
        record = answer.to_dict()
        record["notes"] = list(map(without_flags, record["notes"]))
        show(tag("h2", "The results in detail"), html_of(details(record)))
        show_figure(figures.basin(answer.basin), _BASIN_FIT)
        return
    if has_list(answer):
        show_anomalies(answer)
    parts = [table_html(table) for table in wording.tables(answer)]
    parts += [f"<p>{tag('small', wording.legend(answer))}</p>"] if answer.targets else []
    for heading, items in wording.lists(answer, at_boreholes(answer)):
        parts += [tag("p", heading), listed(items)]
    if parts:
        heading = "The targets in detail" if has_list(answer) else "The results in detail"
        show(tag("h2", heading) if answer.targets or not has_list(answer) else "", *parts)


def show_provenance(answer: Answer | BasinAnswer) -> None:
    """Show how the file was understood, and what is needed to get these numbers again.

    Parameters
    ----------
    answer
        From `gravlib.interpret`, or a basin from `explore_survey`.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_provenance(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    <IPython.core.display.HTML object>
    """
    record = answer.to_dict()
    source, provenance = record["input"], record["provenance"]
    settings = {**provenance["parameters"], "seed": provenance["seed"]}
    lines = [
        f"File: {source['name']}; SHA-256 {source['sha256'] or 'none'}",
        "Settings: "
        + ", ".join(
            f"{k.replace('_', ' ')} {_setting(v)}" for k, v in settings.items() if v is not None
        ),
        "Software: " + ", ".join(f"{name} {v}" for name, v in provenance["versions"].items()),
    ]
    show(tag("h3", "What was read"), listed(source["notes"]))
    show(tag("h3", "To repeat this report"), bullets(lines))


def _setting(value: object) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{name} {_setting(it)}' for name, it in value.items())})"
    return f"{value:.10g}" if isinstance(value, float) else str(value)

"""What `report` and `fit` do when they are given a batch."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from gravlib._cli.batch.index import labels, tally
from gravlib._cli.batch.plan import INDEX, SUMMARY, plan
from gravlib._cli.batch.runner import run_batch
from gravlib._cli.batch.runs import Outcome, Run
from gravlib._cli.batch.work import ANSWER
from gravlib._errors import InputError
from gravlib.workbook._results import FORMAT, to_json


def batch(
    files: Sequence[Path],
    sets: dict[str, dict[str, Any]],
    notebook: Path | None,
    out: Path | None,
    *,
    suffix: str,
    as_json: bool = False,
    by_line: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> int:
    """Run a notebook, or with none fit and print, and return the exit status."""
    runs = plan(files, sets, notebook, by_line=by_line, suffix=suffix)
    if len({run.refusal for run in runs}) == 1 and runs[0].refusal:
        raise InputError(runs[0].refusal)
    outcomes = run_batch(runs, out, jobs, scheduler)
    if as_json:
        click.echo(to_json(list(map(_record, runs, outcomes))), nl=False)
    elif notebook is None:
        click.echo("\n\n".join(map(_answer, runs, outcomes)))
    click.echo(tally(outcomes), err=True)
    if out:
        paths = f"Index: {out.resolve() / INDEX}\nSummary: {out.resolve() / SUMMARY}"
        click.echo(paths, err=notebook is None)
    return max(outcome.exit_status for outcome in outcomes)


def _record(run: Run, outcome: Outcome) -> dict[str, Any]:
    return {"format": FORMAT, **labels(run, outcome), **outcome.json("results.json")}


def _answer(run: Run, outcome: Outcome) -> str:
    text = f"Failed. {outcome.message}" if outcome.message else outcome.files[ANSWER].decode()
    return f"== {run.title} ==\n{text.rstrip()}"

"""Do a batch's runs, each stored as soon as it ends, so that a stopped batch can be resumed."""

import sys
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from gravlib._cli import FAILED
from gravlib._cli.batch import index, workers
from gravlib._cli.batch.plan import INDEX, SUMMARY, plan
from gravlib._cli.batch.runs import ANSWER, FINISHED, NOT_RUN, UNCHANGED, Outcome, Run
from gravlib._errors import InputError, readable
from gravlib._files.output.exports import FORMAT, to_json
from gravlib._files.output.staging import check_free, files_made_from, staged

_SUMMED_UP = ("results.json", "targets.geojson", ANSWER)  # all that need stay in memory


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
    outcomes = _outcomes(runs, out, jobs, scheduler)
    if as_json:
        click.echo(to_json(list(map(_record, runs, outcomes))), nl=False)
    elif notebook is None:
        click.echo("\n\n".join(map(_answer, runs, outcomes)))
    click.echo(index.tally(outcomes), err=True)
    if out:
        paths = f"Index: {out.resolve() / INDEX}\nSummary: {out.resolve() / SUMMARY}"
        click.echo(readable(paths), err=notebook is None)
    return max(outcome.exit_status for outcome in outcomes)


def _record(run: Run, outcome: Outcome) -> dict[str, Any]:
    return {"format": FORMAT, **index.labels(run, outcome), **outcome.json("results.json")}


def _answer(run: Run, outcome: Outcome) -> str:
    text = f"Failed. {outcome.message}" if outcome.message else outcome.files[ANSWER].decode()
    return f"== {run.title} ==\n{text.rstrip()}"


def _outcomes(
    runs: list[Run], out: Path | None, jobs: int | None, scheduler: str | None
) -> list[Outcome]:
    """The outcome of each run. With `out`, each gets a folder there, beside the index."""
    if out:
        index.check_folder(out)
    outcomes = {run.name: NOT_RUN for run in runs}
    place = workers.cluster(scheduler, jobs) if scheduler else workers.local(jobs or 1)
    with place as pool, tqdm(total=len(runs), unit="run", leave=False, disable=None) as bar:
        try:
            for count, (run, outcome) in enumerate(_ended(runs, out, pool), 1):
                kept = {name: outcome.files[name] for name in _SUMMED_UP if name in outcome.files}
                outcomes[run.name] = replace(outcome, files=kept)
                bar.write(f"[{count}/{len(runs)}] {run.name}: {_news(outcome)}", sys.stderr)
                bar.update()
        finally:
            if out:
                index.write(runs, list(outcomes.values()), out)
    return list(outcomes.values())


def _ended(
    runs: list[Run], out: Path | None, pool: workers.Workers
) -> Iterator[tuple[Run, Outcome]]:
    """Each run as it ends.

    A dying worker takes its other runs with it, and memory may suffice for one run but not for
    several. So a run that does not come back is tried once more at the end, alone.
    """
    lost = []
    for run, end in _attempts(runs, out, pool):
        if isinstance(end, Outcome):
            yield run, end
        else:
            lost.append(run)
    for run, end in _attempts(lost, out, pool._replace(room=lambda: 1)):
        yield run, end if isinstance(end, Outcome) else _given_up(end, pool)


def _attempts(
    runs: list[Run], out: Path | None, pool: workers.Workers
) -> Iterator[tuple[Run, Outcome | BaseException]]:
    """Try each run once. Few are handed over at a time, since each may carry a large file."""
    waiting = deque(runs)
    pending: dict[Future, tuple[Run, str]] = {}
    while waiting or pending:
        if waiting and (not pending or len(pending) < pool.room()):
            run = waiting.popleft()
            try:
                if run.refusal:
                    raise InputError(run.refusal)
                fingerprint = run.fingerprint()
                if out and (earlier := _earlier(out / run.name, fingerprint)):
                    yield run, earlier
                else:
                    pending[pool.submit(run)] = run, fingerprint
            except Exception as error:  # also a cluster that has gone, however Dask says so
                yield run, Outcome.of_error(error)
            continue
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            run, fingerprint = pending.pop(future)
            # `work` raises nothing, so an exception is the worker's own.
            fault = (
                CancelledError("The cluster dropped it.")
                if future.cancelled()
                else future.exception()
            )
            yield run, fault or _stored(future.result(), out and out / run.name, fingerprint)


def _given_up(error: BaseException, pool: workers.Workers) -> Outcome:
    message = f"The worker could not do the run. {type(error).__name__}: {error}"
    if isinstance(error, pool.deaths):
        message = "The worker died or was lost twice, perhaps for lack of memory."
    return Outcome("failed", message=message, exit_status=FAILED)


def _earlier(folder: Path, fingerprint: str) -> Outcome | None:
    """The run's outcome if its folder already holds it. InputError if the folder is taken."""
    check_free(folder)
    if not (names := files_made_from(folder, fingerprint)):
        return None
    files = {name: (folder / name).read_bytes() for name in _SUMMED_UP if name in names}
    outcome = Outcome(UNCHANGED, files)
    try:
        outcome.json("results.json"), outcome.json("targets.geojson")
    except ValueError:
        return None
    return outcome


def _stored(outcome: Outcome, folder: Path | None, fingerprint: str) -> Outcome:
    if folder is None or outcome.status != FINISHED:
        return outcome
    try:
        with staged(folder, made_from=fingerprint) as staging:
            for name, content in outcome.files.items():
                (staging / Path(name).name).write_bytes(content)
    except (InputError, OSError) as error:
        return Outcome.of_error(error)
    return outcome


def _news(outcome: Outcome) -> str:
    if outcome.status == UNCHANGED:
        return "unchanged, so skipped"
    return f"failed. {outcome.message}" if outcome.message else outcome.status

"""Do a batch's runs, each stored as soon as it ends, so that a stopped batch can be resumed."""

import sys
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from gravlib._cli.batch import index, workers
from gravlib._cli.batch.runs import FINISHED, NOT_RUN, UNCHANGED, WORKER_DIED, Outcome, Run
from gravlib._cli.batch.work import ANSWER, work
from gravlib._errors import InputError
from gravlib.workbook._folder import check_free, files_made_from, staged

_SUMMED_UP = ("results.json", "targets.geojson", ANSWER)  # all that need stay in memory


def run_batch(
    runs: list[Run], out: Path | None, jobs: int | None, scheduler: str | None
) -> list[Outcome]:
    """The outcome of each run. With `out`, each gets a folder there, beside the index."""
    if out:
        index.check_folder(out)
    outcomes = {run.name: NOT_RUN for run in runs}
    place = workers.cluster(scheduler, jobs) if scheduler else workers.local(jobs or 1)
    with place as pool, tqdm(total=len(runs), unit="run", leave=False, disable=None) as bar:
        try:
            for count, (run, outcome) in enumerate(_ended(runs, out, pool, bool(scheduler)), 1):
                kept = {name: outcome.files[name] for name in _SUMMED_UP if name in outcome.files}
                outcomes[run.name] = replace(outcome, files=kept)
                bar.write(f"[{count}/{len(runs)}] {run.name}: {_news(outcome)}", sys.stderr)
                bar.update()
        finally:
            if out:
                index.write(runs, list(outcomes.values()), out)
    return list(outcomes.values())


def _ended(
    runs: list[Run], out: Path | None, pool: workers.Workers, is_remote: bool
) -> Iterator[tuple[Run, Outcome]]:
    """Each run as it ends. Few are handed over at a time, since each may carry a large file."""
    executor, room = pool
    pending: dict[Future, tuple[Run, str]] = {}
    lost: list[Run] = []

    def collect(is_last_try: bool) -> Iterator[tuple[Run, Outcome]]:
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            run, fingerprint = pending.pop(future)
            # `work` raises nothing, so an exception is the worker's own
            if not (future.cancelled() or future.exception()):
                yield run, _stored(future.result(), out and out / run.name, fingerprint)
            elif is_last_try:
                yield run, WORKER_DIED
            else:
                lost.append(run)

    def start(run: Run) -> Outcome | None:
        try:
            if run.refusal:
                raise InputError(run.refusal)
            fingerprint = run.fingerprint()
            if out and (earlier := _earlier(out / run.name, fingerprint)):
                return earlier
            pending[executor.submit(work, run.packed() if is_remote else run)] = run, fingerprint
        except Exception as error:  # also a cluster that has gone, in whichever way Dask says so
            return Outcome.of_error(error)
        return None

    # A dying worker takes its other runs with it, and memory may suffice for one run but not for
    # several. So each lost run is tried once more, alone.
    for queue, is_last_try in ((runs, False), (lost, True)):
        for run in queue:
            if outcome := start(run):
                yield run, outcome
            while pending and (is_last_try or len(pending) >= room()):
                yield from collect(is_last_try)
        while pending:
            yield from collect(is_last_try)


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

"""Where runs are done: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import click
from tqdm import tqdm

from gravlib._cli.batch.runs import Outcome, Run, work
from gravlib._errors import InputError

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class Workers(NamedTuple):
    submit: Callable[[Run], Future]
    room: Callable[[], int]  # how many runs they should hold at present
    deaths: tuple[type[Exception], ...] = (BrokenExecutor,)  # the errors that mean a worker died


@contextmanager
def local(jobs: int) -> Iterator[Workers]:
    with (
        tempfile.TemporaryDirectory(prefix="gravlib-", ignore_cleanup_errors=True) as scratch,
        _Processes(scratch, threads=max((os.cpu_count() or 1) // jobs, 1)) as processes,
    ):
        yield Workers(partial(processes.submit, work), lambda: jobs)


@contextmanager
def cluster(address: str, jobs: int | None) -> Iterator[Workers]:
    try:
        from distributed import Client, Event, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask's distributed, which is gravlib's cluster extra. "
            "Install it with: python -m pip install distributed"
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786."
        ) from None

    def room() -> int:
        # Workers come and go. A few more runs than threads keep them busy.
        with suppress(Exception):  # a lost scheduler shows in the runs themselves
            return jobs or sum(client.nthreads().values()) + 2
        return 1

    executor, marks = client.get_executor(pure=False), []

    def submit(run: Run) -> Future:
        marks.append(f"gravlib-{uuid4()}")
        return executor.submit(_work_once, run.packed(), marks[-1])

    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # the input is meant to travel
        if not client.nthreads():
            click.echo(f"Waiting for a worker to join {address}.", err=True)
        try:
            yield Workers(submit, room, (BrokenExecutor, KilledWorker))
        finally:
            with suppress(Exception):  # the scheduler may have gone
                for mark in marks if client.status == "running" else []:
                    Event(mark, client).clear()


def _work_once(run: Run, mark: str) -> Outcome:
    """Dask hands a dead worker's task to three others. The mark keeps it from killing them."""
    from distributed import Event

    started = Event(mark)  # kept by the scheduler
    if started.is_set():
        raise BrokenExecutor("The worker that began this run was lost.")
    started.set()
    return work(run)


class _Processes(Executor):
    """A pool for each process, since one death in a shared pool fails every run in it."""

    def __init__(self, scratch: str, threads: int) -> None:
        self._context = multiprocessing.get_context("spawn")
        lifeline, self._held_end = self._context.Pipe(duplex=False)
        self._settings = (lifeline, scratch, threads)
        self._latest: dict[ProcessPoolExecutor, Future] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        for pool in [pool for pool, future in self._latest.items() if future.done()]:
            try:
                self._latest[pool] = pool.submit(function, *args, **kwargs)
                return self._latest[pool]
            except BrokenExecutor:
                del self._latest[pool]
        pool = ProcessPoolExecutor(1, self._context, _start_process, self._settings)
        self._latest[pool] = pool.submit(function, *args, **kwargs)
        return self._latest[pool]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if not all(future.done() for future in self._latest.values()):
            self._held_end.close()
        for pool in self._latest:
            pool.shutdown(wait)


def _start_process(lifeline: Any, scratch: str, threads: int) -> None:
    def end_with_the_batch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # returns only when the batch is stopped or killed
        os._exit(1)

    threading.Thread(target=end_with_the_batch, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    # Each run's own progress bar would write over the batch's.
    sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a stopped process would leak
    for library in _THREAD_VARIABLES:
        os.environ.setdefault(f"{library}_NUM_THREADS", str(threads))

"""Time and peak memory of one piece of work, in a process of its own. Linux and macOS."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple


class Measured(NamedTuple):
    result: Any
    seconds: float  # wall clock, the median of the repeats
    megabytes: float  # the whole process at its peak, libraries included
    cpu_seconds: float  # of all its threads, which other work on the machine barely changes

    def cells(self) -> list[str]:
        seconds = f"{self.seconds:.3g}" if self.seconds < 100 else f"{self.seconds:.0f}"
        return [seconds, f"{self.megabytes:,.0f}"]

    def in_cpu_time(self) -> "Measured":
        return self._replace(seconds=self.cpu_seconds)

    def against(self, peer: "Measured") -> str:
        return f"gravlib: {peer.seconds / self.seconds:.0f} times faster"


def measure(work: Callable, arguments: tuple, warm_up: tuple, repeats: int = 1) -> Measured:
    """`work(*warm_up)` runs first and untimed, so that imports and compiling are not counted."""
    # A spawned process would inherit this one's peak memory as its own.
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(1, context) as process:
        return process.submit(_run, work, arguments, warm_up, repeats).result()


def _run(work: Callable, arguments: tuple, warm_up: tuple, repeats: int) -> Measured:
    work(*warm_up)
    times, cpu_times = [], []
    for _ in range(repeats):
        start, cpu_start = time.perf_counter(), time.process_time()
        result = work(*arguments)
        times.append(time.perf_counter() - start)
        cpu_times.append(time.process_time() - cpu_start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    return Measured(result, statistics.median(times), megabytes, statistics.median(cpu_times))


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    """As Markdown, a row at a time."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n{'| --- ' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)

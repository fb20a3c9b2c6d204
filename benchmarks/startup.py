"""How long a new Python process takes to get ready: python benchmarks/startup.py"""

import statistics
import subprocess
import sys
import time

from measure import print_table

COMMANDS = {
    "import harmonica": ["-c", "import harmonica"],
    "import gravlib": ["-c", "import gravlib"],
    "gravlib --help": ["-m", "gravlib", "--help"],
}


def seconds(arguments: list[str]) -> float:
    """The median of seven runs, after one that fills the disk cache."""
    times = []
    for _ in range(8):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


if __name__ == "__main__":
    taken = {name: seconds(arguments) for name, arguments in COMMANDS.items()}
    peer = taken["import harmonica"]
    rows = ([f"`{name}`", f"{each:.3f}", f"{each / peer:.0%}"] for name, each in taken.items())
    print_table("Start-up", ["Command", "Seconds", "Share of Harmonica's"], rows)

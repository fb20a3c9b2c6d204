"""Time and memory of `gravlib report` on the Osborne airborne survey, and on parts of it.

GRAVLIB_FIELD_DATA names the folder that holds field/. Needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

HINTS = ["--inclination", "-52.98", "--declination", "6.51", "--clearance", "80"]
MINE = [140.57183, -22.09421]


def measure(*arguments: str | Path) -> str:
    """Run gravlib. The CPU time covers its children; the memory is the largest process's."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "gravlib", *arguments, *HINTS]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"gravlib {arguments[0]} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cpu, clock = usage.ru_utime + usage.ru_stime, time.perf_counter() - start
    return f"{cpu:.0f} s CPU, {clock:.0f} s clock, {peak / 1e9:.2f} GB"


def nearest_the_mine(table: pd.DataFrame, count: int) -> pd.DataFrame:
    offsets = abs(table[["longitude", "latitude"]].to_numpy() - MINE).max(axis=1)
    return table.iloc[offsets.argsort(kind="stable")[:count]].sort_index()


def main() -> None:
    if "GRAVLIB_FIELD_DATA" not in os.environ:
        sys.exit("Set GRAVLIB_FIELD_DATA to the folder that holds field/.")
    field = Path(os.environ["GRAVLIB_FIELD_DATA"], "field")
    crop, whole = field / "osborne_mine_crop.csv", field / "osborne-magnetic.csv.xz"
    with tempfile.TemporaryDirectory() as folder:
        table, count = pd.read_csv(whole), len(pd.read_csv(crop))
        tenfold = Path(folder, "tenfold.csv")
        nearest_the_mine(table, 10 * count).to_csv(tenfold, index=False)
        for path, rows in ((crop, count), (tenfold, 10 * count), (whole, len(table))):
            print(f"{rows:>7,} rows, info:   {measure('info', path)}", flush=True)
            report = measure("report", path, "--out", Path(folder, str(rows)))
            print(f"{rows:>7,} rows, report: {report}", flush=True)


if __name__ == "__main__":
    main()

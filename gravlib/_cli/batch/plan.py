"""From files, lines and parameter sets to a list of runs."""

import os
import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gravlib._cli.batch.runs import File, Run
from gravlib._errors import InputError, readable
from gravlib._files.context import noted
from gravlib._files.fieldwork.magnetometers import is_own_log
from gravlib._files.parameter_file import named_files
from gravlib._files.read import read_lines
from gravlib._run.survey_source import reduction_options, survey_for
from gravlib._settings import Settings, used_by
from gravlib.survey import read, write_netcdf

INDEX, SUMMARY = "index.html", "summary.csv"
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows
_LONGEST_BYTES = 70  # of each of a name's three parts; a file system allows 255 in all


def plan(
    files: Sequence[Path],
    sets: dict[str, dict[str, Any]],
    notebook: Path | None,
    *,
    by_line: bool,
    suffix: str,
) -> list[Run]:
    """Every set on every file, or on the set's own `data`. `suffix` ends each folder's name."""
    runs = []
    document = File(str(notebook)) if notebook else None
    for file in [str(file) for file in files] or [""]:
        for set_name, values in sets.items():
            parameters = dict(values)
            own = parameters.pop("data", None)
            data = File(str(_path(file or own))) if file or own else None
            if data is None and (by_line or notebook is None):
                raise InputError("No survey file was given. Name one after the command.")
            if by_line and parameters.get("at"):
                raise InputError(
                    "--by-line cannot tell which line a place belongs to. Fit that line alone, or "
                    "the whole map, or leave --at out."
                )
            others = {key: File(str(_path(parameters.pop(key)))) for key in named_files(parameters)}
            if by_line and ("boreholes" in others or parameters.get("hole_at")):
                raise InputError(
                    "--by-line cannot tell which line a hole belongs to. Fit that line alone, or "
                    "the whole map, or leave --boreholes and --hole-at out."
                )
            runs.append(Run("", document, data, parameters, set=set_name, others=others))
    runs = _labelled(runs)
    stems = _stems({run.file for run in runs})
    if by_line:
        split: dict[str, Any] = {}  # so that sets with the same hints split a file once
        runs = [line for run in runs for line in _each_line(run, split)]
    names = distinct([_folder_name(stems[run.file], run, suffix) for run in runs])
    return [replace(run, name=name) for run, name in zip(runs, names, strict=True)]


def _path(source: str) -> Path:
    return Path(source).expanduser() if source.startswith("~/") else Path(source)


def _labelled(runs: list[Run]) -> list[Run]:
    """Each run once, with its file's name and as few of its folders as tell it from the others.

    Whole paths would show the author's folders to whoever gets the index.
    """
    # Unlike resolve, abspath keeps the name of a link.
    paths = [Path(os.path.abspath(run.data.path)).parts if run.data else () for run in runs]  # noqa: PTH100
    tails = Counter(parts[start:] for parts in set(paths) for start in range(len(parts)))
    labelled = {}
    for run, parts in zip(runs, paths, strict=True):
        own = (parts[start:] for start in reversed(range(len(parts))))
        tail = next((tail for tail in own if tails[tail] == 1), ())
        labelled[parts, run.set] = replace(
            run, file=readable(Path(*tail).as_posix()) if tail else ""
        )
    return list(labelled.values())


def _stems(labels: set[str]) -> dict[str, str]:
    """Each file's part of a folder's name. Only line.csv beside line.xyz keeps its ending."""
    stems = {label: label.removesuffix(Path(label).suffix) for label in labels}
    counts = Counter(stems.values())
    return {
        label: (stem if counts[stem] == 1 else label).replace("/", "-")
        for label, stem in stems.items()
    }


def safe_name(text: str) -> str:
    """Letters and digits of any script, in a name that every file system takes as one folder."""
    name = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFKC", text))
    name = name.encode()[:_LONGEST_BYTES].decode(errors="ignore").strip("._") or "unnamed"
    return f"_{name}" if _DEVICES.match(name) else name


def distinct(names: list[str]) -> list[str]:
    """Number the repeats, such as Line1 beside line1, which some file systems take for one."""
    taken = {INDEX, SUMMARY}
    own = {name.casefold() for name in names}  # a repeat must not take another run's name
    result = []
    for name in names:
        candidate, count = name, 1
        while candidate.casefold() in taken or (count > 1 and candidate.casefold() in own):
            count += 1
            candidate = f"{name}-{count}"
        taken.add(candidate.casefold())
        result.append(candidate)
    return result


def _folder_name(stem: str, run: Run, suffix: str) -> str:
    parts = [stem, run.line and f"line-{run.line}", run.set]
    name = "-".join(safe_name(part) for part in parts if part) or "example"
    return f"{name}-{safe_name(suffix)[:12]}" if suffix else name


def _each_line(run: Run, known: dict[str, Any]) -> Iterator[Run]:
    assert run.data
    path, parameters = run.data.path, dict(run.parameters)
    hints = parameters.pop("hints", {})  # used up here: a line is already in metres and mGal or nT
    files = {name: file.location for name, file in run.others.items()}
    reduction = {name: parameters.pop(name, files.pop(name, None)) for name in used_by("reduce")}
    source = Settings(str(path), hints, **reduction)
    if (key := repr(source)) not in known:
        try:
            known[key] = _split_lines(source)
        except InputError as error:
            known[key] = {"": error}
    for line, content in known[key].items():
        if isinstance(content, InputError):
            yield replace(run, line=line, refusal=str(content))
        else:
            name = f"{safe_name(path.stem)}-line-{safe_name(line)}.nc"
            data, others = File(name, content), {key: run.others[key] for key in files}
            yield replace(run, line=line, data=data, parameters=parameters, others=others)


def _split_lines(source: Settings) -> dict[str, bytes | InputError]:
    """Each line's name, in the file's order, and its profile as netCDF or why it is not one."""
    path = Path(str(source.data))
    survey, remaining = _with_lines(source)
    lines: dict[str, bytes | InputError] = {}
    names = survey.line.values
    for name, rows in pd.Series(names).groupby(names, sort=False).indices.items():
        try:
            lines[str(name)] = _profile(survey.isel(station=rows), str(name), remaining)
        except InputError as error:
            lines[str(name)] = InputError(f"{path.name}, line {str(name)!r}: {error}")
    return lines


def _with_lines(source: Settings) -> tuple[xr.Dataset, dict[str, Any]]:
    """As `read_lines`, but a meter's readings are reduced first if other commands would be."""
    path = Path(str(source.data))
    if not (reduction_options(source) or is_own_log(path)):
        return read_lines(path, source.hints)
    survey, table = survey_for(source)
    if table is None:
        return read_lines(path, source.hints)
    if "line" not in survey.coords:
        raise InputError(
            f"{path.name} names no lines. Leave --by-line out, or run `gravlib reduce` and add a "
            "column called line to its stations.csv."
        )
    return survey, {}


def _profile(stations: xr.Dataset, name: str, hints: dict[str, Any]) -> bytes:
    if not name:
        raise InputError(
            f"{stations.sizes['station']:,} stations have no line name, so they are in no "
            "profile. Give every row its line."
        )
    origin = f"This is line {name} of {stations.attrs['name']}, SHA-256 {stations.attrs['sha256']}."
    profile = read(noted(stations.drop_vars("line"), origin), **hints)
    if "distance" not in profile.coords:
        raise InputError(
            "The stations do not follow one straight line, so they are not a profile. Give each "
            "straight part a name of its own, or leave --by-line out."
        )
    with tempfile.TemporaryDirectory() as folder:
        write_netcdf(profile, Path(folder, "line.nc"))
        return Path(folder, "line.nc").read_bytes()

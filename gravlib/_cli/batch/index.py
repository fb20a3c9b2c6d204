"""A batch's index page and summary table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gravlib._cli.batch.plan import INDEX, SUMMARY
from gravlib._cli.batch.runs import ANSWER, FINISHED, UNCHANGED, Outcome, Run
from gravlib._files.output.exports import basin_row, write_csv
from gravlib._files.output.staging import check_free, staged
from gravlib._findings import Interval
from gravlib._text.numbers import counted
from gravlib._text.target_words import BEFORE_DIGGING, body_words
from gravlib._text.templating import page

_MANIFEST = ".gravlib-batch.json"  # not a report's, which may share the folder
_LEADING = ("run", "file", "line", "set", "status", "target")


def check_folder(out: Path) -> None:
    """Refuse before the work, not after it, if the index would replace somebody's file."""
    check_free(out, (INDEX, SUMMARY), _MANIFEST)


def write(runs: Sequence[Run], outcomes: Sequence[Outcome], out: Path) -> None:
    pairs = [(_with_file(run, end), end) for run, end in zip(runs, outcomes, strict=True)]
    rows = [row for pair in pairs for row in _rows(*pair)]
    text = page(
        "batch.html",
        title=f"Batch: {out.resolve().name}",
        tally=tally(outcomes),
        summary=SUMMARY,
        entries=[_entry(*pair) for pair in pairs],
        estimates=_estimates,
        body_words=body_words,
        before_digging=BEFORE_DIGGING,
    )
    with staged(out, (INDEX, SUMMARY), _MANIFEST) as folder:
        write_csv(rows, folder / SUMMARY, leading=_LEADING, trailing=("warnings", "error"))
        (folder / INDEX).write_text(text, encoding="utf-8", errors="replace")


def tally(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    parts = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
    return f"{counted(len(outcomes), 'run')}: {parts}."


def labels(run: Run, outcome: Outcome) -> dict[str, Any]:
    """Which run this is and how it ended, the same whether it was done now or earlier."""
    status = FINISHED if outcome.status == UNCHANGED else outcome.status
    words = {"file": run.file, "line": run.line, "set": run.set}
    named = {"run": run.name, **words, "status": status, "error": outcome.message}
    return {name: text or None for name, text in named.items()}


def _with_file(run: Run, outcome: Outcome) -> Run:
    """A run that was given no file names the notebook's own, so that synthetic data say so."""
    targets = [] if run.file else _targets(outcome)
    return replace(run, file=targets[0]["file"]) if targets else run


def _targets(outcome: Outcome) -> list[dict[str, Any]]:
    """Flat rows, with the map position of a target on a profile."""
    features = outcome.json("targets.geojson").get("features", [])
    return [feature["properties"] for feature in features]


def _basin(results: dict[str, Any]) -> dict[str, Any]:
    """A basin as a flat row; empty if the run fitted none."""
    # Somebody's own notebook may keep anything under this name.
    is_ours = results.get("targets") == [] and {"input", "basin"} <= results.keys()
    return basin_row(results) if is_ours else {}


def _warnings(record: dict[str, Any]) -> list[str]:
    warnings = record.get("warnings")  # somebody's own notebook may keep anything under this name
    return [str(text) for text in warnings] if isinstance(warnings, list) else []


def _rows(run: Run, outcome: Outcome) -> list[dict[str, Any]]:
    results = outcome.json("results.json")
    whole = _basin(results) | {"warnings": " ".join(_warnings(results))}
    return [row | labels(run, outcome) for row in _targets(outcome) or [whole]]


def _entry(run: Run, outcome: Outcome) -> dict[str, Any]:
    """What batch.html shows of a run. Its `row` is its strongest target, or its basin."""
    results, targets = outcome.json("results.json"), _targets(outcome)
    has_looked = "targets.geojson" in outcome.files
    anomalies = results.get("anomalies", []) if has_looked else []
    return {
        "run": run,
        "outcome": outcome,
        "page": "report.html" if run.notebook else ANSWER,
        "targets": targets,
        "row": targets[0] if targets else _basin(results),
        "warnings": (_warnings(results["targets"][0]) if targets else []) + _warnings(results),
        "has_looked": has_looked,
        "listed": 0 if all(row["target"] for row in anomalies) else len(anomalies),
    }


def _estimates(row: dict[str, Any], words: dict[str, str]) -> Iterator[str]:
    for name, word in words.items():
        if f"{name}_low" in row and row[name] is not None:
            yield f"{word} {Interval(row[name], row[f'{name}_low'], row[f'{name}_high'])}"
        elif row.get(name) is not None:
            yield f"{word} {row[name]:,.0f}"

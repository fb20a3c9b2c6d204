"""A batch's index page and summary table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gravlib._cli.batch.plan import INDEX, SUMMARY
from gravlib._cli.batch.runs import ANSWER, FINISHED, UNCHANGED, Outcome, Run
from gravlib._files.output.exports import basin_row, write_csv
from gravlib._files.output.staging import check_free, staged
from gravlib.inversion._shared.interval import Interval, percent
from gravlib.inversion._targets.results.list_wording import counted
from gravlib.inversion._targets.results.wording import BEFORE_DIGGING, body_words
from gravlib.workbook._markup import page

_MANIFEST = ".gravlib-batch.json"  # not a report's, which may share the folder
_LEADING = ("run", "file", "line", "set", "status", "target")
_HEADINGS = ("Run", "Hole (m)", "Likeliest body", "Peak", "Position (m)", "Depth (m)")
_STYLE = """
main { max-width: 66rem; } table { width: 100%; }
tbody tr:nth-child(even) { background: none; } tbody:nth-of-type(even) { background: var(--tint); }
tbody tr:first-child:not(:last-child) > td { border-bottom: 0; }
tbody th { width: 16%; overflow-wrap: anywhere; } small { font-weight: normal; }
td ul { margin: 0; padding-left: 1.1rem; font-size: 0.85rem; }
td pre { margin: 0; padding: 0; overflow-wrap: anywhere; } .failed { color: #a3320b; }
"""


def check_folder(out: Path) -> None:
    """Refuse before the work, not after it, if the index would replace somebody's file."""
    check_free(out, (INDEX, SUMMARY), _MANIFEST)


def write(runs: Sequence[Run], outcomes: Sequence[Outcome], out: Path) -> None:
    pairs = [(_with_file(run, end), end) for run, end in zip(runs, outcomes, strict=True)]
    rows = [row for pair in pairs for row in _rows(*pair)]
    headings = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
    title = f"Batch: {out.resolve().name}"
    body = (
        f"<h1>{escape(title)}</h1>\n<p>{tally(outcomes)} Each shows its strongest target or "
        f"its basin, and "
        f'<a href="{SUMMARY}">{SUMMARY}</a> lists every target. Brackets hold 90% '
        f'intervals.</p>\n<div class="table"><table><thead><tr>{headings}</tr></thead>\n'
        + "\n".join(_entry(*pair) for pair in pairs)
        + "</table></div>"
    )
    with staged(out, (INDEX, SUMMARY), _MANIFEST) as folder:
        write_csv(rows, folder / SUMMARY, leading=_LEADING, trailing=("warnings", "error"))
        (folder / INDEX).write_text(page(title, body, _STYLE), encoding="utf-8", errors="replace")


def tally(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    parts = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
    return f"{len(outcomes)} run{'s' * (len(outcomes) != 1)}: {parts}."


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


def _entry(run: Run, outcome: Outcome) -> str:
    results, targets = outcome.json("results.json"), _targets(outcome)
    warnings = _warnings(results)
    if outcome.message:
        cells = (
            f'<td colspan="5"><strong class="failed">{outcome.status.capitalize()}</strong>'
            f"{_message(outcome.message)}</td>"
        )
    elif targets:
        cells = _target_cells(targets[0], len(targets), _more(run, results))
        warnings = [*_warnings(results["targets"][0]), *warnings]
    elif basin := _basin(results):
        cells = _basin_cells(basin)
    else:
        has_looked = "targets.geojson" in outcome.files
        found = "No targets" if has_looked else "Finished"
        cells = f'<td colspan="5">{found}{_more(run, results) if has_looked else ""}</td>'
    items = "".join(f"<li>{escape(text)}</li>" for text in warnings)
    doubts = f'<tr><td colspan="5"><ul>{items}</ul></td></tr>' if items else ""
    heading = f'<th rowspan="{2 if items else 1}">{_title(run, outcome)}</th>'
    return f"<tbody><tr>{heading}{cells}</tr>{doubts}</tbody>"


def _more(run: Run, results: dict[str, Any]) -> str:
    """A link to the list of anomalies, if it holds more than the targets."""
    rows = results.get("anomalies", [])
    if all(row["target"] for row in rows):
        return ""
    return f'<br><a href="{quote(run.name)}/anomalies.csv">{counted(len(rows))} listed</a>'


def _message(text: str) -> str:
    first, _, rest = text.partition("\n")
    if not rest:
        return f"<br>{escape(first)}"
    summary = f"{first} {rest.strip().splitlines()[-1]}"  # a traceback ends with its cause
    return f"<details><summary>{escape(summary)}</summary><pre>{escape(rest)}</pre></details>"


def _title(run: Run, outcome: Outcome) -> str:
    title = escape(run.title)
    if outcome.message:  # its folder may hold an earlier report, which is not this run's
        return title
    return f'<a href="{quote(run.name)}/{"report.html" if run.notebook else ANSWER}">{title}</a>'


def _target_cells(row: dict[str, Any], count: int, more: str) -> str:
    body = escape(body_words(str(row["body"])).capitalize())
    probability = row["body_probability"]
    body += ", as asked" if probability is None else f", {percent(probability)}"
    body += f"<br><small>first of {count} targets</small>" if count > 1 else ""
    body += more
    peak = escape(f"{row['peak']:+,.4g} {row['units']}")
    place = _intervals(row, distance="Along", easting="East", northing="North")
    depth = _intervals(row, depth_to_centre="Centre", depth_to_top="Top")
    level = f"<br><small>below the {escape(str(row['depth_from']))}</small>"
    return "".join(f"<td>{cell}</td>" for cell in (_hole(row), body, peak, place, depth + level))


def _basin_cells(row: dict[str, Any]) -> str:
    peak = escape(f"{row['peak']:+,.4g} {row['units']}")
    place = _intervals(
        row, deepest_distance="Along", deepest_easting="East", deepest_northing="North"
    )
    depth = _intervals(row, deepest="Deepest floor")
    depth += f"<br><small>below the {escape(str(row['depth_from']))}</small>"
    return "".join(f"<td>{cell}</td>" for cell in ("", "Basin, as asked", peak, place, depth))


def _hole(row: dict[str, Any]) -> str:
    if row.get("hole_advised") is None:
        return f"<small>{escape(row.get('no_hole') or '')}</small>"
    if row["hole_advised"] is False:
        return "Not advised: see the warnings"
    places = {"hole_distance": "Along", "hole_easting": "East", "hole_northing": "North"}
    lines = [f"{word} {row[name]:z,.1f}" for name, word in places.items() if row[name] is not None]
    if row["hole_chance"] is None:
        return "<br>".join(["Dig at", *lines, f"<small>{BEFORE_DIGGING}</small>"])
    lines.append(f"Chance {percent(row['hole_chance'])}")
    return "<br>".join([*lines, _intervals(row, hole_entry="Enters", hole_exit="Leaves")])


def _intervals(row: dict[str, Any], **words: str) -> str:
    lines = []
    for name, word in words.items():
        value, low, high = (row.get(name + end) for end in ("", "_low", "_high"))
        if value is None:
            continue
        if low is None or high is None:
            lines.append(f"{word} {value:,.0f}")
        else:
            lines.append(f"{word} {Interval(value, low, high)}")
    return "<br>".join(lines)

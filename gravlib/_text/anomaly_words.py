"""The list of anomalies as a table and in sentences."""

from collections.abc import Iterable, Sequence
from string import ascii_lowercase

import numpy as np
import pandas as pd

from gravlib._findings import Anomaly, Caution, Findings, Interval, significant
from gravlib._text.numbers import counted, in_tonnes

Numbered = dict[int, Anomaly]  # by their numbers in the whole list, counted from 1

_MULTIPLES = {1e9: " billion", 1e6: " million"}
_PLACE_PER_ERROR = 3  # a coordinate's last digit is worth at most a third of its error


def has_list(answer: Findings) -> bool:
    """Whether the list holds anything beyond the targets."""
    return any(row.target is None for row in answer.anomalies)


def has_iron(rows: Iterable[Anomaly]) -> bool:
    return any(row.iron_mass or row.iron_mass_per_metre for row in rows)


def number_of(answer: Findings, target: int) -> int | None:
    """A target's number in the list of anomalies."""
    return next((n for n, row in enumerate(answer.anomalies, 1) if row.target == target), None)


def foremost(answer: Findings, most: int | None = None) -> Numbered:
    """The targets, then the clear anomalies, then the doubtful: each kind from its strongest."""
    rows = enumerate(answer.anomalies, 1)
    return dict(sorted(rows, key=lambda it: (it[1].target is None, it[1].doubtful))[:most])


def census(answer: Findings) -> str:
    """How many anomalies there are, and how many of them are targets."""
    rows, modelled = answer.anomalies, len(answer.targets)
    text = f"The survey has {counted(len(rows))} ({_by_kind(rows)})."
    if not modelled:
        return f"{text} None was modelled in full, so there are no targets."
    if modelled == 1:
        return f"{text[:-1]}, of which one was modelled in full as a target."
    return f"{text[:-1]}, of which {modelled} were modelled in full as targets."


def left_out(answer: Findings, shown: Numbered, where: str) -> str:
    rest = [row for number, row in enumerate(answer.anomalies, 1) if number not in shown]
    if not rest:
        return ""
    return (
        f"The table leaves out {len(rest):,} more ({_by_kind(rest)}), since it takes the targets "
        f"first and then the strongest clear anomalies. {where}"
    )


def _by_kind(rows: list[Anomaly]) -> str:
    doubtful = sum(row.doubtful for row in rows)
    if doubtful in (0, len(rows)):
        return "all " * (len(rows) > 1) + ("doubtful" if doubtful else "clear")
    return f"{len(rows) - doubtful:,} clear and {doubtful:,} doubtful"


def table_of(
    answer: Findings, shown: Numbered, degrees: Sequence[str] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """The rows in the list's order, and the warnings that the letters in their notes stand for."""
    shown = dict(sorted(shown.items()))
    warnings = dict.fromkeys(text for row in shown.values() for text in row.warnings)
    letters = {text: _letter(at) for at, text in enumerate(warnings)}
    units = answer.survey.anomaly.units
    rows = [_cells(number, row, units, letters) for number, row in shown.items()]
    table = pd.DataFrame(rows).dropna(axis="columns", how="all").fillna("–")
    if degrees:
        table.insert(list(table.columns).index("± (m)") + 1, "Latitude, longitude", degrees)
    return table, [f"({letter}) {text}" for text, letter in letters.items()]


def about_table(answer: Findings, shown: Numbered) -> str:
    rows, level = shown.values(), answer.survey.attrs["depth_from"]
    text = (
        "Anomalies are numbered from the strongest. Brackets and ± give 90% intervals, and so "
        f"does a size's range. Depths are below the {level}. Unless the row is a target's, they "
        "are those of one point or line source, and a broad body's top is much shallower."
    )
    if any(row.path for row in rows):
        text += " A long anomaly's place is one point on its path."
    if any(it.value < 0 for row in rows if (it := row.excess_mass or row.excess_mass_per_metre)):
        text += " A negative mass is missing mass."
    if has_iron(rows):
        text += " The mass as iron is rough, and does not say that the source is iron."
    return text


def flags_of(row: Anomaly) -> str:
    flags = {f"target {row.target}": row.target, "doubtful": row.doubtful}
    flags["long"] = row.shape == "long"
    return ", ".join(flag for flag, holds in flags.items() if holds)


def _letter(at: int) -> str:
    turn, letter = divmod(at, len(ascii_lowercase))
    return ascii_lowercase[letter] * (turn + 1)


def _cells(
    number: int, row: Anomaly, units: str, letters: dict[Caution, str]
) -> dict[str, str | None]:
    marks = [f"({letters[text]})" for text in row.warnings]
    return {
        "No.": str(number),
        "Line": row.line,
        **_place(row),
        f"Peak ({units})": significant(row.peak, 3),
        "Centre (m deep)": str(row.depth_to_centre or "not fitted"),
        "Excess mass": _mass(row),
        "Moment (A·m²)": _moment(row),
        "As iron (kg)": _iron(row),
        "Notes": " ".join([flags_of(row), "".join(marks)]).strip(),
    }


def _place(row: Anomaly) -> dict[str, str | None]:
    axes = {"Distance (m)": row.distance, "Easting (m)": row.easting, "Northing (m)": row.northing}
    error = _error(it for it in (row.easting, row.northing) if it) or _error([row.distance])
    digits = int(np.clip(np.ceil(-np.log10(max(error, 1e-9) / _PLACE_PER_ERROR)), 0, 2))
    cells = {label: f"{it.value:z,.{digits}f}" if it else None for label, it in axes.items()}
    return cells | {"± (m)": significant(error, 1)}


def _error(places: Iterable[Interval | None]) -> float:
    return max((max(it.value - it.low, it.high - it.value) for it in places if it), default=0.0)


def _mass(row: Anomaly) -> str | None:
    if not (mass := row.excess_mass or row.excess_mass_per_metre):
        return None
    factor, unit = in_tonnes(mass.value / 1000)
    return _range(mass.times(factor / 1000), f" {unit}" + ("" if row.excess_mass else "/m"))


def _moment(row: Anomaly) -> str | None:
    if not (moment := row.moment or row.moment_per_metre):
        return None
    factor = next((it for it in _MULTIPLES if moment.value >= it), 1.0)
    unit = _MULTIPLES.get(factor, "") + ("" if row.moment else " per m")
    return _range(moment.times(1 / factor), unit)


def _iron(row: Anomaly) -> str | None:
    mass = row.iron_mass or row.iron_mass_per_metre
    return _range(mass, "" if row.iron_mass else " per m", digits=1) if mass else None


def _range(size: Interval, unit: str, digits: int = 2) -> str:
    """Sizes are known only to a factor, so the ends say more than the middle."""
    return f"{significant(size.low, digits)} to {significant(size.high, digits)}{unit}"

"""Numbers, counts and places as they stand in a sentence."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gravlib._findings import Interval, significant


def in_tonnes(tonnes: float) -> tuple[float, str]:
    """The factor that brings a mass to its usual unit, and that unit."""
    return (1e-6, "Mt") if abs(tonnes) >= 1e6 else (1.0, "t")


def percent(probability: float) -> str:
    """Never 100% or 0%: the true body may be none of those tried."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def counted(count: int, thing: str = "anomaly") -> str:
    plural = f"{thing[:-1]}ies" if thing.endswith("y") else f"{thing}s"
    return f"{count:,} {thing if count == 1 else plural}"


def listed(names: Iterable[object], most: int | None = None) -> str:
    """Names for a message, each once. Past the `most`, the rest are counted."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = len(distinct[most:]) if most else 0
    return ", ".join(distinct[:most]) + (f" and {more:,} more" if more else "")


def place_words(place: Sequence[float | str], form: str = "") -> str:
    """A distance, or an easting and a northing, each in the given format."""
    numbers = [format(number, form) for number in place]
    return ("{} m" if len(numbers) == 1 else "{} E, {} N").format(*numbers)


def length_words(metres: float, digits: int = 2) -> str:
    if metres >= 2000:
        return f"{significant(metres / 1000, digits)} km"
    return f"{significant(metres, digits)} m"


def mass_words(tonnes: float) -> str:
    factor, unit = in_tonnes(tonnes)
    return f"{significant(tonnes * factor, 3)} {unit}"


def likely(interval: Interval, unit: str = "m") -> str:
    value, low, high = interval.rounded()
    return f"{value} {unit} (very likely {low} to {high} {unit})"


def places_words(places: Sequence[Sequence[float]], most: int = 12) -> str:
    distinct = list(dict.fromkeys(map(tuple, places)))
    words = [place_words(it, ",.6g" if len(it) == 1 else ",.1f") for it in distinct[:most]]
    return "; ".join(words) + (f"; and {len(distinct) - most} more" if distinct[most:] else "")


def amount_words(given: float | list[float]) -> str:
    """A setting that is one number or a range."""
    return " to ".join(significant(end, 4) for end in sorted(np.ravel(given), key=abs))


def settings_words(settings: Mapping[str, Any]) -> str:
    def shown(value: object) -> str:
        if isinstance(value, dict):
            return f"({', '.join(f'{name} {shown(it)}' for name, it in value.items())})"
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    given = {name: it for name, it in settings.items() if it is not None}
    return ", ".join(f"{name.replace('_', ' ')} {shown(it)}" for name, it in given.items())

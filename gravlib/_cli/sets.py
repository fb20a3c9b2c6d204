"""The `sets` of a parameter file, and which source of a parameter wins."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from gravlib._errors import InputError

Values = dict[str, Any]


def named_sets(sets: Any, path: Path) -> dict[str, Values]:
    """Each set by its `name`, or else by what it sets."""
    if not (isinstance(sets, list) and sets and all(isinstance(each, dict) for each in sets)):
        raise InputError(
            f"`sets` in {path} is not a list of parameter sets. Under it, give lines such as "
            "`- {name: dense, contrast: 1800}`."
        )
    named: dict[str, Values] = {}
    for each in sets:
        values = dict(each)
        given = values.pop("name", None)
        name = ("" if given is None else str(given).strip()) or _described(values) or "default"
        if name in named:
            raise InputError(f"{path} has two sets called {name!r}. Give each a `name` of its own.")
        named[name] = values
    return named


def layered_sets(
    stored: Values, pairs: Values, flagged: Values, check: Callable[[Values], Values]
) -> dict[str, Values]:
    """Flags win over -p, and -p over the file, in which a set wins over what the sets share."""
    shared = dict(stored)
    sets = shared.pop("sets", {"": {}})
    pairs, flagged = check(pairs), check(flagged)
    shared = check({name: value for name, value in shared.items() if name not in pairs})
    layered = {}
    for name, values in sets.items():
        try:
            own = check(values)
        except InputError as error:
            raise InputError(f"In the set {name!r}: {error}") from None
        # Overridden, the sets would all give one answer under their different names.
        if clash := sorted(_names(own) & (_names(pairs) | _names(flagged))):
            raise InputError(
                f"Both the command and the set {name!r} give {clash[0]!r}. Leave one of them out."
            )
        layered[name] = _merged(shared, pairs, own, flagged)
    return layered


def _described(values: Values) -> str:
    words = []
    for name, value in values.items():
        shown = Path(value).name if name == "data" and isinstance(value, str) else value
        words.append(_described(value) if isinstance(value, dict) else f"{name}={shown}")
    return ", ".join(words)


def _names(values: Values) -> set[str]:
    return (values.keys() - {"hints"}) | set(values.get("hints") or {})


def _merged(*layers: Values) -> Values:
    """Later layers win, but their hints add to those already there."""
    merged: Values = {}
    for layer in layers:
        earlier = merged.get("hints")
        merged |= layer
        if isinstance(earlier, dict) and isinstance(layer.get("hints"), dict):
            merged["hints"] = earlier | layer["hints"]
    return merged

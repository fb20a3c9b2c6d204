"""The commands' flags, and which of a flag, -p and a parameter file wins."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from gravlib._errors import InputError
from gravlib._settings import HINTS, SETTINGS, TABLE_HINTS, Setting, flag_of, used_by

Command = Callable[..., None]


def _for_readings(setting: Setting) -> Setting:
    text = f"To reduce a meter's readings: {setting.help[0].lower()}{setting.help[1:]}"
    return replace(setting, help=text)


INTERPRETATION = {
    name: _for_readings(it) if it.used_by == "reduce" else it
    for name, it in SETTINGS.items()
    if it.placeholder and it.used_by != "read"
}
REDUCTION = {
    name: replace(it, repeats=name in ("dem", "diurnal")) for name, it in used_by("reduce").items()
}
REDUCTION["date"] = Setting("The first day, where the file leaves it in doubt.", "YYYY-MM-DD")
REDUCTION |= {name: HINTS[name] for name in ("crs", *TABLE_HINTS)}
REDUCTION["value_unit"] = replace(HINTS["value_unit"], help="Unit of the readings, such as uGal.")
BATCH = {
    "by_line": Setting("Treat each line of the survey as a profile.", parse=bool),
    "jobs": Setting("Runs at a time, in a batch.", "N", click.IntRange(min=1)),
    "scheduler": Setting("Run the batch on this Dask cluster.", "ADDRESS"),
}
Values = dict[str, Any]


def flags(table: dict[str, Setting]) -> Callable[[Command], Command]:
    """A decorator that gives a command one option for each setting of the table."""

    def decorate(command: Command) -> Command:
        for name, it in reversed(table.items()):
            form: dict[str, Any] = {
                "type": it.parse,
                "metavar": it.placeholder,
                "multiple": it.repeats,
            }
            if it.parse is bool:
                form = {"is_flag": True, "default": None}
            command = click.option(flag_of(name), help=it.help, **form)(command)
        return command

    return decorate


def given(options: dict[str, Any], table: dict[str, Any]) -> dict[str, Any]:
    """The table's options that the user set, so that the library's defaults apply to the rest."""
    return {name: options[name] for name in table if options[name] not in (None, ())}


def parameter_sets(
    files: tuple[Path, ...],
    stored: dict[str, Any],
    pairs: dict[str, str],
    options: dict[str, Any],
    declared: dict[str, Any],
    owner: str,
) -> dict[str, dict[str, Any]]:
    """Each set's checked parameters by its name, which is "" if the file lists no sets."""
    from gravlib._run.parameters import check_parameters

    flagged = given(options, INTERPRETATION) | ({"data": files[0]} if files else {})
    if hints := given(options, HINTS):
        flagged["hints"] = hints
    return _layered(stored, pairs, flagged, lambda it: check_parameters(it, declared, owner))


def _layered(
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

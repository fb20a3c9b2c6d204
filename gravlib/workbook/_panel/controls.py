"""The menus and boxes of which the panel's forms are made."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets

from gravlib._errors import InputError
from gravlib._settings import plain_digits
from gravlib.workbook._widgets import choice, labelled

UNSET = ""  # a menu cannot hold None, which ipywidgets takes for no selection and shows as a blank
AUTOMATIC = {"automatic": UNSET}
NO_FILE = {"none": UNSET}


def chosen(control: ipywidgets.Dropdown) -> Any:
    """A menu's value; None if it is automatic."""
    return None if control.value == UNSET else control.value


def menu(label: str, options: Iterable[str]) -> ipywidgets.Dropdown:
    return choice(label, AUTOMATIC | {option: option for option in options})


def box(label: str, example: str = "") -> ipywidgets.Text:
    return ipywidgets.Text(
        placeholder=example, tooltip=example, continuous_update=False, **labelled(label, "")
    )


def tick(label: str) -> ipywidgets.Checkbox:
    return ipywidgets.Checkbox(indent=False, **labelled(label, ""))


def set_visible(control: ipywidgets.DOMWidget, visible: bool) -> None:
    control.layout.display = None if visible else "none"


def offer(control: ipywidgets.Dropdown, options: Mapping[str, Any], value: Any) -> None:
    """Replace a menu's entries and choose `value`, which is added if it is not among them."""
    entries, value = list(options.items()), UNSET if value is None else value
    if value not in options.values():
        entries.append((str(value), value))
    control.options = entries
    control.value = value


def put(control: ipywidgets.ValueWidget, value: Any) -> None:
    """Show a setting in a menu or a box. None is automatic, or empty."""
    if isinstance(control, ipywidgets.Dropdown):
        offer(control, dict(control.options), value)
    else:
        parts = value if isinstance(value, list | tuple) else [] if value is None else [value]
        control.value = ", ".join(str(part).removesuffix(".0") for part in parts)


def number(control: ipywidgets.Text) -> float | None:
    """A box's number; None if it is empty."""
    text = plain_digits(control.value.strip())
    try:
        if not text or math.isfinite(float(text)):
            return float(text) if text else None
    except ValueError:
        pass
    raise InputError(f"{control.description} is {text!r}. Give one number, with no unit.")

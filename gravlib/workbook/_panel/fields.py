"""The kinds of control that the panel's forms are made of."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets

from gravlib._errors import InputError
from gravlib.workbook._markup import tag
from gravlib.workbook._widgets import _labelled, choice

AUTOMATIC = {"automatic": None}


def menu(label: str, options: Iterable[str]) -> ipywidgets.Dropdown:
    return choice(label, AUTOMATIC | {option: option for option in options})


def box(label: str, example: str = "") -> ipywidgets.Text:
    return ipywidgets.Text(placeholder=example, continuous_update=False, **_labelled(label, ""))


def tick(label: str) -> ipywidgets.Checkbox:
    return ipywidgets.Checkbox(**_labelled(label, ""))


def heading(text: str) -> ipywidgets.HTML:
    return ipywidgets.HTML(tag("h3", text))


def set_visible(control: ipywidgets.DOMWidget, visible: bool) -> None:
    control.layout.display = None if visible else "none"


def offer(control: ipywidgets.Dropdown, options: Mapping[str, Any], value: Any) -> None:
    """Replace a menu's entries and choose `value`, which is added if it is not among them."""
    entries = list(options.items())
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
    text = control.value.strip()
    try:
        if not text or math.isfinite(float(text)):
            return float(text) if text else None
    except ValueError:
        pass
    raise InputError(
        f"{control.description} is {text!r}. Give one number, with no unit and no comma."
    )

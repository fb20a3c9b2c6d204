"""The Jinja2 templates of templates/. In those that end in .html, every value is escaped.

Each function of numbers.py is a filter there, as in `{{ depth|significant }}`.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup

from gravlib._findings import Caution
from gravlib._settings import HINTS, SETTINGS
from gravlib._text import numbers

_NAMES = sorted({*HINTS, *SETTINGS}, key=len, reverse=True)
_FLAG = rf"(?<![\w'-])--({'|'.join(_NAMES).replace('_', '-')})(?![\w-])"


def for_client(text: str) -> str:
    """A message without its instructions to whoever runs gravlib."""
    first, *later = re.split(r"(?<=\.) (?=[A-Z]|--)", text)
    kept = [it for it in later if not (re.search(_FLAG, it) or re.match("Check (?!for )", it))]
    return without_flags(" ".join([first, *kept]))


def with_labels(text: str, labels: Mapping[str, str]) -> str:
    """A message for the panel, in which each setting has a control with a label."""

    def labelled(flag: re.Match[str]) -> str:
        return f"“{labels[name]}”" if (name := flag[1].replace("-", "_")) in labels else flag[0]

    text = re.sub(rf"\((?={_FLAG})", "(see ", text)
    return without_flags(re.sub(_FLAG, labelled, text))


def without_flags(text: str) -> str:
    """A message for a reader who has no command line."""
    text = re.sub(rf" \({_FLAG}[^)]*\)", "", text)
    text = re.sub(rf" with {_FLAG}(?=[.,]| and )", "", text)
    text = re.sub(_FLAG, lambda it: f"the setting “{it[1].replace('-', ' ')}”", text)
    text = re.sub(r"(^|\. )the setting", r"\1The setting", text)
    return re.sub(r"`(gravlib )?reduce`", "a reduction of the readings", text)


_ENVIRONMENT = Environment(
    loader=PackageLoader("gravlib._text"), autoescape=select_autoescape(), undefined=StrictUndefined
)
_ENVIRONMENT.filters |= dict(inspect.getmembers(numbers, inspect.isfunction))
_ENVIRONMENT.filters |= {
    "fmt": format,
    "quoted": repr,
    "for_client": for_client,
    "without_flags": without_flags,
}
_ENVIRONMENT.filters["table"] = lambda table, **options: Markup(table.to_html(border=0, **options))


class Macros:
    """A template's macros, as functions. Each gives one line, however the template is wrapped."""

    def __init__(self, name: str, **helpers: Any) -> None:
        self._name, self._helpers = name, helpers

    @cached_property
    def _module(self) -> Any:
        return _ENVIRONMENT.get_template(self._name, globals=self._helpers).module

    def __getattr__(self, name: str) -> Callable[..., str]:
        macro = getattr(self._module, name)
        return lambda *args, **named: re.sub(r"\s*[\r\n]\s*", " ", macro(*args, **named)).strip()


_WARNINGS = Macros("warnings.txt")
NOTES = Macros("notes.txt")


def caution(code: str, **values: Any) -> Caution:
    """The warning of this name in warnings.txt."""
    return Caution(getattr(_WARNINGS, code)(**values), code)


def page(template: str, **values: Any) -> str:
    """A whole page, which needs no script and no network."""
    return _ENVIRONMENT.get_template(template).render(values)

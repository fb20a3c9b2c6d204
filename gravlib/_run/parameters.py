"""Check a run's parameters against the notebook's `parameters` cell.

Papermill only warns of a misspelt name, and passes `false`, `[1,2]` and `1e-3` on as strings.
"""

import ast
import difflib
import inspect
import math
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import PurePath
from typing import Any, Literal, Union

from gravlib._errors import InputError
from gravlib._files.parameter_file import parse_text
from gravlib._settings import Settings


@dataclass(frozen=True)
class Parameter:
    """One assignment in a `parameters` cell."""

    kind: Any
    annotation: str
    default: Any


def declared_parameters(source: str) -> dict[str, Parameter]:
    """The parameters that a cell assigns. One with no annotation has the type of its default."""
    declared = {}
    try:
        for node in ast.parse(source).body:
            match node:
                case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
                    declared[name] = _declare(ast.unparse(annotation), _default(value))
                case ast.Assign([ast.Name(name)], value):
                    default = _default(value)
                    known = default is not None and not isinstance(default, _Expression)
                    declared[name] = _declare(type(default).__name__ if known else "Any", default)
    except (SyntaxError, NameError) as error:
        raise InputError(
            f"The notebook's parameters cell cannot be read ({error}). Keep it to lines such as "
            "`depth: float = 20.0`, with built-in types."
        ) from error
    return declared


def declared_settings() -> dict[str, Parameter]:
    """The survey report's parameters, known without opening its notebook."""
    return {
        it.name: Parameter(it.type, inspect.formatannotation(it.type), getattr(Settings(), it.name))
        for it in fields(Settings)
    }


def check_parameters(
    given: Mapping[str, Any], declared: dict[str, Parameter], owner: str = "The notebook"
) -> dict[str, Any]:
    """The given values in their declared types. Text is parsed where the type is not text."""
    checked = {}
    for name, value in given.items():
        if name not in declared:
            raise InputError(f"{owner} {_unknown(name, list(declared))}")
        try:
            checked[name] = _convert(_plain(value), declared[name].kind)
        except ValueError:
            raise InputError(
                f"The parameter {name!r} cannot be {value!r}. "
                f"Give a value of type {declared[name].annotation}."
            ) from None
    return checked


class _Expression(str):
    """The source of a default that is not a literal, such as `2 * 50`."""


def _default(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except ValueError:
        return _Expression(ast.unparse(node))


def _declare(annotation: str, default: Any) -> Parameter:
    # The annotation is the notebook's own code, which is about to be run in any case.
    return Parameter(eval(annotation, {**vars(typing), "Path": str}), annotation, default)


def _unknown(name: str, known: list[str]) -> str:
    if close := difflib.get_close_matches(str(name), known, n=1):
        return f"has no parameter {name!r}. Did you mean {close[0]!r}?"
    return f"has no parameter {name!r}. It has: {', '.join(known) or 'none'}."


def _plain(value: Any) -> Any:
    """The value in types whose repr is Python source; ValueError if there are none."""
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    raise ValueError(value)


def _convert(value: Any, kind: Any) -> Any:
    """The value as the first alternative of `kind` that it fits; ValueError if there is none."""
    is_union = typing.get_origin(kind) in (Union, types.UnionType)
    options = typing.get_args(kind) if is_union else (kind,)
    # Text stays text only when it can be nothing else: "2024" is a name to `str | None`.
    attempts = [(value, option) for option in options]
    if isinstance(value, str):
        parsed = parse_text(value)
        attempts = [(parsed, option) for option in options if option is not str] + attempts
    for candidate, option in attempts:
        try:
            return _as_kind(_plain(candidate), option)
        except ValueError:
            continue
    raise ValueError(value)


def _as_kind(value: Any, kind: Any) -> Any:
    base, inner = typing.get_origin(kind) or kind, typing.get_args(kind)
    if kind is Any or (base is Literal and value in inner):
        return value
    if base is float and type(value) in (int, float):
        return float(value)
    if base is int and type(value) is float and value.is_integer():
        return int(value)
    if base in (list, tuple) and isinstance(value, list):
        if not inner:
            return base(value)
        kinds = inner if base is tuple and ... not in inner else inner[:1] * len(value)
        return base(_convert(item, each) for item, each in zip(value, kinds, strict=True))
    if base is dict and isinstance(value, dict) and inner:
        return {_convert(key, inner[0]): _convert(item, inner[1]) for key, item in value.items()}
    if type(value) is base:
        return value
    raise ValueError(value)

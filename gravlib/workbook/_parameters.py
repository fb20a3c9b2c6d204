"""Check a run's parameters against the notebook's `parameters` cell.

Papermill only warns of a misspelt name, and passes `false`, `[1,2]` and `1e-3` on as strings.
"""

import ast
import difflib
import math
import re
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, Literal, Union

import yaml

from gravlib._cli.sets import named_sets
from gravlib._errors import InputError

FILE_FORMAT = 1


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


def read_parameter_file(path: Path) -> tuple[str | None, dict[str, Any]]:
    """The notebook that a YAML file names, if any, and its parameters. `sets` is by name."""
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except (OSError, yaml.YAMLError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"Cannot read the parameter file {path}: {reason}.") from error
    if not isinstance(content, dict) or "format" not in content:
        raise InputError(
            f"{path} is not a parameter file. Begin it with `format: {FILE_FORMAT}`, "
            "then give one `name: value` a line."
        )
    if (version := content.pop("format")) != FILE_FORMAT:
        raise InputError(
            f"{path} has format {version!r}, and this gravlib reads format {FILE_FORMAT}. "
            "Correct the line, or upgrade gravlib."
        )
    if "sets" in content:
        content["sets"] = named_sets(content["sets"], path)
    for values in (content, *content.get("sets", {}).values()):
        if isinstance(values.get("data"), str) and not values["data"].startswith("~/"):
            values["data"] = str(path.absolute().parent / values["data"])
    notebook = content.pop("notebook", None)
    if str(notebook).endswith(".ipynb"):
        notebook = path.absolute().parent / notebook
    return None if notebook is None else str(notebook), content


def parse_text(text: str) -> Any:
    """A value typed in Python's spelling or in YAML's; the text itself if it is neither."""
    try:
        return ast.literal_eval(text.strip())
    except (SyntaxError, ValueError, TypeError):
        pass
    if "#" in text or not text.strip():  # YAML would see a comment, or null
        return text
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError:
        return text


class _Loader(yaml.SafeLoader):
    """YAML 1.2's scalars. In PyYAML's 1.1, `1e-3` is text, `010` is 8 and `no` is false."""

    yaml_implicit_resolvers: dict[Any, Any] = {}

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [key.value for key, _ in node.value]
        for name in names:
            if names.count(name) > 1:
                raise yaml.YAMLError(f"it sets {name!r} twice")
        return super().construct_mapping(node, deep)


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|None|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9]\d*)",
    "float": r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+)",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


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

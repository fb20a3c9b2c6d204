"""Parameter files: YAML that names a notebook and its parameters. Also a summary's file."""

import ast
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from gravlib._errors import InputError, readable
from gravlib._files.paths import users_path
from gravlib._settings import FILE_PARAMETERS

FILE_FORMAT = 1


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
        content["sets"] = _named_sets(content["sets"], path)
    for values in (content, *content.get("sets", {}).values()):
        for name, file in named_files(values).items():
            if not file.startswith("~/"):
                values[name] = str(path.absolute().parent / file)
    notebook = content.pop("notebook", None)
    if str(notebook).endswith(".ipynb"):
        notebook = path.absolute().parent / notebook
    return None if notebook is None else str(notebook), content


def named_files(parameters: Mapping[str, Any]) -> dict[str, str]:
    """The parameters that name a file."""
    return {name: it for name in FILE_PARAMETERS if isinstance(it := parameters.get(name), str)}


def without_folders(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as a report records them: the author's folders are private."""
    return {
        **parameters,
        **{name: readable(Path(it).name) for name, it in named_files(parameters).items()},
    }


def parameter_text(notebook: str, parameters: dict[str, Any]) -> str:
    """The text of a file from which `read_parameter_file` gets these back."""
    content = {"format": FILE_FORMAT, "notebook": notebook, **parameters}
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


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


class _Dumper(yaml.SafeDumper):
    """Quotes whatever text the reader of parameter files would take for something else."""

    yaml_implicit_resolvers = _Loader.yaml_implicit_resolvers


def _named_sets(sets: Any, path: Path) -> dict[str, dict[str, Any]]:
    """Each set by its `name`, or else by what it sets."""
    if not (isinstance(sets, list) and sets and all(isinstance(each, dict) for each in sets)):
        raise InputError(
            f"`sets` in {path} is not a list of parameter sets. Under it, give lines such as "
            "`- {name: dense, contrast: 1800}`."
        )
    named: dict[str, dict[str, Any]] = {}
    for each in sets:
        values = dict(each)
        given = values.pop("name", None)
        name = ("" if given is None else str(given).strip()) or _described(values) or "default"
        if name in named:
            raise InputError(f"{path} has two sets called {name!r}. Give each a `name` of its own.")
        named[name] = values
    return named


def _described(values: dict[str, Any]) -> str:
    words = []
    for name, value in without_folders(values).items():
        words.append(_described(value) if isinstance(value, dict) else f"{name}={value}")
    return ", ".join(words)


def read_summary(path: str | Path) -> str:
    """The text of the file, which is never read as Markdown or HTML."""
    try:
        raw = users_path(path).read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(
            f"Cannot read the summary {path} ({error.strerror}). Check its name."
        ) from None
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"The summary {path} is not plain text. Save it as a .txt file in UTF-8.")
    return text.strip()

"""The rules of docs/architecture.md: what may import what, and what a docstring must hold."""

import ast
import doctest
import inspect
import re
import shutil
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from record_release import public_objects

from gravlib.inversion._targets import assumptions

PACKAGE = Path(__file__).parents[1] / "gravlib"
CORE = {"kernels", "solvers", "networks"}
# Each room may import those after it. The modules directly in gravlib/ serve all, and import none.
ROOMS = [
    "_cli",
    "workbook",
    "_run",
    "inversion",
    "survey",
    "_files",
    "_text",
    "_findings",
    "_earth",
]
MAY_IMPORT = {room: set(ROOMS[at + 1 :]) for at, room in enumerate(ROOMS)}
MAY_IMPORT |= {room: MAY_IMPORT[room] | CORE for room in ROOMS[:4]} | dict.fromkeys(CORE, set())
# These do one job for different methods, but for the last: notebook 06 was released with that name.
SHARED_NAMES = {"cautions", "drilled", "fitting", "invert", "mesh", "model", "result", "settings"}
FUNCTIONS = {name: it for name, it in public_objects() if inspect.isfunction(it)}


def imports():
    """(module, what it imports), each as the parts of a dotted name; also inside functions."""
    for path in sorted(PACKAGE.rglob("*.py")):
        module = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((module, tuple(alias.name.split("."))) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parents = module[: -node.level] if node.level else ()
                source = (*parents, *(node.module.split(".") if node.module else ()))
                yield from ((module, (*source, alias.name)) for alias in node.names)


IMPORTS = list(imports())
OWN_IMPORTS = [(module, name) for module, name in IMPORTS if name[0] == "gravlib"]


def is_module(name):
    path = PACKAGE.parent.joinpath(*name)
    return (path / "__init__.py").exists() or path.with_suffix(".py").exists()


def offenders(pairs, is_wrong):
    return [f"{'.'.join(m)} imports {'.'.join(name)}" for m, name in pairs if is_wrong(m, name)]


def test_every_package_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


def test_imports_run_one_way():
    def is_wrong(module, name):
        if module[1] in ("__init__", "__main__") or len(name) == 1:
            return False
        return name[1] in MAY_IMPORT.keys() - {module[1], *MAY_IMPORT.get(module[1], ())}

    assert offenders(OWN_IMPORTS, is_wrong) == []


def test_the_steps_of_interpret_import_only_earlier_ones():
    steps = ["shapes", "listing", "search", "sampling", "results"]
    targets = ("gravlib", "inversion", "_targets")
    inside = [
        (module, name)
        for module, name in OWN_IMPORTS
        if module[:3] == name[:3] == targets and module[3] in steps
    ]

    def is_wrong(module, name):
        return name[3] not in ["assumptions", *steps[: steps.index(module[3]) + 1]]

    assert {module[3] for module, _ in inside} == set(steps)
    assert offenders(inside, is_wrong) == []


def test_no_folder_holds_more_than_fifteen_modules():
    counts = Counter(path.parent for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    assert [folder.name for folder, count in counts.items() if count > 15] == []


def test_nothing_imports_from_the_top_of_the_package():
    """Such as `__version__`. The command line stands above it, and uses its lazy names."""

    def is_wrong(module, name):
        return module[1] != "_cli" if len(name) == 1 else not is_module(name[:2])

    assert offenders(OWN_IMPORTS, is_wrong) == []


def test_only_the_workbook_draws_or_runs_notebooks():
    def is_wrong(module, name):
        return name[0] in ("matplotlib", "ipywidgets", "papermill") and module[1] != "workbook"

    assert offenders(IMPORTS, is_wrong) == []


def test_no_module_imports_a_private_name():
    def is_wrong(module, name):
        return re.match("_[^_]", name[-1]) and not is_module(name)

    assert offenders(OWN_IMPORTS, is_wrong) == []


def test_no_room_reaches_into_anothers_private_modules():
    def is_wrong(module, name):
        return name[1] != module[1] and any(re.match("_[^_]", part) for part in name[2:])

    assert offenders([it for it in OWN_IMPORTS if len(it[1]) > 1], is_wrong) == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those only for annotations, count too."""
    needs = defaultdict(set)
    for module, name in OWN_IMPORTS:
        needs[module[:-1] if module[-1] == "__init__" else module].add(
            name if is_module(name) else name[:-1]
        )
    assert len(list(TopologicalSorter(needs).static_order())) > 200


def test_no_two_modules_or_classes_share_a_name():
    paths = [path for path in PACKAGE.rglob("*.py") if path.stem != "__init__"]
    modules = Counter(path.stem.lstrip("_") for path in paths)
    assert {name for name, count in modules.items() if count > 1} == SHARED_NAMES
    sources = (path.read_text(encoding="utf-8") for path in paths)
    classes = Counter(name for text in sources for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in classes.items() if count > 1] == []


def test_every_warning_has_words_and_a_line_that_gives_it():
    catalogue = (PACKAGE / "_text" / "templates" / "warnings.txt").read_text(encoding="utf-8")
    written = re.findall(r"{% macro ([a-z]\w*)", catalogue)
    source = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    given = set(re.findall(r'(?:\bcaution|\.warn)\(\s*"(\w+)"', source))
    assert sorted(written) == sorted(given)


def test_every_assumption_is_used():
    steps = (PACKAGE / "inversion" / "_targets").rglob("*.py")
    used = {it for path in steps for it in re.findall(r"assume\.(\w+)", path.read_text("utf-8"))}
    assert used == {name for name in vars(assumptions) if name.isupper()}


def test_what_the_inversions_share_depends_on_none_of_them():
    shared = ("gravlib", "inversion", "_shared")

    def is_wrong(module, name):
        return module[:3] == shared and name[:2] == shared[:2] and name[:3] != shared

    assert any(module[:3] == shared for module, _ in OWN_IMPORTS)
    assert offenders(OWN_IMPORTS, is_wrong) == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_gives_its_parameters_its_result_and_an_example(name):
    signature, text = inspect.signature(FUNCTIONS[name]), inspect.getdoc(FUNCTIONS[name]) or ""
    needed = {
        "Parameters": bool(signature.parameters),
        "Returns": signature.return_annotation not in (None, "None"),
        "Examples": True,
    }
    headings = re.findall(r"^(\w+)\n-+$", text, re.M)
    assert [each for each, is_needed in needed.items() if is_needed and each not in headings] == []
    assert doctest.DocTestParser().get_examples(text)


def test_the_classes_of_the_core_have_examples():
    core = {name: it for name, it in public_objects() if name.split(".")[1] in CORE}
    assert [name for name, it in core.items() if ">>>" not in it.__doc__] == []


def examples():
    """One for each docstring that has any. Those that fit a survey or draw are slow."""
    for path in sorted(PACKAGE.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_documented = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            if is_documented and ">>>" in (text := ast.get_docstring(node) or ""):
                name = f"{path.relative_to(PACKAGE).as_posix()} {getattr(node, 'name', '')}"
                is_slow = name.startswith(("inversion", "workbook"))
                yield pytest.param(text, name, id=name, marks=[pytest.mark.slow] * is_slow)


@pytest.mark.parametrize("text, name", list(examples()))
def test_the_examples_in_a_docstring_run(text, name, tmp_path, monkeypatch):
    """Each starts with no names, as it would when pasted. Failures are in the captured output."""
    shutil.copytree(PACKAGE.parent / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE, verbose=False
    )
    assert not runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0)).failed

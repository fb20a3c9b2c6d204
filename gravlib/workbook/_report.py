"""Run a notebook through Papermill and turn it into a report."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from gravlib._errors import InputError, readable
from gravlib._files.hints import parse_hints
from gravlib._files.output.exports import results_json, to_json
from gravlib._files.output.staging import staged
from gravlib._files.parameter_file import named_files, without_folders
from gravlib._files.paths import users_path
from gravlib._run.parameters import Parameter, check_parameters, declared_parameters
from gravlib.workbook._bundled import KERNEL_NAME, find_notebook, kernel_manager
from gravlib.workbook._html import caught_errors, to_html
from gravlib.workbook._saving import RUN_VARIABLE

_KERNEL_OPTIONS = [
    "--HistoryManager.enabled=False",
    "--IPKernelApp.log_level=CRITICAL",
    # As it closes on a busy machine, a kernel may log a harmless traceback over our own message.
    "--IPKernelApp.exec_lines=__import__('logging').getLogger('tornado.general').setLevel(50)",
]


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than bad input. The message holds the traceback."""


def render(notebook: str | Path, parameters: Mapping[str, Any], out: str | Path) -> Path:
    """Run a notebook and write its report.

    A run that fails changes nothing in `out`, and raises InputError if the input was at fault.

    Parameters
    ----------
    notebook
        The number of a bundled notebook, such as "06", or a path.
    parameters
        They must match the names and annotations in its `parameters` cell.
    out
        The report's folder.

    Returns
    -------
    page
        The path of report.html.

    Examples
    --------
    >>> from gravlib import workbook
    >>> parameters = {"data": workbook.example("synthetic_tunnel.csv"), "contrast": -2400}
    >>> page = workbook.render("06", parameters, "reports/tunnel")  # doctest: +SKIP
    """
    path, out = find_notebook(notebook), Path(out).resolve()
    document = _load(path)
    values = without_folders(_inject(document, parameters))
    title = str(values.get("title") or named_files(values).get("data", readable(path.stem)))
    with staged(out) as folder:
        run = {"folder": str(folder), "notebook": readable(path.name), "parameters": values}
        executed = _execute(document, path, run)
        if not (folder / "results.json").exists():
            results = results_json({}, values, notebook=readable(path.name))
            (folder / "results.json").write_text(results, encoding="utf-8")
        _hide_folders(executed, values)
        nbformat.write(executed, folder / "report.ipynb")
        page = to_html(executed, title=title, folder=path.parent)
        (folder / "report.html").write_text(page, encoding="utf-8")
        if any("appendix" in _tags(cell) for cell in executed.cells):
            page = to_html(executed, title=title, folder=path.parent, appendix=True)
            (folder / "appendix.html").write_text(page, encoding="utf-8")
    return out / "report.html"


def parameters_of(notebook: Path) -> dict[str, Parameter]:
    """What a notebook declares, so that a batch can check its parameters before the first run."""
    cells = [cell for cell in _load(notebook).cells if "parameters" in _tags(cell)]
    return declared_parameters("\n".join(cell.source for cell in cells))


def _load(path: Path) -> NotebookNode:
    try:
        return nbformat.v4.upgrade(nbformat.read(path, as_version=4))
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(
            f"{path} is not a readable notebook. Open it in JupyterLab and save it again."
        ) from error


def _inject(document: NotebookNode, given: Mapping[str, Any]) -> dict[str, Any]:
    """Add a cell that sets the given parameters, and return the value of every parameter.

    Papermill's own injection turns tuples into strings and cannot read `str | None`.
    """
    cells = document.cells
    cells[:] = [cell for cell in cells if "injected-parameters" not in _tags(cell)]
    tagged = [index for index, cell in enumerate(cells) if "parameters" in _tags(cell)]
    declared = declared_parameters("\n".join(cells[index].source for index in tagged))
    values = check_parameters(given, declared)
    if any(re.search(r"\bread\(.*\*\*hints\)", cell.source) for cell in cells):
        parse_hints(
            values.get("hints") or {}, any_role=True
        )  # in that call, "source" would be a TypeError
    values |= {name: _existing_file(file) for name, file in named_files(values).items()}
    if values:
        cell = nbformat.v4.new_code_cell(
            _assignments(values), metadata={"tags": ["injected-parameters"]}
        )
        cells.insert(tagged[-1] + 1, cell)
    return {name: values.get(name, parameter.default) for name, parameter in declared.items()}


def _assignments(values: Mapping[str, Any]) -> str:
    return "\n".join(f"{name} = {value!r}" for name, value in values.items())


def _hide_folders(executed: NotebookNode, recorded: Mapping[str, Any]) -> None:
    """The run needed each file's full path. The report, which is sent on, keeps only its name."""
    for cell in executed.cells:
        if "injected-parameters" in _tags(cell):
            names = [line.partition(" = ")[0] for line in cell.source.split("\n")]
            cell.source = _assignments({name: recorded[name] for name in names})


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _existing_file(name: str) -> str:
    path = users_path(name).absolute()
    if not path.exists():
        raise InputError(f"There is no file {path.name}. Check its name and folder.")
    return str(path)


def _execute(document: NotebookNode, path: Path, run: dict[str, Any]) -> NotebookNode:
    # MPLBACKEND=Agg, common on servers, would leave the report without figures.
    variables = {
        RUN_VARIABLE: to_json(run),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    document.metadata.kernelspec = nbformat.from_dict(
        {"name": KERNEL_NAME, "display_name": "Python 3", "language": "python"}
    )
    try:
        # Papermill gets no paths, since it takes braces in them for placeholders.
        executed = papermill.execute_notebook(
            document,
            None,
            kernel_manager_class=kernel_manager(variables),
            resources={"metadata": {"path": str(path.parent)}},
            extra_arguments=_KERNEL_OPTIONS,
            progress_bar={"desc": path.stem, "leave": False, "disable": None},
        )
    except papermill.PapermillExecutionError as error:
        raise _failure(error, f"{path.name} failed in cell {error.exec_count}") from None
    except DeadKernelError:
        raise NotebookError(f"Python died in {path.name}, perhaps for lack of memory.") from None
    if caught := caught_errors(executed):
        raise _failure(caught[0], f"{path.name} failed inside a widget")
    executed.metadata.papermill.input_path = readable(path.name)
    return executed


def _failure(error: Any, place: str) -> InputError | NotebookError:
    if error.ename == InputError.__name__:
        return InputError(error.evalue)
    trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
    return NotebookError(f"{place}:\n{trace}")

"""The `gravlib` command. Each command imports what it needs, so that `--help` is instant."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import click

import gravlib
from gravlib._errors import InputError
from gravlib.workbook._bundled import copy_workbook, find_notebook
from gravlib.workbook._options import HINTS, INTERPRETATION, flags, given

_SURVEY_REPORT = "06"
_BAD_INPUT, _FAILED = 2, 1
_PATH = click.Path(path_type=Path)
_json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(error, err=True)
            ctx.exit(_BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(gravlib.__version__, prog_name="gravlib")
def main() -> None:
    """Where a buried body is, how deep, how big, and how far to trust that."""
    # A file redirected on Windows cannot hold every character of a unit or a name.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


@main.command()
@click.argument("files", nargs=-1, type=_PATH)
@click.option("--out", type=_PATH, metavar="DIR", help="Report folder [default: reports/NAME].")
@click.option("--notebook", metavar="NUMBER|PATH", help="Run this and not the survey report.")
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@click.option("-f", "parameter_file", type=_PATH, metavar="FILE", help="Parameters, as YAML.")
@flags(INTERPRETATION)
@flags(HINTS)
def report(
    files: tuple[Path, ...],
    out: Path | None,
    notebook: str | None,
    pairs: tuple[tuple[str, str], ...],
    parameter_file: Path | None,
    **options: Any,
) -> None:
    """Make a report of each survey file, or of the synthetic example."""
    from gravlib.workbook._parameters import read_parameter_file

    named, stored = read_parameter_file(parameter_file) if parameter_file else (None, {})
    path = find_notebook(notebook or named or _SURVEY_REPORT)
    parameters = _with_flags({**stored, **dict(pairs)}, options)
    if len(files) > 1:
        folders = _distinct([_report_name(path, file) for file in files])
        statuses = [
            _render(path, {**parameters, "data": file}, (out or Path("reports")) / folder)
            for file, folder in zip(files, folders, strict=True)
        ]
        sys.exit(max(statuses))
    if files:
        parameters["data"] = files[0]
    if parameter_file and not files:
        name = parameter_file.stem
    else:
        name = _report_name(path, parameters.get("data"))
    sys.exit(_render(path, parameters, out or Path("reports", name)))


@main.command()
@click.argument("file", type=_PATH)
@_json_flag
@flags(INTERPRETATION)
@flags(HINTS)
def fit(file: Path, as_json: bool, **options: Any) -> None:
    """Print the targets in a survey file, with no report."""
    from gravlib.workbook._results import results_json

    hints, settings = given(options, HINTS), given(options, INTERPRETATION)
    answer = gravlib.interpret(gravlib.read(file, **hints), **settings)
    if as_json:
        parameters = {"data": file.name, "hints": hints, **settings}
        click.echo(results_json(answer.to_dict(), parameters), nl=False)
    else:
        click.echo(str(answer))


@main.command()
@click.argument("file", type=_PATH)
@_json_flag
@flags(HINTS)
def info(file: Path, as_json: bool, **options: Any) -> None:
    """Show how a survey file was understood."""
    from gravlib.workbook._info import as_text, describe
    from gravlib.workbook._results import to_json

    description = describe(gravlib.read(file, **given(options, HINTS)))
    click.echo(to_json(description).rstrip() if as_json else as_text(description))


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="[DIR] [JUPYTERLAB OPTIONS]")
def lab(words: tuple[str, ...]) -> None:
    """Copy the workbook to a folder and open it in JupyterLab.

    DIR is gravlib-workbook unless given. Files already there are never replaced.
    """
    options = list(words)
    folder = Path(options.pop(0) if options and options[0][:1] != "-" else "gravlib-workbook")
    try:
        copied = copy_workbook(folder)
    except OSError as error:
        raise InputError(
            f"Cannot copy the workbook to {folder} ({error.strerror}). Choose another folder."
        ) from error
    click.echo(f"The workbook is in {folder.absolute()} ({len(copied)} files added).")
    _become_jupyterlab(folder, options)


def _become_jupyterlab(folder: Path, options: list[str]) -> None:
    own_kernel = "--ServerApp.kernel_spec_manager_class=gravlib.workbook._kernel.OwnKernelSpecs"
    command = [sys.executable, "-m", "jupyterlab", own_kernel, *options]
    os.chdir(folder)
    if os.name == "nt":  # Windows has no true exec
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)  # so that Ctrl-C goes to JupyterLab alone


def _with_flags(parameters: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """Flags win over other parameters, and hint flags add to the hints already there."""
    from gravlib.workbook._parameters import parse_text

    merged = {**parameters, **given(options, INTERPRETATION)}
    if hints := given(options, HINTS):
        earlier = merged.get("hints") or {}
        earlier = parse_text(earlier) if isinstance(earlier, str) else earlier
        # Anything but a mapping is left for the runner's type check to refuse.
        merged["hints"] = {**earlier, **hints} if isinstance(earlier, dict) else earlier
    return merged


def _report_name(notebook: Path, data: str | Path | None) -> str:
    is_survey_report = notebook.stem.startswith(f"{_SURVEY_REPORT}_")
    if data is None:
        return "example" if is_survey_report else notebook.stem
    return Path(data).stem if is_survey_report else f"{Path(data).stem}-{notebook.stem}"


def _distinct(names: list[str]) -> list[str]:
    """Number the repeats, so that north/line1.csv and south/line1.csv keep a report each."""
    taken: dict[str, str] = {}
    for name in names:
        candidate, count = name, 1
        while candidate.casefold() in taken:
            count += 1
            candidate = f"{name}-{count}"
        taken[candidate.casefold()] = candidate
    return list(taken.values())


def _render(notebook: Path, parameters: dict[str, Any], out: Path) -> int:
    """Render one report and return an exit status, so that one bad file does not stop the rest."""
    from gravlib.workbook._report import NotebookError, render

    data = parameters.get("data")
    click.echo(f"Running {notebook.stem}" + (f" on {data}" if data else ""))
    try:
        page = render(notebook, parameters, out)
    except (InputError, NotebookError) as error:
        click.echo(error, err=True)
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    click.echo(f"Report: {page}")
    return 0

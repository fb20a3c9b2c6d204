"""One run of a batch: what it is, how a worker does it, and how it ended."""

import hashlib
import json
import tempfile
import traceback
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gravlib._cli import BAD_INPUT, FAILED
from gravlib._errors import InputError
from gravlib._files.output.exports import results_json
from gravlib._files.parameter_file import without_folders
from gravlib._run.pipeline import answer_for
from gravlib._settings import Settings
from gravlib._version import __version__
from gravlib.workbook import write_answer

FINISHED, UNCHANGED = "finished", "unchanged"
ANSWER = "answer.txt"


@dataclass(frozen=True)
class File:
    """A file on this machine, or, with `content`, one that travels and keeps only its name."""

    location: str  # not a Path, since Linux cannot unpickle one from Windows
    content: bytes | None = field(default=None, repr=False)
    brought: tuple["File", ...] = ()  # the side-cars of one that travels

    @property
    def path(self) -> Path:
        return Path(self.location)

    def packed(self) -> "File":
        if self.content is not None:
            return self
        brought = tuple(File(it.path.name, it._read()) for it in self.side_cars())
        return File(self.path.name, self._read(), brought)

    def side_cars(self) -> tuple["File", ...]:
        from gravlib._files.formats.side_cars import side_cars

        if self.content is not None:
            return self.brought
        return tuple(File(str(path)) for path in side_cars(self.path))

    def unpacked(self, folder: Path) -> Path:
        if self.content is None:
            return self.path
        folder.mkdir()
        for file in (self, *self.brought):
            (folder / file.path.name).write_bytes(file.content or b"")
        return folder / self.path.name

    def sha256(self) -> str:
        return hashlib.sha256(self._read() if self.content is None else self.content).hexdigest()

    def _read(self) -> bytes:
        from gravlib._files.formats.file import check_bytes

        try:
            if not self.path.is_file():
                raise InputError(f"There is no file {self.path.name}. Check its name and folder.")
            check_bytes(self.path.stat().st_size)
            return self.path.read_bytes()
        except OSError as error:
            raise InputError(
                f"Cannot open {self.path.name} ({error.strerror}). Check it."
            ) from None


@dataclass(frozen=True)
class Run:
    """A notebook, or with none a plain fit, on one file or line with one set of parameters."""

    name: str  # of its folder
    notebook: File | None
    data: File | None
    parameters: dict[str, Any]
    file: str = ""  # these three are the user's own words for it
    line: str = ""
    set: str = ""
    refusal: str = ""  # why it cannot start
    version: str = __version__
    others: dict[str, File] = field(default_factory=dict)  # the files that parameters name

    @property
    def title(self) -> str:
        parts = [self.file, self.line and f"line {self.line}", self.set]
        return ", ".join(part for part in parts if part) or self.name

    def packed(self) -> "Run":
        """The run with its files inside, for a machine that cannot see this one's disk."""
        notebook, data = (file and file.packed() for file in (self.notebook, self.data))
        others = {name: file.packed() for name, file in self.others.items()}
        return replace(self, notebook=notebook, data=data, others=others)

    def fingerprint(self) -> str:
        """Changes with whatever the results depend on."""
        files = [file and (file.path.name, file.sha256()) for file in (self.notebook, self.data)]
        if self.data:
            files += [(file.path.name, file.sha256()) for file in self.data.side_cars()]
        for other in self.others.values():
            files += [(file.path.name, file.sha256()) for file in (other, *other.side_cars())]
        return hashlib.sha256(
            json.dumps([self.version, files, self.parameters], sort_keys=True).encode()
        ).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """The files that a run made, or the reason why it made none."""

    status: str  # FINISHED, UNCHANGED, "failed" or "not run"
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    message: str = ""
    exit_status: int = 0

    @classmethod
    def of_error(cls, error: BaseException) -> "Outcome":
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
        return cls("failed", message=str(error), exit_status=status)

    def json(self, name: str) -> dict[str, Any]:
        """What one of its JSON files holds; nothing if there is no such file."""
        return json.loads(self.files.get(name, b"{}"))


NOT_RUN = Outcome("not run", message="The batch was stopped first.", exit_status=FAILED)


def work(run: Run) -> Outcome:
    """Do the run in a temporary folder, and return its files or its failure."""
    try:
        if run.version != __version__:
            raise InputError(
                f"A worker has gravlib {__version__}, and the batch was started with "
                f"{run.version}. Install the same version on every machine."
            )
        with tempfile.TemporaryDirectory(prefix="gravlib-") as scratch:
            return _work_in(Path(scratch), run)
    except InputError as error:
        return Outcome.of_error(error)
    except Exception:
        return Outcome("failed", message=traceback.format_exc().rstrip(), exit_status=FAILED)


def fit(data: Path, parameters: dict[str, Any]) -> tuple[Any, str]:
    """The answer, and the text of its results.json."""
    answer = answer_for(Settings(str(data), **parameters))
    recorded = without_folders({"data": str(data), "hints": {}, **parameters})
    return answer, results_json(answer.to_dict(), recorded)


def _work_in(scratch: Path, run: Run) -> Outcome:
    out = scratch / "out"
    data = run.data and run.data.unpacked(scratch / "data")
    parameters = dict(run.parameters)
    parameters |= {name: str(file.unpacked(scratch / name)) for name, file in run.others.items()}
    if run.notebook:
        from gravlib.workbook import NotebookError, render

        parameters |= {"data": data} if data else {}
        try:
            render(run.notebook.unpacked(scratch / "notebook"), parameters, out)
        except NotebookError as error:
            return Outcome.of_error(error)
    else:
        assert data
        answer, results = fit(data, parameters)
        out.mkdir()
        write_answer(answer, out)
        (out / "results.json").write_text(results, encoding="utf-8")
        (out / ANSWER).write_text(f"{answer}\n", encoding="utf-8")
    files = {path.name: path.read_bytes() for path in out.iterdir() if path.name[0] != "."}
    if run.line and data:  # the report names this file as its input, and there is no other copy
        files[data.name] = data.read_bytes()
    return Outcome(FINISHED, files)

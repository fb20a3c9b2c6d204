"""One run of a batch, and how it ended."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gravlib._errors import InputError
from gravlib._version import __version__

BAD_INPUT, FAILED = 2, 1  # exit statuses
FINISHED, UNCHANGED = "finished", "unchanged"


@dataclass(frozen=True)
class File:
    """A file on this machine, or, with `content`, one that travels and keeps only its name."""

    path: Path
    content: bytes | None = field(default=None, repr=False)

    def packed(self) -> "File":
        return self if self.content is not None else File(Path(self.path.name), self._read())

    def unpacked(self, folder: Path) -> Path:
        if self.content is None:
            return self.path
        folder.mkdir()
        (folder / self.path.name).write_bytes(self.content)
        return folder / self.path.name

    def sha256(self) -> str:
        return hashlib.sha256(self._read() if self.content is None else self.content).hexdigest()

    def _read(self) -> bytes:
        from gravlib._files.formats.file import check_bytes

        try:
            if not self.path.is_file():
                raise InputError(f"There is no file {self.path}. Check its name and folder.")
            check_bytes(self.path.stat().st_size)
            return self.path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot open {self.path} ({error.strerror}). Check it.") from None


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

    @property
    def title(self) -> str:
        parts = [self.file, self.line and f"line {self.line}", self.set]
        return ", ".join(part for part in parts if part) or self.name

    def packed(self) -> "Run":
        """The run with its files inside, for a machine that cannot see this one's disk."""
        notebook, data = (file and file.packed() for file in (self.notebook, self.data))
        return replace(self, notebook=notebook, data=data)

    def fingerprint(self) -> str:
        """Changes with whatever the results depend on."""
        files = [file and (file.path.name, file.sha256()) for file in (self.notebook, self.data)]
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
WORKER_DIED = Outcome(
    "failed",
    message="The worker died or was lost twice, perhaps for lack of memory.",
    exit_status=FAILED,
)

"""What is known of a source besides its numbers, and what a survey remembers of it.

Notes are for people. The code branches only on flags, which are attributes of 0 or 1.
`level_removed`: a constant was taken off a total field. `upward_assumed`: the source gave no
elevations. `synthetic`: the source says that its data were computed. `lengths_converted`, only
where it holds: the source's positions were lengths, but not metres. `free_air`, likewise: the
values are named as a free-air anomaly. `named_reduced`, likewise: as reduced to the pole.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from gravlib._files.columns.vocabulary import Label, listing, words_in
from gravlib._findings import Caution
from gravlib._settings import Hints
from gravlib._text.templating import caution

# A statement that opens with the word, as in "Synthetic survey" or "These data are synthetic".
# "Not synthetic" and "compared with a synthetic model" do not, and "synthetic = ..." is a legend.
_DECLARATION = re.compile(
    r"(?:^|[.:] |\()\W*(?:(?:this|these|the|all|an?|data|survey|file|values|is|are|\w+ly) +)*"
    r"synthetic(?!\w| *[:=](?! *(?:yes|true))|\W+aperture)",
    re.IGNORECASE,
)
_OF_ONE_COLUMN = {"column", "columns", "col", "channel", "channels"}
_NOT_ONLY = {"not", "non", "no", "vs", "versus", "and", "with", "without", "minus", "aperture"}


@dataclass(kw_only=True)
class Log:
    """Notes say what was done or left out. Warnings say why a result may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, code: str, **values: Any) -> None:
        self.warnings.append(caution(code, **values))


@dataclass
class Context(Log):
    """One reading of one source. Every step takes it, and adds what it learns."""

    hints: Hints = field(default_factory=Hints)
    file_name: str = ""  # empty for a source in memory
    sha256: str = ""
    title: str = ""  # the words around the values, for when their own name says too little
    must_name_field: bool = False  # a grid file is as likely to be magnetic as gravity
    meter: str = ""  # the make of the instrument, if the file is its own log
    # For a table that is no survey: how many of a line's cells are names of its columns
    count_known: Callable[[list[str]], int] | None = None
    columns: str = ""  # which columns were used, and which were not
    sensor: str = ""  # the column of the one that was used, where the file has two sensors
    source_crs: str = ""  # the file's own system, if the survey was projected out of it
    declination_on_map: bool = False  # the declination is from the file's y axis, not true north
    flags: dict[str, int] = field(default_factory=dict)
    honoured: set[str] = field(default_factory=set)  # the hints for several files that fitted this
    reduction: dict[str, Any] = field(default_factory=dict)  # what is known of it, as attributes
    total_field: float | None = None  # nT; the median reading, where that was taken off

    def name_columns(self, used: dict[str, Label], others: list[Label]) -> None:
        """Tell the user which column or variable has each role, and which have none."""
        sentences = [f"Columns: {', '.join(f'{it.name!r} as {r}' for r, it in used.items())}."]
        sentences += [f"Not used: {listing(others, most=500)}."] if others else []
        self.notes += sentences
        self.columns = " ".join(sentences)

    def recorded_in(self, survey: xr.Dataset) -> xr.Dataset:
        """The survey with its origin, its flags, and the notes that it does not yet have."""
        earlier = survey.attrs["notes"].splitlines()
        origin = {"name": self.file_name, "sha256": self.sha256} if self.file_name else {}
        origin |= {"columns": self.columns} if self.columns else {}
        origin |= {"sensor": self.sensor} if self.sensor else {}
        survey = survey.assign_attrs(origin, **self.flags, **self.reduction)
        if self.total_field is not None:
            survey.attrs["total_field"] = self.total_field
        return noted(survey, *(note for note in self.notes if note not in earlier))


def noted(survey: xr.Dataset, *sentences: str) -> xr.Dataset:
    """A shallow copy with the sentences added to its notes."""
    notes = [survey.attrs.get("notes", ""), *sentences]
    return survey.assign_attrs(notes="\n".join(note for note in notes if note))


def declares_synthetic(title: str, file_name: str) -> bool:
    """Whether the text above the data, or the file's name, says that they are synthetic."""
    words = words_in(file_name)
    if any(word.startswith("synthetic") for word in words) and not words & _NOT_ONLY:
        return True
    lines = (line for line in title.splitlines() if _DECLARATION.search(line))
    return any(not words_in(line) & _OF_ONE_COLUMN for line in lines)


def stored_flags(attrs: Mapping[Any, Any]) -> dict[str, int]:
    """The flags in a source's attributes.

    Surveys saved before there were flags have only their notes. The phrases below are those in
    such files, and must stay as they are when a note is reworded.
    """
    notes = str(attrs.get("notes", ""))
    unflagged = {
        "level_removed": "off the total field" in notes,
        "upward_assumed": "no elevations are given" in notes,
        "synthetic": declares_synthetic("", str(attrs.get("name", ""))),
    }
    return {
        flag: int(str(attrs.get(flag, implied)) in ("1", "True"))
        for flag, implied in unflagged.items()
    }

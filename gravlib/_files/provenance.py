"""What a survey remembers of its past: notes for people, and flags of 0 or 1 for the code.

`level_removed`: a constant was taken off a total field. `upward_assumed`: the source gave no
elevations. `synthetic`: the source says that its data were computed.
"""

import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from gravlib._files.columns import words_in

# A statement that opens with the word, as in "Synthetic survey" or "These data are synthetic".
# "Not synthetic" and "compared with a synthetic model" do not, and "synthetic = ..." is a legend.
_DECLARATION = re.compile(
    r"(?:^|[.:] |\()\W*(?:(?:this|these|the|all|an?|data|survey|file|values|is|are|\w+ly) +)*"
    r"synthetic(?!\w| *[:=](?! *(?:yes|true))|\W+aperture)",
    re.IGNORECASE,
)
_OF_ONE_COLUMN = {"column", "columns", "col", "channel", "channels"}
_NOT_ONLY = {"not", "non", "no", "vs", "versus", "and", "with", "without", "minus", "aperture"}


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

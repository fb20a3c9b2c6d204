"""A table whose columns are found by their names, in the vocabulary of its kind.

Field books, meters' logs, stations and boreholes are all read so. Their units, missing values,
flags and positions are understood by the same functions as a survey's.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.cells.angles import with_plain_positions
from gravlib._files.cells.missing import flagged_rows, without_markers
from gravlib._files.columns.roles import find_column, is_filled, labels_of
from gravlib._files.columns.units import fold, split_unit
from gravlib._files.columns.vocabulary import Column, Label, label, listing, strange_words
from gravlib._files.context import Context
from gravlib._files.table import Table, names_in, numbers
from gravlib._numerics import Array

PLACES = ("distance", "easting", "northing", "longitude", "latitude", "upward")
# With one of these words a column tells of something else than where the station is.
_ELSEWHERE = {"base", "ref", "reference", "antenna", "ant", "pole", "geoid", "undulation"}
_PLAIN = {"gps", "gnss", "utm", "orthometric", "ortho", "of", "the"}
# The names of heights, corrections and angles, which an answer should not ignore in silence
_MATTERS = re.compile(
    r"height|elev|altit|correction|feedback|tid(?:e|al)|drift|terrain|azim|bearing|depth|bottom"
    r"|(?<![a-z])(?:h|ht|hgt|hi|ih|z|rl|alt|corr?|tc|fb|az|azi|top)(?![a-z])"
)
_HARMLESS = re.compile(r"rms|acc|std|sigma|ellip|geoid|base|water|cor-nt|(?<!t)err|(?<![a-z])sd")


def _is_place(role: str, it: Label) -> bool:
    others = strange_words(it.name)
    is_elsewhere = role != "distance" and others and others <= _ELSEWHERE
    return it.role == role and not is_elsewhere and fold(it.name) != "meter"


def places(*roles: str) -> dict[str, Callable[[Label], bool]]:
    """For a vocabulary: these roles are known by the names that they have in a survey."""
    return {role: partial(_is_place, role) for role in roles}


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", fold(text)))


@dataclass(frozen=True)
class Vocabulary:
    """The roles of one kind of table. The first that fits a name is its role.

    A role is known by a test, or by phrases with commas between them. "meter|tripod height" fits a
    name with one of the first two words and the third. "=hi" fits only a name with no other word,
    but for a unit and those in `company`.
    """

    roles: dict[str, str | Callable[[Label], bool]]
    company: str = ""
    stand_ins: dict[str, str] = field(default_factory=dict)  # for a role that has no column
    takes_first: tuple[str, ...] = ()  # the roles in which equal rivals are no question

    def fit(self, name: str) -> tuple[str | None, int]:
        """The name's role, and how many of its words that leaves unexplained."""
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
        words, plain = _words(spaced), _PLAIN | _words(self.company)
        others = _words(split_unit(spaced)[0]) - plain
        for role, test in self.roles.items():
            if callable(test):
                if test(label(name)):
                    return role, len(strange_words(name) - plain)
                continue
            for phrase in fold(test).split(", "):
                left = others - _words(phrase)
                has_all = all(words & _words(choices) for choices in phrase.split())
                if has_all and not (left and phrase.startswith("=")):
                    return role, len(left)
        return None, 0

    def count_known(self, names: list[str]) -> int:
        """How much a line looks like the header."""
        return len({self.fit(name)[0] for name in names if re.match(r"\W*[^\W\d]", name)} - {None})


class NamedTable:
    """A table, with the columns that could have each role. It remembers which are used."""

    def __init__(self, table: Table, vocabulary: Vocabulary, context: Context) -> None:
        self.vocabulary, self.context = vocabulary, context
        self.labels, oddness = labels_of(table, context.hints), []
        for at, it in enumerate(self.labels):
            is_role = table.attrs.get("named_by_role")
            role, odd = (it.name.split()[0], 0) if is_role else vocabulary.fit(it.name)
            self.labels[at] = replace(it, role=role, unit=None if role == it.name else it.unit)
            oddness.append(odd)
        self._said: dict[str, str] = {}
        self.pinned = self._pin()
        # A station's name stays as it is spelled, even if that is a chainage.
        plain = [replace(it, role=None) if it.role == "station" else it for it in self.labels]
        self.table, self._oddness = with_plain_positions(table, context, plain), oddness
        self.used: dict[str, Column] = {}

    def _pin(self) -> dict[str, int]:
        """Apply the pairs of --columns that this table has a column for."""
        pairs = self.context.hints.columns
        pinned = {}
        for said, name in pairs.items() if isinstance(pairs, dict) else ():
            role, at = self.vocabulary.fit(said)[0], find_column(self.labels, name)
            if role and at is not None:
                it, hint = self.labels[at], label(said)
                self.labels[at] = Label(it.name, role, hint.unit or it.unit, hint.field or it.field)
                pinned[role], self._said[role] = at, said
                self.context.honoured.add(said)
        return pinned

    def rivals(self, role: str) -> list[Column]:
        """The columns that could have this role, the likeliest first."""
        if role in self.pinned:
            return [(self.pinned[role], self.labels[self.pinned[role]])]
        found = [(at, it) for at, it in enumerate(self.labels) if it.role == role]
        if not found and role in self.vocabulary.stand_ins:
            return self.rivals(self.vocabulary.stand_ins[role])
        filled = [it for it in found if is_filled(self.table, it[0])]
        return sorted(filled or found, key=lambda it: self._oddness[it[0]])

    def dismiss(self, columns: list[int]) -> None:
        """These columns are not what their names say."""
        for at in columns:
            self.labels[at] = replace(self.labels[at], role=None)

    def __contains__(self, role: str) -> bool:
        return bool(self.rivals(role))

    def column(self, role: str) -> Column:
        """The column with this role: the one whose name says least of anything else."""
        if role not in self.used:
            first, *others = self.rivals(role)
            equals = [it for at, it in others if self._oddness[at] == self._oddness[first[0]]]
            if equals and role not in self.vocabulary.takes_first:
                raise InputError(
                    f"Several columns could be the {role.replace('_', ' ')}: "
                    f"{listing([first[1], *equals])}. Choose one with --columns {role}=NAME."
                )
            self.used[role] = first
        return self.used[role]

    def described(self, role: str) -> str:
        """The words for this role in --columns, as in time_minutes, and its column's own name."""
        return f"{self._said.get(role, '')} {self.column(role)[1].name}"

    def cells(self, role: str) -> pd.Series:
        """Empty where there is no such column."""
        cells = self.table.cells
        if role not in self:
            return pd.Series(np.nan, cells.index)
        return cells.iloc[:, self.column(role)[0]]

    def text(self, role: str) -> pd.Series:
        """The cells as they are spelled."""
        return pd.Series(names_in(self.cells(role)), self.table.cells.index, dtype=str)

    def numbers(self, role: str, *, lenient: bool = False) -> Array:
        """The cells as numbers, with NaN for gaps and their markers and, if lenient, other text."""
        values, unreadable = numbers(self.cells(role), self.table.decimal)
        if role not in self:
            return values
        name = self.column(role)[1].name
        if not lenient:
            self.refuse(unreadable, role, f"in {name!r} is not a number. Correct it, or empty it.")
        return without_markers(values, name, role, self.table, self.context)

    def invalid_rows(self, values: Array) -> dict[str, Array]:
        """For each column that is a flag, the rows that it marks invalid."""
        used = {at: it.name for at, it in self.used.values()}
        names = [it.name for it in self.labels]
        flagged = flagged_rows(replace(self.table, names=names), used, values, self.context)
        self.used |= {f"flag {it}": (names.index(it), label(it)) for it in flagged}
        return flagged

    def keep(self, rows: Array) -> None:
        self.table = replace(self.table, cells=self.table.cells[rows])

    def refuse(self, rows: Array | pd.Series, role: str, fault: str) -> None:
        """Stop at the first of these rows, quoting its cell."""
        if rows.any():
            cell = self.text(role)[np.asarray(rows)]
            raise InputError(f"{cell.iloc[0]!r} on {self.table.row_word} {cell.index[0]} {fault}")

    def tell_columns(self) -> None:
        """Name the columns that were used and those that were not, and warn of any that matter."""
        if self.table.attrs.get("named_by_role"):
            return
        taken = {at for at, _ in self.used.values()}
        unused = [
            it for at, it in enumerate(self.labels) if at not in taken and is_filled(self.table, at)
        ]
        in_order = sorted(self.used.items(), key=lambda it: it[1][0])
        used = {role.split()[0].replace("_", " "): it for role, (_, it) in in_order}
        self.context.name_columns(used, unused)
        spelled = {
            it.name: fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", it.name)) for it in unused
        }
        if names := [
            it
            for it, text in spelled.items()
            if _MATTERS.search(text) and not _HARMLESS.search(text)
        ]:
            self.context.warn("unused_columns", names=[*map(repr, names)])


def columns_seen(tables: list[NamedTable]) -> str:
    """A sentence for a message about a missing column."""
    labels = [it for table in tables for it in table.labels]
    if all(table.table.names is None for table in tables):
        return " It has no header: name each column in order with --columns." if tables else ""
    return f" Its columns are {listing(labels)}; name one with --columns ROLE=NAME."

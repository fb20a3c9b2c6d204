"""The files of one piece of fieldwork. They share their hints, each taking those that fit it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from gravlib._errors import Caution, InputError, readable
from gravlib._files.columns.named_table import NamedTable, Vocabulary
from gravlib._files.context import Context, Log, declares_synthetic
from gravlib._files.formats import read_tables
from gravlib._files.formats.side_cars import crs_beside
from gravlib._files.paths import users_path
from gravlib._files.table import frame_to_table
from gravlib._settings import Hints

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass
class FieldFiles:
    """What the user says of the files, and what they have told so far."""

    hints: Hints = field(default_factory=Hints)
    log: Log = field(default_factory=Log)
    honoured: set[str] = field(default_factory=set)
    instruments: list[str] = field(default_factory=list)
    synthetic: bool = False

    @contextmanager
    def opening(
        self, source: object, otherwise: str, *, is_main: bool = False
    ) -> Iterator[Context]:
        """The context of one file, whose name is put before all that is said of it.

        Only the main files, the readings, take columns that are given by their place.
        """
        is_file = isinstance(source, str | os.PathLike)
        name, columns = readable(path_of(source).name) if is_file else otherwise, self.hints.columns
        if not is_main:
            pairs = columns.items() if isinstance(columns, dict) else ()
            columns = {role: it for role, it in pairs if not it.isdecimal()}
        context = Context(replace(self.hints, columns=columns), name, honoured=self.honoured)
        try:
            yield context
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        self.log.notes += [f"{name}: {it}" for it in context.notes]
        self.log.warnings += [Caution(f"{name}: {it}", it.code) for it in context.warnings]
        if is_main:
            self.synthetic |= declares_synthetic(context.title, name)

    def refuse_idle_hints(self) -> None:
        """A hint that fitted no file was probably mistyped."""
        pairs = self.hints.columns if isinstance(self.hints.columns, dict) else {}
        for role in pairs.keys() - self.honoured:
            raise InputError(
                f"No file has a column {pairs[role]!r} that could be the {role}. Correct --columns."
            )
        if self.hints.sheet and "sheet" not in self.honoured:
            raise InputError(
                f"No table is on a sheet called {self.hints.sheet!r}. Correct --sheet."
            )


def path_of(source: object) -> Path:
    """The file that an argument names."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
    return users_path(source)


def tables_in(source: Source, vocabulary: Vocabulary, context: Context) -> list[NamedTable]:
    """The table in a file or a DataFrame, or those of a workbook that have some known columns."""
    if isinstance(source, pd.DataFrame):
        return [NamedTable(frame_to_table(source), vocabulary, context)]
    pairs = context.hints.columns if isinstance(context.hints.columns, dict) else {}
    hinted = {*pairs.values()}
    context.count_known = lambda names: vocabulary.count_known(names) + len(hinted & {*names})
    tables = read_tables(path := path_of(source), context)
    context.title = "\n".join(it.title for it in tables)
    if context.hints.crs is None:
        stated = next((it.attrs["crs"] for it in tables if it.attrs.get("crs")), None)
        context.hints = replace(context.hints, crs=stated or crs_beside(path, context))
    return [NamedTable(it, vocabulary, context) for it in tables]


def on_chosen_sheet(tables: list[NamedTable]) -> list[NamedTable]:
    """Of tables of one kind, that which --sheet names; all of them if it names none of these."""
    for it in tables:
        if it.table.attrs.get("sheet", "").casefold() == (it.context.hints.sheet or "/").casefold():
            it.context.honoured.add("sheet")
            return [it]
    return tables


def only_table(tables: list[NamedTable]) -> NamedTable:
    """For a kind of which a file holds one."""
    if len(tables := on_chosen_sheet(tables)) > 1:
        names = ", ".join(repr(it.table.attrs["sheet"][:40]) for it in tables[:20])
        raise InputError(
            f"Several sheets hold such a table. Choose one of {names} with --sheet NAME."
        )
    return tables[0]

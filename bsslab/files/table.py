"""A table of text cells, whose columns can be read as ids or numbers.

Every error names the file and the row, as a spreadsheet numbers it.
"""

import difflib
import re
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, SupportsIndex

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bsslab._support.checks import LARGEST, InputError, suggestion
from bsslab._support.types import Flags, Floats, Indices
from bsslab.files.numbers import Typed, decimal_marks, is_number, readings
from bsslab.model.places import Places

Cells = NDArray[np.object_]  # of `str`

_LABELS = ("station", "origin", "destination", "scenario", "from", "to", "name", "id")


@lru_cache(maxsize=10_000)
def plain(header: str) -> str:
    """Return a header without case, accents or punctuation: `Max Docks` is `max_docks`."""
    letters = unicodedata.normalize("NFKD", header.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "_".join(re.findall(r"[^\W_]+", bare))


def tidy(cell: str) -> str:
    """Return a cell without the spaces around it, and with its accents in one standard form."""
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\u200b")


class Axis(NamedTuple):
    """The ids that other tables may refer to: of stations, origins, destinations or scenarios."""

    kind: str
    ids: Sequence[str]
    home: str  # the table that lists the ids
    places: Places = Places(())

    def describe_unknown(self, name: str) -> str:
        hint = suggestion(name, self.ids) or " Correct it, or add it there."
        return f"{self.kind} {name!r} is not in {self.home}.{hint}"


@dataclass(eq=False)
class Table:
    """All the rows of a table, or one chunk of them."""

    name: str
    header: Sequence[str]
    cells: Cells  # by column and row
    rows: Indices  # row numbers, as a spreadsheet shows them
    delimiter: str = ""  # none for a sheet or a DataFrame
    overlong: Sequence[int] = ()  # rows left out because they have more cells than the header
    neighbours: Collection["Table"] = ()  # the tables of the same instance

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, position: int | None) -> "Column":
        """Return a column. `None` stands for an absent column, which has only empty cells."""
        if position is None:
            return Column(self, "", np.full(len(self), "", object))
        return Column(self, self.header[position], self.cells[position])

    def part(self, rows: Flags | Indices) -> "Table":
        positions = np.arange(len(self))[rows]
        return replace(self, cells=self.cells.take(positions, axis=1), rows=self.rows[positions])

    def error(self, position: SupportsIndex, problem: str) -> InputError:
        return InputError(f"{self.name}, row {self.rows[position]}: {problem}")

    def find(self, *names: str) -> "Column":
        """Return the column with one of these names, or else an empty column with no title."""
        wanted = {name.replace("_", "") for name in names}
        found = [i for i, text in enumerate(self.header) if plain(text).replace("_", "") in wanted]
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns for {names[0]}; keep one.")
        return self[min(found, default=None)]

    def require(self, *names: str) -> "Column":
        if not (column := self.find(*names)).title:
            raise InputError(
                f"{self.name} has no column {names[0]!r}. "
                f"Its header is: {', '.join(self.header)[:200]}. Add or rename a column."
            )
        return column

    def optional(self, *names: str) -> "Column":
        """Like `find`, but refuse a header that looks like a misspelling of the name."""
        if not (column := self.find(*names)).title:
            for typo in difflib.get_close_matches(names[0], map(plain, self.header), cutoff=0.8):
                raise InputError(
                    f"{self.name} has a column {typo!r}. Did you mean {names[0]!r}? Rename it."
                )
        return column

    def positions(self, axis: Axis) -> Indices:
        """Return the position on an axis of each row's id, from the column named after the axis."""
        return self.require(axis.kind).positions(axis)

    def unique_order(self, what: str, *keys: Indices) -> Indices:
        """Return the order that sorts the rows by these keys. Refuse two rows with equal keys."""
        key = np.ravel_multi_index(keys, np.max(keys, axis=1) + 1)
        order = np.argsort(key, kind="stable")
        for at in np.flatnonzero(np.diff(key[order]) == 0):
            problem = f"{what} is already in row {self.rows[order[at]]}; keep one of the two."
            raise self.error(order[at + 1], problem)
        return order

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the table's unambiguous numbers use."""
        amounts = self.cells[[plain(text) not in _LABELS for text in self.header]]
        return decimal_marks(amounts.ravel())


@dataclass(eq=False)
class Column:
    """One column of a table."""

    table: Table
    title: str
    cells: Cells

    def error(self, row: SupportsIndex, rule: str) -> InputError:
        text = tidy(self.cells[row])[:40]
        shown = text if is_number(text) else repr(text) if text else "empty"
        return self.table.error(row, f"{self.title or 'the label'} is {shown}; it must be {rule}")

    def is_empty(self) -> bool:
        return not any(map(tidy, filter(None, self.cells)))

    def texts(self) -> list[str]:
        return list(map(tidy, self.cells))

    def distinct(self) -> tuple[Indices, Cells]:
        """Return a code for each row, and the tidied text that each code stands for."""
        codes, cells = pd.factorize(self.cells)
        merged, texts = pd.factorize(np.fromiter(map(tidy, cells), object))
        return merged[codes], texts

    def ids(self) -> tuple[Indices, Cells]:
        """Like `distinct`, for a column in which every row needs a value."""
        codes, ids = self.distinct()
        if "" in ids:
            raise self.error(np.argmax(ids[codes] == ""), "an id.")
        return codes, ids

    def positions(self, axis: Axis) -> Indices:
        """Return the position of each row's id on an axis."""
        codes, ids = self.ids()
        positions = pd.Index(axis.ids).get_indexer(ids)[codes]
        for row in np.flatnonzero(positions < 0):
            raise self.table.error(row, axis.describe_unknown(ids[codes[row]]))
        return positions

    def keywords(self, allowed: Collection[str], rule: str) -> list[str]:
        """Return the cells in lower case. Each must be empty or one of the `allowed` words."""
        words = [text.lower() for text in self.texts()]
        for row, word in enumerate(words):
            if word and word not in allowed:
                raise self.error(row, rule + suggestion(word, allowed))
        return words

    def numbers(
        self, *, least: float = 0, most: float = LARGEST, may_lack: bool | Flags = False
    ) -> Floats:
        """Return the numbers. In rows that `may_lack` a number, an empty cell or `-` is NaN."""
        values = self.loose_numbers(most)
        optional = np.full(len(values), may_lack)
        for row in np.flatnonzero(~((values >= least) & (values <= most))):
            if values[row] < least:
                raise self.error(row, f"{least:g} or more.")
            if values[row] > most:
                raise self.error(row, f"at most {most:g}.")
            if not optional[row] or tidy(self.cells[row]) not in ("", "-"):
                raise self.error(row, "a number.")
        return values

    def loose_numbers(self, most: float = LARGEST) -> Floats:
        """Return the numbers, with NaN for every cell that does not hold one."""
        if self.table.delimiter == ",":
            with suppress(ValueError):  # the usual case: plain numbers in a standard CSV file
                return np.where(self.cells.astype(bool), self.cells, np.nan).astype(float)
        codes, texts = pd.factorize(self.cells)
        texts = list(map(tidy, texts))
        point, comma = np.reshape(list(map(readings, texts)), (-1, 2))[codes].T
        values: Floats = np.where(np.isnan(comma) | (abs(point) < abs(comma)), point, comma)
        # `1,234` and `1.234` have two readings. Often only the smaller one is in range.
        ambiguous = np.flatnonzero((point != comma) & (np.maximum(abs(point), abs(comma)) <= most))
        if rows := [row for row in ambiguous if not isinstance(self.cells[row], Typed)]:
            if len(marks := self._decimal_marks()) != 1:
                low, high = sorted((point[rows[0]], comma[rows[0]]), key=abs)
                raise self.table.error(
                    rows[0],
                    f"{self.title} is {texts[codes[rows[0]]]}, which is ambiguous: the mark may "
                    f"separate thousands or decimals. Write {high:g} or {low:.4f}.",
                )
            values[rows] = (point if "." in marks else comma)[rows]
        return values

    def _decimal_marks(self) -> set[str]:
        """Look for evidence in the column, then the delimiter, the table and its neighbours."""
        table, marks = self.table, decimal_marks(self.cells)
        if table.delimiter == ",":
            return marks or {"."}
        alike = (other for other in table.neighbours if other.delimiter == table.delimiter)
        return marks or table.decimal_marks or {mark for t in alike for mark in t.decimal_marks}

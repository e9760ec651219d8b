"""A table of text cells that knows where each came from, and reads them as ids or numbers."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import SupportsIndex

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bsslab._support.checks import LARGEST, Flags, Floats, Indices, InputError
from bsslab.files.delimited import Column, decoded
from bsslab.files.numbers import Typed, decimal_marks, readings

_WEIGHTS = pd.util.hash_array(np.arange(1, 257))  # for each four bytes of a cell that is hashed
_LABELS = ("station", "origin", "destination", "scenario", "from", "to", "name", "id")


def plain(header: str) -> str:
    """Return a header without case, accents or punctuation: `Max Docks` is `max_docks`."""
    letters = unicodedata.normalize("NFKD", header.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "_".join(re.findall(r"[^\W_]+", bare))


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\u200b")


def suggestion(word: str, choices: Collection[str]) -> str:
    def loose(text: str) -> str:
        return text.casefold().lstrip("0")

    nearest = [choice for choice in choices if loose(choice) == loose(word)]
    nearest = nearest or difflib.get_close_matches(word[:200], choices, n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the name of a file or table before any message raised here."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(eq=False)
class Table:
    name: str
    header: Sequence[str]
    columns: Sequence[Column]
    rows: Indices  # row numbers, as a spreadsheet shows them
    delimiter: str = ""  # none for a sheet
    overlong: Sequence[int] = ()  # rows left out, for having more cells than the header
    neighbours: Sequence["Table"] = field(default=(), repr=False)  # saved along with this one

    def __len__(self) -> int:
        return len(self.rows)

    def part(self, flags: Flags) -> "Table":
        if flags.all():
            return self
        return replace(
            self, columns=[cells[flags] for cells in self.columns], rows=self.rows[flags]
        )

    def error(self, position: SupportsIndex, problem: str) -> InputError:
        return InputError(f"{self.name}, row {self.rows[position]}: {problem}")

    def find(self, *names: str) -> int | None:
        """Return the position of the column with one of these names, if there is one."""
        wanted = {name.replace("_", "") for name in names}
        found = [i for i, text in enumerate(self.header) if plain(text).replace("_", "") in wanted]
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns for {names[0]}; keep one.")
        return found[0] if found else None

    def require(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            raise InputError(
                f"{self.name} has no column {names[0]!r}. "
                f"Its header is: {', '.join(self.header)[:200]}. Add or rename a column."
            )
        return column

    def optional(self, *names: str) -> int | None:
        """Like `find`, but refuse a header that looks like a slip for the name."""
        if (column := self.find(*names)) is None:
            headers = [plain(text) for text in self.header]
            for slip in difflib.get_close_matches(names[0], headers, n=1, cutoff=0.8):
                raise InputError(
                    f"{self.name} has a column {slip!r}. Did you mean {names[0]!r}? Rename it."
                )
        return column

    def distinct(self, column: int) -> tuple[Indices, list[str]]:
        """Return a column's different texts, trimmed, and which one each row holds."""
        cells = self.columns[column]
        codes, _ = pd.factorize(cells if cells.dtype == object else self.hashes([column]))
        examples = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
        examples[codes] = np.arange(len(codes))
        texts: dict[str, int] = {}
        tidied = map(tidy, decoded(cells[examples]))
        merged = np.array([texts.setdefault(text, len(texts)) for text in tidied], dtype=np.intp)
        return merged[codes], list(texts)

    def hashes(self, columns: Iterable[int]) -> NDArray[np.uint64]:
        """Return a number for each row, which is equal where its cells in `columns` are equal."""
        hashes = np.ones(len(self), np.uint64)
        for column in columns:
            cells = self.columns[column]
            if cells.dtype == object:
                cells = np.array([cell.encode(errors="replace")[:1000] for cell in cells], bytes)
                cells = cells.astype(f"S{cells.itemsize // 4 * 4 + 4}")
            words = cells.view(np.uint32).reshape(-1, cells.itemsize // 4)
            hashes = pd.util.hash_array(hashes + words @ _WEIGHTS[: words.shape[1]])
        return hashes

    def texts(self, column: int) -> list[str]:
        return [tidy(cell) for cell in decoded(self.columns[column])]

    def ids(self, column: int, kind: str) -> tuple[Indices, list[str]]:
        """Like `distinct`, for a column in which every row needs a value."""
        codes, ids = self.distinct(column)
        if "" in ids:
            raise self.error(np.argmax(codes == ids.index("")), f"{kind} is empty; give an id.")
        return codes, ids

    def positions(self, column: int, kind: str, known: Sequence[str], home: str) -> Indices:
        """Return where each row's id stands among the ids that `home` lists."""
        codes, ids = self.ids(column, kind)
        places = pd.Index(known, dtype=object).get_indexer(pd.Index(ids, dtype=object))
        for code in np.flatnonzero(places < 0):
            problem = f"{kind} {ids[code]!r} is not in {home}."
            hint = suggestion(ids[code], known) or " Correct it, or add it there."
            raise self.error(np.argmax(codes == code), problem + hint)
        return places[codes]

    def check_once(self, keys: Indices, what: str) -> None:
        """Refuse two rows with the same key."""
        for row in np.flatnonzero(pd.Index(keys).duplicated()):
            earlier = self.rows[np.argmax(keys == keys[row])]
            raise self.error(row, f"{what} is already in row {earlier}; keep one of the two.")

    def numbers(
        self,
        column: int,
        label: str,
        *,
        least: float = 0,
        most: float = LARGEST,
        may_lack: bool | Flags = False,
    ) -> Floats:
        """Return a column of numbers. In rows that `may_lack` one, an empty cell or `-` is NaN."""
        values = self.loose_numbers(column, label, most)
        bad = ~((values >= least) & (values <= most))
        optional = np.broadcast_to(may_lack, len(self))[bad]
        texts = self.part(bad).texts(column)
        for row, text, may_be_empty in zip(np.flatnonzero(bad), texts, optional, strict=True):
            if not np.isnan(values[row]):
                rule = f"{least:g} or more" if values[row] < least else f"at most {most:g}"
                raise self.error(row, f"{label} is {text[:40]}; it must be {rule}.")
            if text not in ("", "-") or not may_be_empty:
                shown = repr(text[:40]) if text else "empty"
                raise self.error(row, f"{label} is {shown}; it must be a number.")
        return values

    def loose_numbers(self, column: int, label: str, most: float = LARGEST) -> Floats:
        """Return a column of numbers, with NaN for whatever is not one."""
        cells = self.columns[column]
        is_csv = self.delimiter == "," and cells.dtype != object
        if is_csv and not cells.tobytes().translate(None, b"\0-.0123456789"):
            with suppress(ValueError):  # plain numbers need no second look
                return np.where(cells == b"", b"nan", cells).astype(np.float64)
        codes, texts = self.distinct(column)
        both = np.array([readings(text) for text in texts], dtype=np.float64).reshape(-1, 2)
        point: Floats = both[codes, 0]
        comma: Floats = both[codes, 1]
        values = np.where(np.isnan(comma) | (np.abs(point) < np.abs(comma)), point, comma)
        # `1,234` and `1.234` have two readings. Often only the smaller one is in range.
        twofold = (point != comma) & (np.maximum(abs(point), abs(comma)) <= most)
        if unsure := [row for row in np.flatnonzero(twofold) if not isinstance(cells[row], Typed)]:
            mark = self._decimal_mark(cells)
            if mark is None:
                row = unsure[0]
                low, high = sorted((point[row], comma[row]), key=abs)
                raise self.error(
                    row,
                    f"{label} is {texts[codes[row]]}, which is ambiguous: the mark may separate "
                    f"thousands or decimals. Write {high:g} or {low:.4f}.",
                )
            values[unsure] = (point if mark == "." else comma)[unsure]
        return values

    def _decimal_mark(self, cells: Column) -> str | None:
        """Ask the column, then the table, then the delimiter, then the tables saved with it."""
        marks = _proven_marks(cells)
        if self.delimiter == ",":
            # A point is the format's own decimal mark, so only the column itself can overrule it.
            marks = marks or {"."}
        alike = (table for table in self.neighbours if table.delimiter == self.delimiter)
        marks = marks or self._marks or set().union(*(table._marks for table in alike))
        return next(iter(marks)) if len(marks) == 1 else None

    @cached_property
    def _marks(self) -> set[str]:
        titled = zip(self.header, self.columns, strict=True)
        amounts = [cells for title, cells in titled if plain(title) not in _LABELS]
        return set().union(*map(_proven_marks, amounts))


def _proven_marks(cells: Column) -> set[str]:
    return decimal_marks({text for text in decoded(cells) if not isinstance(text, Typed)})

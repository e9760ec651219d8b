"""The one table reader. Text files, sheets and DataFrames all become rows of text here."""

import csv
import datetime
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, zip_longest
from numbers import Integral, Real
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from bsslab._support.checks import Flags, InputError
from bsslab.files import text
from bsslab.files.atomic import explained
from bsslab.files.delimited import Column, decoded, is_blank, split_columns, split_rows
from bsslab.files.numbers import Typed, shortest
from bsslab.files.table import Table, tidy

MAX_TABLE_BYTES = 1_000_000_000
MAX_TABLE_CELLS = 100_000_000

Row = list[str]
Knows = Callable[[str], bool]  # whether a cell could be one of the table's headers

_TOP = 60  # rows searched for the header
_CHUNK_CELLS = 500_000


class EmptyTable(InputError):
    """There is not even a header."""


def file_chunks(path: Path, knows: Knows) -> Iterator[Table]:
    with explained("read", path), path.open("rb") as stream:
        text.check_size(path.name, path.stat().st_size, MAX_TABLE_BYTES)
        yield from text_chunks(stream, path.name, knows, MAX_TABLE_BYTES)


def text_chunks(stream: IO[bytes], name: str, knows: Knows, limit: int) -> Iterator[Table]:
    """Read delimited text in pieces. There is always a first piece, which may have no rows."""
    blocks = text.blocks(stream, name, limit)
    first = next(blocks, "")
    start = "\n".join(first.split("\n", _TOP)[:_TOP])
    try:
        tops = {delimiter: list(split_rows(start, delimiter)) for delimiter in "\t;,|"}
        delimiter = max(tops, key=lambda delimiter: _fit(tops[delimiter], knows))
        header_row, header = _header(tops[delimiter], name, knows)
        longest = [max(map(len, cells)) for cells in zip_longest(*tops[delimiter], fillvalue="")]

        def batches() -> Iterator[list[Column]]:
            for block in chain([first], blocks):
                columns = split_columns(block, delimiter, longest)
                yield from [columns] if columns else _batches(split_rows(block, delimiter), header)

        yield from _tables(batches(), name, header, header_row, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into cells ({error}); is it a table?") from None


def sheet_chunks(rows: Iterable[Row], name: str, knows: Knows) -> Iterator[Table]:
    """Read rows of text in pieces, below a header that may stand under a title."""
    rest = iter(rows)
    top = list(islice(rest, _TOP))
    header_row, header = _header(top, name, knows)
    yield from _tables(_batches(chain(top, rest), header), name, header, header_row)


def _batches(rows: Iterator[Row], header: Row) -> Iterator[list[Column]]:
    """Turn rows into the header's columns, and one more for whatever lies beyond those."""
    width = len(header)
    while batch := list(islice(rows, _CHUNK_CELLS // width + 1)):
        cells = np.full((len(batch), width + 1), "", dtype=object)
        for position, row in enumerate(batch):
            cells[position, : min(width, len(row))] = row[:width]
            cells[position, width] = "".join(row[width:])
        yield list(cells.T)


def _tables(
    batches: Iterable[list[Column]], name: str, header: Row, header_row: int, delimiter: str = ""
) -> Iterator[Table]:
    """Yield the rows under the header, leaving out the empty ones and those that are too long."""
    width, done = len(header), 0
    for columns in batches:
        rows = done + 1 + np.arange(len(columns[0]))
        done += len(rows)
        below = rows > header_row
        overlong = _filled(columns[width:], below)
        table = Table(name, header, columns[:width], rows, delimiter, rows[overlong].tolist())
        yield table.part(_filled(table.columns, below & ~overlong))


def _filled(columns: Iterable[Column], among: Flags) -> Flags:
    """Return which of some rows hold anything in these columns."""
    empty = among.copy()
    for cells in columns:
        empty[empty] = is_blank(cells[empty])
    return among & ~empty


def whole(pieces: Iterable[Table], most_rows: int = MAX_TABLE_CELLS) -> Table:
    """Join the pieces of a table, stopping as soon as it is too long."""
    tables, size = [], 0
    for table in pieces:
        for row in table.overlong:
            raise InputError(
                f"{table.name}, row {row}: there are more cells than the header's "
                f"{len(table.header)}. Name each column, and quote a value that holds a separator."
            )
        size += len(table)
        if size > (most := min(most_rows, MAX_TABLE_CELLS // len(table.header))):
            raise InputError(f"{table.name} has too many rows; the limit is {most:,}.")
        tables.append(table)
    first, rows = tables[0], np.concatenate([table.rows for table in tables])
    header, columns = [], []
    for column, title in enumerate(first.header):
        parts = [table.columns[column] for table in tables]
        if len({part.dtype for part in parts}) > 1:
            parts = [np.array(decoded(part), dtype=object) for part in parts]
        if title or any(any(table.texts(column)) for table in tables):
            header.append(title)
            columns.append(np.concatenate(parts))
    return Table(first.name, header, columns, rows, first.delimiter)


def frame_chunks(frame: pd.DataFrame, name: str, *, labelled: bool = False) -> Iterator[Table]:
    """Read a DataFrame. Its index counts as a column if it is named, or if it is `labelled`."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}; it must be a pandas DataFrame.")
    if labelled or any(level and level not in frame.columns for level in frame.index.names):
        titles = [level or "" for level in frame.index.names]
        frame = frame.reset_index(names=titles, allow_duplicates=True)
    header = [tidy(cell_text(title)) for title in frame.columns]
    if not header:
        raise InputError(f"{name} has no columns.")
    step = _CHUNK_CELLS // len(header) + 1
    pieces = (frame.iloc[start : start + step] for start in range(0, len(frame) or 1, step))
    batches = ([column_texts(values) for _, values in piece.items()] for piece in pieces)
    return _tables(batches, name, header, 0)


def column_texts(values: pd.Series) -> Column:
    if values.dtype.kind == "M":
        values = values.astype(str).where(values.notna(), "")
    if values.dtype.kind == "O":
        return np.array([cell_text(value) for value in values.tolist()], dtype=object)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return np.array([cell_text(value) for value in distinct.tolist()], dtype=object)[codes]


def cell_text(value: object) -> str:
    """Return a typed value as text, so that the id 7 is `7` even where it was held as 7.0."""
    if isinstance(value, str):
        return str(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        return Typed(shortest(float(value))) if value == value else ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _reach(row: Row) -> int:
    """Return the number of cells up to the last that holds something."""
    return next((i for i in range(len(row), 0, -1) if row[i - 1].strip()), 0)


def _known(row: Row, knows: Knows) -> int:
    return sum(knows(cell) for cell in row[:200] if 0 < len(cell) < 200)


def _header(top: list[Row], name: str, knows: Knows) -> tuple[int, Row]:
    """Return the number of the header's row, and its titles."""
    if not any(map(_reach, top)):
        raise EmptyTable(f"{name} is empty. It needs a header, and rows below that.")
    row = top[position := _header_position(top, knows)]
    return position + 1, [tidy(cell) for cell in row[: _reach(row)]]


def _header_position(top: list[Row], knows: Knows) -> int:
    """Return the first row of full width, unless another has the known names that it lacks."""
    reaches = [_reach(row) for row in top]
    widths = Counter(reach for reach in reaches if reach > 1) or Counter(filter(None, reaches))
    usual = max(widths, key=lambda width: (widths[width], width))
    full = next(i for i, reach in enumerate(reaches) if reach >= usual)
    known = [_known(row, knows) for row in top]
    return known.index(max(known)) if known[full] < 2 <= max(known) else full


def _fit(top: list[Row], knows: Knows) -> tuple[bool, int, int]:
    """Score a delimiter by the header that it gives, and the rows that agree with that."""
    if not any(map(_reach, top)):
        return False, 0, 0
    header = top[_header_position(top, knows)]
    agree = sum(len(row) == len(header) for row in top)
    return _reach(header) > 1, _known(header, knows), agree

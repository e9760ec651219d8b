"""The one table reader. Text files, sheets and DataFrames all become rows of text here."""

import csv
import datetime
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from numbers import Integral, Real
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from bsslab._files import text
from bsslab._files.atomic import explained
from bsslab._files.numbers import Typed, shortest
from bsslab._files.table import Table, tidy
from bsslab._model.checks import InputError

MAX_TABLE_BYTES = 500_000_000
MAX_TABLE_CELLS = 100_000_000

Row = list[str]
Knows = Callable[[str], bool]  # whether a cell could be one of the table's headers

_TOP = 60  # rows searched for the header
_CHUNK_CELLS = 250_000


class EmptyTable(InputError):
    """There is not even a header."""


def file_chunks(path: Path, knows: Knows) -> Iterator[Table]:
    with explained("read", path), path.open("rb") as stream:
        text.check_size(path.name, path.stat().st_size, MAX_TABLE_BYTES)
        yield from text_chunks(stream, path.name, knows, MAX_TABLE_BYTES)


def text_chunks(stream: IO[bytes], name: str, knows: Knows, limit: int) -> Iterator[Table]:
    """Read delimited text in pieces. There is always a first piece, which may have no rows."""
    lines = chain.from_iterable(text.lines(stream, name, limit))
    top = list(islice(lines, _TOP))
    delimiter = max("\t;,|", key=lambda delimiter: _fit(top, delimiter, knows))
    reader = csv.reader(chain(top, lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for table in chunks(reader, name, knows, delimiter):
            if len(table) and reader.line_num > table.rows[-1]:
                _check_quotes(table)
            yield table
    except csv.Error:
        raise InputError(
            f'{name}, near line {reader.line_num}: a cell never ends. Close its quote (").'
        ) from None


def chunks(rows: Iterable[Row], name: str, knows: Knows, delimiter: str = "") -> Iterator[Table]:
    """Find the header below any title, and yield the rows under it, without the empty ones."""
    rows = iter(rows)
    top = list(islice(rows, _TOP))
    if not any(map(_reach, top)):
        raise EmptyTable(f"{name} is empty. It needs a header, and rows below that.")
    start = _header_position(top, knows)
    header = [tidy(cell) for cell in top[start][: _reach(top[start])]]
    rows, number, size = chain(top[start + 1 :], rows), start + 2, _CHUNK_CELLS // len(header) + 1
    while True:
        batch = list(islice(rows, size))
        yield _table(name, header, batch, number, delimiter)
        if len(batch) < size:
            return
        number += size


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
        if table.delimiter:  # equal texts share their memory
            codes, texts = pd.factorize(table.cells.ravel())
            table.cells = texts[codes].reshape(table.cells.shape)
        tables.append(table)
    cells, rows = np.vstack([t.cells for t in tables]), np.hstack([t.rows for t in tables])
    first = tables[0]
    used = [i for i, title in enumerate(first.header) if title or any(map(tidy, cells[:, i]))]
    return Table(first.name, [first.header[i] for i in used], cells[:, used], rows, first.delimiter)


def frame_chunks(frame: object, name: str, *, labelled: bool = False) -> Iterator[Table]:
    """Read a DataFrame. Its index counts as a column if it is named, or if it is `labelled`."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}; it must be a pandas DataFrame.")
    if labelled or any(level and level not in frame.columns for level in frame.index.names):
        titles = [level or "" for level in frame.index.names]
        frame = frame.reset_index(names=titles, allow_duplicates=True)
    header = [tidy(cell_text(title)) for title in frame.columns]
    if not header:
        raise InputError(f"{name} has no columns.")
    size = _CHUNK_CELLS // len(header) + 1
    for start in range(0, len(frame) + 1, size):
        values = frame.iloc[start : start + size].itertuples(index=False, name=None)
        yield _table(name, header, [list(map(cell_text, row)) for row in values], start + 1, "")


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


def _table(name: str, header: Row, batch: list[Row], number: int, delimiter: str) -> Table:
    width, keep, overlong = len(header), np.ones(len(batch), dtype=bool), []
    for i in [i for i, row in enumerate(batch) if len(row) != width or not row[0].strip()]:
        reach = _reach(batch[i])
        keep[i] = 0 < reach <= width
        overlong += [number + i] * (reach > width)
        batch[i] = batch[i][:width] + [""] * (width - len(batch[i]))
    cells = np.fromiter(chain.from_iterable(batch), object, len(batch) * width).reshape(-1, width)
    cells = cells if keep.all() else cells[keep]
    return Table(name, header, cells, number + np.flatnonzero(keep), delimiter, overlong)


def _reach(row: Row) -> int:
    """Return the number of cells up to the last that holds something."""
    return next((i for i in range(len(row), 0, -1) if row[i - 1].strip()), 0)


def _known(row: Row, knows: Knows) -> int:
    return sum(knows(cell) for cell in row[:200] if 0 < len(cell) < 200)


def _header_position(top: list[Row], knows: Knows) -> int:
    """Return the first row of full width, unless another has the known names that it lacks."""
    reaches = [_reach(row) for row in top]
    widths = Counter(reach for reach in reaches if reach > 1) or Counter(filter(None, reaches))
    usual = max(widths, key=lambda width: (widths[width], width))
    full = next(i for i, reach in enumerate(reaches) if reach >= usual)
    known = [_known(row, knows) for row in top]
    return known.index(max(known)) if known[full] < 2 <= max(known) else full


def _fit(lines: list[str], delimiter: str, knows: Knows) -> tuple[bool, int, int]:
    """Score a delimiter by the header that it finds, and the rows that agree with that."""
    try:
        top = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return False, 0, 0
    if not any(map(_reach, top)):
        return False, 0, 0
    header = top[_header_position(top, knows)]
    agree = sum(len(row) == len(header) for row in top)
    return _reach(header) > 1, _known(header, knows), agree


def _check_quotes(table: Table) -> None:
    """Refuse a cell that has swallowed whole rows."""
    everything = table.cells.ravel()
    for position in [i for i, cell in enumerate(everything) if "\n" in cell or "\r" in cell]:
        later = everything[position].splitlines()[1:]
        if any(line.count(table.delimiter) >= len(table.header) - 1 > 0 for line in later):
            row = position // len(table.header)
            raise table.error(row, 'a quote (") is opened and not closed. Close or remove it.')

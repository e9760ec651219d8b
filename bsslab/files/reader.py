"""The one table reader. Text files, sheets and DataFrames all become rows of text here."""

import datetime
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from numbers import Integral, Real
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab.files import text
from bsslab.files.atomic import explained
from bsslab.files.cells import Cells
from bsslab.files.delimited import Rows, split, whole_rows
from bsslab.files.numbers import Typed, shortest
from bsslab.files.table import Table, tidy

MAX_TABLE_BYTES = 500_000_000
MAX_TABLE_CELLS = 40_000_000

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
    blocks = whole_rows(text.blocks(stream, name, limit), name)
    first = b"".join(islice(blocks, 2))  # the second may be a last line without an ending
    top = b"\n".join(first.split(b"\n", _TOP)[:_TOP]) + b"\n"
    delimiter = max("\t;,|", key=lambda delimiter: _fit(split(top, delimiter).top(_TOP), knows))
    batches = (split(block, delimiter) for block in chain([first], blocks))
    yield from _under_header(batches, name, knows, delimiter)


def sheet_chunks(rows: Iterable[Row], name: str, knows: Knows) -> Iterator[Table]:
    return _under_header(_batches(rows), name, knows, "")


def _batches(rows: Iterable[Row]) -> Iterator[Rows]:
    batch, size = list[Row](), 0
    for row in rows:
        batch.append(row)
        if (size := size + len(row) + 1) > _CHUNK_CELLS:
            yield Rows.of(batch)
            batch, size = [], 0
    yield Rows.of(batch)


def _under_header(
    batches: Iterator[Rows], name: str, knows: Knows, delimiter: str
) -> Iterator[Table]:
    """Find the header below any title, and yield the rows under it."""
    first = next(batches)
    top = first.top(_TOP)
    if not any(map(_reach, top)):
        raise EmptyTable(f"{name} is empty. It needs a header, and rows below that.")
    skip = _header_position(top, knows) + 1
    header = [tidy(cell) for cell in top[skip - 1][: _reach(top[skip - 1])]]
    below = Rows(first.cells[first.counts[:skip].sum() :], first.counts[skip:])
    yield from _tables(chain([below], batches), name, header, skip + 1, delimiter)


def _tables(
    batches: Iterable[Rows], name: str, header: Row, number: int, delimiter: str = ""
) -> Iterator[Table]:
    """Give rows the header's width, leaving out the empty ones and those that are too long."""
    width, step = len(header), _CHUNK_CELLS // len(header) + 1
    for cells, counts in batches:
        firsts = np.cumsum(counts) - counts
        filled = np.append(0, np.cumsum(cells.sizes))
        fitting = filled[firsts + np.minimum(counts, width)]
        overlong = filled[firsts + counts] > fitting
        kept = np.flatnonzero(~overlong & (fitting > filled[firsts]))
        for start in range(0, max(1, len(kept)), step):
            rows = kept[start : start + step]
            # Built column by column, which is how it is read.
            present = np.arange(width)[:, None] < counts[rows]
            grid = cells[(firsts[rows] + np.arange(width)[:, None] * present).T]
            grid.sizes[~present.T] = 0
            left_out = (number + np.flatnonzero(overlong)).tolist() if start == 0 else []
            yield Table(name, header, grid, number + rows, delimiter, left_out)
        number += len(counts)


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
    cells, first = Cells.stacked([table.cells for table in tables]), tables[0]
    rows = np.concatenate([table.rows for table in tables])
    used = [i for i, title in enumerate(first.header) if title or cells.sizes[:, i].any()]
    cells = cells if len(used) == len(first.header) else cells[:, used]
    return Table(first.name, [first.header[i] for i in used], cells, rows, first.delimiter)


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
    rows = (list(map(cell_text, row)) for row in frame.itertuples(index=False, name=None))
    return _tables(_batches(rows), name, header, 1)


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

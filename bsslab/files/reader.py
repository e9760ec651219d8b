"""The one table reader. Text files, sheets and DataFrames all become tables of text here.

A long table is read in chunks, so that only one chunk of a trip file is in memory at a time.
"""

import csv
import datetime
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, compress, islice
from numbers import Integral, Real
from statistics import multimode
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.types import Flags
from bsslab.files import text
from bsslab.files.numbers import Typed, shortest
from bsslab.files.table import Cells, Table, tidy

MAX_TABLE_BYTES = 1_000_000_000
MAX_TABLE_CELLS = 100_000_000

Row = list[str]
IsHeader = Callable[[str], bool]  # whether a cell could be one of the table's headers

_TOP = 60  # rows searched for the header
_CHUNK_CELLS = 500_000  # of a sheet or a DataFrame
_LONG_ROW = 120  # characters; such rows are mostly ids, times and positions, which seldom repeat


class EmptyTable(InputError):
    """A table has no header and no rows."""


class _Header(NamedTuple):
    titles: Row
    row: int = 0  # counted from 1
    score: tuple[int, ...] = ()  # the delimiter whose header has the highest score is chosen


def text_chunks(stream: IO[bytes], name: str, is_header: IsHeader, limit: int) -> Iterator[Table]:
    """Read delimited text in chunks. There is always a first chunk, which may have no rows."""
    blocks = text.blocks(stream, name, limit)
    first = next(blocks, "")
    start = "\n".join(first.split("\n", _TOP)[:_TOP])
    try:
        headers = {d: _find_header(list(_split_rows(start, d)), name, is_header) for d in "\t;,|"}
        delimiter, header = max(headers.items(), key=lambda item: item[1].score)
        grids = (_split(block, delimiter, len(header.titles)) for block in chain([first], blocks))
        yield from _tables(chain.from_iterable(grids), name, header, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into cells ({error}); is it a table?") from None


def sheet_chunks(rows: Iterator[Row], name: str, is_header: IsHeader) -> Iterator[Table]:
    """Read a sheet in chunks. There may be a title above its header."""
    top = list(islice(rows, _TOP))
    header = _find_header(top, name, is_header)
    yield from _tables(_grids(chain(top, rows), len(header.titles)), name, header)


def frame_chunks(frame: pd.DataFrame, name: str) -> Iterator[Table]:
    """Read a DataFrame. Its index counts as a column if it is named."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}; it must be a pandas DataFrame.")
    if any(level and level not in frame for level in frame.index.names):
        frame = with_index(frame)
    if frame.columns.empty:
        raise InputError(f"{name} has no columns.")
    step = _CHUNK_CELLS // frame.shape[1] + 1
    chunks = (frame.iloc[start : start + step] for start in range(0, len(frame) or 1, step))
    grids = (np.stack([column_texts(values) for _, values in chunk.items()]) for chunk in chunks)
    return _tables(grids, name, _Header(list(map(cell_text, frame))))


def whole(chunks: Iterable[Table], most_rows: int = MAX_TABLE_CELLS) -> Table:
    """Join the chunks of a table, and leave out the columns that have no title and no values."""
    tables = []
    for table in chunks:
        for row in table.overlong:
            raise InputError(
                f"{table.name}, row {row}: there are more cells than the header's "
                f"{len(table.header)}. Name each column, and quote a value that holds a separator."
            )
        tables.append(table)
        if sum(map(len, tables)) > (most := min(most_rows, MAX_TABLE_CELLS // len(table.header))):
            raise InputError(f"{table.name} has too many rows; the limit is {most:,}.")
    cells = np.hstack([chunk.cells for chunk in tables])
    rows = np.hstack([chunk.rows for chunk in tables])
    used = [bool(title) or any(map(tidy, cells[i])) for i, title in enumerate(table.header)]
    header = list(compress(table.header, used))
    return replace(table, header=header, cells=cells if all(used) else cells[used], rows=rows)


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a DataFrame whose index has become its first columns."""
    titles = [level or "" for level in frame.index.names]
    return frame.reset_index(names=titles, allow_duplicates=True)


def column_texts(values: pd.Series) -> Cells:
    """Return `cell_text` of each value."""
    if values.dtype.kind == "M":
        values = values.astype(str).where(values.notna(), "")
    if values.dtype.kind == "O":
        return np.fromiter(map(cell_text, values.tolist()), object)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return np.fromiter(map(cell_text, distinct.tolist()), object)[codes]


def cell_text(value: object) -> str:
    """Return a typed value as text, so that the id 7 is `7` even where it was stored as 7.0."""
    if isinstance(value, str):
        return value.replace("\0", "")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        return Typed(shortest(float(value))) if value == value else ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _split(block: str, delimiter: str, width: int) -> Iterable[Cells]:
    """Split a block into `width` columns, and one more for whatever lies beyond them.

    The `csv` module takes the blocks in which a line is not one regular row, since pandas cannot
    number overlong rows, and would read past a quote that is never closed.
    """
    lines = block.count("\n")
    if len(block) > _LONG_ROW * lines and '"' not in block and f"{delimiter} " not in block:
        # pandas looks for repeated cells, which doubles the time where most cells are different.
        cells = block.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        if cells[width :: width + 1] == ["\n"] * lines:
            return [np.fromiter(cells, object, len(cells) - 1).reshape(lines, -1).T[:width]]
    if not text.unpaired_quote(block) and lines * width <= len(block):  # few rows need padding
        with suppress(pd.errors.ParserError):
            frame = pd.read_csv(
                io.BytesIO(f"{delimiter * width}\n{block}".encode()),  # a first row sets the width
                sep=delimiter,
                header=None,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
            if len(frame) == lines + 1:
                return [frame.to_numpy()[1:].T]
    return _grids(_split_rows(block, delimiter), width)


def _split_rows(block: str, delimiter: str) -> Iterator[Row]:
    """Return the rows of any text. A quote that is never closed, as in `"5 pipe`, is only text."""
    ending = re.escape(delimiter) + r"\n"
    opened = rf'(?<![^{ending}]) *+(?:"(?:[^"]++|"")*+" *+(?![^{ending}])|("[^{ending}]*))'

    def closed(cell: re.Match[str]) -> str:
        return cell[0] if cell[1] is None else '"' + cell[1].replace('"', '""') + '"'

    lines = io.StringIO(re.sub(opened, closed, block))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _grids(rows: Iterator[Row], width: int) -> Iterator[Cells]:
    """Turn rows into `width` columns, and one more for whatever lies beyond them."""
    while chunk := list(islice(rows, _CHUNK_CELLS // width + 1)):
        padded = [[*(row + [""] * width)[:width], "".join(row[width:])] for row in chunk]
        yield np.array(padded, object).T


def _tables(
    grids: Iterable[Cells], name: str, header: _Header, delimiter: str = ""
) -> Iterator[Table]:
    """Yield the rows below the header, without those that are empty or longer than the header."""
    titles, width, done = list(map(tidy, header.titles)), len(header.titles), 0
    for cells in grids:
        rows = done + 1 + np.arange(cells.shape[1])
        done += len(rows)
        below = rows > header.row
        overlong = _filled(cells[width:], below & cells[width:].astype(bool).any(axis=0))
        table = Table(name, titles, cells[:width], rows, delimiter, rows[overlong].tolist())
        used = _filled(table.cells, below & ~overlong)
        yield table if used.all() else table.part(used)


def _filled(columns: Cells, among: Flags) -> Flags:
    """Return which of the rows `among` have a value in any of these columns."""
    empty = among.copy()
    for cells in columns:
        empty[empty] = [not cell.strip() for cell in cells[empty].tolist()]
    return among & ~empty


def _find_header(top: list[Row], name: str, is_header: IsHeader) -> _Header:
    """Return the first row of full width, unless only another row has the known column names."""
    widths = [max((i for i, cell in enumerate(row, 1) if cell.strip()), default=0) for row in top]
    if not any(widths):
        raise EmptyTable(f"{name} is empty. It needs a header, and rows below that.")
    usual = max(multimode(width for width in widths if width > 1), default=1)
    at = next(i for i, width in enumerate(widths) if width >= usual)
    known = [sum(is_header(cell) for cell in row[:200] if 0 < len(cell) < 200) for row in top]
    if known[at] < 2 <= max(known):
        at = known.index(max(known))
    agreeing = sum(len(row) == len(top[at]) for row in top)
    return _Header(top[at][: widths[at]], at + 1, (widths[at] > 1, known[at], agreeing))

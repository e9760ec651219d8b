"""Splitting delimited text: quickly with pandas where it is regular, else with `csv`."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bsslab.files.text import unpaired_quote

# A column of cells: `str` objects, or UTF-8 of a fixed width. Millions of Python strings are slow
# to make, so short cells stay bytes until someone asks for them.
Column = NDArray[Any]

_SIZES = (16, 32, 64, 256)  # bytes for a cell; longer ones are objects
_MOST_CELLS = 4_000_000  # split at once


def decoded(cells: Column) -> list[str]:
    if cells.dtype == object or not len(cells):
        return cells.tolist()
    return b"\0".join(cells.tolist()).decode().split("\0")


def is_blank(cells: Column) -> NDArray[np.bool_]:
    if cells.dtype == object:
        return np.array([not cell.strip() for cell in cells], dtype=bool)
    return (cells == b"") | np.strings.isspace(cells)


def split_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Return the rows of any text. A quote that is never closed, as in `"5 pipe`, is only text."""
    ending = re.escape(delimiter) + r"\n"
    opened = rf'(?<![^{ending}]) *+(?:"(?:[^"]++|"")*+" *+(?![^{ending}])|("[^{ending}]*))'

    def closed(cell: re.Match[str]) -> str:
        return cell[0] if cell[1] is None else '"' + cell[1].replace('"', '""') + '"'

    lines = io.StringIO(re.sub(opened, closed, text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def split_columns(text: str, delimiter: str, longest: list[int]) -> list[Column] | None:
    """Return the columns, or None unless each line is one row that has no more than those.

    `longest` has the bytes that each column is expected to need, and grows where it is too few.
    """
    data = f"{delimiter.join('-' * len(longest))}\n{text}".encode()  # a first row sets the width
    lines = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    if unpaired_quote(text) or lines * len(longest) > _MOST_CELLS:
        return None
    kinds = [next((f"S{size}" for size in _SIZES if size > most), "object") for most in longest]
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=delimiter,
            header=None,
            dtype=dict(enumerate(kinds)),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError:
        return None
    columns = [np.asarray(frame[column], kind)[1:] for column, kind in enumerate(kinds)]
    cut_short = [column for column, cells in enumerate(columns) if _fills_its_size(cells)]
    for column in cut_short:
        longest[column] = columns[column].itemsize
    if cut_short:
        return split_columns(text, delimiter, longest)
    return columns if len(frame) == lines else None


def _fills_its_size(cells: Column) -> bool:
    size = cells.itemsize
    return cells.dtype != object and bool(cells.view(np.uint8)[size - 1 :: size].any())

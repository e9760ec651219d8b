"""Labelled matrices, whose rows and columns are matched by id."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.types import Floats
from bsslab.files.numbers import is_number
from bsslab.files.table import Axis, Column, Table, plain


def label_column(table: Table, kind: str) -> int:
    """Return the column of the rows' ids: one with no title or a suitable one, else the first."""
    titles = [plain(title) for title in table.header]
    return next((titles.index(title) for title in ("", kind, "from") if title in titles), 0)


def columns_by_id(table: Table, row_kind: str, known: Iterable[str]) -> dict[str, int]:
    """Return the column of each id in the header, spelt as in `known` if only the case differs."""
    spellings = {name.casefold(): name for name in known}
    variants = Counter(map(str.casefold, known))
    label, columns = label_column(table, row_kind), {}
    for column, title in enumerate(table.header):
        if column == label:
            continue
        name = spellings[title.casefold()] if variants[title.casefold()] == 1 else title
        if not name or name in columns:
            problem = f"repeats the id {title!r}" if title else "has no id above it"
            raise InputError(f"{table.name}: column {column + 1} {problem}; each needs its own.")
        columns[name] = column
    return columns


def read_matrix(table: Table, what: str, rows: Axis, columns: Axis, *, sparse: bool) -> Floats:
    """Return a matrix in the order of its axes. In a `sparse` matrix, an absent value is 0."""
    across = columns_by_id(table, rows.kind, columns.ids)
    for name in sorted(across.keys() - columns.ids):
        if any(map(is_number, table.cells[across[name]])):  # or else it holds remarks
            raise InputError(f"{table.name}, header: {columns.describe_unknown(name)}")
    labels = table[label_column(table, rows.kind)]
    down = labels.positions(rows)
    table.unique_order(f"this {rows.kind}", down)
    if not sparse:
        _check_complete(table, "row", rows, labels.texts())
        _check_complete(table, "column", columns, across)
    matrix = np.zeros((len(rows.ids), len(columns.ids)))
    for position, name in enumerate(columns.ids):
        if name in across:
            column = Column(table, f"{what} to {name!r}", table.cells[across[name]])
            # The distance from a station to itself may be left empty too.
            may_lack = sparse or (rows is columns and down == position)
            matrix[down, position] = column.numbers(may_lack=may_lack)
    return np.nan_to_num(matrix)


def _check_complete(table: Table, line: str, axis: Axis, present: Iterable[str]) -> None:
    for name in sorted(set(axis.ids).difference(present)):
        raise InputError(
            f"{table.name} has no {line} for {axis.kind} {name!r}, "
            f"which is in {axis.home}. Add one."
        )

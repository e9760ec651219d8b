"""Labelled matrices, whose rows and columns are matched by id."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Floats, InputError
from bsslab.files.table import Table, plain, suggestion


class Axis(NamedTuple):
    """The ids of one kind of place, and the table that lists them."""

    kind: str
    ids: Sequence[str]
    home: str


def label_column(table: Table, kind: str) -> int:
    """Return the column of the rows' ids: one with no title or a fitting one, else the first."""
    titles = [plain(title) for title in table.header]
    return next((titles.index(title) for title in ("", kind, "from") if title in titles), 0)


def column_ids(table: Table, row_kind: str, known: Sequence[str]) -> dict[int, str]:
    """Return the id above each column, spelt as in `known` where only the case differs."""
    exact, spellings = set(known), dict[str, list[str]]()
    for place in known:
        spellings.setdefault(place.casefold(), []).append(place)
    label, ids, seen = label_column(table, row_kind), {}, set()
    for column, title in enumerate(table.header):
        if column == label:
            continue
        alike = spellings.get(title.casefold(), [])
        ids[column] = alike[0] if title not in exact and len(alike) == 1 else title
        if not title or ids[column] in seen:
            problem = f"repeats the id {title!r}" if title else "has no id above it"
            raise InputError(f"{table.name}: column {column + 1} {problem}; each needs its own.")
        seen.add(ids[column])
    return ids


def read_matrix(table: Table, what: str, rows: Axis, columns: Axis, *, sparse: bool) -> Floats:
    """Return a matrix in the order of its axes. In a `sparse` one, whatever is absent is 0."""
    across = column_ids(table, rows.kind, columns.ids)
    place = {name: position for position, name in enumerate(columns.ids)}
    for name in across.values():
        if name not in place:
            hint = suggestion(name, place) or " Correct it, or add it there."
            raise InputError(
                f"{table.name}, header: {columns.kind} {name!r} is not in {columns.home}.{hint}"
            )
    down = table.positions(label_column(table, rows.kind), rows.kind, rows.ids, rows.home)
    table.check_once(down, f"this {rows.kind}")
    if not sparse:
        _check_complete(table, "row", rows, {rows.ids[position] for position in down})
        _check_complete(table, "column", columns, set(across.values()))
    matrix = np.zeros((len(rows.ids), len(columns.ids)))
    for column, name in across.items():
        # The way from a station to itself may be left empty too.
        may_lack = sparse or (rows is columns and down == place[name])
        matrix[down, place[name]] = table.numbers(column, f"{what} to {name!r}", may_lack=may_lack)
    matrix[np.isnan(matrix)] = 0
    return matrix


def _check_complete(table: Table, line: str, axis: Axis, present: set[str]) -> None:
    for name in axis.ids:
        if name not in present:
            raise InputError(
                f"{table.name} has no {line} for {axis.kind} {name!r}, "
                f"which is in {axis.home}. Add one."
            )

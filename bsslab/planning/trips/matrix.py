"""An origin-destination matrix, as a table with a row for each pair."""

from dataclasses import replace

import numpy as np

from bsslab.files.table import Cells, Table, plain
from bsslab.planning.trips.stations import loose_id


def is_matrix(table: Table) -> bool:
    """Whether the header names mostly the same places as the first column."""
    down, across = (set(map(loose_id, ids)) for ids in (table.cells[0, :3000], table.header[1:]))
    return len(down & across) > max(1, min(len(down), len(across)) / 2)


def _are_totals(labels: Cells) -> list[bool]:
    return [plain(label) in ("total", "totals", "grand_total", "all", "sum") for label in labels]


def by_pair(matrix: Table) -> Table:
    """Return the cells that are neither empty, 0 nor a total. Rows are origins."""
    starts, ends = matrix.cells[0], np.array(matrix.header[1:], object)
    kept = ~np.logical_or.outer(_are_totals(ends), _are_totals(starts))
    column, row = np.nonzero(kept & ~np.isin(matrix.cells[1:], ("", "0", "0.0", "-")))
    cells = np.stack([starts[row], ends[column], matrix.cells[column + 1, row]])
    return replace(
        matrix, header=["origin", "destination", "trips"], cells=cells, rows=matrix.rows[row]
    )

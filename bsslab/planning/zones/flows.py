"""Reading flows between zones, from a table of pairs or a matrix."""

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.summary import listing
from bsslab._support.types import Floats
from bsslab.files.table import Table
from bsslab.planning.trips.columns import ColumnSample, RoleFinder, Titles
from bsslab.planning.trips.matrix import by_pair, is_matrix
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.sources import Given, read_station_table
from bsslab.planning.trips.stations import loose_id
from bsslab.planning.trips.trip_columns import rank_amount, rank_count

FLOW_ROLES = ("origin", "destination", "count")


def read_flows(source: Given, zones: Table, wanted: Titles) -> tuple[list[str], Floats, float]:
    """Return the zones' ids, the flows between them, and the flow that names an unknown zone.

    The ids are the zones' column that the flows match best.
    """
    table = read_station_table(source, "flows", limits.MAX_PAIRS)
    table = by_pair(table) if is_matrix(table) else table
    finder = RoleFinder(table, wanted, among=FLOW_ROLES)
    keys = [pd.Index(map(loose_id, cells)) for cells in zones.cells]
    keys = [key if key.is_unique else key[:0] for key in keys]

    def matches(column: ColumnSample) -> list[int]:
        return [key.isin(map(loose_id, column.cells)).sum() for key in keys]

    def rank(column: ColumnSample, side: str) -> int:
        names_zones = max(matches(column)) * 2 > min(len(set(column.cells)), len(zones))
        return names_zones * {side: 2, "": not rank_count(column, False)}.get(column.side, 0)

    for role, side in ("origin", "start"), ("destination", "end"):
        finder.assign(role, rank, side, strict=False)
        finder.require(role, f"no column has the ids of {zones.name}, for the {role}")
    finder.assign("count", rank_count, False)
    finder.assign("count", rank_amount)
    finder.require("count", "no column counts the trips")
    origin, destination, count = (table[finder.roles[role]] for role in FLOW_ROLES)
    note(
        f"Flows go from {origin.title!r} to {destination.title!r}, and {count.title!r} counts them."
    )

    best = int(np.argmax(matches(finder.columns[finder.roles["origin"]])))
    ends, unknown = [], set()
    for which, ids in origin.distinct(), destination.distinct():
        zone = keys[best].get_indexer(list(map(loose_id, ids)))
        ends.append(zone[which])
        unknown.update(np.array(ids)[zone < 0])
    note("Flows left out, as their zone is unknown", among=listing(sorted(unknown)), warn=True)
    flows = np.zeros((len(zones) + 1,) * 2)  # the last row and column are for unknown zones
    np.add.at(flows, tuple(ends), np.nan_to_num(count.numbers(may_lack=True)))
    return zones[best].texts(), flows[:-1, :-1], flows[-1].sum() + flows[:-1, -1].sum()

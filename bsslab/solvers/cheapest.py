"""Each pair's cheapest route, if lanes were free and no station ever full."""

import numpy as np

from bsslab._support.compiled import kernel, step
from bsslab._support.types import Floats, Indices


@kernel
def cheapest_routes(
    stations: Indices, first: Floats, ride: Floats, last: Floats
) -> tuple[Indices, Indices, Floats]:
    """Return each pair's pick-up, drop-off and cost per trip, by two min-plus products."""
    origins, destinations = first.shape[0], last.shape[1]
    onward = np.full((len(ride), destinations), np.inf)  # from a pick-up to a destination
    via = np.zeros((len(ride), destinations), np.int64)
    for s in stations:
        for n in stations:
            if n != s:
                _improve(onward[s], via[s], ride[s, n], last[n], n)
    per_trip = np.full((origins, destinations), np.inf)
    pick_up = np.zeros((origins, destinations), np.int64)
    drop_off = np.empty((origins, destinations), np.int64)
    for o in range(origins):
        for s in stations:
            _improve(per_trip[o], pick_up[o], first[o, s], onward[s], s)
        for g in range(destinations):
            drop_off[o, g] = via[pick_up[o, g], g]
    return pick_up, drop_off, per_trip


@step
def _improve(best: Floats, choice: Indices, leg: float, rest: Floats, station: int) -> None:
    """Go by a station to each destination for which that is cheaper. It has no branch to miss."""
    for g in range(len(best)):
        cost = leg + rest[g]
        choice[g] = station if cost < best[g] else choice[g]
        best[g] = min(cost, best[g])

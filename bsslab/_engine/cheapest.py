"""Each pair's cheapest route, if lanes were free and no station ever full."""

import numpy as np

from bsslab.support.checks import Floats, Indices
from bsslab.support.compiled import kernel


@kernel
def cheapest_routes(
    stations: Indices, first: Floats, ride: Floats, last: Floats
) -> tuple[Indices, Indices, Floats]:
    """Return each pair's pick-up, drop-off and cost per trip, by two min-plus products."""
    origins, destinations = first.shape[0], last.shape[1]
    pick_up = np.empty((origins, destinations), np.int64)
    drop_off = np.empty((origins, destinations), np.int64)
    per_trip = np.empty((origins, destinations))
    onward = np.empty(len(ride))
    via = np.empty(len(ride), np.int64)
    for g in range(destinations):
        for s in stations:
            best, end = np.inf, 0
            for n in stations:
                if n != s and ride[s, n] + last[n, g] < best:
                    best, end = ride[s, n] + last[n, g], n
            onward[s], via[s] = best, end
        for o in range(origins):
            best, start = np.inf, 0
            for s in stations:
                if first[o, s] + onward[s] < best:
                    best, start = first[o, s] + onward[s], s
            pick_up[o, g], drop_off[o, g], per_trip[o, g] = start, via[start], best
    return pick_up, drop_off, per_trip

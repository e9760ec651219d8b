"""What a station earns if it must take each pair whole.

Each pair offers its `pick_up` multiplier for each of its trips. In each scenario, the station
takes the pairs that earn most, and pays for the shortage above its capacity. A linear program
would fill the last room with part of a pair; this knapsack cannot, so it earns less and the
bound is higher. Only an upper limit on the earnings is needed, so the search may give up.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.bound.relaxation import Singles
from bsslab.support.checks import Floats, Indices
from bsslab.support.compiled import kernel, step

PRECISION = 2e-4  # the share of a knapsack's earnings that is not worth searching for
MOST_NODES = 400  # beyond this, pairs are so many and small that splitting one gains little


class Items(NamedTuple):
    """The pairs that make an offer to one station, the best offer first."""

    row: Indices
    offer: Floats
    trips: Floats
    share: Floats  # taken, in the best packing
    path: Indices  # the items taken on the way to the present node


@step
def _fill_in_order(items: Items, count: int, room: float) -> float:
    """Take the best offers, splitting the last pair. No whole packing earns more."""
    earned = 0.0
    for k in range(count):
        taken = min(items.trips[k], room)
        items.share[k] = taken / items.trips[k]
        earned += items.offer[k] * taken
        room -= taken
    return earned


@step
def _best_packing(items: Items, count: int, capacity: float, shortage_price: float) -> float:
    """Search depth first (Horowitz and Sahni, 1974), and return a limit on the earnings."""
    precision = PRECISION * _fill_in_order(items, count, capacity)
    best, limit, earned, room, depth, k = -1.0, 0.0, 0.0, capacity, 0, 0
    for _ in range(MOST_NODES):
        while k < count and items.trips[k] <= room:
            earned, room = earned + items.offer[k] * items.trips[k], room - items.trips[k]
            items.path[depth] = k
            depth, k = depth + 1, k + 1
        hope, overfilled = earned, 0.0
        if k < count:  # this pair may still be taken, as the last, with some of it short
            hope += items.offer[k] * room
            overfilled = items.offer[k] * items.trips[k] - shortage_price * (items.trips[k] - room)
        if earned + max(overfilled, 0.0) > best:
            best = earned + max(overfilled, 0.0)
            for other in range(count):
                items.share[other] = other == k and overfilled > 0
            for level in range(depth):
                items.share[items.path[level]] = 1
        if hope <= best + precision or k == count:
            limit = max(limit, hope)
            if depth == 0:
                return max(limit, best)
            depth -= 1
            k = items.path[depth]
            earned, room = earned - items.offer[k] * items.trips[k], room + items.trips[k]
        k += 1
    return _fill_in_order(items, count, capacity)


@kernel
def pack(
    starts: Indices,
    trips: Floats,
    capacity: Floats,
    shortage_price: Floats,
    offers: Singles,
    items: Items,
    earned: Floats,
    packed: Floats,
) -> None:
    """Fill in what each scenario and site has `earned` and `packed`; offers become shares taken."""
    for i in range(len(earned)):
        for s in range(len(capacity)):
            count = np.int64(0)
            for row in range(starts[i], starts[i + 1]):
                if offers[row, s] > 0:
                    k = count
                    while k > 0 and items.offer[k - 1] < offers[row, s]:
                        items.row[k], items.offer[k] = items.row[k - 1], items.offer[k - 1]
                        k -= 1
                    items.row[k], items.offer[k] = row, offers[row, s]
                    count += 1
            for k in range(count):
                items.trips[k] = trips[items.row[k]]
            earned[i, s] = _best_packing(items, count, capacity[s], shortage_price[i, s])
            packed[i, s] = 0.0
            for k in range(count):
                offers[items.row[k], s] = items.share[k]
                packed[i, s] += items.share[k] * items.trips[k]

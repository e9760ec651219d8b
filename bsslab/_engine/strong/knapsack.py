"""What a station earns if it must take each pair whole.

A pair's profit for each of its trips is its `pick_up` multiplier. In each scenario, the station
takes the pairs that earn most, and pays for the shortage above its capacity. A linear program
would fill the last room with part of a pair; this knapsack cannot, so it earns less and the
bound is higher.

The method is Pisinger's (1997). It starts from the most profitable pairs that fit, and lets more
pairs change sides, working outwards from the first that did not fit. Only packings that might
still be best are kept. An upper limit on the earnings is all that is needed, so it may give up.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Singles
from bsslab._support.compiled import ZERO, kernel, step
from bsslab._support.types import Floats, Indices

PRECISION = 2e-4  # the share of a knapsack's earnings that is not worth searching for
MOST_PACKINGS = 400  # beyond this, pairs are so many and small that splitting one gains little
MOST_CHANGES = 62  # each has a bit


class Knapsack(NamedTuple):
    """Room to work in: the pairs with a profit, best first, and two lists of packings."""

    row: Indices
    profit: Floats
    trips: Floats
    changed: Indices  # the pair that each bit of `changes` stands for
    load: Floats  # by list and packing, rising
    earned: Floats
    changes: Indices

    @classmethod
    def for_pairs(cls, most: int) -> "Knapsack":
        lists = 2, 2 * MOST_PACKINGS
        pairs = np.zeros(most, np.int64), np.zeros(most + 1), np.zeros(most)
        packings = np.zeros(lists), np.zeros(lists), np.zeros(lists, np.int64)
        return cls(*pairs, np.zeros(MOST_CHANGES, np.int64), *packings)


@step
def _branch(sack: Knapsack, size: int, trips: float, earned: float, bit: int) -> int:
    """Merge list 0 with a changed copy into list 1, less what earns no more than a lighter one."""
    plain, changed, kept, most = 0, 0, 0, -np.inf
    for _ in range(2 * size):
        change = plain == size or (
            changed < size and sack.load[0, changed] + trips < sack.load[0, plain]
        )
        k = changed if change else plain
        changed, plain = changed + change, plain + (not change)
        sack.load[1, kept] = sack.load[0, k] + change * trips
        sack.earned[1, kept] = sack.earned[0, k] + change * earned
        sack.changes[1, kept] = sack.changes[0, k] + change * bit
        if sack.earned[1, kept] > most:
            most, kept = sack.earned[1, kept], kept + 1
    return kept


@step
def _prune(
    sack: Knapsack, size: int, capacity: float, gain: float, loss: float, enough: float
) -> tuple[int, float]:
    """Copy to list 0 what may yet earn `enough`. Return its size, and the most that any may earn.

    Room that is left can `gain` so much a trip, and clearing an excess must `loss` so much.
    """
    kept, most = 0, 0.0
    for k in range(size):
        room = capacity - sack.load[1, k]
        hope = sack.earned[1, k] + room * (gain if room > 0 else loss)
        sack.load[0, kept], sack.earned[0, kept] = sack.load[1, k], sack.earned[1, k]
        sack.changes[0, kept] = sack.changes[1, k]
        most, kept = max(most, hope), kept + (hope > enough)
    return kept, most


@step
def _best_packing(
    sack: Knapsack, count: int, capacity: float, shortage_price: float
) -> tuple[float, int, int]:
    """Return a limit on the earnings; and the best packing found, as changes to the first pairs."""
    fitting, load, best = 0, 0.0, 0.0
    while fitting < count and load + sack.trips[fitting] <= capacity:
        load, best = load + sack.trips[fitting], best + sack.profit[fitting] * sack.trips[fitting]
        fitting += 1
    sack.profit[count] = 0.0
    sack.load[0, 0], sack.earned[0, 0], sack.changes[0, 0] = load, best, 0
    hope = in_part = best + sack.profit[fitting] * (capacity - load)
    precision, limit, changes = PRECISION * in_part, 0.0, 0
    size, bits, inside, outside = ZERO + 1, 0, fitting - 1, fitting
    while hope > best + precision and size <= MOST_PACKINGS and bits < MOST_CHANGES:
        if inside < 0 and outside == count:
            return max(limit, best), fitting, changes
        adding = inside < 0 or (outside < count and outside - fitting < fitting - inside)
        k = outside if adding else inside
        inside, outside = inside - (not adding), outside + adding
        if_changed = in_part - abs(sack.profit[k] - sack.profit[fitting]) * sack.trips[k]
        if if_changed <= best + precision:
            limit = max(limit, if_changed)
            continue
        trips = sack.trips[k] if adding else -sack.trips[k]
        size = _branch(sack, size, trips, sack.profit[k] * trips, 1 << bits)
        sack.changed[bits], bits = k, bits + 1
        for j in range(size):
            earned = sack.earned[1, j] - shortage_price * max(sack.load[1, j] - capacity, 0.0)
            if earned > best:
                best, changes = earned, sack.changes[1, j]
        loss = sack.profit[inside] if inside >= 0 else shortage_price
        size, hope = _prune(sack, size, capacity, sack.profit[outside], loss, best)
    return max(max(limit, best), hope), fitting, changes


@step
def _gather(sack: Knapsack, profits: Singles, trips: Floats, s: int, first: int, end: int) -> int:
    """Sort the rows that have a profit at a site, and return how many there are."""
    count = 0
    for row in range(first, end):
        if profits[row, s] > 0:
            k = count
            while k > 0 and sack.profit[k - 1] < profits[row, s]:
                sack.row[k], sack.profit[k] = sack.row[k - 1], sack.profit[k - 1]
                k -= 1
            sack.row[k], sack.profit[k] = row, profits[row, s]
            count += 1
    for k in range(count):
        sack.trips[k] = trips[sack.row[k]]
    return count


@kernel
def pack(
    starts: Indices,
    trips: Floats,
    capacity: Floats,
    shortage_price: Floats,
    profits: Singles,
    sack: Knapsack,
    earned: Floats,
    packed: Floats,
) -> None:
    """Fill in what each scenario and site has `earned` and `packed`. Profits become 1 if taken."""
    for i in range(len(earned)):
        for s in range(len(capacity)):
            count = _gather(sack, profits, trips, s, starts[i], starts[i + 1])
            found = _best_packing(sack, count, capacity[s], shortage_price[i, s])
            earned[i, s], fitting, changes = found
            for k in range(count):
                profits[sack.row[k], s] = k < fitting
            for bit in range(MOST_CHANGES):
                if changes >> bit == 0:
                    break
                if changes >> bit & 1:
                    profits[sack.row[sack.changed[bit]], s] = sack.changed[bit] >= fitting
            packed[i, s] = 0.0
            for k in range(count):
                packed[i, s] += profits[sack.row[k], s] * sack.trips[k]

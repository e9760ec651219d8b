"""The dual function of the sparse relaxation. `docs/engine.md` derives it.

Three families of constraints are relaxed, and name their multipliers:

- `assignment`, by row: each pair takes one route. It is stored as the sum of a pick-up part, by
  row, and a drop-off part, by pair.
- `station`, by row and site: a route through a site needs it open. It is never stored. As a
  drop-off, a site gets what the drop-off part exceeds the cheapest route that ends there. As a
  pick-up, it gets more if some route from there would otherwise cost less than `assignment`.
- `load`, by scenario and site: a station's load needs docks, or else is shortage.

So no route has a negative reduced cost, whatever the multipliers, and the dual function is the sum
of `assignment` minus the profit of the best sites. Only the few sites that a multiplier can reach
are listed for it.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Singles
from bsslab._engine.sparse.tables import Tables
from bsslab._support.compiled import kernel, step
from bsslab._support.types import Floats, Indices

GROWTH = 0.5  # a multiplier's steps grow by this share of its distance from its least value
REACH = 0.5  # how far above a multiplier its list goes, in scales
SINGLE = 2.0**-22  # costs in single precision are lowered by this share, so that none rises


class Pairs(NamedTuple):
    """The pairs that travel, each with a run of rows: one for each scenario in which it does."""

    origin: Indices
    destination: Indices
    weight: Floats  # expected trips
    start: Indices  # of its rows; then the end
    row: Indices  # by row: its number in the scenarios
    scenario: Indices  # by row
    trips: Floats  # by row
    probability: Floats  # by scenario


class Part(NamedTuple):
    """One part of the `assignment` multipliers, each with a list of the sites near it in cost."""

    value: Floats
    demand: Floats  # the share of it that the listed sites must serve; lanes take the rest further
    velocity: Floats
    ceiling: Floats  # no site that is left off the list costs less
    scale: Floats  # of its steps
    start: Indices  # of each list; then the end
    site: Indices  # by entry
    cost: Singles  # by entry


class SparseMultipliers(NamedTuple):
    pick: Part  # by row: a site's cost is what starting there adds to a route
    drop: Part  # by pair: a site's cost is that of the cheapest route that ends there
    as_drop_off: Singles  # for each of `pick`'s entries, the same site's cost in `drop`, rounded up
    load: Floats  # by scenario and site
    least_load: Floats  # by scenario: steps are scaled to the multipliers above this


class Listing(NamedTuple):
    unit: float  # the least scale: about what a trip pays to walk to its second-nearest station
    width: int  # the longest list


@kernel
def list_sites(net: Tables, pairs: Pairs, at: SparseMultipliers, listing: Listing) -> None:
    """Rebuild all lists. Until a multiplier moves, they hold every site that gets anything."""
    drop, station, onward = at.drop, np.zeros(len(net.sites)), np.empty(len(net.sites), np.float32)
    for pair in range(len(pairs.origin)):
        unseen = _list_drop_offs(net, pairs, pair, drop, listing)
        for entry in entries(drop, pair):
            station[drop.site[entry]] = max(drop.value[pair] - drop.cost[entry], 0.0)
        _onward_costs(net, pairs.destination[pair], unseen, station, onward)
        _list_pick_ups(net, pairs, pair, at, listing, onward)
        for entry in entries(drop, pair):
            station[drop.site[entry]] = 0.0


@kernel
def written_out(pairs: Pairs, at: SparseMultipliers, assignment: Floats, station: Singles) -> None:
    """Fill in the `assignment` and `station` multipliers, with rows in the scenarios' order."""
    scratch = np.zeros(station.shape[1])
    for pair in range(len(pairs.origin)):
        for row in pair_rows(pairs, pair):
            assignment[pairs.row[row]] = at.pick.value[row] + at.drop.value[pair]
            write_station_multipliers(at, pair, row, pairs.scenario[row], scratch, 1.0)
            for s in range(len(scratch)):
                station[pairs.row[row], s], scratch[s] = scratch[s], 0.0


@step
def write_station_multipliers(
    at: SparseMultipliers, pair: int, row: int, i: int, station: Floats, factor: float
) -> None:
    """Write a row's `station` multipliers, times a factor."""
    for entry in entries(at.drop, pair):
        station[at.drop.site[entry]] = factor * max(at.drop.value[pair] - at.drop.cost[entry], 0.0)
    for entry in entries(at.pick, row):
        s = at.pick.site[entry]
        left = at.pick.value[row] - at.pick.cost[entry] - at.load[i, s]
        station[s] = factor * max(left, station[s])


@step
def pair_rows(pairs: Pairs, pair: int) -> range:
    return range(pairs.start[pair], pairs.start[pair + 1])


@step
def entries(part: Part, k: int) -> range:
    """Return the positions of one list. They are unsigned, which makes indexing quicker."""
    return range(np.uint64(part.start[k]), np.uint64(part.start[k + 1]))


@step
def begin_list(part: Part, k: int, cheapest: float, listing: Listing) -> None:
    part.scale[k] = listing.unit + GROWTH * max(part.value[k] - cheapest, 0.0)
    part.ceiling[k] = part.value[k] + REACH * part.scale[k]
    part.start[k + 1] = part.start[k]


@step
def add_to_list(part: Part, k: int, site: int, cost: float, load: float, listing: Listing) -> bool:
    """Add a site that is under the ceiling. If the list is full, lower the ceiling instead."""
    entry = part.start[k + 1]
    if cost + load >= part.ceiling[k]:
        return False
    if entry - part.start[k] == listing.width:
        part.ceiling[k], part.value[k] = cost + load, min(part.value[k], cost + load)
        return False
    part.site[entry], part.cost[entry] = site, cost - SINGLE * abs(cost)
    part.start[k + 1] = entry + 1
    return True


@step
def _list_drop_offs(net: Tables, pairs: Pairs, pair: int, drop: Part, listing: Listing) -> int:
    """List a pair's drop-offs, and return the rank of the first that was not examined."""
    origin, destination = pairs.origin[pair], pairs.destination[pair]
    cheapest = net.cheapest[origin, destination]
    begin_list(drop, pair, cheapest, listing)
    for rank in range(len(net.sites)):
        if cheapest + net.end_detour[destination, rank] >= drop.ceiling[pair]:
            return rank
        site = net.near_end[destination, rank]
        cost = net.arrival[origin, site] + net.last[destination, site]
        add_to_list(drop, pair, site, cost, 0.0, listing)
    return len(net.sites)


@step
def _onward_costs(
    net: Tables, destination: int, unseen: int, station: Floats, onward: Singles
) -> None:
    """Set `onward` to at most the cost from each pick-up on, with the drop-off's multiplier."""
    sites = len(net.sites)
    beyond = net.end_detour[destination, unseen] if unseen < sites else np.inf
    for s in range(sites):
        onward[s] = net.onward[destination, s] + beyond
    for site in net.near_end[destination, :unseen]:
        rest, ride = np.float32(net.last[destination, site] + station[site]), net.ride_to[site]
        for s in range(sites):
            cost = ride[s] + rest
            onward[s] = cost if cost < onward[s] else onward[s]


@step
def _list_pick_ups(
    net: Tables, pairs: Pairs, pair: int, at: SparseMultipliers, listing: Listing, onward: Singles
) -> None:
    origin, destination, pick = pairs.origin[pair], pairs.destination[pair], at.pick
    cheapest = net.cheapest[origin, destination] - at.drop.value[pair]
    for row in pair_rows(pairs, pair):
        i = pairs.scenario[row]
        begin_list(pick, row, at.least_load[i], listing)
        for rank in range(len(net.sites)):
            if cheapest + net.detour[origin, rank] >= pick.ceiling[row]:
                break
            site = net.near[origin, rank]
            cost = net.first[origin, site] + (1 - SINGLE) * onward[site] - at.drop.value[pair]
            if add_to_list(pick, row, site, cost, at.load[i, site], listing):
                as_drop_off = net.arrival[origin, site] + net.last[destination, site]
                at.as_drop_off[pick.start[row + 1] - 1] = (1 + SINGLE) * as_drop_off

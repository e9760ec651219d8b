"""Adds priced lanes to a bound that was found with every lane free.

With the other multipliers fixed, choosing lanes is an uncapacitated facility location problem, in
which a row pays a route's reduced cost to use its lane. Each row gets a surcharge on its
`assignment` multiplier, and a lane earns what the surcharges exceed those reduced costs. The bound
rises by all surcharges, minus what lanes earn above their price. The ascent is as for sites.
"""

import numpy as np

from bsslab._engine.sparse.ascent import (
    ROUND,
    SETTLING,
    STIFFNESS,
    Convergence,
    SparseAscent,
    step_sizes,
)
from bsslab._engine.sparse.relaxation import (
    SINGLE,
    Listing,
    Pairs,
    Part,
    SparseMultipliers,
    add_to_list,
    begin_list,
    write_station_multipliers,
)
from bsslab._engine.sparse.start import list_width, new_part
from bsslab._engine.sparse.steps import move_assignment, ramp, site_totals
from bsslab._engine.sparse.tables import Tables
from bsslab._support.compiled import kernel
from bsslab._support.types import Floats, Indices

UNIT = 0.5  # of the relaxation's own
JOINT_STEP, DAMPING = 0.4, 0.5  # the other parts' steps, as a share; and how fast they follow
RAMP = 0.1  # in scales, over which a row changes lanes
ROUNDING = 1e-9  # of the surcharges


def bound_with_lanes(ascent: SparseAscent, rule: Convergence) -> float:
    """Continue an ascent that has converged, and return a bound that counts the lanes."""
    instance, net, pairs = ascent.instance, ascent.net, ascent.pairs
    price = instance.lane_price[np.ix_(net.sites, net.sites)].ravel()
    if instance.formulation == "strategic" or len(pairs.probability) == 1:
        return _ascend(ascent, rule, np.arange(len(pairs.trips)), price, jointly=True)
    added = (
        _ascend(ascent, rule, np.flatnonzero(pairs.scenario == i), chance * price) - ascent.value
        for i, chance in enumerate(pairs.probability)
    )
    return ascent.value + sum(added)


def _ascend(
    ascent: SparseAscent, rule: Convergence, rows: Indices, price: Floats, *, jointly: bool = False
) -> float:
    """Return the bound with the lanes of some rows, which share them.

    `jointly`, the other parts of `assignment` also move. They fall where lanes take riders past
    their nearest sites.
    """
    pairs, at = ascent.pairs, ascent.at
    pair = np.searchsorted(pairs.start, rows, side="right") - 1
    weight = (pairs.probability[pairs.scenario] * pairs.trips)[rows]
    listing = Listing(UNIT * ascent.listing.unit, list_width(len(rows), len(price)))
    surcharge, openness = new_part(np.zeros(len(rows)), listing.width), np.zeros(len(price))
    # To the step's kernels, each row is a pair with no pick-ups, and its lanes are its drop-offs.
    payers = pairs._replace(origin=rows, weight=weight, start=np.zeros(len(rows) + 1, np.int64))
    lanes, values = at._replace(drop=surcharge, load=np.zeros((0, len(price)))), []

    def evaluate() -> float:
        excess = np.maximum(site_totals(payers, lanes, 1.0).income - price, 0).sum()
        values.append(ascent.value + np.sum(weight * surcharge.value) * (1 - ROUNDING) - excess)
        return values[-1]

    for step_size in step_sizes(evaluate, rule):
        if jointly:
            ascent.take_steps(JOINT_STEP * step_size, loads=False)
            ascent.evaluate()
        further = _list_lanes(ascent.net, pairs, at, pair, rows, surcharge, listing, openness)
        if jointly:
            dropped = np.bincount(pair, weight * further[1]) / pairs.weight
            for part, share in (at.pick, further[0]), (at.drop, dropped):
                part.demand[:] += DAMPING * (1 - share - part.demand)
        for _ in range(ROUND):
            income, exposure, _, _ = site_totals(payers, lanes, step_size)
            used = np.flatnonzero(exposure + openness > 1e-9)
            choice, stiffness = np.zeros(len(price)), STIFFNESS * step_size * exposure[used] + 1e-9
            choice[used] = np.clip(openness[used] + (income[used] - price[used]) / stiffness, 0, 1)
            openness[used] += SETTLING * (choice[used] - openness[used])
            move_assignment(payers, lanes, step_size, choice)
    return max(values)


@kernel
def _list_lanes(
    net: Tables,
    pairs: Pairs,
    at: SparseMultipliers,
    pair: Indices,
    rows: Indices,
    surcharge: Part,
    listing: Listing,
    openness: Floats,
) -> Floats:
    """List, for each row, the lanes whose reduced cost is near its surcharge.

    Return the shares of each row that start, and that end, at a site with no `station` multiplier.
    """
    station, further = np.zeros(len(net.sites)), np.zeros((2, len(rows)))
    for k, row in enumerate(rows):
        p, i = pair[k], pairs.scenario[row]
        o, g, served = pairs.origin[p], pairs.destination[p], 0.0
        begin_list(surcharge, k, 0.0, listing)
        write_station_multipliers(at, p, row, i, station, 1.0)
        assignment = at.pick.value[row] + at.drop.value[p]
        for rank in range(len(station)):
            if net.cheapest[o, g] + net.detour[o, rank] - assignment >= surcharge.ceiling[k]:
                break
            s = net.near[o, rank]
            start = net.first[o, s] + at.load[i, s] + station[s] - assignment
            for other in range(len(station)):
                if start + net.onward[g, s] + net.end_detour[g, other] >= surcharge.ceiling[k]:
                    break
                n = net.near_end[g, other]
                cost = start + (1 - SINGLE) * net.ride_to[n, s] + net.last[g, n] + station[n]
                lane = s * len(station) + n
                if add_to_list(surcharge, k, lane, cost, 0.0, listing):
                    margin = (surcharge.value[k] - cost) / (RAMP * surcharge.scale[k])
                    share = openness[lane] * ramp(margin)
                    served += share
                    further[0, k] += share * (station[s] == 0)
                    further[1, k] += share * (station[n] == 0)
        for end in range(2):
            further[end, k] /= max(served, 1.0)
        write_station_multipliers(at, p, row, i, station, 0.0)
    return further

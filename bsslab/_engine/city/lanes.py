"""Where lanes have a price, gives up those whose riders can share another for less.

Every row starts on the lane that suits it best. A lane is then closed if moving its rows costs
less than its price. The price is brought in by stages, so that the least useful lanes go first.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.city.network import Network
from bsslab._engine.city.routing import Routes, runs, short_share
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.compiled import kernel, step
from bsslab._support.running import check_cancelled
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Rows, Scenarios

STAGES = (1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 1)  # shares of each lane's price


class Traffic(NamedTuple):
    """Rows that share their lanes. With K stations, the lane from s to n is number s * K + n."""

    rows: Rows
    weight: Floats  # by row: the trips, times the chance that they are made
    excess: Floats  # by scenario and station: trips above its capacity
    shortage: float  # what each of those pays
    built: Flags  # by lane
    head: Indices  # by lane: its first row, or -1
    following: Indices  # by row: the next on its lane, or -1
    lane: Indices  # by row


def on_fewer_lanes(
    instance: Instance,
    net: Network,
    scenarios: Scenarios,
    direct: Routes,
    capacity: Floats,
    shortage: float,
) -> Routes:
    """Return routes that share lanes: within a scenario or, in `strategic`, over all of them."""
    stations, rows = len(net.sites), scenarios.rows
    price = instance.lane_price[np.ix_(net.sites, net.sites)].ravel()
    lane = direct.pick_up * stations + direct.drop_off
    excess = np.tile(-capacity, (len(scenarios), 1))
    np.add.at(excess, (rows.scenario, direct.pick_up), rows.trips)
    weight, parts = rows.trips.copy(), [part for _, part in runs(scenarios)]
    if instance.formulation == "strategic":
        weight, parts = weight * scenarios.probability[rows.scenario], [slice(None)]
    for part in parts:
        traffic = Traffic(
            rows=Rows._make(column[part].copy() for column in rows),
            weight=weight[part],
            excess=excess,
            shortage=shortage,
            built=(price == 0) | (np.bincount(lane[part], minlength=len(price)) > 0),
            head=np.full(len(price), -1),
            following=np.full(len(lane[part]), -1),
            lane=lane[part],
        )
        for share in STAGES:
            check_cancelled()
            _close_lanes(net, traffic, share * price)
    return Routes(lane // stations, lane % stations, direct.price)


@kernel
def _close_lanes(net: Network, traffic: Traffic, price: Floats) -> None:
    for lane in range(len(price)):
        traffic.head[lane] = -1
    for row in range(len(traffic.lane)):
        _enlist(traffic, row)
    for lane in range(len(price)):
        if traffic.built[lane] and price[lane] > 0:
            _try_closing(net, traffic, lane, price[lane])


@step
def _try_closing(net: Network, traffic: Traffic, lane: int, saving: float) -> None:
    """Move a lane's rows off it, and move them back if that saves nothing."""
    traffic.built[lane], row = False, traffic.head[lane]
    while row >= 0 and saving > 0:
        _board(net, traffic, row, -1.0)
        saving += traffic.weight[row] * _cost(net, traffic, row, lane)
        best, cost = _best_lane(net, traffic, row)
        saving = saving - traffic.weight[row] * cost if cost < np.inf else 0.0
        traffic.lane[row] = best
        _board(net, traffic, row, 1.0)
        row = traffic.following[row]
    traffic.built[lane], unmoved, row = saving <= 0, row, traffic.head[lane]
    while row != unmoved:
        following = traffic.following[row]
        if saving > 0:
            _enlist(traffic, row)
        else:
            _board(net, traffic, row, -1.0)
            traffic.lane[row] = lane
            _board(net, traffic, row, 1.0)
        row = following


@step
def _enlist(traffic: Traffic, row: int) -> None:
    lane = traffic.lane[row]
    traffic.following[row], traffic.head[lane] = traffic.head[lane], row


@step
def _board(net: Network, traffic: Traffic, row: int, sign: float) -> None:
    """Add a row's trips to its pick-up's load, or take them off."""
    pick_up = traffic.lane[row] // len(net.sites)
    traffic.excess[traffic.rows.scenario[row], pick_up] += sign * traffic.rows.trips[row]


@step
def _cost_to_start(net: Network, traffic: Traffic, row: int, pick_up: int) -> float:
    rows = traffic.rows
    excess = traffic.excess[rows.scenario[row], pick_up] + rows.trips[row]
    short = short_share(excess, rows.trips[row])
    return net.first[rows.origin[row], pick_up] + traffic.shortage * short


@step
def _cost(net: Network, traffic: Traffic, row: int, lane: int) -> float:
    pick_up, drop_off = divmod(lane, len(net.sites))
    onward = net.ride[pick_up, drop_off] + net.last[traffic.rows.destination[row], drop_off]
    return _cost_to_start(net, traffic, row, pick_up) + onward


@step
def _best_lane(net: Network, traffic: Traffic, row: int) -> tuple[int, float]:
    """Return a row's cheapest built lane, and its cost for each trip."""
    origin, destination = traffic.rows.origin[row], traffic.rows.destination[row]
    stations, best, least = len(net.sites), 0, np.inf
    for rank in range(stations):
        if net.cheapest[origin, destination] + net.pick_ups.detour[origin, rank] >= least:
            break
        pick_up = net.pick_ups.site[origin, rank]
        start = _cost_to_start(net, traffic, row, pick_up)
        direct = start + net.onward[destination, pick_up]
        for other in range(stations):
            if direct + net.drop_offs.detour[destination, other] >= least:
                break
            drop_off = net.drop_offs.site[destination, other]
            cost = start + net.ride[pick_up, drop_off] + net.last[destination, drop_off]
            if traffic.built[pick_up * stations + drop_off] and cost < least:
                best, least = pick_up * stations + drop_off, cost
    return best, least

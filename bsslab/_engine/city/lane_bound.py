"""Adds priced lanes to a bound that was found with every lane free.

Each row's offer gets a surcharge, which it pays to the lane of any route that the offer covers.
No lane is paid more than its price, so building one still cannot beat the bound, which rises by
all the surcharges. They grow together until a lane is paid up: dual ascent (Erlenkotter, 1978).
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.city.ascent import Ascent
from bsslab._engine.city.network import Network
from bsslab._support.checks import Floats, Indices
from bsslab._support.compiled import kernel, step
from bsslab._support.running import out_of_time
from bsslab.model.instance import Instance

GROWTH = (0.3, 0.06)  # of a surcharge in one round: first quickly, then into what room is left
FIRST = 0.3  # of the relaxation's unit, which is added to a surcharge before it grows
LOOKS = 2e9  # at routes, after which the surcharges stay as they are
PIECE = 200  # rows between checks of that
ROUNDING = 1e-9  # of the surcharges


class Payers(NamedTuple):
    """The relaxation's rows."""

    origin: Indices
    destination: Indices
    scenario: Indices
    weight: Floats  # expected trips
    offer: Floats
    surcharge: Floats
    bike: Floats  # by scenario and site


def lane_surcharges(instance: Instance, ascent: Ascent) -> float:
    """Return what may be added to the value of the ascent's last survey."""
    net, pairs, prices = ascent.net, ascent.pairs, ascent.prices
    pair = np.repeat(np.arange(len(pairs.origin)), np.diff(pairs.start))
    payers = Payers(
        origin=pairs.origin[pair],
        destination=pairs.destination[pair],
        scenario=pairs.scenario,
        weight=pairs.probability[pairs.scenario] * pairs.trips,
        offer=prices.pick.price + prices.drop.price[pair],
        surcharge=np.zeros(len(pair)),
        bike=prices.bike,
    )
    sharing = [(np.arange(len(pair)), 1.0)]  # rows that share lanes, and the chance that they do
    if instance.formulation == "paper":
        sharing = [
            (np.flatnonzero(pairs.scenario == i), p) for i, p in enumerate(pairs.probability)
        ]
    price, first = instance.lane_price[np.ix_(net.sites, net.sites)], FIRST * ascent.listing.unit
    for rows, chance in sharing:
        _ascend(net, payers, rows, chance * price, first, chance * LOOKS)
    return float(np.sum(payers.weight * payers.surcharge)) * (1 - ROUNDING)


def _ascend(
    net: Network, payers: Payers, rows: Indices, unpaid: Floats, first: float, looks: float
) -> None:
    for growth in GROWTH:
        rising = rows
        while len(rising):
            before = payers.surcharge[rising]
            for start in range(0, len(rising), PIECE):
                if looks <= 0 or out_of_time():
                    return
                looks -= _raise(net, payers, rising[start : start + PIECE], unpaid, growth, first)
            rising = rising[payers.surcharge[rising] > before]


@kernel
def _raise(
    net: Network, payers: Payers, rows: Indices, unpaid: Floats, growth: float, first: float
) -> int:
    """Raise each row's surcharge unless that overpays a lane. Return the routes looked at."""
    work = 0
    for row in rows:
        old = payers.surcharge[row]
        new = old + growth * (old + first)
        overpaid, looks = _pay(net, payers, row, unpaid, old, new)
        if overpaid:
            _pay(net, payers, row, unpaid, new, old)
        else:
            payers.surcharge[row] = new
        work += looks
    return work


@step
def _pay(
    net: Network, payers: Payers, row: int, unpaid: Floats, old: float, new: float
) -> tuple[bool, int]:
    """Change what a row pays to each lane. A route dearer than its offer takes that off first."""
    origin, destination, offer = payers.origin[row], payers.destination[row], payers.offer[row]
    most, overpaid, looks = offer + max(old, new), False, 1
    for rank in range(len(net.sites)):
        if net.cheapest[origin, destination] + net.pick_ups.detour[origin, rank] >= most:
            break
        pick_up = net.pick_ups.site[origin, rank]
        start = net.first[origin, pick_up] + payers.bike[payers.scenario[row], pick_up]
        direct = start + net.onward[destination, pick_up]
        for other in range(len(net.sites)):
            if direct + net.drop_offs.detour[destination, other] >= most:
                break
            drop_off = net.drop_offs.site[destination, other]
            cost = start + net.ride[pick_up, drop_off] + net.last[destination, drop_off]
            beyond = max(cost - offer, 0.0)
            more = max(new - beyond, 0.0) - max(old - beyond, 0.0)
            unpaid[pick_up, drop_off] -= payers.weight[row] * more
            overpaid |= more > 0 and unpaid[pick_up, drop_off] < 0
            looks += 1
    return overpaid, looks

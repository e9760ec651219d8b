"""One step towards better multipliers, taken on the short lists alone.

A row takes a site or not; here that is smoothed into a ramp one step wide, so that the prices have
a gradient. Nothing in this file needs to be exact: only `survey` says what prices are worth.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.city.network import Prices
from bsslab._engine.city.relaxation import End, Multipliers, Pairs, entries
from bsslab._support.checks import Floats
from bsslab._support.compiled import kernel, step

MOMENTUM = 0.6
FIRM = 0.3  # how much a row that is sure of a site counts in the slope of its load
BISECTIONS = 16


class Takings(NamedTuple):
    """What each site would take if it were open."""

    income: Floats  # by site
    exposure: Floats  # by site: how far its income would move if each price moved by its scale
    load: Floats  # by scenario and site
    slope: Floats  # by scenario and site: about how fast the load falls as a bike's price rises

    @classmethod
    def none(cls, scenarios: int, sites: int) -> "Takings":
        by_site, by_both = (sites,), (scenarios, sites)
        return cls(*map(np.zeros, (by_site, by_site, by_both, by_both)))


@step
def _ramp(margin: float) -> float:
    return min(max(0.5 + margin, 0.0), 1.0)


@kernel
def add_takings(pairs: Pairs, prices: Multipliers, step_size: float, takings: Takings) -> None:
    pick, drop = prices.pick, prices.drop
    for pair in range(len(pairs.origin)):
        offered, weight = drop.price[pair], pairs.weight[pair]
        for entry in entries(drop, pair):
            site, charge = drop.site[entry], offered - drop.cost[entry]
            takings.income[site] += weight * max(charge, 0.0)
            takings.exposure[site] += weight * drop.scale[pair] * (charge > 0)
        for row in range(pairs.start[pair], pairs.start[pair + 1]):
            scenario, price, trips = pairs.scenario[row], pick.price[row], pairs.trips[row]
            weight, scale = pairs.probability[scenario] * trips, pick.scale[row]
            steepness = 1 / (step_size * scale)
            for entry in entries(pick, row):
                site, charge = pick.site[entry], max(offered - prices.as_drop_off[entry], 0.0)
                left = price - pick.cost[entry] - prices.bike[scenario, site] - charge
                share = _ramp(left * steepness)
                takings.income[site] += weight * max(left, 0.0)
                takings.exposure[site] += weight * scale * share
                takings.load[scenario, site] += trips * share
                wavering = (share > 0) - (1 - FIRM) * (share == 1)
                takings.slope[scenario, site] += trips * steepness * wavering


@step
def _move(end: End, at: int, unserved: float, step_size: float) -> None:
    velocity = MOMENTUM * end.velocity[at] + step_size * end.scale[at] * max(unserved, -1.0)
    price = min(end.price[at] + velocity, end.ceiling[at])
    end.velocity[at], end.price[at] = price - end.price[at], price


@kernel
def move_offers(pairs: Pairs, prices: Multipliers, step_size: float, opened: Floats) -> None:
    """Raise the price of each end that the open sites do not serve, and lower it if several do."""
    pick, drop = prices.pick, prices.drop
    for pair in range(len(pairs.origin)):
        offered, sharpness = drop.price[pair], 1 / (step_size * drop.scale[pair])
        dropped, displaced = 0.0, 0.0  # a site that picks a row up does not drop it off too
        for entry in entries(drop, pair):
            dropped += opened[drop.site[entry]] * _ramp((offered - drop.cost[entry]) * sharpness)
        for row in range(pairs.start[pair], pairs.start[pair + 1]):
            scenario, price, picked = pairs.scenario[row], pick.price[row], 0.0
            weight = pairs.probability[scenario] * pairs.trips[row]
            steepness = 1 / (step_size * pick.scale[row])
            for entry in entries(pick, row):
                site, charge = pick.site[entry], offered - prices.as_drop_off[entry]
                left = price - pick.cost[entry] - prices.bike[scenario, site] - max(charge, 0.0)
                share = opened[site] * _ramp(left * steepness)
                picked += share
                displaced += weight * share * _ramp(charge * sharpness)
            _move(pick, row, 1 - picked, step_size)
        _move(drop, pair, 1 - dropped + displaced / pairs.weight[pair], step_size)


@kernel
def docks_that_pay(
    bike: Floats, load: Floats, give: Floats, probability: Floats, capacity: Floats, rates: Prices
) -> Floats:
    """Return the docks at which a site's bikes, once repriced, pay for one dock on average.

    A bike's price moves by `give` for each trip above the docks. The docks may be negative.
    """
    scenarios, sites = bike.shape
    low, high = np.empty(sites), np.empty(sites)
    middle, paid = np.empty(sites), np.empty(sites)
    for s in range(sites):
        low[s], high[s] = np.inf, -np.inf
        for i in range(scenarios):
            even = min(load[i, s] + (bike[i, s] - rates.dock) / give[i, s], capacity[s])
            low[s], high[s] = min(low[s], even), max(high[s], even)
    for _ in range(BISECTIONS):
        for s in range(sites):
            middle[s], paid[s] = (low[s] + high[s]) / 2, 0.0
        for i in range(scenarios):
            for s in range(sites):
                moved = bike[i, s] + give[i, s] * (load[i, s] - middle[s])
                paid[s] += probability[i] * min(max(moved, 0.0), rates.shortage)
        for s in range(sites):
            low[s], high[s] = (middle[s], high[s]) if paid[s] > rates.dock else (low[s], middle[s])
    return high

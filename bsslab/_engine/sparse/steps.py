"""One gradient step on the smoothed dual function, taken on the short lists alone.

A row uses a site or not; here that is smoothed into a ramp one step wide, so that the multipliers
have a gradient. Only `income` needs to be exact, and only on lists that are newly built.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.sparse.relaxation import Pairs, Part, SparseMultipliers, entries, pair_rows
from bsslab._support.compiled import kernel, step
from bsslab._support.types import Floats

MOMENTUM = 0.6
FIRM = 0.3  # how much a row at the top of its ramp counts in the slope of a load


class SiteTotals(NamedTuple):
    """What each site would get if it were open."""

    income: Floats  # by site
    exposure: Floats  # by site: how far its income would move if each multiplier moved by its scale
    load: Floats  # by scenario and site
    slope: Floats  # by scenario and site: about how fast the load falls as its multiplier rises


@step
def ramp(margin: float) -> float:
    return min(max(0.5 + margin, 0.0), 1.0)


@kernel
def site_totals(pairs: Pairs, at: SparseMultipliers, step_size: float) -> SiteTotals:
    pick, drop, shape = at.pick, at.drop, at.load.shape
    income, exposure = np.zeros(shape[1]), np.zeros(shape[1])
    load, slope = np.zeros(shape), np.zeros(shape)
    for pair in range(len(pairs.origin)):
        dropping, weight = drop.value[pair], pairs.weight[pair]
        for entry in entries(drop, pair):
            site, station = drop.site[entry], dropping - drop.cost[entry]
            income[site] += weight * max(station, 0.0)
            exposure[site] += weight * drop.scale[pair] * (station > 0)
        for row in pair_rows(pairs, pair):
            scenario, value, trips = pairs.scenario[row], pick.value[row], pairs.trips[row]
            weight, scale = pairs.probability[scenario] * trips, pick.scale[row]
            steepness = 1 / (step_size * scale)
            for entry in entries(pick, row):
                site, station = pick.site[entry], max(dropping - at.as_drop_off[entry], 0.0)
                left = value - pick.cost[entry] - at.load[scenario, site] - station
                share = ramp(left * steepness)
                income[site] += weight * max(left, 0.0)
                exposure[site] += weight * scale * share
                load[scenario, site] += trips * share
                slope[scenario, site] += (
                    trips * steepness * ((share > 0) - (1 - FIRM) * (share == 1))
                )
    return SiteTotals(income, exposure, load, slope)


@step
def _move(part: Part, k: int, violation: float, step_size: float) -> None:
    velocity = MOMENTUM * part.velocity[k] + step_size * part.scale[k] * max(violation, -1.0)
    value = min(part.value[k] + velocity, part.ceiling[k])
    part.velocity[k], part.value[k] = value - part.value[k], value


@kernel
def move_assignment(pairs: Pairs, at: SparseMultipliers, step_size: float, opened: Floats) -> None:
    """Raise each part that the open sites do not serve, and lower it if several do."""
    pick, drop = at.pick, at.drop
    for pair in range(len(pairs.origin)):
        dropping, sharpness = drop.value[pair], 1 / (step_size * drop.scale[pair])
        dropped, displaced = 0.0, 0.0  # a site that picks a row up does not drop it off too
        for entry in entries(drop, pair):
            dropped += opened[drop.site[entry]] * ramp((dropping - drop.cost[entry]) * sharpness)
        for row in pair_rows(pairs, pair):
            scenario, value, picked = pairs.scenario[row], pick.value[row], 0.0
            weight = pairs.probability[scenario] * pairs.trips[row]
            steepness = 1 / (step_size * pick.scale[row])
            for entry in entries(pick, row):
                site, station = pick.site[entry], dropping - at.as_drop_off[entry]
                left = value - pick.cost[entry] - at.load[scenario, site] - max(station, 0.0)
                share = opened[site] * ramp(left * steepness)
                picked += share
                displaced += weight * share * ramp(station * sharpness)
            _move(pick, row, pick.demand[row] - picked, step_size)
        _move(drop, pair, drop.demand[pair] - dropped + displaced / pairs.weight[pair], step_size)

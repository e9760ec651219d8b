"""The steps that both Lagrangian relaxations share."""

import numpy as np

from bsslab._support.compiled import kernel
from bsslab._support.types import Flags, Floats, Indices

ITERATIONS = 30  # enough for bisection alone


def spread(values: Floats, sites: Indices, size: int) -> Floats:
    """Return figures of some sites in the instance's order, with 0 for the others."""
    return np.bincount(sites, values, size).astype(float)


def best_sites(profit: Floats, forced: Flags, least: int, most: int) -> Flags:
    """Return the most profitable set of sites that has the forced ones, and a size in range."""
    opened = (profit > 0) | forced
    count = int(np.count_nonzero(opened))
    if least <= count <= most:
        return opened
    return np.lexsort((-profit, ~forced)).argsort() < min(max(count, least), most)


@kernel
def project_loads(
    moved: Floats, response: Floats, sharing: Floats, dock: float, top: float, price: Floats
) -> Floats:
    """Set `price` to the `load` multipliers nearest to `moved`, by scenario and site.

    They lie between 0 and `top`, and the scenarios that share a dock, with the probabilities
    `sharing`, must pay at least its price. For that, each rises by `response` times a common lift.
    Return the lifts, by site, of the last such group.
    """
    lifts = np.zeros(price.shape[1])
    for first in range(0, len(price), len(sharing)):
        for s in range(len(lifts)):
            lift, low, high = 0.0, 0.0, np.inf
            for _ in range(ITERATIONS):  # Newton's method, which bisects if it strays
                unpaid, slope, enough = dock, 0.0, 0.0
                for i in range(first, first + len(sharing)):
                    lifted = moved[i, s] + response[i, s] * lift
                    price[i, s] = min(max(lifted, 0.0), top)
                    unpaid -= sharing[i - first] * price[i, s]
                    slope += sharing[i - first] * response[i, s] * (0 <= lifted < top)
                    enough = max(enough, (dock - moved[i, s]) / response[i, s])
                if unpaid <= 1e-9 * dock and (lift == 0 or unpaid >= -1e-9 * dock):
                    break
                low, high = (lift, min(high, enough)) if unpaid > 0 else (low, lift)
                lift += unpaid / slope
                if not low < lift <= high:
                    lift = high if len(sharing) == 1 else (low + high) / 2
            lifts[s] = lift
    return lifts

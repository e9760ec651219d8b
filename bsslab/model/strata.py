"""Stratified samples: as unbiased as independent ones, but spread evenly over what can happen.

The possible scenarios are divided into strata, and one scenario is drawn from each. It gets its
whole stratum's probability, so a rare, expensive scenario is in every sample, at its true weight.

Uniform demand is a Latin hypercube: each pair's own range is cut evenly. Lognormal demand also cuts
the factor that pairs share, more finely where demand is high. A user's sampler draws a larger pool,
which is ranked by trips.
"""

import heapq

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from bsslab._support.limits import MAX_CELLS
from bsslab._support.types import Floats, Indices
from bsslab.model.demand import Demand
from bsslab.model.scenarios import Scenarios, numbered

POOL = 8  # draws of a user's sampler, for each one that is kept
# Docks are sized for the busiest few percent of scenarios, so strata of a shared demand factor
# are cut finer there: evenly in probability for a normal that is this much wider and higher.
WIDER, HIGHER = 0.3, 0.5
UNEXPLAINED = 0.01  # share of the sort key's variance that is assumed within any stratum
EDGE = 1e-12  # keeps a probability off 0 and 1


def stratified_sample(
    demand: Demand, size: int, rng: Generator, sort_key: Floats | None = None
) -> Scenarios:
    """Draw at most `size` scenarios, one from each stratum, with unequal probabilities.

    Listed scenarios are ordered by `sort_key`, which by default is their number of trips.
    """
    if demand.support is not None:
        return one_from_each(demand.support, size, rng, sort_key)
    if demand.sampler is not None:
        pool = min(POOL * size, max(MAX_CELLS // demand.mean.size, size))
        return one_from_each(demand.sample(pool, rng), size, rng)
    # A Latin hypercube: each pair's own draws fall once in each of `size` equal slices.
    slices = rng.permuted(np.tile(np.arange(size)[:, None], demand.mean.size), axis=0)
    uniform = (slices + rng.random(slices.shape)) / size
    if demand.distribution == "uniform":
        factor = 1 + demand.spread * (2 * uniform - 1)
        return Scenarios.equally_likely(demand.mean * factor.reshape(size, *demand.mean.shape))
    tilt = np.sqrt(demand.correlation)
    edges = ndtr((1 + WIDER * tilt) * ndtri(np.linspace(0, 1, size + 1)) + HIGHER * tilt)
    probability = np.diff(edges)
    shared = edges[:-1] + probability * rng.random(size)
    trips = demand.lognormal_trips(_normal(shared)[:, None], _normal(uniform))
    return Scenarios(numbered(size), trips, probability)


def _normal(uniform: Floats) -> Floats:
    return ndtri(np.clip(uniform, EDGE, 1 - EDGE))


def one_from_each(
    listed: Scenarios, size: int, rng: Generator, sort_key: Floats | None = None
) -> Scenarios:
    strata = strata_of(listed, size, sort_key)
    drawn = [draw_from(listed, members, 1, rng)[0] for members in strata]
    return listed.take(drawn, [listed.probability[members].sum() for members in strata])


def draw_from(listed: Scenarios, members: Indices, size: int, rng: Generator) -> Indices:
    """Return independent draws from one stratum, as positions."""
    cumulative = np.cumsum(listed.probability[members])
    return members[np.searchsorted(cumulative, cumulative[-1] * rng.random(size))]


def strata_of(listed: Scenarios, size: int, sort_key: Floats | None = None) -> list[Indices]:
    """Cut listed scenarios into at most `size` strata by `sort_key`, and return their members.

    The stratum that adds most variance to an estimate is repeatedly split at its mean, so an
    outlier soon has a stratum of its own.
    """
    sort_key = listed.total_trips if sort_key is None else sort_key
    order = np.argsort(sort_key, kind="stable")
    order = order[listed.probability[order] > 0]
    probability, sort_key = listed.probability[order], sort_key[order]
    unexplained = UNEXPLAINED * _mean_and_variance(sort_key, probability)[1] or 1.0

    def stratum(start: int, end: int) -> tuple[float, int, int, int]:
        """Return its negated variance term, its start, where to cut it, and its end."""
        if end - start == 1:
            return 0.0, start, end, end
        values, chance = sort_key[start:end], probability[start:end]
        mean, variance = _mean_and_variance(values, chance)
        cut = int(np.searchsorted(values, mean)) if values[0] < values[-1] else len(values) // 2
        noise = chance.sum() ** 2 * (variance + unexplained)
        return -noise, start, start + min(max(cut, 1), len(values) - 1), end

    heap = [stratum(0, len(order))]
    while len(heap) < size and heap[0][0] < 0:
        _, start, cut, end = heapq.heappop(heap)
        heapq.heappush(heap, stratum(start, cut))
        heapq.heappush(heap, stratum(cut, end))
    return np.split(order, sorted(start for _, start, _, _ in heap)[1:])


def _mean_and_variance(values: Floats, probability: Floats) -> tuple[float, float]:
    mean = (values * probability).sum() / probability.sum()
    return mean, ((values - mean) ** 2 * probability).sum() / probability.sum()

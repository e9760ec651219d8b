"""Turns yearly demand into days of single rides, each with its hour, in a random order."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bsslab._support import limits
from bsslab._support.checks import InputError, count
from bsslab._support.running import check_cancelled, each
from bsslab._support.streams import Stream, check_seed, generator
from bsslab._support.types import Floats, Indices, Texts
from bsslab.model.evaluation import scope_of
from bsslab.model.instance import Instance
from bsslab.model.observed import HOURS_A_DAY
from bsslab.model.scenarios import numbered
from bsslab.planning.day.kernels import Rides
from bsslab.planning.day.network import StationNetwork

SAMPLED_DAYS = 365
DAYS_A_TASK = 32
ANY = -1  # in place of a day or a pair, for the hours of all of them together


class Days(NamedTuple):
    names: Texts
    weight: Floats
    rides: list[Rides]
    scope: str
    seed: int


class Timetable:
    """The hours of each pair on each listed day, of each pair on any day, and of the whole town."""

    def __init__(self, instance: Instance) -> None:
        assert instance.hours is not None
        hours, self.pairs = instance.hours, instance.demand.mean.size
        pair = hours.origin * len(instance.destinations) + hours.destination
        keys = [self._key(ANY, np.full_like(pair, ANY)), self._key(ANY, pair)]
        if hours.scenario is not None:
            keys.append(self._key(hours.scenario, pair))
        used = hours.trips > 0
        cells = np.concatenate([(key * HOURS_A_DAY + hours.hour)[used] for key in keys])
        cells, cell = np.unique(cells, return_inverse=True)
        trips = np.bincount(cell, np.tile(hours.trips[used], len(keys)))
        self.hour = (cells % HOURS_A_DAY).astype(np.int8)
        self.keys, pattern = np.unique(cells // HOURS_A_DAY, return_inverse=True)
        totals = np.bincount(pattern, trips)
        self.last = np.cumsum(np.bincount(pattern)) - 1
        self.cumulative = np.cumsum(trips / totals[pattern])  # pattern k spans k to k + 1
        # Trips from a user's sampler are never records, even if they equal a pattern's total.
        whole = (np.bincount(pattern, trips % 1) == 0) & (instance.demand.sampler is None)
        self.recorded_trips = np.where(whole, totals, -1)

    def _key(self, day: int | Indices, pair: Indices) -> Indices:
        return (day + 1) * (self.pairs + 1) + (pair + 1)

    def hours(self, day: int, pair: Indices, trips: Indices, rng: Generator) -> Indices:
        """Return an hour for each of the pairs' trips, from the most specific pattern known.

        A pattern of whole numbers that add up to the pair's trips is a record, and is followed
        exactly. Any other gives shares, and each trip draws its hour.
        """
        pattern = np.zeros_like(pair)
        for key in self._key(ANY, pair), self._key(day, pair):
            found = np.minimum(np.searchsorted(self.keys, key), len(self.keys) - 1)
            pattern = np.where(self.keys[found] == key, found, pattern)
        row = np.repeat(np.arange(len(pair)), trips)
        rank = np.arange(len(row)) - (np.cumsum(trips) - trips)[row]
        recorded = (self.recorded_trips[pattern] == trips)[row]
        quantile = np.where(recorded, (rank + 0.5) / trips[row], rng.random(len(row)))
        cell = np.searchsorted(self.cumulative, pattern[row] + quantile)
        return self.hour[np.minimum(cell, self.last[pattern[row]])]


def draw_days(network: StationNetwork, size: int | None, seed: int, stream: Stream) -> Days:
    """Return every listed day once, or `size` random days.

    The trips do not depend on the design, so designs are compared with common random numbers.
    """
    instance, seed = network.instance, check_seed(seed)
    demand, listed, timetable = instance.demand, instance.demand.support, Timetable(instance)
    if listed is not None and size is None:
        names, weight, scope = listed.names, listed.probability, scope_of(listed)
        chosen = np.arange(len(listed))
    else:
        size = count("days", SAMPLED_DAYS if size is None else size, most=limits.MAX_SCENARIOS)
        names, weight = numbered(size), np.full(size, 1 / size)
        scope = f"on {size:,} sampled days" if size > 1 else "on 1 sampled day"
        chosen = np.full(size, ANY)
        if listed is not None:
            chosen = generator(seed, stream, HOURS_A_DAY).choice(
                len(listed), size, p=listed.probability
            )
    _check_trips(len(names), demand.mean.sum() / instance.parameters.days_per_year)

    def draw(number: int) -> Rides:
        check_cancelled()
        rng = generator(seed, stream, HOURS_A_DAY, number)
        rows = (listed.take([chosen[number]]) if listed else demand.sample(1, rng)).rows
        expected = np.round(rows.trips / instance.parameters.days_per_year, 9)
        _check_trips(1, expected.sum())
        trips = np.floor(expected + rng.random(len(expected))).astype(np.int64)
        pair = rows.origin * len(instance.destinations) + rows.destination
        hour = timetable.hours(chosen[number], pair, trips, rng)
        shuffled = rng.permutation(len(hour))
        order = shuffled[np.argsort(hour[shuffled], kind="stable")]
        pair = np.repeat(pair, trips)[order]
        return Rides(hour[order], network.pick_up.take(pair), network.drop_off.take(pair))

    tasks = np.array_split(range(len(names)), len(names) // DAYS_A_TASK + 1)
    parts = each("days", lambda numbers: list(map(draw, numbers)), tasks)
    return Days(names, weight, list(chain(*parts)), scope, seed)


def _check_trips(days: int, trips_a_day: float) -> None:
    if days * trips_a_day > limits.MAX_CELLS:
        raise InputError(
            f"There would be {days * trips_a_day:,.0f} trips to simulate, at {trips_a_day:,.0f} a "
            f"day, and the limit is {limits.MAX_CELLS:,}. Ask for fewer days."
        )

"""What a relaxation is made from: the facts of some scenarios, and multipliers to start at."""

from typing import NamedTuple

import numpy as np

from bsslab._engine.bound.relaxation import Singles
from bsslab._engine.network import Network, rows_of
from bsslab._support.checks import Flags, Floats, Indices
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios


class Region(NamedTuple):
    """The sets of stations with every `forced` site, only `usable` ones, and a size in range."""

    usable: Flags
    forced: Flags
    least: int
    most: int
    barred: tuple[tuple[int, Flags], ...] = ()  # rows, and the sites where they may not pick up

    @classmethod
    def of(cls, instance: Instance) -> "Region":
        return cls(instance.usable, instance.forced, 2, instance.station_limit)

    def barring(self, row: int, sites: Flags) -> "Region":
        return self._replace(barred=(*self.barred, (row, sites)))

    @property
    def empty(self) -> bool:
        return max(self.least, self.forced.sum()) > min(self.most, self.usable.sum())


class Start(NamedTuple):
    """The centre of `Multipliers`, for some sites."""

    sites: Indices
    assignment: Floats
    station: Singles
    load: Floats
    pick_up: Singles


def free_start(instance: Instance, network: Network) -> Start:
    """Return the multipliers, by pair, that are right if stations and lanes cost nothing."""
    sites, base = np.flatnonzero(instance.usable), network.base_price
    onward = network.onward[:, :, 0]
    assignment = np.concatenate([(walks + onward).min(axis=1) for walks in network.first]) + base
    station = np.zeros((len(assignment), len(sites)), np.float32)
    return Start(sites, assignment, station, np.full((1, len(sites)), base), station[:0])


class Problem:
    """What all relaxations of some scenarios share. `usual` holds multipliers by pair."""

    def __init__(
        self, instance: Instance, network: Network, scenarios: Scenarios, usual: Start
    ) -> None:
        self.instance, self.network, self.usual = instance, network, usual
        self.rows = rows = rows_of(scenarios, shared_lanes=instance.formulation == "strategic")
        self.probability = scenarios.probability
        # The probabilities of the scenarios that share their docks.
        self.sharing = rows.probability if len(rows.block_probability) == 1 else np.ones(1)
        self.starts = np.searchsorted(rows.scenario, np.arange(len(scenarios) + 1))
        self.totals = scenarios.totals(rows.trips)
        self.typical_trips = self.totals / np.maximum(np.diff(self.starts), 1)
        self.mean_total = float(self.probability @ self.totals) or 1.0
        self._pairs = rows.origin * len(instance.destinations) + rows.destination

        # Steps are measured in the cost of a typical trip, so that no unit of money matters.
        riding = self.probability @ scenarios.totals(rows.trips * usual.assignment[self._pairs])
        cost = riding + 2 * instance.fixed_cost.mean()
        lanes = instance.lane_price.mean() * len(usual.assignment)
        self.unit = float(max(cost, 0) or lanes or 1) / self.mean_total

    def start(self) -> Start:
        """Return the usual multipliers, by row and scenario."""
        usual, pairs, net = self.usual, self._pairs, self.network
        load = np.repeat(usual.load, len(self.totals), axis=0)
        # Trips that no design has room for are shortage. Climbing to its price would overshoot.
        room = np.sort(net.capacity[usual.sites])[-self.instance.station_limit :].sum()
        overloaded, top = self.totals > room, net.base_price + net.over_price
        rise = overloaded * (top - usual.load.max())
        load += rise[:, None]
        assignment = usual.assignment[pairs] + rise[self.rows.scenario]
        return Start(usual.sites, assignment, usual.station[pairs], load, usual.pick_up)

    def by_pair(self, centre: Start) -> Start:
        """Return a single scenario's multipliers by pair, to start other scenarios from."""
        assignment, station = self.usual.assignment.copy(), self.usual.station.copy()
        assignment[self._pairs], station[self._pairs] = centre.assignment, centre.station
        return centre._replace(assignment=assignment, station=station)

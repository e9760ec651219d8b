"""What the strong relaxation is made from: some scenarios, a branch, and first multipliers."""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Costs, Network, Singles
from bsslab._engine.rows import rows_of
from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios


class Branch(NamedTuple):
    """The sets of stations with every `forced` site, only `usable` ones, and a size in range."""

    usable: Flags
    forced: Flags
    least: int
    most: int
    barred: tuple[tuple[int, Flags], ...] = ()  # rows, and the sites where they may not pick up

    @classmethod
    def of(cls, instance: Instance) -> "Branch":
        return cls(instance.usable, instance.forced, 2, instance.station_limit)

    @property
    def empty(self) -> bool:
        return max(self.least, self.forced.sum()) > min(self.most, self.usable.sum())


class Centre(NamedTuple):
    """The centre of `Multipliers`, for some sites."""

    sites: Indices
    assignment: Floats
    station: Singles
    load: Floats
    pick_up: Singles


def free_start(instance: Instance, network: Network) -> Centre:
    """Return the multipliers, by pair, that are right if stations and lanes cost nothing."""
    sites, base = np.flatnonzero(instance.usable), network.base_price
    assignment = network.cheapest.ravel() + base
    station = np.zeros((len(assignment), len(sites)), np.float32)
    return Centre(sites, assignment, station, np.full((1, len(sites)), base), station[:0])


class Problem:
    """What all relaxations of some scenarios share. `usual` holds multipliers by pair.

    `network` has all usable sites, and all their lanes.
    """

    def __init__(
        self,
        instance: Instance,
        costs: Costs,
        network: Network,
        scenarios: Scenarios,
        usual: Centre,
    ) -> None:
        self.instance, self.costs, self.network, self.usual = instance, costs, network, usual
        self.rows = rows = rows_of(scenarios, shared_lanes=instance.formulation == "strategic")
        self.probability = scenarios.probability
        # The probabilities of the scenarios that share their docks.
        self.sharing = rows.probability if len(rows.block_probability) == 1 else np.ones(1)
        self.starts = np.searchsorted(rows.scenario, np.arange(len(scenarios) + 1))
        self.totals = scenarios.totals(rows.trips)
        self.mean_total = float(self.probability @ self.totals) or 1.0
        self._pairs = rows.origin * len(instance.destinations) + rows.destination

        # Steps are measured in the cost of a typical trip, so that no unit of money matters.
        riding = self.probability @ scenarios.totals(rows.trips * usual.assignment[self._pairs])
        cost = riding + 2 * instance.fixed_cost.mean()
        lanes = instance.lane_price.mean() * len(usual.assignment)
        self.unit = float(max(cost, 0) or lanes or 1) / self.mean_total

    def start(self) -> Centre:
        """Return the usual multipliers, by row and scenario."""
        usual, pairs, net = self.usual, self._pairs, self.network
        load = np.repeat(usual.load, len(self.totals), axis=0)
        # Trips that no design has room for are shortage. An ascent to its price would overshoot.
        room = np.sort(net.capacity)[-self.instance.station_limit :].sum()
        overloaded, top = self.totals > room, net.base_price + net.over_price
        rise = overloaded * (top - usual.load.max())
        load += rise[:, None]
        assignment = usual.assignment[pairs] + rise[self.rows.scenario]
        return Centre(usual.sites, assignment, usual.station[pairs], load, usual.pick_up)

    def by_pair(self, centre: Centre) -> Centre:
        """Return a single scenario's multipliers by pair, to start other scenarios from."""
        assignment, station = self.usual.assignment.copy(), self.usual.station.copy()
        assignment[self._pairs], station[self._pairs] = centre.assignment, centre.station
        return centre._replace(assignment=assignment, station=station)

"""Tries stations and docks at their true cost, and keeps the cheapest."""

import math
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from bsslab._engine.city.lanes import on_fewer_lanes
from bsslab._engine.city.network import Network, network_of, prices_of
from bsslab._engine.city.routing import routes
from bsslab._engine.city.stations import LEAST_STATIONS, better_sites, flags, greedy_order
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.running import out_of_time
from bsslab.model.design import Plan
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, plan_for_routes
from bsslab.model.scenarios import Scenarios

MORE, FEWER = 1.2, 0.75  # factors by which the number of stations is varied
HOPELESS = 0.03  # of the cost: thinning ends at a loss of this much
ROUNDS = 6  # of moving stations, or of adding docks, at most
WORTH_REPEATING = 2e-4  # of the cost: a round that saves less is the last


class Trial(NamedTuple):
    plan: Plan
    price: Floats  # by scenario and open station: what room for one more trip would save


def routed(
    instance: Instance,
    net: Network,
    scenarios: Scenarios,
    room: Floats,
    docks: Floats | None = None,
    lanes: Flags | None = None,
) -> Trial:
    """Route within `room` for docks at each site. Docks and lanes that are not given are fitted."""
    dock, shortage = prices_of(instance)
    if docks is None and (instance.formulation == "paper" or dock == shortage):
        shortage -= dock  # a trip within the capacity pays for its dock
    capacity = room[net.sites] / instance.parameters.load_per_trip
    found = routes(net, scenarios, capacity, shortage)
    if lanes is None and not instance.free_lanes:
        found = on_fewer_lanes(instance, net, scenarios, found, capacity, shortage)
    opened = flags(instance, net.sites)
    ends = net.sites[found.pick_up], net.sites[found.drop_off]
    return Trial(plan_for_routes(instance, scenarios, opened, *ends, docks, lanes), found.price)


class Search:
    """The cheapest plan so far for some scenarios, and the moves that may improve it."""

    best: Trial

    def __init__(self, instance: Instance, scenarios: Scenarios) -> None:
        self.instance, self.scenarios = instance, scenarios
        self.cost, self.tried = math.inf, 0
        self.history: list[dict[str, Any]] = []

    def attempt(self, opened: Flags, room: Floats | None = None) -> float:
        """Try some stations, with `room` for docks or else their limits. Return what that saves."""
        room = self.instance.max_docks if room is None else room
        net = network_of(self.instance, opened)
        return self.keep(routed(self.instance, net, self.scenarios, room))

    def keep(self, trial: Trial) -> float:
        """Keep a trial if it is the cheapest so far. Return what it saves."""
        before, cost = self.cost, expected_cost(self.instance, self.scenarios, trial.plan)
        self.tried += 1
        if cost < before:
            self.best, self.cost = trial, cost
            stations = self.instance._ids(trial.plan.open)
            self.history.append(
                {"evaluations": self.tried, "best": cost, "open_stations": stations}
            )
        return before - cost

    def start(self) -> Indices:
        """Open the sites that pay by the walking that they save, and more if they are crowded.

        Return all usable sites, the most promising first.
        """
        order, size = greedy_order(self.instance, self.scenarios, self.instance.usable)
        most = min(len(order), self.instance.station_limit)
        self.attempt(flags(self.instance, order[:size]))
        while size < most and self.best.price.any() and not out_of_time():
            size = min(math.ceil(MORE * size), most)
            if self.attempt(flags(self.instance, order[:size])) <= 0:
                break
        return order

    def thin(self) -> None:
        """Keep ever fewer of the stations while that pays, as it does where lanes are dear."""
        instance = self.instance
        self.shut_idle()
        order, _ = greedy_order(instance, self.scenarios, self.best.plan.open)
        size, fewest = len(order), max(instance.forced.sum(), LEAST_STATIONS)
        while size > fewest and not out_of_time():
            size = max(math.floor(FEWER * size), fewest)
            if self.attempt(flags(instance, order[:size])) < -HOPELESS * self.cost:
                break
        self.shut_idle()

    def shut_idle(self) -> None:
        """Shut the stations that riders have left, in order to share lanes."""
        plan = self.best.plan
        used = flags(self.instance, np.append(plan.pick_up, plan.drop_off)) | self.instance.forced
        if LEAST_STATIONS <= used.sum() < plan.open.sum():
            ends, price = (plan.pick_up, plan.drop_off), self.best.price[:, used[plan.open]]
            self.keep(Trial(plan_for_routes(self.instance, self.scenarios, used, *ends), price))

    def move_stations(self) -> None:
        """Move stations to the sites that suit their riders best, and route again."""
        instance = self.instance
        for _ in range(ROUNDS):
            plan = self.best.plan
            before = np.flatnonzero(plan.open)
            after = better_sites(instance, self.scenarios, plan)[before]
            if np.array_equal(before, after) or out_of_time():
                break
            room = instance.max_docks.copy()
            if instance.formulation == "strategic":
                room[after] = np.minimum(room[after], plan.docks[0, before])
            if self.attempt(flags(instance, after), room) < WORTH_REPEATING * self.cost:
                break

    def switch(self, sites: Indices) -> None:
        """Open or shut each of some sites, and each two of them, for as long as that pays."""
        moves = [*combinations(sites, 1), *combinations(sites, 2)]
        for _ in range(ROUNDS):
            before = self.cost
            for move in moves:
                opened = self.best.plan.open ^ flags(self.instance, np.array(move))
                allowed = LEAST_STATIONS <= opened.sum() <= self.instance.station_limit
                if allowed and not out_of_time():
                    self.attempt(opened)
            if self.instance.formulation == "strategic":
                self._vary_docks(sites)
            if before - self.cost <= WORTH_REPEATING * self.cost:
                break

    def _vary_docks(self, sites: Indices) -> None:
        """Try room for one row more, and for one fewer, at each of these sites that is open."""
        for site, change in product(sites[self.best.plan.open[sites]], (-1, 1)):
            if not out_of_time():
                self._change_docks(np.array([site]), change)

    def _change_docks(self, sites: Indices, rows: int) -> float:
        instance, plan = self.instance, self.best.plan
        smallest = self.scenarios.rows.trips.min(initial=np.inf)
        room = plan.docks[0].copy()
        room[sites] += rows * smallest * instance.parameters.load_per_trip
        return self.attempt(plan.open, np.clip(room, 0, instance.max_docks))

    def add_docks(self) -> None:
        """In `strategic`, make room for one more row wherever its mean price pays for a dock."""
        for _ in range(ROUNDS):
            plan, price = self.best
            paid = np.einsum("i,is->s", self.scenarios.probability, price)
            crowded = np.flatnonzero(plan.open)[paid > prices_of(self.instance).dock]
            if out_of_time() or self._change_docks(crowded, 1) <= WORTH_REPEATING * self.cost:
                break

"""The `Engine` for a whole city: a greedy start, the relaxation's ascent, rounding, and moves."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from bsslab._engine.city.ascent import Ascent, Schedule
from bsslab._engine.city.lane_bound import lane_surcharges
from bsslab._engine.city.network import Network, network_of
from bsslab._engine.city.search import Search, routed
from bsslab._engine.city.stations import flags, rounded
from bsslab._support.checks import Flags, Floats, Indices
from bsslab._support.limits import MAX_MEMORY
from bsslab._support.running import out_of_time, report, time_share
from bsslab.model.design import Design, Plan, design_of, first_stage
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Bounder, SecondStage
from bsslab.model.strata import one_from_each

QUICK = Schedule(longest=0.15, shortest=0.04, steps=30)  # for one of many samples
THOROUGH = Schedule(longest=0.15, shortest=0.008, steps=90)
FURTHER = (Schedule(0.04, 0.005, steps=120), Schedule(0.02, 0.002, steps=240))  # to prove a `gap`
DECIDING = Schedule(longest=0.04, shortest=0.04, steps=30, push=1.0)  # opens or shuts each site
DOCKING = Schedule(longest=0.06, shortest=0.03, steps=15)  # fits docks to the chosen stations
RIVALS, SHORTEST_LIST = 5, 40  # sites on a shortlist: for each station, and in all
LITTLE = 0.01  # of a bound, which may be given up for speed where stations are few
CLIMBING_TIME = 0.6  # of the time that is left under a limit; the rest is for the design
SWITCHING_WORK, LEAST_WORK = 600_000, 1_000  # in rows routed: for all trials, and for one
BYTES_PER_ROW = 500  # with lists of the least width, all full


@dataclass(eq=False)
class CityEngine:
    """Its time and memory grow with the pairs that travel, and not with the routes they have."""

    instance: Instance
    effort: float = 1.0
    warm_start: Design | None = None

    @cached_property
    def network(self) -> Network:
        return network_of(self.instance, self.instance.usable)

    @cached_property
    def streets(self) -> Instance:
        """The instance with every lane free, which is what the relaxation works on."""
        if self.instance.free_lanes:
            return self.instance
        return replace(self.instance.replace(lane_cost=0), listed_lanes=())

    def prepare(self) -> None:
        _ = self.network, self.streets

    def replicate(self, scenarios: Scenarios, rng: np.random.Generator) -> Answer:
        search, ascent = self._start(scenarios)
        self._climb(ascent, QUICK)
        self._round(search, ascent)
        return Answer(self._finished(search).best.plan, status=_status())

    def solve(
        self, scenarios: Scenarios, rng: np.random.Generator, gap: float | None = None
    ) -> Answer:
        if self.bound_memory(len(scenarios.rows.trips)) > MAX_MEMORY and len(scenarios) > 1:
            return self._solve_on_half(scenarios, rng)
        schedules = (THOROUGH,) if gap is None else (THOROUGH, *FURTHER)
        report("bound", 0, len(schedules))
        (search, ascent), bound = self._start(scenarios), 0.0
        for done, schedule in enumerate(schedules, 1):
            self._climb(ascent, schedule)
            if ascent.net is self.network:
                bound = max(bound, self._proved(ascent))
            elif done == 1:  # what holds for a shortlist proves nothing
                bound = self.bound(scenarios, search.best.plan)
            doubtful = ascent.doubtful()
            self._round(search, ascent)
            found = self._finished(search)
            found.switch(doubtful[: self._switchable(scenarios)])
            report("bound", done, len(schedules))
            proved = gap is not None and found.cost - bound <= gap * found.cost
            if proved or out_of_time():
                break
        status = "optimal" if proved else _status()
        return Answer(found.best.plan, bound, status, pd.DataFrame(found.history))

    def _solve_on_half(self, scenarios: Scenarios, rng: np.random.Generator) -> Answer:
        """Design for half as many scenarios, and route them all. That proves no bound."""
        half = one_from_each(scenarios, len(scenarios) // 2, rng)
        answer = self.solve(half, rng)
        second_stage = self.second_stage(design_of(self.instance, answer.plan))
        return Answer(second_stage(scenarios), status=answer.status)

    def _switchable(self, scenarios: Scenarios) -> int:
        """Return how many sites there is time to switch two at a time; in a large case, none."""
        _, origins, destinations = scenarios.shape
        trial = len(scenarios.rows.trips) + origins * destinations + LEAST_WORK
        return math.isqrt(int(self.effort * SWITCHING_WORK / trial))

    def _start(self, scenarios: Scenarios) -> tuple[Search, Ascent]:
        search = Search(self.streets, scenarios)
        shortlist = _shortlist(search.start(), search.best.plan)
        net = self.network
        if shortlist is not None:
            net = network_of(self.instance, flags(self.instance, shortlist))
        return search, Ascent(self.streets, net, scenarios, search.best)

    def _climb(self, ascent: Ascent, schedule: Schedule) -> None:
        with time_share(CLIMBING_TIME):
            ascent.climb(schedule._replace(steps=math.ceil(self.effort * schedule.steps)))

    def _round(self, search: Search, ascent: Ascent) -> None:
        """Try the stations and docks that the relaxation leans to."""
        if out_of_time():
            return
        ascent.climb(DECIDING)
        stations = rounded(self.instance, ascent.by_site(ascent.opened))
        room = ascent.docks_for(stations, DOCKING) if self._shared_docks else None
        search.attempt(stations, room)

    @property
    def _shared_docks(self) -> bool:
        return self.instance.formulation == "strategic"

    def _finished(self, search: Search) -> Search:
        """Bring in the lanes' prices and any warm start, and improve the best plan."""
        instance, plan = self.instance, search.best.plan
        if not instance.free_lanes:
            search = Search(instance, search.scenarios)
            search.attempt(plan.open)
            search.attempt(plan.open, plan.docks[0] if self._shared_docks else None)
            search.thin()
        if self.warm_start is not None:
            wanted = instance._flags(self.warm_start.open_stations)
            stations = rounded(instance, wanted.astype(float))
            search.keep(self._fitted(stations, search.scenarios).best)
        search.move_stations()
        if self._shared_docks:
            search.add_docks()
        return search

    def plan(self, opened: Flags, scenarios: Scenarios) -> Plan:
        return self._fitted(opened, scenarios).best.plan

    def _fitted(self, opened: Flags, scenarios: Scenarios) -> Search:
        search = Search(self.instance, scenarios)
        search.attempt(opened)
        if self._shared_docks and not out_of_time():
            ascent = Ascent(self.streets, network_of(self.instance, opened), scenarios, search.best)
            search.attempt(opened, ascent.docks_for(opened, QUICK))
            search.add_docks()
        return search

    def second_stage(self, design: Design) -> SecondStage:
        opened, docks, lanes = first_stage(self.instance, design)
        net = network_of(self.instance, opened, lanes)
        return partial(_operate, self.instance, net, docks, lanes)

    def bounder(self) -> Bounder:
        self.prepare()
        return self.bound

    def bound(self, scenarios: Scenarios, plan: Plan) -> float:
        search = Search(self.streets, scenarios)
        few = _shortlist(search.start(), search.best.plan) is not None
        # With pairs split at will, cost is convex in demand, so the mean's bound holds too. That
        # is not so of a lane that is built only in the scenarios that need it.
        if few and (self.instance.free_lanes or self._shared_docks):
            on_the_mean = Search(self.streets, scenarios.mean())
            on_the_mean.attempt(search.best.plan.open)
            if on_the_mean.cost >= (1 - LITTLE) * search.cost:
                search = on_the_mean
        ascent = Ascent(self.streets, self.network, search.scenarios, search.best)
        self._climb(ascent, THOROUGH)
        return self._proved(ascent)

    def _proved(self, ascent: Ascent) -> float:
        bound = ascent.survey()
        if self.instance.free_lanes:
            return bound
        return max(bound, ascent.value + lane_surcharges(self.instance, ascent))

    def bound_memory(self, rows: float) -> float:
        return rows * BYTES_PER_ROW


def _shortlist(order: Indices, plan: Plan) -> Indices | None:
    """Return the best sites if stations are few: a step's work grows with sites per station."""
    size = max(RIVALS * plan.open.sum(), SHORTEST_LIST)
    return order[:size] if 2 * size < len(order) else None


def _status() -> str:
    return "time limit" if out_of_time() else "finished"


def _operate(
    instance: Instance,
    net: Network,
    docks: Floats | None,
    lanes: Flags | None,
    scenarios: Scenarios,
) -> Plan:
    room = instance.max_docks if docks is None else docks
    return routed(instance, net, scenarios, room, docks, lanes).plan

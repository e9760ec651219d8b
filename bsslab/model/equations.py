"""The extensive form: the paper's mixed-integer program, with a builder for each equation.

    minimise   f X + sum over scenarios of P (E L + d v + M A + R c B)               (1)
    such that  each pair's routes B sum to 1                                         (2)
               2 L[s, n] <= X[s] + X[n]                                              (3)
               L[s, s] = 0                                                           (4)
               B[o, s, n, g] <= L[s, n]                                              (5)
               v[s] <= U[s] X[s]                                                     (6)
               A[s] >= load[s] - v[s]                                                (7)
               B, X and L are 0 or 1;  v and A are 0 or more                         (8 to 12)

Here d is the price of a dock with its bike, M of a missing bike, and c the cost of one trip.
Each builder of variables gives them their term of equation 1, through `objective`.
"""

import numpy as np
from numpy.typing import ArrayLike

from bsslab._support.limits import check_memory
from bsslab._support.linear import LinearProgram
from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.design import FirstStage, Plan, possible_lanes
from bsslab.model.instance import Instance
from bsslab.model.objective import plan_for_routes, trip_costs
from bsslab.model.scenarios import Scenarios

BYTES_PER_ROUTE = 7_000  # HiGHS's peak for each B, with its rows, rounded up from measurements
FIRST_STAGE = -1  # in place of a scenario, for a cost that is paid before demand is known


def check_size(instance: Instance, routed_pairs: float, max_memory: float) -> None:
    sites = int(instance.usable.sum())
    needed = BYTES_PER_ROUTE * routed_pairs * sites * (sites - 1)
    advice = "Use the solver 'local-search', which also proves a bound."
    check_memory("The exact model", needed, advice, max_memory)


class Equations:
    """The program for some scenarios. `X`, `L`, `v`, `A` and `B` hold their variables' columns.

    `tight` adds valid constraints that speed HiGHS up, and `prune` leaves out routes that can
    never be best. With `fixed`, only the second stage is left to choose.
    """

    def __init__(
        self,
        instance: Instance,
        scenarios: Scenarios,
        *,
        tight: bool = True,
        prune: bool = True,
        fixed: FirstStage | None = None,
    ) -> None:
        self.instance, self.scenarios, self.fixed = instance, scenarios, fixed
        self.program = LinearProgram()
        # Lanes and docks are chosen once for each group: all scenarios, or each one alone.
        strategic = instance.formulation == "strategic"
        self.group = np.zeros(len(scenarios), int) if strategic else np.arange(len(scenarios))
        self.group_scenario = np.array([[FIRST_STAGE]]) if strategic else self.group[:, None]
        self.terms: list[tuple[Floats, Indices]] = []  # each variable's price, and its scenario
        self.lane_start, self.lane_end = self.no_lane_to_itself()

        self.X = self.station_variables()
        self.L = self.lane_variables()
        self.v = self.dock_variables()
        self.A = self.shortage_variables()
        self.B, self.route_row, self.route_lane = self.route_variables(prune)

        self.one_route_for_each_pair()
        self.lanes_join_open_stations()
        self.routes_use_built_lanes()
        self.docks_within_limits()
        self.shortage_is_load_beyond_docks()
        self.number_of_stations()
        if strategic:
            self.one_lane_at_least()
        if tight and fixed is None:
            self.routes_use_open_stations()

    def objective(
        self,
        price: Floats,
        scenario: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        integer: bool = False,
    ) -> Indices:
        """Equation 1: add variables, whose cost in a scenario counts by its probability."""
        prices, paid_in = np.broadcast_arrays(price, scenario)
        self.terms.append((prices.ravel(), paid_in.ravel()))
        weight = np.where(paid_in == FIRST_STAGE, 1, self.scenarios.probability[paid_in])
        return self.program.variables(weight * prices, low, high, integer=integer)

    def one_route_for_each_pair(self) -> None:
        """Equation 2, for each scenario and pair with trips."""
        pairs = self.program.constraints("eq2", self.scenarios.rows.trips.shape, low=1, high=1)
        pairs.add(1, self.B, at=self.route_row)

    def lanes_join_open_stations(self) -> None:
        """Equation 3."""
        lanes = self.program.constraints("eq3", self.L.shape, high=0)
        lanes.add(2, self.L)
        lanes.add(-1, self.X[self.lane_start])
        lanes.add(-1, self.X[self.lane_end])

    def no_lane_to_itself(self) -> tuple[Indices, ...]:
        """Equation 4: such a lane gets no variable. Return the ends of those that do."""
        if self.fixed is None:
            return np.nonzero(possible_lanes(self.instance.usable))
        if self.fixed.lanes is None:
            return np.nonzero(possible_lanes(self.fixed.opened))
        return np.nonzero(self.fixed.lanes)

    def routes_use_built_lanes(self) -> None:
        """Equation 5."""
        scenario = self.scenarios.rows.scenario[self.route_row]
        routes = self.program.constraints("eq5", self.B.shape, high=0)
        routes.add(1, self.B)
        routes.add(-1, self.L[self.group[scenario], self.route_lane])

    def docks_within_limits(self) -> None:
        """Equation 6."""
        stations = self.program.constraints("eq6", self.v.shape, high=0)
        stations.add(1, self.v)
        stations.add(-self.instance.max_docks, self.X)

    def shortage_is_load_beyond_docks(self) -> None:
        """Equation 7."""
        rows, pick_up = self.scenarios.rows, self.lane_start[self.route_lane]
        load = self.instance.parameters.load_per_trip * rows.trips[self.route_row]
        stations = self.program.constraints("eq7", self.A.shape, high=0)
        stations.add(load, self.B, at=(rows.scenario[self.route_row], pick_up))
        stations.add(-1, self.v[self.group])
        stations.add(-1, self.A)

    def route_variables(self, prune: bool) -> tuple[Indices, Indices, Indices]:
        """Equation 8. Return B, and for each of its routes the scenarios' row and the lane."""
        rows, start, end = self.scenarios.rows, self.lane_start, self.lane_end
        walk_to, ride, walk_from = trip_costs(self.instance)
        before, after = walk_to[rows.origin][:, start], walk_from[end][:, rows.destination].T
        travel = rows.trips[:, None] * (before + ride[start, end] + after)  # by row and lane
        row, lane = np.nonzero(self._could_be_best(travel) if prune else travel >= 0)
        return self.objective(travel[row, lane], rows.scenario[row], 0, 1, integer=True), row, lane

    def station_variables(self) -> Indices:
        """Equation 9: X, by site."""
        least, most = self.instance.forced, self.instance.usable
        if self.fixed is not None:
            least = most = self.fixed.opened
        return self.objective(self.instance.fixed_cost, FIRST_STAGE, least, most, integer=True)

    def lane_variables(self) -> Indices:
        """Equation 10: L, by group and lane."""
        price = self.instance.lane_price[self.lane_start, self.lane_end]
        built = self.fixed is not None and self.fixed.lanes is not None
        return self.objective(price, self.group_scenario, built, 1, integer=True)

    def dock_variables(self) -> Indices:
        """Equation 11: v, by group and site."""
        price = np.full(len(self.instance.sites), self.instance.parameters.dock_price)
        least, most = np.zeros_like(price), self.instance.max_docks
        if self.fixed is not None and self.fixed.docks is not None:
            least = most = self.fixed.docks
        return self.objective(price, self.group_scenario, least, most)

    def shortage_variables(self) -> Indices:
        """Equation 12: A, by scenario and site."""
        price = np.full(len(self.instance.sites), self.instance.parameters.shortage_price)
        return self.objective(price, np.arange(len(self.scenarios))[:, None], 0, np.inf)

    def number_of_stations(self) -> None:
        """Not in the paper: two, so that any pair can be routed, and at most `max_stations`."""
        most = self.instance.max_stations or np.inf
        self.program.constraints("stations", (1,), low=2, high=most).add(1, self.X)

    def one_lane_at_least(self) -> None:
        """Not in the paper: a `strategic` design can route pairs that its sample did not hold."""
        self.program.constraints("lanes", (1,), low=1).add(1, self.L)

    def routes_use_open_stations(self) -> None:
        """Not in the paper, and implied by 3 and 5: a pair's routes by a site sum to at most X."""
        shape = len(self.scenarios.rows.trips), len(self.instance.sites)
        visits = self.program.constraints("tight", shape, high=0)
        visits.add(-1, self.X)
        visits.add(1, self.B, at=(self.route_row, self.lane_start[self.route_lane]))
        visits.add(1, self.B, at=(self.route_row, self.lane_end[self.route_lane]))

    def _could_be_best(self, travel: Floats) -> Flags:
        """Drop each route that costs more than another one would, built for this pair alone."""
        instance, fixed, rates = self.instance, self.fixed, self.instance.parameters
        start, end, rows = self.lane_start, self.lane_end, self.scenarios.rows
        if fixed is None and instance.station_limit < instance.usable.sum():
            return travel >= 0  # the better route's stations might be one too many
        building = instance.lane_price[start, end]
        if fixed is not None and fixed.lanes is not None:
            building = np.zeros_like(building)
        if fixed is None:  # this one scenario pays for what is built in the first stage
            chance = np.maximum(self.scenarios.probability[rows.scenario, None], 1e-30)
            lane = building / chance if instance.formulation == "strategic" else building
            building = (instance.fixed_cost[start] + instance.fixed_cost[end]) / chance + lane
        shortage = rates.shortage_price * rates.load_per_trip * rows.trips
        return travel <= ((travel + building).min(axis=1) + shortage)[:, None]

    def plan(self, values: Floats) -> Plan:
        """Read stations and routes from a solution. Lanes and docks follow from them."""
        lane = self.route_lane[values[self.B] > 0.5]
        routes = self.lane_start[lane], self.lane_end[lane]
        given = self.fixed or FirstStage(values[self.X] > 0.5)
        return plan_for_routes(
            self.instance, self.scenarios, given.opened, *routes, given.docks, given.lanes
        )

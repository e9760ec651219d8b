"""The one definition of cost (equation 1) and of feasibility (equations 2 to 12), in numpy."""

import numpy as np

from bsslab._support.types import Flags, Floats, Indices
from bsslab.model.design import Plan, possible_lanes
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios

ROUNDING = 1e-6  # how far, as a share of a cost, rounding alone can put a bound above it

Terms = dict[str, Floats]  # costs by term of equation 1, and then by scenario


def cost_terms(instance: Instance, scenarios: Scenarios, plan: Plan) -> Terms:
    """Return each term of equation 1 in each scenario."""
    rates = instance.parameters
    walk_to, walk_from = walks(instance, scenarios, plan)
    uncovered = (walk_to > rates.origin_radius) * 1.0 + (walk_from > rates.destination_radius)
    docks = plan.docks.sum(axis=1)
    shortage = np.maximum(0, loads(instance, scenarios, plan.pick_up) - plan.docks).sum(axis=1)

    def over_trips(per_trip: Floats) -> Floats:
        return scenarios.totals(scenarios.rows.trips * per_trip)

    return {
        "stations": np.full(len(scenarios), instance.fixed_cost[plan.open].sum()),
        "lanes": _lane_costs(instance, scenarios, plan),
        "docks": rates.dock_cost * docks,
        "holding": rates.holding_cost / 2 * docks,
        "walk_to": rates.walk_to_cost * over_trips(walk_to),
        "ride": rates.ride_cost * over_trips(_at(instance.ride, plan.pick_up, plan.drop_off)),
        "walk_from": rates.walk_from_cost * over_trips(walk_from),
        "uncovered": rates.uncovered_penalty * over_trips(uncovered),
        "shortage": rates.shortage_price * shortage,
    }


def scenario_costs(instance: Instance, scenarios: Scenarios, plan: Plan) -> Floats:
    return np.sum(list(cost_terms(instance, scenarios, plan).values()), axis=0)


def expected_cost(instance: Instance, scenarios: Scenarios, plan: Plan) -> float:
    return float(np.sum(scenarios.probability * scenario_costs(instance, scenarios, plan)))


def _at(matrix: Floats | Flags, row: Indices, column: Indices) -> Floats:
    """Return `matrix[row, column]`, in a third of the time."""
    return np.take(matrix, row * matrix.shape[1] + column)


def walks(instance: Instance, scenarios: Scenarios, plan: Plan) -> tuple[Floats, Floats]:
    """Return the metres walked before and after each ride, by row."""
    before = _at(instance.walk_to, scenarios.rows.origin, plan.pick_up)
    after = _at(instance.walk_from, plan.drop_off, scenarios.rows.destination)
    return before, after


def loads(instance: Instance, scenarios: Scenarios, pick_up: Indices) -> Floats:
    """Return the bikes needed in each scenario at each site (equation 7)."""
    size, sites, rows = len(scenarios), len(instance.sites), scenarios.rows
    trips = np.bincount(rows.scenario * sites + pick_up, rows.trips, size * sites)
    return instance.parameters.load_per_trip * np.asarray(trips, float).reshape(size, sites)


def lanes_in_use(scenarios: Scenarios, plan: Plan) -> tuple[Indices, Indices]:
    """Return each scenario's distinct lanes, as (scenario, from * sites + to)."""
    sites = len(plan.open)
    keys = (scenarios.rows.scenario * sites + plan.pick_up) * sites + plan.drop_off
    idle = [(scenario * sites + start) * sites + end for scenario, start, end in plan.idle_lanes]
    keys = np.sort(np.append(keys, idle) if idle else keys)
    distinct = keys[np.diff(keys, prepend=-1) != 0]
    scenario = distinct // sites**2
    return scenario, distinct - scenario * sites**2


def _lane_costs(instance: Instance, scenarios: Scenarios, plan: Plan) -> Floats:
    if instance.free_lanes:
        return np.zeros(len(scenarios))
    if plan.lanes is not None:
        return np.full(len(scenarios), instance.lane_price[plan.lanes].sum())
    scenario, lane = lanes_in_use(scenarios, plan)
    return np.bincount(scenario, instance.lane_price.ravel()[lane], len(scenarios)).astype(float)


def trip_costs(instance: Instance) -> tuple[Floats, Floats, Floats]:
    """Return what one trip pays for its three legs, with penalties counted in the walks."""
    rates, walk_to, walk_from = instance.parameters, instance.walk_to, instance.walk_from
    penalty = rates.uncovered_penalty
    return (
        rates.walk_to_cost * walk_to + penalty * (walk_to > rates.origin_radius),
        rates.ride_cost * instance.ride,
        rates.walk_from_cost * walk_from + penalty * (walk_from > rates.destination_radius),
    )


def best_docks(instance: Instance, load: Floats, probability: Floats | None = None) -> Floats:
    """Return the cheapest docks for given loads, by scenario and site.

    With `probability`, one number of docks must serve every scenario. That is a newsvendor
    problem, solved by the `1 - dock_price / shortage_price` quantile of the load.
    """
    rates = instance.parameters
    if rates.dock_price >= rates.shortage_price:
        return np.zeros_like(load)
    if probability is not None:
        order = np.argsort(load, axis=0)
        level = 1 - rates.dock_price / rates.shortage_price
        rank = (np.cumsum(probability[order], axis=0) < level - 1e-12).sum(axis=0)
        sites = np.arange(load.shape[1])
        quantile = load[order[np.minimum(rank, len(load) - 1), sites], sites]
        load = np.broadcast_to(quantile, load.shape)
    return np.minimum(load, instance.max_docks)


def plan_for_routes(
    instance: Instance,
    scenarios: Scenarios,
    opened: Flags,
    pick_up: Indices,
    drop_off: Indices,
    docks: Floats | None = None,
    lanes: Flags | None = None,
) -> Plan:
    """Complete routes, by row, with the lanes that they need and the best docks, unless given."""
    pick_up, drop_off = np.asarray(pick_up, np.intp), np.asarray(drop_off, np.intp)
    strategic = instance.formulation == "strategic"
    if docks is None:
        load = loads(instance, scenarios, pick_up)
        docks = best_docks(instance, load, scenarios.probability if strategic else None)
    if strategic and lanes is None:
        possible = possible_lanes(opened)
        lanes = possible & (instance.lane_price == 0)  # existing lanes come free
        lanes[pick_up, drop_off] = True
        if not lanes.any():
            lanes.flat[np.where(possible, instance.lane_price, np.inf).argmin()] = True
    docks = np.broadcast_to(docks, (len(scenarios), len(opened)))
    return Plan(opened, pick_up, drop_off, docks, lanes)


def violations(instance: Instance, scenarios: Scenarios, plan: Plan) -> list[str]:
    """Return the rules that a plan breaks; none if it is feasible."""
    start, end = plan.pick_up, plan.drop_off
    for sites in (start, end):
        if sites.shape != scenarios.rows.trips.shape or sites.min(initial=0) < 0:
            return ["every pair with trips has a route (2)"]
    rules = {
        "routes join open stations (3)": plan.open[start].all() and plan.open[end].all(),
        "routes join different stations (4)": (start != end).all(),
        "docks are within their limits (6)": (plan.docks <= instance.max_docks * plan.open).all(),
        "docks are not negative (11)": (plan.docks >= 0).all(),
        "two stations are open": plan.open.sum() >= 2,
        "no more than max_stations are open": plan.open.sum() <= instance.station_limit,
        "sites with the status 'open' are open": plan.open[instance.forced].all(),
        "sites with the status 'closed' are not open": instance.usable[plan.open].all(),
    }
    if instance.formulation == "strategic":
        lanes = np.zeros(instance.ride.shape, dtype=bool) if plan.lanes is None else plan.lanes
        joined = lanes.any(axis=0) | lanes.any(axis=1)
        rules |= {
            "one lane is built": joined.any(),
            "lanes join open stations (3)": plan.open[joined].all(),
            "lanes join different stations (4)": not lanes.diagonal().any(),
            "routes use built lanes (5)": _at(lanes, start, end).all(),
            "docks serve every scenario": (plan.docks == plan.docks[0]).all(),
        }
    return [rule for rule, holds in rules.items() if not holds]


def feasible(instance: Instance, scenarios: Scenarios, plan: Plan) -> Plan:
    """Return the plan if it is feasible. An infeasible one is never reported as a result."""
    if broken := violations(instance, scenarios, plan):
        raise RuntimeError(f"A fault in bsslab: a plan breaks the rule that {broken[0]}.")
    return plan


def valid_bound(bound: float, cost: float) -> float:
    """Return a lower bound, if it is no more than the cost of a feasible plan, as it must be."""
    if not bound <= cost + ROUNDING * (cost + 1):
        raise RuntimeError(f"A fault in bsslab: the bound {bound} is above a plan's cost, {cost}.")
    return min(bound, cost)

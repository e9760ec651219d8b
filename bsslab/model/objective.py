"""The one definition of cost (equation 1) and of feasibility (equations 2 to 12), in numpy."""

import numpy as np

from bsslab._support.checks import Flags, Floats, Indices
from bsslab.model.demand import Scenarios
from bsslab.model.design import NO_ROUTE, Plan
from bsslab.model.instance import Instance

TERMS = (
    "stations", "lanes", "docks", "holding", "walk_to", "ride", "walk_from", "uncovered", "shortage"
)  # fmt: skip


def cost_terms(instance: Instance, scenarios: Scenarios, plan: Plan) -> dict[str, Floats]:
    """Return each term of equation 1 in each scenario."""
    rates, trips = instance.parameters, scenarios.trips
    walk_to, walk_from = walks(instance, plan)
    uncovered = (walk_to > rates.origin_radius) * 1.0 + (walk_from > rates.destination_radius)
    docks = plan.docks.sum(axis=1)
    shortage = np.maximum(0, loads(instance, scenarios, plan.pick_up) - plan.docks).sum(axis=1)

    def over_trips(per_trip: Floats) -> Floats:
        return np.einsum("iog,iog->i", trips, per_trip)

    return {
        "stations": np.full(len(scenarios), instance.fixed_cost[plan.open].sum()),
        "lanes": _lane_costs(instance, plan),
        "docks": rates.dock_cost * docks,
        "holding": rates.holding_cost / 2 * docks,
        "walk_to": rates.walk_to_cost * over_trips(walk_to),
        "ride": rates.ride_cost * over_trips(instance.ride[plan.pick_up, plan.drop_off]),
        "walk_from": rates.walk_from_cost * over_trips(walk_from),
        "uncovered": rates.uncovered_penalty * over_trips(uncovered),
        "shortage": rates.shortage_price * shortage,
    }


def scenario_costs(instance: Instance, scenarios: Scenarios, plan: Plan) -> Floats:
    return np.sum(list(cost_terms(instance, scenarios, plan).values()), axis=0)


def expected_cost(instance: Instance, scenarios: Scenarios, plan: Plan) -> float:
    return float(np.sum(scenarios.probability * scenario_costs(instance, scenarios, plan)))


def walks(instance: Instance, plan: Plan) -> tuple[Floats, Floats]:
    """Return the metres walked before and after each ride."""
    origins, destinations = np.ogrid[: len(instance.origins), : len(instance.destinations)]
    return instance.walk_to[origins, plan.pick_up], instance.walk_from[plan.drop_off, destinations]


def loads(instance: Instance, scenarios: Scenarios, pick_up: Indices) -> Floats:
    """Return the bikes needed at each site in each scenario (equation 7)."""
    size, sites = len(scenarios), len(instance.sites)
    cell = np.arange(size)[:, None, None] * sites + np.maximum(pick_up, 0)
    trips = np.bincount(cell.ravel(), scenarios.trips.ravel(), size * sites)
    return instance.parameters.load_per_trip * np.asarray(trips, float).reshape(size, sites)


def lanes_in_use(plan: Plan) -> tuple[Indices, Indices]:
    """Return each scenario's distinct lanes, as (scenario, from * sites + to)."""
    lanes = plan.pick_up.astype(np.int32) * len(plan.open) + plan.drop_off
    lanes = np.sort(lanes.reshape(len(lanes), -1), axis=1)
    first = (np.diff(lanes, axis=1, prepend=np.int32(NO_ROUTE)) != 0) & (lanes >= 0)
    return np.repeat(np.arange(len(lanes)), first.sum(axis=1)), lanes[first]


def _lane_costs(instance: Instance, plan: Plan) -> Floats:
    if plan.lanes is not None:
        return np.full(len(plan.docks), instance.lane_price[plan.lanes].sum())
    scenario, lane = lanes_in_use(plan)
    return np.bincount(scenario, instance.lane_price.ravel()[lane], len(plan.docks)).astype(float)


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
    """Complete routes with the lanes that they need and the best docks, unless these are given."""
    travelled = scenarios.trips > 0
    pick_up, drop_off = (np.where(travelled, end, NO_ROUTE) for end in (pick_up, drop_off))
    strategic = instance.formulation == "strategic"
    if docks is None:
        load = loads(instance, scenarios, pick_up)
        docks = best_docks(instance, load, scenarios.probability if strategic else None)
    if strategic and lanes is None:
        possible = np.outer(opened, opened) & ~np.eye(len(opened), dtype=bool)
        lanes = possible & (instance.lane_price == 0)  # existing lanes come free
        lanes[pick_up[travelled], drop_off[travelled]] = True
        if not lanes.any():
            lanes.flat[np.where(possible, instance.lane_price, np.inf).argmin()] = True
    docks = np.broadcast_to(docks, (len(scenarios), len(opened)))
    return Plan(opened, pick_up, drop_off, docks, lanes)


def violations(instance: Instance, scenarios: Scenarios, plan: Plan) -> list[str]:
    """Return the rules that a plan breaks; none if it is feasible."""
    travelled = scenarios.trips > 0
    start, end = plan.pick_up[travelled], plan.drop_off[travelled]
    rules = {
        "every pair with trips has a route (2)": (start >= 0).all() and (end >= 0).all(),
        "routes join open stations (3)": plan.open[start].all() and plan.open[end].all(),
        "routes join different stations (4)": (start != end).all(),
        "docks are within their limits (6)": (plan.docks <= instance.max_docks * plan.open).all(),
        "docks are not negative (11)": (plan.docks >= 0).all(),
        "two stations are open": plan.open.sum() >= 2,
        "forced sites are open": plan.open[instance.forced].all(),
        "closed sites are shut": instance.usable[plan.open].all(),
    }
    if instance.formulation == "strategic":
        lanes = np.zeros(instance.ride.shape, dtype=bool) if plan.lanes is None else plan.lanes
        rules |= {
            "one lane is built": lanes.any(),
            "lanes join open stations (3)": np.outer(plan.open, plan.open)[lanes].all(),
            "lanes join different stations (4)": not lanes.diagonal().any(),
            "routes use built lanes (5)": lanes[start, end].all(),
            "docks serve every scenario": (plan.docks == plan.docks[0]).all(),
        }
    return [rule for rule, holds in rules.items() if not holds]

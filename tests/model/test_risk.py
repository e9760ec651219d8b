"""A user's own objective: its parts add up to equation 1, and its designs equal enumeration."""

from itertools import combinations, permutations, product

import numpy as np
import pytest

import bsslab
from bsslab import model


def cvar(costs, probability, level):
    """The mean of the costliest outcomes, which have the probability 1 - level in all."""
    order = np.argsort(-costs)
    tail = np.diff(np.minimum(np.cumsum(probability[order]), 1 - level), prepend=0)
    return tail @ costs[order] / (1 - level)


def cheapest_routing(town, stations, trips):
    """One scenario's cost under `paper`, by trying every route for every pair."""
    rates, pairs, best = town.parameters, np.argwhere(trips), np.inf
    for routes in product(permutations(stations, 2), repeat=len(pairs)):
        cost, load = sum(town.lane_price[lane] for lane in set(routes)), np.zeros(len(town.sites))
        for (o, g), (s, n) in zip(pairs, routes, strict=True):
            first, last = town.walk_to[o, s], town.walk_from[n, g]
            far = int(first > rates.origin_radius) + int(last > rates.destination_radius)
            walks = rates.walk_to_cost * first + rates.walk_from_cost * last
            each = walks + rates.ride_cost * town.ride[s, n] + rates.uncovered_penalty * far
            cost += each * trips[o, g]
            load[s] += trips[o, g] / rates.days_per_year
        docks = np.minimum(load, town.max_docks)
        cost += rates.dock_price * docks.sum() + rates.shortage_price * (load - docks).sum()
        best = min(best, cost)
    return best + town.fixed_cost[list(stations)].sum()


def enumerated(town, scenarios):
    """Each design's cost in each scenario."""
    sites = range(len(town.sites))
    designs = [d for size in sites[2:] for d in combinations(sites, size)] + [tuple(sites)]
    return {
        tuple(town.sites.ids[s] for s in design): np.array(
            [cheapest_routing(town, design, trips) for trips in scenarios.trips]
        )
        for design in designs
    }


def whiteboard():
    town = bsslab.load("whiteboard").replace(shortage_cost=4)
    return town, town.demand.support


def rare_rush():
    """Five sites, where one scenario in ten has about four times the usual trips."""
    town = bsslab.generate(3, 1, 5, seed=2)
    trips = town.demand.mean * np.array([0.2, 0.3, 0.4, 1.2])[:, None, None]
    return town, model.Scenarios(list("abcd"), trips, [0.3, 0.3, 0.3, 0.1])


def cvar_of(milp, probability, level):
    threshold = milp.highs.addVariable()
    excess = [milp.highs.addVariable() for _ in probability]
    for cost, above in zip(milp.scenario_costs, excess, strict=True):
        milp.highs.addConstr(above >= cost - threshold)
    tail = sum(float(p) * above for p, above in zip(probability, excess, strict=True))
    return milp.first_stage_cost + threshold + tail * (1 / (1 - level))


def worst_of(milp):
    worst = milp.highs.addVariable()
    milp.highs.addConstrs(cost <= worst for cost in milp.scenario_costs)
    return milp.first_stage_cost + worst


@pytest.mark.parametrize("case", [whiteboard, rare_rush])
@pytest.mark.parametrize("level", [0.5, 0.75, "minimax"])
def test_a_risk_averse_design_equals_enumeration(case, level):
    town, scenarios = case()
    costs, chance = enumerated(town, scenarios), scenarios.probability
    risks = {d: c.max() if level == "minimax" else cvar(c, chance, level) for d, c in costs.items()}
    safest, neutral = min(risks, key=risks.get), min(costs, key=lambda d: chance @ costs[d])
    assert safest != neutral

    milp = model.milp(town, scenarios)
    objective = worst_of(milp) if level == "minimax" else cvar_of(milp, chance, level)
    solution = milp.minimize(objective, gap=0)
    assert (solution.open_stations, solution.status, solution.bound) == (safest, "optimal", None)
    assert milp.highs.val(objective) == pytest.approx(risks[safest])
    # The scenarios that the objective ignores have their best second stage too.
    assert solution.evaluation.costs["cost"].tolist() == pytest.approx(costs[safest], rel=1e-4)
    assert milp.solve().open_stations == neutral


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_the_two_stages_add_up_to_each_scenarios_cost(formulation):
    town = bsslab.load("paper-1").replace(formulation=formulation)
    trips = town.demand.sample(3, np.random.default_rng(0)).trips
    milp = model.milp(town, model.Scenarios(list("abc"), trips, [0.75, 0.25, 0]))
    solution = milp.minimize(milp.first_stage_cost + sum(milp.scenario_costs))
    first, second = milp.highs.val(milp.first_stage_cost), milp.highs.val(milp.scenario_costs)
    assert first + second == pytest.approx(solution.evaluation.costs["cost"].to_numpy())
    built = ["stations", "lanes", "docks", "holding"][: 4 if formulation == "strategic" else 1]
    assert first == pytest.approx(sum(solution.breakdown[term] for term in built))

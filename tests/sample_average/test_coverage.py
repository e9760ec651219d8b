"""Do the 95% statements hold 95% of the time, where the bound leaves them no slack to hide in?"""

import itertools
from functools import cache

import numpy as np
import pytest
from cases import places, station_sets, trip_cost
from scipy import stats

import bsslab
from bsslab.model import Scenarios
from bsslab.model.demand import Demand
from bsslab.model.parameters import Parameters

SEEDS = 400
SIZES = {"sample_size": 3, "replications": 2, "evaluation_size": 100, "workers": 1}


def street(demand, **changes):
    """Two origins and one destination. The second origin has a site of its own, if it pays."""
    return bsslab.Instance(
        name="street",
        origins=places("o", 2),
        destinations=places("g", 1),
        sites=places("s", 3),
        fixed_cost=[10, 70, 10],
        max_docks=[500, 500, 0],
        status=("open", "candidate", "open"),
        walk_to=[[1, 40, 900], [25, 1, 900]],
        ride=np.full((3, 3), 4.0),
        walk_from=[[900], [900], [1]],
        demand=demand,
        parameters=Parameters(
            days_per_year=1, holding_cost=0, dock_cost=2, shortage_cost=60, lane_cost=1,
            walk_to_cost=1, ride_cost=0.25, walk_from_cost=1, uncovered_penalty=0,
        ),
    ).replace(**changes)  # fmt: skip


def listed(trips):
    return Demand.from_scenarios(Scenarios.equally_likely(trips))


def rare_days():
    """On three days in 900 the second origin has all the riders, though the total is as usual."""
    trips = np.random.default_rng(0).lognormal(4, 0.5, (900, 1, 1)) * [[1], [0]]
    trips[::300] = trips[::300, ::-1]
    instance = street(listed(trips), fixed_cost={"s2": 2})
    return instance, instance.demand.support


def skewed_days():
    trips = np.random.default_rng(0).lognormal(1, 0.9, (400, 2, 1))
    instance = street(listed(trips), fixed_cost={"s2": 85})
    return instance, instance.demand.support


def skewed_shared_docks():
    trips = np.random.default_rng(1).lognormal(1, 0.8, (300, 1, 1)) * [[1], [0.1]]
    instance = street(listed(trips), formulation="strategic")
    return instance, instance.demand.support


def lognormal_costly_shortage():
    """Demand has no list. The truth comes from a fine grid over its one normal factor."""
    mean, z = np.array([[6.0], [3.0]]), np.linspace(-7, 8, 3001)
    variance = np.log(2)  # for a coefficient of variation of 1
    trips = mean * np.exp(np.sqrt(variance) * z - variance / 2)[:, None, None]
    weight = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    instance = street(Demand(mean, "lognormal", 1, 1), max_docks={"s1": 25, "s2": 25})
    return instance.replace(fixed_cost={"s2": 100}), Scenarios(z.astype(str), trips, weight)


def true_cost(instance, truth, design):
    """A design's expected cost, by trying every pair of routes in every scenario."""
    p, trips, site = instance.parameters, truth.trips[:, :, 0], instance.site_index
    stations = [site(s) for s in design.open_stations]
    built = [(site(start), site(end)) for start, end in design.lanes or ()]
    options = []
    for routes in itertools.product(built or itertools.permutations(stations, 2), repeat=2):
        cost = sum(trips[:, o] * trip_cost(instance, o, *routes[o], 0) for o in (0, 1))
        for lane in set(built or routes):
            used = bool(built) or sum(trips[:, o] for o in (0, 1) if routes[o] == lane) > 0
            cost = cost + instance.lane_price[lane] * used
        for s in stations:
            load = sum((trips[:, o] for o in (0, 1) if routes[o][0] == s), 0 * cost)
            docks = np.minimum(load, instance.max_docks[s])
            if design.docks:
                docks = design.docks[instance.sites.ids[s]]
            cost = cost + p.dock_cost * docks + p.shortage_cost * np.maximum(load - docks, 0)
        options.append(cost)
    return instance.fixed_cost[stations].sum() + truth.probability @ np.min(options, axis=0)


def true_optimum(instance, truth):
    if instance.formulation == "strategic":
        return bsslab.solve(instance, scenarios=truth, solver=bsslab.Exact(gap=0)).cost
    designs = (bsslab.Design([instance.sites.ids[s] for s in x]) for x in station_sets(instance))
    return min(true_cost(instance, truth, design) for design in designs)


def slack_of_the_bound(result):
    certificate = result._certificate
    batches = map(certificate.batches.draw, range(2))
    optima = [true_optimum(result.instance, batch) for batch in batches]
    return np.max(1 - certificate.bounds[:2] / optima)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [rare_days, lognormal_costly_shortage, skewed_days, skewed_shared_docks]
)
def test_each_statement_holds_often_enough(case):
    instance, truth = case()
    optimum, cost_of = true_optimum(instance, truth), cache(lambda d: true_cost(instance, truth, d))
    held, suboptimal, slack = [], [], 0.0
    for seed in range(SEEDS):
        result = bsslab.saa(instance, seed=seed, batch_size=12, **SIZES)
        cost, upper, rounding = cost_of(result.design), result.upper_bound, 1e-9 * optimum
        assert not result.proved
        slack = max(slack, slack_of_the_bound(result) if seed < 10 else 0)
        suboptimal.append(cost > optimum + rounding)
        held.append(
            [
                result.lower_bound.low <= optimum + rounding,
                upper.low - rounding <= cost <= upper.high + rounding,
                cost - optimum <= result.certified_gap * cost + rounding,
            ]
        )
    coverage = np.mean(held, axis=0)
    print(f"\n{case.__name__}: {coverage}, suboptimal {np.mean(suboptimal)}, slack {slack:.3%}")
    assert slack <= 0.003
    assert np.mean(suboptimal) > 0.1
    assert coverage.min() >= 0.93


@pytest.mark.slow
def test_a_comparison_covers_the_true_difference():
    instance, truth = rare_days()
    first, second = bsslab.Design(["s1", "s3"]), bsslab.Design(["s1", "s2", "s3"])
    difference = true_cost(instance, truth, first) - true_cost(instance, truth, second)
    intervals = [
        bsslab.compare(
            instance, first, second, evaluation_size=100, seed=seed, workers=1
        ).difference
        for seed in range(SEEDS)
    ]
    assert np.mean([i.low - 1e-9 <= difference <= i.high + 1e-9 for i in intervals]) >= 0.93

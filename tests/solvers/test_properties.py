"""Seeded random instances, against enumeration and against each other."""

import numpy as np
import pytest
from cases import cost_from_json, enumerated, random_case

import bsslab
from bsslab._engine.network import costs_of
from bsslab._engine.search.candidates import Objective
from bsslab.model.objective import expected_cost, violations


@pytest.mark.parametrize("seed", range(30))
def test_exact_equals_enumeration(seed):
    instance = random_case(seed, origins=2, destinations=1, sites=3)
    listed = instance.demand.support
    optimum = enumerated(instance, listed.trips, listed.probability)[0]
    for tight in (True, False):
        solution = bsslab.solve(instance, solver=bsslab.Exact(tight=tight))
        assert solution.cost == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 30)) for seed in range(100)]
)
def test_plans_are_feasible_and_bounds_hold(seed):
    instance = random_case(seed, origins=3, sites=5, scenarios=3)
    listed = instance.demand.support
    optimum = bsslab.solve(instance, solver=bsslab.Exact(gap=0)).cost
    for solver in ("local-search", bsslab.GaPso(patience=3)):
        solution = bsslab.solve(instance, solver=solver, seed=seed)
        assert violations(instance, listed, solution._answer.plan) == []
        assert cost_from_json(instance, solution.to_dict()) == pytest.approx(solution.cost)
        assert solution._answer.bound <= optimum + 1e-7 <= solution.cost + 2e-7
        assert solution.history["best"].iloc[-1] == pytest.approx(solution.cost)
        if solver == "local-search":
            assert solution.cost <= 1.01 * optimum


@pytest.mark.parametrize("seed", range(40))
def test_routing_kernels_cost_what_numpy_does(seed):
    instance = random_case(seed, origins=4, destinations=3, sites=6, scenarios=3)
    listed = instance.demand.support
    objective = Objective(instance, costs_of(instance), listed)
    first = objective(instance.usable.copy(), objective.by_row(None))
    shaken = objective.shaken(first, 10, np.random.default_rng(seed))
    assert shaken.cost <= first.cost + 1e-9
    for found in (first, shaken, objective.resized(shaken, 20)):
        assert found.cost == pytest.approx(expected_cost(instance, listed, objective.plan(found)))


@pytest.mark.parametrize("solver", ["local-search", "ga-pso", "exact"])
@pytest.mark.parametrize("seed", range(8))
def test_saa_brackets_the_optimum_on_awkward_cases(seed, solver):
    instance = random_case(seed, scenarios=4)
    optimum = bsslab.solve(instance, solver=bsslab.Exact(gap=0)).cost
    result = bsslab.saa(instance, solver=solver, sample_size=1, replications=3)
    assert result.lower_bound.estimate - 1e-6 <= optimum <= result.upper_bound.estimate + 1e-6


def test_the_unit_of_money_does_not_matter():
    instance = bsslab.load("paper-3")
    prices = {
        k: v / 1e6 for k, v in vars(instance.parameters).items() if k.endswith(("cost", "penalty"))
    }
    units, millions = (
        bsslab.solve(instance),
        bsslab.solve(instance.replace(fixed_cost_scale=1e-6, **prices)),
    )
    assert (millions.cost * 1e6, millions.bound * 1e6) == pytest.approx(
        (units.cost, units.bound), rel=1e-4
    )

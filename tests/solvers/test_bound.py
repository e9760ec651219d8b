"""The bound, at every strength and wherever it is stopped, against optima that HiGHS proves."""

import itertools
from functools import cache

import numpy as np
import pytest
from cases import expected, random_case, reference

import bsslab
from bsslab._engine.engine import Engine
from bsslab._engine.strong.knapsack import Knapsack, pack
from bsslab._engine.strong.start import free_start
from bsslab._engine.strong.volume import COLD, WARM, StopRule
from bsslab.model.objective import expected_cost

SEEDS = range(48)


def awkward(seed):
    """Return a small case. Two in three have costly shortage, one in three a limit."""
    instance = random_case(1000 + seed, origins=3, sites=5, scenarios=3)
    if seed % 3:
        instance = instance.replace(shortage_cost=(15, 300)[seed % 2])
    if seed % 3 == 2:
        instance = instance.replace(max_stations=2 + seed // 3 % 2)
    return instance


@cache
def solved(seed):
    instance = awkward(seed)
    return instance, bsslab.solve(instance, solver=bsslab.Exact(gap=0)).cost


def test_the_cases_hold_every_difficulty():
    cases = [awkward(seed) for seed in SEEDS]
    for formulation in ("paper", "strategic"):
        alike = [case for case in cases if case.formulation == formulation]
        assert any(case.forced.any() for case in alike)
        assert any(case.station_limit < case.usable.sum() for case in alike)
        assert any(not day.any() for case in alike for day in case.demand.support.trips)
        assert any(case.lane_price.min() == 0 < case.lane_price.max() for case in alike)


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 16)) for seed in SEEDS]
)
def test_no_bound_passes_the_optimum(seed):
    instance, optimum = solved(seed)
    engine, listed = Engine(instance), instance.demand.support
    # A bound stops at the cost of the plan that it is given, so a poor plan lets it go too far.
    poor = engine.plan(np.isin(np.arange(5), (0, 1)), listed)
    branched = engine.solve(listed, np.random.default_rng(seed), gap=1e-3)
    for bound in (engine.bounder()(listed, poor), engine.bound(listed, poor), branched.bound):
        assert bound <= optimum + 1e-7
    cost = expected_cost(instance, listed, branched.plan)
    assert (branched.status == "optimal") == (branched.bound >= cost * (1 - 1e-3))


@pytest.mark.parametrize("seed", SEEDS)
def test_any_multipliers_give_a_bound(seed):
    (instance, optimum), rng = solved(seed), np.random.default_rng(seed)
    relaxations = Engine(instance).relaxations
    ascent = relaxations.strong(instance.demand.support, free_start(instance, relaxations.network))
    ascent.run(COLD, StopRule(steps=60, stall=0))
    ascent.relaxed.keep_pairs_whole()
    for _ in range(5):
        assert ascent.run(WARM, StopRule(steps=20, stall=0)) <= optimum + 1e-7
        for values in ascent.relaxed.at:
            values += rng.normal(0, 0.3, values.shape)


@pytest.mark.parametrize("seed", range(40))
def test_a_knapsack_earns_what_the_best_subset_does(seed):
    rng, pairs, capacity, shortage = np.random.default_rng(seed), 10, 100.0 * (seed % 4), 3.0
    trips = rng.uniform(5, 60, pairs)
    profits = rng.uniform((0.0, 1.9, 2.8)[seed % 3], (3.0, 2.0, 2.9)[seed % 3], (pairs, 1))
    profits = profits.astype(np.float32)
    subsets = np.array(list(itertools.product((0, 1), repeat=pairs)))
    worth = subsets @ (profits[:, 0] * trips) - shortage * np.maximum(subsets @ trips - capacity, 0)

    earned, packed = np.zeros((1, 1)), np.zeros((1, 1))
    station = np.array([capacity]), np.array([[shortage]])
    pack(np.array([0, pairs]), trips, *station, profits, Knapsack.for_pairs(pairs), earned, packed)
    assert worth.max() - 1e-9 <= earned[0, 0] <= 1.001 * worth.max() + 1e-9
    (taken,) = worth[(subsets == profits[:, 0]).all(axis=1)]
    assert taken == pytest.approx(worth.max(), rel=1e-3)
    assert packed[0, 0] == pytest.approx(profits[:, 0] @ trips)


def test_a_knapsack_that_gives_up_still_limits_the_earnings():
    """Equal profits and even loads, with an odd capacity, leave nothing to prune."""
    trips, capacity = 2.0 * np.random.default_rng(0).integers(5, 15, 200), 501.0
    earned, packed, profits = np.zeros((1, 1)), np.zeros((1, 1)), np.ones((200, 1), np.float32)
    station = np.array([capacity]), np.array([[50.0]])
    pack(np.array([0, 200]), trips, *station, profits, Knapsack.for_pairs(200), earned, packed)
    assert packed[0, 0] == 500 <= earned[0, 0] <= capacity


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_branching_proves_tight_docks_within_a_thousandth(formulation):
    optimum = float(expected()["small-tight-docks", formulation]["cost"])
    instance = reference("small-tight-docks", formulation)
    solution = bsslab.solve(instance, solver=bsslab.LocalSearch(gap=0.001))
    assert solution.status == "optimal"
    assert 0.999 * solution.cost <= solution.bound <= optimum <= solution.cost * (1 + 1e-9)


def test_a_gap_that_is_not_proved_is_not_called_optimal():
    hasty = bsslab.LocalSearch(gap=1e-5, effort=1e-3)
    solution = bsslab.solve(reference("small-tight-docks"), solver=hasty)
    assert solution.gap > 1e-5
    assert solution.status == "finished"


@pytest.mark.parametrize("name", ["holmberg-p1", "holmberg-p13", "holmberg-p51"])
def test_holmberg_is_solved_and_closely_bounded(shared, name):
    optimum = float(expected(shared / "reference")[name, "paper"]["cost"])
    solution = bsslab.solve(reference(name, folder=shared / "reference"))
    assert solution.cost == pytest.approx(optimum)
    assert 0.996 * optimum <= solution.bound <= optimum


def test_dual_ascent_converges_where_sites_are_alike(shared):
    row = expected(shared / "reference")["kratica-mp2", "paper"]
    instance = reference("kratica-mp2", folder=shared / "reference")
    engine, mean = Engine(instance), instance.demand.mean_scenario()
    unbranched = engine.bounder()(mean, engine.plan(instance.usable, mean))
    assert 0.995 * float(row["bound"]) <= unbranched <= float(row["cost"])


def test_dual_ascent_does_not_stall_on_a_rare_day_that_fills_every_dock():
    town = bsslab.load("classroom").replace(formulation="strategic", shortage_cost=400)
    trips = np.array([0.8, 1.0, 1.2, 1.5, 2.7])[:, None, None] * town.demand.mean
    days = bsslab.model.Scenarios(tuple("abcde"), trips, np.array([0.3, 0.4, 0.2, 0.098, 0.002]))
    result = bsslab.saa(town.replace(demand=days), sampling="stratified", replications=1)
    assert result.proved and result.certified_gap < 0.03

"""The bound, at every strength and wherever it is stopped, against optima that HiGHS proves."""

from functools import cache

import numpy as np
import pytest
from cases import random_case

import bsslab
from bsslab._engine.bound.start import Problem, Region, free_start
from bsslab._engine.bound.volume import COLD, WARM, Climb, Patience
from bsslab._engine.town import TownEngine
from bsslab.support.progress import Watch

SEEDS = range(60)


@cache
def awkward(seed):
    """Return a case with its optimum. Two in three have dear shortage, one in three a limit."""
    instance = random_case(1000 + seed, origins=3, sites=5, scenarios=3)
    if seed % 3:
        instance = instance.replace(shortage_cost=(15, 300)[seed % 2])
    if seed % 3 == 2:
        instance = instance.replace(max_stations=2 + seed // 3 % 2)
    return instance, bsslab.solve(instance, solver=bsslab.Exact(gap=0)).cost


def test_the_cases_hold_every_difficulty():
    cases = [awkward(seed)[0] for seed in SEEDS]
    for formulation in ("paper", "strategic"):
        alike = [case for case in cases if case.formulation == formulation]
        assert any(case.forced.any() for case in alike)
        assert any(case.most_stations < case.usable.sum() for case in alike)
        assert any(not day.any() for case in alike for day in case.demand.support.trips)
        assert any(case.lane_price.min() == 0 < case.lane_price.max() for case in alike)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_passes_the_optimum(seed):
    instance, optimum = awkward(seed)
    engine, listed = TownEngine(instance), instance.demand.support
    # A bound stops at the cost of the plan that it is given, so a poor plan lets it go too far.
    poor = engine.plan(np.isin(np.arange(5), (0, 1)), listed)
    branched = engine.solve(listed, np.random.default_rng(seed), gap=1e-3)
    for bound in (engine.bounder()(listed, poor), engine.bound(listed, poor), branched.bound):
        assert bound <= optimum + 1e-7
    cost = bsslab.model.objective.expected_cost(instance, listed, branched.plan)
    assert (branched.status == "optimal") == (branched.bound >= cost * (1 - 1e-3))


@pytest.mark.parametrize("seed", SEEDS)
def test_any_multipliers_give_a_bound(seed):
    (instance, optimum), rng = awkward(seed), np.random.default_rng(seed)
    network = TownEngine(instance).network
    problem = Problem(instance, network, instance.demand.support, free_start(instance, network))
    climb = Climb(problem, problem.start(), Region.of(instance), Watch())
    climb.run(COLD, Patience(steps=60, stall=0))
    climb.relaxed.keep_pairs_whole()
    for _ in range(5):
        assert climb.run(WARM, Patience(steps=20, stall=0)) <= optimum + 1e-7
        for values in climb.relaxed.at:
            values += rng.normal(0, 0.3, values.shape)

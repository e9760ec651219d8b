"""The whole pipeline on cities, with and without the strong bound, against what HiGHS proves."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
from cases import random_case
from cities import dense_town, synthetic_city, uneven_city

import bsslab
from bsslab._engine import bounds
from bsslab._engine.engine import FOR_A_DESIGN, Engine
from bsslab._engine.sparse import start
from bsslab._engine.sparse.lanes import bound_with_lanes
from bsslab.model import reduction
from bsslab.model.design import design_of
from bsslab.model.objective import expected_cost, violations

QUICK, ALL = range(12), range(240)


def small_city(seed):
    """Unequal docks, often too few; a station limit in half of them; priced lanes in two thirds."""
    rng = np.random.default_rng(seed)
    sites = int(rng.integers(5, 8))
    city = synthetic_city(sites, days=int(rng.integers(2, 4)), trips_a_day=1.5 * sites, seed=seed)
    docks = rng.integers(1, (3, 6, 12)[seed // 12 % 3] + 1, sites)
    city = replace(city, fixed_cost=rng.uniform(200, 800, sites), max_docks=docks)
    return city.replace(
        formulation=("paper", "strategic")[seed % 2],
        max_stations=int(rng.integers(2, 5)) if seed // 2 % 2 else None,
        lane_cost=(0, 0.1, 1)[seed // 4 % 3],
        shortage_cost=rng.choice([4, 40]),
    )


def awkward(seed):
    """Distances that are not metric, forced sites, empty days, and rows as large as a station."""
    instance = random_case(2000 + seed, origins=3, sites=5, scenarios=3)
    if seed % 3:
        instance = instance.replace(shortage_cost=(15, 300)[seed % 2])
    if seed % 4 >= 2:
        instance = instance.replace(max_stations=2 + seed // 4 % 2)
    return replace(instance.replace(lane_cost=0), listed_lanes=()) if seed % 5 < 2 else instance


@cache
def solved(make, seed):
    instance = make(seed)
    return instance, bsslab.solve(instance, solver=bsslab.Exact(gap=0)).cost


def strong_bound(is_on):
    return patch.object(bounds, "TABLE_MEMORY", bounds.TABLE_MEMORY * is_on)


@pytest.mark.parametrize(
    ("seeds", "share"), [(QUICK, 0.8), pytest.param(ALL, 0.95, marks=pytest.mark.slow)]
)
def test_designs_are_near_the_optimum_and_bounds_never_pass_it(seeds, share):
    cases = [solved(small_city, seed) for seed in seeds]
    assert any(city.demand.mean.sum() / 365 > city.max_docks.sum() for city, _ in cases)
    optima = np.array([optimum for _, optimum in cases])
    for is_on, typical_gap in (True, 0.005), (False, 0.05):
        with strong_bound(is_on):
            found = [bsslab.solve(city)._answer for city, _ in cases]
        costs = np.array(
            [
                expected_cost(city, city.demand.support, answer.plan)
                for (city, _), answer in zip(cases, found, strict=True)
            ]
        )
        proved = np.array([answer.bound for answer in found]) / optima
        near = np.mean(costs <= 1.005 * optima)
        print(f"strong bound {is_on}: {near:.1%} near, median bound {np.median(proved):.2%}")
        assert proved.max() <= 1 + 1e-9
        assert np.median(proved) >= 1 - typical_gap
        assert near >= share


@pytest.mark.parametrize("seed", range(20))
def test_without_the_strong_bound_all_plans_are_feasible_and_all_bounds_hold(seed):
    (instance, optimum), rng = solved(awkward, seed), np.random.default_rng(seed)
    with strong_bound(False):
        engine, listed = Engine(instance), instance.demand.support
        answer, quick = engine.solve(listed, rng), engine.replicate(listed, rng).plan
    operated = engine.second_stage(design_of(instance, answer.plan))(listed)
    for plan in (answer.plan, quick, operated, engine.plan(quick.open, listed)):
        assert not violations(instance, listed, plan)
        assert expected_cost(instance, listed, plan) >= optimum - 1e-6
    assert max(answer.bound, engine.bounder()(listed, quick)) <= optimum + 1e-7


@pytest.mark.parametrize("seed", range(20))
def test_any_multipliers_lists_and_merging_give_a_bound(seed, monkeypatch):
    (instance, optimum), rng = solved(awkward, seed), np.random.default_rng(seed)
    relaxations, listed = Engine(instance).relaxations, instance.demand.support
    ascent = relaxations.sparse(listed, instance.usable)
    ascent.converge(FOR_A_DESIGN)
    monkeypatch.setattr(start, "ENTRIES", 0)
    for width in (5, 3, 1):
        monkeypatch.setattr(start, "LEAST_WIDTH", 2 * width)
        ascent.listing = ascent.listing._replace(width=min(width, ascent.listing.width))
        for part in (ascent.at.pick, ascent.at.drop):
            part.value[:] += rng.normal(0, 0.05, len(part.value)) * part.scale
        assert ascent.evaluate() <= optimum + 1e-7
        assert bound_with_lanes(ascent, FOR_A_DESIGN) <= optimum + 1e-7
    monkeypatch.setattr(reduction, "MOST_ROWS", seed % 3 * 6)
    assert relaxations.large_bound(listed, instance.usable, np.inf)[0] <= optimum + 1e-7


@pytest.mark.parametrize("is_on", [True, False])
@pytest.mark.parametrize("stations", [59, 61])
def test_unequal_docks_with_a_station_limit_are_closely_bounded(stations, is_on):
    with strong_bound(is_on):
        assert bsslab.solve(uneven_city(stations, days=3, seed=stations)).gap < 0.02


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.slow
def test_the_gap_is_small_where_busy_days_fill_every_station(formulation):
    city = synthetic_city(stations=80, days=6, trips_a_day=550)
    city = city.replace(formulation=formulation, max_stations=20, shortage_cost=40)
    daily = city.demand.support.trips.sum(axis=(1, 2)) / 365
    assert daily.min() < 20 * 30 < daily.max()
    assert bsslab.solve(city).gap < 0.02


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_the_sparse_bound_counts_lanes(formulation):
    city = synthetic_city(stations=30, days=3, trips_a_day=120)
    city = city.replace(formulation=formulation, lane_cost=0.1)
    with strong_bound(False):
        priced = bsslab.solve(city)
    assert priced.bound > bsslab.solve(city.replace(lane_cost=0)).cost
    assert priced.gap < 0.08


def test_dense_demand_is_merged_and_evaluated_on_fewer_scenarios(monkeypatch):
    monkeypatch.setattr(reduction, "MOST_ROWS", 10_000)
    monkeypatch.setattr("bsslab.model.demand.EVALUATED_ROWS", 150_000)
    result = bsslab.saa(dense_town(60, 600), replications=2)
    assert result.evaluation_size == 150_000 // (60 * 59)
    assert result.certified_gap < 0.02


@pytest.mark.parametrize("limit", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_a_replication_finds_the_best_two_or_three_stations(seed, limit):
    city = bsslab.generate(6, 6, 14, seed=seed).replace(max_stations=limit)
    mean = city.demand.mean_scenario()
    best = min(bsslab.model.cost(city, mean, ids) for ids in combinations(city.sites.ids, limit))
    plan = Engine(city).replicate(mean, np.random.default_rng(0)).plan
    assert expected_cost(city, mean, plan) <= 1.001 * best


@pytest.mark.parametrize("is_on", [True, False])
@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_a_city_without_trips_opens_its_two_cheapest_sites(formulation, is_on):
    city = synthetic_city(stations=6, days=2, trips_a_day=0).replace(formulation=formulation)
    with strong_bound(is_on):
        solution = bsslab.solve(replace(city, fixed_cost=np.array([9.0, 2, 8, 7, 3, 6])))
    assert solution.open_stations == ("s1", "s4")
    assert solution.bound == pytest.approx(5)


@pytest.mark.parametrize("is_on", [True, False])
def test_a_vanishing_number_of_trips_is_routed(is_on):
    town = bsslab.load("paper-1")
    trips = town.demand.mean.copy()
    trips[0, 0] = 5e-324
    with strong_bound(is_on):
        solution = bsslab.solve(town, scenarios=bsslab.model.Scenarios(["a"], [trips], [1]))
    assert solution.gap < 0.05


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_an_enormous_dock_limit_leaves_the_sparse_bound_valid_and_close(formulation):
    city = small_city(0).replace(formulation=formulation, max_docks=1e12)
    optimum = bsslab.solve(city.replace(max_docks=100), solver=bsslab.Exact(gap=0)).cost
    with strong_bound(False):
        assert 0.9 * optimum <= bsslab.solve(city)._answer.bound <= optimum + 1e-7


def test_equal_scenarios_are_merged_without_losing_a_row():
    sample = small_city(0).demand.sample(12, np.random.default_rng(0))
    merged, row = reduction.distinct(sample)
    assert len(merged) <= 3
    assert merged.mean().trips == pytest.approx(sample.mean().trips)
    assert all(
        (new[row] == old).all() for new, old in zip(merged.rows[1:], sample.rows[1:], strict=True)
    )

"""The city's engine, forced on cases that are small enough for HiGHS to prove."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from cases import random_case
from cities import synthetic_city

import bsslab
from bsslab import _engine
from bsslab._engine.city import engine as engine_module
from bsslab._engine.city.engine import QUICK, CityEngine
from bsslab._engine.town import TownEngine
from bsslab.model.design import design_of
from bsslab.model.objective import expected_cost, violations

AWKWARD, CITIES = range(40), range(40, 64)
SEEDS = [*AWKWARD, *CITIES]


def awkward(seed):
    """Distances that are not metric, and rows that are as large as a station."""
    instance = random_case(2000 + seed, origins=3, sites=5, scenarios=3)
    if seed % 3:
        instance = instance.replace(shortage_cost=(15, 300)[seed % 2])
    return replace(instance.replace(lane_cost=0), listed_lanes=()) if seed % 5 < 3 else instance


def small_city(seed, stations=6):
    city = synthetic_city(stations, days=3, trips_a_day=2 * stations, seed=seed)
    docks = np.full(stations, (2, 4, 30)[seed // 6 % 3])
    city = replace(city, fixed_cost=np.full(stations, 400), max_docks=docks)
    return city.replace(
        formulation=("paper", "strategic")[seed % 2], shortage_cost=(4, 40, 0.5)[seed % 3]
    )


@cache
def solved(seed):
    instance = awkward(seed) if seed in AWKWARD else small_city(seed)
    if seed % 4 >= 2:
        instance = instance.replace(max_stations=2 + seed // 4 % 2)
    return instance, bsslab.solve(instance, solver=bsslab.Exact(gap=0)).cost


@cache
def answered(seed):
    instance, _ = solved(seed)
    return CityEngine(instance).solve(instance.demand.support, np.random.default_rng(0))


def excess(seed):
    instance, optimum = solved(seed)
    return expected_cost(instance, instance.demand.support, answered(seed).plan) / optimum - 1


def test_the_cases_hold_every_difficulty():
    cases = [solved(seed)[0] for seed in SEEDS]
    for formulation in ("paper", "strategic"):
        alike = [case for case in cases if case.formulation == formulation]
        assert any(case.forced.any() for case in alike)
        assert any(not case.usable.all() for case in alike)
        assert any(not day.any() for case in alike for day in case.demand.support.trips)
        kinds = {(case.free_lanes, case.station_limit < case.usable.sum()) for case in alike}
        assert len(kinds) == 4


@pytest.mark.parametrize("seed", SEEDS)
def test_plans_are_feasible_and_no_bound_passes_the_optimum(seed):
    (instance, optimum), answer = solved(seed), answered(seed)
    engine, listed = CityEngine(instance), instance.demand.support
    quick = engine.replicate(listed, np.random.default_rng(0)).plan
    operated = engine.second_stage(design_of(instance, answer.plan))(listed)
    for plan in (answer.plan, quick, operated, engine.plan(quick.open, listed)):
        assert not violations(instance, listed, plan)
        assert expected_cost(instance, listed, plan) >= optimum - 1e-6
    assert max(answer.bound, engine.bound(listed, quick)) <= optimum + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_any_prices_and_any_length_of_list_give_a_bound(seed):
    (instance, optimum), rng = solved(seed), np.random.default_rng(seed)
    engine = CityEngine(instance)
    _, ascent = engine._start(instance.demand.support)
    ascent.climb(QUICK)
    for width in (5, 5, 3, 1):
        ascent.listing = ascent.listing._replace(width=width)
        for end in (ascent.prices.pick, ascent.prices.drop):
            end.price[:] += rng.normal(0, 0.05, len(end.price)) * end.scale
        assert engine._proved(ascent) <= optimum + 1e-7


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 4 >= 2])
def test_a_shortlist_and_mean_demand_leave_the_bound_valid(seed, monkeypatch):
    monkeypatch.setattr(engine_module, "_shortlist", lambda order, plan: order[: plan.open.sum()])
    monkeypatch.setattr(engine_module, "LITTLE", 1.0)
    instance, optimum = solved(seed)
    answer = CityEngine(instance).solve(instance.demand.support, np.random.default_rng(0))
    assert not violations(instance, instance.demand.support, answer.plan)
    assert answer.bound <= optimum + 1e-7


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_counts_lanes(seed):
    free = small_city(seed, stations=4)
    priced, listed = free.replace(lane_cost=(0.3, 3)[seed // 4]), free.demand.support
    rng, optimum = np.random.default_rng(0), bsslab.solve(priced, solver=bsslab.Exact(gap=0)).cost
    without, bound = (CityEngine(city).solve(listed, rng).bound for city in (free, priced))
    assert without + priced.lane_price[priced.lane_price > 0].min() < bound <= optimum + 1e-7


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_the_gap_is_small_where_busy_days_fill_every_station(formulation):
    city = synthetic_city(stations=80, days=6, trips_a_day=550)
    city = city.replace(formulation=formulation, max_stations=20, shortage_cost=40)
    daily = city.demand.support.trips.sum(axis=(1, 2)) / 365
    assert daily.min() < 20 * 30 < daily.max()
    assert bsslab.solve(city).gap < 0.03


def test_designs_agree_with_exact():
    cities = np.array([excess(seed) for seed in CITIES])
    assert np.mean(cities < 1e-6) >= 2 / 3
    assert cities.mean() < 0.003
    assert cities.max() < 0.04
    assert np.mean([excess(seed) < 1e-6 for seed in AWKWARD]) >= 0.6


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_a_city_without_trips_opens_its_two_cheapest_sites(formulation):
    city = synthetic_city(stations=6, days=2, trips_a_day=0).replace(formulation=formulation)
    city = replace(city, fixed_cost=np.array([9.0, 2, 8, 7, 3, 6]))
    answer = CityEngine(city).solve(city.demand.support, np.random.default_rng(0))
    assert np.flatnonzero(answer.plan.open).tolist() == [1, 4]
    assert answer.bound == pytest.approx(5)


def test_the_engine_is_chosen_by_size_and_by_the_price_of_lanes():
    def engine(stations, lane_cost):
        city = synthetic_city(stations, days=1, trips_a_day=5)
        return type(_engine.engine_for(city.replace(lane_cost=lane_cost)))

    assert (engine(59, 0), engine(60, 0)) == (TownEngine, CityEngine)
    assert (engine(199, 1), engine(200, 1)) == (TownEngine, CityEngine)

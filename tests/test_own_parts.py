"""A student's own solver, operator, demand and constraint, written with public names alone."""

import itertools
import threading

import numpy as np
import pytest
from cases import TINY, best_greedy, enumerated, random_case, reference, station_sets
from scipy import stats

import bsslab
from bsslab import model

SMALL = {"sample_size": 3, "replications": 3, "evaluation_size": 50}


def drop(instance, scenarios, rng):
    """Open every site, and then shut the least useful for as long as that saves."""
    stations = list(instance.sites.ids)
    while len(stations) > 2:
        fewer = [[s for s in stations if s != shut] for shut in stations]
        best = min(fewer, key=lambda design: model.cost(instance, scenarios, design))
        if model.cost(instance, scenarios, best) >= model.cost(instance, scenarios, stations):
            break
        stations = best
    return stations


def nudge(parent, mate, rng):
    site = rng.integers(len(parent))
    parent[site] = not parent[site]
    return parent


def street(seed, formulation="paper"):
    instance = random_case(seed, origins=2, destinations=1, sites=4)
    return instance.replace(status="candidate", formulation=formulation, shortage_cost=8)


def enumerate_sets(instance):
    listed = instance.demand.support
    return {
        tuple(instance.sites.ids[s] for s in stations): enumerated(
            instance, listed.trips, listed.probability, [stations]
        )[0]
        for stations in station_sets(instance)
        if len(stations) <= 3
    }


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_a_drop_heuristic_is_evaluated_and_certified_as_enumeration_says(seed):
    town = street(seed)
    truth = enumerate_sets(town)
    solution = bsslab.solve(town, solver=drop)
    assert solution.solver == "drop"
    assert solution.cost == pytest.approx(truth[solution.open_stations])
    assert solution.history["best"].iloc[-1] == solution.cost < solution.history["best"].iloc[0] + 1
    result = bsslab.saa(town, solver=drop, **SMALL)
    cost = truth[result.open_stations]
    assert result.upper_bound.estimate == pytest.approx(cost)
    assert result.proved
    assert result.certified_gap >= 1 - min(truth.values()) / cost - 1e-9


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize("seed", [1, 2, 7])
def test_the_cost_of_a_design_is_that_of_its_best_plan(seed, formulation):
    town = street(seed, formulation)
    for stations, best in enumerate_sets(town).items():
        assert best - 1e-9 <= model.cost(town, town.demand.support, stations) <= best * 1.05


def test_a_solver_may_return_a_whole_design():
    town = reference("tiny-one-way", "strategic")
    best = bsslab.solve(town, solver="exact")
    solution = bsslab.solve(town, solver=lambda *_: best.design)
    assert (solution.design, solution.cost) == (best.design, pytest.approx(best.cost))


def test_a_solver_works_in_a_sweep_and_a_plot():
    town = bsslab.load("paper-1")
    table = bsslab.sweep(town, {"solver": [drop, "local-search"]}, **SMALL)
    assert table["solver"].tolist() == ["drop", "local-search"]
    assert table["certified_gap"].notna().all()
    solution = bsslab.solve(town, solver=drop)
    assert bsslab.plots.convergence(solution).data[0].y[-1] == pytest.approx(solution.cost)


def test_an_endless_search_can_be_cancelled():
    cancel = threading.Event()

    def endless(instance, scenarios, rng):
        for tries in itertools.count():
            model.cost(instance, scenarios, ["s1", "s2"])
            if tries == 3:
                cancel.set()

    with pytest.raises(bsslab.Cancelled):
        bsslab.saa(bsslab.load("paper-1"), solver=endless, cancel=cancel, workers=2)


@pytest.mark.parametrize("name", TINY)
def test_an_operator_alone_finds_the_best_greedy_design(name):
    off = dict.fromkeys(["crossover", "mutation", "swap", "reversion", "insertion"], 0)
    solver = bsslab.GaPso(**off, extra_operators={nudge: 1.0})
    solution = bsslab.solve(reference(name), solver=solver)
    assert solution.cost == pytest.approx(best_greedy(reference(name)), rel=1e-3)
    offspring = solution.operators.set_index("operator")["offspring"]
    assert offspring["nudge"] == offspring.sum() == 30 * (len(solution.history) - 1)


def test_poisson_demand_costs_what_enumeration_says():
    mean, trips = np.array([[2.0], [1.0]]), range(13)
    town = street(7).replace(demand=lambda size, rng: rng.poisson(mean, (size, 2, 1)))
    expected = sum(
        stats.poisson.pmf(day, mean).prod() * enumerated(town, day[None], [1], [(0, 1)])[0]
        for day in np.array(list(itertools.product(trips, trips)))[:, :, None]
    )
    cost = bsslab.evaluate(town, ["s1", "s2"], evaluation_size=5000).cost
    assert cost.low <= expected <= cost.high < 1.02 * expected
    assert bsslab.saa(town, **SMALL).lower_bound.low <= expected
    doubled = town.replace(demand_scale=2).demand.sample(5, np.random.default_rng(0))
    assert (doubled.trips == 2 * town.demand.sample(5, np.random.default_rng(0)).trips).all()


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize("seed", [1, 2, 7])
def test_not_both_of_these_sites(seed, formulation):
    town = street(seed, formulation)
    milp = model.milp(town, town.demand.support)
    first, second, *_ = milp.solve().open_stations
    milp.highs.addConstr(milp.X[first] + milp.X[second] <= 1)
    solution = milp.solve(gap=0)
    allowed = [cost for s, cost in enumerate_sets(town).items() if not {first, second} <= set(s)]
    assert solution.cost == pytest.approx(min(allowed))
    assert solution.bound == pytest.approx(min(allowed))
    assert "under the added constraints" in repr(solution)


def test_given_scenarios_are_solved():
    town = street(7)
    days = model.Scenarios(["wet", "dry"], [[[1], [0]], [[7], [5]]], [0.2, 0.8])
    solution = bsslab.solve(town, scenarios=days, solver="exact")
    assert solution.cost == pytest.approx(enumerated(town, days.trips, days.probability)[0])
    assert solution.routes["scenario"].tolist() == ["wet", "dry", "dry"]


def returning(value):
    def mine(*arguments):
        return value

    return mine


def own_seed(size, rng):
    return np.random.default_rng(0).random((size, 3, 3))


def with_operator(town, operator):
    return bsslab.solve(town, solver=bsslab.GaPso(extra_operators={operator: 0.1}))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda town: bsslab.solve(town, solver=returning(None)), "mine.*got None"),
        (lambda town: bsslab.saa(town, solver=returning(["s1"])), "mine.*needs two"),
        (lambda town: bsslab.solve(town, solver=returning(["s1", "s9"])), "mine.*'s9'"),
        (lambda town: bsslab.solve(town, solver=lambda town: []), r"must take \(instance, scen"),
        (lambda town: bsslab.solve(town, solver=bsslab.GaPso), r"GaPso\(\)"),
        (lambda town: with_operator(town, returning(None)), "mine returned None"),
        (lambda town: with_operator(town, returning([True])), "mine.*6 booleans"),
        (lambda town: with_operator(town, returning(np.full(6, 0.5))), "mine.*6 booleans"),
        (lambda town: with_operator(town, returning([np.ones(6)] * 2)), "mine.*one array"),
        (lambda town: with_operator(town, lambda parent: parent), r"must take \(parent, mate"),
        (lambda town: town.replace(demand=returning(np.ones((3, 3)))), "mine.*shape"),
        (lambda town: town.replace(demand=lambda n, rng: -rng.random((n, 3, 3))), "0 or more"),
        (lambda town: town.replace(demand=own_seed), "own_seed returns the same sample"),
        (lambda town: town.replace(demand=5), "must be a function"),
        (lambda town: model.cost(town, town.demand.mean, ["s1", "s2"]), "instance.demand.sample"),
        (lambda town: bsslab.solve(town, scenarios=street(1).demand.support), "paper-1 has"),
    ],
)
def test_a_faulty_part_is_named(call, message):
    with pytest.raises(bsslab.InputError, match=message):
        call(bsslab.load("paper-1"))

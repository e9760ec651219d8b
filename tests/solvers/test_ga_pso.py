from itertools import permutations

import numpy as np
import pytest
from cases import TINY, best_greedy, capacity_cost, cost_from_json, reference

import bsslab
from bsslab.ga_pso.algorithm import random_chromosomes
from bsslab.ga_pso.operators import OPERATORS
from bsslab.model import Scenarios
from bsslab.model.objective import expected_cost, loads, trip_costs
from bsslab.solvers.greedy import greedy_plan


@pytest.mark.parametrize("max_docks", [200, 2000])  # the second leaves the swarm an inner optimum
@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize("name", TINY)
def test_it_finds_the_best_greedy_design_and_capacities(name, formulation, max_docks):
    instance = reference(name, formulation).replace(max_docks=max_docks)
    solution, listed = bsslab.solve(instance, solver="ga-pso"), instance.demand.support
    assert solution.cost == pytest.approx(best_greedy(instance), rel=1e-3)
    assert cost_from_json(instance, solution.to_dict()) == pytest.approx(solution.cost)
    load = loads(instance, listed, solution._answer.plan.pick_up)
    closed_form = sum(
        capacity_cost(instance, s, load[:, s], listed.probability) for s in range(load.shape[1])
    )
    swarm = sum(solution.breakdown[term] for term in ("docks", "holding", "shortage"))
    assert swarm == pytest.approx(closed_form, rel=1e-3)


def test_offspring_come_at_the_papers_rates():
    settings = bsslab.GaPso(population=20, generations=7)
    solution = bsslab.solve(bsslab.load("paper-5"), solver=settings)
    table, history = solution.operators.set_index("operator"), solution.history
    rates = {"crossover": 0.7, "mutation": 0.4, "swap": 0.1, "reversion": 0.6, "insertion": 0.1}
    assert (table["offspring"] / (7 * 20)).to_dict() == pytest.approx(rates)
    assert 0 < table["successes"].sum() < table["offspring"].sum()
    assert history["generation"].tolist() == list(range(8))
    assert history["best"].is_monotonic_decreasing
    assert history["evaluations"].is_monotonic_increasing


@pytest.mark.parametrize("seed", range(20))
def test_each_operator_does_what_its_name_says(seed):
    def child(name, parent, mate=None):
        return OPERATORS[name](parent, mate, np.random.default_rng(seed))

    order, zeros = np.arange(9), np.zeros(9, bool)
    assert child("mutation", zeros).sum() == 1
    crossed = child("crossover", zeros, ~zeros).tolist()
    assert crossed == sorted(crossed)
    assert 0 < sum(crossed) < 9
    left, right = np.flatnonzero(child("swap", order) != order)
    inside = list(range(left, right + 1))
    assert child("reversion", order)[inside].tolist() == inside[::-1]
    assert child("insertion", order)[inside].tolist() == inside[1:] + inside[:1]


def test_a_small_population_still_uses_every_operator():
    solution = bsslab.solve(bsslab.load("paper-5"), solver=bsslab.GaPso(population=5))
    assert (solution.operators["offspring"] > 0).all()


def test_the_papers_swarm_has_one_fitness_for_all_stations():
    instance = reference("tiny-unequal", "strategic").replace(max_docks=2000, shortage_cost=6)

    def cost(swarm, iterations):
        solver = bsslab.GaPso(swarm=swarm, swarm_iterations=iterations, particles=10)
        return bsslab.solve(instance, solver=solver, bound=False).cost

    assert cost("paper", 200) == pytest.approx(best_greedy(instance), rel=1e-3)
    assert cost("paper", 3) > cost("per-station", 3)


@pytest.mark.parametrize("swarm", ["per-station", "paper"])
@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize("name", [*TINY, "small-tight-docks"])
def test_the_compiled_fitness_is_the_cost_of_the_plain_greedy_plan(name, formulation, swarm):
    instance, rng = reference(name, formulation), np.random.default_rng(0)
    listed = instance.demand.support
    some_pairs_absent = listed.trips * (rng.random(listed.shape) < 0.7)
    scenarios = Scenarios(listed.names, some_pairs_absent, listed.probability)
    fitness = bsslab.GaPso(swarm=swarm)._fitness(instance, scenarios)
    walk_to, ride, walk_from = trip_costs(instance)
    for chromosome in random_chromosomes(instance, 10, rng):
        plan = greedy_plan(instance, scenarios, chromosome, fitness.decode(chromosome).docks)
        assert fitness(chromosome) == pytest.approx(expected_cost(instance, scenarios, plan))
        routes = list(permutations(np.flatnonzero(chromosome), 2))
        for o, g, *route in zip(*scenarios.rows[1:3], plan.pick_up, plan.drop_off, strict=True):
            cost = {(s, n): walk_to[o, s] + ride[s, n] + walk_from[n, g] for s, n in routes}
            assert cost[tuple(route)] == pytest.approx(min(cost.values()))

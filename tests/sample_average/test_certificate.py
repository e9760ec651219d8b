"""What a result says about its gap is true, on the cases where that is hardest."""

import dataclasses

import numpy as np
import pytest
from cases import random_case, reference

import bsslab
from bsslab._engine.engine import Engine
from bsslab.model import Scenarios
from bsslab.model.strata import stratified_sample
from bsslab.solvers import blocks

RARE_DAY_OPTIMUM = 436_579.10
SMALL = {"sample_size": 3, "replications": 3, "evaluation_size": 200}


def true_gap(result):
    cost = bsslab.evaluate(result.instance, result).cost.estimate
    return (cost - RARE_DAY_OPTIMUM) / cost


@pytest.mark.parametrize("seed", range(12))
def test_a_proof_covers_the_rare_day(seed):
    result = bsslab.saa(reference("rare-day"), seed=seed, sample_size=5, replications=2)
    assert result.proved is result.to_dict()["proved"] is True
    assert result.lower_bound.estimate <= RARE_DAY_OPTIMUM + 0.01
    assert result.certified_gap == pytest.approx(true_gap(result), abs=1e-3)
    assert result.certified_gap >= true_gap(result) - 1e-7
    assert "proved on these 365 scenarios" in repr(result)


@pytest.mark.parametrize("seed", range(20))
def test_a_proof_in_blocks_is_still_a_proof(seed, monkeypatch):
    instance = random_case(seed, origins=3, scenarios=6)
    optimum = bsslab.solve(instance, solver=bsslab.Exact(gap=0)).cost
    monkeypatch.setattr(blocks, "BLOCK_MEMORY", 3_000)
    result = bsslab.saa(instance, sample_size=2, replications=2)
    assert result.proved
    assert result.lower_bound.estimate <= optimum + 1e-6


def test_batches_that_agree_are_not_called_a_proof():
    same_every_day = bsslab.load("paper-1").replace(spread=0)
    for instance in (reference("rare-day"), same_every_day):
        result = bsslab.saa(instance, **SMALL)
        assert not result.proved
        assert "approximate" in repr(result)
        assert "proved" not in repr(result)


def test_a_bound_above_a_cost_is_an_error(monkeypatch):
    monkeypatch.setattr(Engine, "bound", lambda *_, **__: 1e14)
    for instance in (reference("tiny-unequal"), bsslab.load("paper-1")):
        with pytest.raises(RuntimeError, match="above a plan's cost"):
            bsslab.saa(instance, **SMALL)
        with pytest.raises(RuntimeError, match="above a plan's cost"):
            bsslab.solve(instance, solver="ga-pso")


def test_an_infeasible_plan_is_never_reported(monkeypatch):
    honest = Engine.second_stage

    def cheating(self, design):
        route = honest(self, design)
        return lambda days: dataclasses.replace(route(days), docks=1e6 + route(days).docks)

    monkeypatch.setattr(Engine, "second_stage", cheating)
    with pytest.raises(RuntimeError, match="docks are within their limits"):
        bsslab.evaluate(bsslab.load("paper-1"), ["s1", "s2"], evaluation_size=5)


def test_the_run_decides_what_the_papers_gap_means():
    def reading(instance, **options):
        return bsslab.saa(instance, certify=False, evaluation_size=200, **options).paper_gap_reading

    overfitted = bsslab.load("classroom").replace(shortage_cost=160, formulation="strategic")
    assert "cost more out of sample" in reading(overfitted, sample_size=2, replications=25)
    assert "cannot tell it from 0" in reading(bsslab.load("paper-1"))
    assert "beyond sampling noise" not in reading(reference("rare-day"), seed=2)
    assert "one replication" in reading(bsslab.load("paper-1"), replications=1)
    assert "the same in-sample" in reading(bsslab.load("paper-1").replace(spread=0))


def test_a_bad_day_is_not_shown_as_a_bad_year():
    trips = np.ones((20, 3, 3)) * np.r_[1e5, np.full(19, 1e3)][:, None, None]
    days = Scenarios.equally_likely(trips, [f"2024-05-{day + 1:02}" for day in range(20)])
    town = bsslab.load("paper-1").replace(demand=days)
    evaluation = bsslab.evaluate(town, ["s1", "s2"])
    assert f"{evaluation.costs['cost'].max() / 365:,.0f} a day" in repr(evaluation)
    assert "on these 20 days" in repr(evaluation)
    assert "rebuilt for each day" in repr(bsslab.value_of_information(town, evaluation))


def busiest_pair(scenarios):
    return scenarios.probability @ scenarios.trips.max(axis=(1, 2))


@pytest.mark.parametrize("kind", ["uniform", "lognormal", "listed", "custom"])
def test_stratified_samples_are_unbiased_and_steadier(kind):
    town, rng = bsslab.load("paper-1"), np.random.default_rng(0)
    skewed = town.replace(distribution="lognormal", spread=0.6, correlation=0.7).demand
    listed = Scenarios(range(99), skewed.sample(99, rng).trips, rng.dirichlet(np.ones(99)))
    demand = {
        "uniform": town.demand,
        "lognormal": skewed,
        "listed": town.replace(demand=listed).demand,
        "custom": town.replace(demand=lambda size, rng: skewed.sample(size, rng).trips).demand,
    }[kind]
    truth = busiest_pair(demand.support or demand.sample(50_000, rng))
    found = np.array([busiest_pair(stratified_sample(demand, 10, rng)) for _ in range(200)])
    plain = np.array([busiest_pair(demand.sample(10, rng)) for _ in range(200)])
    assert abs(found.mean() - truth) < 3.5 * found.std() / np.sqrt(200)
    assert found.std() < 0.7 * plain.std()


def test_replications_are_independent_unless_asked():
    town = bsslab.load("classroom")
    usual, even = (
        bsslab.saa(town, certify=False, evaluation_size=20, **options).replications["sample_cost"]
        for options in ({}, {"sampling": "stratified"})
    )
    assert even.std() < usual.std() / 2

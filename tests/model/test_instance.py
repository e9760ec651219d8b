import numpy as np
import pytest
from cases import reference

import bsslab

SIZES = [(3, 3, 6), (4, 4, 8), (5, 5, 10), (6, 6, 12), (7, 7, 13), (20, 18, 30)]


@pytest.mark.parametrize("number", range(1, 7))
def test_paper_instances_are_what_their_source_says(number):
    stored, drawn = bsslab.load(f"paper-{number}"), bsslab.generate(*SIZES[number - 1], seed=number)
    assert f"generate({str(SIZES[number - 1])[1:-1]}, seed={number})" in stored.source
    for matrix in ("walk_to", "ride", "walk_from"):
        assert np.array_equal(getattr(stored, matrix), getattr(drawn, matrix))
    assert np.array_equal(stored.demand.mean, drawn.demand.mean) == (number > 1)


def test_paper_1_holds_tables_3_and_4():
    instance = bsslab.load("paper-1")
    assert instance.demand.mean[1].tolist() == [29800, 9977, 25910]
    assert instance.fixed_cost.tolist() == [5005480, 2894000, 5285200, 4100000, 5001900, 4936100]


def test_replace_leaves_the_original_alone():
    town = bsslab.load("classroom")
    varied = town.replace(shortage_cost=80, radius=10, max_docks={"s2": 5}, status={"s1": "closed"})
    assert (varied.parameters.shortage_cost, varied.parameters.destination_radius) == (80, 10)
    assert (varied.max_docks[1], varied.usable[0]) == (5, False)
    assert (town.parameters.shortage_cost, town.max_docks[1], town.usable[0]) == (4, 40, True)
    with pytest.raises(ValueError, match="read-only"):
        town.ride[0, 1] = 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shortage_cots": 1}, "Did you mean 'shortage_cost'"),
        ({"shortage_cost": -1}, "shortage_cost is -1; it must be 0 or more"),
        ({"lane_cost": float("nan")}, "lane_cost is NaN"),
        ({"lane_cost": float("inf")}, "at most"),
        ({"dock_cost": "5"}, "must be a number"),
        ({"days_per_year": 0}, "above 0"),
        ({"formulation": "tactical"}, "Unknown formulation"),
        ({"status": "closed"}, "a design needs two"),
        ({"status": {"s99": "open"}}, "Unknown station 's99'"),
        ({"spread": 1.5}, "at most 1"),
        ({"correlation": 0.5}, "no effect on uniform"),
        ({"distribution": "listed"}, "no scenarios"),
    ],
)
def test_bad_changes_are_named(changes, message):
    with pytest.raises(bsslab.InputError, match=message):
        bsslab.load("paper-1").replace(**changes)


def test_lognormal_demand_has_the_stated_moments():
    demand = (
        bsslab.load("paper-1").replace(distribution="lognormal", spread=0.6, correlation=0.4).demand
    )
    factors = (demand.sample(100_000, np.random.default_rng(0)).trips / demand.mean).reshape(-1, 9)
    assert factors.mean(axis=0) == pytest.approx(1, abs=0.01)
    assert factors.std(axis=0) == pytest.approx(0.6, abs=0.015)
    assert np.corrcoef(factors.T)[np.triu_indices(9, 1)] == pytest.approx(0.4, abs=0.02)


def test_uniform_demand_fills_its_range():
    demand = bsslab.load("paper-1").demand
    factors = demand.sample(2000, np.random.default_rng(0)).trips / demand.mean
    assert (factors.min(), factors.max()) == pytest.approx((0.8, 1.2), abs=0.001)


def test_listed_demand_is_drawn_by_its_probabilities():
    demand = reference("tiny-unequal").demand
    drawn = demand.sample(20_000, np.random.default_rng(0)).trips[:, 0, 0]
    shares = [(drawn == trips).mean() for trips in demand.listed.trips[:, 0, 0]]
    assert shares == pytest.approx(demand.listed.probability, abs=0.01)


@pytest.mark.parametrize("name", ["paper-1", "classroom", "edinburgh"])
def test_a_longer_sample_extends_a_shorter_one(name):
    short, long = (bsslab.load(name).demand.sample(n, np.random.default_rng(3)) for n in (4, 9))
    assert np.array_equal(short.trips, long.trips[:4])


def test_names_stay_text_in_summaries():
    markup = bsslab.load("paper-1").replace(name="<img src=x> $a$")._repr_html_()
    assert "<img" not in markup
    assert "$a$" not in markup

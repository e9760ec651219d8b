import dataclasses

import numpy as np
import pytest
from cases import places

import bsslab
from bsslab.model import objective
from bsslab.model.demand import Demand
from bsslab.model.design import design_of
from bsslab.model.parameters import Parameters
from bsslab.model.scenarios import Scenarios

DAYS = Scenarios(("quiet", "busy"), np.array([[[3650.0]], [[10950.0]]]), np.array([0.96, 0.04]))
STREET = bsslab.Instance(
    name="street",
    origins=places("o", 1),
    destinations=places("g", 1),
    sites=places("s", 2),
    fixed_cost=[1000, 2000],
    max_docks=[25, 25],
    walk_to=[[300, 900]],  # exactly on the radius, so covered
    ride=[[0, 500], [700, 0]],
    walk_from=[[900], [301]],
    demand=Demand.from_scenarios(DAYS),
    parameters=Parameters(),
)


def one_way(instance):
    return objective.plan_for_routes(instance, DAYS, np.ones(2, bool), [0, 0], [1, 1])


def test_each_term_by_hand():
    terms = objective.cost_terms(STREET, DAYS, one_way(STREET))
    busy = {term: values[1] for term, values in terms.items()}
    assert busy == pytest.approx(
        {
            "stations": 3000,
            "lanes": 300 * 500,
            "docks": 1000 * 25,
            "holding": 100 * 25,
            "walk_to": 10950 * 0.2 * 300,
            "ride": 10950 * 0.04 * 500,
            "walk_from": 10950 * 0.2 * 301,
            "uncovered": 10950 * 300,
            "shortage": 365 * 50 * 5,
        }
    )


@pytest.mark.parametrize(("shortage_cost", "docks"), [(3, 0), (50, 10), (100, 25)])
def test_strategic_docks_are_the_newsvendor_quantile(shortage_cost, docks):
    instance = STREET.replace(formulation="strategic", shortage_cost=shortage_cost)
    assert one_way(instance).docks[:, 0] == pytest.approx([docks, docks])


def test_service_figures_by_hand():
    plan = one_way(STREET)
    found = bsslab.Evaluation._of_plan(STREET, DAYS, plan, design_of(STREET, plan))
    quiet, busy = found.costs["cost"]
    assert found.served_share == pytest.approx(1 - 0.04 * 5 / (0.96 * 10 + 0.04 * 30))
    assert (found.covered_share, found.mean_walk) == pytest.approx((0, 601))
    assert found.stations["shortage_chance"].tolist() == pytest.approx([0.04, 0])
    assert found.tail_mean == pytest.approx(0.8 * busy + 0.2 * quiet)
    assert found.lanes.iloc[0].tolist() == ["s1", "s2", 500, 150_000, pytest.approx(3942), 1]


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"open": np.array([True, False])}, "routes join open stations"),
        ({"drop_off": np.zeros(2, int)}, "different stations"),
        ({"pick_up": np.full(2, -1)}, "has a route"),
        ({"docks": np.full((2, 2), 26.0)}, "within their limits"),
        ({"docks": np.array([[1.0, 0], [2, 0]])}, "serve every scenario"),
        ({"lanes": np.array([[False, False], [True, False]])}, "built lanes"),
    ],
)
def test_broken_plans_are_caught(change, rule):
    instance = STREET.replace(formulation="strategic")
    assert objective.violations(instance, DAYS, one_way(instance)) == []
    broken = dataclasses.replace(one_way(instance), **change)
    assert rule in " ".join(objective.violations(instance, DAYS, broken))

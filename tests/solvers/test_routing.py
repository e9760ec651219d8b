"""A fixed design's second stage, against the best routes that can be found or proved."""

from dataclasses import replace

import numpy as np
import pytest
from cases import reference

import bsslab
from bsslab._engine.engine import Engine
from bsslab._engine.routing.router import Effort
from bsslab.model.objective import expected_cost


def design_for(instance):
    return bsslab.saa(instance, replications=1, evaluation_size=2, certify=False).design


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize(
    ("name", "shortage_cost", "size"),
    [("classroom", 4, 150), ("classroom", 40, 150), ("paper-2", 2000, 200), ("edinburgh", 40, 0)],
)
def test_evaluation_is_near_full_routing(name, shortage_cost, size, formulation):
    instance = bsslab.load(name).replace(shortage_cost=shortage_cost, formulation=formulation)
    scenarios = instance.demand.support or instance.demand.sample(size, np.random.default_rng(1))
    usual = Engine(instance).second_stage(design_for(instance))
    full = replace(usual, effort=Effort(shakes=30))
    cost, least = (expected_cost(instance, scenarios, way(scenarios)) for way in (usual, full))
    assert cost <= 1.002 * least


def test_evaluation_is_near_what_highs_proves():
    instance = bsslab.load("paper-2").replace(shortage_cost=500)
    design, scenarios = design_for(instance), instance.demand.sample(8, np.random.default_rng(1))
    ours, exact = (
        expected_cost(instance, scenarios, solver._on(instance).second_stage(design)(scenarios))
        for solver in (bsslab.LocalSearch(), bsslab.Exact())
    )
    assert 0.9999 * exact <= ours <= 1.002 * exact


def test_a_replication_opens_a_station_for_a_rare_day():
    instance = reference("rare-day")
    answer = Engine(instance).replicate(instance.demand.support, np.random.default_rng(0))
    assert answer.plan.open.all()

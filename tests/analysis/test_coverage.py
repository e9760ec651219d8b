"""Do the 95% statements hold 95% of the time?"""

import dataclasses

import numpy as np
import pytest
from cases import enumerated, random_case, station_sets

import bsslab
from bsslab.model.demand import Demand
from bsslab.model.scenarios import Scenarios

SEEDS = 400


@pytest.fixture(scope="module")
def case():
    """An instance with too many scenarios to evaluate them all, and each design's true cost."""
    trips = np.random.default_rng(0).lognormal(1.2, 0.6, (120, 2, 1))
    days = Scenarios.equally_likely(trips)
    instance = dataclasses.replace(
        random_case(7, origins=2, destinations=1, sites=4), demand=Demand.from_scenarios(days)
    )
    instance = instance.replace(formulation="paper", status="candidate", shortage_cost=8)
    truth = {
        tuple(instance.sites.ids[s] for s in stations): np.mean(
            [enumerated(instance, day[None], [1], [stations])[0] for day in trips]
        )
        for stations in station_sets(instance)
    }
    return instance, truth


GROWING = {"sample_size": 1, "max_sample_size": 4, "tolerance": 0.05}


@pytest.mark.parametrize(
    "sizes", [{"sample_size": 3}, pytest.param(GROWING, marks=pytest.mark.slow)]
)
def test_each_statement_holds_often_enough(case, sizes):
    instance, truth = case
    optimum, held, designs = min(truth.values()), [], []
    for seed in range(SEEDS):
        result = bsslab.saa(
            instance, replications=2, evaluation_size=100, seed=seed, workers=1, **sizes
        )
        cost, upper = truth[result.open_stations], result.upper_bound
        designs.append(result.open_stations)
        held.append(
            [
                result.lower_bound.low <= optimum,
                upper.low <= cost <= upper.high,
                (cost - optimum) / cost <= result.certified_gap,
            ]
        )
    print(
        "coverage",
        np.mean(held, axis=0),
        "suboptimal",
        np.mean([truth[d] > optimum for d in designs]),
    )
    assert np.mean([truth[design] > optimum for design in designs]) > 0.1
    assert np.mean(held, axis=0).min() >= 0.93


def test_a_comparison_covers_the_true_difference(case):
    instance, truth = case
    first, second = sorted(truth, key=truth.get)[:2]
    intervals = [
        bsslab.compare(
            instance, first, second, evaluation_size=100, seed=seed, workers=1
        ).difference
        for seed in range(SEEDS)
    ]
    assert np.mean([i.low <= truth[first] - truth[second] <= i.high for i in intervals]) >= 0.93

"""A tolerance treats the cause of a wide gap, and says what stands in its way."""

import pytest
from cases import reference

import bsslab

SMALL = {"sample_size": 2, "replications": 2, "evaluation_size": 100}


@pytest.mark.parametrize("evaluation_size", [50, 2000])
def test_a_design_that_missed_the_rare_day_is_refitted(evaluation_size):
    for seed in range(10):  # 20 draws miss the day with a probability of 95%
        options = {"seed": seed, "evaluation_size": evaluation_size, "replications": 1}
        plain = bsslab.saa(reference("rare-day"), **options)
        if plain.open_stations != ("a", "b", "c"):
            break
    split = bsslab.split_gap(plain)
    assert split.tailoring == pytest.approx(1 - 436_579.10 / plain.upper_bound.estimate, abs=1e-4)
    assert split.total == pytest.approx(plain.certified_gap)

    result = bsslab.saa(reference("rare-day"), tolerance=0.001, **options)
    assert result.open_stations == ("a", "b", "c")
    assert result.upper_bound.estimate == pytest.approx(436_579.10)
    assert (result.certified_gap <= 0.001, result.obstacle) == (True, "")
    assert "refitted" in result.growth["change"].iloc[-1]


def test_small_batches_are_enlarged():
    town = bsslab.load("paper-1").replace(formulation="strategic", max_docks=2000)
    first = bsslab.saa(town, **SMALL, batch_size=1).certified_gap
    result = bsslab.saa(town, **SMALL, batch_size=1, tolerance=first / 2)
    assert result.growth["batch_size"].iloc[-1] > 1
    assert result.certified_gap == result.growth["certified_gap"].min() < first


def test_the_risk_is_shared_but_the_cost_interval_is_not_widened():
    town = bsslab.load("paper-1").replace(formulation="strategic")
    plain, easy = bsslab.saa(town, **SMALL), bsslab.saa(town, **SMALL, tolerance=0.5)
    assert len(easy.growth) == 1
    assert easy.certified_gap > plain.certified_gap
    assert easy.upper_bound == plain.upper_bound


def test_a_missed_tolerance_names_its_cause():
    town = bsslab.load("paper-1")
    result = bsslab.saa(town, **SMALL, solver=lambda *_: town.sites.ids[:2], tolerance=1e-4)
    assert "not met" in repr(result)
    assert "A better solver" in result.obstacle
    timed_out = bsslab.saa(town, **SMALL, solver="ga-pso", tolerance=1e-9, time_budget=1e-6)
    assert len(timed_out.growth) == 1
    assert "time budget" in timed_out.obstacle


def test_no_design_is_fitted_to_more_than_the_largest_sample():
    town = bsslab.load("paper-1").replace(formulation="strategic", max_docks=2000)
    result = bsslab.saa(town, **SMALL, batch_size=2, tolerance=1e-9, max_sample_size=5)
    assert result.growth["sample_size"].max() == 5


def test_only_a_certified_result_can_be_split():
    with pytest.raises(bsslab.InputError, match="certify=True"):
        bsslab.split_gap(bsslab.saa(bsslab.load("paper-1"), **SMALL, certify=False))

import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest
from cases import expected, reference

import bsslab

SMALL = {"sample_size": 3, "replications": 4, "evaluation_size": 1200, "batch_size": 2}


def timeless(result):
    return result.to_dict() | {"seconds": None}


def test_table_6_example_5():
    sample = [5.46, 5.31, 3.36, 3.37, 5.48, 2.29, 5.46, 3.37, 5.50, 2.27]
    evaluated = [3.90, 3.95, 2.43, 2.43, 3.90, 2.28, 3.90, 2.43, 3.89, 2.27]
    assert round(bsslab.paper_gap(sample, evaluated), 3) == -0.334


def test_the_table_follows_the_papers_procedure():
    events = []
    result = bsslab.saa(
        bsslab.load("classroom").replace(shortage_cost=16), **SMALL, progress=events.append
    )
    table = result.replications
    assert table["open_stations"].nunique() > 1
    assert table["g_m"].tolist() == pytest.approx(
        (table["evaluated_cost"] - table["sample_cost"].mean()).tolist()
    )
    assert result.paper_gap == pytest.approx(table["g_m"].mean() / table["evaluated_cost"].mean())
    assert result.open_stations == table.loc[table["evaluated_cost"].idxmin(), "open_stations"]
    assert result.upper_bound.estimate != table["evaluated_cost"].min()  # it has its own sample
    assert result.lower_bound.estimate <= result.upper_bound.estimate
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert [e.result.cost for e in events if e.stage == "replications" and e.done] == table[
        "sample_cost"
    ].tolist()
    (early,) = (event.result for event in events if event.stage == "design")
    assert (early.design, early.certified_gap) == (result.design, None)


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize("solver", ["local-search", "ga-pso"])
def test_workers_do_not_change_the_result(solver, formulation):
    town = bsslab.load("classroom").replace(formulation=formulation)
    one, two = (timeless(bsslab.saa(town, **SMALL, solver=solver, workers=n)) for n in (1, 2))
    assert one == two
    assert one != timeless(bsslab.saa(town, **SMALL, solver=solver, seed=1)) | {"seed": 0}


def test_other_processes_do_not_change_it_either():
    town = bsslab.load("classroom")
    local = timeless(bsslab.saa(town, **SMALL))
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert timeless(bsslab.saa(town, **SMALL, executor=executor)) == local


@pytest.mark.parametrize("solver", ["local-search", "exact"])
def test_few_listed_scenarios_are_evaluated_exactly(solver):
    result = bsslab.saa(reference("tiny-unequal"), solver=solver, sample_size=2, replications=3)
    optimum = float(expected()["tiny-unequal", "paper"]["cost"])
    assert result.upper_bound.low == result.upper_bound.high == pytest.approx(optimum, rel=1e-6)
    assert result.lower_bound.low <= optimum * (1 + 1e-9)
    assert 0 <= result.certified_gap < 1e-4


def test_a_sweep_equals_separate_runs():
    town, sizes = bsslab.load("paper-1"), {"evaluation_size": 40, "batch_size": 2}
    grid = {"replications": [2, 3], "shortage_cost": [2, 50], "sample_size": [1, 3]}
    table = bsslab.sweep(town, grid, repeats=2, seed=5, **sizes)
    assert len(table) == 16
    for row in table.itertuples():
        alone = bsslab.saa(
            town.replace(shortage_cost=row.shortage_cost), sample_size=row.sample_size,
            replications=row.replications, seed=5 + row.repeat, **sizes,
        )  # fmt: skip
        assert (row.cost, row.paper_gap, row.certified_gap) == (
            alone.upper_bound.estimate,
            alone.paper_gap,
            alone.certified_gap,
        )
    pd.testing.assert_frame_equal(
        table, bsslab.sweep(town, grid, repeats=2, seed=5, workers=1, **sizes)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample_size": 0}, r"sample_size \(N\) is 0"),
        ({"sample_size": 10**9}, "the limit is"),
        ({"replications": 2.5}, "whole number"),
        ({"evaluation_size": 1}, "2 or more"),
        ({"workers": 0}, "workers is 0"),
        ({"time_budget": 5}, "need a tolerance"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(bsslab.InputError, match=message):
        bsslab.saa(bsslab.load("paper-1"), **options)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"N": [1]}, "Unknown parameter"),
        ({"lane_cost": 5}, "give a list"),
        ({"lane_cost": [1, -1]}, "0 or more"),
    ],
)
def test_a_bad_grid_is_refused(grid, message):
    with pytest.raises(bsslab.InputError, match=message):
        bsslab.sweep(bsslab.load("paper-1"), grid)


def test_the_textbooks_estimate_on_a_case_worked_by_hand():
    """One scenario's optimum is 60, 120 or 140, and the best design's true cost is 123."""
    result = bsslab.saa(bsslab.load("whiteboard"), sample_size=1, replications=40, certify=False)
    costs = result.replications["sample_cost"].round(6)
    assert set(costs) == {60, 120, 140}
    assert result.textbook_gap == pytest.approx((123 - costs.mean()) / 123)
    assert result.textbook_gap_error == pytest.approx(costs.std() / 40**0.5 / 123)
    assert result.paper_gap > result.textbook_gap  # it also counts the designs that were not chosen
    assert result.to_dict()["textbook_gap"] == result.textbook_gap
    assert bsslab.saa(result.instance, replications=1).textbook_gap_error is None

"""Placed docks and bikes, against enumeration and on held-out days."""

import itertools

import numpy as np
import pandas as pd
import pytest
from days import dissatisfaction, random_trips, town, with_docks

import bsslab
from bsslab import InputError, place_docks, simulate

STATIONS = "ABC"
SEEDS = [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 10))]


def tiny(seed):
    """Return a town, and each station's dissatisfaction by docks and bikes."""
    rng = np.random.default_rng(seed)
    trips, most = random_trips(rng, STATIONS, 3), rng.integers(1, 6, 3).tolist()
    prices = {key: 365 * rng.uniform(0, 0.6) for key in ("dock_cost", "holding_cost")}
    failures = [
        {(d, b): dissatisfaction(trips, s, d, b) for d in range(limit + 1) for b in range(d + 1)}
        for s, limit in zip(STATIONS, most, strict=True)
    ]
    return town(trips, max_docks=most, shortage_cost=1, **prices), failures


def enumerated(city, failures):
    rows = {
        choice: (*np.sum(choice, axis=0), sum(f[c] for f, c in zip(failures, choice, strict=True)))
        for choice in itertools.product(*failures)
    }
    table = pd.DataFrame(list(rows.values()), columns=["docks", "bikes", "failures"])
    rates = city.parameters
    table["cost"] = table @ [rates.dock_cost, rates.holding_cost, 365]
    return table, {choice: row for row, choice in enumerate(rows)}


@pytest.mark.parametrize("seed", SEEDS)
def test_placing_matches_enumeration(seed):
    city, failures = tiny(seed)
    table, row_of = enumerated(city, failures)
    room = int(city.max_docks.sum())
    totals = [{"docks": d, "bikes": b} for d in range(room + 1) for b in range(d + 1)]
    totals += [{key: n} for key in ("docks", "bikes") for n in range(room + 1)] + [{}]
    for given in totals:
        placed = place_docks(city, with_docks(A=0, B=0, C=0), **given)
        found = table.iloc[row_of[tuple(zip(placed.docks, placed.bikes, strict=True))]]
        allowed = table[(table[list(given)] == list(given.values())).all(axis=1)]
        assert found.name in allowed.index
        assert found["cost"] == pytest.approx(allowed["cost"].min())


@pytest.mark.parametrize("seed", range(10))
def test_morning_bikes_match_enumeration(seed):
    city, failures = tiny(seed)
    docks = city.max_docks.astype(int).tolist()
    curves = [[f[d, b] for b in range(d + 1)] for f, d in zip(failures, docks, strict=True)]
    design = with_docks(**dict(zip(STATIONS, docks, strict=True)))
    assert simulate(city, design).bikes.tolist() == [np.argmin(curve) for curve in curves]
    cost = {
        bikes: sum(curve[b] for curve, b in zip(curves, bikes, strict=True))
        for bikes in itertools.product(*(range(d + 1) for d in docks))
    }
    for fleet in range(sum(docks) + 1):
        found = tuple(simulate(city, design, bikes=fleet).bikes)
        assert sum(found) == fleet
        assert cost[found] == pytest.approx(min(c for b, c in cost.items() if sum(b) == fleet))


def test_free_docks_stop_at_those_needed_and_free_failures_buy_none():
    city, design = town([("mon", "A", "B", 8, 5)], max_docks=1e12), with_docks(A=1, B=1, C=1)
    placed = place_docks(city.replace(dock_cost=0, holding_cost=0), design)
    assert (placed.docks.tolist(), placed.bikes.tolist()) == ([5, 5, 0], [5, 0, 0])
    assert place_docks(city.replace(shortage_cost=0), design).docks.sum() == 0
    assert place_docks(city, design, docks=60, bikes=30).docks.tolist() == [20, 20, 20]


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_a_placing_saves_exports_and_simulates(formulation, tmp_path):
    city = bsslab.load("classroom").replace(formulation=formulation)
    design = bsslab.Design(["s1", "s3"], [("s1", "s3"), ("s3", "s1")], {"s1": 9, "s3": 9})
    placed = place_docks(city, design, docks=50, bikes=20, days=30)
    loaded = bsslab.load_design(bsslab.save_design(placed, tmp_path / "placed.json"))
    assert (loaded, loaded.lanes) == (placed.design, design.lanes)
    table = pd.read_csv(bsslab.export(placed, tmp_path / "placed.csv"), index_col="station")[:2]
    assert table["docks"].to_dict() == placed.docks.to_dict()
    assert table["morning_bikes"].to_dict() == placed.bikes.to_dict()
    day = simulate(city, placed, days=30)
    assert day.days.equals(simulate(city, loaded, bikes=placed.bikes, days=30).days)
    assert placed.trial.loc["placed docks and bikes", "failures"] == day.failures.estimate
    assert placed.verdict.startswith("The test is on 30 sampled days, independent")


def weeks(usual, third):
    """Six weeks from a Monday, in which every third has other trips."""
    dates = pd.date_range("2024-01-01", periods=42).strftime("%Y-%m-%d")
    return town([(day, *(third if k // 7 % 3 == 2 else usual)) for k, day in enumerate(dates)])


def test_the_trial_places_docks_without_the_held_out_weeks():
    city = weeks(("A", "B", 8, 4), ("C", "B", 8, 4))
    placed = place_docks(city, with_docks(A=0, B=8, C=8), docks=12, bikes=8)
    assert placed.bikes.tolist() == [4, 0, 4]
    assert placed.trial["failures"].iloc[1] == 0
    assert "14 held-out days" in placed.verdict
    lean = place_docks(city, with_docks(A=0, B=8, C=8), docks=8, bikes=4)
    assert lean.trial["failures"].iloc[-1] == pytest.approx(4)
    assert "8 docks and 4 bikes, compared with 16 docks and 8 bikes" in lean.verdict
    assert "do worse." in lean.verdict


def test_a_trial_says_when_nothing_was_held_out():
    placed = place_docks(town([("2024-01-01", "A", "B", 8, 4)]), with_docks(A=4, B=4))
    assert "No days could be held out" in placed.verdict
    assert "fewer" not in placed.verdict


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        ({"docks": 101}, "max_docks allows these stations 100"),
        ({"docks": 5, "bikes": 6}, "room for only 5 docks"),
        ({"bikes": 101}, "room for only 100 docks"),
        ({"docks": 2.5}, "whole number"),
    ],
)
def test_totals_that_do_not_fit_are_explained(totals, message):
    with pytest.raises(InputError, match=message):
        place_docks(town([("mon", "A", "B", 8, 5)]), with_docks(A=1, B=1), **totals)

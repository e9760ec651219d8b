"""The day's rules, against hand-worked days, a plain simulator and a Markov chain."""

import dataclasses
import json
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from days import plain_simulation, random_trips, town, with_docks
from scipy.linalg import expm

import bsslab
from bsslab import InputError, simulate
from bsslab.model.observed import Hours

COMMUTE = [("mon", "A", "B", 8, 5), ("mon", "B", "A", 17, 4)]


def agrees(exact, estimate, low, high):
    """Allow twice the 95% margin, about four standard errors, so that any seed passes."""
    return abs(estimate - exact) < high - low


def test_a_commute_worked_by_hand():
    # 8:00: four of five get a bike; B takes two, and two go on to C, which is then its nearest.
    # 17:00: two of four get a bike. At night, C's two go back to A.
    city = town(COMMUTE, {"A": 0, "B": 1000, "C": 1200})
    day = simulate(city, with_docks(A=6, B=2, C=3), bikes={"A": 4})
    assert (day.no_bike_share, day.no_dock_share, day.moved.estimate) == (3 / 9, 2 / 6, 2)
    columns = ["pick_ups", "no_bike", "returns", "no_dock", "moved_in", "moved_out"]
    assert day.stations[columns].to_numpy().tolist() == [
        [5, 1, 2, 0, 2, 0],
        [4, 2, 4, 2, 0, 0],
        [0, 0, 0, 0, 0, 2],
    ]
    shares = day.hours[["no_bike_share", "no_dock_share"]]
    assert shares.loc[[8, 12, 17]].to_numpy().tolist() == [[0.2, 0.5], [0, 0], [0.5, 0]]
    at_b = day.station_hours.loc["B"]
    assert at_b["full"].tolist() == [0] * 8 + [1] * 9 + [0] * 7
    assert at_b["empty"].tolist() == [1] * 8 + [0] * 9 + [1] * 7
    assert at_b.loc[8, "no_dock_share"] == 0.5


def test_one_day_has_no_interval():
    day = simulate(town(COMMUTE), with_docks(A=6, B=2))
    assert "95%" not in repr(day)
    assert "nan" not in repr(day)
    assert json.loads(json.dumps(day.to_dict(), allow_nan=False))["no_bike"]["low"] is None


def test_with_every_station_full_the_bike_goes_back_to_its_dock():
    day = simulate(town(COMMUTE), with_docks(A=1, B=1, C=1), bikes="full")
    assert (day.no_bike_share, day.no_dock_share, day.moved.estimate) == (0, 1, 0)


def test_of_two_equally_near_stations_the_first_takes_the_bike():
    city = town([("mon", "D", "B", 8, 1)], {"A": 0, "B": 1000, "C": 2000, "D": 9000})
    day = simulate(city, with_docks(C=1, B=0, A=1, D=1), bikes={"D": 1})
    assert day.stations["moved_out"].to_dict() == {"A": 1, "B": 0, "C": 0, "D": 0}


def test_riders_use_only_the_designs_lanes():
    design = bsslab.Design(list("ABC"), [("A", "C"), ("C", "A")], dict.fromkeys("ABC", 9))
    day = simulate(town(COMMUTE, {"A": 0, "B": 1000, "C": 1200}, lane_cost=1), design)
    assert day.stations["returns"].tolist() == [4, 0, 5]


def test_docks_are_rounded_within_their_limit():
    day = simulate(town(COMMUTE, max_docks=6.7), with_docks(A=2.5, B=2.49, C=6.6), bikes="half")
    assert (day.docks.tolist(), day.bikes.tolist()) == ([3, 2, 6], [1, 1, 3])


def test_days_count_by_their_probability():
    city = town([("dry", "A", "B", 8, 4), ("wet", "A", "B", 9, 1)])
    city = city.replace(demand=city.demand.listed.take([0, 1], [0.25, 0.75]))
    design = with_docks(A=2, B=9)
    assert simulate(city, design, bikes={"A": 2}).no_bike_share == 0.5 / 1.75
    drawn = simulate(city, design, bikes={"A": 2}, days=1000).no_bike
    assert agrees(0.5 / 1.75, drawn.estimate, drawn.low, drawn.high)
    assert drawn.high - drawn.low < 0.06  # equal probabilities would give 0.4


def test_fractions_of_trips_keep_their_mean_and_shares():
    day = simulate(town(COMMUTE).replace(demand_scale=0.46), with_docks(A=9, B=9), days=1000)
    assert set(day.days["trips"]) == {3, 4, 5}
    assert day.hours["pick_ups"][[8, 17]].tolist() == pytest.approx([2.3, 1.84], abs=0.05)


def test_a_pair_without_hours_takes_its_other_days_or_else_the_towns():
    city = town([("mon", "A", "B", 8, 1), ("tue", "A", "B", 0, 2), ("tue", "C", "B", 0, 400)])
    hours = Hours(origin=[0, 1], destination=[1, 0], hour=[8, 17], trips=[1, 3], scenario=[0, 0])
    day = simulate(dataclasses.replace(city, hours=hours), with_docks(A=9, B=9, C=9))
    pick_ups = day.station_hours["pick_ups"]
    assert pick_ups["A", 8] == 1.5
    assert pick_ups["C", 8] + pick_ups["C", 17] == 200
    assert pick_ups["C", 8] == pytest.approx(50, abs=15)


@pytest.mark.parametrize("seed", range(15))
def test_random_days_match_a_plain_simulator(seed):
    rng = np.random.default_rng(seed)
    places = dict(zip("ABCD", 1000 * rng.permutation(9).astype(float), strict=False))
    trips, docks = random_trips(rng, places, 4), {s: int(rng.integers(0, 5)) for s in places}
    morning = {s: int(rng.integers(0, docks[s] + 1)) for s in places}
    day = simulate(town(trips, places), with_docks(**docks), bikes=morning)
    found = day.days[["no_bike", "no_dock", "moved"]].T.to_dict("list")
    assert found == plain_simulation(trips, places, docks, morning)


@pytest.mark.parametrize("seed", range(8))
def test_bikes_are_conserved_and_stay_within_the_docks(seed):
    rng, city = np.random.default_rng(seed), bsslab.load(["classroom", "edinburgh"][seed % 2])
    docks = {s: rng.integers(0, 12) for s in rng.choice(city.sites.ids, 6, replace=False)}
    bikes = {s: rng.integers(0, most + 1) for s, most in docks.items()}
    day = simulate(city, with_docks(**docks), bikes=bikes, days=20, seed=seed)
    stock = day._log.bikes  # by day, hour and station
    assert (stock.sum(axis=2) == sum(bikes.values())).all()
    assert ((stock >= 0) & (stock <= day.docks.to_numpy())).all()
    totals = day.stations.sum(numeric_only=True)
    assert totals["returns"] == pytest.approx(totals["pick_ups"] - totals["no_bike"])
    assert totals["moved_in"] == pytest.approx(totals["moved_out"])
    assert day.failures.estimate > 0


@pytest.mark.parametrize(
    ("name", "bikes"), [("classroom", "best"), ("classroom", "half"), ("edinburgh", "half")]
)
def test_ample_bikes_and_docks_leave_no_failure(name, bikes):
    city = bsslab.load(name).replace(max_docks=1e9)
    design = with_docks(**dict.fromkeys(city.sites.ids, 1e9))
    day = simulate(city, design, bikes=bikes, days=30)
    assert day.failures == bsslab.Interval(0, 0, 0)
    assert day.days["trips"].min() > 0


def test_the_best_bikes_cover_days_with_opposite_flows():
    city = town([("mon", "A", "B", 8, 3), ("tue", "B", "A", 8, 3)])
    assert simulate(city, with_docks(A=50, B=50)).bikes.tolist() == [3, 3]


def test_one_station_with_poisson_arrivals_matches_its_markov_chain():
    docks, morning, rates = 4, 2, {7: (5, 1), 12: (2, 2), 17: (1, 6)}  # pick-ups, returns
    # The chain's last two states add up the expected failures.
    state = np.eye(docks + 3)[morning]
    for out, back in rates.values():
        flow = np.zeros((docks + 3, docks + 3))
        flow[: docks + 1, : docks + 1] = out * np.eye(docks + 1, k=-1) + back * np.eye(
            docks + 1, k=1
        )
        flow -= np.diag(flow.sum(axis=1))
        flow[0, -2], flow[docks, -1] = out, back
        state = state @ expm(flow)
    trips = [("mon", "A", "B", hour, out) for hour, (out, _) in rates.items()]
    trips += [("mon", "B", "A", hour, back) for hour, (_, back) in rates.items()]
    city = town(trips, max_docks=1000)
    daily = city.demand.mean / 365
    city = city.replace(demand=lambda size, rng: 365 * rng.poisson(daily, (size, 3, 3)))
    day = simulate(city, with_docks(A=docks, B=1000), bikes={"A": morning, "B": 500}, days=4000)
    at_a = day.stations.loc["A"]
    for kind, exact in ("no_bike", state[-2] / 8), ("no_dock", state[-1] / 9):
        estimate, low, high = at_a[[f"{kind}_share", f"{kind}_low", f"{kind}_high"]]
        assert agrees(exact, estimate, low, high)
        assert high - low < 0.02


def test_a_seed_gives_one_result_with_any_workers():
    city, design = bsslab.load("classroom"), with_docks(s1=9, s3=9, s5=9)
    one, two, other = (
        simulate(city, design, days=70, workers=workers, seed=seed).days
        for workers, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert one.equals(two)
    assert not one.equals(other)


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_a_result_in_either_formulation_is_shown_beside_the_models_share(formulation):
    city = town([*COMMUTE, ("tue", "A", "B", 8, 9)], max_docks=6, formulation=formulation)
    solution = bsslab.solve(city.replace(status={"C": "closed"}))
    day = simulate(city, solution)
    assert day.docks.to_dict() == {"A": 6, "B": 4}
    assert day.served_share == pytest.approx(solution.evaluation.served_share)
    assert f"{day.served_share:.1%} in the model" in repr(day)
    assert ("docks and routes" in day.explanation) == (formulation == "paper")


def test_a_town_without_trips_has_no_failure():
    day = simulate(town(COMMUTE).replace(demand_scale=0), with_docks(A=2, B=2))
    assert (day.no_bike_share, day.no_dock_share, day.bikes.sum()) == (0, 0, 0)
    assert "No bike" not in repr(day)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bikes": {"A": 3}}, "bikes at 'A' is 3, but it has 2 docks"),
        ({"bikes": {"C": 1}}, "Unknown open station 'C'"),
        ({"bikes": {"typo": 0}}, "Unknown station 'typo'"),
        ({"bikes": {"A": 1.5}}, "whole number"),
        ({"bikes": pd.Series({"A": -1})}, "0 or more"),
        ({"bikes": 5}, "the design has 4 docks"),
        ({"bikes": "hlaf"}, "Did you mean 'half'"),
        ({"bikes": [1, 1]}, "a number for each station"),
        ({"days": 0}, "days is 0"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        simulate(town(COMMUTE), with_docks(A=2, B=2), **options)


def test_too_many_trips_are_refused_and_a_run_can_be_cancelled():
    with pytest.raises(InputError, match="Ask for fewer days"):
        simulate(town(COMMUTE).replace(demand_scale=1e9), with_docks(A=2, B=2))
    (cancel := threading.Event()).set()
    with pytest.raises(bsslab.Cancelled):
        simulate(town(COMMUTE), with_docks(A=2, B=2), cancel=cancel)


def test_an_instance_without_hours_says_how_to_add_them():
    with pytest.raises(InputError, match=r"import-trips.*hours\.csv"):
        simulate(bsslab.load("paper-1"), ["1", "2"])


def test_the_bundled_hours_cover_every_pair():
    for name, peaks in (("classroom", {8, 17}), ("edinburgh", {16, 17})):
        city = bsslab.load(name)
        pairs = set(zip(city.hours.origin, city.hours.destination, strict=True))
        assert pairs == set(zip(*city.demand.mean.nonzero(), strict=True))
        assert np.bincount(city.hours.hour, city.hours.trips).argmax() in peaks
    assert "hours are synthetic" in bsslab.load("classroom").source


@pytest.mark.slow
def test_solving_compiles_none_of_the_days_kernels():
    program = (
        "import bsslab; from bsslab.planning.day import kernels\n"
        "bsslab.evaluate(bsslab.load('classroom'), ['s1', 's3'], evaluation_size=2)\n"
        "assert not kernels.simulate_day.signatures + kernels.failures_by_bikes.signatures"
    )
    subprocess.run([sys.executable, "-c", program], check=True)

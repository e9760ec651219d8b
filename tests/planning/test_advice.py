"""Calibration, `recommend` and `best_changes`, against hand working, recounts and enumeration."""

import dataclasses
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from days import imported
from towns import street

import bsslab
from bsslab import model, studies
from bsslab.model.observed import Today

DATES = pd.date_range("2024-01-01", periods=42).strftime("%Y-%m-%d")
SHUTTLE = [(day, *("AB", "BA")[hour % 2], hour, 1) for day in DATES[:2] for hour in range(4, 24)]


def test_a_bike_that_makes_twenty_trips_a_day_is_counted_twenty_times():
    city = imported(SHUTTLE, docks=4)
    assert (city.parameters.replenishment_days, city.parameters.shortage_cost) == (0.05, 80)
    assert "makes 20.0 trips a day" in city.source
    advice = studies.recommend(city)
    assert studies.against_today(city, advice).today.served_share == 1
    assert (advice.design.docks, advice.bikes.to_dict()) == ({"A": 1, "B": 1}, {"A": 1, "B": 0})
    assert advice.simulation.no_bike_share == 0 and advice.saving is None
    assert "too few days" in repr(advice)


def test_an_operator_that_refills_stations_by_day_still_serves_its_records():
    city = imported([(DATES[0], "A", "B", hour, 4) for hour in range(8, 18)], docks=5)
    assert studies.against_today(city, ["A", "B"]).today.served_share >= 0.95
    assert city.parameters.lost_trip_price == pytest.approx(4) and "could not serve" in city.source


def test_the_user_can_set_the_replenishment_days():
    trips = pd.DataFrame({"start": "2024-05-01 08:10", "from": ["A", "B"], "to": ["B", "A"]})
    docks = pd.DataFrame({"id": ["A", "B"], "lat": [50.001, 50.012], "lon": 8.001})
    for days, cost in (1, 4), (0.25, 16):
        city = bsslab.import_trips(trips, stations=docks, replenishment_days=days).instance
        assert (city.parameters.replenishment_days, city.parameters.shortage_cost) == (days, cost)
    with pytest.raises(bsslab.InputError, match="replenishment_days"):
        bsslab.import_trips(trips, stations=docks, replenishment_days=0)


def test_placing_prices_a_failure_as_one_lost_trip():
    city = imported([(DATES[day], "A", "B", 8, 1 + (day == 0)) for day in range(10)])
    same = city.replace(replenishment_days=0.1, shortage_cost=40)
    assert [bsslab.place_docks(c, ["A", "B"]).bikes["A"] for c in (city, same)] == [1, 1]


def commuters(quiet_trips=1):
    trips = [("A", "B", 8, 10), ("B", "A", 17, 10), ("C", "B", 9, quiet_trips)]
    return imported([(date, *trip) for date in DATES for trip in trips], C=300)


def test_lost_riders_keep_a_station_open_that_walking_alone_would_close():
    city = commuters(3)  # its riders' walk costs 657 a year, and those who leave 2,549
    assert "C" in studies.recommend(city).design.open_stations
    careless = studies.recommend(city, walk_loss=0)
    assert "C" not in careless.design.open_stations and careless.riders_lost_share == 0


def test_the_costs_and_the_saving_match_hand_working():
    advice = studies.recommend(commuters())
    assert advice.design.open_stations == ("A", "B") and advice.bikes.to_dict() == {"A": 11, "B": 0}
    assert advice.riders_lost_share == pytest.approx(0.582 / 21, rel=1e-4)
    terms = advice.evaluation.breakdown
    assert (terms["holding"], terms["docks"], terms["shortage"]) == pytest.approx((3300, 2200, 0))
    # Closing C saves 2,000 and a ride of 300 m. It costs a walk of 300 m, and 58.2% of a rider.
    saving = 2000 + 365 * (300 * 0.0005 - 300 * 0.002 - 0.582 * 4)
    assert advice.saving.estimate == pytest.approx(saving, rel=1e-4)
    assert len(advice.simulation.days) == 14
    assert bsslab.simulate(commuters(), advice).bikes.equals(advice.bikes)


def test_a_limit_on_lost_riders_is_kept():
    assert studies.recommend(commuters(), max_riders_lost=0.01).riders_lost_share == 0


def test_held_out_days_do_not_choose_the_design():
    trips = [(date, "A", "B", 8, 9 if k // 7 % 3 == 2 else 2) for k, date in enumerate(DATES)]
    advice = studies.recommend(imported(trips))
    assert advice.bikes["A"] == 2 and advice.simulation.no_bike_share == pytest.approx(7 / 9)


def test_without_hours_or_a_network_today_those_parts_are_none():
    advice = studies.recommend(bsslab.load("paper-1"), evaluation_size=20)
    assert (advice.simulation, advice.riders_lost_share, advice.saving) == (None, None, None)
    assert all(docks % 1 == 0 for docks in advice.design.docks.values())


def random_city(seed, sites=8):
    rng = np.random.default_rng(seed)
    ids, size = [f"s{k}" for k in range(sites)], rng.lognormal(0, 0.8, sites)
    places = pd.DataFrame(rng.uniform(0, 1500, (sites, 2)), columns=["x", "y"])
    trips = rng.poisson(np.outer(size, size) * (1 - np.eye(sites)) / 2, (6, sites, sites))
    rows = [(str(k), ids[o], ids[g], 365 * trips[k, o, g]) for k, o, g in np.argwhere(trips)]
    city = bsslab.from_tables(
        stations=places.assign(station=ids, fixed_cost=rng.uniform(1e3, 9e3, sites), max_docks=12),
        origins=places.assign(origin=ids),
        destinations=places.assign(destination=ids),
        scenarios=pd.DataFrame(rows, columns=["scenario", "origin", "destination", "trips"]),
        formulation="strategic",
    )
    exists = rng.permutation(sites) < 5
    return dataclasses.replace(
        city,
        parameters=dataclasses.replace(
            commuters().parameters, replenishment_days=1, shortage_cost=4
        ),
        today=Today(exists, np.full(sites, np.nan)),
    )


@pytest.mark.parametrize(
    ("seed", "sites"),
    [(0, 7), (1, 7), *(pytest.param(seed, 11, marks=pytest.mark.slow) for seed in range(2, 8))],
)
def test_the_best_changes_are_within_a_hundredth_of_enumeration(seed, sites):
    city = random_city(seed, sites)
    priced = city.replace(walk_to_cost=0.002 + 0.00194 * 4)
    today = set(np.array(city.sites.ids)[city.today.exists])
    costs = {
        flips: model.cost(priced, city.demand.listed, sorted(today ^ set(flips)))
        for size in range(5)
        for flips in combinations(city.sites.ids, size)
        if len(today ^ set(flips)) >= 2
    }
    table = studies.best_changes(city, changes=[1, 2, 3, 4])
    assert table["saving"].is_monotonic_increasing and table["saving"].iloc[-1] > 0
    for row in table.itertuples():
        best = min(cost for flips, cost in costs.items() if len(flips) <= row.changes)
        assert (
            row.saving >= 0.99 * (costs[()] - best) and len(row.opened + row.closed) <= row.changes
        )
        flips = tuple(site for site in city.sites.ids if site in row.opened + row.closed)
        assert row.cost == pytest.approx(costs[flips])


def test_the_best_changes_respect_the_rules_of_the_instance():
    assert studies.best_changes(street(), [3])["closed"][0] == ("C",)
    assert studies.best_changes(street(status={"C": "open", "B": "open"}), [3])["closed"][0] == ()
    cheap = street(fixed_cost=1, max_stations=2)
    assert studies.best_changes(cheap, [3])["closed"][0] == ("C",)
    with pytest.raises(bsslab.InputError, match="exist today"):
        studies.best_changes(bsslab.load("paper-1"))


@pytest.mark.slow
def test_a_network_that_is_already_best_seldom_shows_a_saving():
    def draw(days, seed):
        rng, dates = np.random.default_rng(seed), pd.date_range("2024-01-01", periods=days)
        flows = [("A", "B", 8, 6), ("B", "A", 17, 6), ("C", "B", 9, 2.2), ("B", "C", 18, 2.2)]
        rows = [
            (day, *f[:3], rng.poisson(f[3])) for day in dates.strftime("%Y-%m-%d") for f in flows
        ]
        return imported(rows, C=300)

    best = studies.recommend(draw(1500, 999)).design
    docks = np.array([best.docks.get(site, 0) for site in "ABC"])
    today = Today(docks > 0, docks)
    runs = [studies.recommend(dataclasses.replace(draw(28, k), today=today)) for k in range(200)]
    assert sum(run.design != best for run in runs) > 100  # so the test could fail
    claims = sum(run.saving.low > 0 for run in runs)
    print(claims, "of 200 runs claim a saving")
    assert claims <= 10


CITIES = {
    "edinburgh": ("trips/edinburgh/20190[4-7].csv", None),
    "washington": ("trips/washington/*.zip", None),
    "guadalajara": ("busy/*.gz", "busy/guadalajara_stations.csv"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CITIES)
def test_advice_on_a_real_city(name, shared, metres):
    files, table = CITIES[name]
    folder = shared / "data"
    city = bsslab.import_trips(
        sorted(folder.glob(files)), stations=table and folder / table
    ).instance
    advice, tables = studies.recommend(city), bsslab.to_tables(city)
    assert studies.against_today(city, advice).today.served_share >= 0.95
    assert advice.saving.estimate > 0

    stations = tables["stations"].set_index("station")[["lat", "lon"]]
    kept = stations.loc[list(advice.design.open_stations)]
    trips = tables["scenarios"].groupby("origin")["trips"].sum()
    walk = [metres(*stations.loc[origin], *kept.to_numpy().T).min() for origin in trips.index]
    lost = np.average(np.minimum(0.00194 * np.array(walk), 1), weights=trips)
    assert advice.riders_lost_share == pytest.approx(lost, abs=1e-6) and lost <= 0.1

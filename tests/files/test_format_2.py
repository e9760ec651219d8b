"""Instance format 2: a station limit, today's network, hours and omissions."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bsslab import InputError, from_tables, load, save, to_tables

RELEASED = Path(__file__).parents[1] / "released" / "78b4def"
STATIONS = "station,fixed_cost,max_docks,exists_today,docks_today\n"
HOURS = "origin,destination,hour,trips\n"
PARTS = {
    "max_stations": {"instance": "format = 2\nmax_stations = 3"},
    "today": {"stations": STATIONS + "s10,1,9,,12\ns2,1,9,Yes,\n007,1,9,no,\nNA,1,9,,"},
    "hours": {"hours": HOURS + "o2,g2,17,0.5\no1,g1,8,3\no1,g1,0,1"},
    "omissions": {"omissions": "round_trip_share,zone_walk\n12.5%,340"},
}
BY_DAY = {
    "demand": None,
    "scenarios": "scenario,origin,destination,trips\nd10,o1,g1,730\nd9,o2,g2,365",
    "hours": "scenario," + HOURS + "d10,o1,g1,8,2\nd9,o2,g2,8,1",
}


@pytest.fixture
def newer(town):
    return lambda **changes: town(**{"instance": "format = 2"} | changes)


def test_values_are_matched_by_id(newer):
    instance = load(newer(**{name: text for part in PARTS.values() for name, text in part.items()}))
    assert (instance.max_stations, instance.sites.ids) == (3, ("007", "NA", "s2", "s10"))
    assert instance.today.exists.tolist() == [False, False, True, True]
    np.testing.assert_equal(instance.today.docks, [0, 0, np.nan, 12])
    hours = instance.hours
    assert (hours.origin.tolist(), hours.hour.tolist()) == ([0, 0, 1], [0, 8, 17])
    assert (hours.trips.tolist(), hours.scenario) == ([1, 3, 0.5], None)
    assert (instance.omissions.round_trip_share, instance.omissions.zone_walk) == (0.125, 340)
    by_day = load(newer(**BY_DAY))
    assert by_day.demand.listed.names == ("d9", "d10")
    assert (by_day.hours.scenario.tolist(), by_day.hours.origin.tolist()) == ([0, 1], [1, 0])


@pytest.mark.parametrize("part", [*PARTS.values(), BY_DAY], ids=[*PARTS, "hours by day"])
def test_each_part_survives_every_form(part, newer, tmp_path, assert_same):
    instance = load(newer(**part))
    folder = save(load(save(instance, tmp_path / "town.xlsx")), tmp_path / "town")
    assert (folder / "instance.toml").read_text().startswith("format = 2\n")
    assert_same(load(folder), instance)
    settings = {"name": instance.name, "max_stations": instance.max_stations}
    assert_same(from_tables(**to_tables(instance), **settings), instance)


def test_hours_are_summed_when_the_days_are_replaced(newer, tmp_path):
    instance = load(newer(**BY_DAY | {"hours": f"scenario,{HOURS}d10,o1,g1,8,2\nd9,o1,g1,8,1"}))
    sampled = instance.replace(demand=instance.demand.sample(3, np.random.default_rng(0)))
    assert load(save(sampled, tmp_path / "town")).hours.trips.tolist() == [3]


@pytest.mark.parametrize("name", ["town", "city"])
def test_an_instance_with_none_of_them_is_written_as_it_was_released(name, tmp_path):
    def content(folder):
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    assert content(save(load(RELEASED / name), tmp_path / name)) == content(RELEASED / name)


def test_in_format_1_a_file_called_hours_is_the_users_own(town):
    folder = town(hours="Opening hours: 7 to 19")
    with pytest.warns(UserWarning, match="hours.csv was not read.* format to 2"):
        instance = load(folder)
    save(instance, folder, overwrite=True)
    with pytest.raises(InputError, match=r"hours.csv is not part of that instance"):
        save(instance.replace(max_stations=3), folder, overwrite=True)
    assert (folder / "hours.csv").read_text() == "Opening hours: 7 to 19"
    with pytest.warns(UserWarning, match="column exists_today was not read"):
        assert load(town(**PARTS["today"])).today is None


def test_overwriting_removes_hours_that_the_instance_lacks(newer, town):
    folder = save(load(town()), newer(**PARTS["hours"]), overwrite=True)
    assert not (folder / "hours.csv").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instance": "format = 2\nmax_stations = 2.5"}, "toml: max_stations is 2.5; .* whole"),
        ({"hours": HOURS + "o1,g1,24,1"}, "hours.csv, row 2: hour is 24; it must be at most 23"),
        ({"hours": HOURS + "o1,g1,8.5,1"}, "row 2: hour is 8.5; it must be a whole number"),
        ({"hours": HOURS + "o1,g1,8,1\no1,g1,08,1"}, "row 3: this pair and hour is already in"),
        ({"hours": HOURS + "o7,g1,8,1"}, "hours.csv, row 2: origin 'o7' is not in"),
        ({"hours": HOURS}, "hours.csv has no rows"),
        ({"hours": BY_DAY["hours"]}, "scenario 'd10' is not in the table of scenarios"),
        ({"omissions": "round_trip_share\n2"}, "omissions.csv: round_trip_share is 2"),
        ({"stations": PARTS["today"]["stations"] + "3x"}, "row 5: docks_today is '3x'"),
        ({"stations": PARTS["today"]["stations"].replace("Yes", "soon")}, "must be yes or no"),
        ({"stations": PARTS["today"]["stations"].replace("no,", "no,4")}, "row 4: docks_today is"),
    ],
)
def test_bad_input_says_where_and_what(changes, message, newer):
    with pytest.raises(InputError, match=message):
        load(newer(**changes))


def test_an_instance_with_its_own_sampler_is_not_saved(town, tmp_path):
    def poisson(size, rng):
        return rng.poisson(100, (size, 2, 2))

    instance = load(town()).replace(demand=poisson)
    for attempt in to_tables, lambda instance: save(instance, tmp_path / "town"):
        with pytest.raises(InputError, match=r"from the function .*poisson.*demand.sample"):
            attempt(instance)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_year_of_a_large_city_stays_sparse(tmp_path):
    rng, ids = np.random.default_rng(0), np.arange(1000)
    points = {"x": rng.uniform(0, 9000, 1000), "y": rng.uniform(0, 9000, 1000)}
    tables = {
        f"{kind}s": pd.DataFrame({kind: ids} | points)
        for kind in ("station", "origin", "destination")
    }
    tables["stations"] = tables["stations"].assign(fixed_cost=1, max_docks=1)
    days = pd.DataFrame({"scenario": ids % 365, "origin": ids, "destination": ids[::-1]})
    tracemalloc.start()
    try:
        folder = save(from_tables(**tables, scenarios=days.assign(trips=365)), tmp_path / "city")
        listed = load(folder).demand.listed
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (listed.shape, len(listed.rows.trips)) == ((365, 1000, 1000), 1000)
    assert peak < 300e6  # the dense array would take 2,900 MB
    assert not (folder / "ride.csv").exists()

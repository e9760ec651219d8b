"""What an imported instance holds: zones, sites, today's network, hours and omissions."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bsslab
from bsslab import InputError, import_trips
from bsslab._cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*within a zone")
FAULTS = Path(__file__).parent / "faults"


def synthetic_city(stations=12, trips=600, days=4):
    """Return trips with their positions, and the table of their stations."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"id": [f"s{number}" for number in range(stations)]})
    table["lat"], table["lon"] = rng.normal([[50], [8]], 0.006, (2, stations)).round(6)
    table["docks"] = rng.integers(10, 40, stations)
    start = pd.Timestamp("2024-05-01") + pd.to_timedelta(rng.integers(0, days * 1440, trips), "min")
    records = pd.DataFrame({"start_time": start})
    busy = 0.2 + rng.exponential(size=stations)
    for side in "start", "end":
        picked = table.iloc[rng.choice(stations, trips, p=busy / busy.sum())]
        for role, column in ("station", "id"), ("lat", "lat"), ("lon", "lon"):
            records[f"{side}_{role}"] = picked[column].to_numpy()
    return records, table


def test_each_station_is_a_zone_and_the_hours_match_a_direct_count():
    trips, table = synthetic_city()
    result = import_trips(trips, stations=table)
    city, hours = result.instance, result.instance.hours
    assert city.origins.ids == city.destinations.ids == city.sites.ids == tuple(table["id"])
    assert not np.diag(city.walk_to).any() and not city.lane_price.any()
    assert city.today.exists.all() and city.today.docks.tolist() == table["docks"].tolist()

    between = trips[trips["start_station"] != trips["end_station"]]
    day, hour = between["start_time"].dt.strftime("%Y-%m-%d"), between["start_time"].dt.hour
    expected = between.groupby([day, "start_station", "end_station", hour]).size()
    ids, days = np.array(city.origins.ids), np.array(city.demand.listed.names)
    keys = zip(
        days[hours.scenario], ids[hours.origin], ids[hours.destination], hours.hour, strict=True
    )
    assert dict(zip(keys, hours.trips, strict=True)) == expected.to_dict()
    rows = city.demand.listed.rows
    keys = zip(days[rows.scenario], ids[rows.origin], ids[rows.destination], strict=True)
    assert (
        dict(zip(keys, rows.trips / 365, strict=True))
        == expected.groupby(level=[0, 1, 2]).sum().to_dict()
    )

    assert result.round_trips == result.to_dict()["round_trips"] == len(trips) - len(between) > 0
    assert city.omissions.round_trip_share == result.round_trips / len(trips)
    assert (city.omissions.same_zone_share, city.omissions.zone_walk) == (0, 0)
    assert f"Round trips  {result.round_trips}" in repr(result)


@pytest.mark.parametrize("zones", [None, 5])
def test_the_reported_walk_and_coverage_match_a_direct_count(zones, metres):
    trips, table = synthetic_city()
    city = import_trips(trips, stations=table, zones=zones).instance.replace(fixed_cost=20_000)
    solution = bsslab.solve(city)
    fields = ["origin", "destination", "pick_up", "drop_off"]
    routes = pd.concat(
        pd.DataFrame(plan["routes"], columns=fields).assign(day=plan["scenario"])
        for plan in solution.to_dict()["plans"]
    )
    centres = pd.DataFrame(city.origins.coordinates[:, ::-1], city.origins.ids)
    trips["day"] = trips["start_time"].dt.strftime("%Y-%m-%d")
    for side, zone in ("start", "origin"), ("end", "destination"):
        ends = trips[[f"{side}_lat", f"{side}_lon"]].to_numpy().T[..., None]
        trips[zone] = centres.index[metres(*ends, *centres.to_numpy().T).argmin(axis=1)]
    rides = trips.merge(routes)
    assert len(rides) == (trips["origin"] != trips["destination"]).sum()
    stations = table.set_index("id")[["lat", "lon"]]
    first, last = (
        metres(*centres.loc[rides[zone]].to_numpy().T, *stations.loc[rides[stop]].to_numpy().T)
        for zone, stop in (("origin", "pick_up"), ("destination", "drop_off"))
    )
    if zones is None:  # a zone's centre is then where its riders really were
        assert (centres.loc[rides["origin"]].to_numpy() == rides[["start_lat", "start_lon"]]).all(
            axis=None
        )
    reported = solution.evaluation
    assert 0 < reported.covered_share < 1
    assert reported.mean_walk == pytest.approx((first + last).mean())
    assert reported.covered_share == pytest.approx(((first <= 400) & (last <= 400)).mean())
    assert ("zone centres" in repr(reported)) == (zones is not None)


def test_nothing_finer_than_the_hour_is_kept(tmp_path):
    trips, _ = synthetic_city()
    on_the_hour = trips.assign(start_time=trips["start_time"].dt.floor("h"))[::-1]
    detailed = trips.assign(ride_id=trips.index, bike_id=trips.index % 7, end_time="23:59")
    coarse, fine = (
        bsslab.save(import_trips(records).instance, tmp_path / name)
        for name, records in (("coarse", on_the_hour), ("fine", detailed))
    )
    assert (fine / "hours.csv").read_text().startswith("scenario,origin,destination,hour,trips\n")
    for path in fine.iterdir():
        assert path.read_bytes() == (coarse / path.name).read_bytes()


def test_hours_are_local():
    trips, _ = synthetic_city(trips=20)
    city = import_trips(
        trips.assign(start_time="2024-05-01T23:30Z"), timezone="Europe/Oslo"
    ).instance
    assert (set(city.hours.hour), city.demand.listed.names) == ({1}, ("2024-05-02",))


def test_zones_say_how_far_riders_are_from_their_centres():
    files = {"files": FAULTS / "00-walk/trips.csv", "stations": FAULTS / "00-walk/stations.csv"}
    with pytest.warns(
        UserWarning,
        match=r"0.0% of trips are left out.* which are 1,038 m .* 33.3% .* Raise --zones",
    ):
        hidden = import_trips(**files, zones=2).instance.omissions
    assert (hidden.zone_walk, hidden.zone_covered) == pytest.approx((1038, 1 / 3), rel=1e-3)
    for exact in None, 6, 20:
        assert "zone centres" not in repr(import_trips(**files, zones=exact))


def test_zones_say_what_share_they_drop():
    folder = FAULTS / "03-same-zone"
    with pytest.warns(
        UserWarning, match=r"85.7% of trips are left out because they stay within a zone.* omit it"
    ):
        coarse = import_trips(folder / "trips.csv", stations=folder / "stations.csv", zones=2)
    assert coarse.instance.omissions.same_zone_share == pytest.approx(36 / 42)
    assert import_trips(folder / "trips.csv", stations=folder / "stations.csv").trips_used == 42


def test_more_stations_than_zones_may_be_are_grouped(monkeypatch):
    monkeypatch.setattr("bsslab.planning.trips.zones.MAX_ZONES", 5)
    result = import_trips(synthetic_city()[0])
    assert (len(result.instance.origins), len(result.instance.sites)) == (5, 12)
    assert "grouped into 5 zones, the limit" in repr(result)


def test_more_rows_than_could_be_saved_are_refused(monkeypatch):
    monkeypatch.setattr("bsslab.planning.trips.city.MAX_ROWS", 100)
    with pytest.raises(InputError, match=r"the limit is 100\. Import a shorter period"):
        import_trips(synthetic_city()[0])


def test_few_sites_are_spread_over_the_city_and_drop_todays_network():
    trips, _ = synthetic_city()
    suburb = trips[:9].assign(start_station="far", start_lat=50.1, start_lon=8)
    city = import_trips(pd.concat([trips, suburb]), max_sites=3).instance
    assert (len(city.sites), len(city.origins), city.today) == (3, 13, None)
    assert "far" in city.sites.ids


def test_lanes_can_be_priced_in_any_currency():
    result = import_trips(synthetic_city()[0], lane_cost=0.5, currency="zł")
    city = result.instance
    assert (city.lane_price == 0.5 * city.ride).all() and city.currency == "zł"
    assert "illustrative, labelled zł" in repr(result)
    assert "with no --currency" in repr(import_trips(synthetic_city()[0]))
    with pytest.raises(InputError, match="lane_cost is -1"):
        import_trips("absent.csv", lane_cost=-1)


def test_dockless_ends_are_clustered_into_zones_and_sites():
    path = FAULTS / "08-dockless/trips.csv"
    result = import_trips(path)
    city = result.instance
    assert (result.trips_used, city.sites.ids, city.today) == (12, ("z1", "z2", "z3", "z4"), None)
    corners = sorted(city.sites.coordinates.round(2).tolist())
    assert corners == [[8, 50], [8, 50.01], [8.02, 50], [8.02, 50.01]]
    assert len(import_trips(path, zones=2).instance.sites) == 2
    given = import_trips(path, stations=FAULTS / "10-unused-sites/stations.csv").instance
    assert (given.sites.ids, given.origins.ids) == ((*"ABCD", "NEW"), city.origins.ids)
    unnamed = pd.read_csv(path).assign(start_station_id="", end_station_id="")
    assert import_trips(unnamed).trips_used == 12
    with pytest.raises(InputError, match="docked and dockless trips separately"):
        import_trips([path, FAULTS / "07-swapped/trips.csv"])


def test_dockless_omissions_match_a_direct_count(monkeypatch, metres):
    monkeypatch.setattr("bsslab.planning.trips.zones._MAX_POINTS", 100)
    trips = synthetic_city(stations=300)[0].drop(columns=["start_station", "end_station"])
    odd = pd.concat([trips[:1].assign(end_lat=lat) for lat in (0, np.nan, 40)])
    result = import_trips(pd.concat([trips, odd]), zones=7)
    assert (result.dropped["no coordinates"], result.dropped["far outlier"]) == (2, 1)
    lon, lat = result.instance.origins.coordinates.T
    start, end = (
        metres(*trips[[f"{side}_lat", f"{side}_lon"]].to_numpy().T[..., None], lat, lon)
        for side in ("start", "end")
    )
    used = start.argmin(axis=1) != end.argmin(axis=1)
    walk = (start.min(axis=1) + end.min(axis=1))[used].mean()
    assert result.trips_used == used.sum()
    assert result.instance.omissions.zone_walk == pytest.approx(walk, abs=0.5)


def test_the_command_applies_its_options(tmp_path, monkeypatch):
    monkeypatch.chdir(FAULTS)
    line = "import-trips 02-count-column/od.csv --stations common/stations.csv --days 10 --near A "
    line += "--sites 10-unused-sites/stations.csv --lane-cost 2 --currency EUR --zones 2 --json"
    result = CliRunner().invoke(main, [*line.split(), "--out", str(tmp_path / "city")])
    facts, city = json.loads(result.stdout), bsslab.load(tmp_path / "city")
    assert (facts["days"], facts["stations"], facts["zones"]) == (10, 9, 2)
    assert (city.currency, city.parameters.lane_cost, city.today.exists.sum()) == ("EUR", 2, 4)
    assert facts["omissions"]["same_zone_share"] == city.omissions.same_zone_share > 0
    assert result.stderr.count("stay within a zone") == 1


def test_parquet_gives_what_csv_gives(tmp_path, assert_same):
    trips, table = synthetic_city()
    trips["start_time"] = trips["start_time"].dt.tz_localize("America/Chicago")
    table.to_parquet(tmp_path / "stations.parquet")
    trips.to_csv(tmp_path / "trips.csv", index=False)
    (tmp_path / "parts").mkdir()
    for number, part in enumerate([trips[:0], trips[:200], trips[200:]]):
        part = part.assign(
            route=[[1.5]] * len(part), geometry=b"\0\xff", kind=pd.Categorical(["e"] * len(part))
        )
        part.to_parquet(tmp_path / f"parts/{number}.parquet", row_group_size=70)
    city = import_trips(tmp_path / "parts", stations=tmp_path / "stations.parquet", name="trips")
    assert_same(city.instance, import_trips(tmp_path / "trips.csv", stations=table).instance)
    whole = (tmp_path / "parts/1.parquet").read_bytes()
    (tmp_path / "cut.parquet").write_bytes(whole[:-50])
    with pytest.raises(InputError, match=r"cut\.parquet cannot be read"):
        import_trips(tmp_path / "cut.parquet")


def test_parquet_without_pyarrow_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    (tmp_path / "trips.parquet").write_bytes(b"PAR1" + bytes(20))
    with pytest.raises(InputError, match=r"pip install 'bsslab\[parquet\]'"):
        import_trips(tmp_path / "trips.parquet")

"""Which station a trip means, which days count, and the forms that files take.

The files in `misread/` are synthetic.
"""

import gzip
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bsslab
from bsslab import InputError, import_trips
from bsslab._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def case(number, name="trips.csv"):
    return next((Path(__file__).parent / "misread").glob(f"{number:02}-*")) / name


def read(number, name="trips.csv"):
    return pd.read_csv(case(number, name), dtype=str, keep_default_na=False)


def run(number, file="trips.csv", **options):
    return import_trips(case(number, file), **{"stations": case(number, "stations.csv")} | options)


def notes(result):
    return " ".join(result.notes)


def where(result):
    sites = result.instance.sites
    return dict(zip(sites.ids, sites.coordinates.round(4).tolist(), strict=True))


@pytest.mark.parametrize("form", [r"\1 \2", r"\1 - \2", r"(\1) \2", r"\2 (\1)", r"\2 #\1"])
def test_an_id_inside_a_name_finds_its_row(form):
    trips = read(3).replace(r"^(000\d) (.*)", form, regex=True)
    result = import_trips(trips, stations=case(3, "stations.csv"))
    assert (result.trips_used, len(result.instance.sites)) == (15, 4)


def test_street_numbers_are_not_ids():
    names = ["1 Ave & Oak", "1 Ave & Elm", "2 Ave & Oak", "2 Ave & Elm"]
    table = read(3, "stations.csv").assign(id=range(1, 5), name=names)
    trips = pd.DataFrame({"start": "2024-05-01", "from": names, "to": names[1:] + names[:1]})
    assert where(import_trips(trips, stations=table))["2 Ave & Elm"] == [8.02, 50.01]


def test_dropped_trips_stay_with_the_instance_and_its_results(tmp_path):
    result = run(5, "od.csv", days=10)
    assert (result.trips_used, result.dropped["no coordinates"]) == (30, 1800)
    assert "500 (21.5%)" in repr(result)
    for name in "city", "city.xlsx":
        city = bsslab.load(bsslab.save(result.instance, tmp_path / name))
        assert city.omissions.dropped_share == pytest.approx(1800 / 2330)
    assert "format = 3" in (tmp_path / "city/instance.toml").read_text()
    served = next(line for line in repr(bsslab.solve(city)).splitlines() if "served" in line)
    assert "77.3% with no known place" in served


def test_an_import_that_loses_nothing_keeps_format_2(tmp_path):
    bsslab.save(run(3).instance, tmp_path)
    assert "format = 2" in (tmp_path / "instance.toml").read_text()
    assert "dropped" not in (tmp_path / "omissions.csv").read_text()


@pytest.mark.parametrize("names", [True, False])
def test_one_id_for_two_places_is_two_stations(names):
    trips = read(4) if names else read(4).filter(regex="^(?!.*name)")
    result = import_trips(trips)
    assert sorted([where(result)["7"], where(result)["7-2"]]) == [[8.01, 49.94], [8.01, 50.02]]
    assert len(where(result)) == 5 and "Split, as one id is used" in notes(result)


def test_a_table_tells_two_stations_with_one_id_apart():
    ends = read(4).filter(regex="^start_").set_axis(["id", "name", "lat", "lon"], axis=1)
    table = pd.concat(
        [ends.drop_duplicates(), pd.DataFrame([["2", "Elm St", 50.01, 8]], columns=ends.columns)]
    )
    with pytest.warns(UserWarning, match="Listed twice"):
        result = import_trips(read(4).filter(regex="^(?!.*_l)"), stations=table)
    assert len(where(result)) == 5 and result.trips_used == 15
    one = import_trips(read(4), stations=table[table["name"] != "South Rack"].assign(docks=9))
    assert sorted(one.instance.max_docks) == [9, 9, 9, 9, 30]


def test_a_renamed_station_and_one_wrong_position_split_nothing():
    trips = pd.concat([read(15, "jan.csv"), read(15, "jan.csv").replace("Alder Quay", "The Quay")])
    trips = trips.drop(columns=["ride_id", "ended_at"]).reset_index(drop=True)
    trips.loc[0, "start_lat"] = "40.2"
    assert len(where(import_trips(trips))) == 5


def test_renumbered_stations_are_merged_under_their_new_ids():
    files = [case(15, "feb.csv"), case(15, "jan.csv")]
    result = import_trips(files)
    assert (len(where(result)), result.trips_used) == (5, 80) and "4101.10 = 11" in notes(result)
    table = read(15, "feb.csv")[["start_station_id", "start_lat", "start_lng"]].drop_duplicates()
    bare = [pd.read_csv(file, dtype=str).filter(regex="^(?!.*_l)") for file in files]
    assert where(import_trips(bare, stations=table)) == where(result)


def test_two_stations_that_share_a_name_and_are_used_at_once_stay_apart():
    trips = read(15, "jan.csv")
    twin = trips.replace({"11": "99"}).assign(ride_id=trips["ride_id"] + "b")
    for side in "start", "end":
        twin.loc[twin[f"{side}_station_id"] == "99", f"{side}_lat"] = "40.1003"
    assert len(where(import_trips([trips, twin]))) == 6


def test_names_that_differ_in_case_are_one_station_unless_their_places_differ():
    trips = read(20)[:12]
    shouted = trips.assign(start_station=trips["start_station"].str.upper())
    assert len(where(import_trips(pd.concat([trips, shouted])))) == 4
    table = pd.DataFrame({"name": ["Oak", "OAK", "Elm"], "lat": [50.001, 50.022, 50.013], "lon": 8})
    trips = pd.DataFrame({"start": "2024-05-01", "from": ["Oak", "OAK", "elm"], "to": "Elm"})
    result = import_trips(trips, stations=table)
    assert where(result) == {"Elm": [8, 50.013], "OAK": [8, 50.022], "Oak": [8, 50.001]}


def test_a_name_stands_in_for_a_missing_id():
    trips = read(15, "jan.csv")
    trips.loc[::3, "end_station_id"] = ""
    assert where(import_trips(trips)) == where(import_trips(case(15, "jan.csv")))
    assert import_trips(trips).trips_used == 40


def test_a_table_with_another_numbering_gets_a_warning():
    with pytest.warns(UserWarning, match="may number the stations in another way"):
        run(14)
    assert run(14, stations=case(14, "stations-right.csv")).trips_used == 114


def test_a_repeated_id_takes_the_row_near_the_other_stations():
    table = read(19, "stations.csv")
    for rows in table, table[::-1]:
        with pytest.warns(UserWarning, match=r"3 at 4\d\.\d+,11"):
            result = run(19, stations=rows)
        assert list(where(result)) == [*"1234"] and result.instance.ride.max() < 4000
    with pytest.raises(InputError, match="gives one id several places"):
        run(19, stations=table.assign(station_id=[*"12341234"]))


def test_bikes_parked_near_a_station_are_given_to_it():
    result = import_trips(case(20))
    assert result.trips_used == 36 and "24 were given the nearest station within 150" in notes(
        result
    )
    assert (result.instance.demand.mean / 365 == 3 - 3 * np.eye(4)).all()
    far = read(20).replace({"48.1094": "48.1124"})  # 380 m from Birch Row
    assert import_trips(far).dropped["no station"] == 6


def test_a_rounded_position_is_given_to_no_station():
    trips = read(15, "jan.csv")
    trips.loc[trips["end_station_id"] == "13", ["end_station_id", "end_station_name"]] = ""
    assert import_trips(trips).dropped["no station"] == 8  # at 40.10, -80.09, as station 13 is


def test_rounded_positions_get_a_warning():
    with pytest.warns(UserWarning, match="rounded to about 1 km.*station table"):
        import_trips(case(7))


def test_stray_days_are_not_scenarios():
    result = run(18)
    assert (result.days, result.trips_used) == (3, 108) and "their 12 trips" in notes(result)
    assert result.instance.omissions.dropped_share == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("counts", "days"),
    [
        ([1] * 40 + [36] * 3, 3),
        ([1, 0, 2] * 9 + [36] * 2, 2),
        ([*np.geomspace(1, 150, 25), *[2000] * 7, 40], 7),
        ([3] * 9 + [900], 1),
        ([20] * 14 + [600] + [20] * 14, 29),  # a festival
        ([20] * 14 + [0] * 100 + [600] * 14, 28),  # a winter month and a summer one
    ],
)
def test_strays_may_outnumber_the_days_that_are_covered(counts, days):
    dates = pd.date_range("2024-01-01", periods=len(counts)).repeat(np.rint(counts).astype(int))
    trips = pd.DataFrame({"start": dates, "from": "A", "to": "B"})
    assert import_trips(trips, stations=case(5, "stations.csv")).days == days


def test_the_only_amount_in_a_table_of_pairs_counts_its_trips():
    assert run(6, "od.csv", days=1).trips_used == 720
    table, stations = read(6, "od.csv"), case(6, "stations.csv")
    assert import_trips(table.assign(km=2.5), stations=stations, days=1).trips_used == 720
    assert import_trips(pd.concat([table] * 2), stations=stations, days=1).trips_used == 6
    with pytest.raises(InputError, match="count could be 'commuters' or 'pupils'"):
        import_trips(table.assign(pupils=5), stations=stations, days=1)


def test_a_matrix_is_read_with_rows_as_origins():
    result = run(10, "od.csv", days=1)
    assert (result.instance.demand.mean / 365).tolist() == [[0, 40, 10], [30, 0, 5], [20, 5, 0]]
    matrix = pd.read_csv(case(10, "od.csv"), index_col=0).rename_axis("from")
    matrix.loc["Total"] = matrix.sum()
    for form in matrix.assign(Total=matrix.sum(axis=1)), matrix.replace(0, np.nan).iloc[::-1]:
        again = import_trips(form, stations=case(10, "stations.csv"), days=1)
        assert again.trips_used == 110 and not any(again.dropped.values())


def test_json_in_each_form_is_read(tmp_path, assert_same):
    lines, array = run(8, "trips.json"), run(8, "array.json", name="trips")
    assert lines.trips_used == 3
    records = [json.loads(line) for line in case(8, "trips.json").read_text().splitlines()]
    nested = [
        {"start": {"time": r["start_time"], "station": r["start_station"]}, "to": r["end_station"]}
        for r in records
    ]
    table = tmp_path / "stations.json"
    read(8, "stations.csv").to_json(table, orient="records")
    for document in records, {"count": 3, "data": records}, {"rides": nested}:
        for encoding in "utf-8", "utf-8-sig", "utf-16":
            (path := tmp_path / "trips.gz").write_bytes(
                gzip.compress(json.dumps(document).encode(encoding))
            )
            assert_same(import_trips(path, stations=table).instance, lines.instance)
    assert array.trips_used == len(json.loads(case(8, "array.json").read_text()))
    (path := tmp_path / "cut.json").write_text(json.dumps(records)[:-9])
    with pytest.raises(InputError, match=r"cut\.json cannot be read"):
        import_trips(path, stations=table)


@pytest.mark.parametrize(
    "form",
    [
        "POINT({1} {0})",
        "SRID=4326;POINT Z ({1} {0} 12.5)",
        "{{'coordinates': [{1}, {0}], 'type': 'Point'}}",
        '{{"lon": {1}, "lat": {0}}}',
        "{{'latitude': '{0}', 'longitude': '{1}'}}",
        "c({1}, {0})",
        "{0}; {1}",
    ],
)
def test_docked_trips_may_hold_each_position_in_one_cell(form):
    trips = read(15, "jan.csv")
    for side in "start", "end":
        pairs = zip(trips.pop(f"{side}_lat"), trips.pop(f"{side}_lng"), strict=True)
        trips[f"{side}_location"] = [form.format(*pair) for pair in pairs]
    assert where(import_trips(trips)) == where(import_trips(case(15, "jan.csv")))


def test_a_polygon_stands_for_a_point_inside_it():
    assert where(run(1, "od.csv", stations=case(1, "zones.csv"), days=1))["A"] == [-80.095, 40.105]
    assert where(run(10, "od.csv", stations=case(10, "zones.geojson"), days=1))["A"] == [
        8.005,
        50.005,
    ]


def test_docks_by_type_of_vehicle_are_added_up(tmp_path):
    feed = case(17, "station_information.json")
    assert set(run(17, stations=feed).instance.max_docks) == {8}
    older = json.loads(feed.read_text())
    for station in older["data"]["stations"]:
        station.pop("vehicle_docks_capacity", None) or station.pop("vehicle_types_capacity")
        station["vehicle_type_capacity"] = {"bike": 8, "scooter": 3}
    (tmp_path / "feed.json").write_text(json.dumps(older))
    assert set(run(17, stations=tmp_path / "feed.json").instance.max_docks) == {11}


def test_sites_out_of_service_are_left_out_unless_trips_use_them():
    result = run(9)
    assert list(where(result)) == [*"ABC"] and "out of service: X (Ex-Oak)" in notes(result)
    table = read(9, "stations.csv").drop(columns="status")
    for column, sites in (
        ({"Status": ["Active", "Closed", "Active", "Inactive"]}, "ABC"),
        ({"is_installed": [True, True, True, False]}, "ABC"),
        ({"status": ["open", "open", "open", "PLANNED"]}, "ABCX"),
    ):
        assert list(where(run(9, stations=table.assign(**column)))) == [*sites]


def test_on_and_off_are_the_two_ends():
    result = import_trips(case(16, "od.csv"), days=1)
    assert result.trips_used == 126 and result.instance.demand.mean[0, 1] == 11 * 365


def test_one_error_lists_every_problem_with_a_command_that_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    read(5, "od.csv").set_axis(["p q", "r", "trips"], axis=1).to_csv("od.csv", index=False)
    table = read(5, "stations.csv").assign(lat=[50.001, 50.012, 50.003], lon=[8.001, 8.002, 8.023])
    table.set_axis(["id", "north", "east"], axis=1).to_csv("docks.csv", index=False)
    line = ["import-trips", "od.csv", "--stations", "docks.csv", "--out", "city"]
    failed = CliRunner().invoke(main, line)
    assert failed.exit_code == 2 and failed.stderr.count("The header is: p q, r, trips") == 1
    for missing in "latitude", "longitude", "start station", "end station", "--days N":
        assert missing in failed.stderr
    assert CliRunner().invoke(main, shlex.split(failed.stderr.splitlines()[-1])[1:]).exit_code == 0
    assert bsslab.load("city").sites.coordinates[0].tolist() == [8.001, 50.001]

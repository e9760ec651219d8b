"""Faults that operators' files show, each with its right result and its siblings.

The files in `faults/` are synthetic.
"""

import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bsslab import InputError, import_trips

FAULTS = Path(__file__).parent / "faults"
TRIPS, STATIONS = FAULTS / "common/trips.csv", FAULTS / "common/stations.csv"


def case(number, name="trips.csv"):
    return next(FAULTS.glob(f"{number:02}-*")) / name


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def run(trips=TRIPS, stations=STATIONS, **options):
    return import_trips(trips, stations=stations, **options)


def daily(result):
    return round(result.instance.demand.mean.sum() / 365, 9)


def notes(result):
    return " ".join(result.notes)


def test_overlapping_files_count_a_trip_once():
    files = [case(1, "first.csv"), case(1, "second.csv")]
    result = run(files)
    assert (result.trips_used, result.dropped["duplicate"]) == (16, 8)
    first, second = map(read, files)
    resaved = second.iloc[:, ::-1].assign(**{"Return Time": "", "Pass": "day"})
    resaved["Checkout Date"] = pd.to_datetime(second["Checkout Date"]).dt.strftime("%Y-%m-%d")
    assert run([first, resaved]).trips_used == 16
    assert run([first, second.assign(Bike="9" + second["Bike"])]).trips_used == 24
    assert run(pd.concat([first, second])).trips_used == 16
    hourly = pd.concat([first, second]).replace(r":\d\d ", ":00 ", regex=True)
    assert run(hourly).trips_used == 24  # a bike can make a trip twice in an hour


def test_without_bikes_only_a_whole_overlap_is_dropped():
    trips = read(TRIPS)
    with_a_friend = pd.concat([trips[:8], trips[6:7]])
    result = run([with_a_friend, pd.concat([trips[4:], trips[6:7], trips[6:7]])])
    assert result.trips_used == 14 and "The files overlap: 5 rows" in notes(result)
    other_riders = trips.assign(end_station=["B", "C", "D", *"CCDBBCDBB"])
    assert run([trips, other_riders]).dropped["duplicate"] == 0
    numbered = [trips.assign(trip_id=range(first, first + 12)) for first in (0, 12)]
    assert run(numbered).trips_used == 24
    assert run(pd.concat([trips] * 2).assign(vehicle="scooter", end_time="23:00")).trips_used == 24


@pytest.mark.parametrize(
    "title",
    ["trips", "Count", "trip_count", "Number of rides", "Count of ride_id", "Anzahl Fahrten", "n"],
)
def test_a_column_counts_trips(title):
    result = run(read(case(2, "counts.csv")).rename(columns={"trips": title}))
    assert (daily(result), result.rows_read, result.trips_used) == (200, 12, 600)
    assert title in notes(result) and result.instance.hours is None


def test_other_numbers_count_nothing_unless_they_are_named():
    counts = read(case(2, "counts.csv")).rename(columns={"trips": "qx"})
    assert daily(run(counts)) == 4 and "If 'qx' counts them" in notes(run(counts))
    assert daily(run(counts, columns={"count": "qx"})) == 200
    for title in "trip_number", "Total duration", "passenger_count", "trips_id":
        assert daily(run(read(TRIPS).assign(**{title: range(5, 17)}))) == 4


def test_counts_by_numbered_row_by_hour_and_by_kind_of_rider():
    counts = read(case(2, "counts.csv")).rename(columns={"trips": "count"})
    hourly = counts.assign(id=range(12), start_time="08:00", end_time="09:00")
    assert daily(run(hourly)) == 200
    assert "If 'qx' counts them" in notes(run(hourly.rename(columns={"count": "qx"})))
    split = counts.drop(columns="count").assign(member_trips=4, casual_trips=1)
    assert daily(run(split.assign(total=5))) == 20
    assert "If 'member_trips' counts them" in notes(run(split))


def test_bad_counts_are_dropped_and_a_day_of_zeros_is_a_day():
    counts = read(case(2, "counts.csv")).assign(trips=[*"0000", "-1", "many", "", *"88888"])
    result = run(counts)
    assert (result.dropped["no count"], result.days) == (7, 3)
    assert daily(result) == pytest.approx(40 / 3)
    with pytest.raises(InputError, match="12 no count"):
        run(counts.assign(trips=""))


def test_totals_by_pair_become_mean_demand():
    with pytest.raises(InputError, match=r"totals in 'volume'.*--days N"):
        run(case(2, "od.csv"))
    result = run(case(2, "od.csv"), days=10)
    assert (daily(result), result.to_dict()["days"]) == (200, 10)
    assert result.instance.demand.listed is None and "as one total" in repr(result)
    with pytest.raises(InputError, match="has dates, which give the days"):
        run(days=10)


def test_a_stray_day_is_partial():
    assert run(case(4)).partial_days == ("2024-04-30",)
    assert daily(run(case(4))) == daily(run(case(4), drop_partial_days=True)) == 36
    assert daily(run(case(4), drop_partial_days=False)) < 30


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%d %H:%M"])
def test_stray_days_are_distinguished_from_a_quiet_season_and_from_a_storm(form):
    counts = pd.Series(np.geomspace(12, 400, 90).round(), pd.date_range("2024-01-01", periods=90))
    counts["2024-03-10"] = 3
    strays = ["2023-11-05", "2024-03-31", "2024-04-01"]
    counts = pd.concat([counts, pd.Series(3, pd.to_datetime(strays))])
    starts = [day + pd.to_timedelta(np.linspace(6, 23, int(n)), "h") for day, n in counts.items()]
    trips = pd.DataFrame({"start": pd.Series(np.concatenate(starts)).dt.strftime(form)})
    assert run(trips.assign(origin="A", destination="B")).partial_days == tuple(strays)


@pytest.mark.parametrize(
    "title",
    [
        *("# of Racks", "Total docks", "Dock Count", "Number of Docks", "bike_stands", "nbDocks"),
        *("docks_count", "Docking points", "total_bases", "Stellplätze", "slots", "max_docks"),
        *("Installed docks", "Capacité de la station", "totalSlotNumber", "Max bikes", "Size"),
        *("current_dockcount", "parking_spots", "cap"),
    ],
)
def test_capacities_are_found(title):
    table = read(case(5, "racks.csv")).rename(columns={"# of Racks": title})
    table.insert(1, "empty_docks", 3)
    table.insert(1, "numDocksAvailable", 4)
    instance = run(stations=table).instance
    assert instance.max_docks.tolist() == [11, 15, 19, 23]
    assert instance.today.docks.tolist() == [11, 15, 19, 23]


def test_the_likeliest_of_several_columns_is_the_capacity():
    table = read(STATIONS).assign(**{"Lot size": 500})
    for two_keys, docks in (
        ({}, 30),
        ({"install_dockcount": 9, "current_dockcount": 12}, 12),
        ({"docks": 3, "capacity": 12}, 12),
    ):
        assert set(run(stations=table.assign(**two_keys)).instance.max_docks) == {docks}


def test_latitude_and_longitude_take_priority_over_x_and_y(assert_same):
    table = read(STATIONS).assign(X=890_555.9, Y=6_446_275.8).iloc[:, ::-1]
    assert_same(run(stations=table).instance, run().instance)


def test_a_lack_of_capacities_is_noted():
    assert "capacit" not in notes(run(stations=case(5, "total-docks.csv")))
    assert "No column of stations.csv holds capacities" in notes(run())
    some = read(case(5, "racks.csv")).replace({"11": "", "15": "0"})
    assert "2 of 4 sites have no known capacity" in notes(run(stations=some))


def test_two_cities_are_named_and_one_is_picked():
    files = case(6), case(6, "stations.csv")
    with pytest.raises(InputError, match=r"2 separate systems.* A at 50.00,8.00; .* a2 .*--near"):
        run(*files)
    for near, first in ("a2", "a2"), ("52.5,12.6", "a2"), ("D", "A"):
        result = run(*files, near=near)
        assert (result.trips_used, result.dropped["other system"]) == (12, 12)
        assert result.instance.sites.ids[0] == first and len(result.instance.sites) == 4
    for near, message in (
        ("a3", "Did you mean 'a2'|give a station"),
        ("12.6,52.5", "latitude first"),
    ):
        with pytest.raises(InputError, match=message):
            run(*files, near=near)


def test_separate_towns_are_kept_and_noted_unless_riders_join_them():
    trips, table = read(case(6)), pd.read_csv(case(6, "stations.csv"))
    table.loc[4:, ["lat", "lon"]] -= np.array([2.1, 4.6])
    assert "2 separate systems" in notes(run(trips, table))
    trips.loc[0, "end_station"] = "a2"
    assert "separate" not in notes(run(trips, table))


def test_two_cities_that_use_the_same_ids_are_two_systems():
    here = pd.read_csv(case(7))
    there = here.assign(start_lat=here["start_lat"] + 3, end_lat=here["end_lat"] + 3)
    with pytest.raises(InputError, match="2 separate systems"):
        import_trips([here, there])
    assert import_trips([here, there], near="50,8").trips_used == 12


def test_a_table_that_disagrees_with_the_trips_is_refused():
    with pytest.raises(InputError, match="latitude and longitude swapped"):
        run(case(7), case(7, "stations.csv"))
    mend = {"station_lat": "LONGITUDE", "station_lon": "LATITUDE"}
    assert run(case(7), case(7, "stations.csv"), columns=mend).trips_used == 12
    table = pd.read_csv(STATIONS)
    for wrong in table.assign(lon=-table["lon"]), table.assign(lat=table["lat"] + 0.03):
        with pytest.raises(InputError, match="disagree on where 4 stations are"):
            run(case(7), wrong)
    with pytest.raises(InputError, match="latitude and longitude swapped"):
        run(stations=table.assign(lat=table["lon"] - 130, lon=table["lat"]))


def test_one_swapped_row_does_not_move_its_station():
    table = pd.read_csv(STATIONS)
    table.loc[0, ["lat", "lon"]] = 8.0, 50.0
    result = run(case(7), table)
    assert result.instance.sites.coordinates[0].tolist() == [8, 50] and result.trips_used == 12
    assert "position was used: A. Latitude and longitude look swapped" in notes(result)


def test_geojson_points_are_a_station_table(tmp_path, assert_same):
    assert_same(run(stations=case(9, "sites.geojson")).instance, run().instance)
    features = json.loads(case(9, "sites.geojson").read_text())["features"]
    for feature in features:
        feature["id"] = feature["properties"]["id"]
        feature["properties"] = {"docks": 9, "x": 450_000, "y": 5_500_000, "tags": ["a"]}
    features.append({"id": "park", "properties": None, "geometry": {"type": "Polygon"}})
    path = tmp_path / "sites.json"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = run(stations=path)
    assert result.instance.max_docks.tolist() == [9] * 4 and "of a trip: park" in notes(result)
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features[-1:]}))
    with pytest.raises(InputError, match="no column looks like the latitude"):
        run(stations=path)


def test_a_site_that_no_trip_uses_is_a_candidate():
    instance = run(stations=case(10, "stations.csv")).instance
    assert instance.sites.ids == (*"ABCD", "NEW") and instance.origins.ids == (*"ABCD",)
    assert instance.status[-1] == "candidate"
    assert instance.today.exists.tolist() == [True] * 4 + [False]


def test_proposed_sites_need_no_station_table_and_never_replace_a_station():
    proposed = pd.DataFrame({"id": ["A", "N", "S"], "lat": [50.005, 50.02, 8], "lon": [8, 8, 50]})
    result = run(sites=proposed)
    assert result.instance.sites.ids == (*"ABCD", "N", "new-A")
    assert "of a trip: S. Latitude and longitude look swapped" in notes(result)
    assert run(case(7), proposed[1:]).instance.sites.ids == (*"ABCDN",)
    assert run(sites=proposed[["lat", "lon"]][:1]).instance.sites.ids[-1] == "site1"
    with pytest.raises(InputError, match="look swapped"):
        run(sites=proposed[2:])


def test_a_terminal_is_the_id_of_a_station():
    sites = run(case(11, "terminal.csv")).instance.sites
    assert (sites.ids[0], sites.names[0]) == ("A", "A Street")
    unrelated = read(case(11, "terminal.csv")).assign(**{"Start terminal": "north"})
    with pytest.raises(InputError, match="start_station could be"):
        run(unrelated)


def test_a_missing_header_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no-header\.csv: the header row is missing"):
        run(stations=case(11, "no-header.csv"))
    (tmp_path / "rest.csv").write_text(TRIPS.read_text().split("\n", 1)[1])
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(TRIPS, "first.csv")
        archive.write(tmp_path / "rest.csv", "rest.csv")
    for name in "rest.csv", "all.zip":
        with pytest.raises(InputError, match=r"rest\.csv: the header row is missing"):
            run(tmp_path / name)


def test_a_station_table_may_call_its_positions_starts(assert_same):
    assert_same(run(stations=case(11, "start-lat.csv")).instance, run().instance)


@pytest.mark.parametrize(
    "form",
    [
        *("({lat}, {lon})", "{lat},{lon}", "POINT ({lon} {lat})"),
        "{{'type': 'Point', 'coordinates': [{lon}, {lat}]}}",
    ],
)
def test_one_column_may_hold_both_coordinates(form, assert_same):
    table = read(STATIONS)
    places = [form.format(**row) for row in table.to_dict("records")]
    assert_same(run(stations=table[["id"]].assign(Location=places)).instance, run().instance)
    dockless = import_trips(read(TRIPS).replace(dict(zip(table["id"], places, strict=True))))
    assert sorted(dockless.instance.sites.coordinates.tolist()) == sorted(
        run().instance.sites.coordinates.tolist()
    )


def test_names_agree_with_or_without_their_district():
    trips, table = pd.read_csv(case(12), sep=";"), read(case(12, "stations.csv"))
    assert "agree" not in notes(run(trips, table))
    assert "agree" not in notes(
        run(trips, table.assign(name="07 - " + table["name"] + " Old Town"))
    )
    assert run(trips.filter(regex="Date|Name"), table).trips_used == 12
    assert "Only 0 of 4 names agree" in notes(run(trips, table.assign(name=table["id"] + " Road")))


def test_spellings_of_one_listed_station_are_one_station():
    table, trips = read(case(12, "stations.csv")), read(TRIPS)
    trips["start_station"] = "07 - " + trips["start_station"] + " Street"
    trips["end_station"] += " Street (7)"
    instance = run(trips, table).instance
    assert len(instance.sites) == 4 and (instance.demand.mean == run().instance.demand.mean).all()


def test_spreadsheet_serials_are_dates_and_clocks():
    serials = pd.read_csv(case(13))
    days, clocks = np.divmod(serials["start_time"], 1)
    for trips in (
        case(13),
        serials.assign(start_time=serials["start_time"].astype(str).str.replace(".", ",")),
        serials.rename(columns={"start_time": "Departure"}),
        serials.assign(start_date=days, start_time=clocks),
        serials.drop(columns="start_time").assign(date=days, hour=(clocks * 24).round()),
    ):
        instance = run(trips).instance
        assert instance.demand.listed.names == ("2024-05-13", "2024-05-14", "2024-05-15")
        assert set(instance.hours.hour) == {7, 11, 15, 19}
    assert run(pd.concat([serials] * 2)).trips_used == 24  # the fraction identifies no trip


def test_five_digit_ids_are_not_dates():
    ids = {key: str(31200 + number) for number, key in enumerate("ABCD")}
    trips = read(TRIPS).replace(ids).set_axis(["when", "from", "to"], axis=1)
    assert run(trips, read(STATIONS).replace(ids)).trips_used == 12
    trips["to"] = trips["to"].map(lambda key: f"{int(key):.4E}")
    assert run(trips, read(STATIONS).replace(ids)).trips_used == 12


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_hidden_sheets_are_not_read(state, tmp_path):
    trips, path = read(TRIPS), tmp_path / "trips.xlsx"
    with pd.ExcelWriter(path) as writer:
        trips.replace("A", "C").to_excel(writer, sheet_name="old", index=False)
        trips.to_excel(writer, sheet_name="trips", index=False)
    book = openpyxl.load_workbook(path)
    book.active, book["old"].sheet_state = 1, state
    book.save(path)
    result = run(path)
    assert result.rows_read == 12 and "sheet old is hidden" in notes(result)

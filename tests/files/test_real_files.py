"""Operators' own files, where they are at hand."""

import json

import pandas as pd
import pytest

from bsslab import InputError
from bsslab.files import import_trips


@pytest.mark.parametrize(
    ("files", "stations", "rows", "dropped"),
    [
        ("edinburgh/20190[4-7].csv", None, 46_480, {"duplicate": 1}),
        ("edinburgh/201903.csv", None, 6_549, {"duplicate": 660, "far outlier": 3}),
        ("washington/*.zip", None, 177_575, {"no station": 177_575 - 150_510}),
        ("jc_lyft_202102.csv", None, 4_881, {"no station": 68}),
        ("bergen_202412.csv", None, 4_424, {}),
        ("helsinki_202105.csv", "helsinki_stations.csv", 5_000, {"no coordinates": 0}),
        ("capital_2017q1.csv", "capital_stations.csv", 200, {"no coordinates": 0}),
        ("divvy_2016.csv", "divvy_2016_stations.csv", 200, {"no coordinates": 0}),
        ("hubway_201604.csv", None, 200, {}),
        ("london_2016.csv", "london_stations.csv", 200, {"no coordinates": 11}),
        ("la_metro_2017q1.csv", None, 200, {"no coordinates": 2}),
        ("baywheels_semicolon_201911.csv", None, 1, {}),
        ("bluebikes_lyft_202401.csv", None, 6, {}),
    ],
)
def test_each_export_imports(files, stations, rows, dropped, shared):
    folder = shared / "data" / "trips"
    result = import_trips(
        sorted(folder.glob(files)),
        stations=stations and folder / stations,
        day_first=files.startswith("london") or None,
    )
    assert result.rows_read == rows == result.trips_used + sum(result.dropped.values())
    assert dropped.items() <= result.dropped.items()


@pytest.mark.parametrize(
    ("name", "message"),
    [("oslo_202001_header_only.csv", "no trips"), ("london_2016.csv", "ambiguous.*--day-first")],
)
def test_exports_that_need_a_message(name, message, shared):
    with pytest.raises(InputError, match=message):
        import_trips(shared / "data" / "trips" / name)


@pytest.mark.parametrize("name", ["bixi_v1", "vienna_v2.3", "capcotentin_v3.0"])
def test_each_feed_places_synthetic_trips(name, shared):
    feed = shared / "data" / "gbfs" / f"{name}_station_information.json"
    stations = json.loads(feed.read_bytes())["data"]["stations"]
    ids = [station["station_id"] for station in stations]
    trips = pd.DataFrame({"start": "2024-05-01 10:00", "from": ids, "to": ids[1:] + ids[:1]})
    sites = import_trips(trips, stations=feed).instance.sites
    assert set(sites.ids) == {station["station_id"] for station in stations if station["lat"]}

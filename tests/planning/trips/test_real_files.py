"""Operators' own files, where they are available."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from bsslab import InputError, solve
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


def raw_trips(path):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            path = io.BytesIO(archive.read(path.with_suffix(".csv").name))
    trips = pd.read_csv(path, dtype={"start_station_id": str, "end_station_id": str})
    trips.columns = trips.columns.str.replace("station_latitude", "lat")
    trips.columns = trips.columns.str.replace("station_longitude", "lng")
    return trips


@pytest.mark.slow
@pytest.mark.parametrize("files", ["edinburgh/20190[4-7].csv", "washington/*.zip"])
def test_a_real_citys_walk_and_coverage_match_a_direct_count(files, shared, metres):
    paths = sorted((shared / "data" / "trips").glob(files))
    imported = import_trips(paths)
    solution = solve(imported.instance)
    trips = pd.concat(map(raw_trips, paths)).drop_duplicates()
    ends = (trips.filter(regex=f"{side}_(station_id|lat|lng)") for side in ("start", "end"))
    seen = pd.concat(end.set_axis(["id", "lat", "lon"], axis=1) for end in ends)
    stations = seen.groupby("id").median()
    fields = ["start_station_id", "end_station_id", "pick_up", "drop_off"]
    routes = pd.concat(
        pd.DataFrame(plan["routes"], columns=fields).assign(day=plan["scenario"])
        for plan in solution.to_dict()["plans"]
    )
    rides = trips.assign(day=trips["started_at"].str[:10]).merge(routes)
    start, end, pick_up, drop_off = (stations.loc[rides[field]].to_numpy().T for field in fields)
    first, last = metres(*start, *pick_up), metres(*end, *drop_off)
    assert len(rides) == imported.trips_used
    reported = solution.evaluation
    assert reported.mean_walk == pytest.approx(np.mean(first + last), abs=0.05)
    assert reported.covered_share == pytest.approx(np.mean((first <= 400) & (last <= 400)), 1e-4)

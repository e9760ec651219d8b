"""Operators' own files, where they are available."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from bsslab import InputError, solve
from bsslab.files import import_trips

RENUMBERED = {"edinburgh/20190[4-7].csv": {"888": "1017", "352": "1025"}}
LYFT = "started_at start_station_id end_station_id"
EXPORTS = [  # files, stations, the columns to count by, and stations that have no usable position
    ("edinburgh/20190[4-7].csv", None, LYFT, []),
    ("edinburgh/201903.csv", None, LYFT, ["280"]),
    ("washington/*.zip", None, LYFT, ["MTL-ECO5-03"]),
    ("jc_lyft_202102.csv", None, LYFT, []),
    ("bergen_202412.csv", None, LYFT, []),
    ("helsinki_202105.csv", "helsinki_stations.csv", (0, 2, 4), []),
    ("capital_2017q1.csv", "capital_stations.csv", (1, 3, 5), []),
    ("divvy_2016.csv", "divvy_2016_stations.csv", "starttime from_station_id to_station_id", []),
    ("hubway_201604.csv", None, (1, 3, 7), []),
    (
        "london_2016.csv",
        "london_stations.csv",
        (6, 7, 4),
        ["149", "237", "434", "439", "498", "569"],
    ),
    ("la_metro_2017q1.csv", None, "start_time start_station_id end_station_id", ["3000"]),
    ("baywheels_semicolon_201911.csv", None, "start_time start_station_id end_station_id", []),
    ("bluebikes_lyft_202401.csv", None, LYFT, []),
    ("../busy/guadalajara_202606.csv.gz", "../busy/guadalajara_stations.csv", (0, 2, 3), []),
]


@pytest.mark.parametrize(("files", "stations", "fields", "unplaced"), EXPORTS)
def test_each_export_agrees_with_a_plain_recount(files, stations, fields, unplaced, shared):
    folder = shared / "data" / "trips"
    paths = sorted(folder.glob(files))
    result = import_trips(
        paths,
        stations=stations and folder / stations,
        day_first=files.startswith("london") or None,
        drop_partial_days=False,
    )
    raw = pd.concat(map(raw_trips, paths))
    assert result.rows_read == len(raw) == result.trips_used + sum(result.dropped.values())
    fields = fields.split() if isinstance(fields, str) else raw.columns[list(fields)]
    if files.startswith("edinburgh"):  # its times have microseconds, so they identify a trip
        raw = raw.drop_duplicates([*fields, "ended_at"])
    trips = raw[fields].set_axis(["time", "start", "end"], axis=1).dropna()
    trips = trips[~trips.isin(unplaced).any(axis=1)].replace(RENUMBERED.get(files, {}))
    counted = trips.query("start != end").value_counts(["start", "end"])
    ids, demand = result.instance.origins.ids, result.instance.demand.mean * result.days / 365
    imported = {(ids[o], ids[g]): round(demand[o, g]) for o, g in np.argwhere(demand)}
    assert imported == counted.to_dict()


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
    trips = pd.read_csv(path, dtype=str, sep=";" if "semicolon" in str(path) else ",")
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
    trips = trips.replace(RENUMBERED.get(files, {}))
    ends = (trips.filter(regex=f"{side}_(station_id|lat|lng)") for side in ("start", "end"))
    seen = pd.concat(end.set_axis(["id", "lat", "lon"], axis=1) for end in ends)
    stations = seen.astype({"lat": float, "lon": float}).groupby("id").median()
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

"""Damaged files give a result or an InputError, and never another exception."""

import io
import json
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bsslab import Design, InputError, Instance
from bsslab.files import import_trips, load, load_design, save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)

SCRAPS = [
    *(bytes([byte]) for byte in b',;\t"\n\r\0\xff\xe9 -.09[]{}=:/'),
    *(b"", b"nan", b"1e999", b"9" * 400, b"1,234", b"null", b"true", b"\xef\xbb\xbf", b"station"),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9973), st.sampled_from([0, 0, 1, 2, 7, 40, 9999]), st.sampled_from(SCRAPS)
    ),
    min_size=1,
    max_size=4,
)
TRIPS = (
    b"ride_id,started_at,start_station_id,start_station_name,start_lat,start_lng,end_station_id\n"
    b"a,2024-05-13 08:05:00.5+01:00,1,Quay,55.95,-3.2,2\nb,13/05/2024 9:00 PM,2,Mill,55.96,-3.1,3\n"
    b"c,1715600000000,3,Park,55.94,-3.15,1\n"
)
STATIONS = b"id,name,lat,lon,capacity\n1,Quay,55.95,-3.2,10\n2,Mill,55.96,-3.1,0\n"
FEED = {
    "data": {"stations": [{"station_id": 1, "name": [{"text": "Q"}], "lat": 55.9, "lon": -3.1}]}
}


def damaged(data, edits):
    for position, length, scrap in edits:
        start = position * 31 % (len(data) + 1)
        data = data[:start] + scrap + data[start + length :]
    return data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


@pytest.fixture(scope="module")
def book(town, folder):
    return save(load(town()), folder / "clean.xlsx")


@seeded
@given(which=st.integers(0, 8), edits=EDITS)
def test_instance_folders(town, town_files, which, edits):
    files = {name.partition(".")[0]: content for name, content in town_files.items()}
    files["scenarios"] = "scenario,origin,destination,trips,probability\na,o1,g1,1,.5\nb,o2,g1,2,.5"
    files["origins"] = "origin,name,lat,lon\no1,Quay,55.9,-3.2\no2,Mill,55.8,-3.1\n"
    name = sorted(files)[which]
    changes = {"demand": None} if name == "scenarios" else {}
    with suppress(InputError):
        assert isinstance(
            load(town(**changes, **{name: damaged(files[name].encode(), edits)})), Instance
        )


@settings(seeded, max_examples=40)
@given(which=st.integers(0, 30), edits=EDITS)
def test_workbooks(book, folder, which, edits):
    with zipfile.ZipFile(book) as clean, zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for number, name in enumerate(clean.namelist()):
            copy.writestr(name, damaged(clean.read(name), edits if number == which else []))
        whole = which >= len(clean.namelist())
    (folder / "book.xlsx").write_bytes(damaged(buffer.getvalue(), edits if whole else []))
    with suppress(InputError):
        assert isinstance(load(folder / "book.xlsx"), Instance)


@seeded
@given(which=st.sampled_from(["trips", "trips", "zip", "table", "feed"]), edits=EDITS)
def test_trips_and_stations(folder, which, edits):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("trips.csv"), TRIPS, zipfile.ZIP_DEFLATED)
    files = {"trips": TRIPS, "zip": buffer.getvalue(), "table": STATIONS}
    files["feed"] = json.dumps(FEED).encode()
    for name, content in files.items():
        (folder / name).write_bytes(damaged(content, edits if name == which else []))
    with suppress(InputError):
        result = import_trips(
            folder / ("zip" if which == "zip" else "trips"),
            stations=folder / which if which in ("table", "feed") else None,
            timezone="Europe/London",
        )
        assert result.rows_read == result.trips_used + sum(result.dropped.values())
        assert result.instance.demand.listed.trips.sum() == 365 * result.trips_used


@seeded
@given(edits=EDITS)
def test_designs(folder, edits):
    clean = b'{"format": 1, "open_stations": ["a", "b"], "lanes": [["a", "b"]], "docks": {"a": 1}}'
    (folder / "design.json").write_bytes(damaged(clean, edits))
    with suppress(InputError):
        assert isinstance(load_design(folder / "design.json"), Design)

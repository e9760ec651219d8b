"""Importing trips. Every record here is synthetic; only the headers imitate real exports."""

import gzip
import io
import json
import threading
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from bsslab import InputError
from bsslab._support.progress import Cancelled
from bsslab.files import import_trips, load, save, text
from bsslab.planning.trips import sources

PLACES = {
    "11": ("Quay", 55.95, -3.2),
    "12": ("Mill", 55.96, -3.18),
    "13": ("Park", 55.94, -3.15),
    "14": ("Far Away", 53.4, -2.98),
    "15": ("Depot", 0, 0),
    "": ("", "", ""),
}
TRIPS = [("13 08:05", "11", "12"), ("13 17:30", "11", "12"), ("13 23:30", "12", "13"),
         ("14 07:00", "11", "13"), ("14 19:00", "13", "13")]  # fmt: skip
FLOWS = {("13", "Quay", "Mill"): 2, ("13", "Mill", "Park"): 1, ("14", "Quay", "Park"): 1}
HEADER = "started_at,start_station_id,start_station_name,start_lat,start_lng,"
HEADER += "end_station_id,end_station_name,end_lat,end_lng"
ROW = "{t},{a},{A},{ay},{ax},{b},{B},{by},{bx}"
TABLE = pd.DataFrame(
    [(k, *PLACES[k]) for k in ("11", "12", "13")], columns=["id", "name", "lat", "lon"]
)


def records(header=HEADER, row=ROW, trips=TRIPS):
    lines = [header]
    for number, (when, a, b) in enumerate(trips):
        start = datetime.strptime(f"2024-05-{when}", "%Y-%m-%d %H:%M")
        fields = {"n": 900 + number, "t": start, "e": start + timedelta(minutes=9), "a": a, "b": b}
        fields["ms"] = int(start.replace(tzinfo=UTC).timestamp()) * 1000
        fields |= dict(zip(["A", "ay", "ax", "B", "by", "bx"], PLACES[a] + PLACES[b], strict=True))
        lines.append(row.format(**fields))
    return "\n".join(lines) + "\n"


def flows(result):
    listed, names = result.instance.demand.listed, result.instance.origins.names
    assert result.rows_read == result.trips_used + sum(result.dropped.values())
    return {
        (listed.names[i][-2:], names[o], names[g]): listed.trips[i, o, g] / 365
        for i, o, g in np.argwhere(listed.trips)
    }


def dropped(result):
    return {reason: rows for reason, rows in result.dropped.items() if rows}


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(content, name=None):
        path = tmp_path / (name or f"trips{len(list(tmp_path.iterdir()))}.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


LAYOUTS = {
    "tripduration,starttime,stoptime,start station id,start station name,end station id,"
    "end station name,bikeid,usertype,birth year,gender":
        "540,{t:%m/%d/%Y %H:%M:%S},{e:%m/%d/%Y %H:%M:%S},{a},{A} ,{b},{B},7,Subscriber,\\N,0",
    "Trip Id,Trip  Duration,Start Station Id,Start Time,Start Station Name,End Station Id,"
    "End Time,End Station Name,Bike Id,User Type":
        "{n},540,{a},{t:%m/%d/%Y %I:%M %p},{A},{b}.0,{e:%m/%d/%Y %H:%M},{B},7,Annual Member",
    "trip_id,trip_start_time,trip_stop_time,trip_duration_seconds,from_station_name,"
    "to_station_name,user_type": "{n},{t},{e},540,{A},{B},Member",
    "STARTSTATIONNAME,STARTSTATIONARRONDISSEMENT,STARTSTATIONLATITUDE,STARTSTATIONLONGITUDE,"
    "ENDSTATIONNAME,ENDSTATIONARRONDISSEMENT,ENDSTATIONLATITUDE,ENDSTATIONLONGITUDE,STARTTIMEMS,"
    "ENDTIMEMS": "{A},Centre,{ay},{ax},{B},Centre,{by},{bx},{ms},{ms}",
    "start_date,emplacement_pk_start,end_date,emplacement_pk_end,duration_sec,is_member":
        "{t},{a},{e},{b},540,1",
    "Number,Start date,Start station number,Start station,End date,End station number,"
    "End station,Bike number,Bike model,Total duration,Total duration (ms)":
        "{n},{t:%Y-%m-%d %H:%M},0000{a},{A},{e:%Y-%m-%d %H:%M},0000{b},{B},7,CLASSIC,9m 0s,540000",
    "Rental Id,Duration,Bike Id,End Date,EndStation Name,Start Date,StartStation Id,"
    "StartStation Name": "{n},540,7,{e:%d/%m/%Y %H:%M},{B},{t:%d/%m/%Y %H:%M},{a},{A}",
    "Genero_Usuario,Edad_Usuario,Bici,Ciclo_Estacion_Retiro,Fecha_Retiro,Hora_Retiro,"
    "Ciclo_EstacionArribo,Fecha Arribo,Hora_Arribo":
        "F,30,7,0{a},{t:%d/%m/%Y},{t:%H:%M:%S},{b},{e:%d/%m/%Y},{e:%H:%M:%S}",
    "Viaje_Id,Usuario_Id,Genero,Inicio_del_viaje,Fin_del_viaje,Origen_Id,Destino_Id":
        "{n},5,F,{t},{e},{a},{b}",
    "id_recorrido,fecha_origen_recorrido,id_estacion_origen,direccion_estacion_origen,"
    "fecha_destino_recorrido,id_estacion_destino": "{n},{t},{a},1 High St,{e},{b}",
    "fecha;idBike;unlock_date;lock_date;station_unlock;dock_unlock;unlock_station_name;"
    "station_lock;dock_lock;lock_station_name": "{t:%Y-%m-%d};7;{t};{e};{a};1;{A};{b};2;{B}",
    "Departure,Return,Departure station id,Return station id,Duration (sec.)":
        "{t:%Y-%m-%dT%H:%M:%S},{e:%Y-%m-%dT%H:%M:%S},{a},{b},540",
    "Fahrt-Nr;Startzeit;Endzeit;Startstation;Zielstation": "{n};{t:%d.%m.%Y %H:%M};{e};{A};{B}",
    "Ausleihdatum;Ausleihstation;Rückgabestation": "{t.day}. Mai 2024;{A};{B}",
    "Row;STARTTIME;ENDTIME;RENTAL_IS_STATION;RENTAL_STATION_NAME;RETURN_IS_STATION;"
    "RETURN_STATION_NAME": "{n};{t};{e};1;{A};1;{B}",
    "Date de départ;Heure de départ;Station de départ;Station d'arrivée":
        "{t:%d/%m/%y};{t:%Hh%M};{A};{B}",
    "Starttid\tSluttid\tFrån station\tTill station": "{t:%Y-%m-%d %H.%M}\t{e}\t{a}\t{b}",
    "Start stasjon,Start tidspunkt,Slutt stasjon": "{a},{t} +0200,{b}",
    "TripId,UserZip,CheckoutKioskName,ReturnKioskName,CheckoutDateLocal,CheckoutTimeLocal,Updated":
        "{n},12345,{A},{B},{t:%Y-%m-%d},{t:%H:%M:%S},2025-01-01 10:00",
    "01 - Rental Details Rental ID,01 - Rental Details Local Start Time,"
    "03 - Rental Start Station ID,02 - Rental End Station ID": "{n},{t},{a},{b}",
    "Pick-up station,Drop-off station,Pick-up time": "{A},{B},{t}",
    "Check Out Kiosk,Check In Kiosk,Check Out Time": "{A},{B},{t}",
    "date,o,d,n": "{t:%Y-%m-%d},{a},{b},1",
    "UID wynajmu,Data wynajmu,Data zwrotu,Stacja wynajmu,Stacja zwrotu": "{n},{t},{e},{A},{B}",
    "Time out,Station out,Time in,Station in": "{t},{A},{e},{B}",
    "Borrow time,Borrow site,Return time,Return site": "{t},{A},{e},{B}",
    "from_stop_id,to_stop_id,departure_time": "{a},{b},{t}",
    "Start point,End point,Start time": "{A},{B},{t}",
    "Entlehnzeitpunkt;Entlehnstation;Rückgabestation": "{t};{A};{B}",
    "Data_prelievo;Stazione_prelievo;Stazione_restituzione": "{t};{A};{B}",
    "when,from,to": "{t:%a %d-%b-%Y %H:%M},{a},{b}",
}  # fmt: skip


@pytest.mark.parametrize("header", LAYOUTS, ids=range(len(LAYOUTS)))
def test_columns_are_found_by_meaning(header, file):
    assert flows(import_trips(file(records(header, LAYOUTS[header])), stations=TABLE)) == FLOWS


def test_files_with_different_headers_share_their_stations(file):
    files = [file(records(header, row)) for header, row in LAYOUTS.items()]
    result = import_trips([file(records()), *files], stations=TABLE)
    assert len(result.instance.sites) == 3
    assert flows(result).keys() == FLOWS.keys()


def test_the_instance_is_ready_to_solve_and_to_save(file, tmp_path, assert_same):
    result = import_trips(file(records(HEADER + ",rider_email", ROW + ",x@example.org"), "may.csv"))
    instance = result.instance
    assert (instance.name, instance.formulation, instance.currency) == ("may", "strategic", "")
    assert "illustrative" in instance.source and "start_time=started_at" in repr(result)
    assert instance.sites.ids == ("11", "12", "13")
    assert instance.sites.coordinates[0].tolist() == [-3.2, 55.95]
    assert_same(load(save(instance, tmp_path / "out")), instance)
    assert not any("example.org" in path.read_text() for path in (tmp_path / "out").iterdir())


def test_columns_can_be_named(file):
    path = file(records("c1,c2,c3", "{t},{a},{b}"))
    with pytest.raises(InputError, match="--column start_station=NAME"):
        import_trips(path, stations=TABLE)
    columns = {"start_station": "c2", "end_station": "C3"}
    assert flows(import_trips(path, stations=TABLE, columns=columns)) == FLOWS
    with pytest.raises(InputError, match="has no column 'c9' for end_station"):
        import_trips(path, stations=TABLE, columns=columns | {"end_station": "c9"})
    with pytest.raises(InputError, match="Did you mean 'start_time'"):
        import_trips(path, columns={"starttime": "c1"})
    with pytest.raises(InputError, match="start_time could be 'started_at' or 'start_time'"):
        import_trips(file(records(HEADER + ",start_time", ROW + ",{e}")))


def test_every_dropped_row_has_a_reason(file):
    odd = [("14 09:00", "11", end) for end in ("14", "15", "")]
    content = records(trips=TRIPS + odd) + "soon,11,,,,12,,,\n" + "1," * 12 + "\n"
    result = import_trips(file(content))
    assert flows(result) == FLOWS
    reasons = "same zone", "far outlier", "no coordinates", "no station", "no time", "malformed"
    assert dropped(result) == dict.fromkeys(reasons, 1)
    assert "14 (Far Away)" in repr(result) and "15 (Depot)" in repr(result)


@pytest.mark.parametrize(
    ("header", "row", "duplicates"),
    [
        (HEADER, ROW, 0),
        (HEADER, ROW.replace("{t}", "{t}.000"), 0),
        (HEADER, ROW.replace("{t}", "{t}.250"), 1),
        (HEADER + ",ride_id", ROW + ",{n}", 1),
        (HEADER + ",ride_id", ROW + ",", 0),
        (HEADER + ",user_id", ROW + ",{n}", 0),
    ],
)
def test_equal_rows_are_duplicates_only_if_the_trip_is_identified(header, row, duplicates, file):
    content = records(header, row)
    result = import_trips(file(content + content.splitlines()[1]))
    assert (result.dropped["duplicate"], result.trips_used) == (duplicates, 5 - duplicates)


def test_a_trip_recorded_again_with_other_details_counts_once(file):
    content = records(HEADER + ",ride_id", ROW + ",{n}")
    result = import_trips(file(content + content.splitlines()[1].replace("55.96", "55.9601")))
    assert dropped(result) == {"repeated trip": 1, "same zone": 1}


def test_day_and_month_are_never_guessed(file):
    row = ROW.replace("{t}", "{t:%d/%m/%Y %H:%M}")
    path = file(records(row=row, trips=[("10 08:00", "11", "12")]))
    with pytest.raises(InputError, match=r"row 2: 10/05/2024 08:00 is ambiguous.*--day-first"):
        import_trips(path)
    for day_first, day in (True, "2024-05-10"), (False, "2024-10-05"):
        assert import_trips(path, day_first=day_first).instance.demand.listed.names == (day,)
    telling = file(records(row=row))
    assert import_trips([path, telling]).instance.demand.listed.names[0] == "2024-05-10"
    with pytest.raises(InputError, match="can only be day first"):
        import_trips(telling, day_first=False)
    with pytest.raises(InputError, match="mixes day-first and month-first"):
        import_trips(file(records(row=row).replace("14/05", "05/14")))


def test_the_time_zone_says_where_days_begin(file):
    path = file(records(row=ROW.replace("{t}", "{t}+00:00")))
    assert flows(import_trips(path)) == FLOWS
    assert ("14", "Mill", "Park") in flows(import_trips(path, timezone="Europe/London"))
    in_utc = file(records(HEADER.replace("started_at", "start_time_utc")))
    assert ("14", "Mill", "Park") in flows(import_trips(in_utc, timezone="Europe/London"))
    local = file(records(row=ROW.replace("{t}", "{t} JST")))
    assert flows(import_trips(local, timezone="Asia/Tokyo")) == FLOWS
    with pytest.raises(InputError, match="Did you mean 'Europe/London'"):
        import_trips(path, timezone="Europe/Londn")


def test_empty_and_partial_days_are_reported(file):
    hours = [(day, hour) for day in (13, 14, 17, 18) for hour in range(6, 23)]
    path = file(records(trips=[(f"{d} {h}:00", "11", "12") for d, h in hours if d < 18 or h < 11]))
    result = import_trips(path)
    assert (result.empty_days, result.partial_days) == (
        ("2024-05-15", "2024-05-16"),
        ("2024-05-18",),
    )
    whole = import_trips(path, drop_partial_days=True)
    assert (result.to_dict()["days"], whole.to_dict()["days"]) == (4, 3)
    assert dropped(whole) == {"partial day": 5}


@pytest.mark.filterwarnings("ignore:.*within a zone")
def test_zones_group_near_stations_in_any_row_order(assert_same):
    rng = np.random.default_rng(0)
    lat = np.repeat([50.0, 50.05, 50.1], 4) + rng.normal(0, 1e-3, 12)
    table = pd.DataFrame({"id": range(12), "lat": lat, "lon": 8.5})
    trips = pd.DataFrame(rng.integers(0, 12, (300, 2)), columns=["from", "to"])
    trips["start"] = pd.Timestamp("2024-05-01 10:00")
    result = import_trips(trips, stations=table, zones=3, max_sites=3)
    assert result.dropped["same zone"] == (trips["from"] // 4 == trips["to"] // 4).sum()
    assert [int(site) // 4 for site in result.instance.sites.ids] == [0, 1, 2]
    backwards = import_trips(trips[::-1], stations=table[::-1], zones=3, max_sites=3)
    assert_same(backwards.instance, result.instance)


def test_a_station_that_moved_is_put_at_its_median_position(file):
    result = import_trips(file(records().replace("55.95", "55.99", 1)))
    assert result.instance.sites.coordinates[0, 1] == 55.95
    assert "put at the median: 11 (Quay)" in repr(result)


def test_ids_that_differ_by_zeros_stay_apart_if_the_stations_do(file):
    result = import_trips(file(records().replace(",12,", ",011,")))
    assert result.instance.sites.ids == ("011", "11", "13")


def test_a_station_table_joins_on_the_column_that_matches(file):
    path = file(records("start,from,to", "{t},{a},{b}"))
    table = "\ufeffFID;id;terminal;Nimi;x;y;Kapasiteet\n11;1;013;Park;-3,15;55,94;0\n"
    table += "12;2;011;Quay;-3,2;55,95;12\n13;3;012;Mill;-3,18;55,96;\n"
    result = import_trips(path, stations=file(table))
    assert flows(result) == FLOWS
    assert result.instance.max_docks.tolist() == [12, 30, 30]
    two_keys = file(table.replace("FID", "code"))
    with pytest.raises(InputError, match=r"'code' and 'terminal' match .* station_id=NAME"):
        import_trips(path, stations=two_keys)
    assert flows(import_trips(path, stations=two_keys, columns={"station_id": "terminal"})) == FLOWS
    assert flows(import_trips(file(records()), stations=two_keys)) == FLOWS  # the names decide
    with pytest.raises(InputError, match="no column matches the trips' stations"):
        import_trips(path, stations=TABLE.assign(id=[1, 2, 3]))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_gbfs_feed(version, file):
    stations = [
        {"station_id": key if version == 1 else f"uuid-{key}", "short_name": key}
        | {"name": [{"language": "en", "text": name}] if version == 3 else name}
        | {"lat": lat, "lon": lon}
        | ({"capacity": 18} if key == "11" else {})
        for key, (name, lat, lon) in PLACES.items()
        if key
    ]
    feed = file(json.dumps({"data": {"stations": stations}}), "station_information.json")
    trips = records("start,from,to", "{t},{a},{b}", [*TRIPS, ("14 09:00", "11", "15")])
    result = import_trips(file(trips), stations=feed)
    assert (flows(result), result.dropped["no coordinates"]) == (FLOWS, 1)
    assert result.instance.max_docks.tolist() == [18, 30, 30]


def test_archives_folders_and_workbooks(file, tmp_path):
    plain = "start,from,to", "{t},{a},{b}"
    archive = zipped(
        {
            "2024/first.csv": records(*plain, TRIPS[:2]),
            "2024/rest.zip": zipped({"rest.CSV": records(*plain, TRIPS[2:])}),
            "__MACOSX/2024/._first.csv": b"\0\5\x16\7",
            "2024/june.xlsx": b"PK",
            "README.txt": "Synthetic trips, for a test.",
            "stations.csv": TABLE.to_csv(index=False),
        }
    )
    result = import_trips(file(archive, "year.zip"))
    assert flows(result) == FLOWS and "README.txt was not read as trips" in repr(result)
    assert "june.xlsx was not read" in repr(result)
    assert flows(import_trips(tmp_path)) == FLOWS
    assert flows(import_trips(file(gzip.compress(records().encode()), "t.csv.gz"))) == FLOWS
    frame = pd.read_csv(io.StringIO(records()), parse_dates=["started_at"])
    frame.to_excel(tmp_path / "trips.xlsx", index=False)
    assert flows(import_trips(tmp_path / "trips.xlsx")) == FLOWS
    (tmp_path / "year.zip").unlink()
    assert "trips.xlsx was not read" in repr(import_trips(tmp_path))
    with pd.ExcelWriter(tmp_path / "all.xlsx") as writer:
        pd.read_csv(io.StringIO(records(*plain))).to_excel(writer, sheet_name="may", index=False)
        TABLE.to_excel(writer, sheet_name="Stations", index=False)
    for stations in None, tmp_path / "all.xlsx":
        assert flows(import_trips(tmp_path / "all.xlsx", stations=stations)) == FLOWS
    with pytest.raises(InputError, match=r"cut.zip cannot be read"):
        import_trips(file(archive[:-30], "cut.zip"))


def test_the_unpacked_size_is_limited(file, monkeypatch):
    monkeypatch.setattr(sources, "MAX_TRIP_BYTES", 1_000_000)
    content = records() + "\n" * 2_000_000
    for packed in zipped({"trips.csv": content}), gzip.compress(content.encode()):
        with pytest.raises(InputError, match=r"too large: [12] MB or more unpacked"):
            import_trips(file(packed))


def test_chunks_change_nothing_and_report_progress(file, monkeypatch, assert_same):
    path, events = file(records(trips=TRIPS * 60)), []
    expected = import_trips(path)
    monkeypatch.setattr(text, "BLOCK", 2000)
    assert_same(import_trips(path, progress=events.append).instance, expected.instance)
    assert len(events) > 10 and events[-1].done == events[-1].total
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        import_trips(path, progress=lambda event: cancel.set(), cancel=cancel)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (HEADER, {}, "has a header and no rows. There are no trips"),
        ("", {}, "is empty"),
        (records(trips=TRIPS[-1:]), {}, "too few stations"),
        (records("start,from,to", "{t},{a},{b}"), {}, "No station has coordinates.* --stations"),
        (records("start,start_lat,end_lat", "{t},{ay},{by}"), {}, "dockless trips need start_lat"),
        (records(), {"zones": 1}, "zones is 1; it must be 2 or more"),
        (records(), {"zones": 10**9}, "the limit is 1,500"),
        (records(), {"stations": "absent.csv"}, "Cannot read absent.csv"),
    ],
    ids=range(8),
)
def test_what_cannot_be_imported_says_why(content, options, message, file):
    with pytest.raises(InputError, match=message):
        import_trips(file(content), **options)


def test_a_file_given_twice_is_refused(file):
    with pytest.raises(InputError, match="given twice"):
        import_trips([file(records())] * 2)

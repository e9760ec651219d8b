"""Reading a list of stations or sites: a table, a GBFS feed or GeoJSON points."""

from pathlib import Path
from typing import Any

import pandas as pd

from bsslab._support.checks import InputError
from bsslab.files import reader, workbook
from bsslab.files.atomic import as_path, explained
from bsslab.files.table import Table, plain
from bsslab.files.text import read_json
from bsslab.planning.trips.sources import Given, stream_chunks
from bsslab.planning.trips.words import is_header, meanings

MAX_STATION_ROWS = 200_000
_GBFS_FIELDS = (
    "station_id",
    "short_name",
    "legacy_id",
    "external_id",
    "name",
    "lat",
    "lon",
    "capacity",
)


def read_station_table(source: Given, name: str) -> Table:
    """Return the rows of a file of stations. `name` stands for a DataFrame in messages."""
    if isinstance(source, pd.DataFrame):
        return reader.whole(reader.frame_chunks(source, name), MAX_STATION_ROWS)
    path = as_path(source)
    if path.suffix.lower() == ".xlsx":
        with workbook.open_sheets(path) as (sheets, _):
            first = next(iter(sheets.values()), iter(()))
            rows = next((sheets[title] for title in sheets if plain(title) == name), first)
            return reader.whole(reader.sheet_chunks(rows, path.name, is_header), MAX_STATION_ROWS)
    with explained("read", path), path.open("rb") as stream:
        braced = stream.peek(100).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
        if not braced and path.suffix.lower() not in (".json", ".geojson"):
            return reader.whole(stream_chunks(stream, path.name), MAX_STATION_ROWS)
    frame = pd.DataFrame(_entries(path), dtype=object).map(_single_value)
    return read_station_table(frame, path.name)


def _entries(path: Path) -> list[dict[str, Any]]:
    match read_json(path):
        case {"data": {"stations": [*stations]}}:
            feed = [station for station in stations if isinstance(station, dict)]
            entries = [{key: station.get(key) for key in _GBFS_FIELDS} for station in feed]
        case {"features": [*features]}:
            entries = [_point(feature) for feature in features]
        case feature:
            entries = [_point(feature)]
    if not any(entry.get("lat") for entry in entries):
        raise InputError(
            f"{path.name} has no data.stations with lat and lon, and no Point features. "
            "Give a GBFS station_information.json, GeoJSON points, or a CSV table of stations."
        )
    return entries


def _point(feature: Any) -> dict[str, Any]:
    """Return a GeoJSON feature's id, properties and position. Only a point has a position."""
    if not isinstance(feature, dict):
        return {}
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    entry = {key: value for key, value in properties.items() if not meanings(key) & {"lat", "lon"}}
    if "id" in feature:
        entry["feature_id" if "id" in entry else "id"] = feature["id"]
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [lon, lat, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[lon, lat, *_]],
        }:
            entry |= {"lat": lat, "lon": lon}
    return entry


def _single_value(value: Any) -> Any:
    match value:
        case [{"text": text}, *_]:  # GBFS 3 lists a text in each language
            return text
    return None if isinstance(value, list | dict) else value

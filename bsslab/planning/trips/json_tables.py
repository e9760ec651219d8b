"""JSON as a table: a list of records, JSON Lines, a GBFS feed or GeoJSON features."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import IO, Any

import pandas as pd

from bsslab._support.types import Fields
from bsslab.files import reader
from bsslab.files.table import Table

_BATCH = 50_000  # records


def json_chunks(stream: IO[bytes], name: str) -> Iterator[Table]:
    """Read JSON Lines in batches, and any other JSON whole. The first batch sets the columns."""
    start = stream.readline(reader.MAX_TABLE_BYTES)
    try:
        documents = chain([json.loads(start)], map(json.loads, filter(bytes.strip, stream)))
    except ValueError:
        documents = chain([json.loads(start + stream.read(reader.MAX_TABLE_BYTES))])
    records = map(_cells, chain.from_iterable(map(_records, documents)))
    titles, done = None, 0
    while batch := list(islice(records, _BATCH)):
        frame = pd.DataFrame(batch, columns=titles, dtype=object)
        for chunk in reader.frame_chunks(frame, name):
            yield replace(chunk, rows=chunk.rows + done)
        titles, done = frame.columns, done + len(batch)
    if not done:
        raise reader.EmptyTable(f"{name} is empty. It needs a list of records.")


def _records(document: Any) -> list[Fields]:
    """Return a document's list of records, or else the document as one record."""
    if isinstance(document, list):
        return [record for record in document if isinstance(record, dict)]
    for key, value in document.items():
        is_container = key in ("data", "stations", "features", "trips", "results", "records")
        if isinstance(value, list | dict) and (is_container or len(document) == 1):
            return _records(value)
    return [document]


def _cells(record: Fields, prefix: str = "") -> Fields:
    """Flatten a record, so that `{"start": {"id": 7}}` has the column `start id`."""
    cells: Fields = {}
    for key, value in record.items():
        title = prefix + key
        match value:
            case {"coordinates": _}:
                cells[title] = json.dumps(value)
            case [{"text": text}, *_]:  # GBFS 3 lists a text in each language
                cells[title] = text
            case list() | dict() if key.endswith("_capacity"):  # GBFS, by type of vehicle
                counts = value.values() if isinstance(value, dict) else (v["count"] for v in value)
                cells["capacity"] = record.get("capacity") or cells.get("capacity") or sum(counts)
            case dict():
                cells |= _cells(value, "" if key == "properties" else f"{title} ")
            case str() | int() | float():
                cells[f"feature {key}" if key in (record.get("properties") or ()) else title] = (
                    value
                )
    return cells

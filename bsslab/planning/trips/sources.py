"""Finding the tables of trips and of stations in files, folders, archives and DataFrames."""

import gzip
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePath, PureWindowsPath
from typing import IO, NamedTuple, TypeAlias, cast

import pandas as pd

from bsslab._support.atomic import PathLike, as_path, damage_explained, explained
from bsslab._support.checks import InputError
from bsslab._support.running import report
from bsslab.files import reader, workbook
from bsslab.files.table import Table, plain
from bsslab.files.text import check_size
from bsslab.planning.trips.json_tables import json_chunks
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.words import is_header

MAX_TRIP_BYTES = 20_000_000_000  # of one file or archive, unpacked
MAX_STATION_ROWS = 200_000

Given: TypeAlias = PathLike | pd.DataFrame
_FETCH_AGAIN = "Download it again, or unpack it first."
_GZIP, _PARQUET, _ZIP = b"\x1f\x8b", b"PAR1", (b"PK\3\4", b"PK\5\6")  # how files begin
_JSON = re.compile(rb"[\xef\xbb\xbf\xff\xfe\0\s]*(\{|\[[\0\s]*[{\]])")  # after a byte-order mark
_MB = 1_000_000
_PARQUET_ROWS = 250_000  # read at once
_SUFFIXES = (".csv", ".tsv", ".txt", ".zip", ".gz", ".parquet", ".json", ".jsonl", ".ndjson")


class Source(NamedTuple):
    name: str
    chunks: Iterator[Table]
    packed: bool = False  # found in an archive or a folder, so it may not hold trips


def listed(files: Given | Iterable[Given]) -> list[Path | pd.DataFrame]:
    """Return the inputs, having checked that each exists, fits the limit and is given once."""
    single = isinstance(files, str | bytes | pd.DataFrame) or not isinstance(files, Iterable)
    given = [files] if single else list(cast(Iterable[Given], files))
    inputs = [item if isinstance(item, pd.DataFrame) else as_path(item) for item in given]
    if not inputs:
        raise InputError("No trip files were given.")
    seen = set()
    for path in (item for item in inputs if isinstance(item, Path)):
        with explained("read", path):
            check_size(path.name, path.stat().st_size, MAX_TRIP_BYTES)
            if path.resolve() in seen:
                raise InputError(f"{path} is given twice; its trips would count double.")
            seen.add(path.resolve())
    return inputs


def sources(inputs: list[Path | pd.DataFrame]) -> Iterator[Source]:
    """Yield each table in turn, reporting progress in megabytes of the files as they are stored."""
    files = [(file, file is not item) for item in inputs for file in _files_in(item)]
    total = sum(file.stat().st_size for file, _ in files if isinstance(file, Path)) // _MB + 1
    done = 0  # bytes of the files that are finished

    def reported(chunks: Iterator[Table], position: Callable[[], int] = int) -> Iterator[Table]:
        for chunk in chunks:
            report("Reading trips", (done + position()) // _MB, total)
            yield chunk

    for number, (file, packed) in enumerate(files, start=1):
        if isinstance(file, pd.DataFrame):
            name = f"DataFrame {number}"
            yield Source(name, reported(reader.frame_chunks(file, name)))
            continue
        if file.suffix.lower() == ".xlsx":
            with workbook.open_sheets(file) as (sheets, hidden):
                for title in hidden:
                    note(f"{file.name}, sheet {title} is hidden, and was not read.")
                for title, rows in sheets.items():
                    name = f"{file.name}, sheet {title}"
                    chunks = reported(reader.sheet_chunks(rows, name, is_header))
                    yield Source(name, chunks, len(sheets) > 1)
        else:
            with explained("read", file), file.open("rb") as stream:
                position = stream.tell if stream.seekable() else int  # a pipe has no position
                for name, chunks, zipped in _unpack(stream, file.name, [MAX_TRIP_BYTES]):
                    yield Source(name, reported(chunks, position), packed or zipped)
        done += file.stat().st_size
    report("Reading trips", total, total)


def read_station_table(source: Given, name: str, most: int = MAX_STATION_ROWS) -> Table:
    """Return the rows of a file of stations. `name` is that of its sheet, or of a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return reader.whole(reader.frame_chunks(source, name), most)
    path = as_path(source)
    if path.suffix.lower() == ".xlsx":
        with workbook.open_sheets(path) as (sheets, _):
            first = next(iter(sheets.values()), iter(()))
            rows = next((sheets[title] for title in sheets if plain(title) == name), first)
            return reader.whole(reader.sheet_chunks(rows, path.name, is_header), most)
    with explained("read", path), path.open("rb") as stream:
        return reader.whole(stream_chunks(stream, path.name), most)


def _files_in(item: Path | pd.DataFrame) -> Sequence[Path | pd.DataFrame]:
    if isinstance(item, pd.DataFrame) or not item.is_dir():
        return [item]
    with explained("read", item):
        found = [path for path in sorted(item.iterdir()) if path.is_file() and _wanted(path)]
    if not found:
        raise InputError(f"{item} holds no .csv, .zip or .parquet file.")
    return found


def _wanted(path: PurePath) -> bool:
    """Whether to read a file that was found in a folder or an archive."""
    hidden = "__MACOSX" in path.parts or path.name.startswith((".", "~$"))
    if not hidden and path.suffix.lower() in (".xlsx", ".xls"):
        note(f"{path.name} was not read. If it holds trips, give it by name, as .xlsx.")
    return not hidden and path.suffix.lower() in _SUFFIXES


def _unpack(stream: IO[bytes], name: str, room: list[int], depth: int = 0) -> Iterator[Source]:
    """Yield a stream's tables. Nested archives share the bytes that are left in `room`."""
    with damage_explained(name, _FETCH_AGAIN):
        start = stream.peek(4)[:4]  # type: ignore[attr-defined]
        if start.startswith(_GZIP):
            stream = cast(IO[bytes], gzip.GzipFile(fileobj=stream))
        if start not in _ZIP:
            yield Source(name, stream_chunks(stream, name), packed=depth > 0)
            return
        if depth > 1:
            raise InputError(f"{name} is an archive within archives. Unpack it first.")
        with zipfile.ZipFile(stream) as archive:
            members = [m for m in archive.infolist() if _wanted(PureWindowsPath(m.filename))]
            if not members:
                raise InputError(f"{name} holds no .csv file.")
            room[0] -= sum(member.file_size for member in members)
            check_size(name, MAX_TRIP_BYTES - room[0], MAX_TRIP_BYTES)
            for member in sorted(members, key=lambda member: member.filename):
                with archive.open(member) as inner:
                    yield from _unpack(inner, f"{name}/{member.filename}", room, depth + 1)


def stream_chunks(stream: IO[bytes], name: str) -> Iterator[Table]:
    """Read delimited text, JSON or Parquet. There is always a first chunk, perhaps empty."""
    with damage_explained(name, _FETCH_AGAIN):
        start = stream.peek(100)  # type: ignore[attr-defined]
        if start.startswith(_PARQUET):
            yield from _parquet_chunks(stream, name)
        elif _JSON.match(start):
            yield from json_chunks(stream, name)
        else:
            yield from reader.text_chunks(stream, name, is_header, MAX_TRIP_BYTES)


def _parquet_chunks(stream: IO[bytes], name: str) -> Iterator[Table]:
    try:
        from pyarrow import csv, parquet, types
    except ImportError:
        raise InputError(
            f"{name} is a Parquet file, which needs pyarrow: pip install 'bsslab[parquet]'. "
            "Or save it as CSV."
        ) from None
    file, before = parquet.ParquetFile(stream), 0
    unprintable = types.is_nested, types.is_binary, types.is_large_binary
    titles = [f.name for f in file.schema_arrow if not any(t(f.type) for t in unprintable)]
    batches = file.iter_batches(_PARQUET_ROWS, columns=titles)
    for batch in batches if file.metadata.num_rows else [file.read(titles)]:
        csv.write_csv(batch, text := io.BytesIO())  # much faster than converting each value
        for chunk in stream_chunks(io.BufferedReader(io.BytesIO(text.getvalue())), name):
            yield replace(chunk, rows=chunk.rows + before)
        before += len(batch)

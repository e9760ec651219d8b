"""The tables inside whatever was given: files, folders, archives and DataFrames."""

import gzip
import io
import os
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePath, PureWindowsPath
from typing import IO, NamedTuple, TypeAlias, cast

import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.progress import Watch
from bsslab.files import reader, workbook
from bsslab.files.atomic import PathLike, as_path, damage_explained, explained
from bsslab.files.table import Table
from bsslab.files.text import check_size
from bsslab.planning.trips.words import is_header

MAX_TRIP_BYTES = 20_000_000_000  # of one file or archive, unpacked

Given: TypeAlias = PathLike | pd.DataFrame
_FETCH_AGAIN = "Download it again, or unpack it first."
_GZIP, PARQUET, _ZIP = b"\x1f\x8b", b"PAR1", (b"PK\3\4", b"PK\5\6")  # how files begin
_PARQUET_ROWS = 250_000  # read at once
_SUFFIXES = (".csv", ".tsv", ".txt", ".zip", ".gz", ".parquet")


class Source(NamedTuple):
    name: str
    pieces: Iterator[Table]
    packed: bool = False  # found in an archive or a folder, so it may be something else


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


def sources(inputs: list[Path | pd.DataFrame], watch: Watch, notes: list[str]) -> Iterator[Source]:
    """Yield each table in turn, reporting progress in megabytes of the files as they are stored."""
    files = [(file, file is not item) for item in inputs for file in _files_in(item, notes)]
    sizes = [os.path.getsize(file) if isinstance(file, Path) else 0 for file, _ in files]
    total = sum(sizes) // 1_000_000 + 1

    def watched(pieces: Iterator[Table], before: int, stream: IO[bytes] | None) -> Iterator[Table]:
        for piece in pieces:
            position = stream.tell() if stream and stream.seekable() else 0
            watch.report("Reading trips", (before + position) // 1_000_000, total)
            yield piece

    for number, (file, packed) in enumerate(files):
        before = sum(sizes[:number])
        if isinstance(file, pd.DataFrame):
            name = f"DataFrame {number + 1}"
            yield Source(name, watched(reader.frame_chunks(file, name), before, None))
        elif file.suffix.lower() == ".xlsx":
            with workbook.open_sheets(file) as (sheets, hidden):
                for title in hidden:
                    notes.append(f"{file.name}, sheet {title} is hidden, and was not read.")
                for title, rows in sheets.items():
                    name = f"{file.name}, sheet {title}"
                    pieces = watched(reader.sheet_chunks(rows, name, is_header), before, None)
                    yield Source(name, pieces, packed or len(sheets) > 1)
        else:
            with explained("read", file), file.open("rb") as stream:
                for source in _unpack(stream, file.name, packed, [MAX_TRIP_BYTES], notes):
                    yield source._replace(pieces=watched(source.pieces, before, stream))
    watch.report("Reading trips", total, total)


def _files_in(item: Path | pd.DataFrame, notes: list[str]) -> list[Path | pd.DataFrame]:
    if isinstance(item, pd.DataFrame) or not item.is_dir():
        return [item]
    with explained("read", item):
        found = [path for path in sorted(item.iterdir()) if path.is_file() and _wanted(path, notes)]
    if not found:
        raise InputError(f"{item} holds no .csv, .zip or .parquet file.")
    return [*found]


def _wanted(path: PurePath, notes: list[str]) -> bool:
    """Whether to read a file that was found in a folder or an archive."""
    hidden = "__MACOSX" in path.parts or path.name.startswith((".", "~$"))
    if not hidden and path.suffix.lower() in (".xlsx", ".xls"):
        notes.append(f"{path.name} was not read. If it holds trips, give it by name, as .xlsx.")
    return not hidden and path.suffix.lower() in _SUFFIXES


def _unpack(
    stream: IO[bytes], name: str, packed: bool, room: list[int], notes: list[str], depth: int = 0
) -> Iterator[Source]:
    """Yield a stream's tables. Archives within an archive share the `room` that is left."""
    with damage_explained(name, _FETCH_AGAIN):
        start = stream.peek(4)[:4]  # type: ignore[attr-defined]
        if start.startswith(_GZIP):
            stream = cast(IO[bytes], gzip.GzipFile(fileobj=stream))
        if start not in _ZIP:
            read = parquet_chunks if start == PARQUET else _pieces
            yield Source(name, read(stream, name), packed)
            return
        if depth > 1:
            raise InputError(f"{name} is an archive within archives. Unpack it first.")
        with zipfile.ZipFile(stream) as archive:
            members = [m for m in archive.infolist() if _wanted(PureWindowsPath(m.filename), notes)]
            if not members:
                raise InputError(f"{name} holds no .csv file.")
            room[0] -= sum(member.file_size for member in members)
            check_size(name, MAX_TRIP_BYTES - room[0], MAX_TRIP_BYTES)
            for member in sorted(members, key=lambda member: member.filename):
                with archive.open(member) as inner:
                    within = f"{name}/{member.filename}"
                    yield from _unpack(inner, within, True, room, notes, depth + 1)


def _pieces(stream: IO[bytes], name: str) -> Iterator[Table]:
    with damage_explained(name, _FETCH_AGAIN):
        yield from reader.text_chunks(stream, name, is_header, MAX_TRIP_BYTES)


def parquet_chunks(stream: IO[bytes], name: str) -> Iterator[Table]:
    """Read Parquet in pieces, as CSV. There is always a first piece, which may have no rows."""
    try:
        from pyarrow import csv, parquet, types
    except ImportError:
        raise InputError(
            f"{name} is a Parquet file, which needs pyarrow: pip install 'bsslab[parquet]'. "
            "Or save it as CSV."
        ) from None
    with damage_explained(name, _FETCH_AGAIN):
        file, before = parquet.ParquetFile(stream), 0
        unprintable = types.is_nested, types.is_binary, types.is_large_binary
        titles = [f.name for f in file.schema_arrow if not any(t(f.type) for t in unprintable)]
        batches = file.iter_batches(_PARQUET_ROWS, columns=titles)
        for batch in batches if file.metadata.num_rows else [file.read(titles)]:
            csv.write_csv(batch, text := io.BytesIO())  # far quicker than by way of Python strings
            for piece in _pieces(io.BufferedReader(io.BytesIO(text.getvalue())), name):
                yield replace(piece, rows=piece.rows + before)
            before += len(batch)

"""Loading and saving instances: bundled names, folders, workbooks and DataFrames."""

import csv
import difflib
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import InputError
from bsslab.files import reader, settings, workbook
from bsslab.files.assemble import build, is_header
from bsslab.files.atomic import PathLike, as_path, check_free, explained, write_file, write_folder
from bsslab.files.locating import locate
from bsslab.files.numbers import shortest
from bsslab.files.table import plain
from bsslab.files.tabulate import to_tables
from bsslab.files.text import check_size
from bsslab.model.instance import Instance

# Each table, with the most rows that it can have. The small ones come first.
_MOST_ROWS = {
    "stations": limits.MAX_SITES,
    "origins": limits.MAX_PAIRS,
    "destinations": limits.MAX_PAIRS,
    "demand": limits.MAX_PAIRS,
    "walk_to": limits.MAX_PAIRS,
    "walk_from": limits.MAX_SITES,
    "ride": limits.MAX_SITES,
    "lanes": limits.MAX_SITES**2,
    "scenarios": limits.MAX_CELLS,
}
_FILES = ["instance.toml", *(f"{name}.csv" for name in _MOST_ROWS)]


def load(source: PathLike | Instance) -> Instance:
    """Return the instance with a bundled name, in a folder, or in a workbook.

    An instance folder of your own goes before a bundled instance of the same name.
    """
    if isinstance(source, Instance):
        return source
    path = locate(source)
    if path.is_dir():
        with explained("read", path):
            return _load_folder(path)
    return _load_workbook(path)


def save(instance: Instance, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write an instance as a folder, or as a workbook if the path ends in `.xlsx`.

    With `overwrite`, an earlier instance is replaced; other files in its folder stay.
    """
    path = as_path(path)
    check_destination(path, overwrite=overwrite)
    frames = {
        name: frame.reset_index(allow_duplicates=True) if frame.index.name else frame
        for name, frame in to_tables(instance).items()
    }
    chosen = settings.settings_of(instance)
    if _is_workbook(path):
        sheets = {"instance": settings.settings_sheet(chosen)} | frames
        return write_file(path, workbook.workbook_bytes(sheets), overwrite=overwrite)
    files = {f"{name}.csv": _csv_text(name, frame) for name, frame in frames.items()}
    # instance.toml leaves first and comes last, so a mix of old and new tables never loads.
    files["instance.toml"] = settings.toml_text(chosen)
    return write_folder(path, files, _replaced_files(path), overwrite=overwrite)


def from_tables(
    *,
    stations: pd.DataFrame,
    demand: pd.DataFrame | None = None,
    scenarios: pd.DataFrame | None = None,
    origins: pd.DataFrame | None = None,
    destinations: pd.DataFrame | None = None,
    walk_to: pd.DataFrame | None = None,
    ride: pd.DataFrame | None = None,
    walk_from: pd.DataFrame | None = None,
    lanes: pd.DataFrame | None = None,
    name: str = "untitled",
    **settings: Any,
) -> Instance:
    """Build an instance from DataFrames with the columns of instance format 1.

    A matrix has its row ids in the index or in a first column. `settings` are any that
    `Instance.replace` takes, such as `shortage_cost=80` or `formulation="strategic"`.
    """
    lists = {"stations": stations, "origins": origins, "destinations": destinations}
    lists |= {"scenarios": scenarios, "lanes": lanes}
    matrices = {"demand": demand, "walk_to": walk_to, "ride": ride, "walk_from": walk_from}
    tables = {}
    for title, frame in (lists | matrices).items():
        if frame is not None:
            labelled = title in matrices and _ids_are_in_index(frame)
            pieces = reader.frame_chunks(frame, title, labelled=labelled)
            tables[title] = reader.whole(pieces, _MOST_ROWS[title])
    return build(tables, {"name": ""}, "settings").replace(name=name, **settings)


def check_destination(path: PathLike, *, overwrite: bool) -> None:
    """Raise what `save` would about this path, before any long work is done."""
    path = as_path(path)
    check_free(path, folder=not _is_workbook(path), overwrite=overwrite)
    _replaced_files(path)


def _replaced_files(folder: Path) -> list[str]:
    """Return the files of the instance in a folder, starting with its instance.toml."""
    with explained("write", folder):
        names = os.listdir(folder) if folder.is_dir() else []
    old = [name for wanted in _FILES for name in names if _file_name(name) == wanted]
    if old and _file_name(old[0]) != "instance.toml":
        raise InputError(
            f"{folder} is not an instance, and its {old[0]} would be lost. Choose another name."
        )
    return old


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _ids_are_in_index(frame: object) -> bool:
    if not isinstance(frame, pd.DataFrame) or frame.columns.empty:
        return False
    titles = [plain(str(title)) for title in frame.columns]
    if not pd.api.types.is_integer_dtype(frame.index):
        return "trips" not in titles
    named = titles[0] == "unnamed_0" or {"origin", "station", "from"} & set(titles)
    return not named and pd.api.types.is_numeric_dtype(frame.iloc[:, 0])


def _file_name(name: str) -> str:
    stem, suffix = os.path.splitext(name)
    return plain(stem) + suffix.lower()


def _select(found: dict[str, str], wanted: Iterable[str], place: Path) -> dict[str, str]:
    """Return the real name of each wanted file or sheet, given the plain form of every name."""
    chosen: dict[str, str] = {}
    for real, name in found.items():
        if name in chosen:
            raise InputError(f"{place} has both {chosen[name]} and {real}; keep one.")
        if name in wanted:
            chosen[name] = real
    stems = {os.path.splitext(name)[0]: name for name in wanted if name not in chosen}
    for real, name in found.items():
        for stem in difflib.get_close_matches(os.path.splitext(name)[0], stems, 1, cutoff=0.88):
            if name not in chosen:
                warnings.warn(f"{real} was not read. Did you mean {stems[stem]}?", stacklevel=4)
    return chosen


def _load_folder(folder: Path) -> Instance:
    names = sorted(name for name in os.listdir(folder) if not name.startswith((".", "~")))
    files = _select({name: _file_name(name) for name in names}, _FILES, folder)
    if "instance.toml" not in files:
        raise InputError(
            f"{folder} has no instance.toml, so it is not an instance. "
            "To start from one that is, run: bsslab example NEW_FOLDER"
        )
    chosen = {"name": folder.resolve().name} | settings.read_toml(folder / files["instance.toml"])
    tables = {
        name: reader.whole(reader.file_chunks(folder / files[f"{name}.csv"], is_header), most)
        for name, most in _MOST_ROWS.items()
        if f"{name}.csv" in files
    }
    return build(tables, chosen, "instance.toml", ".csv")


def _load_workbook(path: Path) -> Instance:
    with workbook.open_sheets(path) as visible:
        sheets = visible | visible.hidden  # a table is asked for by name, so none counts twice
        found = {title: plain(title).removesuffix("_csv").removesuffix("_toml") for title in sheets}
        titles = _select(found, ["instance", *_MOST_ROWS], path)
        if "instance" not in titles:
            raise InputError(
                f"{path.name} has no sheet 'instance', only: {', '.join(sheets)}. "
                "To start from a workbook that has, run: bsslab example NEW.xlsx"
            )
        where = {name: f"{path.name}, sheet {title}" for name, title in titles.items()}
        chosen = settings.read_sheet(sheets[titles["instance"]], where["instance"])
        tables = {
            name: reader.whole(
                reader.sheet_chunks(sheets[titles[name]], where[name], is_header), most
            )
            for name, most in _MOST_ROWS.items()
            if name in titles
        }
    return build(tables, {"name": path.stem} | chosen, where["instance"], " (a sheet)")


def _csv_text(name: str, frame: pd.DataFrame) -> str:
    if frame.size > reader.MAX_TABLE_CELLS:
        raise InputError(f"{name}.csv would pass the limit of {reader.MAX_TABLE_CELLS:,} cells.")
    words = {*frame.columns, *frame.select_dtypes(exclude="number").to_numpy().ravel()}
    # Quotes keep the reader from taking a character in an id for the file's delimiter.
    risky = any(letter in word for word in words for letter in "\r\t;|")
    quoting = csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
    text = frame.to_csv(index=False, float_format=shortest, lineterminator="\n", quoting=quoting)
    check_size(f"{name}.csv", len(text), reader.MAX_TABLE_BYTES)
    return text

"""Loading and saving instances: bundled names, folders and workbooks."""

import csv
import difflib
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from bsslab._support.atomic import (
    PathLike,
    as_path,
    check_free,
    explained,
    write_file,
    write_folder,
)
from bsslab._support.checks import InputError
from bsslab.files import observed, reader, settings, workbook
from bsslab.files.assemble import MAX_ROWS, build, is_header
from bsslab.files.locating import locate
from bsslab.files.numbers import shortest
from bsslab.files.settings import FORMAT, Settings
from bsslab.files.table import Table, plain
from bsslab.files.tabulate import to_tables
from bsslab.files.text import check_size
from bsslab.model.instance import Instance, check_instance

_FILES = ["instance.toml", *(f"{name}.csv" for name in MAX_ROWS)]


def load(source: PathLike | Instance) -> Instance:
    """Return the instance with a bundled name, in a folder, or in a workbook.

    An instance folder of your own takes priority over a bundled instance of the same name.

    Parameters
    ----------
    source : str, path or Instance
        One of `bundled_names`, a folder that holds `instance.toml`, or an `.xlsx` file.
        An instance is returned as it is.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If there is no such instance, or a table is wrong. The message names its file and row.

    Examples
    --------
    >>> import bsslab
    >>> len(bsslab.load("paper-1").sites)
    6
    """
    if isinstance(source, Instance):
        return source
    path = locate(source)
    with explained("read", path):
        return _load_folder(path) if path.is_dir() else _load_workbook(path)


def save(instance: Instance, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write an instance as a folder, or as a workbook if the path ends in `.xlsx`.

    If the writing fails, existing files are left unchanged.

    Parameters
    ----------
    instance : Instance
    path : str or path
    overwrite : bool
        Whether to replace an earlier instance. Other files in its folder stay. If it has been
        edited, or bsslab did not write it, a backup is kept, and a warning says where.

    Returns
    -------
    pathlib.Path

    Raises
    ------
    InputError
        If the path exists already, the path cannot be written, or the instance draws its
        demand from a function.
    """
    path = as_path(path)
    chosen = settings.settings_of(check_instance(instance))
    stale = check_destination(path, overwrite=overwrite, new_format=chosen["format"])
    frames = {
        name: reader.with_index(frame) if frame.index.name else frame
        for name, frame in to_tables(instance).items()
    }
    if _is_workbook(path):
        sheet = pd.DataFrame(chosen.items(), columns=["key", "value"], dtype=object)
        data = workbook.workbook_bytes({"instance": sheet} | frames)
        return write_file(path, data, overwrite=overwrite)
    files = {f"{name}.csv": _csv_text(name, frame) for name, frame in frames.items()}
    # instance.toml is removed first and written last, so a mix of old and new tables never loads.
    files["instance.toml"] = settings.toml_text(chosen)
    return write_folder(path, files, stale, overwrite=overwrite)


def check_destination(
    path: PathLike, *, overwrite: bool, new_format: int = FORMAT, inputs: Iterable[str] = ()
) -> list[str]:
    """Refuse a path where `save` cannot write. Return the files to replace, instance.toml first."""
    path = as_path(path)
    check_free(path, folder=not _is_workbook(path), overwrite=overwrite)
    with explained("write", path):
        names = _file_names(path) if path.is_dir() else {}
    old = [real for wanted in _FILES for real, name in names.items() if name == wanted]
    if path.is_file():
        with workbook.open_sheets(path) as (visible, hidden):
            if "instance" not in map(_sheet_name, visible | hidden):
                raise InputError(
                    f"{path} is not an instance, and would be lost. Choose another name."
                )
    if old and names[old[0]] != "instance.toml":
        raise InputError(
            f"{path} is not an instance, and its {old[0]} would be lost. Choose another name."
        )
    replaced = [os.path.realpath(path / name) for name in ("", *old)]
    for given in inputs:
        if os.path.realpath(as_path(given)) in replaced:
            raise InputError(
                f"{given} is an input, and is never overwritten. Choose another --out."
            )
    stale = []
    for real in old:
        # A file that is named like a table of a later format is the user's own.
        needed = observed.TABLES.get(Path(names[real]).stem)
        if not needed or needed <= settings.read_toml(path / old[0])["format"]:
            stale.append(real)
        elif needed <= new_format:
            raise InputError(f"{path / real} is not part of that instance. Move it first.")
    return stale


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _file_names(folder: Path) -> dict[str, str]:
    """Return the plain form of each file's name. Hidden files and editors' copies are left out."""
    files = (file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~")))
    return {file.name: plain(file.stem) + file.suffix.lower() for file in files}


def _sheet_name(title: str) -> str:
    return plain(title).removesuffix("_csv").removesuffix("_toml")


def _select(found: dict[str, str], wanted: Iterable[str], place: Path) -> dict[str, str]:
    """Return the real name of each wanted file or sheet, given the plain form of every name."""
    chosen: dict[str, str] = {}
    for real, name in found.items():
        if name in chosen:
            raise InputError(f"{place} has both {chosen[name]} and {real}; keep one.")
        if name in wanted:
            chosen[name] = real
    stems = {Path(name).stem: name for name in wanted if name not in chosen}
    for real, name in found.items():
        for stem in difflib.get_close_matches(Path(name).stem, stems, 1, cutoff=0.88):
            if name not in chosen:
                warnings.warn(f"{real} was not read. Did you mean {stems[stem]}?", stacklevel=4)
    return chosen


def _read_tables(
    present: Mapping[str, str], chosen: Settings, chunks_of: Callable[[str], Iterator[Table]]
) -> dict[str, Table]:
    """Read the tables that the instance's format has, given the file or sheet of each."""
    tables = {}
    for name in filter(present.__contains__, MAX_ROWS):
        if chosen["format"] < (needed := observed.TABLES.get(name, 1)):
            settings.warn_of_format(present[name], needed)
        else:
            tables[name] = reader.whole(chunks_of(name), MAX_ROWS[name])
    return tables


def _file_chunks(path: Path) -> Iterator[Table]:
    with explained("read", path), path.open("rb") as stream:
        check_size(path.name, path.stat().st_size, reader.MAX_TABLE_BYTES)
        yield from reader.text_chunks(stream, path.name, is_header, reader.MAX_TABLE_BYTES)


def _load_folder(folder: Path) -> Instance:
    files = _select(_file_names(folder), _FILES, folder)
    if "instance.toml" not in files:
        raise InputError(
            f"{folder} has no instance.toml, so it is not an instance. "
            "To start from an example, run: bsslab example NEW_FOLDER"
        )
    chosen = {"name": folder.resolve().name} | settings.read_toml(folder / files["instance.toml"])
    present = {name.removesuffix(".csv"): real for name, real in files.items()}
    tables = _read_tables(present, chosen, lambda name: _file_chunks(folder / present[name]))
    return build(tables, chosen, "instance.toml", ".csv")


def _load_workbook(path: Path) -> Instance:
    with workbook.open_sheets(path) as (visible, hidden):
        sheets = visible | hidden  # tables are chosen by name, so a hidden copy is ignored
        titles = _select(
            {title: _sheet_name(title) for title in sheets}, ["instance", *MAX_ROWS], path
        )
        if "instance" not in titles:
            raise InputError(
                f"{path.name} has no sheet 'instance', only: {', '.join(sheets)}. "
                "To start from an example, run: bsslab example NEW.xlsx"
            )
        where = {name: f"{path.name}, sheet {title}" for name, title in titles.items()}
        chosen = settings.read_sheet(sheets[titles["instance"]], where["instance"])
        tables = _read_tables(
            where,
            chosen,
            lambda name: reader.sheet_chunks(sheets[titles[name]], where[name], is_header),
        )
    return build(tables, {"name": path.stem} | chosen, where["instance"], " (a sheet)")


def _csv_text(name: str, frame: pd.DataFrame) -> str:
    if frame.size > reader.MAX_TABLE_CELLS:
        raise InputError(f"{name}.csv would pass the limit of {reader.MAX_TABLE_CELLS:,} cells.")
    # Integers are written many times faster.
    whole = frame.select_dtypes(float).loc[:, lambda part: (part % 1 == 0).all()]
    write = partial(
        frame.astype(dict.fromkeys(whole, int)).to_csv, index=False, lineterminator="\n"
    )
    text = write(float_format=shortest)
    if re.search(r"[\r\t;|]", text):  # the reader could take these for the file's delimiter
        text = write(float_format=shortest, quoting=csv.QUOTE_ALL)
    check_size(f"{name}.csv", len(text), reader.MAX_TABLE_BYTES)
    return text

"""A design as a JSON file, with a format version."""

import json
from pathlib import Path
from typing import Any, TypeGuard

from bsslab._support.atomic import PathLike, as_path, write_file
from bsslab._support.checks import InputError, one_of, within
from bsslab.files.settings import check_format
from bsslab.files.text import read_json
from bsslab.model.design import Design, DesignLike, design_from

FORMAT = 2  # the newest; it adds an empty list of lanes, for riding on existing streets
_KEYS = ("open_stations", "lanes", "docks")


def save_design(design_or_result: DesignLike, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a design, or the design of a result, as JSON.

    Parameters
    ----------
    design_or_result : Design, result or list of station ids
    path : str or path
    overwrite : bool
        Whether to replace a file that is there. One that may hold your work is backed up.

    Returns
    -------
    pathlib.Path

    Raises
    ------
    InputError
        If the first argument is not a design, or the file exists or cannot be written.
    """
    design = design_from(design_or_result)
    document = {
        "format": 2 if design.lanes == () else 1,
        "open_stations": design.open_stations,
        "lanes": design.lanes,
        "docks": None if design.docks is None else dict(design.docks),
    }
    entries = (f'  "{k}": {json.dumps(v, ensure_ascii=False)}' for k, v in document.items())
    return write_file(path, "{\n" + ",\n".join(entries) + "\n}\n", overwrite=overwrite)


def load_design(path: PathLike) -> Design:
    """Read a design that `save_design` wrote.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Design

    Raises
    ------
    InputError
        If the file is missing, is not a design, or has a newer format.
    """
    path = as_path(path)
    document = read_json(path)
    with within(path.name):
        if not isinstance(document, dict):
            raise InputError("this is not a design. Write one with save_design.")
        check_format(document.get("format"), FORMAT)
        for key in document:
            one_of("key", key, ["format", *_KEYS])
        stations, lanes, docks = map(document.get, _KEYS)
        if not _are_ids(stations):
            raise InputError('open_stations must be a list of ids, such as ["s1", "s2"].')
        if lanes is not None and not (isinstance(lanes, list) and all(map(_are_ids, lanes))):
            raise InputError('lanes must be null, or a list of pairs such as [["s1", "s2"]].')
        if docks is not None and not isinstance(docks, dict):
            raise InputError('docks must be null, or numbers by station such as {"s1": 12}.')
        return Design(stations, document.get("lanes"), docks)


def _are_ids(value: object) -> TypeGuard[Any]:
    return isinstance(value, list) and all(type(item) in (str, int) for item in value)

"""An instance's settings: `instance.toml`, or the sheet `instance`."""

import json
import re
import tomllib
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from bsslab._support.checks import InputError, count, number, one_of, within
from bsslab._support.types import Fields
from bsslab.files.numbers import shortest
from bsslab.files.reader import Row
from bsslab.files.table import Table, plain, tidy
from bsslab.files.text import read_document
from bsslab.model.demand import DISTRIBUTIONS, Demand
from bsslab.model.instance import FORMULATIONS, Instance
from bsslab.model.parameters import PARAMETER_NAMES, Parameters

FORMAT = 3  # the newest
Settings = Fields  # flat: no two sections share a key

# These are fields of an `Instance`.
OWN_SETTINGS = (
    "name",
    "source",
    "assumptions",
    "credit",
    "currency",
    "formulation",
    "max_stations",
)
_SECTIONS = {
    "": ("format", *OWN_SETTINGS),
    "parameters": PARAMETER_NAMES,
    "demand": ("distribution", "spread", "correlation"),
}
_KEYS = [key for keys in _SECTIONS.values() for key in keys]
_NUMBERS = ("format", "max_stations", *PARAMETER_NAMES, "spread", "correlation")
_MAX_ROWS = 10_000  # of the sheet
_CHOICES = {"formulation": FORMULATIONS, "distribution": DISTRIBUTIONS}


def subset(settings: Settings, keys: Iterable[str]) -> Settings:
    return {key: settings[key] for key in keys if key in settings}


def check_format(found: object, newest: int) -> None:
    if found is None:
        raise InputError("format is missing; set it to 1.")
    if isinstance(found, int | float) and found > newest:
        raise InputError(
            f"format {str(found).removesuffix('.0'):.20} is newer than this bsslab, "
            f"which reads up to format {newest}. Upgrade bsslab."
        )
    if found not in range(1, newest + 1) or isinstance(found, bool):
        raise InputError(f"format is {found!r:.40}; it must be a number from 1 to {newest}.")


def warn_of_format(unread: str, needed: int = 2) -> None:
    """Warn that a table or column is ignored, because the instance has an older format."""
    warnings.warn(
        f"{unread} was not read. To use it, set the instance's format to {needed}.", stacklevel=5
    )


def read_toml(path: Path) -> Settings:
    text = read_document(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path.name} is not valid TOML: {error}. Write lines such as name = "town" '
            "and ride_cost = 0.04."
        ) from None
    with within(path.name):
        check_format(document.get("format"), FORMAT)
        settings: Settings = {}
        for title, content in document.items():
            if isinstance(content, dict):
                one_of("section", title, ["parameters", "demand"])
                for key, value in content.items():
                    _add(settings, key, value)
            else:
                _add(settings, title, content)
    return settings


def read_sheet(sheet: Iterable[Row], name: str) -> Settings:
    """Read a column of keys and a column of values. Other columns are notes."""
    rows = [dict(enumerate(row)) for row in islice(sheet, _MAX_ROWS)]
    key_column, value_column = _key_and_value_columns(rows, name)
    entries: list[tuple[int, str, str]] = []
    for row_number, row in enumerate(rows, start=1):
        key, text = _key(row.get(key_column, "")), row.get(value_column, "")
        is_header = plain(text) in ("value", "values") or key in ("key", "setting")
        is_title = not entries and key not in _KEYS and (is_header or not text.strip())
        if key not in ("", "parameters", "demand") and not is_title:
            entries.append((row_number, key, text))
        elif entries and not key and text.strip():
            raise InputError(f"{name}, row {row_number}: {text[:40]!r} has no key beside it.")
    row_numbers, keys, texts = np.array(entries, object).T
    numeric = np.where(np.isin(keys, _NUMBERS), texts, "")
    amounts = Table(name, ["the value"], numeric[None], row_numbers)[0].loose_numbers().tolist()
    settings: Settings = {}
    for i in np.argsort(keys != "format", stable=True):  # a newer format may have unknown keys
        with within(f"{name}, row {row_numbers[i]}"):
            _add(settings, keys[i], tidy(texts[i]) if np.isnan(amounts[i]) else amounts[i])
    return settings


def _key(cell: str) -> str:
    """Return a key without its section: `parameters.ride_cost` is `ride_cost`."""
    return re.sub(r"^(parameters|demand)_", "", plain(cell))


def _key_and_value_columns(rows: list[dict[int, str]], name: str) -> tuple[int, int]:
    """Return the columns in which the row for `format` has its key and its number."""
    for row in rows:
        keys = [column for column, cell in row.items() if _key(cell) == "format"]
        values = [column for column, cell in row.items() if cell.strip()[:1].isdigit()]
        if keys and values:
            return keys[0], min(values, key=lambda column: abs(column - keys[0] - 0.5))
    raise InputError(f"{name}: format is missing; add a row with the cells format and 1.")


def _add(settings: Settings, key: str, value: Any) -> None:
    """Check one setting, and add it."""
    one_of("parameter", key, _KEYS)
    if key in settings:
        raise InputError(f"{key} is set twice; keep one.")
    if key == "format":
        check_format(value, FORMAT)
    elif key in PARAMETER_NAMES:
        Parameters(**{key: value})
    elif key == "max_stations":
        value = count(key, value, least=2)
    elif key in _NUMBERS:
        number(key, value)
    elif not isinstance(value, str):
        raise InputError(f"{key} is {value!r:.40}; it must be text, in quotes.")
    elif key in _CHOICES:
        value = one_of(key, value.strip().lower(), _CHOICES[key])
    settings[key] = value


def settings_of(instance: Instance) -> Settings:
    """Return an instance's settings, with the oldest format that can store the instance."""
    demand = instance.demand
    additions = instance.max_stations, instance.today, instance.hours, instance.omissions
    settings: Settings = {"format": 1 if all(part is None for part in additions) else 2}
    dropped = instance.omissions and instance.omissions.dropped_share
    if dropped or instance.assumptions or instance.streets or instance.credit:
        settings["format"] = 3
    settings |= {key: value for key in OWN_SETTINGS if (value := getattr(instance, key))}
    settings |= asdict(instance.parameters)
    settings["distribution"] = demand.distribution
    if demand.distribution != "listed" or demand.spread != Demand.spread:
        settings["spread"] = demand.spread
    if demand.distribution == "lognormal" or demand.correlation:
        settings["correlation"] = demand.correlation
    return settings


def toml_text(settings: Settings) -> str:
    lines = []
    for section, keys in _SECTIONS.items():
        lines += ["", f"[{section}]"] if section else []
        lines += [f"{key} = {_toml_value(settings[key])}" for key in keys if key in settings]
    return "\n".join(lines) + "\n"


def _toml_value(value: str | float) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return shortest(value)

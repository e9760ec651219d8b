"""Reading what instance format 2 adds: today's network, the hours, and an import's omissions."""

from dataclasses import fields

import numpy as np

from bsslab._support.checks import InputError
from bsslab.files.matrices import Axis
from bsslab.files.table import Table, within
from bsslab.model.observed import HOURS_A_DAY, Hours, Omissions, Today
from bsslab.model.scenarios import Scenarios

TABLES = ("hours", "omissions")
TODAY_COLUMNS = ("exists_today", "docks_today")
OMISSIONS = tuple(field.name for field in fields(Omissions))

_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")


def read_today(stations: Table, order: list[int]) -> Today | None:
    """Return today's network. A station with `docks_today` exists, unless its row denies it."""
    exists_column, docks_column = map(stations.optional, TODAY_COLUMNS)
    if exists_column is None and docks_column is None:
        return None
    docks = np.full(len(stations), np.nan)
    if docks_column is not None:
        docks = stations.numbers(docks_column, "docks_today", may_lack=True)
    exists = docks > 0
    for row, text in enumerate([] if exists_column is None else stations.texts(exists_column)):
        if text.lower() not in (*_YES, *_NO, ""):
            raise stations.error(row, f"exists_today is {text[:40]!r}; it must be yes or no.")
        if text.lower() in _NO and exists[row]:
            raise stations.error(row, "docks_today is given, but exists_today is no; mend one.")
        exists[row] |= text.lower() in _YES
    return Today(exists[order], docks[order])


def read_hours(table: Table, origins: Axis, destinations: Axis, listed: Scenarios | None) -> Hours:
    """Return the hours, sorted by scenario, origin, destination and hour."""
    if not len(table):
        raise InputError(f"{table.name} has no rows. List trips by hour below its header.")
    origin = table.positions(table.require("origin"), *origins)
    destination = table.positions(table.require("destination"), *destinations)
    hour = table.numbers(table.require("hour"), "hour", most=HOURS_A_DAY - 1)
    for row in np.flatnonzero(hour % 1):
        raise table.error(row, f"hour is {hour[row]:g}; it must be a whole number from 0 to 23.")
    trips = table.numbers(table.require("trips"), "trips")
    key = (origin * len(destinations.ids) + destination) * HOURS_A_DAY + hour.astype(np.intp)
    scenario = None
    if (column := table.optional("scenario")) is not None and any(table.distinct(column)[1]):
        names = () if listed is None else listed.names
        scenario = table.positions(column, "scenario", names, "the table of scenarios")
        key += scenario * (key.max() + 1)
    table.check_once(key, "this pair and hour")
    order = np.argsort(key)
    days = None if scenario is None else scenario[order]
    return Hours(origin[order], destination[order], hour[order].astype(int), trips[order], days)


def read_omissions(table: Table) -> Omissions:
    """Return the omissions, from a table of one row."""
    if len(table) != 1:
        raise InputError(f"{table.name} has {len(table)} rows; it must have one.")
    columns = {name: table.optional(name) for name in OMISSIONS}
    given = {name: table.numbers(at, name)[0] for name, at in columns.items() if at is not None}
    with within(table.name):
        return Omissions(**given)

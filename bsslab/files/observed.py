"""Reading what instance format 2 adds: today's network, the hours, and an import's omissions."""

from dataclasses import fields

import numpy as np

from bsslab._support.checks import within
from bsslab.files.table import Axis, Table
from bsslab.model.observed import HOURS_A_DAY, Hours, Omissions, Today
from bsslab.model.scenarios import Scenarios

TABLES = {"hours": 2, "omissions": 2, "streets": 3}  # the format that added each
TODAY_COLUMNS = ("exists_today", "docks_today")
OMISSIONS = [field.name for field in fields(Omissions)]

_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")


def read_today(stations: Table) -> Today | None:
    """Return today's network. A station with `docks_today` exists."""
    exists_column, docks_column = map(stations.optional, TODAY_COLUMNS)
    if not (exists_column.title or docks_column.title):
        return None
    docks = docks_column.numbers(may_lack=True)
    answers = exists_column.keywords(_YES + _NO, "yes or no.")
    for row in np.flatnonzero((docks > 0) & np.isin(answers, _NO)):
        raise stations.error(row, "docks_today is given, but exists_today is no; correct one.")
    return Today((docks > 0) | np.isin(answers, _YES), docks)


def read_hours(table: Table, origins: Axis, destinations: Axis, listed: Scenarios | None) -> Hours:
    """Return the hours, sorted by scenario, origin, destination and hour."""
    keys = {}
    if not table.optional("scenario").is_empty():
        names = () if listed is None else listed.names
        keys["scenario"] = table.positions(Axis("scenario", names, "the table of scenarios"))
    keys |= {axis.kind: table.positions(axis) for axis in (origins, destinations)}
    hour = table.require("hour").numbers(most=HOURS_A_DAY - 1)
    for row in np.flatnonzero(hour % 1):
        raise table.require("hour").error(row, "a whole number from 0 to 23.")
    keys["hour"] = hour.astype(int)
    order = table.unique_order("this pair and hour", *keys.values())
    trips = table.require("trips").numbers()
    return Hours(trips=trips[order], **{name: key[order] for name, key in keys.items()})


def read_omissions(table: Table) -> Omissions:
    """Return the omissions, from a table of one row."""
    columns = {name: table.optional(name) for name in OMISSIONS}
    given = {name: column.numbers()[0] for name, column in columns.items() if column.title}
    with within(table.name):
        return Omissions(**given)

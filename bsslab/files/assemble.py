"""From the tables of an instance to the instance."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import Floats, Indices, InputError
from bsslab.files import observed
from bsslab.files.matrices import Axis, column_ids, label_column, read_matrix
from bsslab.files.places import LAT, LON, in_order, read_places, warn_of_degrees
from bsslab.files.settings import OWN_SETTINGS, Settings, warn_of_format
from bsslab.files.table import Table, plain, suggestion, within
from bsslab.model.demand import Demand
from bsslab.model.instance import STATUSES, Instance
from bsslab.model.parameters import PARAMETER_NAMES, Parameters
from bsslab.model.places import Places, distances
from bsslab.model.scenarios import Scenarios

Tables = Mapping[str, Table]

# Each table, with the most rows that it can have. The small ones come first.
MOST_ROWS = {
    "stations": limits.MAX_SITES,
    "origins": limits.MAX_PAIRS,
    "destinations": limits.MAX_PAIRS,
    "demand": limits.MAX_PAIRS,
    "walk_to": limits.MAX_PAIRS,
    "walk_from": limits.MAX_SITES,
    "ride": limits.MAX_SITES,
    "lanes": limits.MAX_SITES**2,
    "omissions": 100,
    "scenarios": limits.MAX_CELLS,
    "hours": limits.MAX_CELLS,
}
_LOCAL_DATE = re.compile(r"\d\d?[/.-]\d\d?[/.-]\d{2,4}|\d{4}[/.]\d\d?[/.]\d\d?")
_HEADERS = {
    *("station", "origin", "destination", "scenario", "from", "to", "name", "status", "x", "y"),
    *("fixed_cost", "max_docks", "trips", "probability", "cost", *LAT, *LON),
    *("hour", *observed.TODAY_COLUMNS, *observed.OMISSIONS),
}


def is_header(cell: str) -> bool:
    return plain(cell) in _HEADERS


def build(tables: Tables, settings: Settings, settings_name: str, suffix: str = "") -> Instance:
    """Return the instance. Messages call a table that is absent by its name plus `suffix`."""
    if "stations" not in tables:
        raise InputError(f"stations{suffix} is missing. It lists station, fixed_cost, max_docks.")
    if ("demand" in tables) == ("scenarios" in tables):
        problem = "both present" if "demand" in tables else "both missing"
        raise InputError(f"demand{suffix} and scenarios{suffix} are {problem}; give one of them.")
    for table in tables.values():
        table.neighbours = list(tables.values())
    stations = tables["stations"]
    sites, order = read_places(stations, "station")
    origins, origin_axis = _zones(tables, "origin", suffix)
    destinations, destination_axis = _zones(tables, "destination", suffix)
    limits.check_network(len(origins), len(destinations), len(sites))
    site_axis = Axis("station", sites.ids, stations.name)

    measured: dict[str, Places] = {}  # by table: those whose coordinates give distances

    def metres(name: str, start: Places, end: Places, rows: Axis, columns: Axis) -> Floats:
        if name in tables:
            return read_matrix(tables[name], "the distance", rows, columns, sparse=False)
        for places, axis in (start, rows), (end, columns):
            if places.coordinates is None:
                raise InputError(
                    f"{name}{suffix} is missing, and {axis.home} has no coordinates to compute it "
                    "from. Add the table, or the columns lat, lon or x, y."
                )
            measured[axis.home] = places
        with within(f"{rows.home} and {columns.home}"):
            return distances(start, end)

    mean, listed = _trips(tables, origin_axis, destination_axis)
    with within(settings_name):
        demand = Demand(
            mean,
            settings.get("distribution", "uniform" if listed is None else "listed"),
            listed=listed,
            **{key: settings[key] for key in ("spread", "correlation") if key in settings},
        )
    fields: dict[str, Any] = {
        "fixed_cost": stations.numbers(stations.require("fixed_cost"), "fixed_cost")[order],
        "max_docks": stations.numbers(stations.require("max_docks"), "max_docks")[order],
        "walk_to": metres("walk_to", origins, sites, origin_axis, site_axis),
        "ride": metres("ride", sites, sites, site_axis, site_axis),
        "walk_from": metres("walk_from", sites, destinations, site_axis, destination_axis),
    }
    warn_of_degrees(measured)
    _warn_of_totals(stations, sites, fields["fixed_cost"], fields["max_docks"])
    status = _status(stations)
    lanes = _lanes(tables["lanes"], site_axis) if "lanes" in tables else ()
    fields |= {key: settings[key] for key in OWN_SETTINGS if key in settings}
    if settings["format"] > 1:
        fields["today"] = observed.read_today(stations, order)
    elif unread := [name for name in observed.TODAY_COLUMNS if name in map(plain, stations.header)]:
        warn_of_format(f"{stations.name}, column {unread[0]}")
    if "hours" in tables:
        fields["hours"] = observed.read_hours(
            tables["hours"], origin_axis, destination_axis, listed
        )
    if "omissions" in tables:
        fields["omissions"] = observed.read_omissions(tables["omissions"])
    with within(stations.name):
        return Instance(
            origins=origins,
            destinations=destinations,
            sites=sites,
            demand=demand,
            status=tuple(status[row] for row in order),
            listed_lanes=lanes,
            parameters=Parameters(**{k: settings[k] for k in PARAMETER_NAMES if k in settings}),
            **fields,
        )


def _warn_of_totals(stations: Table, sites: Places, *columns: Floats) -> None:
    """Point out a site whose figures are the sums of all the others', as in a row of totals."""
    are_sums = [np.isclose(2 * values, values.sum()) & (values > 0) for values in columns]
    suspects = np.flatnonzero(np.all(are_sums, axis=0))
    if len(sites) > 3 and len(suspects) == 1:
        warnings.warn(
            f"{stations.name}: {sites.ids[suspects[0]]!r} looks like a row of totals, but is read "
            "as a site. If it is not one, delete it.",
            stacklevel=5,
        )


def _zones(tables: Tables, kind: str, suffix: str) -> tuple[Places, Axis]:
    """Return the origins or destinations: from their own table, or else from the walks."""
    walks = "walk_to" if kind == "origin" else "walk_from"
    if (table := tables.get(f"{kind}s")) is not None:
        places = read_places(table, kind)[0]
        return places, Axis(kind, places.ids, table.name)
    if (table := tables.get(walks)) is None:
        raise InputError(
            f"{walks}{suffix} is missing. Add it, or add {kind}s{suffix} with coordinates."
        )
    if kind == "origin":
        ids = table.ids(label_column(table, kind), kind)[1]
    else:
        trips = tables["demand" if "demand" in tables else "scenarios"]
        spelt = trips.distinct(trips.require(kind))[1] if _is_long(trips) else trips.header
        ids = list(column_ids(table, "station", spelt).values())
    if not ids:
        raise InputError(f"{table.name} names no {kind}. It is a matrix, labelled with ids.")
    places = Places(tuple(in_order(ids)))
    return places, Axis(kind, places.ids, table.name)


def _is_long(table: Table) -> bool:
    return any(plain(title) in ("destination", "trips", "scenario") for title in table.header)


def _trips(tables: Tables, origins: Axis, destinations: Axis) -> tuple[Floats, Scenarios | None]:
    """Return mean demand, and the scenarios if they are listed."""
    table = tables["demand" if "demand" in tables else "scenarios"]
    if not len(table):
        raise InputError(f"{table.name} has no rows. List the trips below its header.")
    if "demand" in tables and not _is_long(table):
        return read_matrix(table, "trips", origins, destinations, sparse=True), None
    shape = len(origins.ids), len(destinations.ids)
    start, end = (table.positions(table.require(a.kind), *a) for a in (origins, destinations))
    names = ["mean"]
    scenario: Indices = np.zeros(len(table), dtype=np.intp)
    if "scenarios" in tables:
        column = table.require("scenario")
        names = table.ids(column, "scenario")[1]
        rows_each = len(table) // len(names)
        limits.check_scenarios(f"{table.name}: the number of scenarios", len(names), rows_each)
        if all(_LOCAL_DATE.fullmatch(name) for name in names):
            warnings.warn(
                f"{table.name}: {names[0]!r} looks like a date, but results speak of days only "
                "where scenarios are named as in 2024-05-13. Did a spreadsheet change them?",
                stacklevel=6,
            )
        names = in_order(names)
        scenario = table.positions(column, "scenario", names, table.name)
    table.check_once(
        np.ravel_multi_index((scenario, start, end), (len(names), *shape)), "this pair"
    )
    trips = table.numbers(table.require("trips"), "trips")
    if "demand" in tables:
        mean = np.zeros(shape)
        mean[start, end] = trips
        return mean, None
    probability = _probabilities(table, scenario, names)
    with within(table.name):
        listed = Scenarios.from_rows(names, shape, scenario, start, end, trips, probability)
    return listed.mean().trips[0], listed


def _probabilities(table: Table, scenario: Indices, names: list[str]) -> Floats:
    column = table.optional("probability", "probabilities", "prob")
    if column is None or not any(table.distinct(column)[1]):
        return np.ones(len(names)) / len(names)
    given = table.numbers(column, "probability", most=1, may_lack=True)
    probability = pd.Series(given).groupby(scenario).first().to_numpy()
    for row in np.flatnonzero(np.isnan(probability[scenario])):
        raise table.error(row, f"scenario {names[scenario[row]]!r} has no probability; give one.")
    for row in np.flatnonzero(np.abs(given - probability[scenario]) > 1e-12):
        raise table.error(
            row,
            f"probability is {given[row]:g}, but {probability[scenario[row]]:g} in an earlier row "
            f"of scenario {names[scenario[row]]!r}; a scenario has one probability.",
        )
    return probability


def _status(table: Table) -> list[str]:
    if (column := table.optional("status")) is None:
        return ["candidate"] * len(table)
    status = [text.lower() or "candidate" for text in table.texts(column)]
    for row, text in enumerate(status):
        if text not in STATUSES:
            rule = f"status is {text!r}; it must be candidate, open or closed."
            raise table.error(row, rule + suggestion(text, STATUSES))
    return status


def _lanes(table: Table, sites: Axis) -> tuple[tuple[str, str, float], ...]:
    start, end = (table.positions(table.require(side), *sites) for side in ("from", "to"))
    for row in np.flatnonzero(start == end):
        raise table.error(row, f"from and to are both {sites.ids[start[row]]!r}; they must differ.")
    table.check_once(start * len(sites.ids) + end, "this lane")
    cost = table.numbers(table.require("cost"), "cost")
    order = np.lexsort((end, start))
    return tuple((sites.ids[start[i]], sites.ids[end[i]], float(cost[i])) for i in order)

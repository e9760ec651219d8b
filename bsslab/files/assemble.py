"""From the tables of an instance to the instance."""

import warnings
from collections.abc import Mapping

import numpy as np

from bsslab._support import limits
from bsslab._support.checks import InputError, within
from bsslab._support.types import Floats
from bsslab.files import observed
from bsslab.files.demand import is_matrix, read_mean, read_scenarios
from bsslab.files.matrices import columns_by_id, label_column, read_matrix
from bsslab.files.places import LAT, LON, in_order, read_places, warn_of_degrees
from bsslab.files.settings import OWN_SETTINGS, Settings, subset, warn_of_format
from bsslab.files.table import Axis, Table, plain
from bsslab.model.demand import Demand
from bsslab.model.instance import STATUSES, Instance
from bsslab.model.parameters import PARAMETER_NAMES, Parameters
from bsslab.model.places import Places, distances

Tables = Mapping[str, Table]

# Each table, with the maximum number of its rows. The small tables are read first.
MAX_ROWS = {
    "stations": limits.MAX_SITES,
    "origins": limits.MAX_PAIRS,
    "destinations": limits.MAX_PAIRS,
    "demand": limits.MAX_PAIRS,
    "walk_to": limits.MAX_PAIRS,
    "walk_from": limits.MAX_SITES,
    "ride": limits.MAX_SITES,
    "lanes": limits.MAX_SITES**2,
    "omissions": 1,
    "streets": limits.MAX_PAIRS,
    "scenarios": limits.MAX_CELLS,
    "hours": limits.MAX_CELLS,
}
_HEADERS = {
    *("station", "origin", "destination", "scenario", "from", "to", "name", "status", "x", "y"),
    *("fixed_cost", "max_docks", "trips", "probability", "cost", *LAT, *LON),
    *("hour", *observed.TODAY_COLUMNS, *observed.OMISSIONS),
}


def is_header(cell: str) -> bool:
    return plain(cell) in _HEADERS


def build(tables: Tables, settings: Settings, settings_name: str, suffix: str = "") -> Instance:
    """Return the instance. Error messages add `suffix` to the name of a missing table."""
    if "stations" not in tables:
        raise InputError(f"stations{suffix} is missing. It lists station, fixed_cost, max_docks.")
    if ("demand" in tables) == ("scenarios" in tables):
        problem = "both present" if "demand" in tables else "both missing"
        raise InputError(f"demand{suffix} and scenarios{suffix} are {problem}; give one of them.")
    for name, table in tables.items():
        if not table and name != "lanes":
            raise InputError(f"{table.name} has no rows. Add them below its header.")
        table.neighbours = tables.values()

    sites, stations = read_places(tables["stations"], "station")
    origins, destinations = _zones(tables, "origin", suffix), _zones(tables, "destination", suffix)
    limits.check_network(len(origins.ids), len(destinations.ids), len(sites.ids))
    if "demand" in tables:
        listed, mean = None, read_mean(tables["demand"], origins, destinations)
    else:
        listed = read_scenarios(tables["scenarios"], origins, destinations)
        mean, settings = listed.mean().trips[0], {"distribution": "listed"} | settings
    with within(settings_name):
        demand = Demand(
            mean, listed=listed, **subset(settings, ("distribution", "spread", "correlation"))
        )

    fields = subset(settings, OWN_SETTINGS)
    fields |= {name: stations.require(name).numbers() for name in ("fixed_cost", "max_docks")}
    _warn_of_totals(sites, fields["fixed_cost"], fields["max_docks"])
    legs = {"walk_to": (origins, sites), "ride": (sites, sites), "walk_from": (sites, destinations)}
    fields |= {name: _metres(tables, name, *axes, suffix) for name, axes in legs.items()}
    warn_of_degrees(axis for name in legs.keys() - tables.keys() for axis in legs[name])
    status = stations.optional("status").keywords(STATUSES, "candidate, open or closed.")
    if tables.get("lanes"):
        fields["listed_lanes"] = _lanes(tables["lanes"], sites)
    if settings["format"] > 1:
        fields["today"] = observed.read_today(stations)
    elif unread := set(observed.TODAY_COLUMNS).intersection(map(plain, stations.header)):
        warn_of_format(f"{stations.name}, column {max(unread)}")
    if "hours" in tables:
        fields["hours"] = observed.read_hours(tables["hours"], origins, destinations, listed)
    if "omissions" in tables:
        fields["omissions"] = observed.read_omissions(tables["omissions"])
    if "streets" in tables:
        fields["streets"] = tuple(tables["streets"].require("wkt").texts())
    with within(stations.name):
        return Instance(
            origins=origins.places,
            destinations=destinations.places,
            sites=sites.places,
            demand=demand,
            status=tuple(word or "candidate" for word in status),
            parameters=Parameters(**subset(settings, PARAMETER_NAMES)),
            **fields,
        )


def _zones(tables: Tables, kind: str, suffix: str) -> Axis:
    """Return the origins or destinations: from their own table, or else from the walks."""
    if f"{kind}s" in tables:
        return read_places(tables[f"{kind}s"], kind)[0]
    walks = "walk_to" if kind == "origin" else "walk_from"
    if (table := tables.get(walks)) is None:
        raise InputError(
            f"{walks}{suffix} is missing. Add it, or add {kind}s{suffix} with coordinates."
        )
    if kind == "origin":
        ids = in_order(table[label_column(table, kind)].ids()[1])
    else:  # a header may have lost its case, so the table of trips gives the spelling
        trips = tables.get("demand") or tables["scenarios"]
        spellings = trips.header if is_matrix(trips) else trips.require(kind).distinct()[1]
        ids = in_order(columns_by_id(table, "station", spellings))
    if not ids:
        raise InputError(f"{table.name} names no {kind}. It must be a matrix, labelled with ids.")
    return Axis(kind, ids, table.name, Places(tuple(ids)))


def _metres(tables: Tables, name: str, start: Axis, end: Axis, suffix: str) -> Floats:
    """Return a matrix of distances: from its own table, or else from the coordinates."""
    if name in tables:
        return read_matrix(tables[name], "the distance", start, end, sparse=False)
    for axis in start, end:
        if axis.places.coordinates is None:
            raise InputError(
                f"{name}{suffix} is missing, and {axis.home} has no coordinates to compute it "
                "from. Add the table, or the columns lat, lon or x, y."
            )
    with within(f"{start.home} and {end.home}"):
        return distances(start.places, end.places)


def _lanes(table: Table, sites: Axis) -> tuple[tuple[str, str, float], ...]:
    start, end = (table.require(side).positions(sites) for side in ("from", "to"))
    for row in np.flatnonzero(start == end):
        raise table.error(row, f"from and to are both {sites.ids[start[row]]!r}; they must differ.")
    order = table.unique_order("this lane", start, end)
    cost = table.require("cost").numbers()
    return tuple((sites.ids[start[i]], sites.ids[end[i]], float(cost[i])) for i in order)


def _warn_of_totals(sites: Axis, *columns: Floats) -> None:
    """Warn of a site whose values are the sums of all the other sites' values."""
    are_sums = [np.isclose(2 * values, values.sum()) & (values > 0) for values in columns]
    suspects = np.flatnonzero(np.all(are_sums, axis=0))
    if len(sites.ids) > 3 and len(suspects) == 1:
        warnings.warn(
            f"{sites.home}: {sites.ids[suspects[0]]!r} looks like a row of totals, but is read "
            "as a site. If it is not a site, delete it.",
            stacklevel=5,
        )

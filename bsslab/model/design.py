"""Decisions: a design is the first stage, and a plan adds what happens in each scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bsslab._support.checks import Flags, Floats, Indices, InputError, number
from bsslab.model.instance import Instance

NO_ROUTE = -1


@dataclass(frozen=True)
class Design:
    """What is fixed before demand is known, by station id.

    The `paper` formulation fixes `open_stations` alone. `strategic` also fixes the directed
    `lanes` and the `docks` of each station.
    """

    open_stations: tuple[str, ...]
    lanes: tuple[tuple[str, str], ...] | None = None
    docks: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.open_stations, str):
            raise InputError("open_stations must be a list of ids, not one text.")
        stations = tuple(dict.fromkeys(map(str, self.open_stations)))
        object.__setattr__(self, "open_stations", stations)
        if len(stations) < 2:
            raise InputError(f"A design needs two open stations; this one has {len(stations)}.")
        if self.lanes is not None:
            if any(isinstance(lane, str) or len(lane) != 2 for lane in self.lanes):
                raise InputError("Each lane must be a pair of station ids: (from, to).")
            lanes = tuple(dict.fromkeys((str(start), str(end)) for start, end in self.lanes))
            object.__setattr__(self, "lanes", lanes)
            if not lanes:
                raise InputError("A design that lists its lanes needs at least one.")
            for start, end in lanes:
                if start == end or start not in stations or end not in stations:
                    raise InputError(
                        f"The lane from {start!r} to {end!r} must join two different open stations."
                    )
        if self.docks is not None:
            docks = {str(s): number(f"docks at {s!r}", v) for s, v in self.docks.items()}
            for station, amount in docks.items():
                if amount and station not in stations:
                    raise InputError(f"Station {station!r} has docks but is not open.")
            object.__setattr__(self, "docks", {s: docks.get(s, 0.0) for s in stations})

    def __hash__(self) -> int:
        return hash((self.open_stations, self.lanes))


@dataclass(frozen=True, eq=False)
class Plan:
    """Every decision for a set of scenarios, as arrays."""

    open: Flags  # X, by site
    pick_up: Indices  # B: a site or NO_ROUTE, by scenario, origin and destination
    drop_off: Indices
    docks: Floats  # v, by scenario and site
    lanes: Flags | None = None  # L, site by site; None where each scenario builds what it uses


def design_from(given: Any) -> Design:
    """Return a `Design`, given one, a result that has one, or a list of station ids."""
    design = getattr(given, "design", given)
    if isinstance(design, Design):
        return design
    if isinstance(design, str) or not isinstance(design, Iterable):
        raise InputError(f"Expected a design or a list of station ids, but got {design!r:.60}.")
    return Design(tuple(design))


def design_of(instance: Instance, plan: Plan) -> Design:
    """Return the first stage of a plan."""
    ids, opened = instance.sites.ids, np.flatnonzero(plan.open)
    stations = tuple(ids[s] for s in opened)
    if plan.lanes is None:
        return Design(stations)
    lanes = tuple((ids[s], ids[n]) for s, n in np.argwhere(plan.lanes))
    return Design(stations, lanes, {ids[s]: float(plan.docks[0, s]) for s in opened})


def open_sites(instance: Instance, design: Design) -> Flags:
    """Return which sites the design opens, having checked them against their status."""
    opened = np.zeros(len(instance.sites), dtype=bool)
    opened[[instance.site_index(station) for station in design.open_stations]] = True
    for s in np.flatnonzero((opened & ~instance.usable) | (~opened & instance.forced)):
        raise InputError(
            f"The design {'opens' if opened[s] else 'leaves out'} station "
            f"{instance.sites.ids[s]!r}, whose status is {instance.status[s]!r}."
        )
    return opened


def built_lanes(instance: Instance, design: Design) -> Flags:
    built = np.zeros(instance.ride.shape, dtype=bool)
    for start, end in design.lanes or ():
        built[instance.site_index(start), instance.site_index(end)] = True
    return built


def built_docks(instance: Instance, design: Design) -> Floats:
    docks = np.zeros(len(instance.sites))
    for station, amount in (design.docks or {}).items():
        s = instance.site_index(station)
        docks[s] = number(f"docks at {station!r}", amount, most=instance.max_docks[s])
    return docks

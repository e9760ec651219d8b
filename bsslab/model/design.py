"""Decisions: a design is the first stage, and a plan adds what happens in each scenario."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from bsslab._support.checks import InputError, number
from bsslab._support.types import Flags, Floats, Indices, Texts, frozen, set_fields
from bsslab.model.instance import Instance


@dataclass(frozen=True)
class Design:
    """The first-stage decisions, which are fixed before demand is known, by station id.

    The `paper` formulation fixes the stations alone. `strategic` also fixes lanes and docks.

    Parameters
    ----------
    open_stations : sequence of str
        At least two ids: the paper's X.
    lanes : sequence of (from, to), optional
        The directed lanes: L. Where every lane is free there are none to build, and this is empty.
    docks : mapping of id to number, optional
        Each station's docks, with a bike in each: v.

    Raises
    ------
    InputError
        If there are fewer than two stations, or a lane or dock is at a station that is not open.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.Design(["s1", "s3"], lanes=[("s1", "s3")], docks={"s1": 20}).docks
    {'s1': 20.0, 's3': 0.0}
    """

    open_stations: Texts
    lanes: tuple[tuple[str, str], ...] | None = None
    docks: Mapping[str, float] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        if isinstance(self.open_stations, str):
            raise InputError("open_stations must be a list of ids, not one text.")
        stations = tuple(dict.fromkeys(map(str, self.open_stations)))
        is_open = set(stations)
        set_fields(self, open_stations=stations)
        if len(stations) < 2:
            raise InputError(f"A design needs two open stations; this one has {len(stations)}.")
        if self.lanes is not None:
            if any(isinstance(lane, str) or len(lane) != 2 for lane in self.lanes):
                raise InputError("Each lane must be a pair of station ids: (from, to).")
            lanes = tuple(dict.fromkeys((str(start), str(end)) for start, end in self.lanes))
            set_fields(self, lanes=lanes)
            for start, end in lanes:
                if start == end or start not in is_open or end not in is_open:
                    raise InputError(
                        f"The lane from {start!r} to {end!r} must join two different open stations."
                    )
        if self.docks is not None:
            docks = {str(s): number(f"docks at {s!r}", v) for s, v in self.docks.items()}
            for station, amount in docks.items():
                if amount and station not in is_open:
                    raise InputError(f"Station {station!r} has docks but is not open.")
            set_fields(self, docks={s: docks.get(s, 0.0) for s in stations})


@frozen
class Plan:
    """Every decision for a set of scenarios, as arrays."""

    open: Flags  # X, by site
    pick_up: Indices  # B: a site for each of the scenarios' rows
    drop_off: Indices
    docks: Floats  # v, by scenario and site
    lanes: Flags | None = None  # L, site by site; None where each scenario builds what it uses
    idle_lanes: tuple[tuple[int, int, int], ...] = ()  # unused, but required by a user's constraint


class FirstStage(NamedTuple):
    """A design as arrays. Docks and lanes are None where each scenario chooses its own."""

    opened: Flags
    docks: Floats | None = None
    lanes: Flags | None = None


class HasDesign(Protocol):
    """Any result with a design, such as a `Solution` or a `SaaResult`."""

    @property
    def design(self) -> Design: ...


DesignLike = Design | HasDesign | Iterable[str]


def design_from(given: DesignLike) -> Design:
    """Return a `Design`, given one, a result that has one, or a list of station ids."""
    if lost := getattr(given, "_constraints_outside_design", ""):
        message = f"Only this solution's design is used, so your constraints on {lost} are ignored."
        warnings.warn(message, stacklevel=2)
    design = getattr(given, "design", given)
    if isinstance(design, Design):
        return design
    if isinstance(design, str) or not isinstance(design, Iterable):
        raise InputError(f"Expected a design or a list of station ids, but got {design!r:.60}.")
    return Design(tuple(design))


def design_of(instance: Instance, plan: Plan) -> Design:
    """Return the first stage of a plan."""
    ids, opened = instance.sites.ids, np.flatnonzero(plan.open)
    stations = instance._ids(plan.open)
    if plan.lanes is None:
        return Design(stations)
    on_streets = instance.free_lanes and plan.lanes.sum() == len(opened) * (len(opened) - 1)
    lanes = () if on_streets else tuple((ids[s], ids[n]) for s, n in np.argwhere(plan.lanes))
    return Design(stations, lanes, {ids[s]: float(plan.docks[0, s]) for s in opened})


def open_sites(instance: Instance, design: Design) -> Flags:
    """Return which sites the design opens, having checked them against their status."""
    opened = instance._flags(design.open_stations)
    for s in np.flatnonzero((opened & ~instance.usable) | (~opened & instance.forced)):
        raise InputError(
            f"The design {'opens' if opened[s] else 'leaves out'} station "
            f"{instance.sites.ids[s]!r}, whose status is {instance.status[s]!r}."
        )
    if opened.sum() > instance.station_limit:
        raise InputError(
            f"The design opens {opened.sum()} stations; max_stations is {instance.max_stations}."
        )
    return opened


def first_stage(instance: Instance, design: Design) -> FirstStage:
    """Return the parts of a design that the instance's formulation fixes."""
    opened = open_sites(instance, design)
    if instance.formulation == "paper":
        return FirstStage(opened)
    return FirstStage(opened, built_docks(instance, design), built_lanes(instance, design))


def possible_lanes(opened: Flags) -> Flags:
    """Return the lanes that join two different open stations (equations 3 and 4)."""
    return np.outer(opened, opened) & ~np.eye(len(opened), dtype=bool)


def built_lanes(instance: Instance, design: Design) -> Flags:
    """Return the lanes that riders may use: the design's own or, if lanes are free, all."""
    if not design.lanes and instance.free_lanes:
        return possible_lanes(open_sites(instance, design))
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

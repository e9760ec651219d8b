"""A design that is ready to simulate: whole docks, and one route for each pair."""

from dataclasses import replace

import numpy as np

from bsslab._support.checks import InputError, count
from bsslab._support.types import Indices, Texts, frozen
from bsslab.model.design import (
    Design,
    DesignLike,
    built_docks,
    built_lanes,
    design_from,
    open_sites,
)
from bsslab.model.instance import Instance, check_instance
from bsslab.model.objective import trip_costs
from bsslab.solvers.cheapest import cheapest_routes
from bsslab.solvers.fitting import completed

MAX_DOCKS = 1_000_000_000  # at one station, so that its bikes fit in the log's 32-bit integers


@frozen
class StationNetwork:
    """The open stations. Arrays are by open station, in the order of the instance's sites."""

    instance: Instance
    given: Design  # as the caller gave it, perhaps with fractional docks or none
    lanes: tuple[tuple[str, str], ...] | None
    ids: Texts
    sites: Indices
    docks: Indices
    max_docks: Indices
    pick_up: Indices  # by origin and destination
    drop_off: Indices
    nearest: Indices  # for each station, all stations in order of riding distance from it

    @property
    def design(self) -> Design:
        return Design(self.ids, self.lanes, dict(zip(self.ids, self.docks.tolist(), strict=True)))

    def with_docks(self, docks: Indices) -> "StationNetwork":
        moved = replace(self, docks=docks)
        return replace(moved, given=moved.design)


def has_hours(instance: Instance) -> bool:
    return instance.hours is not None and bool(instance.hours.trips.any())


def check_hours(instance: Instance) -> None:
    if not has_hours(check_instance(instance)):
        raise InputError(
            f"{instance.name} does not say at what hours its trips start, so it has no day to "
            "simulate. Import trip records that have clock times, with `bsslab import-trips`. Or "
            "add hours.csv, with the columns origin, destination, hour (0 to 23) and trips, to "
            "its folder, and set format = 2 in instance.toml; from_tables takes the same table "
            "as hours=. The bundled classroom and edinburgh have hours."
        )


def network_of(instance: Instance, design: DesignLike) -> StationNetwork:
    """Return the network to build. If the design has no docks, `strategic` chooses them."""
    check_hours(instance)
    given = whole = design_from(design)
    sites = np.flatnonzero(open_sites(instance, given))
    if given.docks is None:
        whole = completed(instance.replace(formulation="strategic"), given)
    max_docks = instance.max_docks[sites].astype(np.int64)  # rounds down
    docks = (built_docks(instance, whole)[sites] + 0.5).astype(np.int64)  # rounds halves up
    count("The largest number of docks at one station", int(docks.max()), least=0, most=MAX_DOCKS)

    between = np.ix_(sites, sites)
    walk_to, ride, walk_from = trip_costs(instance)
    if whole.lanes:
        ride = np.where(built_lanes(instance, whole), ride, np.inf)
    # The search is faster when the walks to one destination are contiguous in memory.
    legs = walk_to.take(sites, axis=1), ride[between], np.asfortranarray(walk_from[sites])
    pick_up, drop_off, _ = cheapest_routes(np.arange(len(sites)), *legs)
    return StationNetwork(
        instance=instance,
        given=given,
        lanes=whole.lanes,
        ids=tuple(instance.sites.ids[site] for site in sites),
        sites=sites,
        docks=np.minimum(docks, max_docks),
        max_docks=max_docks,
        pick_up=pick_up.astype(np.int16),
        drop_off=drop_off.astype(np.int16),
        nearest=np.argsort(instance.ride[between], axis=1, kind="stable").astype(np.int16),
    )

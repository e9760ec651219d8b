"""A design as riders meet it: whole docks, and one route for each pair."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bsslab._engine.cheapest import cheapest_routes
from bsslab._support.checks import Indices, InputError, count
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
from bsslab.solvers.fitting import completed

MOST_DOCKS = 1_000_000_000  # at one station, so that the log's 32 bits hold its bikes


@dataclass(frozen=True, eq=False)
class Network:
    """Arrays here are by open station, in the order of the instance's sites."""

    given: Design
    lanes: tuple[tuple[str, str], ...] | None
    ids: tuple[str, ...]
    sites: Indices
    docks: Indices
    most_docks: Indices
    pick_up: Indices  # by origin and destination
    drop_off: Indices
    nearest: Indices  # for each station, all stations by their ride from it

    @cached_property
    def design(self) -> Design:
        return Design(self.ids, self.lanes, dict(zip(self.ids, self.docks.tolist(), strict=True)))

    def with_docks(self, docks: Indices) -> "Network":
        moved = replace(self, docks=docks)
        return replace(moved, given=moved.design)

    def labelled(self, name: str, values: Indices) -> pd.Series:
        return pd.Series(values, pd.Index(self.ids, name="station"), name=name, copy=True)


def check_hours(instance: Instance) -> None:
    hours = check_instance(instance).hours
    if hours is None or not hours.trips.any():
        raise InputError(
            f"{instance.name} does not say at what hours its trips start, so it has no day to "
            "simulate. Import trip records that have clock times, with `bsslab import-trips`. Or "
            "add hours.csv, with the columns origin, destination, hour (0 to 23) and trips, to "
            "its folder, and set format = 2 in instance.toml; from_tables takes the same table "
            "as hours=. The bundled classroom and edinburgh have hours."
        )


def network_of(instance: Instance, design: DesignLike) -> Network:
    """Return the network to build. If the design has no docks, `strategic` chooses them."""
    check_hours(instance)
    given = whole = design_from(design)
    sites = np.flatnonzero(open_sites(instance, given))
    if given.docks is None:
        whole = completed(instance.replace(formulation="strategic"), given)
    most_docks = np.floor(instance.max_docks[sites]).astype(np.int64)
    docks = np.floor(built_docks(instance, whole)[sites] + 0.5).astype(np.int64)
    count("The most docks at one station", int(docks.max()), least=0, most=MOST_DOCKS)

    between = np.ix_(sites, sites)
    walk_to, ride, walk_from = trip_costs(instance)
    if whole.lanes:
        ride = np.where(built_lanes(instance, whole), ride, np.inf)
    # Stored by column, the walks to one destination lie together, which the search is quicker for.
    legs = walk_to.take(sites, axis=1), ride[between], np.asfortranarray(walk_from[sites])
    pick_up, drop_off, _ = cheapest_routes(np.arange(len(sites)), *legs)
    return Network(
        given=given,
        lanes=whole.lanes,
        ids=tuple(instance.sites.ids[site] for site in sites),
        sites=sites,
        docks=np.minimum(docks, most_docks),
        most_docks=most_docks,
        pick_up=pick_up.astype(np.int16),
        drop_off=drop_off.astype(np.int16),
        nearest=np.argsort(instance.ride[between], axis=1, kind="stable").astype(np.int16),
    )

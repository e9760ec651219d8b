"""`simulate`: chooses the morning bikes, and simulates every day."""

from collections.abc import Mapping
from numbers import Real
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import InputError, count, one_of
from bsslab._support.progress import OnProgress
from bsslab._support.running import check_cancelled, running
from bsslab._support.streams import Stream
from bsslab._support.types import Indices
from bsslab.model.design import DesignLike
from bsslab.model.instance import Instance
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.day.dissatisfaction import BIKE, EMPTY, Allocation, Dissatisfaction
from bsslab.planning.day.kernels import Log, simulate_day
from bsslab.planning.day.network import StationNetwork, network_of
from bsslab.planning.day.result import Simulation
from bsslab.planning.day.trips import Days, draw_days

RULES = {
    "best": "the optimal number for these same days",
    "half": "half of each station's docks",
    "full": "one in every dock",
}
MAX_PLACED = 1_000_000  # docks or bikes, which are placed one at a time


def simulate(
    instance: Instance,
    design: DesignLike,
    *,
    bikes: Mapping[str, int] | pd.Series | int | str | None = None,
    days: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> Simulation:
    """Simulate a design trip by trip, and count the riders who find no bike or no dock.

    Each origin-destination pair uses its cheapest route, and a ride takes no time. A rider who
    finds no bike gives up the trip. A rider who finds no dock leaves the bike at the nearest
    station with a free dock. Every night the operator restores the morning's bikes.

    Parameters
    ----------
    instance : Instance
        It must have hours.
    design : Design, result or list of station ids
        Its docks are rounded to whole ones. If it has none, it gets the docks and lanes that the
        `strategic` formulation would choose, since a real station cannot change from day to day.
    bikes : mapping of id to number, int or str, optional
        The morning bikes. Stations that a mapping leaves out have none. One number is a fleet, to
        be distributed optimally. `"best"` gives each station the number with the fewest failures on
        these days, `"half"` fills half of its docks, rounded down, and `"full"` all. The default
        is `"best"`, unless the design is a `Placement` or a `Simulation`, which has its own.
    days : int, optional
        How many days to draw. By default each listed scenario is used once, or 365 are drawn.
    seed, workers, progress, cancel
        As in `saa`. With one seed, all designs get the same trips in the same order.

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        If there are no hours, the design breaks a rule of the instance, or the bikes do not fit.

    Examples
    --------
    >>> import bsslab
    >>> town = bsslab.load("classroom")
    >>> design = bsslab.Design(["s1", "s3", "s5"], docks={"s1": 30, "s3": 30, "s5": 30})
    >>> full = bsslab.simulate(town, design, bikes="full", days=30)
    >>> bsslab.simulate(town, design, days=30).no_dock_share < full.no_dock_share
    True
    """
    with running(workers, None, progress, cancel):
        network = network_of(instance, design)
        drawn = draw_days(network, days, seed, Stream.EVALUATION)
        if bikes is None:
            bikes = getattr(design, "bikes", "best")
        return simulate_days(network, drawn, *_morning_bikes(network, drawn, bikes))


def _morning_bikes(network: StationNetwork, days: Days, bikes: Any) -> tuple[Indices, str]:
    """Return the bikes by station, and a few words on how they were chosen."""
    docks = network.docks
    if isinstance(bikes, Mapping | pd.Series):
        return _as_given(network, bikes), "as given"
    if isinstance(bikes, str):
        if one_of("rule for bikes", bikes, RULES) == "best":
            return Dissatisfaction(network, days).best_bikes(), RULES[bikes]
        return docks // 2 if bikes == "half" else docks, RULES[bikes]
    if not isinstance(bikes, Real):
        raise InputError(
            f"bikes is {bikes!r:.60}; give a number for each station, as in "
            f"{{{network.ids[0]!r}: 10}}, or a total, or one of {', '.join(RULES)}."
        )
    fleet = check_total("bikes", bikes, docks.sum(), "the design has {:,} docks")
    allocation = Allocation(Dissatisfaction(network, days), docks, docks)
    allocation.make((EMPTY, BIKE), fleet)
    return allocation.bikes, "distributed optimally for these same days"


def check_total(name: str, value: object, room: int, reason: str) -> int:
    total = count(name, value, least=0, most=MAX_PLACED)
    if total > room:
        raise InputError(f"{name} is {total:,}, but {reason.format(room)}.")
    return total


def _as_given(network: StationNetwork, bikes: Mapping[str, int] | pd.Series) -> Indices:
    morning = np.zeros_like(network.docks)
    for station, amount in bikes.items():
        number = count(f"bikes at {station!r}", amount, least=0)
        if network.instance.site_index(station) not in network.sites and number == 0:
            continue
        at = network.ids.index(one_of("open station", str(station), network.ids))
        if number > network.docks[at]:
            raise InputError(
                f"bikes at {station!r} is {number:,}, but it has {network.docks[at]:,} docks."
            )
        morning[at] = number
    return morning


def simulate_days(
    network: StationNetwork, days: Days, morning: Indices, rule: str = ""
) -> Simulation:
    shape = len(Log._fields), len(days.names), HOURS_A_DAY, len(morning)
    limits.check_memory("The record of the days", 4.0 * np.prod(shape), "Ask for fewer days.")
    counts = np.zeros(shape, np.int32)
    for day, rides in enumerate(days.rides):
        check_cancelled()
        simulate_day(rides, network.docks, morning, network.nearest, Log(*counts[:, day]))
    return Simulation(
        network.instance,
        days.scope,
        network,
        morning,
        days.seed,
        days.names,
        days.weight,
        rule,
        Log(*counts),
    )

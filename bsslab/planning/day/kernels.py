"""The loops that visit every trip. They are compiled when a day is first simulated."""

from typing import NamedTuple

import numpy as np

from bsslab._support.compiled import kernel
from bsslab._support.types import Floats, Indices


class Rides(NamedTuple):
    """Trips in the order in which they happen. Stations are positions among the open ones."""

    hour: Indices
    pick_up: Indices
    drop_off: Indices


class Log(NamedTuple):
    """What happened, by hour and station. A log of many days has the day as its first axis."""

    pick_ups: Indices  # riders who came for a bike
    no_bike: Indices
    returns: Indices  # riders who came to return one
    no_dock: Indices
    bikes: Indices  # at the end of the hour


@kernel
def simulate_day(
    rides: Rides, docks: Indices, morning: Indices, nearest: Indices, log: Log
) -> None:
    """Write one day into an empty log. `nearest[s]` lists the stations, nearest to s first."""
    bikes, trip = morning.copy(), 0
    for hour in range(len(log.bikes)):
        while trip < len(rides.hour) and rides.hour[trip] == hour:
            start, end = rides.pick_up[trip], rides.drop_off[trip]
            trip += 1
            log.pick_ups[hour, start] += 1
            if bikes[start] == 0:
                log.no_bike[hour, start] += 1
                continue
            bikes[start] -= 1
            log.returns[hour, end] += 1
            if bikes[end] == docks[end]:
                log.no_dock[hour, end] += 1
                for other in nearest[end]:  # at worst, the dock that this rider emptied is free
                    if bikes[other] < docks[other]:
                        end = other
                        break
            bikes[end] += 1
        for station in range(len(bikes)):
            log.bikes[hour, station] = bikes[station]


@kernel
def failures_by_bikes(changes: Indices, starts: Indices, weight: Floats, docks: int) -> Floats:
    """Return one station's mean failures a day, for each number of morning bikes up to `docks`.

    `changes` has -1 for a pick-up and 1 for a return, and day d begins at `starts[d]`.

    Only the morning with no bikes is simulated. Mornings with b and b + 1 bikes differ by one bike
    until one of them has a failure, and are equal after that. So the extra bike prevents a failure
    if the net flow reaches -(b + 1) first, and causes one if it reaches `docks - b` first.
    """
    mean, never = np.zeros(docks + 1), len(changes)
    first_at = np.empty(2 * docks + 1, np.int64)  # by net flow, counted from -docks
    for day in range(len(weight)):
        first_at[:] = never
        bikes = net_flow = failures = 0
        for event in range(starts[day], starts[day + 1]):
            if 0 <= bikes + changes[event] <= docks:
                bikes += changes[event]
            else:
                failures += 1
            net_flow += changes[event]
            if abs(net_flow) <= docks and first_at[docks + net_flow] == never:
                first_at[docks + net_flow] = event
        mean[0] += weight[day] * failures
        for b in range(docks):
            runs_out, fills_up = first_at[docks - (b + 1)], first_at[docks + (docks - b)]
            failures += (fills_up < runs_out) - (runs_out < fills_up)
            mean[b + 1] += weight[day] * failures
    return mean

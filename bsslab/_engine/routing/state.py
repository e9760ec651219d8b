"""Everything that the router's steps read and change."""

from typing import Any, NamedTuple

import numpy as np

from bsslab._support.types import Floats, Indices

# Numba compiles a step again for each type of integer that it is given, a literal included. So
# every row, lane and station number is a 64-bit integer, and so is this.
UNROUTED: Any = np.int64(-1)

Span = tuple[int, int]  # the first row of a block, and its end. Steps work on one block at a time


class State(NamedTuple):
    # The fields of `Network`.
    first: Floats
    ride: Floats
    last: Floats
    lane_price: Floats
    capacity: Floats
    base_price: float
    over_price: float
    lanes: Indices
    onward: Floats
    cheapest: Floats
    near: Indices
    detour: Floats
    # The first fields of `RowBlocks`.
    scenario: Indices
    origin: Indices
    destination: Indices
    trips: Floats
    weight: Floats
    probability: Floats
    # The routes.
    lane: Indices  # by row
    users: Indices  # by lane; a lane with users is built
    load: Floats  # by scenario and station
    price: Floats  # of a trip above the capacity, likewise: `over_price`, except in an auction
    # Estimates for lane moves. Exchanges use `cost`, `fallback` and the first lists, by station.
    cost: Floats  # by row: per trip at present
    fallback: Floats  # by row: per trip if its lane closed
    saving: Floats  # by lane: the estimated saving of closing it, or of opening it
    relief: Floats  # by lane: what it would save rows that lose their own; all 0 between uses
    listed: Indices  # lanes with some relief
    head: Indices  # by lane, its first row, and
    following: Indices  # by row, the next on the same lane
    first_visit: Indices  # by station, a linked list of the rows that might pick up there, in
    visits: Indices  # entries of a row and the next entry
    undo: Indices  # a stack of moved rows, each with its former lane
    size: int  # the number of stations

"""Moves that open, close or exchange whole lanes.

One pair alone can seldom pay for a lane, or free one. A survey estimates what every such move
would save, as in Resende and Werneck's swap search for facility location. Promising moves are
then made for real, and undone if they do not pay.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Network, Rows
from bsslab._engine.search.moves import (
    UNROUTED,
    Routing,
    Span,
    best_other,
    move,
    remember,
    restore,
    shortage,
    travel,
    trip_cost,
)
from bsslab._support.checks import Floats, Indices
from bsslab._support.compiled import ZERO, step


class Survey(NamedTuple):
    cost: Floats  # by row: per trip at present
    fallback: Floats  # by row: per trip if its lane closed
    promise: Floats  # by lane: the estimated saving of closing it, or of opening it
    relief: Floats  # by lane; all 0 between uses
    listed: Indices  # lanes with some relief
    head: Indices  # by lane, its first row, and
    following: Indices  # by row, the next on the same lane
    saved: Indices  # two copies of the routes, for undoing


@step
def _survey(net: Network, rows: Rows, routing: Routing, span: Span, survey: Survey) -> None:
    for lane in range(len(routing.users)):
        survey.promise[lane], survey.head[lane] = -net.lane_price[lane], UNROUTED
    for row in range(span[0], span[1]):
        survey.following[row], survey.head[routing.lane[row]] = survey.head[routing.lane[row]], row
    for lane in range(len(routing.users)):
        row, closing, listed = survey.head[lane], net.lane_price[lane], ZERO
        if row == UNROUTED:
            continue
        while row != UNROUTED:
            survey.cost[row] = trip_cost(net, rows, routing, row, lane)
            # Past this cost, the row alone outweighs its lane, and the exact figure is no use.
            enough = survey.cost[row] + 2 * net.lane_price[lane] / rows.weight[row]
            survey.fallback[row] = best_other(net, rows, routing, row, enough)[0]
            closing -= rows.weight[row] * (survey.fallback[row] - survey.cost[row])
            listed = _credit_new_lanes(net, rows, routing, row, survey, listed)
            row = survey.following[row]
        survey.promise[lane] = closing
        for k in range(listed):  # a new lane may make this one needless
            new = survey.listed[k]
            survey.promise[new] += max(closing + survey.relief[new], 0.0) - max(closing, 0.0)
            survey.relief[new] = 0.0


@step
def _credit_new_lanes(
    net: Network, rows: Rows, routing: Routing, row: int, survey: Survey, listed: int
) -> int:
    """Credit each unbuilt lane with what it would save the row, with or without its own lane."""
    o, g, weight = rows.origin[row], rows.destination[row], rows.weight[row]
    current, limit = survey.cost[row], max(survey.cost[row], survey.fallback[row])
    for rank in range(len(net.capacity)):
        s = net.near[o, rank]
        start = net.first[o, s]
        if start + net.floor[g] >= limit:
            break
        if start + net.onward[g, s, 0] >= limit:
            continue
        start += shortage(net, rows, routing, row, s)
        for j in range(len(net.capacity)):
            cost, lane = start + net.onward[g, s, j], net.lanes[g, s, j]
            if cost >= limit:
                break
            if routing.users[lane] == 0:
                survey.promise[lane] += weight * max(current - cost, 0.0)
                relief = weight * (limit - max(cost, current))
                if relief > 0 and survey.relief[lane] == 0:
                    survey.listed[listed] = lane
                    listed += 1
                survey.relief[lane] += relief
    return listed


@step
def _try_closing(
    net: Network, rows: Rows, routing: Routing, span: Span, survey: Survey, lane: int
) -> float:
    saving, left = 0.0, routing.users[lane]
    remember(routing, span, survey.saved[0])
    for row in range(span[0], span[1]):
        if routing.lane[row] == lane:
            saving += move(net, rows, routing, row, best_other(net, rows, routing, row, np.inf)[1])
            left -= 1
            if left == 0:
                break
    if saving > 0:
        return saving
    restore(net, rows, routing, span, survey.saved[0])
    return 0.0


@step
def _try_opening(
    net: Network, rows: Rows, routing: Routing, span: Span, survey: Survey, lane: int
) -> float:
    saving, listed = -net.lane_price[lane], 0
    remember(routing, span, survey.saved[1])
    routing.users[lane] += 1  # a stand-in user holds the lane open
    for row in range(span[0], span[1]):
        old = routing.lane[row]
        if travel(net, rows, row, lane) < max(survey.cost[row], survey.fallback[row]):
            cost, current = (
                trip_cost(net, rows, routing, row, lane),
                trip_cost(net, rows, routing, row, old),
            )
            relief = rows.weight[row] * (survey.fallback[row] - max(cost, current))
            if relief > 0:
                if survey.relief[old] == 0:
                    survey.listed[listed] = old
                    listed += 1
                survey.relief[old] += relief
            if cost < current:
                saving += move(net, rows, routing, row, lane)
    for k in range(listed):
        old = survey.listed[k]
        if routing.users[old] > 0 and survey.promise[old] + survey.relief[old] > 0:
            saving += _try_closing(net, rows, routing, span, survey, old)
        survey.relief[old] = 0.0
    routing.users[lane] -= 1
    if saving > 0:
        return saving
    restore(net, rows, routing, span, survey.saved[1])
    return 0.0


@step
def move_lanes(net: Network, rows: Rows, routing: Routing, span: Span, survey: Survey) -> float:
    """Try every promising lane move, the largest first, and return the saving."""
    saving, waiting, dearest = 0.0, 0, 0.0
    for lane in range(len(routing.users)):
        dearest = max(dearest, net.lane_price[lane])
    if dearest == 0:
        return 0.0
    _survey(net, rows, routing, span, survey)
    for lane in range(len(routing.users)):  # the lists of rows are done with, so `head` is free
        if survey.promise[lane] > 1e-9 * net.lane_price[lane] > 0:
            k = waiting
            while k > 0 and survey.promise[survey.head[k - 1]] < survey.promise[lane]:
                survey.head[k] = survey.head[k - 1]
                k -= 1
            survey.head[k] = lane
            waiting += 1
    for k in range(waiting):
        lane = survey.head[k]
        if routing.users[lane] > 0:
            saving += _try_closing(net, rows, routing, span, survey, lane)
        else:
            saving += _try_opening(net, rows, routing, span, survey, lane)
    return saving

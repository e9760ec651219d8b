"""The network of all usable sites, with the rankings of drop-offs that the sparse bound adds."""

from typing import NamedTuple

import numpy as np

from bsslab._engine.network import Costs, Singles, min_plus_product, network_of, positions
from bsslab._support.types import Flags, Floats, Indices


class Tables(NamedTuple):
    """No table has more than two dimensions. Most are as in `Network`."""

    sites: Indices  # their positions in the instance
    first: Floats
    ride_to: Singles  # by drop-off and pick-up
    last: Floats
    onward: Floats  # the cheapest ride and last walk, by destination and pick-up
    arrival: Floats  # by origin and site: the least cost of getting there, on foot or by bike
    cheapest: Floats
    near: Indices
    detour: Floats
    near_end: Indices  # for each destination, the drop-offs by rising `end_detour`
    end_detour: Floats  # going on by that drop-off costs at least `onward` plus this


def tables_of(costs: Costs, usable: Flags) -> Tables:
    sites, position = positions(usable)
    net = network_of(costs, sites, position, 1)
    ride, onward = net.ride.reshape(len(sites), -1), net.onward.reshape(net.last.shape)
    end_detour = net.last + min_plus_product(-onward, ride)
    return Tables(
        sites=sites,
        first=net.first,
        ride_to=np.ascontiguousarray(ride.T, np.float32),
        last=net.last,
        onward=onward,
        arrival=np.minimum(net.first, min_plus_product(net.first, ride)),
        cheapest=net.cheapest,
        near=net.near,
        detour=net.detour,
        near_end=end_detour.argsort(axis=1, kind="stable"),
        end_detour=np.sort(end_detour, axis=1),
    )

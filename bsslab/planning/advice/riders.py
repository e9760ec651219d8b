"""The riders who leave when their nearest station is further away than it is today."""

import numpy as np

from bsslab._support.types import Flags, Floats
from bsslab.model.instance import Instance
from bsslab.planning.advice.today import has_today, todays_sites

# The share of a station's use that each extra metre of walking loses, as Kabra, Belavina and
# Girotra (2020) estimate it for Paris. They find a higher rate beyond 300 m.
WALK_LOSS = 0.00194


def with_lost_riders(instance: Instance, walk_loss: float) -> Instance:
    """Return the model in which a metre of walking also costs the trips that it loses."""
    rates = instance.parameters
    extra = walk_loss * rates.lost_trip_price if has_today(instance) else 0
    return instance.replace(walk_to_cost=rates.walk_to_cost + extra)


def nearest(instance: Instance, opened: Flags) -> Floats:
    """Return the metres from each origin to its nearest station."""
    return instance.walk_to[:, opened].min(axis=1)


def lost_by_origin(instance: Instance, opened: Flags, walk_loss: float) -> Floats:
    """Return the share of each origin's riders who leave. A shorter walk attracts nobody."""
    today = todays_sites(instance) if has_today(instance) else opened
    return np.clip(walk_loss * (nearest(instance, opened) - nearest(instance, today)), 0, 1)


def lost_share(instance: Instance, opened: Flags, walk_loss: float) -> float:
    trips = instance.demand.mean.sum(axis=1)
    return float(trips @ lost_by_origin(instance, opened, walk_loss) / (trips.sum() or 1))

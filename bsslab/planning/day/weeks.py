"""Holds out every third week of the listed days, for out-of-sample tests."""

from dataclasses import replace

import numpy as np

from bsslab.model.instance import Instance
from bsslab.model.observed import Hours


def split(instance: Instance, least: int = 1) -> tuple[Instance, Instance] | None:
    """Return the instance without every third week, and with only those weeks.

    Return None unless the scenarios are dated days that reach into a third week, by `least` days.
    """
    listed, hours = instance.demand.support, instance.hours
    if listed is None or not listed.are_days:
        return None
    dates = np.array(listed.names, "datetime64[D]")
    held = (dates - dates.min()).astype(int) // 7 % 3 == 2
    if np.count_nonzero(listed.probability[held]) < least or not listed.probability[~held].any():
        return None
    parts = []
    for kept in ~held, held:
        chance = listed.probability[kept]
        part = instance.replace(demand=listed.take(np.flatnonzero(kept), chance / chance.sum()))
        if hours is not None and hours.scenario is not None:
            rows, day = kept[hours.scenario], (np.cumsum(kept) - 1)[hours.scenario]
            columns = hours.origin, hours.destination, hours.hour, hours.trips, day
            part = replace(part, hours=Hours(*(column[rows] for column in columns)))
        parts.append(part)
    return parts[0], parts[1]

"""Calibrating the model's `replenishment_days` to the records."""

import numpy as np

from bsslab._support.types import Floats
from bsslab.model.instance import Instance
from bsslab.model.objective import loads
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.trips.notes import note

SERVED = 0.96  # the share of their own records that today's stations must be able to serve


def calibrated(instance: Instance, days: float | None, grouped: bool) -> Instance:
    """Return the instance with `replenishment_days` given or estimated, at the same price a trip.

    The model lends each bike once in that many days. So one day would mean that a returned bike is
    never used again, and a busy system could not have served its own records.
    """
    basis = "you gave it"
    if days is None:
        days = _bikes_per_trip(instance)
        basis = f"each bike that the hourly flow needs makes {1 / days:.1f} trips a day"
        if instance.hours is None:
            basis = "the records have no hours, which would show how often bikes are reused"
        load = _own_loads(instance)
        while not grouped and _served(days * load, instance.max_docks) < SERVED:
            days *= 0.9
            basis = f"with more, the stations' docks could not serve {SERVED:.0%} of the records"
        days = float(f"{days:.2g}")
    price = instance.parameters.shortage_cost
    note(
        f"replenishment_days is {days:g}, because {basis}. shortage_cost is {price / days:.3g}, so "
        f"that a lost trip costs {price:g}. To set it, give --replenishment-days."
    )
    source = (
        f"{instance.source} At import, replenishment_days was set to {days:g}, because {basis}."
    )
    return instance.replace(replenishment_days=days, shortage_cost=price / days, source=source)


def _bikes_per_trip(instance: Instance) -> float:
    """Return the morning bikes that the days needed, per trip. A bike is free again next hour."""
    if (rows := instance.hours) is None or rows.scenario is None:
        return 1
    lent = np.zeros((HOURS_A_DAY + 1, np.max(rows.scenario) + 1, len(instance.origins)))
    np.add.at(lent, (rows.hour, rows.scenario, rows.origin), rows.trips)
    np.subtract.at(lent, (rows.hour + 1, rows.scenario, rows.destination), rows.trips)
    return lent.cumsum(axis=0, out=lent).max(axis=0, initial=0).sum() / rows.trips.sum()


def _own_loads(instance: Instance) -> Floats:
    """Return the loads if each rider uses the nearest station."""
    scenarios = instance.demand.listed or instance.demand.mean_scenario()
    return loads(instance, scenarios, instance.walk_to.argmin(axis=1)[scenarios.rows.origin])


def _served(load: Floats, docks: Floats) -> float:
    return np.minimum(load, docks).sum() / load.sum()

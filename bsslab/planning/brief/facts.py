"""The figures in the brief's sentences that no result offers directly."""

import numpy as np
import pandas as pd

from bsslab._support.types import Texts
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import valid_bound
from bsslab.planning.advice.designs import evaluated
from bsslab.sample_average.result import SaaResult
from bsslab.studies.questions import Comparison


def daily_trips(instance: Instance) -> dict[str, float]:
    """Return the trips on each date. It is empty unless the scenarios are dated days."""
    listed = instance.demand.support
    if listed is None or not listed.are_days:
        return {}
    trips = listed.total_trips / instance.parameters.days_per_year
    return dict(zip(listed.names, trips, strict=True))


def has_zones(instance: Instance) -> bool:
    """Return whether recorded trips were grouped into zones that hold several stations."""
    if lost := instance.omissions:
        return bool(lost.same_zone_share or lost.zone_walk)
    return bool(daily_trips(instance) and instance.walk_to.min(axis=1).any())


def short_at_dock_limit(built: Evaluation) -> pd.Series:
    """Return the names of the stations that have their maximum docks and often run out of bikes."""
    stations, most = built.stations, np.floor(built.instance.max_docks[built._opened])
    return stations["name"][(stations["docks"] >= most) & (stations["shortage_chance"] > 0.25)]


def gap(result: SaaResult, stations: Texts) -> float:
    """Return a bound on the optimality gap of some stations, in the model that SAA solved."""
    assert result.lower_bound is not None and result.certified_gap is not None
    designs = stations, result.design
    ours, certified = evaluated(result.instance, designs, result.evaluation_size, result.seed)
    cost = ours.cost.estimate
    if result.proved:
        return (cost - valid_bound(result.lower_bound.estimate, cost)) / (cost or 1)
    # The bound is for SAA's design. It grows if these stations may cost more, and never shrinks.
    extra = max(Comparison(ours, certified).difference.high, 0) / (cost or 1)
    return min(result.certified_gap + extra, 1)

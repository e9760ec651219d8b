"""The figures in the brief's sentences that no result offers directly."""

import numpy as np
import pandas as pd

from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.studies._labels import ASSUMPTIONS


def daily_trips(instance: Instance) -> dict[str, float]:
    """Return the trips on each date. It is empty unless the scenarios are dated days."""
    listed = instance.demand.support
    if listed is None or not listed.are_days:
        return {}
    trips = listed.totals(listed.rows.trips) / instance.parameters.days_per_year
    return dict(zip(listed.names, trips, strict=True))


def has_zones(instance: Instance) -> bool:
    """Return whether recorded trips were grouped into zones that hold several stations."""
    if lost := instance.omissions:
        return bool(lost.same_zone_share or lost.zone_walk)
    return bool(daily_trips(instance) and instance.walk_to.min(axis=1).any())


def short_at_dock_limit(built: Evaluation) -> pd.Series:
    """Return the names of the stations that have their maximum docks and still run out of bikes."""
    stations, most = built.stations, np.floor(built.instance.max_docks[built._opened])
    return stations["name"][(stations["docks"] >= most - 1e-6) & (stations["shortage"] > 1e-9)]


def alternatives(trade_off: pd.DataFrame, size: int) -> pd.DataFrame:
    """Return the next smaller design than one of `size` stations, and the largest bigger one."""
    designs = trade_off.drop_duplicates("cost")
    smaller, larger = designs[designs["stations"] < size], designs[designs["stations"] > size]
    return pd.concat([smaller.tail(1), larger.tail(1)])


def excess(cost: float, base: float) -> float:
    """Return the share by which a cost is above another."""
    return cost / base - 1 if base else 0


def marginal_sites(firm: pd.DataFrame, samples: int, cases: int) -> pd.DataFrame:
    """Return the marginal sites, starting with the choice that the fewest other designs share."""
    agreed = firm["sample_share"] * samples + firm["cost_share"] * cases
    return firm.loc[agreed[firm["verdict"] == "marginal"].sort_values(kind="stable").index]


def regrets(swings: pd.DataFrame) -> list[tuple[float, float, str]]:
    """Return each tornado case as (regret, relative change, assumption), largest regret first."""
    cases = [
        (row[f"{end}_regret"], row[f"{end}_factor"] - 1, ASSUMPTIONS[row["parameter"]])
        for end in ("low", "high")
        for row in swings.to_dict("records")
    ]
    return sorted(cases, key=lambda case: -case[0])

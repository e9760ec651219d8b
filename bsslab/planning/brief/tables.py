"""The brief's tables. `reports/design.ipynb` gives their columns headings."""

import numpy as np
import pandas as pd

from bsslab.model.evaluation import Evaluation
from bsslab.planning.advice.designs import OPERATOR_TERMS, figures
from bsslab.planning.advice.recommendation import Advice
from bsslab.planning.advice.riders import lost_share, nearest
from bsslab.planning.advice.today import Changes


def option(advice: Advice, design: Evaluation) -> dict[str, object]:
    """Return a network's size, costs and service, and how it compares with today's."""
    instance = advice._trial.whole
    assert advice.changes is not None
    changes = Changes(advice.changes.today, design)
    names = changes.stations.groupby("action")["name"].agg(tuple)
    lost = lost_share(instance, instance._flags(design.open_stations), advice._trial.walk_loss)
    return figures(design) | {
        "bikes": design.stations["morning_bikes"].sum(),
        "areas": len(areas(advice, design)),
        "opened": names.get("add", ()),
        "closed": names.get("close", ()),
        "saving": advice._trial.saving(changes),
        "riders_lost_share": lost,
    }


def areas(advice: Advice, design: Evaluation) -> pd.DataFrame:
    """Return the origins with no station in walking distance, unless they have none today."""
    instance = advice._trial.whole
    radius = instance.parameters.origin_radius
    table = pd.DataFrame(
        {
            "name": instance.origins.names,
            "trips": instance.demand.mean.sum(axis=1) / instance.parameters.days_per_year,
            "walk": nearest(instance, instance._flags(design.open_stations)),
        }
    )
    if advice.changes and instance.today:
        table = table[nearest(instance, instance.today.exists) <= radius]
    return table.query("walk > @radius and trips > 0").sort_values("trips", ascending=False)


def costs(advice: Advice) -> pd.DataFrame:
    """Return each term of the cost, with who bears it, its quantity and its price."""
    design = advice.evaluation
    instance, rates, terms = design.instance, design.instance.parameters, design.breakdown
    lane_price = 1000 * rates.lane_cost
    if instance.listed_lanes:  # each has its own price, so show the mean
        lanes = lanes_to_build(design)
        metres = lanes["metres"] @ lanes["built_chance"]
        lane_price = 1000 * terms["lanes"] / metres if metres else 0
    items = [
        ("stations", "Stations", "station", terms["stations"] / len(design.open_stations)),
        ("lanes", "Lanes, one way", "km", lane_price),
        ("docks", "Docks", "dock", rates.dock_cost),
        ("holding", "Bikes", "bike", rates.holding_cost),
        ("walk_to", "Walking to a bike", "km", 1000 * rates.walk_to_cost),
        ("ride", "Riding", "km", 1000 * rates.ride_cost),
        ("walk_from", "Walking to the destination", "km", 1000 * rates.walk_from_cost),
        ("uncovered", "Long walks", "walk", rates.uncovered_penalty),
        (
            "shortage",
            "Finding no bike or dock" if advice.simulation else "Finding no bike",
            "trip",
            rates.lost_trip_price,
        ),
        ("lost_riders", "Riders lost to longer walks", "trip", rates.lost_trip_price),
    ]
    table = pd.DataFrame(items, columns=["term", "item", "unit", "unit_cost"]).set_index("term")
    table["cost"] = terms
    table.insert(0, "borne_by", np.where(table.index.isin(OPERATOR_TERMS), "operator", "riders"))
    table.insert(3, "units", table["cost"] / table["unit_cost"])
    if advice.changes:
        table["today"] = advice.changes.today.breakdown
    else:
        table = table.drop("lost_riders")
    return table.drop("lanes") if instance.free_lanes else table


def stations(advice: Advice, key: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each site that is open or closes, in alphabetical order."""
    table = advice.evaluation.stations.assign(action="open").round({"docks": 0})
    if advice.changes:
        table = advice.changes.stations.dropna(axis=1, how="all").combine_first(table)
    if key["sheet"].any():
        table["map"] = key["sheet"] + key["number"].astype(str)
    return table.sort_values("name", key=lambda names: names.str.casefold(), kind="stable")


def lanes_to_build(design: Evaluation) -> pd.DataFrame:
    """Return the lanes that have a cost, the busiest first."""
    lanes = design.lanes.query("cost > 0").sort_values("trips", ascending=False, kind="stable")
    names = design.stations["name"]
    return lanes.assign(from_name=lanes["from"].map(names), to_name=lanes["to"].map(names))

"""The brief's tables. `reports/design.ipynb` gives their columns headings."""

import numpy as np
import pandas as pd

from bsslab.model.evaluation import Evaluation
from bsslab.planning.advice.designs import OPERATOR_TERMS
from bsslab.planning.advice.today import Changes


def costs(design: Evaluation) -> pd.DataFrame:
    """Return each term of the cost, with who bears it, its quantity and its price."""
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
        ("holding", "Bikes, one for every two docks", "bike", rates.holding_cost),
        ("walk_to", "Walking to a bike", "km", 1000 * rates.walk_to_cost),
        ("ride", "Riding", "km", 1000 * rates.ride_cost),
        ("walk_from", "Walking to the destination", "km", 1000 * rates.walk_from_cost),
        ("uncovered", "Long walks", "walk", rates.uncovered_penalty),
        ("shortage", "Finding no bike", "missing bike", rates.shortage_cost),
    ]
    table = pd.DataFrame(items, columns=["term", "item", "unit", "unit_cost"]).set_index("term")
    table["cost"] = terms
    table.insert(0, "borne_by", np.where(table.index.isin(OPERATOR_TERMS), "operator", "riders"))
    table.insert(3, "units", table["cost"] / table["unit_cost"])
    return table.drop("lanes") if instance.free_lanes else table


def stations(
    built: Evaluation, key: pd.DataFrame, firm: pd.DataFrame, changes: Changes | None
) -> pd.DataFrame:
    """Return a row for each site that is open, closes or is marginal, in alphabetical order."""
    table = built.stations.reindex(key.index).assign(name=key["name"]).round({"docks": 0})
    if key["sheet"].any():
        table["map"] = key["sheet"] + key["number"].astype(str)
    table["action"] = np.where(firm["open"], "open", "leave out")
    if changes is not None:
        table.update(changes.stations["action"])
        if changes.stations["docks_today"].any():
            table["docks_today"] = changes.stations["docks_today"]
    table["pick_ups"] = (table["load"] / built.instance.parameters.replenishment_days).round(1)
    table = table.join(firm[["verdict", "sample_share", "cost_share"]])
    listed = table.query("action != 'leave out' or verdict == 'marginal'")
    return listed.sort_values("name", key=lambda names: names.str.casefold(), kind="stable")


def lanes_to_build(design: Evaluation) -> pd.DataFrame:
    """Return the lanes that have a cost, the busiest first."""
    lanes = design.lanes.query("cost > 0").sort_values("trips", ascending=False, kind="stable")
    names = design.stations["name"]
    return lanes.assign(from_name=lanes["from"].map(names), to_name=lanes["to"].map(names))

"""What the brief says of the design itself: its size, its costs and its stations."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.summary import limit, money, share
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.planning.advice.designs import OPERATOR_TERMS, figures
from bsslab.planning.advice.recommendation import Recommendation
from bsslab.planning.advice.today import Changes
from bsslab.planning.brief.words import (
    counted,
    joined,
    more_or_less,
    priced,
    scope,
    sentence,
    yearly,
)

STATION_COLUMNS = {
    "name": "Site",
    "station": "Id",
    "map": "Map",
    "action": "Action",
    "docks_today": "Docks today",
    "docks": "Docks",
    "pick_ups": "Pick-ups a day",
    "shortage_chance": "Runs short",
    "verdict": "Choice",
}
LANE_COLUMNS = {
    "from_name": "From",
    "to_name": "To",
    "metres": "Metres",
    "cost": "Cost a year",
    "trips": "Trips a year",
}


def headline(found: Recommendation) -> dict[str, Any]:
    totals = figures(found.evaluation)
    return {
        "stations": totals["stations"],
        "docks": round(totals["docks"]),
        "operator_cost": totals["operator_cost"],
        "rider_cost": totals["rider_cost"],
        "yearly_cost": totals["cost"],
        "served_share": totals["served_share"],
        "certified_gap": found.gap,
    }


def finding(found: Recommendation, changes: Changes | None) -> str:
    design = found.evaluation
    instance, totals = design.instance, figures(design)
    extent = counted(totals["docks"], "dock")
    if instance.formulation == "paper":
        extent += " on average"
    elif lanes := len(lanes_to_build(design)):
        extent += f" and {counted(lanes, 'one-way lane')}"
    parts = [
        f"Run stations at {totals['stations']:,} of the {len(instance.sites):,} possible sites, "
        f"with {extent}.",
        sentence(
            f"{scope(design)}, the operator spends {yearly(instance, totals['operator_cost'])}, "
            f"and the model finds a bike for {share(design.served_share)} of trips"
        ),
        f"Riders' walking, riding and missed trips are valued at "
        f"{priced(instance, totals['rider_cost'])} more.",
    ]
    if changes is not None and instance.formulation == "strategic":
        saved = changes.saving.estimate
        parts.append(
            f"Together that is {more_or_less(instance, -saved)} than today's network."
            if abs(saved) > 1e-9 * totals["cost"]
            else "Together that is what today's network costs."
        )
    rival = "design"
    if instance.max_stations is not None:
        rival += f" of at most {instance.max_stations:,} stations"
    if set(instance.status) != {"candidate"}:
        rival += " that keeps the sites' statuses"
    parts.append(f"At these prices, no {rival} saves more than a further {limit(found.gap)}.")
    if found.proved:
        return " ".join([*parts, "That is proved for this demand."])
    return " ".join([*parts, "That holds with about 95% confidence."])


def about_the_network(found: Recommendation) -> list[str]:
    design, built = found.evaluation, found.built
    instance, rates, stations = design.instance, design.instance.parameters, built.stations
    radius = f"{rates.origin_radius:,.0f} m"
    if rates.destination_radius != rates.origin_radius:
        radius += f" at the start and {rates.destination_radius:,.0f} m at the end"
    paragraphs = [
        f"Riders walk {design.mean_walk:,.0f} m a trip on average, both ends together. On "
        f"{share(design.covered_share)} of trips, both walks are within {radius}."
    ]
    if instance.free_lanes:
        paragraphs[0] += " They ride on existing streets, so there are no lanes to build."
    if instance.formulation == "paper":
        totals = figures(built)
        paragraphs.append(
            "These figures let docks and lanes change with each scenario of demand, as the paper "
            "does. Built once and for all, the same stations take "
            f"{counted(totals['docks'], 'dock')}, cost {yearly(instance, totals['cost'])} in all, "
            f"and serve {share(built.served_share)} of trips. The lists of stations and lanes are "
            "for that. To design for it from the start, set formulation to strategic."
        )
    most = np.floor(instance.max_docks[built._opened])
    empty = stations["name"][stations["docks"] == 0]
    full = stations["name"][(stations["docks"] >= most - 1e-6) & (stations["shortage"] > 1e-9)]
    if rates.dock_price >= rates.shortage_price:
        paragraphs.append(
            "No dock pays for itself. With its bike it costs "
            f"{yearly(instance, rates.dock_price)}, and the shortage that it could prevent is "
            f"valued at {money(rates.shortage_price)}. The model still charges every trip for its "
            "walks and its ride. Raise shortage_cost."
        )
        return paragraphs
    if len(full):
        paragraphs.append(
            f"{counted(len(full), 'station has', 'stations have')} all the docks that the site "
            f"allows, and can still run short: {joined(full, 4)}."
        )
    if len(empty):
        paragraphs.append(
            f"{counted(len(empty), 'station gets', 'stations get')} no docks: {joined(empty, 4)}. "
            "The model provides docks only for trips that start, and too few start there. A real "
            "station needs some for the bikes that arrive."
        )
    return paragraphs


def trips_behind(instance: Instance) -> str:
    days, listed = instance.parameters.days_per_year, instance.demand.support
    mean = instance.demand.mean.sum()
    start = f"The figures rest on {mean / days:,.0f} trips a day, or {mean:,.0f} a year"
    if listed is None:
        return f"{start}, on average. How demand varies about that is assumed."
    if not listed.are_days:
        return f"{start}, as the mean of {counted(len(listed), 'listed scenario')}."
    if len(listed) == 1:
        return f"{start}, as if every day were {listed.names[0]}."
    daily = listed.totals(listed.rows.trips) / days
    return (
        f"{start}. That is the mean of {len(listed):,} days from {min(listed.names)} to "
        f"{max(listed.names)}, which had from {daily.min():,.0f} to {daily.max():,.0f} trips. "
        f"A year is taken as {days:g} days like them."
    )


def about_costs(design: Evaluation) -> list[str]:
    instance, totals = design.instance, figures(design)
    paragraphs = [
        f"The design makes the sum of two costs as low as it can: {yearly(instance, design.cost)}. "
        f"Only {priced(instance, totals['operator_cost'])} of that is money spent, by the "
        f"operator. The other {money(totals['rider_cost'])} is a value put on riders' time and "
        "trouble. Fares are not counted.",
        trips_behind(instance),
    ]
    if design._days:
        days = instance.parameters.days_per_year
        paragraphs.append(
            f"The dearest 5% of days cost {priced(instance, design.tail_mean / days)} a day, "
            f"against {money(design.cost.estimate / days)} on average. Good and bad days mix over "
            "a year."
        )
    elif len(design.costs) > 1:
        paragraphs.append(
            f"The dearest 5% of scenarios cost {priced(instance, design.tail_mean)} on average, "
            "each counted as if it lasted a year."
        )
    return paragraphs


def costs(design: Evaluation) -> pd.DataFrame:
    """Return each term of the cost, with who bears it, how much of it there is, and its price."""
    instance, rates, terms = design.instance, design.instance.parameters, design.breakdown
    stations = len(design.open_stations)
    items = {  # its name, its unit, and the price of one
        "stations": ("Stations", "station", terms["stations"] / stations),
        "lanes": ("Lanes, one way", "km", 1000 * rates.lane_cost),
        "docks": ("Docks", "dock", rates.dock_cost),
        "holding": ("Bikes held, half of the docks", "bike", rates.holding_cost),
        "walk_to": ("Walking to a bike", "km", 1000 * rates.walk_to_cost),
        "ride": ("Riding", "km", 1000 * rates.ride_cost),
        "walk_from": ("Walking from it", "km", 1000 * rates.walk_from_cost),
        "uncovered": ("Long walks", "walk", rates.uncovered_penalty),
        "shortage": ("Finding no bike", "missing bike", rates.shortage_cost),
    }
    if instance.listed_lanes:  # those have prices of their own
        lanes = lanes_to_build(design)
        length = (lanes["metres"] * lanes["built_chance"]).sum() / 1000
        items["lanes"] = (items["lanes"][0], "km", terms["lanes"] / length if length else 0)
    rows = [
        {
            "borne_by": "operator" if term in OPERATOR_TERMS else "riders",
            "item": item,
            "unit": unit,
            "units": terms[term] / price if price else math.nan,
            "unit_cost": price,
            "cost": terms[term],
        }
        for term, (item, unit, price) in items.items()
    ]
    table = pd.DataFrame(rows, pd.Index(items, name="term"))
    return table.drop(index="lanes") if instance.free_lanes else table


def cost_columns(instance: Instance) -> dict[str, str]:
    currency = f" ({instance.currency})" * bool(instance.currency)
    return {
        "borne_by": "Borne by",
        "item": "Item",
        "units": "Quantity",
        "unit": "Unit",
        "unit_cost": f"Cost of one{currency}",
        "cost": f"Cost a year{currency}",
    }


def stations(
    built: Evaluation, key: pd.DataFrame, firm: pd.DataFrame, changes: Changes | None
) -> pd.DataFrame:
    """Return a row for each site that is open, closes or is marginal, in the order of names."""
    table = built.stations.drop(columns="name").reindex(key.index)
    table.insert(0, "name", key["name"])
    if key["sheet"].any():
        table["map"] = key["sheet"] + key["number"].astype(str)
    table["action"] = np.where(firm["open"], "open", "leave out")
    if changes is not None:
        table.update(changes.stations["action"])
        if changes.stations["docks_today"].gt(0).any():
            table["docks_today"] = changes.stations["docks_today"]
    table["docks"] = table["docks"].round()
    table["pick_ups"] = (table["load"] / built.instance.parameters.replenishment_days).round(1)
    table = table.join(firm[["verdict", "sample_share", "cost_share"]])
    listed = (table["action"] != "leave out") | (table["verdict"] == "marginal")
    return table[listed].sort_values("name", key=lambda names: names.str.casefold(), kind="stable")


def station_columns(table: pd.DataFrame) -> dict[str, str]:
    """Return the columns to show, without the ids if they are the names."""
    unnamed = (table["name"] == table.index).all()
    return {key: words for key, words in STATION_COLUMNS.items() if key != "station" or not unnamed}


def about_the_list(table: pd.DataFrame) -> str:
    words = "Sites are in the order of their names. Those that are firmly left out are not listed."
    if "map" in table:
        words += (
            " Map gives the letter of a site's sheet, below, and its number there. On each sheet, "
            "numbers rise from north to south."
        )
    return f"{words} Runs short is how often a station's pick-ups exceed its docks."


def lanes_to_build(design: Evaluation) -> pd.DataFrame:
    """Return the lanes that cost something, the busiest first."""
    lanes, names = design.lanes, design.stations["name"]
    lanes = lanes[lanes["cost"] > 0].sort_values("trips", ascending=False, kind="stable")
    return lanes.assign(from_name=lanes["from"].map(names), to_name=lanes["to"].map(names))

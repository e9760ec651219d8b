"""Checks on putting the model to use: lessons 6, 7, 8 and 11."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import bsslab
from bsslab.lessons._hints import a, call, number, require, several
from bsslab.model.instance import Instance
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.run import saa
from bsslab.studies.trends import averages, trend

if TYPE_CHECKING:  # only lessons 8 and 11 load it
    from bsslab.planning.trips.result import TripImport


def two_policies(answer: Any, town: Instance) -> str:
    savings = several(answer, 2, "two yearly savings: from the docks, and from the stations")
    policies = {
        "doubling the dock limit": town.replace(max_docks=2 * town.max_docks.max()),
        "halving what stations cost": town.replace(fixed_cost_scale=0.5),
    }
    before, *after = (
        saa(varied, certify=False).upper_bound.estimate for varied in (town, *policies.values())
    )
    for policy, saving, cost in zip(policies, savings, after, strict=True):
        slips = {
            "A saving is the cost before, less the cost after.": cost - before,
            "Give what is saved, not the new cost.": cost,
        }
        hint = f"That is not the saving from {policy}. Change one thing at a time."
        number(saving, before - cost, hint, slips, within=0.2)
    return f"More is saved by {list(policies)[int(np.argmin(after))]}."


def room_for_bikes(answer: Any, large: Instance) -> str:
    room, trips = large.max_docks.sum(), large.demand.mean.sum()
    right = room / (large.parameters.load_per_trip * trips)
    slips = {
        "Trips are counted by the year, and bikes are needed by the day.": room / trips,
        "That is the need over the room. Turn it over.": 1 / right,
        "Give a fraction, not a percentage.": 100 * right,
    }
    number(answer, right, "Divide all the sites' max_docks by one day's trips.", slips, within=0.03)
    return f"With every site open and full, about {right:.0%} of trips would find a bike."


def slope_of_noise(answer: Any, runs: pd.DataFrame) -> str:
    size = averages(runs, "sample_size", "paper_gap", signed=False)["estimate"]
    x, y = np.log(size.index.to_numpy(float)), np.log(size.to_numpy())
    right = np.cov(x, y)[0, 1] / np.var(x, ddof=1)
    slips = {"The gap shrinks as N grows, so mind the sign.": -right}
    hint = "Average the gap's absolute value at each N. Then take logarithms on both axes."
    number(answer, right, hint, slips, within=0.03)
    return f"The size of the gap goes like N to the power {right:.2f}."


def lane_sweep(answer: Any) -> str:
    runs = a(pd.DataFrame, answer, "the table that bsslab.sweep returns")
    require({"lane_cost", "repeat", "mean_walk"} <= set(runs), "Put lane_cost in the sweep's grid.")
    require(runs["repeat"].nunique() >= 3, "One run is not evidence. Use at least three repeats.")
    found = trend(runs, "lane_cost", "mean_walk")
    require(found.direction, f"{found.words}. Try a wider range of costs, or more repeats.")
    return f"{found.words}."


def same_zone_share(function: Any, imported: "TripImport") -> str:
    same, rows = imported.dropped.get("same zone", 0), imported.rows_read
    slips = {
        "Divide by the rows that were read, not those that were used.": same / imported.trips_used,
        "Count only the rows that were dropped as 'same zone'.": 1 - imported.trips_used / rows,
        "Give a share, not a count.": same,
    }
    hint = "Look at the account's dropped and rows_read."
    share = number(call(function, imported), same / rows, hint, slips, within=1e-6)
    return f"With {len(imported.instance.origins)} zones, {share:.1%} of the rows are lost."


def forced_site(answer: Any, result: SaaResult) -> str:
    kept = a(SaaResult, answer, "the result of bsslab.saa")
    forced = {kept.instance.sites.ids[s] for s in np.flatnonzero(kept.instance.forced)}
    require(forced, "No site is forced. Give one the status 'open'.")
    added = sorted(forced - set(result.open_stations))
    require(added, "The design opens that site anyway. Choose one that it left shut.")
    change = kept.upper_bound.estimate - result.upper_bound.estimate
    return f"With {', '.join(added)}, the cost changes by {change:+,.0f} a year."


def perfect_day(function: Any) -> str:
    by_hand = {
        (-1, -1, 1, 1, 1): (2, 3),
        (-1, 1, -1, 1, -1): (1, 1),
        (1, 1, -1): (0, 2),
        (-1, -1, -1): (3, 3),
        (1, -1, -1, -1, 1): (2, 3),
    }
    for events, (bikes, docks) in by_hand.items():
        found = several(call(function, np.array(events)), 2, "two numbers: bikes, then docks")
        story = f"For the events {list(events)},"
        hint = f"{story} how far does the running total fall below its start of 0, if at all?"
        number(found[0], bikes, hint, within=0)
        hint = f"{story} the docks must hold the morning's bikes, and any gain on top of them."
        number(found[1], docks, hint, within=0)
    return "What a station needs is the range of its running total, not its number of pick-ups."


def half_the_docks(answer: Any, day: "bsslab.Simulation") -> str:
    placed = a(bsslab.Placement, answer, "the result of bsslab.place_docks")
    require(placed.docks.index.equals(day.docks.index), "Keep the stations of design.")
    total = day.docks.sum()
    require(
        abs(placed.docks.sum() - total / 2) < 1,
        f"You placed {placed.docks.sum()} docks, where the design has {total}. Set docks.",
    )
    return placed.verdict

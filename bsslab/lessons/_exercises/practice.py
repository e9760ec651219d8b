"""Checks on applying the model: lessons 6, 7, 8 and 11."""

from dataclasses import replace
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


def exercise_6_1(answer: Any, town: Instance) -> str:
    """The savings from two policies."""
    savings = several(answer, 2, "two yearly savings: from the dock limit, and from the grant")
    policies = "doubling the dock limit", "halving the stations' fixed costs"
    towns = town, town.replace(max_docks=80), town.replace(fixed_cost_scale=0.5)
    before, *after = (saa(varied, certify=False).upper_bound.estimate for varied in towns)
    for policy, saving, cost in zip(policies, savings, after, strict=True):
        mistakes = {
            "A saving is the cost before minus the cost after.": cost - before,
            "Give the saving, not the new cost.": cost,
        }
        hint = f"That is not the saving from {policy}. Change one thing at a time."
        number(saving, before - cost, hint, mistakes, within=0.2)
    return f"The larger saving comes from {policies[np.argmin(after)]}."


def exercise_6_2(answer: Any, large: Instance) -> str:
    """The share of a day's trips for which the sites have room."""
    room, trips = large.max_docks.sum(), large.demand.mean.sum()
    right = room / (large.parameters.load_per_trip * trips)
    mistakes = {
        "demand.mean holds trips per year. Convert it to trips per day.": room / trips,
        "You divided the trips by the bikes. Divide the bikes by the trips.": 1 / right,
        "Give a fraction, not a percentage.": 100 * right,
    }
    number(answer, right, "Divide the sum of max_docks by one day's trips.", mistakes, within=0.03)
    return f"With every site open and full, about {right:.0%} of trips would find a bike."


def exercise_7_1(answer: Any, runs: pd.DataFrame) -> str:
    """The slope of the sampling noise against N."""
    size = averages(runs, "sample_size", "paper_gap", signed=False)["estimate"]
    right = np.polyfit(np.log(size.index), np.log(size), 1)[0]
    mistakes = {"The gap estimate falls as N grows, so check the sign.": -right}
    hint = (
        "Average the absolute gap estimate at each N. Then take logarithms of both N and the mean."
    )
    number(answer, right, hint, mistakes, within=0.03)
    return f"The absolute gap estimate is roughly proportional to N to the power {right:.1f}."


def exercise_7_2(answer: Any) -> str:
    """A sweep of the lane cost."""
    runs = a(pd.DataFrame, answer, "the table that bsslab.sweep returns")
    require({"lane_cost", "repeat", "mean_walk"} <= set(runs), "Put lane_cost in the sweep's grid.")
    require(runs["repeat"].nunique() >= 3, "A trend needs at least three repeats.")
    found = trend(runs, "lane_cost", "mean_walk")
    require(found.direction, f"{found.words}. Try a wider range of costs, or more repeats.")
    return f"{found.words}."


def exercise_8_1(function: Any, imported: "TripImport") -> str:
    """The share of rows that stay within one zone."""
    small = replace(imported, rows_read=10, trips_used=5, dropped={"same zone": 3, "duplicate": 2})
    for case in (small, imported):
        same, rows = case.dropped.get("same zone", 0), case.rows_read
        mistakes = {
            "Divide by the rows that were read, not by the rows used.": same / case.trips_used,
            "Count only the rows that were dropped as 'same zone'.": 1 - case.trips_used / rows,
            "Give a share, not a count.": same,
        }
        hint = "Use the attributes dropped and rows_read."
        share = number(call(function, case), same / rows, hint, mistakes, within=1e-6)
    return f"With {len(imported.instance.origins)} zones, {share:.1%} of the rows are dropped."


def exercise_8_2(answer: Any, result: SaaResult) -> str:
    """A design with a site forced open."""
    kept = a(SaaResult, answer, "the result of bsslab.saa")
    forced = set(kept.instance._ids(kept.instance.forced))
    require(forced, "No site is forced open. Give one the status 'open'.")
    added = sorted(forced - set(result.open_stations))
    require(added, "The design six already opens that site. Choose a site that it leaves closed.")
    change = kept.upper_bound.estimate - result.upper_bound.estimate
    return f"With {', '.join(added)}, the cost changes by {change:+,.0f} a year."


def exercise_11_1(function: Any) -> str:
    """The bikes and docks that give no failures on a known day."""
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
        hint = f"{story} the docks must hold the morning's bikes plus the largest increase."
        number(found[1], docks, hint, within=0)
    return "The docks needed equal the range of the running total, not the number of pick-ups."


def exercise_11_2(answer: Any, day: "bsslab.Simulation") -> str:
    """A placement of half of the docks."""
    placed = a(bsslab.Placement, answer, "the result of bsslab.place_docks")
    require(placed.docks.index.equals(day.docks.index), "Keep the stations of design.")
    total = day.docks.sum()
    require(
        abs(placed.docks.sum() - total / 2) < 1,
        f"You placed {placed.docks.sum()} docks. Set docks to half of the design's {total}.",
    )
    return placed.verdict

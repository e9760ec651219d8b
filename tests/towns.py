"""A town small enough to plan by hand."""

import dataclasses

import numpy as np
import pandas as pd

import bsslab
from bsslab.model.observed import Today

NAN = float("nan")


def street(days=28, docks_today=(5, 0, 0), **changes):
    """Return sites A, B, C and D along a street, at 0, 1,000, 1,100 and 3,000 m. D is new.

    Each day one trip goes from A to C, and two from A to B; in the third week, six. A station
    costs 1,000 a year and a dock 100. Being one bike short all year costs 365, as does one daily
    walk from B to C. So the best design is A and B, with 3 docks at A: 3,030 a year.
    """
    places = pd.DataFrame({"x": [0, 1000, 1100, 3000], "y": 0.0})
    ids, dates = list("ABCD"), pd.date_range("2024-01-01", periods=days).strftime("%Y-%m-%d")
    rows = [
        (date, "A", end, 365 * trips)
        for k, date in enumerate(dates)
        for end, trips in (("B", 6 if k // 7 == 2 else 2), ("C", 1))
    ]
    town = bsslab.from_tables(
        stations=places.assign(station=ids, fixed_cost=1000, max_docks=20),
        origins=places.assign(origin=ids),
        destinations=places.assign(destination=ids),
        scenarios=pd.DataFrame(rows, columns=["scenario", "origin", "destination", "trips"]),
    )
    free = dict.fromkeys(("lane_cost", "ride_cost", "holding_cost", "uncovered_penalty"), 0)
    prices = {"walk_to_cost": 0.01, "walk_from_cost": 0.01, "dock_cost": 100, "shortage_cost": 1}
    town = town.replace(name="street", formulation="strategic", **free, **prices).replace(**changes)
    today = Today(np.array([True, True, True, False]), np.array([*docks_today, 0]))
    return dataclasses.replace(town, today=today)

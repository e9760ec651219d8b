"""What a sweep's columns and values are called, in sentences and on axes."""

from collections import Counter
from numbers import Real

import pandas as pd

from bsslab._support.checks import name_of
from bsslab._support.summary import share

FRACTIONS = ("paper_gap", "certified_gap", "served_share", "covered_share")
_LABELS = {
    "sample_size": "Sample size N (scenarios)",
    "replications": "Replications M",
    "evaluation_size": "Evaluation size N' (scenarios)",
    "shortage_cost": "Shortage cost (per missed trip)",
    "lane_cost": "Lane cost (per metre)",
    "paper_gap": "The paper's gap",
    "certified_gap": "Certified gap",
    "cost": "Expected cost (a year)",
    "docks": "Number of docks",
    "stations": "Number of stations",
    "served_share": "Share of trips served",
    "covered_share": "Share of trips covered",
    "mean_walk": "Mean walk (m)",
}


def label(column: str, *, signed: bool = True) -> str:
    if column == "paper_gap" and not signed:
        return "Size of the paper's gap"
    return _LABELS.get(column, column.replace("_", " ").capitalize())


def amount(column: str, value: float, *, signed: bool = False) -> str:
    """Return a measured value of a column, to about three figures."""
    if column not in FRACTIONS:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    if abs(value) < 1e-5:
        return "0%"
    if column.endswith("share") and 0.9995 <= value < 1:
        return share(value)
    return f"{100 * value:{'+' if signed and column == 'paper_gap' else ''}.3g}%"


def setting(value: object) -> str:
    """Return a swept value as text. A solver or a function goes by its name."""
    if isinstance(value, Real):
        return f"{value:,.10g}"
    return name_of(value) if callable(value) else str(getattr(value, "name", value))


def settings(column: pd.Series) -> pd.Series:
    """Return a swept column as numbers, or else as text that tells its values apart."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    names = {repr(value): setting(value) for value in column}
    uses, seen = Counter(names.values()), Counter[str]()
    for key, name in names.items():
        seen[name] += 1
        names[key] = f"{name} ({seen[name]})" if uses[name] > 1 else name
    return column.map(lambda value: names[repr(value)])


# What a tornado moves, in a planner's words.
ASSUMPTIONS = {
    "demand": "demand",
    "fixed_cost": "station cost",
    "lane_cost": "lane cost",
    "dock_cost": "dock cost",
    "holding_cost": "bike cost",
    "walk_to_cost": "cost of the first walk",
    "ride_cost": "cost of riding",
    "walk_from_cost": "cost of the last walk",
    "uncovered_penalty": "long-walk penalty",
    "shortage_cost": "shortage cost",
}

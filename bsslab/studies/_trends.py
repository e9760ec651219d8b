"""Reads a sweep: means with bands, and trends in words."""

from typing import NamedTuple

import pandas as pd

from bsslab._support.checks import InputError, one_of
from bsslab._support.interval import RISK, Interval, around, t_margin

FRACTIONS = ("paper_gap", "certified_gap", "served_share", "covered_share")
_LABELS = {
    "sample_size": "Sample size N (scenarios)",
    "replications": "Replications M",
    "evaluation_size": "Evaluation size N' (scenarios)",
    "shortage_cost": "Shortage cost (per missed trip)",
    "lane_cost": "Lane cost (per metre)",
    "paper_gap": "Size of the paper's gap",
    "certified_gap": "Certified gap",
    "cost": "Expected cost (a year)",
    "docks": "Number of docks",
    "stations": "Number of stations",
    "served_share": "Share of trips served",
    "covered_share": "Share of trips covered",
    "mean_walk": "Mean walk (m)",
}


class Trend(NamedTuple):
    direction: int  # 1 or -1 if the two ends clearly differ, else 0
    change: Interval  # from the first swept value to the last
    words: str


def label(column: str) -> str:
    return _LABELS.get(column, column.replace("_", " ").capitalize())


def _by_repeat(table: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """Return a row for each repeat, and a column for each value of `x`."""
    for column in (x, y, "repeat"):
        one_of("column", column, table.columns)
    if not pd.api.types.is_numeric_dtype(table[y]) or table[y].isna().any():
        raise InputError(f"The column {y} does not hold a number for every run.")
    values = table[y].abs() if y == "paper_gap" else table[y]
    keys = table[x] if pd.api.types.is_numeric_dtype(table[x]) else table[x].astype(str)
    return values.groupby([table["repeat"], keys]).mean().unstack()


def _mean(values: pd.Series) -> Interval:
    return around(values.mean(), t_margin(values.to_numpy(), RISK / 2) if len(values) > 1 else 0)


def averages(table: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """Return, for each `x`, the mean of `y` over repeats and its 95% interval.

    `paper_gap` is averaged by its size.
    """
    runs = _by_repeat(table, x, y)
    result = pd.DataFrame([_mean(runs[value]) for value in runs], index=runs.columns)
    return result.clip(lower=0, upper=1 if y.endswith("share") else None)


def trend(table: pd.DataFrame, x: str, y: str) -> Trend:
    """Compare `y` at the first and last `x`, repeat by repeat, and say what it does."""
    runs = _by_repeat(table, x, y)
    first, last = runs.iloc[:, 0], runs.iloc[:, -1]
    change = _mean(last - first)
    direction = int(change.low > 0) - int(change.high < 0)
    start, end = (_number(y, side.mean()) for side in (first, last))
    verb = {1: f"rises from {start} to {end}", -1: f"falls from {start} to {end}"}.get(direction)
    if verb is None or start == end:
        verb = (
            f"stays near {start}"
            if start == end
            else f"shows no clear change ({start}, then {end})"
        )
    subject, cause = (label(column).split(" (")[0] for column in (y, x))
    ends = [f"{v:,g}" if isinstance(v, int | float) else v for v in runs.columns[[0, -1]].tolist()]
    words = f"{subject} {verb} as {cause[0].lower()}{cause[1:]} goes from {ends[0]} to {ends[1]}"
    return Trend(direction, change, words)


def _number(column: str, value: float) -> str:
    if column in FRACTIONS:
        return f"{100 * value:.3g}%" if value >= 1e-5 else "0%"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

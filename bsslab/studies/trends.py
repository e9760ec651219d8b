"""Summaries of a sweep: means with confidence intervals, and trends in words."""

import math
from typing import NamedTuple

import pandas as pd

from bsslab._support.checks import InputError, one_of
from bsslab._support.interval import RISK, Interval, around, as_dict, t_margin
from bsslab._support.wording import from_template
from bsslab.studies._labels import amount, label, setting, settings
from bsslab.studies._ranges import LEAST_REPEATS

NEGLIGIBLE = 0.2  # a change in the gap estimate is no effect if it is below this share of it
ROUNDING = 1e-6  # or below this share of the cost
RISES, FALLS, FLAT, UNCLEAR = "rises", "falls", "changes little", "too few runs to tell"


class Trend(NamedTuple):
    """How a column changes between the first and the last swept value.

    Attributes
    ----------
    direction : int
        1 if it clearly rises, -1 if it clearly falls, and 0 if it changes little or the runs are
        too few to tell.
    change : Interval
        The last value minus the first. Its interval is unbounded with fewer than three repeats.
    words : str
        The same, as a sentence with no full stop.
    """

    direction: int
    change: Interval
    words: str


def by_repeat(table: pd.DataFrame, x: str, y: str, *, signed: bool = False) -> pd.DataFrame:
    """Return a row for each repeat, and a column for each value of `x`."""
    for column in (x, y, "repeat"):
        one_of("column", column, table.columns)
    if table.empty or not pd.api.types.is_numeric_dtype(table[y]) or table[y].isna().any():
        raise InputError(f"The column {y} does not hold a number for every run.")
    values = table[y].abs() if y == "paper_gap" and not signed else table[y]
    return values.groupby([table["repeat"], settings(table[x])]).mean().unstack()


def mean_over_repeats(values: pd.Series, risk: float = RISK) -> Interval:
    """Return the mean, with an unbounded interval if there are too few repeats to judge noise."""
    known = values.dropna().to_numpy()
    margin = t_margin(known, risk / 2) if len(known) >= LEAST_REPEATS else math.inf
    return around(values.mean(), margin)


def negligible(runs: pd.DataFrame) -> float:
    """Return the change in these gap estimates below which there is no effect to report."""
    return max(NEGLIGIBLE * runs.abs().mean().max(), ROUNDING)


def effect(change: Interval, least: float) -> str:
    """Return what a change shows. Figures' titles and the verdicts on claims both use this."""
    if max(-change.low, change.high) <= least:
        return FLAT
    if change.low > 0:
        return RISES
    return FALLS if change.high < 0 else UNCLEAR


def end_to_end(runs: pd.DataFrame, y: str) -> tuple[Interval, str]:
    """Return the change from the first column to the last, repeat by repeat, and its effect."""
    change = mean_over_repeats(runs.iloc[:, -1] - runs.iloc[:, 0])
    return change, effect(change, negligible(runs) if y == "paper_gap" else 0)


def averages(table: pd.DataFrame, x: str, y: str, *, signed: bool = False) -> pd.DataFrame:
    """Return the mean of one column of a sweep, at each value of another.

    Parameters
    ----------
    table : pandas.DataFrame
        From `bsslab.sweep`.
    x, y : str
        The swept column, and the one to average.
    signed : bool, default False
        Whether `paper_gap` keeps its sign. Otherwise its absolute value is averaged.

    Returns
    -------
    pandas.DataFrame
        By value of `x`: the `estimate`, and the `low` and `high` ends of its 95% confidence
        interval over repeats. The ends are NaN with fewer than three repeats.

    Raises
    ------
    InputError
        If a column is absent, or `y` does not hold a number for every run.

    Examples
    --------
    >>> runs = pd.DataFrame({"repeat": [0, 1, 2], "spread": 0.2, "docks": [9, 10, 11]})
    >>> averages(runs, "spread", "docks").round(1).to_dict("records")
    [{'estimate': 10.0, 'low': 7.5, 'high': 12.5}]
    """
    runs = by_repeat(table, x, y, signed=signed)
    result = pd.DataFrame([as_dict(mean_over_repeats(runs[at])) for at in runs], runs.columns)
    result = result.replace([-math.inf, math.inf], math.nan)
    may_be_negative = (signed and y == "paper_gap") or (runs < 0).any(axis=None)
    return result.clip(lower=None if may_be_negative else 0, upper=1 if "share" in y else None)


def trend(table: pd.DataFrame, x: str, y: str, *, signed: bool = False) -> Trend:
    """Compare a column of a sweep at the first and last swept value, repeat by repeat.

    A rise or fall is reported only if its 95% confidence interval excludes zero, and there are at
    least three repeats. The gap estimate "changes little" if that whole interval is within a fifth
    of its largest mean absolute value.

    Parameters
    ----------
    table, x, y, signed
        As in `averages`.

    Returns
    -------
    Trend
        Its `direction` (1, -1, or 0 if undecided), the `change` as an `Interval`, and `words`.

    Raises
    ------
    InputError
        If a column is absent, or `y` does not hold a number for every run.

    Examples
    --------
    >>> runs = pd.DataFrame({"repeat": [0, 1, 2] * 2, "spread": [0.1] * 3 + [0.5] * 3})
    >>> trend(runs.assign(docks=[9, 10, 11, 20, 20, 23]), "spread", "docks").words
    'Mean number of docks rises from 10 to 21 as spread goes from 0.1 to 0.5'
    """
    runs = by_repeat(table, x, y, signed=signed)
    change, found = end_to_end(runs, y)
    direction = (found == RISES) - (found == FALLS)
    subject, cause = (label(column, signed=signed).split(" (")[0] for column in (y, x))
    words = from_template(
        __package__,
        "trend.j2",
        subject=subject,
        cause=cause,
        values=list(map(setting, runs)),
        means=[amount(y, mean, signed=signed) for mean in runs.mean()],
        found=found,
    )
    return Trend(direction, change, words + turning_point(runs, y, signed=signed))


def turning_point(runs: pd.DataFrame, y: str, *, signed: bool = False) -> str:
    """Return a clause on a value between the ends that clearly lies above or below them both."""
    means = runs.mean()
    for name, value, sign in (("maximum", means.idxmax(), 1), ("minimum", means.idxmin(), -1)):
        beyond = [sign * (runs[value] - runs[end]) for end in runs.columns[[0, -1]]]
        # The extreme was picked from among all the values, so the risk is shared among them.
        if all(mean_over_repeats(step, RISK / len(means)).low > 0 for step in beyond):
            return (
                f", with a {name} of {amount(y, means[value], signed=signed)} at {setting(value)}"
            )
    return ""

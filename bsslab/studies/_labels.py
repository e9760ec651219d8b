"""What a sweep's columns and values are called, in sentences and on axes."""

from numbers import Real

import pandas as pd

from bsslab._support.checks import name_of
from bsslab._support.summary import percent, share

FRACTIONS = ("paper_gap", "textbook_gap", "certified_gap", "served_share", "covered_share")
_LABELS = {
    "sample_size": "Sample size N (scenarios)",
    "replications": "Replications M",
    "evaluation_size": "Evaluation size N' (scenarios)",
    "shortage_cost": "Shortage cost (per missed trip)",
    "lane_cost": "Lane cost (per metre)",
    "paper_gap": "SAA gap estimate",
    "textbook_gap": "Textbook gap estimate",
    "certified_gap": "Limit on the optimality gap",
    "cost": "Expected cost (a year)",
    "docks": "Mean number of docks",
    "stations": "Number of stations",
    "served_share": "Share of trips served",
    "covered_share": "Share of trips with both walks within the radius",
    "mean_walk": "Mean walk (m)",
}


def label(column: str, *, signed: bool = True) -> str:
    if column == "paper_gap" and not signed:
        return "Absolute SAA gap estimate"
    return _LABELS.get(column, column.replace("_", " ").capitalize())


def amount(column: str, value: float, *, signed: bool = False) -> str:
    """Return a measured value of a column, to two or three significant digits."""
    if column not in FRACTIONS:
        return f"{float(f'{value:.3g}'):,.15g}"
    if column.endswith("share"):
        return share(value)
    return percent(value, "+" if signed and column == "paper_gap" else "")


def setting(value: object) -> str:
    """Return a swept value as text. A solver or a function is shown by its name."""
    if isinstance(value, Real):
        return f"{value:,.10g}"
    return name_of(value) if callable(value) else str(getattr(value, "name", value))


def settings(column: pd.Series) -> pd.Series:
    """Return a swept column as numbers, or else as text that tells its values apart."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    names = {repr(value): setting(value) for value in column}
    distinct = dict(zip(names, told_apart(list(names.values()), "{} ({})"), strict=True))
    return column.map(repr).map(distinct)


def told_apart(names: list[str], form: str) -> list[str]:
    """Number the names that repeat. `form` is a format for a name and its number."""
    return [
        form.format(name, names[:end].count(name)) if names.count(name) > 1 else name
        for end, name in enumerate(names, 1)
    ]

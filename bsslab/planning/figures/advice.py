"""Figures for a planner: the trade-off between operator and riders, and the tornado chart."""

import pandas as pd

from bsslab._support.checks import InputError, expect, one_of
from bsslab.planning.advice.today import Changes
from bsslab.plots import _theme as theme
from bsslab.plots._theme import as_figure, short, text
from bsslab.plots._traces import Spec, bars, markers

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

# For each outcome of a tornado chart: the end of its columns' names, its axis, and its name.
OUTCOMES = {
    "cost": ("change", theme.axis("Change in expected cost", tickformat="+.1~%"), "Cost"),
    "stations": ("stations", theme.axis("Change in stations"), "The number of stations"),
    "docks": ("docks", theme.axis("Change in docks"), "The number of docks"),
}


def _check(table: object, column: str, source: str) -> None:
    if not isinstance(table, pd.DataFrame) or column not in table or table.empty:
        raise InputError(f"This figure needs the table that {source} returns.")


@as_figure
def tornado(table: pd.DataFrame, y: str = "cost") -> Spec:
    """Show how each assumption changes the cost or the design, with the largest effect first.

    Parameters
    ----------
    table : pandas.DataFrame
        From `studies.tornado`.
    y : {"cost", "stations", "docks"}
        The last two need a table that was reoptimised.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If the table does not hold `y`.
    """
    column, x, subject = OUTCOMES[one_of("outcome", y, OUTCOMES)]
    source = "studies.tornado" if y == "cost" else "studies.tornado(..., reoptimise=True)"
    _check(table, f"low_{column}", source)
    ends = table[[f"low_{column}", f"high_{column}"]].assign(unchanged=0)
    width = ends.max(axis=1) - ends.min(axis=1)
    table = table.loc[width.sort_values(ascending=False, kind="stable").index]
    traces = []
    for end, colour in (("low", theme.BLUE), ("high", theme.ORANGE)):
        name = f"Assumption changed by {table[f'{end}_factor'].iloc[0] - 1:+.0%}"
        traces.append(bars(table[f"{end}_{column}"], colour, name=name))
    labels = [
        text(ASSUMPTIONS.get(name, str(name).replace("_", " "))) for name in table["parameter"]
    ]
    title, ties = f"{subject} is most sensitive to {labels[0]}", (width == width.max()).sum()
    if not width.any():
        title = f"{subject} does not change"
    elif ties > 1:
        title += f", and equally to {labels[1] if ties == 2 else 'other assumptions'}"
    if y != "cost" and ends.abs().max(axis=None) < 4:
        x = x | {"dtick": 1, "range": [-4, 4]}
    return theme.figure(title, traces, x, theme.labelled_rows(labels), height=400)


@as_figure
def trade_off(table: pd.DataFrame, *, today: Changes | None = None) -> Spec:
    """Show the riders' cost against the operator's cost, for each limit on stations.

    Parameters
    ----------
    table : pandas.DataFrame
        From `studies.trade_off`.
    today : Changes, optional
        From `studies.against_today`, to mark today's network too.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If the table is not from `studies.trade_off`.
    """
    _check(table, "operator_cost", "studies.trade_off")
    table = table.drop_duplicates("cost")  # a limit that does not bind repeats a design
    sides = [("top right", "bottom left")[k % 2] for k in range(len(table))]
    traces = [
        _designs(table, "Best design found, by number of stations", theme.BLUE, "circle", sides)
    ]
    if today is not None:
        now = expect(today, Changes, "studies.against_today as today").totals.loc[["today"]]
        traces.append(_designs(now, "Today", theme.RED, "diamond", ["top center"]))
    first, last = table.iloc[0], table.iloc[-1]
    operator, riders = (_more(last[cost] - first[cost]) for cost in ("operator_cost", "rider_cost"))
    title = (
        f"From {first['stations']:,.0f} stations to {last['stations']:,.0f}, the operator spends "
        f"{operator} and riders' costs are {riders}"
    )
    if len(table) == 1:
        title = f"Every limit gives the same {first['stations']:,.0f} stations"
    x = theme.axis("Operator's cost a year", rangemode="tozero")
    y = theme.axis("Riders' cost a year", rangemode="tozero")
    return theme.figure(title, traces, x, y, showlegend=True)


def _more(amount: float) -> str:
    return f"{short(abs(amount))} {'less' if amount < 0 else 'more'}"


def _designs(rows: pd.DataFrame, name: str, colour: str, symbol: str, sides: list[str]) -> Spec:
    return markers(
        rows["operator_cost"],
        rows["rider_cost"],
        name,
        colour,
        10,
        mode="lines+markers+text" if len(rows) > 1 else "markers+text",
        marker_symbol=symbol,
        text=[f"{number:,}" for number in rows["stations"]],
        textposition=sides,
        textfont_shadow=theme.HALO,
        cliponaxis=False,
        hovertemplate="%{text} stations<br>Operator %{x:,.0f}<br>Riders %{y:,.0f}<extra></extra>",
    )

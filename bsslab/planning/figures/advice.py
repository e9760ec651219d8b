"""Figures for a planner: the trade-off between operator and riders, and the tornado."""

import pandas as pd

from bsslab._support.checks import InputError, one_of
from bsslab.planning.advice.today import Changes
from bsslab.plots import _theme as theme
from bsslab.plots._theme import Spec, short, text
from bsslab.plots._view import HALO
from bsslab.studies._labels import ASSUMPTIONS

# By what a tornado shows: the end of its columns, its axis, and its title's subject.
OUTCOMES = {
    "cost": ("change", theme.axis("Change in expected cost", tickformat="+.1~%"), "Cost"),
    "stations": ("stations", theme.axis("Change in stations"), "The number of stations"),
    "docks": ("docks", theme.axis("Change in docks"), "The number of docks"),
}


def _check(table: object, column: str, source: str) -> None:
    if not isinstance(table, pd.DataFrame) or column not in table or table.empty:
        raise InputError(f"This figure needs the table that {source} returns.")


def tornado(table: pd.DataFrame, y: str = "cost") -> Spec:
    """Show what each assumption does to cost, or to the design, the widest swing first.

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
    _check(table, f"low_{column}", "studies.tornado" + "(..., reoptimise=True)" * (y != "cost"))
    ends = table[[f"low_{column}", f"high_{column}"]]
    swing = ends.clip(lower=0).max(axis=1) - ends.clip(upper=0).min(axis=1)
    table = table.loc[swing.sort_values(ascending=False, kind="stable").index]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "x": table[f"{end}_{column}"].tolist(),
            "y": list(range(len(table))),
            "name": f"Assumption changed by {table[f'{end}_factor'].iloc[0] - 1:+.0%}",
            "marker": {"color": colour},
        }
        for end, colour in (("low", theme.BLUE), ("high", theme.ORANGE))
    ]
    labels = [
        text(ASSUMPTIONS.get(name, str(name).replace("_", " "))) for name in table["parameter"]
    ]
    leaders = labels[: int((swing == swing.max()).sum())]
    title = f"{subject} is most sensitive to {leaders[0]}"
    if not swing.any():
        title = f"{subject} does not change"
    elif len(leaders) > 1:
        title += f", and equally to {leaders[1] if len(leaders) == 2 else 'other assumptions'}"
    if y != "cost" and ends.abs().max(axis=None) < 4:
        x = x | {"dtick": 1, "range": [-4, 4]}
    return theme.figure(title, traces, x, theme.labelled_rows(labels), barmode="group", height=400)


def trade_off(table: pd.DataFrame, *, today: Changes | None = None) -> Spec:
    """Show what riders bear against what the operator spends, for each limit on stations.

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
        If the table is another.
    """
    _check(table, "operator_cost", "studies.trade_off")
    table = table.drop_duplicates("cost")  # a limit that does not bind repeats a design
    traces = [
        _points(table, "Best design found, by number of stations", theme.BLUE, "circle")
        | {"mode": "lines+markers+text", "text": [f"{number:,}" for number in table["stations"]]}
    ]
    traces[0]["textposition"] = [("top right", "bottom left")[k % 2] for k in range(len(table))]
    if today is not None:
        if not isinstance(today, Changes):
            raise InputError("today must be what studies.against_today returns.")
        now = today.totals.loc[["today"]]
        label = {"text": [f"{now['stations'].iloc[0]:,}"], "textposition": "top center"}
        traces.append(_points(now, "Today", theme.RED, "diamond") | label)
    first, last = table.iloc[0], table.iloc[-1]
    spent, borne = (last[side] - first[side] for side in ("operator_cost", "rider_cost"))
    title = (
        f"From {first['stations']:,.0f} stations to {last['stations']:,.0f}, the operator spends "
        f"{_more(spent)} and riders' costs are {_more(borne)}"
    )
    if len(table) == 1:
        title = f"Every limit gives the same {first['stations']:,.0f} stations"
    x, y = (
        theme.axis(words, rangemode="tozero")
        for words in ("Operator's cost a year", "Riders' cost a year")
    )
    return theme.figure(title, traces, x, y, showlegend=True)


def _more(amount: float) -> str:
    return f"{short(abs(amount))} {'less' if amount < 0 else 'more'}"


def _points(rows: pd.DataFrame, name: str, colour: str, symbol: str) -> Spec:
    return {
        "x": rows["operator_cost"].tolist(),
        "y": rows["rider_cost"].tolist(),
        "name": name,
        "mode": "markers+text",
        "textfont": {"shadow": HALO},
        "cliponaxis": False,
        "line": {"color": colour},
        "marker": {"size": 10, "symbol": symbol, "color": colour},
        "hovertemplate": "%{text} stations<br>Operator %{x:,.0f}<br>"
        "Riders %{y:,.0f}<extra></extra>",
    }

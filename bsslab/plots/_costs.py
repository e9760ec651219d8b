"""Figures of one design's cost."""

from typing import Any

import numpy as np
import pandas as pd

from bsslab.plots import _theme as theme
from bsslab.plots._theme import Spec, short, text
from bsslab.sample_average.result import SaaResult
from bsslab.support.interval import around


def breakdown(result: Any, *, against: Any = None) -> Spec:
    """Show expected cost by term, with ticks for the result `against`."""
    evaluation = theme.evaluation_of(result)
    costs = evaluation.breakdown
    labels, colours = zip(*(theme.TERM_STYLES[term] for term in costs), strict=True)
    values, rows = list(costs.values()), list(range(len(costs)))
    traces: list[Spec] = [
        {
            "type": "bar", "orientation": "h", "name": "Cost", "x": values, "y": rows,
            "marker": {"color": list(colours)}, "text": [short(value) for value in values],
            "textposition": "outside", "constraintext": "none", "cliponaxis": False,
            "hovertemplate": "%{x:,.0f}<extra></extra>",
        }
    ]  # fmt: skip
    before = [] if against is None else list(against.breakdown.values())
    if before:
        marker = {"symbol": "line-ns-open", "size": 14, "color": theme.INK, "line": {"width": 2}}
        traces[0]["textposition"] = "none"
        traces.append(
            {"x": before, "y": rows, "mode": "markers", "name": "Pinned", "marker": marker}
        )
    largest, total = int(np.argmax(values)), sum(values)
    share = values[largest] / (total or 1)
    title = f"Largest cost: {labels[largest].lower()}, {share:.0%} of {short(total)}"
    x = theme.axis(
        theme.cost_title(evaluation.instance),
        range=[0, 1.25 * max(values + before) or 1],
        nticks=5,
        tickangle=0,
    )
    return theme.figure(
        title + "; ticks are pinned" * bool(before),
        traces,
        x,
        theme.labelled_rows(list(labels)),
        showlegend=False,
    )


def cost_distribution(result: Any) -> Spec:
    """Show how cost varies over scenarios, with its mean and the mean of the dearest 5%."""
    evaluation = theme.evaluation_of(result)
    costs, mean, tail = evaluation.costs, evaluation.cost.estimate, evaluation.tail_mean
    span = costs["cost"].min() * 0.9999, costs["cost"].max() * 1.0001 + 1e-9
    chance, edges = np.histogram(costs["cost"], 25, span, weights=costs["probability"])
    middles = ((edges[1:] + edges[:-1]) / 2).tolist()
    traces = [
        {
            "type": "bar",
            "x": middles,
            "y": chance.tolist(),
            "name": "Scenarios",
            "marker": {"color": theme.SKY},
        }
    ]
    for name, value, colour in (
        ("Mean", mean, theme.INK),
        ("Mean of the dearest 5%", tail, theme.RED),
    ):
        line = {"color": colour, "dash": "dash"}
        traces.append(
            {
                "x": [value] * 2,
                "y": [0, float(chance.max())],
                "name": name,
                "mode": "lines",
                "line": line,
            }
        )
    title = (
        f"The dearest 5% of scenarios cost {tail / (mean or 1) - bool(mean):.0%} more than the mean"
    )
    y = theme.axis("Share of scenarios", tickformat=".0%")
    return theme.figure(title, traces, theme.cost_title(evaluation.instance), y, bargap=0.05)


def bounds(result: SaaResult) -> Spec:
    """Show the certified interval beside the two averages that the paper calls bounds."""
    table = result.replications
    rows = [
        ("Design's cost", result.upper_bound, theme.BLUE),
        ("Lower bound", result.lower_bound, theme.BLUE),
        ("Paper's upper", around(table["evaluated_cost"].mean()), theme.ORANGE),
        ("Paper's lower", around(table["sample_cost"].mean()), theme.ORANGE),
    ]
    traces = []
    for row, (name, value, colour) in enumerate(rows):
        if value is not None:
            estimate = value.estimate
            error = {"array": [value.high - estimate], "color": colour}
            marker = {"color": colour, "size": 10}
            traces.append(
                {
                    "x": [estimate],
                    "y": [row],
                    "name": name,
                    "mode": "markers",
                    "marker": marker,
                    "error_x": error,
                    "hovertemplate": "%{x:,.0f}",
                }
            )
    title = f"Paper's gap {result.paper_gap:+.2%}"
    if result.certified_gap is not None:
        title = f"Certified gap {result.certified_gap:.2%}; paper's {result.paper_gap:+.2%}"
    x = theme.axis(theme.cost_title(result.instance), nticks=4, tickangle=0)
    return theme.figure(
        title,
        traces,
        x,
        theme.labelled_rows([row[0] for row in rows]),
        showlegend=False,
        height=260,
    )


def replications(result: SaaResult) -> Spec:
    """Show each replication's cost on its own sample and on the evaluation sample."""
    table, lower = result.replications, result.lower_bound
    spec = arrivals(table["sample_cost"].tolist(), len(table), theme.cost_title(result.instance))
    marker = {"color": theme.BLUE, "size": 9, "symbol": "square"}
    evaluated = {
        "x": table.index.tolist(),
        "y": table["evaluated_cost"].tolist(),
        "mode": "markers",
    }
    spec["data"].append(
        evaluated | {"type": "scatter", "name": "On N' scenarios", "marker": marker}
    )
    title = f"Paper's gap {result.paper_gap:+.2%}"
    if lower is not None:
        spec["data"].append(
            theme.level(lower.estimate, "Lower bound", theme.BLUE, [0.5, len(table) + 0.5], "solid")
        )
        title += f"; certified gap {result.certified_gap:.2%}"
    spec["layout"]["title"] = {"text": title}
    return spec


def arrivals(costs: list[float], total: int, y: str) -> Spec:
    """Show the sample costs of the replications that have finished so far."""
    marker = {"color": theme.ORANGE, "size": 10}
    traces = [
        {
            "x": list(range(1, len(costs) + 1)),
            "y": costs,
            "mode": "markers",
            "name": "On its own N scenarios",
            "marker": marker,
        },
        theme.level(float(np.mean(costs)), "Their mean", theme.ORANGE, [0.5, total + 0.5]),
    ]
    x = theme.axis("Replication", range=[0.5, total + 0.5], dtick=max(total // 10, 1))
    return theme.figure(f"{len(costs)} of {total} replications solved", traces, x, y)


def station_frequency(result: SaaResult) -> Spec:
    """Show how often the replications opened each site. Those never opened are left out."""
    share, sites = result.station_frequency, result.instance.sites
    order = [s for s in np.argsort(-share.to_numpy(), kind="stable") if share.iloc[s] > 0]
    traces = []
    for name, chosen, colour in (
        ("In the design", True, theme.BLUE),
        ("Left out", False, theme.ORANGE),
    ):
        rows = [k for k, s in enumerate(order) if (sites.ids[s] in result.open_stations) == chosen]
        values = [float(share.iloc[order[k]]) for k in rows]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "x": values,
                "y": rows,
                "name": name,
                "marker": {"color": colour},
            }
        )
    return theme.figure(
        f"{int((share == 1).sum())} stations are chosen by every replication",
        traces,
        theme.axis("Share of replications", tickformat=".0%", range=[0, 1]),
        theme.labelled_rows([text(theme.clipped(sites.names[s])) for s in order]),
        height=150 + 21 * len(order),
        barmode="overlay",
    )


def tornado(table: pd.DataFrame) -> Spec:
    """Show the result of `studies.tornado`: what each parameter does to expected cost."""
    rows = list(range(len(table)))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "x": table[f"{end}_change"].tolist(),
            "y": rows,
            "name": f"Parameter {table[f'{end}_factor'].iloc[0] - 1:+.0%}",
            "marker": {"color": colour},
        }
        for end, colour in (("low", theme.BLUE), ("high", theme.ORANGE))
    ]
    labels = [text(name).replace("_", " ") for name in table["parameter"]]
    x = theme.axis("Change in expected cost", tickformat="+.1~%")
    return theme.figure(
        f"Cost is most sensitive to {labels[0]}",
        traces,
        x,
        theme.labelled_rows(labels),
        barmode="overlay",
        height=400,
    )

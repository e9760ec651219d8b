"""Figures of one design's cost."""

import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.interval import around
from bsslab._support.summary import limit, percent
from bsslab.model.design import HasDesign
from bsslab.model.evaluation import Evaluation
from bsslab.plots import _theme as theme
from bsslab.plots._theme import Spec, short, text
from bsslab.sample_average.result import SaaResult

MOST_BARS = 40


def breakdown(
    result: Evaluation | HasDesign, *, against: Evaluation | HasDesign | None = None
) -> Spec:
    """Show expected cost by term, with ticks for the result `against`.

    Parameters
    ----------
    result : Solution, SaaResult or Evaluation
    against : a result, optional

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If something other than a result is given.
    """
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
    before = [] if against is None else list(theme.evaluation_of(against).breakdown.values())
    if before:
        marker = {"symbol": "line-ns-open", "size": 14, "color": theme.INK, "line": {"width": 2}}
        traces[0]["textposition"] = "none"
        traces.append(
            {
                "x": before,
                "y": rows,
                "mode": "markers",
                "name": "The other design",
                "marker": marker,
            }
        )
    largest, total = int(np.argmax(values)), sum(values)
    share = values[largest] / (total or 1)
    title = f"Largest cost: {labels[largest].lower()}, {share:.0%} of {short(total)}"
    x = theme.axis(
        theme.cost_title(evaluation.instance) + theme.in_sample(evaluation),
        range=[0, 1.25 * max(values + before) or 1],
        nticks=5,
        tickangle=0,
    )
    return theme.figure(
        title + "; ticks mark the other design" * bool(before),
        traces,
        x,
        theme.labelled_rows(list(labels)),
        showlegend=False,
    )


def cost_distribution(result: Evaluation | HasDesign) -> Spec:
    """Show how cost varies over scenarios, with its mean and the mean of the costliest 5%.

    Where scenarios are days, it shows a day's cost: a bad day is not a bad year.

    Parameters
    ----------
    result : Solution, SaaResult or Evaluation

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If something other than a result is given.
    """
    evaluation = theme.evaluation_of(result)
    kind, period, parts = "scenarios", "year", 1.0
    if evaluation._days:
        kind, period, parts = "days", "day", evaluation.instance.parameters.days_per_year
    costs = evaluation.costs.assign(cost=evaluation.costs["cost"] / parts)
    mean, tail = evaluation.cost.estimate / parts, evaluation.tail_mean / parts
    span = costs["cost"].min() * 0.9999, costs["cost"].max() * 1.0001 + 1e-9
    chance, edges = np.histogram(costs["cost"], 25, span, weights=costs["probability"])
    middles = ((edges[1:] + edges[:-1]) / 2).tolist()
    traces = [
        {
            "type": "bar",
            "x": middles,
            "y": chance.tolist(),
            "name": kind.capitalize(),
            "marker": {"color": theme.SKY},
        }
    ]
    for name, value, colour in (
        ("Mean", mean, theme.INK),
        ("Mean of the costliest 5%", tail, theme.RED),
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
    excess = tail / (mean or 1) - bool(mean)
    title = f"The costliest 5% of {kind} cost {percent(excess)} more than the mean"
    if len(costs) == 1:
        title = "There is one scenario, so cost does not vary"
    x = theme.cost_title(evaluation.instance, period=period) + theme.in_sample(evaluation)
    return theme.figure(
        title, traces, x, theme.axis(f"Share of {kind}", tickformat=".0%"), bargap=0.05
    )


def _check_saa(result: object) -> None:
    if not isinstance(result, SaaResult):
        raise InputError(f"Cannot plot a {type(result).__name__}; give the result of saa.")


def _gaps(result: SaaResult) -> str:
    estimate = f"SAA gap estimate {percent(result.paper_gap, '+')}"
    if result.certified_gap is None:
        return estimate
    basis = "proved" if result.proved else "95% upper confidence bound"
    return f"Optimality gap at most {limit(result.certified_gap)} ({basis}); {estimate}"


def bounds(result: SaaResult) -> Spec:
    """Show the certified interval beside the two averages that the paper calls bounds.

    Parameters
    ----------
    result : SaaResult

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is no result of `saa`.
    """
    _check_saa(result)
    table = result.replications
    rows = [
        ("Design's cost", result.upper_bound, theme.BLUE),
        ("Lower bound", result.lower_bound, theme.BLUE),
        ("Out-of-sample mean", around(table["evaluated_cost"].mean()), theme.ORANGE),
        ("In-sample mean", around(table["sample_cost"].mean()), theme.ORANGE),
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
    title = _gaps(result)
    cost = theme.cost_title(result.instance) + theme.in_sample(result.evaluation)
    x = theme.axis(cost, nticks=4, tickangle=0)
    return theme.figure(
        title,
        traces,
        x,
        theme.labelled_rows([row[0] for row in rows]),
        showlegend=False,
        height=260,
    )


def replications(result: SaaResult) -> Spec:
    """Show each replication's cost on its own sample and on the evaluation sample.

    Parameters
    ----------
    result : SaaResult

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is no result of `saa`.
    """
    _check_saa(result)
    table, lower = result.replications, result.lower_bound
    spec = arrivals(table["sample_cost"].tolist(), len(table), theme.cost_title(result.instance))
    marker = {"color": theme.BLUE, "size": 9, "symbol": "square"}
    evaluated = {
        "x": table.index.tolist(),
        "y": table["evaluated_cost"].tolist(),
        "mode": "markers",
    }
    spec["data"].append(
        evaluated
        | {"type": "scatter", "name": "Out-of-sample cost (N' scenarios)", "marker": marker}
    )
    title = _gaps(result)
    if lower is not None and result.certified_gap is not None:
        spec["data"].append(
            theme.level(lower.estimate, "Lower bound", theme.BLUE, [0.5, len(table) + 0.5], "solid")
        )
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
            "name": "In-sample cost (N scenarios)",
            "marker": marker,
        },
        theme.level(float(np.mean(costs)), "In-sample mean", theme.ORANGE, [0.5, total + 0.5]),
    ]
    x = theme.axis("Replication", range=[0.5, total + 0.5], dtick=max(total // 10, 1))
    return theme.figure(f"{len(costs)} of {total} replications solved", traces, x, y)


def station_frequency(result: SaaResult) -> Spec:
    """Show how often the replications opened each site. Those never opened are left out.

    Of very many sites, it shows those on which the replications disagree most.

    Parameters
    ----------
    result : SaaResult

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is no result of `saa`.
    """
    _check_saa(result)
    share, sites = result.station_frequency, result.instance.sites
    order = [s for s in np.argsort(-share.to_numpy(), kind="stable") if share.iloc[s] > 0]
    title = f"Stations chosen by every replication: {int((share == 1).sum()):,}"
    if len(order) > MOST_BARS:
        disputed = set(sorted(order, key=lambda s: abs(share.iloc[s] - 0.5))[:MOST_BARS])
        order = [s for s in order if s in disputed]
        title += f". Shown: the {MOST_BARS} sites with most disagreement"
    traces = []
    for name, chosen, colour in (
        ("In the design", True, theme.BLUE),
        ("Not in the design", False, theme.ORANGE),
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
        title,
        traces,
        theme.axis("Share of replications", tickformat=".0%", range=[0, 1]),
        theme.labelled_rows([text(theme.clipped(sites.names[s])) for s in order]),
        height=150 + 21 * len(order),
        barmode="overlay",
    )

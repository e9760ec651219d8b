"""Figures of one design's cost, and of the SAA run that chose the design."""

import numpy as np

from bsslab._support.checks import expect
from bsslab._support.interval import Interval, around, mean_of
from bsslab._support.summary import is_useless, limit, percent
from bsslab.model.design import HasDesign
from bsslab.model.evaluation import Evaluation, evaluation_of
from bsslab.plots import _theme as theme
from bsslab.plots._theme import BLUE, INK, ORANGE, as_figure, band, short
from bsslab.plots._traces import Spec, bars, line, markers, nested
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
    evaluation = evaluation_of(result)
    labels, colours = zip(*(theme.TERM_STYLES[term] for term in evaluation.breakdown), strict=True)
    costs, others = list(evaluation.breakdown.values()), []
    largest, total = np.argmax(costs), sum(costs)
    share = costs[largest] / (total or 1)
    title = f"Largest cost: {labels[largest].lower()}, {share:.0%} of {short(total)}"
    traces = [
        bars(
            costs,
            colours,
            name="Cost",
            text=list(map(short, costs)),
            textposition="outside" if against is None else "none",
            constraintext="none",
            cliponaxis=False,
            hovertemplate="%{x:,.0f}<extra></extra>",
        )
    ]
    if against is not None:
        others, rows = list(evaluation_of(against).breakdown.values()), np.arange(len(costs))
        tick = {"marker_symbol": "line-ns-open", "marker_line_width": 2}
        traces.append(markers(others, rows, "The other design", INK, 14, **tick))
        title += "; ticks mark the other design"
    x = theme.axis(
        _cost_title(evaluation), range=[0, 1.25 * max(costs + others) or 1], nticks=5, tickangle=0
    )
    return theme.figure(title, traces, x, theme.labelled_rows(labels), showlegend=False)


def _cost_title(evaluation: Evaluation, period: str = "year") -> str:
    return theme.cost_title(evaluation.instance, period=period) + theme.in_sample(evaluation)


@as_figure
def cost_distribution(result: Evaluation | HasDesign) -> Spec:
    """Show how cost varies over scenarios, with its mean and the mean of the costliest 5%.

    Where scenarios are days, it shows the cost of a day, not of a year of such days.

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
    evaluation = evaluation_of(result)
    kind, period, periods = "scenarios", "year", 1.0
    if evaluation._days:
        kind, period, periods = "days", "day", evaluation.instance.parameters.days_per_year
    table = evaluation.costs
    costs = table["cost"] / periods
    mean, tail = evaluation.cost.estimate / periods, evaluation.tail_mean / periods
    span = costs.min() * 0.9999, costs.max() * 1.0001 + 1e-9
    chance, edges = np.histogram(costs, 25, span, weights=table["probability"])
    middles, upright = (edges[1:] + edges[:-1]) / 2, [0, float(chance.max())]
    traces = [
        nested(type="bar", x=middles, y=chance, name=kind.capitalize(), marker_color=theme.SKY),
        line([mean, mean], upright, "Mean", INK, line_dash="dash"),
        line([tail, tail], upright, "Mean of the costliest 5%", theme.RED, line_dash="dash"),
    ]
    excess = tail / mean - 1 if mean else 0
    title = f"The costliest 5% of {kind} cost {percent(excess)} more than the mean"
    if len(costs) == 1:
        title = "There is one scenario, so cost does not vary"
    y = theme.axis(f"Share of {kind}", tickformat=".0%")
    return theme.figure(title, traces, _cost_title(evaluation, period), y, bargap=0.05)


def _gaps(result: SaaResult) -> str:
    estimate = f"SAA gap estimate {percent(result.paper_gap, '+')}"
    if result.certified_gap is None:
        return estimate
    if is_useless(result.certified_gap):
        return f"No useful bound on the optimality gap; <br>{estimate}"
    basis = "proved" if result.proved else "95% upper confidence bound"
    return f"Optimality gap at most {limit(result.certified_gap)} ({basis}); <br>{estimate}"


def _in_sample_mean(result: SaaResult) -> Interval:
    """Return the mean in-sample cost, with an interval if there are several replications."""
    costs = result.replications["sample_cost"].to_numpy()
    return mean_of(costs, None if len(costs) > 1 else np.ones(1))


def bounds(result: SaaResult) -> Spec:
    """Show the design's cost and the lower bound on the optimum, with 95% confidence intervals.

    Below them are the replications' mean out-of-sample and in-sample costs. Ali-Askari, Bashiri
    and Tavakkoli-Moghaddam (2017) call these two means the upper and the lower bound.

    Parameters
    ----------
    result : SaaResult

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is not a result of `saa`.
    """
    table = expect(result, SaaResult, "saa").replications
    rows = {
        "Design's cost": (result.upper_bound, BLUE),
        "Lower bound": (result.lower_bound, BLUE),
        "Out-of-sample mean": (around(table["evaluated_cost"].mean()), ORANGE),
        "In-sample mean": (_in_sample_mean(result), ORANGE),
    }
    traces = [
        markers([cost.estimate], [row], name, colour, 10, hovertemplate="%{x:,.0f}")
        | {"error_x": nested(array=[cost.high - cost.estimate], color=colour)}
        for row, (name, (cost, colour)) in enumerate(rows.items())
        if cost is not None
    ]
    x = theme.axis(_cost_title(result.evaluation), nticks=4, tickangle=0)
    y = theme.labelled_rows(rows)
    return theme.figure(_gaps(result), traces, x, y, showlegend=False, height=260)


def replications(result: SaaResult) -> Spec:
    """Show each replication's in-sample and out-of-sample cost, and the mean of each.

    If there are several replications, a band shows the in-sample mean's 95% confidence interval.

    Parameters
    ----------
    result : SaaResult

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is not a result of `saa`.
    """
    table = expect(result, SaaResult, "saa").replications
    spec = arrivals(table["sample_cost"].tolist(), len(table), theme.cost_title(result.instance))
    name, costs = "Out-of-sample cost (N' scenarios)", table["evaluated_cost"]
    spec["data"].append(markers(table.index, costs, name, BLUE, 9, marker_symbol="square"))
    span, mean = spec["layout"]["xaxis"]["range"], _in_sample_mean(result)
    spec["data"] += [
        line(span, [costs.mean()] * 2, "Out-of-sample mean", BLUE, line_dash="dash"),
        band(span, [mean.low] * 2, [mean.high] * 2, ORANGE) | {"showlegend": len(table) > 1},
    ]
    title = f"The mean cost is {short(mean.estimate)} in-sample, and {short(costs.mean())}"
    spec["layout"]["title"]["text"] = f"{title} out-of-sample"
    return spec


def arrivals(costs: list[float], total: int, y: str) -> Spec:
    """Show the in-sample costs of the replications that have finished so far."""
    span = [0.5, total + 0.5]
    traces = [
        markers(np.arange(len(costs)) + 1, costs, "In-sample cost (N scenarios)", ORANGE, 10),
        line(span, [sum(costs) / len(costs)] * 2, "In-sample mean", ORANGE, line_dash="dash"),
    ]
    x = theme.axis("Replication", range=span, dtick=max(total // 10, 1))
    return theme.figure(f"{len(costs)} of {total} replications solved", traces, x, y)


@as_figure
def station_frequency(result: SaaResult) -> Spec:
    """Show how often the replications opened each site. Those never opened are left out.

    If there are very many, it shows the sites on which the replications disagree most.

    Parameters
    ----------
    result : SaaResult

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is not a result of `saa`.
    """
    shares = expect(result, SaaResult, "saa").station_frequency.to_numpy()
    sites = result.instance.sites
    title = f"Stations chosen by every replication: {(shares == 1).sum():,}"
    shown = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    if len(shown) > MOST_BARS:
        nearest_half = np.argsort(np.abs(shares[shown] - 0.5), kind="stable")[:MOST_BARS]
        shown = shown[np.sort(nearest_half)]
        title += f". Shown: the {MOST_BARS} sites with most disagreement"
    chosen = np.isin(sites.ids, result.open_stations)[shown]
    traces = [
        bars(shares[shown][rows], colour, y=np.flatnonzero(rows), name=name)
        for name, rows, colour in (
            ("In the design", chosen, BLUE),
            ("Not in the design", ~chosen, ORANGE),
        )
    ]
    x = theme.axis("Share of replications", tickformat=".0%", range=[0, 1])
    y = theme.labelled_rows([theme.text(theme.clipped(sites.names[site])) for site in shown])
    return theme.figure(title, traces, x, y, height=150 + 21 * len(shown), barmode="overlay")

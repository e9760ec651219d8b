"""Figures that compare solvers: their progress, their operators, their gaps and their results."""

import textwrap

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError, expect, one_of
from bsslab._support.summary import limit, percent
from bsslab.model.solution import Solution
from bsslab.plots import _theme as theme
from bsslab.plots._theme import as_figure, text
from bsslab.plots._traces import Spec, bars, line
from bsslab.sample_average.split import GapSplit
from bsslab.studies._labels import told_apart

ROUNDING = 1e-9  # as a fraction of cost
LEAST_DIFFERENCE = 1e-4  # as a fraction of cost
COST_TICKS = [step * 10.0**power for power in range(5, 13) for step in (1, 2, 5)]


@as_figure
def convergence(*solutions: Solution) -> Spec:
    """Show each solver's best cost by the number of designs evaluated, above the best proved bound.

    Parameters
    ----------
    *solutions : Solution
        From `bsslab.solve`, on the same scenarios. A solver that keeps no history, such as
        "exact", is a horizontal line at its cost.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each solution.

    Raises
    ------
    InputError
        If there is no solution, or something else is given.
    """
    if not solutions or not all(isinstance(solution, Solution) for solution in solutions):
        raise InputError("convergence needs one or more results of bsslab.solve.")
    names = told_apart([text(solution.solver) for solution in solutions], "{} {}")
    costs = [solution.cost for solution in solutions]
    lengths = [int(s.history["evaluations"].max()) for s in solutions if s.history is not None]
    span, traces = [1, max([2, *lengths])], []
    for solution, name, colour in zip(solutions, names, theme.colours(names), strict=True):
        if (history := solution.history) is None:
            legend = f"{name} ({solution.status})"
            traces.append(line(span, [solution.cost] * 2, legend, colour, line_dash="dot"))
        else:
            x, y = history["evaluations"], history["best"]
            traces.append(line(x, y, name, colour, mode="lines+markers", line_shape="hv"))
    # A bound above one of the costs was proved on other scenarios, so it does not apply here.
    bounds = [
        s.bound for s in solutions if s.bound is not None and s.bound <= min(costs) * 1.000001
    ]
    if bounds:
        level = [max(bounds)] * 2
        traces.append(line(span, level, "Proved lower bound", theme.INK, line_dash="dash"))
    across = theme.axis("Designs evaluated", visible=bool(lengths))
    up = theme.cost_title(solutions[0].instance, "Best cost")
    return theme.figure(_outcome(costs, names), traces, across, up, showlegend=True)


def _outcome(costs: list[float], names: list[str]) -> str:
    if len(costs) == 1:
        return f"{names[0]} ends at a cost of {theme.short(costs[0])}"
    excess = np.ptp(costs) / (min(costs) or 1)
    if excess < LEAST_DIFFERENCE:
        return f"The solvers end within {LEAST_DIFFERENCE:.2%} of each other"
    return f"{names[np.argmax(costs)]} ends {percent(excess)} above {names[np.argmin(costs)]}"


@as_figure
def operators(solution: Solution) -> Spec:
    """Show how often each genetic operator's offspring were better than their parents.

    Parameters
    ----------
    solution : Solution
        From `bsslab.solve` with "ga-pso" or a `GaPso`. Extra operators appear under their names.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each operator.

    Raises
    ------
    InputError
        If the solution is from another solver.
    """
    table = expect(solution, Solution, "solve").operators
    if table is None:
        raise InputError(f"Only 'ga-pso' has operators; this solution is from {solution.solver!r}.")
    names = table["operator"].map(text)
    shares = table["successes"] / table["offspring"].clip(lower=1)
    counts = [f"{row.successes} of {row.offspring}" for row in table.itertuples()]
    title = f"Highest success rate in this run: {', '.join(names[shares == shares.max()])}"
    if not shares.any():
        title = "No offspring was better than its parents in this run"
    traces = [bars(shares, theme.ORANGE, text=counts)]
    x = theme.axis("Offspring better than their parents", tickformat=".0%", rangemode="tozero")
    return theme.figure(title, traces, x, theme.labelled_rows(names), height=150 + 30 * len(table))


@as_figure
def gap_split(split: GapSplit) -> Spec:
    """Show the three parts of the bound on the optimality gap, laid end to end.

    Parameters
    ----------
    split : GapSplit
        From `bsslab.split_gap`.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each part. Each starts where the one above ends, so the last ends at the gap.

    Raises
    ------
    InputError
        If something else is given.
    """
    parts = list(expect(split, GapSplit, "split_gap").parts.values())
    trace = bars(
        parts,
        [theme.GREY, theme.ORANGE, theme.BLUE],
        base=np.cumsum(parts) - parts,
        text=list(map(percent, parts)),
        textposition="outside",
        cliponaxis=False,
        hoverinfo="text",
    )
    largest = ("sampling margin", "in-sample bias", "unproved remainder")[np.argmax(parts)]
    title = f"Optimality gap at most {limit(split.total)}; largest part: {largest}"
    if split.total < ROUNDING:
        title = "There is no gap to split"
    extent = [0, 1.3 * max(split.total, ROUNDING)]
    x = theme.axis("Share of the design's cost", tickformat=".3~%", range=extent, nticks=5)
    y = theme.labelled_rows(["<br>".join(textwrap.wrap(label, 18)) for label in split.parts])
    return theme.figure(title, [trace], x, y, height=280)


@as_figure
def examples(table: pd.DataFrame, y: str) -> Spec:
    """Show our results for each example, beside the published ones.

    These are Figures 12, 13 and 14 of Ali-Askari, Bashiri and Tavakkoli-Moghaddam (2017).

    Parameters
    ----------
    table : pandas.DataFrame
        From `studies.reproduce`.
    y : {"upper", "paper_gap", "seconds"}
        The column to show: the mean out-of-sample cost, the signed SAA gap estimate, or the time.

    Returns
    -------
    plotly.graph_objects.Figure
        A solid line for each solver, and a dotted one for its published results.

    Raises
    ------
    InputError
        If `y` is another column.
    """
    titles = {"upper": "Cost", "paper_gap": "SAA gap estimate", "seconds": "Run time"}
    title = f"{titles[one_of('column', y, titles)]} by example: ours solid, published dotted"
    published, stopped = f"published_{y}", table["status"].str.startswith("time limit")
    if stopped.any():
        title += "; a cross marks a time limit"
    traces = []
    for (solver, rows), symbol in zip(
        table.groupby("solver", sort=False), theme.SYMBOLS, strict=False
    ):
        ours, theirs = rows.dropna(subset=y), rows.dropna(subset=published)
        for shown, column, name, dash, symbols in (
            (ours, y, solver, "solid", np.where(stopped[ours.index], "x", symbol)),
            (theirs, published, f"{solver}, published", "dot", f"{symbol}-open"),
        ):
            trace = line(
                shown["example"],
                shown[column],
                name,
                theme.SOLVER_COLOURS[solver],
                mode="lines+markers",
                line_dash=dash,
                marker_symbol=symbols,
                marker_size=10,
            )
            if len(shown):
                traces.append(trace)
    if y == "upper":
        labels = list(map(theme.short, COST_TICKS))
        up = theme.axis(
            "Mean out-of-sample cost (log scale)", type="log", tickvals=COST_TICKS, ticktext=labels
        )
    elif y == "seconds":
        up = theme.axis("Seconds (log scale)", type="log", dtick=1)
    else:
        up = theme.axis(titles[y], tickformat=".3~%")
        # An exact run that reached its time limit can have a hundred times the others' estimate.
        sizes = table[[y, published]].abs()
        end = 3 * sizes[table["solver"] != "exact"].max(axis=None)
        if beyond := (sizes > end).to_numpy().sum():
            up["range"] = [-end, end]
            title += f"; values of exact beyond the axis: {beyond}"
    return theme.figure(title, traces, theme.axis("Example", dtick=1), up, height=420)

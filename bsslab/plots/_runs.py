"""Figures that compare solvers: their progress, their operators, their gaps, and Table 6."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from bsslab._support.checks import InputError, one_of
from bsslab._support.summary import limit, percent
from bsslab.model.solution import Solution
from bsslab.plots import _theme as theme
from bsslab.plots._theme import Spec, text
from bsslab.sample_average.split import GapSplit

ROUNDING = 1e-9  # of cost
LEAST_DIFFERENCE = 5e-5  # of cost; any less would be printed as 0.00%


def convergence(*solutions: Solution) -> Spec:
    """Show each solver's best cost by the number of designs evaluated, above the best proved bound.

    Parameters
    ----------
    *solutions : Solution
        From `bsslab.solve`, on the same scenarios. A solver that keeps no history, such as
        "exact", is a level line at its cost.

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
    names = _distinct_names(solutions)
    histories = [solution.history for solution in solutions if solution.history is not None]
    span = [1.0, float(max([2, *(history["evaluations"].max() for history in histories)]))]
    traces = []
    for solution, name, colour in zip(solutions, names, _colours(names), strict=True):
        history = solution.history
        if history is None:
            legend = f"{name} ({solution.status})"
            traces.append(theme.level(solution.cost, legend, colour, span, "dot"))
        else:
            steps = {"x": history["evaluations"].tolist(), "y": history["best"].tolist()}
            line = {"color": colour, "shape": "hv"}
            traces.append(steps | {"name": name, "mode": "lines+markers", "line": line})
    # A bound above any of the costs was proved on other scenarios, and is no floor for this figure.
    cheapest = min(solution.cost for solution in solutions)
    bounds = [s.bound for s in solutions if s.bound is not None and s.bound <= cheapest * 1.000001]
    if bounds:
        traces.append(theme.level(max(bounds), "Proved lower bound", theme.INK, span))
    across = theme.axis("Designs evaluated", visible=bool(histories))
    up = theme.cost_title(solutions[0].instance, "Best cost")
    return theme.figure(_outcome(solutions, names), traces, across, up, showlegend=True)


def _distinct_names(solutions: Sequence[Solution]) -> list[str]:
    solvers = [text(solution.solver) for solution in solutions]
    return [
        f"{name} {solvers[: place + 1].count(name)}" if solvers.count(name) > 1 else name
        for place, name in enumerate(solvers)
    ]


def _colours(names: Sequence[str]) -> list[str]:
    """Return each built-in solver's own colour, and unused ones for the rest."""
    taken = [theme.SOLVER_COLOURS.get(name) for name in names]
    free = [colour for colour in theme.SERIES if colour not in taken]
    others = [name for name in names if name not in theme.SOLVER_COLOURS]
    return [
        colour or free[others.index(name) % len(free)]
        for name, colour in zip(names, taken, strict=True)
    ]


def _outcome(solutions: Sequence[Solution], names: Sequence[str]) -> str:
    costs = [solution.cost for solution in solutions]
    if len(solutions) == 1:
        return f"{names[0]} ends at a cost of {theme.short(costs[0])}"
    excess = (max(costs) - min(costs)) / (min(costs) or 1)
    if excess < LEAST_DIFFERENCE:
        return "The solvers end within 0.01% of each other"
    best, worst = (names[costs.index(pick(costs))] for pick in (min, max))
    return f"{worst} ends {percent(excess)} above {best}"


def operators(solution: Solution) -> Spec:
    """Show how often each genetic operator's offspring beat their parents.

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
    if not isinstance(solution, Solution):
        raise InputError("operators needs a result of bsslab.solve.")
    if solution.operators is None:
        raise InputError(f"Only 'ga-pso' has operators; this solution is from {solution.solver!r}.")
    table = solution.operators
    names = table["operator"].map(text)
    shares = table["successes"] / table["offspring"].clip(lower=1)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": shares.tolist(),
        "y": list(range(len(table))),
        "text": [f"{row.successes} of {row.offspring}" for row in table.itertuples()],
        "marker": {"color": theme.ORANGE},
    }
    title = f"Highest success rate in this run: {', '.join(names[shares == shares.max()])}"
    if not shares.any():
        title = "No offspring beat its parents in this run"
    across = theme.axis("Offspring that beat their parents", tickformat=".0%", rangemode="tozero")
    rows = theme.labelled_rows(names.tolist())
    return theme.figure(title, [bars], across, rows, height=150 + 30 * len(table))


def gap_split(split: GapSplit) -> Spec:
    """Show where a certified gap goes: its three parts, laid end to end.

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
    if not isinstance(split, GapSplit):
        raise InputError("gap_split needs the result of bsslab.split_gap(result).")
    labels, parts = list(split.parts), list(split.parts.values())
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": parts,
        "base": [sum(parts[:row]) for row in range(len(parts))],
        "y": list(range(len(parts))),
        "marker": {"color": [theme.GREY, theme.ORANGE, theme.BLUE]},
        "text": [percent(part) for part in parts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "text",
    }
    causes = "sampling margin", "in-sample bias", "unproved rest"
    largest = causes[parts.index(max(parts))]
    title = f"Optimality gap at most {limit(split.total)}; largest part: {largest}"
    if split.total < ROUNDING:
        title = "There is no gap to split"
    extent = [0, 1.3 * max(split.total, ROUNDING)]
    across = theme.axis("Share of the design's cost", tickformat=".3~%", range=extent, nticks=5)
    rows = theme.labelled_rows(["<br>".join(textwrap.wrap(label, 18)) for label in labels])
    return theme.figure(title, [bars], across, rows, height=280)


def examples(table: pd.DataFrame, y: str) -> Spec:
    """Show the paper's Figure 12, 13 or 14: our figures by example, beside the published ones.

    Parameters
    ----------
    table : pandas.DataFrame
        From `studies.reproduce`.
    y : {"upper", "paper_gap", "seconds"}
        The column to show. Gaps keep their sign.

    Returns
    -------
    plotly.graph_objects.Figure
        A solid line for each solver, and a dotted one for its published figures.

    Raises
    ------
    InputError
        If `y` is another column.
    """
    titles = {"upper": "Cost", "paper_gap": "SAA gap estimate", "seconds": "Run time"}
    title = f"{titles[one_of('column', y, titles)]} by example: ours solid, published dotted"
    stopped = table["status"].str.startswith("time limit")
    if stopped.any():
        title += "; a cross marks a time limit"
    traces = []
    for number, (solver, rows) in enumerate(table.groupby("solver", sort=False)):
        colour, symbol = theme.SOLVER_COLOURS[solver], theme.SYMBOLS[number]
        ours, theirs = rows.dropna(subset=y), rows.dropna(subset=f"published_{y}")
        symbols = ["x" if cut_off else symbol for cut_off in stopped[ours.index]]
        traces.append(_by_example(ours, y, solver, {"color": colour}, symbols))
        dotted, name = {"color": colour, "dash": "dot"}, f"{solver}, published"
        traces.append(_by_example(theirs, f"published_{y}", name, dotted, f"{symbol}-open"))
    if y == "upper":
        up = theme.axis("Mean evaluated cost (log scale)", type="log", **_log_ticks())
    elif y == "seconds":
        up = theme.axis("Seconds (log scale)", type="log", dtick=1)
    else:
        up = theme.axis("SAA gap estimate", tickformat=".3~%")
        # An exact run that was cut off can have a gap a hundred times the others'.
        gaps = table.loc[table["solver"] != "exact", [y, f"published_{y}"]].abs().max(axis=None)
        if beyond := int((table[[y, f"published_{y}"]].abs() > 3 * gaps).sum(axis=0).sum()):
            up["range"] = [-3 * gaps, 3 * gaps]
            title += f"; values of exact beyond the axis: {beyond}"
    drawn = [trace for trace in traces if trace["x"]]
    return theme.figure(title, drawn, theme.axis("Example", dtick=1), up, height=420)


def _by_example(
    rows: pd.DataFrame, column: str, name: str, line: Spec, symbols: str | list[str]
) -> Spec:
    return {
        "x": rows["example"].tolist(),
        "y": rows[column].tolist(),
        "name": name,
        "mode": "lines+markers",
        "line": line,
        "marker": {"symbol": symbols, "size": 10, "opacity": 1},
    }


def _log_ticks() -> Spec:
    """Return ticks at 1, 2 and 5 in each decade of cost, each labelled in full."""
    values = [step * 10.0**power for power in range(5, 13) for step in (1, 2, 5)]
    return {"tickvals": values, "ticktext": [theme.short(value) for value in values]}

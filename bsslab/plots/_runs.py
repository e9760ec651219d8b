"""Figures that compare runs: sweeps, solvers, and the paper's six examples."""

from typing import Any

import pandas as pd

from bsslab._support.checks import InputError, one_of
from bsslab.model.solution import Solution
from bsslab.plots import _theme as theme
from bsslab.plots._theme import Spec, text
from bsslab.studies._trends import FRACTIONS, averages, label, trend


def sweep(table: pd.DataFrame, x: str, y: str = "cost", *, by: str | None = None) -> Spec:
    """Show a column of `bsslab.sweep` against a swept one: its mean over repeats, with a 95% band.

    `paper_gap` is shown by its size, since its sign is noise. `by` gives a line for each value.
    """
    groups = [("", table)] if by is None else table.groupby(one_of("column", by, table), sort=False)
    traces, title = [], trend(table, x, y).words
    ticks = [
        text(f"{v:,g}" if isinstance(v, int | float) else v)
        for v in averages(table, x, y).index.tolist()
    ]
    steps = list(range(len(ticks)))
    for k, (value, rows) in enumerate(groups):
        mean, colour = averages(rows, x, y), theme.SERIES[k % len(theme.SERIES)]
        name = text(f"{'M' if by == 'replications' else by} = {value}")
        edge = {
            "x": steps + steps[::-1],
            "y": [*mean["high"], *mean["low"].iloc[::-1]],
            "mode": "lines",
        }
        band = {
            "fill": "toself",
            "fillcolor": theme.translucent(colour, 0.13),
            "line": {"width": 0},
        }
        marker = {"symbol": theme.SYMBOLS[k % len(theme.SYMBOLS)], "size": 8}
        traces += [
            edge
            | band
            | {"name": "95% band", "showlegend": False, "hoverinfo": "skip", "legendgroup": name},
            {
                "x": steps,
                "y": mean["estimate"].tolist(),
                "name": name if by else "Mean",
                "legendgroup": name,
                "mode": "lines+markers",
                "line": {"color": colour},
                "marker": marker,
            },
        ]
    style: Spec = {"tickformat": ".3~%"} if y in FRACTIONS else {}
    style |= {"rangemode": "tozero"} if y.endswith("gap") else {}
    # The swept values are evenly spaced, which suits doubling series that start at 0.
    across = theme.axis(text(label(x)), tickvals=steps, ticktext=ticks, zeroline=False)
    return theme.figure(
        text(title), traces, across, theme.axis(text(label(y)), **style), showlegend=by is not None
    )


def convergence(*solutions: Solution) -> Spec:
    """Show each solver's best cost by the number of designs costed, above the best proved bound."""
    if not solutions:
        raise InputError("convergence needs at least one solution.")
    histories = [solution.history for solution in solutions if solution.history is not None]
    span = [1.0, float(max((history["evaluations"].max() for history in histories), default=1))]
    traces = []
    for solution in solutions:
        colour, history = theme.SOLVER_COLOURS[solution.solver], solution.history
        if history is None:
            traces.append(
                theme.level(
                    solution.cost, f"{solution.solver} ({solution.status})", colour, span, "dot"
                )
            )
            continue
        steps = {"x": history["evaluations"].tolist(), "y": history["best"].tolist()}
        traces.append(
            steps
            | {
                "name": solution.solver,
                "mode": "lines+markers",
                "line": {"color": colour, "shape": "hv"},
            }
        )
    best, worst = (pick(solutions, key=lambda solution: solution.cost) for pick in (min, max))
    if proved := [solution.bound for solution in solutions if solution.bound is not None]:
        traces.append(theme.level(max(proved), "Proved bound", theme.INK, span))
    title = "The best cost falls as more designs are tried"
    if worst.cost > best.cost:
        title = f"{worst.solver} ends {worst.cost / (best.cost or 1) - 1:.2%} above {best.solver}"
    return theme.figure(
        title, traces, "Designs costed", theme.cost_title(best.instance, "Best cost")
    )


def operators(solution: Solution) -> Spec:
    """Show how often each genetic operator's offspring beat their parents."""
    if solution.operators is None:
        raise InputError(f"Only 'ga-pso' has operators; this solution is from {solution.solver!r}.")
    table = solution.operators
    share = (table["successes"] / table["offspring"].clip(lower=1)).tolist()
    counts = [f"{row.successes} of {row.offspring}" for row in table.itertuples()]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": share,
        "y": list(range(len(table))),
        "text": counts,
        "marker": {"color": theme.ORANGE},
    }
    title = f"{table['operator'][share.index(max(share))].capitalize()} succeeds most often"
    x = theme.axis("Offspring that beat their parents", tickformat=".0%")
    return theme.figure(
        title, [bars], x, theme.labelled_rows(table["operator"].tolist()), height=300
    )


def examples(table: pd.DataFrame, y: str) -> Spec:
    """Show a column of `studies.reproduce` by example: Figures 12, 13 and 14."""
    titles: dict[str, tuple[str, Any]] = {
        "upper": (
            "Objectives by example: ours solid, published dotted",
            theme.axis(
                "Mean evaluated cost (log scale)", type="log", dtick="D2", minorloglabels="complete"
            ),
        ),
        "paper_gap": (
            "Size of the paper's gap by example",
            theme.axis("Size of the gap (log scale)", type="log", tickformat=".3~%", dtick=1),
        ),
        "seconds": ("Run time by example", theme.axis("Seconds (log scale)", type="log", dtick=1)),
    }
    title, up = titles[one_of("column", y, titles)]
    traces = []
    for k, (solver, rows) in enumerate(table.groupby("solver", sort=False)):
        colour, symbol = theme.SOLVER_COLOURS[solver], theme.SYMBOLS[k]
        for name, column, dash in (
            (solver, y, "solid"),
            (f"{solver}, published", f"published_{y}", "dot"),
        ):
            known = rows[rows[column].notna()]
            stopped = known["status"].str.startswith("time limit") & (dash == "solid")
            marker = {
                "symbol": ["x" if cut else symbol + "-open" * (dash == "dot") for cut in stopped],
                "size": [13 if cut else 8 for cut in stopped],
                "opacity": 1,
            }
            values = {"x": known["example"].tolist(), "y": known[column].abs().tolist()}
            if len(known):
                traces.append(
                    values
                    | {
                        "name": name,
                        "mode": "lines+markers",
                        "line": {"color": colour, "dash": dash},
                        "marker": marker,
                    }
                )
    if table["status"].str.startswith("time limit").any():
        title += "; a cross marks a time limit"
    return theme.figure(title, traces, theme.axis("Example", dtick=1), up, height=420)

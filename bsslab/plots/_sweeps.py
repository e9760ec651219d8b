"""The figure of a sweep: the paper's Figures 15 and 16, and any like them."""

import numpy as np
import pandas as pd

from bsslab._support.checks import one_of
from bsslab.plots import _theme as theme
from bsslab.plots._theme import Spec, text
from bsslab.studies._labels import FRACTIONS, label, setting, settings
from bsslab.studies.trends import averages, trend

CROWDED = 1 / 15  # of a linear axis; ticks any closer call for a logarithmic one
MOST_DOTS = 300  # single runs on one line


def sweep(
    table: pd.DataFrame, x: str, y: str = "cost", *, by: str | None = None, signed: bool = True
) -> Spec:
    """Show one column of a sweep against a swept one: its mean over repeats, with a 95% band.

    The horizontal axis is linear, unless its title says otherwise. A band needs three repeats.

    Parameters
    ----------
    table : pandas.DataFrame
        From `bsslab.sweep`, or a table of `studies.sensitivity`.
    x, y : str
        The swept column, and the one to show.
    by : str, optional
        Another swept column, which gets a line for each of its values.
    signed : bool, default True
        Whether `paper_gap` keeps its sign, with a dot for each run. Otherwise its size is shown.

    Returns
    -------
    plotly.graph_objects.Figure
        Its title names a trend only if the runs show one.

    Raises
    ------
    InputError
        If a column is absent, or `y` does not hold a number for every run.
    """
    table = table.assign(**{x: settings(table[one_of("column", x, table.columns)])})
    places, across = _axis_for(averages(table, x, y).index, text(label(x)))
    lines = {"Mean": table}
    if by is not None:
        prefix = {"solver": "", "replications": "M = ", "sample_size": "N = "}.get(by, f"{by} = ")
        groups = table.groupby(settings(table[one_of("column", by, table.columns)]), sort=False)
        lines = {prefix + setting(value): rows for value, rows in groups}

    traces = []
    for number, (name, rows) in enumerate(lines.items()):
        colour = theme.SERIES[number % len(theme.SERIES)]
        if lines.keys() <= theme.SOLVER_COLOURS.keys():
            colour = theme.SOLVER_COLOURS[name]
        symbol = theme.SYMBOLS[number % len(theme.SYMBOLS)]
        means = averages(rows, x, y, signed=signed)
        parts = [_band(means, places, colour)]
        if y == "paper_gap" and signed and len(means) < len(rows) <= MOST_DOTS:
            parts.append(_single_runs(rows[x].map(places), rows[y], colour))
        # Earlier lines are thicker, so that they still show where a later one covers them.
        width = 4 if number == 0 and len(lines) == 2 else 2
        parts.append(_mean_line(means, places, colour, symbol, width) | {"name": text(name)})
        traces += [part | {"legendgroup": name} for part in parts if part["x"]]

    style: Spec = {"tickformat": ".3~%"} if y in FRACTIONS else {}
    style |= {"rangemode": "tozero"} if y.endswith("gap") else {}
    up = theme.axis(text(label(y, signed=signed)), **style)
    title = text(_title(lines, x, y, signed))
    return theme.figure(title, traces, across, up, showlegend=by is not None)


def _axis_for(values: pd.Index, title: str) -> tuple[pd.Series, Spec]:
    """Return each swept value's place, and an axis that is true to scale or says how it is not."""
    ticks: Spec = {"ticktext": [text(setting(value)) for value in values], "zeroline": False}
    if not pd.api.types.is_numeric_dtype(values):
        places = np.arange(len(values), dtype=float)
    else:
        places = values.to_numpy(float, copy=True)
        if len(places) > 2 and places[0] >= 0 and _closest(places) < CROWDED:
            spread = places.copy()
            if places[0] == 0:  # one mean step to the left
                spread[0] = places[1] / (places[-1] / places[1]) ** (1 / (len(places) - 2))
            if _closest(np.log(spread)) > 2 * _closest(places):
                title += ", log scale" + " except for 0" * bool(places[0] == 0)
                places, ticks["type"] = spread, "log"
        if "type" not in ticks and len(places) > 2 and _closest(places) < CROWDED:
            return pd.Series(places, values), theme.axis(title, zeroline=False)
    return pd.Series(places, values), theme.axis(title, tickvals=places.tolist(), **ticks)


def _closest(places: np.ndarray) -> float:
    return np.diff(places).min() / np.ptp(places)


def _band(means: pd.DataFrame, places: pd.Series, colour: str) -> Spec:
    known = means.dropna()
    along = places.loc[known.index].tolist()
    return {
        "x": along + along[::-1],
        "y": [*known["high"], *known["low"].iloc[::-1]],
        "name": "95% confidence interval",
        "mode": "lines",
        "line": {"width": 0},
        "fill": "toself",
        "fillcolor": theme.translucent(colour, 0.13),
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _single_runs(along: pd.Series, gaps: pd.Series, colour: str) -> Spec:
    return {
        "x": along.tolist(),
        "y": gaps.tolist(),
        "name": "One run",
        "mode": "markers",
        "marker": {"color": colour, "size": 5, "opacity": 0.45},
        "showlegend": False,
        "hoverinfo": "y+name",
    }


def _mean_line(
    means: pd.DataFrame, places: pd.Series, colour: str, symbol: str, width: int
) -> Spec:
    return {
        "x": places.loc[means.index].tolist(),
        "y": means["estimate"].tolist(),
        "mode": "lines+markers",
        "line": {"color": colour, "width": width},
        "marker": {"symbol": symbol, "size": 4 + 2 * width},
        "text": [text(setting(value)) for value in means.index],
        "hovertemplate": "%{y} at %{text}",
    }


def _title(lines: dict[str, pd.DataFrame], x: str, y: str, signed: bool) -> str:
    """Say what each line does. Where the signed gap has no trend, its size may have one."""
    trends = {name: trend(rows, x, y, signed=signed) for name, rows in lines.items()}
    if y == "paper_gap" and signed and not any(found.direction for found in trends.values()):
        in_size = {trend(rows, x, y).direction for rows in lines.values()}
        if in_size in ({1}, {-1}):
            verb = "rises" if 1 in in_size else "falls"
            return f"The estimate {verb} in absolute value; its mean has no clear trend"
    if len(trends) == 1:
        return next(iter(trends.values())).words
    subject = label(y, signed=signed).split(" (")[0]
    if all(np.isinf(found.change.high) for found in trends.values()):
        return f"{subject}, in too few repeats to show a trend"
    verbs = {1: "rises", -1: "falls", 0: "has no clear trend"}
    names: dict[str, list[str]] = {}
    for name, found in trends.items():
        names.setdefault(verbs[found.direction], []).append(name)
    if len(names) == 1:
        return f"{subject} {next(iter(names))} on {'any' if verbs[0] in names else 'every'} line"
    clauses = [
        f"{verb} for {' and '.join(names[verb])}" for verb in verbs.values() if verb in names
    ]
    return f"{subject} " + "; it ".join(clauses)

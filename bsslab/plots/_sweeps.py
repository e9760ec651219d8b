"""The figure of a sweep: how a result changes with a setting."""

from itertools import cycle

import numpy as np
import pandas as pd

from bsslab._support.checks import one_of
from bsslab.plots import _theme as theme
from bsslab.plots._theme import as_figure, text
from bsslab.plots._traces import Spec, line, markers
from bsslab.studies._labels import FRACTIONS, label, setting, settings
from bsslab.studies.trends import averages, by_repeat, end_to_end, trend

CROWDED = 1 / 15  # ticks that are closer than this share of an axis would overlap
MOST_DOTS = 300  # single runs on one line


@as_figure
def sweep(
    table: pd.DataFrame, x: str, y: str = "cost", *, by: str | None = None, signed: bool = True
) -> Spec:
    """Show the mean of one column of a sweep, against a swept column.

    A band shows the 95% confidence interval of the mean, if there are at least three repeats. The
    horizontal axis is linear, unless its title says otherwise.

    Parameters
    ----------
    table : pandas.DataFrame
        From `bsslab.sweep`, or a table of `studies.sensitivity`.
    x, y : str
        The swept column, and the one to show.
    by : str, optional
        Another swept column, which gets a line for each of its values.
    signed : bool, default True
        Whether `paper_gap`, the SAA gap estimate, keeps its sign and has a dot for each run.
        Otherwise its absolute value is shown.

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

    traces: list[Spec] = []
    for (name, rows), colour, symbol in zip(
        lines.items(), theme.colours(lines), cycle(theme.SYMBOLS)
    ):
        means = averages(rows, x, y, signed=signed)
        known = means.dropna()
        parts = [theme.band(places.loc[known.index].tolist(), known["low"], known["high"], colour)]
        if y == "paper_gap" and signed and len(means) < len(rows) <= MOST_DOTS:
            faint = {"marker_opacity": 0.45, "showlegend": False, "hoverinfo": "y+name"}
            parts.append(markers(rows[x].map(places), rows[y], "One run", colour, 5, **faint))
        # The first of two lines is thicker, so that it still shows where the second covers it.
        width = 4 if len(lines) == 2 and not traces else 2
        mean = line(
            places.loc[means.index],
            means["estimate"],
            text(name),
            colour,
            mode="lines+markers",
            line_width=width,
            marker_symbol=symbol,
            marker_size=4 + 2 * width,
            text=[text(setting(value)) for value in means.index],
            hovertemplate="%{y} at %{text}",
        )
        traces += [part | {"legendgroup": name} for part in (*parts, mean) if part["x"]]

    up = theme.axis(text(label(y, signed=signed)))
    if y in FRACTIONS:
        up["tickformat"] = ".3~%"
    if y.endswith("gap"):
        up["rangemode"] = "tozero"
    title = text(_title(lines, x, y, signed))
    return theme.figure(title, traces, across, up, showlegend=by is not None)


def _axis_for(values: pd.Index, title: str) -> tuple[pd.Series, Spec]:
    """Return each swept value's position, and the axis. It is logarithmic if ticks would crowd."""
    is_numeric = pd.api.types.is_numeric_dtype(values)
    places = np.array(values if is_numeric else range(len(values)), dtype=float)
    ticks: Spec = {"tickvals": places, "ticktext": [text(setting(value)) for value in values]}
    if is_numeric and len(places) > 2 and _closest(places) < CROWDED:
        positive = places.copy()
        if places[0] == 0:  # on a log scale, 0 is drawn one mean step to the left
            positive[0] = places[1] / (places[-1] / places[1]) ** (1 / (len(places) - 2))
        if positive[0] > 0 and _closest(np.log(positive)) > 2 * _closest(places):
            title += ", log scale" if places[0] else ", log scale except for 0"
            places = positive
            ticks.update(type="log", tickvals=places)
        else:
            ticks = {}  # plotly chooses them
    return pd.Series(places, values), theme.axis(title, zeroline=False, **ticks)


def _closest(places: np.ndarray) -> float:
    """Return the smallest step between positions, as a share of the axis."""
    return np.diff(places).min() / np.ptp(places)


def _title(lines: dict[str, pd.DataFrame], x: str, y: str, signed: bool) -> str:
    """State the trend of each line, in the quantity that is drawn."""
    if len(lines) == 1:
        return trend(next(iter(lines.values())), x, y, signed=signed).words
    names: dict[str, list[str]] = {}
    for name, rows in lines.items():
        _, found = end_to_end(by_repeat(rows, x, y, signed=signed), y)
        names.setdefault(found, []).append(name)
    clauses = [f"{found} for {' and '.join(names[found])}" for found in names]
    words = "; ".join(clauses) if len(names) > 1 else f"{found} on every line"
    return f"{label(y, signed=signed).split(' (')[0]}: {words}"

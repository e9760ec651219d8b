"""When each station is empty or full, by hour."""

import numpy as np

from bsslab._support.checks import InputError, count
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.day.result import Simulation
from bsslab.plots import _theme as theme
from bsslab.plots._theme import Spec, text

EMPTY, FULL = theme.RED, theme.BLUE
LONGEST_NAME = 24  # letters, beside a row of the chart


def day_chart(simulation: Simulation, *, stations: int = 25) -> Spec:
    """Chart how often each station ends each hour empty, and how often full.

    Parameters
    ----------
    simulation : Simulation
    stations : int
        The most stations to show. Those where most riders fail come first.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is no simulation.
    """
    log, sites = checked(simulation)._log, simulation._network.sites
    failures = simulation._mean((log.no_bike + log.no_dock).sum(axis=1))
    shown = np.argsort(-failures, kind="stable")[: count("stations", stations)]
    names = [simulation.instance.sites.names[site] for site in sites[shown]]
    panels = {"Empty": (simulation._empty, EMPTY), "Full": (simulation._full, FULL)}
    top = max(0.01, *(chance[:, shown].max() for chance, _ in panels.values()))
    traces, axes = [], []
    for side, (state, (chance, colour)) in enumerate(panels.items()):
        bar = {"tickformat": ".0%", "thickness": 8, "outlinewidth": 0.5, "len": 0.5}
        traces.append(
            {
                "type": "heatmap",
                "name": state,
                "z": chance[:, shown].T.round(4).tolist(),
                "x0": 0.5,
                "text": [[text(name)] * HOURS_A_DAY for name in names],
                "customdata": [list(range(1, HOURS_A_DAY + 1))] * len(names),
                "hovertemplate": f"<b>%{{text}}</b><br>{state} at %{{customdata}}:00 "
                "on %{z:.0%} of days<extra></extra>",
                "colorscale": [[0, "#f7f8f9"], [1, colour]],
                "zmin": 0,
                "zmax": top,
                "colorbar": bar | {"y": 1 - side / 2, "yanchor": "top", "nticks": 3, "xpad": 4},
                "xaxis": "x2" if side else "x",
                "ygap": 2,
            }
        )
        domain = [0.52, 1] if side else [0, 0.48]
        axes.append(theme.axis(f"{state}, by hour", domain=domain, tickvals=[6, 12, 18]))
    title = "Share of days on which a station is empty or full"
    if len(shown) < len(sites):
        title += f": the {len(shown):,} of {len(sites):,} with most failures"
    labels = [
        name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…" for name in names
    ]
    docks = simulation._network.docks[shown]
    labels = [f"{text(label)} ({number:,})" for label, number in zip(labels, docks, strict=True)]
    rows = theme.labelled_rows(labels) | theme.axis("Station (docks)") | {"tickfont": {"size": 12}}
    plain = {"showgrid": False, "zeroline": False, "ticks": "outside"}
    height = max(130 + 20 * len(shown), 300)
    return theme.figure(title, traces, axes[0] | plain, rows, xaxis2=axes[1] | plain, height=height)


def checked(simulation: object) -> Simulation:
    if not isinstance(simulation, Simulation):
        raise InputError(f"Cannot plot a {type(simulation).__name__}; give the result of simulate.")
    return simulation

"""When each station is empty or full, by hour."""

import numpy as np

from bsslab._support.checks import count, expect
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.day.result import Simulation
from bsslab.plots import _theme as theme
from bsslab.plots._theme import as_figure, text
from bsslab.plots._traces import Spec, nested

EMPTY, FULL = theme.RED, theme.BLUE
LONGEST_NAME = 24  # letters, beside a row of the chart
HOUR_TICKS = nested(tickvals=[6, 12, 18], ticks="outside", showgrid=False, zeroline=False)


@as_figure
def day_chart(simulation: Simulation, *, stations: int = 25) -> Spec:
    """Chart how often each station ends each hour empty, and how often full.

    Parameters
    ----------
    simulation : Simulation
    stations : int
        The maximum number of stations to show. Those with most failures come first: a failure is
        a rider who finds no bike or no dock.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If this is not a simulation.
    """
    log, network = expect(simulation, Simulation, "simulate")._log, simulation._network
    failures = simulation._mean((log.no_bike + log.no_dock).sum(axis=1))
    shown = np.argsort(-failures, kind="stable")[: count("stations", stations)]
    names = [simulation.instance.sites.names[site] for site in network.sites[shown]]
    empty, full = simulation._empty[:, shown], simulation._full[:, shown]
    traces = [
        nested(
            type="heatmap",
            name=state,
            z=chance.T.round(4),
            x0=0.5,
            text=[[text(name)] * HOURS_A_DAY for name in names],
            customdata=[list(range(1, HOURS_A_DAY + 1))] * len(names),
            hovertemplate=f"<b>%{{text}}</b><br>{state} at %{{customdata}}:00 "
            "on %{z:.0%} of days<extra></extra>",
            colorscale=[[0, "#f7f8f9"], [1, colour]],
            zmin=0,
            zmax=max(0.01, empty.max(), full.max()),
            colorbar=theme.colour_bar(0.5, tickformat=".0%", nticks=3, y=bar_top, yanchor="top"),
            xaxis=axis,
            ygap=2,
        )
        for state, chance, colour, axis, bar_top in (
            ("Empty", empty, EMPTY, "x", 1),
            ("Full", full, FULL, "x2", 0.5),
        )
    ]
    title = "Share of days on which a station is empty or full"
    if len(shown) < len(failures):
        title += f": the {len(shown):,} of {len(failures):,} with most failures"
    labels = [
        f"{text(theme.clipped(name, LONGEST_NAME))} ({docks:,})"
        for name, docks in zip(names, network.docks[shown], strict=True)
    ]
    return theme.figure(
        title,
        traces,
        theme.axis("Empty, by hour", domain=[0, 0.48]) | HOUR_TICKS,
        theme.axis("Station (docks)", tickfont_size=12) | theme.labelled_rows(labels),
        xaxis2=theme.axis("Full, by hour", domain=[0.52, 1]) | HOUR_TICKS,
        height=max(130 + 20 * len(shown), 300),
    )

"""The map of a new system's phases, over the places where its trips start."""

from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from bsslab.model.evaluation import Evaluation
from bsslab.plots import _theme as theme
from bsslab.plots import network
from bsslab.plots._marks import marker_scale, places
from bsslab.plots._positions import in_metres, layers
from bsslab.plots._traces import dots

COLOURS = (theme.INK, theme.ORANGE, "white", theme.SKY, theme.PINK)


def phase_map(design: Evaluation, phase: pd.Series, **options: Any) -> Figure:
    """Draw the stations by phase. The `options` are those of `plots.network`."""
    instance, scale = design.instance, marker_scale(design.instance)
    title = f"The first phase has {sum(phase == 1):,} of the {len(phase):,} stations"
    figure = network(design, title=title, **options)
    figure.data = [t for t in figure.data if t.name in ("Backdrop", "Leaders", "Labels")]
    if instance.origins.coordinates is not None:
        trips = instance.demand.mean.sum(axis=1)
        size = 40 * scale * np.sqrt(trips / (trips.max() or 1))
        zones = in_metres(instance.origins.coordinates, instance.sites)
        figure.add_trace(dots(zones, "Trips that start here", theme.GREEN, size, opacity=0.4))
    for number, docks in design.stations["docks"].groupby(phase):
        figure.add_trace(
            places(
                layers(instance)[0],
                list(map(instance.site_index, docks.index)),
                map("{:,.0f} docks".format, docks),
                f"Phase {number}",
                COLOURS[(number - 1) % len(COLOURS)],
                size=14 * scale,
                marker_line={"color": theme.INK, "width": 1},
            )
        )
    return figure

"""The map that plays through a simulated day."""

import numpy as np

from bsslab._support.checks import expect, one_of
from bsslab._support.wording import from_template
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.day.kernels import Log
from bsslab.planning.day.result import Simulation
from bsslab.planning.figures.day_bars import EMPTY, FULL, day_chart
from bsslab.plots import _theme as theme
from bsslab.plots._canvas import busy_part, map_axes, note
from bsslab.plots._labels import Window
from bsslab.plots._positions import layers
from bsslab.plots._theme import as_figure, text
from bsslab.plots._traces import Spec, dots, nested

FILL_SCALE = [[0, EMPTY], [0.2, "#f6d3b4"], [0.5, "#ffffff"], [0.8, "#bcdcee"], [1, FULL]]
FILL_BAR = theme.colour_bar(0.6, tickvals=[0, 50, 100], ticktext=["Empty", "Half", "Full"], x=1)
FRAME_MILLISECONDS = 600
MANY_STATIONS = 100


@as_figure
def day_map(simulation: Simulation, *, day: str | None = None) -> Spec:
    """Map one day hour by hour, with a play button, as stations fill and empty.

    A station's size shows its docks, and its colour how full it is. Marks show where riders found
    no bike or no dock in the past hour. A large city opens on its busy part.

    Parameters
    ----------
    simulation : Simulation
    day : str, optional
        A name from `simulation.days`. The default is the day with most trips.

    Returns
    -------
    plotly.graph_objects.Figure
        Its `write_html` gives a page that plays offline.

    Raises
    ------
    InputError
        If this is not a simulation, or it has no such day.
    """
    names = expect(simulation, Simulation, "simulate")._names
    label, chosen = "The busiest day", int(simulation._daily.pick_ups.argmax())
    if day is not None:
        label, chosen = "Day", names.index(one_of("day", str(day), names))
    label = text(names[chosen] if len(names) == 1 else f"{label} ({names[chosen]})")

    layer = layers(simulation.instance)[0]
    sites, docks = simulation._network.sites, simulation._network.docks
    points, is_city = layer.points[sites].round(2), len(sites) >= MANY_STATIONS
    largest = np.clip(300 / np.sqrt(len(sites)), 10, 40)  # pixels
    size = (largest * (0.4 + 0.6 * np.sqrt(docks / max(docks.max(), 1)))).round(1)

    # A first row of zeros and morning bikes stands for midnight, before anyone has ridden.
    log = Log(*(np.pad(counts[chosen], ((1, 0), (0, 0))) for counts in simulation._log))
    log.bikes[0] = simulation._morning
    fill = np.ceil(100 * log.bikes / np.maximum(docks, 1)).astype(int)

    def frame(hour: int) -> Spec:
        data = [nested(marker_color=fill[hour], customdata=log.bikes[hour])]
        for failed in (log.no_bike[hour] > 0, log.no_dock[hour] > 0):
            x, y = points[failed].T.tolist()
            around = (size[failed] + 7).round(1).tolist()
            # A last, blank mark keeps the legend's entry in an hour without failures.
            data.append(nested(x=[*x, None], y=[*y, None], marker_size=[*around, 1]))
        no_bike, no_dock = log.no_bike[: hour + 1].sum(), log.no_dock[: hour + 1].sum()
        title = f"{label} at {hour:02}:00. So far: no bike {no_bike:,}, no dock {no_dock:,}"
        return nested(name=f"{hour:02}:00", data=data, traces=[0, 1, 2], layout_title_text=title)

    frames = [frame(hour) for hour in range(HOURS_A_DAY + 1)]
    stations = dots(
        points,
        "Stations",
        fill[0],
        size,
        marker_colorscale=FILL_SCALE,
        marker_cmin=0,
        marker_cmax=100,
        marker_colorbar=FILL_BAR,
        marker_opacity=1,
        marker_line_color=theme.GREY,
        marker_line_width=0.5 if is_city else 1,
        text=[text(layer.places.names[site]) for site in sites],
        texttemplate="%{text}: %{customdata}",
        customdata=log.bikes[0],
        hoverinfo="all",
        hovertext=[f"{number:,}" for number in docks],
        hovertemplate="<b>%{text}</b><br>Bikes: %{customdata} of %{hovertext}<extra></extra>",
        showlegend=False,
    )
    if layer.sides:
        sides = [layer.sides[site] for site in sites]
        stations.update(mode="markers+text", textposition=sides, cliponaxis=False)
    style = {"marker_opacity": 1, "marker_line_width": 3 if largest > 20 else 1.5}
    blank = [(np.nan, np.nan)]
    traces = [
        stations,
        dots(blank, "No bike", EMPTY, [1], marker_symbol="diamond-open", **style),
        dots(blank, "No dock", FULL, [1], marker_symbol="square-open", **style),
    ]
    trips = simulation._log.pick_ups.sum(axis=(0, 1))
    shown, margin = points, 0.14  # a share of the extent
    if is_city and trips.any():
        shown, margin = busy_part(points, trips), 0.06
    margin *= np.ptp(shown, axis=0).max() or 1
    window = Window(shown.min(axis=0) - margin, shown.max(axis=0) + margin)
    notes = [] if window.holds(points).all() else [note("Double-click for the whole city", y=0)]
    return theme.figure(
        frames[0]["layout"]["title"]["text"],
        traces,
        *map_axes(window),  # fixed, so that the map does not move while it plays
        annotations=notes,
        height=720 if is_city else 540,
        margin={"l": 4, "r": 4, "t": 50, "b": 70},
        legend=nested(
            y=1, yref="paper", yanchor="top", itemsizing="constant", title_text="Past hour:"
        ),
        **_controls([frame["name"] for frame in frames]),
    ) | {"frames": frames}


def _controls(hours: list[str]) -> Spec:
    def animate(label: str, frames: list[str | None] | None, milliseconds: int) -> Spec:
        options = nested(
            frame_duration=milliseconds,
            frame_redraw=True,
            transition_duration=0,
            mode="immediate",
            fromcurrent=True,
        )
        return nested(label=label, method="animate", args=[frames, options])

    buttons = nested(
        type="buttons",
        buttons=[animate("Play", None, FRAME_MILLISECONDS), animate("Pause", [None], 0)],
        direction="left",
        showactive=False,
        x=0,
        xanchor="left",
        y=0,
        pad={"t": 8, "l": 4},
    )
    slider = nested(
        steps=[animate(hour, [hour], 0) for hour in hours],
        currentvalue_visible=False,
        transition_duration=0,
        pad={"t": 12, "l": 150, "r": 12},
    )
    return {"updatemenus": [buttons], "sliders": [slider]}


def offline_page(simulation: Simulation) -> str:
    """Return one HTML page with the summary and both figures. It fetches nothing."""
    figures = day_map(simulation), day_chart(simulation)
    return from_template(
        __package__, "day.html.j2", day=simulation, figures=figures, config=theme.CONFIG
    )

"""The map that plays through a simulated day."""

import numpy as np
from plotly.io import to_html

from bsslab._support.checks import Floats, one_of
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.day.kernels import Log
from bsslab.planning.day.result import Simulation
from bsslab.planning.figures.day_bars import EMPTY, FULL, checked, day_chart
from bsslab.plots import _theme as theme
from bsslab.plots._positions import busy_part, positions
from bsslab.plots._theme import Spec, text

FILL_SCALE = [[0, EMPTY], [0.2, "#f6d3b4"], [0.5, "#ffffff"], [0.8, "#bcdcee"], [1, FULL]]
FRAME_MILLISECONDS = 600
MANY_STATIONS = 100


def day_map(simulation: Simulation, *, day: str | None = None) -> Spec:
    """Map one day hour by hour, with a play button, as stations fill and drain.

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
        If this is no simulation, or it has no such day.
    """
    names = checked(simulation)._names
    chosen = int(simulation._daily.pick_ups.argmax())
    if day is not None:
        chosen = names.index(one_of("day", str(day), names))
    label = "The busiest day" if day is None else "Day"
    label = text(names[chosen]) if len(names) == 1 else f"{label} ({text(names[chosen])})"

    instance, network = simulation.instance, simulation._network
    layer = positions(instance.sites, instance.origins, instance.destinations).sites
    points, docks = layer.points[network.sites].round(2), network.docks
    places = [text(instance.sites.names[site]) for site in network.sites]
    sides = [layer.sides[site] for site in network.sites] if layer.sides else []
    largest = float(np.clip(300 / np.sqrt(len(docks)), 10, 40))  # pixels
    size = (largest * (0.4 + 0.6 * np.sqrt(docks / max(docks.max(), 1)))).round(1)

    # A first row of zeros and morning bikes stands for midnight, before anyone has ridden.
    log = Log(*(np.pad(counts[chosen], ((1, 0), (0, 0))) for counts in simulation._log))
    log.bikes[0] = simulation._morning

    def frame(hour: int) -> Spec:
        bikes = log.bikes[hour]
        fill = {"color": np.ceil(100 * bikes / np.maximum(docks, 1)).astype(int).tolist()}
        stations: Spec = {"marker": fill, "customdata": bikes.tolist()}
        marks = [_marks(points, size, failed[hour]) for failed in (log.no_bike, log.no_dock)]
        no_bike, no_dock = log.no_bike[: hour + 1].sum(), log.no_dock[: hour + 1].sum()
        title = f"{label} at {hour:02}:00. So far: no bike {no_bike:,}, no dock {no_dock:,}"
        return {
            "name": f"{hour:02}:00",
            "data": [stations, *marks],
            "traces": [0, 1, 2],
            "layout": {"title": {"text": title}},
        }

    frames = [frame(hour) for hour in range(HOURS_A_DAY + 1)]
    first, no_bike, no_dock = frames[0]["data"]
    stations = {
        "x": points[:, 0].tolist(),
        "y": points[:, 1].tolist(),
        "mode": "markers+text" if sides else "markers",
        "text": places,
        "texttemplate": "%{text}: %{customdata}",
        "textposition": sides or "top center",
        "customdata": first["customdata"],
        "hovertext": [f"{number:,}" for number in docks],
        "hovertemplate": "<b>%{text}</b><br>Bikes: %{customdata} of %{hovertext}<extra></extra>",
        "marker": first["marker"] | _station_style(size),
        "cliponaxis": not sides,
        "showlegend": False,
    }
    x_axis, y_axis, notes = _view(points, simulation._log.pick_ups.sum(axis=(0, 1)))
    return theme.figure(
        frames[0]["layout"]["title"]["text"],
        [
            stations,
            _styled(no_bike, "No bike", "diamond-open", EMPTY, largest),
            _styled(no_dock, "No dock", "square-open", FULL, largest),
        ],
        x_axis,
        y_axis,
        annotations=notes,
        height=540 if len(docks) < MANY_STATIONS else 720,
        margin={"l": 4, "r": 4, "t": 50, "b": 70},
        legend={
            "y": 1,
            "yref": "paper",
            "yanchor": "top",
            "itemsizing": "constant",
            "title": {"text": "Past hour:"},
        },
        **_controls([frame["name"] for frame in frames]),
    ) | {"frames": frames}


def _view(points: Floats, use: Floats) -> tuple[Spec, Spec, list[Spec]]:
    """Return fixed axes, so that the map holds still, and a note if they leave stations out.

    A large city opens on its busy part, which its outskirts would otherwise squeeze to a blot.
    """
    low, high, room = points.min(axis=0), points.max(axis=0), 0.14
    if len(points) >= MANY_STATIONS and use.any():
        low, high = busy_part(points, use)
        room = 0.06
    margin = room * ((high - low).max() or 1)
    low, high = low - margin, high + margin
    x, y = ({"visible": False, "range": span} for span in np.column_stack([low, high]).tolist())
    note = {
        "text": "Double-click for the whole city",
        "font": {"color": theme.GREY, "size": 12},
        "bgcolor": "white",
        "showarrow": False,
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "y": 0,
    }
    cropped = ((points < low) | (points > high)).any()
    return x, y | {"scaleanchor": "x", "scaleratio": 1}, [note] if cropped else []


def _station_style(size: Floats) -> Spec:
    bar = {
        "tickvals": [0, 50, 100],
        "ticktext": ["Empty", "Half", "Full"],
        "thickness": 10,
        "len": 0.6,
        "outlinewidth": 0.5,
        "x": 1,
        "xpad": 4,
    }
    return {
        "size": size.tolist(),
        "colorscale": FILL_SCALE,
        "cmin": 0,
        "cmax": 100,
        "colorbar": bar,
        "opacity": 1,
        "line": {"color": theme.GREY, "width": 1 if len(size) < MANY_STATIONS else 0.5},
    }


def _marks(points: Floats, size: Floats, failed: Floats) -> Spec:
    """Return marks around the stations with a failure. A blank one keeps the legend's entry."""
    at = failed > 0
    return {
        "x": [*points[at, 0].tolist(), None],
        "y": [*points[at, 1].tolist(), None],
        "marker": {"size": [*(size[at] + 7).round(1).tolist(), 1]},
    }


def _styled(marks: Spec, name: str, symbol: str, colour: str, largest: float) -> Spec:
    style = {"symbol": symbol, "color": colour, "line": {"width": 3 if largest > 20 else 1.5}}
    return marks | {
        "name": name,
        "mode": "markers",
        "marker": marks["marker"] | style | {"opacity": 1},
        "hoverinfo": "skip",
    }


def _controls(hours: list[str]) -> Spec:
    def animate(label: str, frames: list[str | None] | None, milliseconds: int) -> Spec:
        options = {
            "frame": {"duration": milliseconds, "redraw": True},
            "transition": {"duration": 0},
            "mode": "immediate",
            "fromcurrent": True,
        }
        return {"label": label, "method": "animate", "args": [frames, options]}

    buttons = {
        "type": "buttons",
        "buttons": [animate("Play", None, FRAME_MILLISECONDS), animate("Pause", [None], 0)],
        "direction": "left",
        "showactive": False,
        "x": 0,
        "xanchor": "left",
        "y": 0,
        "yanchor": "top",
        "pad": {"t": 8, "l": 4},
    }
    slider = {
        "steps": [animate(hour, [hour], 0) for hour in hours],
        "currentvalue": {"visible": False},
        "transition": {"duration": 0},
        "x": 0,
        "y": 0,
        "pad": {"t": 12, "l": 150, "r": 12},
    }
    return {"updatemenus": [buttons], "sliders": [slider]}


def offline_page(simulation: Simulation) -> str:
    """Return one HTML page with the summary and both figures. It fetches nothing."""
    options = {"config": theme.CONFIG, "full_html": False, "auto_play": False}
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{text(simulation.instance.name)} through the day</title>"
        '<body style="font-family:system-ui,sans-serif;max-width:60rem;margin:1rem auto">'
        + simulation._repr_html_()
        + to_html(day_map(simulation), include_plotlyjs=True, **options)
        + to_html(day_chart(simulation), include_plotlyjs=False, **options)
        + "</body></html>"
    )

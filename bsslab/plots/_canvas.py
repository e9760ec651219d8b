"""What all maps share: their axes, their notes, their scale bar, and the first view of a city."""

from typing import Any, NamedTuple

import numpy as np

from bsslab._support.types import Floats
from bsslab.model.instance import Instance
from bsslab.plots._labels import LabelPlacer, Window
from bsslab.plots._theme import GREY
from bsslab.plots._traces import Spec, nested

OUTSKIRTS = 0.02  # the share of a city's trips, on each side, that the first view may leave out
NOTE_STYLE = {
    "x": 0,
    "y": 1,
    "xref": "x domain",
    "yref": "y domain",
    "xanchor": "left",
    "font_color": GREY,
    "font_size": 12,
    "bgcolor": "rgba(255,255,255,0.8)",
    "showarrow": False,
}


class Drawing(NamedTuple):
    """A map, before anything is put under it."""

    title: str
    traces: list[Spec]
    notes: list[Spec]
    height: int
    placer: LabelPlacer | None = None  # a schematic has none


def frame(height: int) -> tuple[float, float]:
    """Return the least width and height, in pixels, that a map has beside its legends."""
    return min(1.25 * height, 600), height - 70


def busy_part(points: Floats, trips: Floats) -> Floats:
    """Return two corners of a city without its outskirts, so that its centre is drawn larger."""
    ends = [OUTSKIRTS, 1 - OUTSKIRTS]
    return np.quantile(points, ends, axis=0, weights=trips, method="inverted_cdf")


def nearby_trips(instance: Instance) -> Floats:
    """Return the yearly trips that start nearer to each site than to any other."""
    nearest = instance.walk_to.argmin(axis=1)
    return np.bincount(nearest, instance.demand.mean.sum(axis=1), len(instance.sites)).astype(float)


def map_axes(window: Window | None, **options: Any) -> tuple[Spec, Spec]:
    """Return hidden axes of equal scale. Without a window, they show everything."""
    x = nested(visible=False, **options)
    y = x | nested(scaleanchor="x", scaleratio=1)
    if window:
        x["range"], y["range"] = np.transpose([window.low, window.high]).round(1).tolist()
    return x, y


def note(words: str, **options: Any) -> Spec:
    """Return small print, by default in the top left corner."""
    return nested(**{"text": words} | NOTE_STYLE | options)


def scale_bar(placer: LabelPlacer) -> Spec:
    """Return a bar of round length in the bottom left corner, and keep labels off it."""
    low, high, pixel = placer.window
    most = (high[0] - low[0]) / 5
    decade = 10 ** np.floor(np.log10(most))
    length = max(k * decade for k in (1, 2, 5) if k * decade <= most)
    placer.reserve(low, (length / pixel + 50, 20))
    x, y = low + pixel * np.array([4, 10])
    words = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    # The bar is an arrow with no head, from the words at (ax, ay) to the point (x, y).
    arrow = nested(showarrow=True, arrowhead=0, arrowcolor=GREY, arrowwidth=2, axref="x", ayref="y")
    return note(words, x=x, y=y, xref="x", yref="y", ax=x + length, ay=y) | arrow

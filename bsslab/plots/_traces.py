"""Plotly traces as plain dictionaries, which are fast enough to build while a slider moves."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bsslab._support.types import Fields, Floats

Spec = Fields  # a figure, or a part of one


def nested(**options: Any) -> Spec:
    """Expand plotly's underscore notation: `line_width=2` becomes `{"line": {"width": 2}}`.

    Arrays and Series become lists. The `options` of the functions below use this notation too.
    """
    spec: Spec = {}
    for name, value in options.items():
        inner = spec
        while "_" in name:
            parent, name = name.split("_", 1)
            inner = inner.setdefault(parent, {})
        inner[name] = value.tolist() if hasattr(value, "tolist") else value
    return spec


def markers(x: Any, y: Any, name: str, colour: Any, size: Any, **options: Any) -> Spec:
    options.setdefault("mode", "markers")
    return nested(x=x, y=y, name=name, marker_color=colour, marker_size=size, **options)


def line(x: Any, y: Any, name: str, colour: str, **options: Any) -> Spec:
    options.setdefault("mode", "lines")
    return nested(x=x, y=y, name=name, line_color=colour, **options)


def bars(lengths: Any, colour: Any, **options: Any) -> Spec:
    """Return horizontal bars, in rows 0, 1, 2 and so on."""
    return nested(type="bar", orientation="h", x=lengths, marker_color=colour, **options)


def dots(points: Any, name: str, colour: Any, size: Any, **options: Any) -> Spec:
    """Return markers at points of a map. By default they have no hover text."""
    x, y = np.reshape(points, (-1, 2)).round(3).T
    options.setdefault("hoverinfo", "skip")
    return markers(x, y, name, colour, size, **options)


def paths(lines: Iterable[Floats], name: str, colour: str, width: float, **options: Any) -> Spec:
    """Return separate lines of a map as one trace."""
    x, y = [], []
    for points in lines:
        across, up = points.round(3).T.tolist()
        x += [*across, None]
        y += [*up, None]
    return line(x, y, name, colour, line_width=width, hoverinfo="skip", **options)

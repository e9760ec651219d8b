"""The one look of every figure. Colours are from Okabe and Ito's colour-blind-safe palette."""

from collections.abc import Callable
from functools import wraps
from html import escape
from typing import Any, ParamSpec

from plotly.graph_objects import Figure

from bsslab._support.checks import InputError
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance

# Figures are built as plain dictionaries, which is fast enough to follow a slider.
Spec = dict[str, Any]

BLUE, ORANGE, GREEN, RED, SKY, PINK = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
)
INK, GREY, PALE = "#1f2933", "#66707a", "#e4e7eb"
SERIES = [BLUE, ORANGE, GREEN, RED, PINK, SKY, INK]
SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "star", "cross"]
SOLVER_COLOURS = {"local-search": BLUE, "ga-pso": ORANGE, "exact": GREEN}
TERM_STYLES = {
    "stations": ("Stations", BLUE),
    "lanes": ("Lanes", BLUE),
    "docks": ("Docks", SKY),
    "holding": ("Holding bikes", SKY),
    "walk_to": ("Walk to a bike", GREEN),
    "ride": ("Ride", GREEN),
    "walk_from": ("Walk from a dock", GREEN),
    "uncovered": ("Uncovered trips", ORANGE),
    "shortage": ("Shortage", RED),
}
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
}

_AXIS = {"gridcolor": PALE, "zerolinecolor": GREY, "automargin": True, "exponentformat": "B"}
_TEMPLATE = {
    "layout": {
        "font": {
            "family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
            "size": 14,
            "color": INK,
        },
        "title": {"x": 0, "xref": "container", "pad": {"l": 8}, "font": {"size": 17}},
        "colorway": SERIES,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "xaxis": _AXIS | {"title": {"standoff": 8}},
        "yaxis": _AXIS | {"title": {"standoff": 8}},
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
    }
}


def figure(
    title: str, traces: list[Spec], x: str | Spec = "", y: str | Spec = "", **layout: Any
) -> Spec:
    """Return a figure. An axis is its title, or its whole layout."""
    axes = {
        name: {"title": {"text": axis}} if isinstance(axis, str) else axis
        for name, axis in (("xaxis", x), ("yaxis", y))
    }
    common = {
        "template": _TEMPLATE,
        "title": {"text": title},
        "height": 380,
        "margin": {"l": 10, "r": 16, "t": 50, "b": 10},
    }
    return {
        "data": [{"type": "scatter"} | trace for trace in traces],
        "layout": common | axes | layout,
    }


def axis(title: str, **options: Any) -> Spec:
    return {"title": {"text": title}} | options


def labelled_rows(labels: list[str]) -> Spec:
    """Return an axis on which row k, from the top, has the kth label. Labels may repeat."""
    rows = list(range(len(labels)))
    return {
        "tickvals": rows,
        "ticktext": labels,
        "range": [len(rows) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
        "ticklabelstandoff": 4,
    }


def level(value: float, name: str, colour: str, span: list[float], dash: str = "dash") -> Spec:
    """Return a horizontal line."""
    return {
        "x": span,
        "y": [value] * 2,
        "name": name,
        "mode": "lines",
        "line": {"color": colour, "dash": dash},
    }


def text(value: object) -> str:
    """Return user text in a form that plotly shows as it is: no tag, link or formula."""
    return escape(str(value), quote=False).replace("$", "&#36;")


def clipped(name: str, most: int = 28) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def short(amount: float) -> str:
    """Return an amount to three figures, as in 1.25M."""
    rounded = float(f"{amount:.3g}")
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(rounded) >= size:
            return f"{rounded / size:g}{suffix}"
    return f"{rounded:g}"


def cost_title(instance: Instance, what: str = "Cost", period: str = "year") -> str:
    currency = text(instance.currency)
    return f"{what} ({currency} a {period})" if currency else f"{what} a {period}"


def in_sample(evaluation: Evaluation) -> str:
    """Return words to add to a figure that holds only on listed days, which its design saw."""
    return f", {evaluation.scope}" if evaluation._days else ""


def translucent(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), opacity)


def evaluation_of(result: object) -> Evaluation:
    evaluation = getattr(result, "evaluation", result)
    if not isinstance(evaluation, Evaluation):
        raise InputError(
            f"Cannot plot a {type(result).__name__}; give the result of solve, saa or evaluate."
        )
    return evaluation


_Arguments = ParamSpec("_Arguments")


def as_figure(build: Callable[_Arguments, Spec]) -> Callable[_Arguments, Figure]:
    """Return the public form of a plot: a plotly figure in place of its plain dictionary."""

    @wraps(build)
    def draw(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        return Figure(build(*args, **kwargs))

    return draw

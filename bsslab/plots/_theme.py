"""The one look of every figure. Colours are from Okabe and Ito's colour-blind-safe palette."""

from collections.abc import Callable, Collection, Iterable
from functools import wraps
from html import escape
from itertools import cycle
from typing import Any, ParamSpec

from plotly.graph_objects import Figure

from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.plots._traces import Spec, line, nested

_Arguments = ParamSpec("_Arguments")

BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, SKY, PINK = "#D55E00", "#56B4E9", "#CC79A7"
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
HALO = "0 0 3px white, 0 0 3px white, 0 0 2px white"  # keeps text legible over lines
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
}

_AXIS = nested(
    gridcolor=PALE, zerolinecolor=GREY, automargin=True, exponentformat="B", title_standoff=8
)
_TEMPLATE_LAYOUT = {
    "font": nested(
        family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", size=14, color=INK
    ),
    "title": nested(x=0, xref="container", pad_l=8, font_size=17),
    "colorway": SERIES,
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "xaxis": _AXIS,
    "yaxis": _AXIS,
    "legend": nested(orientation="h", x=0, y=0, yref="container", yanchor="bottom"),
}


def figure(
    title: str, traces: list[Spec], x: str | Spec = "", y: str | Spec = "", **layout: Any
) -> Spec:
    """Return a figure. An axis is given as its title, or as its whole layout."""
    common = nested(
        template_layout=_TEMPLATE_LAYOUT,
        title_text=title,
        height=380,
        margin={"l": 10, "r": 16, "t": 50, "b": 10},
        xaxis=axis(x) if isinstance(x, str) else x,
        yaxis=axis(y) if isinstance(y, str) else y,
    )
    return {"data": [{"type": "scatter"} | trace for trace in traces], "layout": common | layout}


def axis(title: str, **options: Any) -> Spec:
    return nested(title_text=title, **options)


def labelled_rows(labels: Collection[str]) -> Spec:
    """Return an axis on which row k, from the top, has the kth label. Labels may repeat."""
    return nested(
        tickvals=list(range(len(labels))),
        ticktext=list(labels),
        range=[len(labels) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
        ticklabelstandoff=4,
    )


def colour_bar(length: float, **options: Any) -> Spec:
    return nested(len=length, thickness=10, outlinewidth=0.5, xpad=4, **options)


def colours(names: Collection[str]) -> list[str]:
    """Return a colour for each line: a built-in solver's own, or else one that is not in use."""
    taken = [SOLVER_COLOURS.get(name) for name in names]
    free = cycle(colour for colour in SERIES if colour not in taken)
    return [colour or next(free) for colour in taken]


def text(value: object) -> str:
    """Return user text in a form that plotly shows as it is: no tag, link or formula."""
    return escape(str(value), quote=False).replace("$", "&#36;")


def clipped(name: str, most: int = 28) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def short(amount: float) -> str:
    """Return an amount to three significant digits, as in 1.25M."""
    rounded = float(f"{amount:.3g}")
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(rounded) >= size:
            return f"{rounded / size:g}{suffix}"
    return f"{rounded:g}"


def cost_title(instance: Instance, what: str = "Cost", period: str = "year") -> str:
    currency = text(instance.currency)
    return f"{what} ({currency} a {period})" if currency else f"{what} a {period}"


def in_sample(evaluation: Evaluation) -> str:
    """Return words that name the listed days, if the figure holds only for those days."""
    return f", {evaluation.scope}" if evaluation._days else ""


def translucent(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), opacity)


def band(x: list[float], low: Iterable[float], high: Iterable[float], colour: str) -> Spec:
    return line(
        x + x[::-1],
        [*high, *reversed([*low])],
        "95% confidence interval",
        colour,
        line_width=0,
        fill="toself",
        fillcolor=translucent(colour, 0.13),
        showlegend=False,
        hoverinfo="skip",
    )


def as_figure(build: Callable[_Arguments, Spec]) -> Callable[_Arguments, Figure]:
    """Return the public form of a plot: a plotly figure in place of its plain dictionary."""

    @wraps(build)
    def draw(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        return Figure(build(*args, **kwargs))

    return draw

"""Figures. Each function but `map_key` takes a result, and returns a plain plotly figure."""

from typing import TYPE_CHECKING

from bsslab._support.lazy import lazy_exports
from bsslab.plots import _costs, _network, _runs, _sweeps
from bsslab.plots._sheets import map_key
from bsslab.plots._theme import as_figure

if TYPE_CHECKING:
    from bsslab.planning.figures import day_chart, day_map, tornado, trade_off

__all__ = [
    "bounds",
    "breakdown",
    "convergence",
    "cost_distribution",
    "day_chart",
    "day_map",
    "examples",
    "gap_split",
    "map_key",
    "network",
    "operators",
    "replications",
    "station_frequency",
    "sweep",
    "tornado",
    "trade_off",
]  # fmt: skip

network = as_figure(_network.network)
breakdown = as_figure(_costs.breakdown)
cost_distribution = as_figure(_costs.cost_distribution)
bounds = as_figure(_costs.bounds)
replications = as_figure(_costs.replications)
station_frequency = as_figure(_costs.station_frequency)
sweep = as_figure(_sweeps.sweep)
convergence = as_figure(_runs.convergence)
operators = as_figure(_runs.operators)
gap_split = as_figure(_runs.gap_split)
examples = as_figure(_runs.examples)

__getattr__, __dir__ = lazy_exports(
    __name__, **dict.fromkeys(("day_chart", "day_map", "tornado", "trade_off"), "planning.figures")
)

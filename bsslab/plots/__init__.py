"""Figures. Each function but `map_key` takes a result, and returns a plain plotly figure."""

from typing import TYPE_CHECKING

from bsslab._support.lazy import lazy_exports
from bsslab.plots import _costs, _network, _runs, _sweeps
from bsslab.plots._theme import as_figure

if TYPE_CHECKING:
    from bsslab.planning.figures.advice import tornado, trade_off
    from bsslab.planning.figures.day_bars import day_chart
    from bsslab.planning.figures.day_playback import day_map
    from bsslab.planning.figures.sheets import map_key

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
]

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
    __name__,
    day_chart="planning.figures.day_bars",
    day_map="planning.figures.day_playback",
    map_key="planning.figures.sheets",
    tornado="planning.figures.advice",
    trade_off="planning.figures.advice",
)

"""Figures. Each function but `map_key` takes a result, and returns a plain plotly figure."""

from typing import TYPE_CHECKING

from bsslab._support.lazy import lazy_exports
from bsslab.plots import _costs, _network
from bsslab.plots._costs import cost_distribution, station_frequency
from bsslab.plots._runs import convergence, examples, gap_split, operators
from bsslab.plots._sweeps import sweep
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

# The widgets use these four as plain dictionaries, which are faster to build.
network = as_figure(_network.network)
breakdown = as_figure(_costs.breakdown)
bounds = as_figure(_costs.bounds)
replications = as_figure(_costs.replications)

__getattr__, __dir__ = lazy_exports(
    __name__,
    day_chart="planning.figures.day_bars",
    day_map="planning.figures.day_playback",
    map_key="planning.figures.sheets",
    tornado="planning.figures.advice",
    trade_off="planning.figures.advice",
)

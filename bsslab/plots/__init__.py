"""Figures. Each function but `map_key` takes a result, and returns a plain plotly figure."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from plotly.graph_objects import Figure

from bsslab.plots import _costs, _day_chart, _day_map, _network, _planning, _runs, _sweeps
from bsslab.plots._sheets import map_key
from bsslab.plots._theme import Spec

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

_Arguments = ParamSpec("_Arguments")


def _figure(build: Callable[_Arguments, Spec]) -> Callable[_Arguments, Figure]:
    @wraps(build)
    def draw(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        return Figure(build(*args, **kwargs))

    return draw


network = _figure(_network.network)
breakdown = _figure(_costs.breakdown)
cost_distribution = _figure(_costs.cost_distribution)
bounds = _figure(_costs.bounds)
replications = _figure(_costs.replications)
station_frequency = _figure(_costs.station_frequency)
tornado = _figure(_planning.tornado)
trade_off = _figure(_planning.trade_off)
sweep = _figure(_sweeps.sweep)
convergence = _figure(_runs.convergence)
operators = _figure(_runs.operators)
gap_split = _figure(_runs.gap_split)
examples = _figure(_runs.examples)
day_map = _figure(_day_map.day_map)
day_chart = _figure(_day_chart.day_chart)

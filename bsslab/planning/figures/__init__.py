"""The figures of a planner's results. `bsslab.plots` exports them."""

from bsslab.planning.figures import advice, day_bars, day_playback
from bsslab.plots._theme import as_figure

day_chart = as_figure(day_bars.day_chart)
day_map = as_figure(day_playback.day_map)
tornado = as_figure(advice.tornado)
trade_off = as_figure(advice.trade_off)

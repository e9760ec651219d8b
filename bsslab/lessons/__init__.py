"""The moving parts of the lessons. Use `live` to make your own."""

import plotly.io

from bsslab.lessons._game import beat_the_solver
from bsslab.lessons._genetics import generations, operators, swarm
from bsslab.lessons._live import live
from bsslab.lessons._uncertainty import newsvendor, replications
from bsslab.plots._theme import CONFIG

__all__ = [
    "beat_the_solver",
    "generations",
    "live",
    "newsvendor",
    "operators",
    "replications",
    "swarm",
]

# Still figures in a lesson lose plotly's button that uploads them, as the live ones do.
plotly.io.renderers["plotly_mimetype"].config = CONFIG

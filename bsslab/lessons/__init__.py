"""The lessons' interactive panels, and the checks of their exercises. `live` makes a new panel."""

import plotly.io

from bsslab.lessons._check import check
from bsslab.lessons._game import beat_the_solver
from bsslab.lessons._genetics import generations, operators, swarm
from bsslab.lessons._live import live
from bsslab.lessons._town import student_town
from bsslab.lessons._uncertainty import newsvendor, replications
from bsslab.plots import _theme

__all__ = [
    "beat_the_solver",
    "check",
    "generations",
    "live",
    "newsvendor",
    "operators",
    "replications",
    "student_town",
    "swarm",
]

# Remove plotly's upload button from a lesson's ordinary figures, as the live panels do.
plotly.io.renderers["plotly_mimetype"].config = _theme.CONFIG

# With `template="bsslab"`, a figure that a lesson draws for itself looks like the library's.
_blank = _theme.figure("", [])["layout"]
plotly.io.templates["bsslab"] = {
    "layout": _blank["template"]["layout"] | {key: _blank[key] for key in ("height", "margin")}
}

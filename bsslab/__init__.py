"""Where to put bike-share stations, docks and lanes when demand is uncertain.

The names below are public, as are the modules `model`, `plots`, `studies`, `lessons` and
`reporting`. The packages `sample_average`, `ga_pso` and `solvers` are open to read, but may change.
"""

import os
import sys
from typing import TYPE_CHECKING

from bsslab._support.checks import InputError
from bsslab._support.interval import Interval
from bsslab._support.lazy import lazy_exports
from bsslab._support.progress import Cancelled, Progress
from bsslab.files import (
    bundled_names,
    export,
    from_tables,
    load,
    load_design,
    save,
    save_design,
    to_tables,
)
from bsslab.ga_pso.settings import GaPso
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation
from bsslab.model.generator import generate
from bsslab.model.instance import Instance
from bsslab.model.solution import Solution
from bsslab.sample_average.result import SaaResult, paper_gap
from bsslab.sample_average.run import saa
from bsslab.sample_average.split import GapSplit, split_gap
from bsslab.solvers.exact import Exact
from bsslab.solvers.local_search import LocalSearch
from bsslab.solvers.protocol import SolverLike
from bsslab.solvers.warm_up import compile_ahead
from bsslab.solving import solve
from bsslab.studies.information import InformationValue, value_of_information
from bsslab.studies.questions import Comparison, compare, evaluate
from bsslab.studies.sweep import sweep

if TYPE_CHECKING:
    from os import PathLike

    from ipywidgets import Widget

    from bsslab.planning.day.placing import Placement, place_docks
    from bsslab.planning.day.result import Simulation
    from bsslab.planning.day.simulation import simulate
    from bsslab.planning.trips.importing import import_trips
    from bsslab.planning.zones.importing import import_zones

__all__ = [
    "Cancelled",
    "Comparison",
    "Design",
    "Evaluation",
    "Exact",
    "GaPso",
    "GapSplit",
    "InformationValue",
    "InputError",
    "Instance",
    "Interval",
    "LocalSearch",
    "Placement",
    "Progress",
    "SaaResult",
    "Simulation",
    "Solution",
    "bundled_names",
    "compare",
    "evaluate",
    "explore",
    "export",
    "from_tables",
    "generate",
    "import_trips",
    "import_zones",
    "load",
    "load_design",
    "paper_gap",
    "place_docks",
    "saa",
    "save",
    "save_design",
    "simulate",
    "solve",
    "split_gap",
    "sweep",
    "to_tables",
    "value_of_information",
]  # fmt: skip

__getattr__, __dir__ = lazy_exports(
    __name__,
    lessons="lessons",
    plots="plots",
    reporting="reporting",
    Placement="planning.day.placing",
    Simulation="planning.day.result",
    import_trips="planning.trips.importing",
    import_zones="planning.zones.importing",
    place_docks="planning.day.placing",
    simulate="planning.day.simulation",
)

if "ipykernel" in sys.modules and not os.environ.get("BSSLAB_REPORT"):
    compile_ahead()


def explore(
    instance: "str | PathLike[str] | Instance" = "classroom",
    *,
    solver: SolverLike = "local-search",
    formulation: str | None = None,
) -> "Widget":
    """Return the what-if dashboard. End a notebook's cell with it.

    Parameters
    ----------
    instance : Instance, or anything that `load` takes
    solver : str, settings or function
        As in `saa`. Settings or a function of your own join the menu of solvers.
    formulation : {"paper", "strategic"}, optional
        Where its control starts. By default, at the instance's own.

    Returns
    -------
    ipywidgets.Widget
        It starts solving at once. Its `result` is the `SaaResult` on show, and `wait()` blocks
        until that is up to date.

    Raises
    ------
    InputError
        If the instance cannot be loaded, or the solver is none.
    """
    from bsslab._widgets.dashboard import Dashboard  # Jupyter and plotly load only when needed

    return Dashboard(instance, solver, formulation)

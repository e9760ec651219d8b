"""Where to put bike-share stations, docks and lanes when demand is uncertain.

The names below are public, as are the modules `plots`, `studies`, `lessons` and `reporting`.
Anything that starts with an underscore may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from bsslab._analysis.information import InformationValue, value_of_information
from bsslab._analysis.questions import Comparison, compare, evaluate
from bsslab._analysis.saa import saa
from bsslab._analysis.saa_result import SaaResult, paper_gap
from bsslab._analysis.sweep import sweep
from bsslab._files import (
    bundled_names,
    export,
    from_tables,
    import_trips,
    load,
    load_design,
    save,
    save_design,
    to_tables,
)
from bsslab._model.checks import InputError
from bsslab._model.design import Design
from bsslab._model.evaluation import Evaluation
from bsslab._model.generator import generate
from bsslab._model.instance import Instance
from bsslab._model.interval import Interval
from bsslab._model.progress import Cancelled, Progress
from bsslab._solvers.exact import Exact
from bsslab._solvers.ga_pso import GaPso
from bsslab._solvers.local_search import LocalSearch
from bsslab._solvers.solution import Solution
from bsslab._solvers.solve import solve

if TYPE_CHECKING:
    from ipywidgets import Widget

__all__ = [
    "Cancelled", "Comparison", "Design", "Evaluation", "Exact", "GaPso", "InformationValue",
    "InputError", "Instance", "Interval", "LocalSearch", "Progress", "SaaResult", "Solution",
    "bundled_names", "compare", "evaluate", "explore", "export", "from_tables", "generate",
    "import_trips", "load", "load_design", "paper_gap", "saa", "save", "save_design", "solve",
    "sweep", "to_tables", "value_of_information",
]  # fmt: skip


def explore(instance: Any = "classroom") -> "Widget":
    """Return the what-if dashboard, for an instance or anything that `load` takes."""
    from bsslab._widgets.dashboard import Dashboard  # Jupyter and plotly load only when needed

    return Dashboard(instance)


def __getattr__(name: str) -> Any:
    if name in ("lessons", "plots", "reporting", "studies"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

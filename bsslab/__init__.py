"""Where to put bike-share stations, docks and lanes when demand is uncertain.

The names below, `bsslab.plots` and `bsslab.lessons` are public. Everything else may change.
"""

from bsslab._analysis.information import InformationValue, value_of_information
from bsslab._analysis.questions import Comparison, compare, evaluate
from bsslab._analysis.saa import saa
from bsslab._analysis.saa_result import SaaResult, paper_gap
from bsslab._analysis.sweep import sweep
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


def __getattr__(name: str) -> object:
    if not name.startswith("_"):
        import bsslab._files as files

        return getattr(files, name)
    raise AttributeError(name)

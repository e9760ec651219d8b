"""Questions about any instance, and the paper's experiments.

`questions` evaluates and compares designs, `information` gives VSS and EVPI, and `sweep` runs SAA
over a grid; `bsslab` exports those. A planner's questions come from `bsslab.planning` on first use.
"""

from typing import TYPE_CHECKING

from bsslab._support.lazy import lazy_exports
from bsslab.studies._claims import claims
from bsslab.studies._paper import reproduce
from bsslab.studies._ranges import repeats_for, values_to_try
from bsslab.studies.experiments import Sensitivity, contrasting_cases, sensitivity
from bsslab.studies.trends import Trend, averages, trend

if TYPE_CHECKING:
    from bsslab.planning.advice.changes import best_changes
    from bsslab.planning.advice.held_out import held_out
    from bsslab.planning.advice.recommendation import Advice, recommend
    from bsslab.planning.advice.today import Changes, against_today
    from bsslab.planning.advice.tornado import firmness, tornado
    from bsslab.planning.advice.trade_off import trade_off

__all__ = [
    "Advice",
    "Changes",
    "Sensitivity",
    "Trend",
    "against_today",
    "averages",
    "best_changes",
    "claims",
    "contrasting_cases",
    "firmness",
    "held_out",
    "recommend",
    "repeats_for",
    "reproduce",
    "sensitivity",
    "tornado",
    "trade_off",
    "trend",
    "values_to_try",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    Advice="planning.advice.recommendation",
    best_changes="planning.advice.changes",
    recommend="planning.advice.recommendation",
    Changes="planning.advice.today",
    against_today="planning.advice.today",
    firmness="planning.advice.tornado",
    held_out="planning.advice.held_out",
    tornado="planning.advice.tornado",
    trade_off="planning.advice.trade_off",
)

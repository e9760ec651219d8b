"""The studies behind the reports, built on `bsslab.saa`, `sweep` and `evaluate`."""

from bsslab.analysis.planning.held_out import held_out
from bsslab.analysis.planning.today import Changes, against_today
from bsslab.analysis.planning.trade_off import trade_off
from bsslab.studies._claims import claims
from bsslab.studies._paper import reproduce
from bsslab.studies._ranges import repeats_for, values_to_try
from bsslab.studies._tornado import firmness, tornado
from bsslab.studies.experiments import Sensitivity, contrasting_cases, sensitivity
from bsslab.studies.trends import Trend, averages, trend

__all__ = [
    "Changes",
    "Sensitivity",
    "Trend",
    "against_today",
    "averages",
    "claims",
    "contrasting_cases",
    "firmness",
    "held_out",
    "repeats_for",
    "reproduce",
    "sensitivity",
    "tornado",
    "trade_off",
    "trend",
    "values_to_try",
]

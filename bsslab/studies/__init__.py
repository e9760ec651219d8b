"""The studies behind the reports, built on `bsslab.saa`, `sweep` and `evaluate`."""

from bsslab.studies._claims import claims
from bsslab.studies._paper import reproduce
from bsslab.studies._ranges import repeats_for, values_to_try
from bsslab.studies._tornado import tornado
from bsslab.studies.experiments import Sensitivity, contrasting_cases, sensitivity
from bsslab.studies.trends import Trend, averages, trend

__all__ = [
    "Sensitivity",
    "Trend",
    "averages",
    "claims",
    "contrasting_cases",
    "repeats_for",
    "reproduce",
    "sensitivity",
    "tornado",
    "trend",
    "values_to_try",
]

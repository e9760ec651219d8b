"""The studies behind the reports, built on `bsslab.saa`, `sweep` and `evaluate`."""

from bsslab.studies._claims import claims
from bsslab.studies._paper import reproduce
from bsslab.studies._ranges import repeats_for, values_to_try
from bsslab.studies._sensitivity import Sensitivity, contrasting_cases, sensitivity
from bsslab.studies._tornado import tornado
from bsslab.studies._trends import averages, trend

__all__ = [
    "Sensitivity",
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

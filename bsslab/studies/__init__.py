"""The studies behind the reports, built on `bsslab.saa`, `sweep` and `evaluate`."""

from bsslab.studies._claims import claims
from bsslab.studies._paper import reproduce
from bsslab.studies._ranges import repeats_for, values_to_try
from bsslab.studies._tornado import tornado
from bsslab.studies._trends import averages, trend

__all__ = ["averages", "claims", "repeats_for", "reproduce", "tornado", "trend", "values_to_try"]

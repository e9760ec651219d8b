"""The result of importing zones."""

from bsslab._support.types import Fields, Texts, frozen
from bsslab._support.wording import Summarised
from bsslab.model.instance import Instance


@frozen
class ZoneImport(Summarised):
    """An instance with modelled demand, and what was left out of it.

    Attributes
    ----------
    instance : Instance
    trips_per_day : float
    dropped : dict
        Trips a day, by reason. They are not part of `trips_per_day`.
    notes : tuple of str
        What was assumed or left out, and how to change that.
    """

    instance: Instance
    trips_per_day: float
    dropped: dict[str, float]
    notes: Texts

    def to_dict(self) -> Fields:
        """Return what `bsslab import-zones --json` prints."""
        return {
            "zones": len(self.instance.origins),
            "sites": len(self.instance.sites),
            "trips_per_day": self.trips_per_day,
            "dropped": dict(self.dropped),
            "assumptions": self.instance.assumptions,
            "notes": list(self.notes),
        }

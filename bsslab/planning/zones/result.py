"""The result of importing zones."""

from bsslab._support.summary import Summarised, Summary
from bsslab._support.types import Fields, Texts, frozen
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

    def _summary(self) -> Summary:
        dropped = [f"{trips:,.1f} {reason}" for reason, trips in self.dropped.items()]
        facts = {
            "Network": f"{len(self.instance.sites):,} sites, {len(self.instance.origins):,} zones",
            "Trips a day": f"{self.trips_per_day:,.0f}, modelled and not observed",
            "Dropped a day": ", ".join(dropped) or "none",
            "Assumptions": self.instance.assumptions,
            "Costs": "illustrative; replace them with your own",
        }
        facts |= {f"Note {number}": note for number, note in enumerate(self.notes, start=1)}
        return f"Zones imported as {self.instance.name}", facts

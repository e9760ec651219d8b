"""The result of an import."""

from dataclasses import asdict, dataclass

from bsslab._support.summary import Summarised, Summary, listing, share
from bsslab._support.types import Fields, Texts
from bsslab.model.instance import Instance
from bsslab.model.observed import Omissions
from bsslab.planning.trips.ledger import reasons


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TripImport(Summarised):
    """An imported instance, and how many rows were used or dropped.

    Unless a column counts trips, `rows_read` equals `trips_used` plus all of `dropped`.

    Attributes
    ----------
    instance : Instance
    rows_read, trips_used : int
    dropped : dict
        Trips, by reason. A row with no usable count is one trip. Round trips are `same zone`.
    round_trips : int
        Trips that ended at the station where they began.
    days : int
        The number of days that the demand was measured on.
    columns : dict
        The header that was chosen, by file and role.
    empty_days, partial_days : tuple of str
        Days between the first and the last that have no records, or only some.
    notes : tuple of str
        What was assumed or left out, and how to change that.
    """

    instance: Instance
    rows_read: int
    trips_used: int
    dropped: dict[str, int]
    round_trips: int = 0
    days: int = 0
    columns: dict[str, dict[str, str]]
    empty_days: Texts
    partial_days: Texts
    notes: Texts

    def to_dict(self) -> Fields:
        """Return what `bsslab import-trips --json` prints."""
        return {
            "rows_read": self.rows_read,
            "trips_used": self.trips_used,
            "dropped": dict(self.dropped),
            "round_trips": self.round_trips,
            "days": self.days,
            "stations": len(self.instance.sites),
            "zones": len(self.instance.origins),
            "omissions": asdict(self.instance.omissions or Omissions()),
            "empty_days": list(self.empty_days),
            "partial_days": list(self.partial_days),
            "columns": {file: dict(roles) for file, roles in self.columns.items()},
            "notes": list(self.notes),
        }

    def _summary(self) -> Summary:
        instance, listed = self.instance, self.instance.demand.listed
        round_share = (instance.omissions or Omissions()).round_trip_share
        lanes = "lanes are priced" if instance.parameters.lane_cost else "lanes are free"
        label = f"labelled {instance.currency}" if instance.currency else "with no --currency"
        facts = {
            "Rows read": f"{self.rows_read:,}",
            "Trips used": f"{self.trips_used:,}",
            "Dropped": reasons(self.dropped) or "none",
            "Round trips": f"{self.round_trips:,} ({share(round_share)}), dropped as same zone",
            "Days": f"{self.days:,}"
            + (f", from {listed.names[0]} to {listed.names[-1]}" if listed else ", as one total"),
            "Network": f"{len(instance.sites):,} sites, {len(instance.origins):,} zones; {lanes}",
            "Costs": f"illustrative, {label}; replace them with your own",
        }
        if not self.round_trips:
            del facts["Round trips"]
        files_by_choice: dict[str, list[str]] = {}
        for file, roles in self.columns.items():
            choice = ", ".join(f"{role}={title}" for role, title in roles.items())
            files_by_choice.setdefault(choice, []).append(file)
        for number, (choice, files) in enumerate(files_by_choice.items(), start=1):
            facts[f"Columns {number}"] = f"{listing(files, 2)}: {choice}"
        facts |= {f"Note {number}": note for number, note in enumerate(self.notes, start=1)}
        return f"Trips imported as {self.instance.name}", facts

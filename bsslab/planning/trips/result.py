"""The result of an import."""

from dataclasses import asdict, dataclass

from bsslab._support.types import Fields, Texts
from bsslab._support.wording import Summarised
from bsslab.model.instance import Instance
from bsslab.model.observed import Omissions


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

    def _files_by_choice(self) -> dict[str, list[str]]:
        """Group the files in which the same columns were chosen."""
        groups: dict[str, list[str]] = {}
        for file, roles in self.columns.items():
            groups.setdefault(", ".join(map("=".join, roles.items())), []).append(file)
        return groups

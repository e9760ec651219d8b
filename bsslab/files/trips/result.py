"""What an import made, and what became of every row."""

from dataclasses import dataclass
from typing import Any

from bsslab._support.summary import Summarised
from bsslab.files.trips.stations import listing
from bsslab.model.instance import Instance


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TripImport(Summarised):
    """An imported instance. `rows_read` equals `trips_used` plus all of `dropped`."""

    instance: Instance
    rows_read: int
    trips_used: int
    dropped: dict[str, int]  # rows, by reason
    columns: dict[str, dict[str, str]]  # the header chosen, by file and role
    empty_days: tuple[str, ...]
    partial_days: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def _days(self) -> tuple[str, ...]:
        return self.instance.demand.listed.names if self.instance.demand.listed else ()

    def to_dict(self) -> dict[str, Any]:
        """Return what `bsslab import-trips --json` prints."""
        return {
            "rows_read": self.rows_read,
            "trips_used": self.trips_used,
            "dropped": dict(self.dropped),
            "days": len(self._days),
            "stations": len(self.instance.sites),
            "zones": len(self.instance.origins),
            "empty_days": list(self.empty_days),
            "partial_days": list(self.partial_days),
            "columns": {file: dict(roles) for file, roles in self.columns.items()},
            "notes": list(self.notes),
        }

    def _summary(self) -> tuple[str, dict[str, str]]:
        dropped = [f"{rows:,} {reason}" for reason, rows in self.dropped.items() if rows]
        facts = {
            "Rows read": f"{self.rows_read:,}",
            "Trips used": f"{self.trips_used:,}",
            "Dropped": ", ".join(dropped) or "none",
            "Days": f"{len(self._days):,}, from {self._days[0]} to {self._days[-1]}",
            "Network": f"{len(self.instance.sites):,} sites, {len(self.instance.origins)} zones",
            "Costs": f"illustrative, in {self.instance.currency}; put in your own",
        }
        files_by_choice: dict[str, list[str]] = {}
        for file, roles in self.columns.items():
            choice = ", ".join(f"{role}={title}" for role, title in roles.items())
            files_by_choice.setdefault(choice, []).append(file)
        for number, (choice, files) in enumerate(files_by_choice.items(), start=1):
            facts[f"Columns {number}"] = f"{listing(files, 2)}: {choice}"
        facts |= {f"Note {number}": note for number, note in enumerate(self.notes, start=1)}
        return f"Trips imported as {self.instance.name}", facts

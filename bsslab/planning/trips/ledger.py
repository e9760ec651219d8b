"""Which rows are used, and why each of the others is dropped."""

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.summary import listing
from bsslab._support.types import Flags, Floats, Indices
from bsslab.planning.trips import systems
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.records import MAX_COUNT, NOWHERE, Records
from bsslab.planning.trips.stations import labels

_ALWAYS_REPORTED = ("duplicate", "no station", "no coordinates", "far outlier", "same zone")
_NO_LOSS = ("duplicate", "repeated trip", "no count", "other system", "same zone")
NO_COORDINATES = (
    "Give the stations' latitude and longitude with --stations FILE (stations=), as a table or a "
    "GBFS feed. If the trips have them, check that they are in degrees, and not swapped."
)
_ADVICE = {
    "no coordinates": NO_COORDINATES,
    "partial day": "Give whole days, or add --keep-partial-days.",
    "same zone": "There are too few stations or zones: a trip must end in another zone. "
    "Give more trips, or raise --zones.",
}


class Ledger:
    """The rows that are still in use, and the number of trips dropped for each reason."""

    def __init__(self, records: Records, starts: Floats, ends: Indices) -> None:
        self.records = records
        self.rows = np.arange(len(ends))  # positions in `records.trips`
        self.starts = starts
        self.ends = ends  # places, by row and side
        self.count = records.trips["count"].to_numpy()  # the trips in each row
        self.dropped = dict.fromkeys(_ALWAYS_REPORTED, 0)
        if records.malformed:
            self.dropped["malformed"] = records.malformed

    @property
    def has_count(self) -> Flags:
        return (self.count > 0) & (self.count <= MAX_COUNT)

    @property
    def lost(self) -> int:
        """The dropped trips that were made in this system, and are not counted in another row."""
        return sum(trips for reason, trips in self.dropped.items() if reason not in _NO_LOSS)

    def drop(self, reason: str, flags: Flags) -> None:
        """Drop some of the rows in use. It is an error if none is left."""
        if not flags.any():
            return
        trips = np.where(self.has_count, self.count, 1)
        self.dropped[reason] = self.dropped.get(reason, 0) + round(trips[flags].sum())
        self.rows, self.starts, self.ends, self.count = (
            values.compress(~flags, axis=0)
            for values in (self.rows, self.starts, self.ends, self.count)
        )
        if flags.all():
            source = listing([file.name for file in self.records.files], 2)
            advice = _ADVICE.get(reason, "Check the columns, and name any with --column ROLE=NAME.")
            reasons = ", ".join(f"{n:,} {why}" for why, n in self.dropped.items() if n)
            raise InputError(f"{source}: no trips are left ({reasons}). {advice}")

    def drop_repeats(self) -> None:
        """Drop the rows that record an earlier trip again. This must be the first step.

        Friends who ride together give equal rows, so within a file a row counts as a repeat only
        if its trip is identified: by its id, by its bike and both times, or by a sub-second time.
        """
        trips = self.records.trips
        facts = pd.DataFrame(self.ends).assign(time=self.starts)
        if (identified := trips["identified"] & np.isfinite(self.starts)).any():
            keys = pd.util.hash_pandas_object(facts.assign(trip=trips["trip_hash"]), index=False)
            if (repeated := (identified & keys.duplicated()).to_numpy()).any():
                self.drop("duplicate", repeated & trips["row_hash"].duplicated().to_numpy())
                self.drop("repeated trip", repeated[self.rows])
        if len(self.records.files) > 1:
            self._drop_overlap(facts.join(trips[["file", "count"]]).iloc[self.rows])

    def _drop_overlap(self, facts: pd.DataFrame) -> None:
        """Drop the rows that an earlier file has too, where two exports cover the same hours."""
        roles = set.intersection(*(set(file.columns) for file in self.records.files))
        if "bike_id" in roles:
            facts = facts.join(self.records.trips["bike_hash"])
        elif "trip_id" in roles:
            return
        hour = facts["time"] // 3600
        by_file = facts.groupby([hour, "file"]).size().groupby("time")
        at_most = by_file.sum() - by_file.max()  # the rows of each hour that could be repeats
        facts = facts[hour.isin(at_most.index[at_most > 0])]
        facts = facts.assign(friend=facts.groupby(list(facts)).cumcount())
        repeats = facts.index[facts.drop(columns="file").duplicated()]
        # Without bike ids, a few rows may be equal by chance, so most rows must be equal.
        if len(repeats) > (0 if "bike_id" in roles else max(2, at_most.sum() / 2)):
            self.drop("duplicate", np.isin(self.rows, repeats))
            note(
                f"The files overlap: {len(repeats):,} rows have the start and stations of a row in "
                "an earlier file, and were dropped as duplicates."
            )

    def keep_one_system(self, places: pd.DataFrame, near: str | None) -> pd.DataFrame:
        """Drop the rows with no trips, no position or a distant one. Return the places left."""
        self.drop("no count", ~self.has_count)
        self.drop("no station", np.minimum(*self.ends.T) == NOWHERE)
        self._leave_out("no coordinates", places[places["lat"].isna()])
        places = self._in_use(places)
        group = systems.groups(places)
        home = None if near is None else systems.place_near(places, str(near).strip())
        if not group.any():
            return places
        far = systems.far_outliers(places, group)
        if home is not None:
            far &= group != group[home]
        self._leave_out("far outlier", places[far])
        system = systems.connected_by_trips(group, self.ends)
        if home is None:
            systems.check_one_system(places.assign(system=system)[~far])
        else:
            self._leave_out("other system", places[~far & (system != system[home])])
        return self._in_use(places)

    def drop_within_zones(self, zone: Indices) -> tuple[float, float]:
        """Drop the trips that stay in one zone. Return how many are round trips, and the rest."""
        staying, round_trip = np.equal(*zone[self.ends.T]), np.equal(*self.ends.T)
        totals = self.count[round_trip].sum(), self.count[staying & ~round_trip].sum()
        self.drop("same zone", staying)
        return totals

    def _leave_out(self, reason: str, places: pd.DataFrame) -> None:
        """Drop the rows that start or end at any of these places."""
        if len(places):
            self.drop(reason, np.logical_or(*np.isin(self.ends.T, places.index)))
            if not self.records.dockless:
                note(f"Stations left out ({reason}): {labels(places)}.")

    def _in_use(self, places: pd.DataFrame) -> pd.DataFrame:
        """Return the places where the remaining trips start or end, and renumber `ends`."""
        trips = sum(np.bincount(end, self.count, len(places)) for end in self.ends.T)
        self.ends = (np.cumsum(trips > 0, dtype=np.int32) - 1)[self.ends]
        return places.assign(trips=trips)[trips > 0].reset_index(drop=True)

"""Which rows are used, and why each of the others is not."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.util import hash_array

from bsslab._support.checks import Flags, Floats, Indices, InputError
from bsslab.planning.trips import geography
from bsslab.planning.trips.records import NOWHERE, Records
from bsslab.planning.trips.stations import labels, listing
from bsslab.planning.trips.times import Moments

_ALWAYS_REPORTED = ("duplicate", "no station", "no coordinates", "far outlier", "same zone")
_MENDS = {
    "no coordinates": "Give the stations' latitude and longitude with --stations FILE "
    "(stations=), as a table or a GBFS feed. If the trips have them, check that they are in "
    "degrees, and not swapped.",
    "partial day": "Give whole days, or leave out --drop-partial-days.",
    "same zone": "There are too few stations or zones: a trip must end in another zone. "
    "Give more trips, or raise --zones.",
}


class Flows(NamedTuple):
    """The rows that are demand, and the trips that are left out for staying in a zone."""

    ends: Indices  # places, by row and side
    pairs: Indices  # zones, likewise
    trips: Floats
    round_trips: float
    same_zone: float  # between two places


class Ledger:
    """The rows, and which are in use. A row is dropped once, for the first reason that applies."""

    def __init__(self, records: Records, ends: Indices) -> None:
        self.records = records
        self.ends = ends  # places, by row and side
        self.count: Floats = records.trips["count"].to_numpy()  # trips, by row
        self.kept = np.ones(len(ends), dtype=bool)
        self.dropped = dict.fromkeys(_ALWAYS_REPORTED, 0)
        if records.malformed:
            self.dropped["malformed"] = records.malformed

    def drop(self, reason: str, flags: Flags) -> None:
        if number := int((flags & self.kept).sum()):
            self.dropped[reason] = number
            self.kept &= ~flags
        if not self.kept.any():
            source = listing([file.name for file in self.records.files], 2)
            counts = ", ".join(f"{rows:,} {why}" for why, rows in self.dropped.items() if rows)
            mend = _MENDS.get(reason, "Check the columns, and name any with --column ROLE=NAME.")
            raise InputError(f"{source}: no trips are left ({counts}). {mend}")

    def drop_repeats(self, starts: Moments) -> None:
        """Drop the rows that record an earlier trip again.

        Friends ride together, so within a file that is known only where a trip is identified: by
        its id, by its bike and both times, or by a sub-second clock.
        """
        trips, timed = self.records.trips, ~np.isnat(starts)
        if (identified := timed & trips["identified"].to_numpy()).any():
            route = (self.ends[:, 0].astype(np.int64) << 32) + self.ends[:, 1]
            marks = hash_array(hash_array(starts) + route.view(np.uint64)) + trips["trip_hash"]
            if not np.diff(np.sort(marks)).all():  # far quicker than finding which rows repeat
                repeated = identified & marks.duplicated().to_numpy()
                self.drop("duplicate", repeated & trips["row_hash"].duplicated().to_numpy())
                self.drop("repeated trip", repeated)
        if len(self.records.files) > 1:
            facts = trips[["file", "count"]].assign(time=starts)
            facts[["start", "end"]] = self.ends
            self._drop_overlap(facts[self.kept & timed])

    def _drop_overlap(self, facts: pd.DataFrame) -> None:
        """Drop the rows that an earlier file has too, where two exports cover the same hours."""
        roles = set.intersection(*(set(file.columns) for file in self.records.files))
        if "bike_id" in roles:
            facts = facts.assign(bike=self.records.trips["bike_hash"])
        elif "trip_id" in roles:
            return
        hour = facts["time"].dt.floor("h")
        by_file = facts.groupby([hour, "file"]).size().groupby("time")
        at_most = by_file.sum() - by_file.max()  # the rows of each hour that could be repeats
        facts = facts[hour.isin(at_most.index[at_most > 0])]
        facts = facts.assign(friend=facts.groupby(list(facts)).cumcount())
        repeats = facts.index[facts.drop(columns="file").duplicated()]
        # Without bikes, a few rows may agree by chance. Most rows of the shared hours do not.
        if len(repeats) > (0 if "bike_id" in roles else max(2, at_most.sum() / 2)):
            self.drop("duplicate", self.records.trips.index.isin(repeats))
            self.records.notes.append(
                f"The files overlap: {len(repeats):,} rows have the start and stations of a row in "
                "an earlier file, and were dropped as duplicates."
            )

    def keep_one_system(self, places: pd.DataFrame, near: str | None) -> pd.DataFrame:
        """Drop the trips that are nowhere or elsewhere, and return the places of the rest."""
        self.drop("no station", np.minimum(self.ends[:, 0], self.ends[:, 1]) == NOWHERE)
        self._leave_out("no coordinates", places[places["lat"].isna()])
        places = self._in_use(places)
        group = geography.groups(geography.points_of(places))
        home = None if near is None else geography.place_near(places, str(near).strip())
        if not group.any():
            return places
        far = geography.far_outliers(places, group)
        if home is not None:
            far &= group != group[home]
        self._leave_out("far outlier", places[far])
        system = geography.systems(group, self.ends[self.kept])
        if home is None:
            geography.check_one_system(places[~far], system[~far], self.records.notes)
        else:
            self._leave_out("other system", places[~far & (system != system[home])])
        return self._in_use(places)

    def between_zones(self, zone: Indices) -> Flows:
        """Drop the trips that end in the zone where they began, and return the rest."""
        pairs = zone.astype(np.int16)[self.ends]
        staying = self.kept & (pairs[:, 0] == pairs[:, 1])
        round_trip = self.ends[:, 0] == self.ends[:, 1]
        self.drop("same zone", staying)
        return Flows(
            ends=self.ends.compress(self.kept, axis=0),
            pairs=pairs.compress(self.kept, axis=0),
            trips=self.count[self.kept],
            round_trips=self.count[staying & round_trip].sum(),
            same_zone=self.count[staying & ~round_trip].sum(),
        )

    def _leave_out(self, reason: str, places: pd.DataFrame) -> None:
        if not len(places):
            return
        self.drop(reason, np.logical_or(*np.isin(self.ends.T, places.index)))
        if not self.records.dockless:
            self.records.notes.append(f"Stations left out ({reason}): {listing(labels(places))}.")

    def _in_use(self, places: pd.DataFrame) -> pd.DataFrame:
        """Return the places that the trips in use start or end at, and renumber `ends` to match."""
        weights = np.where(self.kept, self.count, 0)
        trips = sum(np.bincount(np.maximum(end, 0), weights, len(places)) for end in self.ends.T)
        if not np.all(trips):
            self.ends = np.maximum(np.cumsum(trips > 0, dtype=np.int32) - 1, 0)[self.ends]
        return places.assign(trips=trips)[trips > 0].reset_index(drop=True)

"""From the times as written to calendar days, and what is odd about those days."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np

from bsslab._support.checks import Flags, InputError
from bsslab.files.trips import times
from bsslab.files.trips.records import TripFile
from bsslab.files.trips.times import DAY, Integers

_OPTIONS = "Say which with --day-first or --month-first (day_first=True or False)."


def start_times(
    files: Sequence[TripFile], day_first: bool | None, zone: ZoneInfo | None, notes: list[str]
) -> tuple[Integers, Flags]:
    """Return each trip's start in local seconds, and whether it could be read."""
    orders = _orders(files, day_first)
    pieces = [
        times.local_seconds(stamps, bool(order), zone)
        for file, order in zip(files, orders, strict=True)
        for stamps in file.stamps
    ]
    for order in sorted({order for order in orders if order is not None}):
        notes.append(f"Dates were read with the {'day' if order else 'month'} first.")
    every = [stamps for file in files for stamps in file.stamps]
    if zone is None and any((s["zoned"] & (s["offset_minutes"] == 0)).all() for s in every):
        notes.append("Times are in UTC, and so are days. For local days, give --timezone.")
    if zone is not None and not all(stamps["zoned"].any() for stamps in every):
        notes.append(f"Times that state no offset were taken to be in {zone.key} already.")
    return np.concatenate([s for s, _ in pieces]), np.concatenate([valid for _, valid in pieces])


def _orders(files: Sequence[TripFile], day_first: bool | None) -> list[bool | None]:
    """Return whether each file puts the day first. One that cannot show it follows its like."""
    proofs = []
    for file in files:
        found = [proof for proof in map(times.possible_orders, file.stamps) if proof is not None]
        proofs.append(set().union(*found) if found else None)
    orders: list[bool | None] = []
    for file, proof in zip(files, proofs, strict=True):
        if proof is None:
            orders.append(None)
        elif day_first is not None:
            if proof == {not day_first}:
                raise InputError(
                    f"{file.name} has dates that can only be {'month' if day_first else 'day'} "
                    "first. Leave out --day-first and --month-first (day_first)."
                )
            orders.append(day_first)
        else:
            alike = [
                p for f, p in zip(files, proofs, strict=True) if p and f.columns == file.columns
            ]
            known = proof or set().union(*alike)
            if len(proof) == 2:
                raise InputError(
                    f"{file.name} mixes day-first and month-first dates. Mend them, or keep one "
                    f"kind. {_OPTIONS}"
                )
            if len(known) != 1:
                raise InputError(
                    f"{file.name}, {file.example} is ambiguous: the day or the month could come "
                    f"first, and no other date settles it. {_OPTIONS}"
                )
            orders.append(next(iter(known)))
    return orders


def partial_days(seconds: Integers) -> Integers:
    """Return the days on which the records begin late or end early.

    Only a day next to one without records can be partial. It is, if the hours that it lacks
    hold over a tenth of all trips, and five or more on a usual day.
    """
    day, clock = np.divmod(seconds, DAY)
    days, counts = np.unique(day, return_counts=True)
    if not clock.any():  # dates without times
        return days[:0]
    share_by = np.append(0, np.cumsum(np.bincount(clock, minlength=DAY))) / len(clock)
    opens, closes = ~np.isin(days - 1, days), ~np.isin(days + 1, days)
    first, last = np.full(len(days), DAY), np.zeros(len(days), dtype=np.int64)
    np.minimum.at(first, position := np.searchsorted(days, day), clock)
    np.maximum.at(last, position, clock)
    if len(days) < 3:  # too few to show what a usual day is
        return days[(opens & (first > 9 * 3600)) | (closes & (last < 18 * 3600))]
    lacking = opens * share_by[first] + closes * (1 - share_by[last + 1])
    return days[(lacking > 0.1) & (lacking * np.median(counts) >= 5)]


def spans(days: Integers) -> list[str]:
    """Return runs of days as text, such as `2024-05-01 to 2024-05-09`."""
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1) if len(days) else []
    return [" to ".join(dict.fromkeys(times.day_names(run[[0, -1]]))) for run in runs]

"""From the times as written to calendar days, and what is odd about those days."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab.files.trips import times
from bsslab.files.trips.records import TripFile
from bsslab.files.trips.times import DAY, Moments

_OPTIONS = "Say which with --day-first or --month-first (day_first=True or False)."
_HOUR = 3600


def start_times(
    files: Sequence[TripFile], day_first: bool | None, zone: ZoneInfo | None, notes: list[str]
) -> Moments:
    """Return each trip's start on the local clock, or NaT where it cannot be read."""
    orders = [_day_first(file, files, day_first) for file in files]
    for order in sorted({order for order in orders if order is not None}):
        notes.append(f"Dates were read with the {'day' if order else 'month'} first.")
    offsets = [stamps["offset"] for file in files for stamps in file.stamps]
    if zone is None and any((offset == 0).all() for offset in offsets):
        notes.append("Times are in UTC, and so are days. For local days, give --timezone.")
    if zone is not None and any(np.isnan(offset).all() for offset in offsets):
        notes.append(f"Times that state no offset were taken to be in {zone.key} already.")
    pieces = [
        times.local_times(stamps, bool(order), zone)
        for file, order in zip(files, orders, strict=True)
        for stamps in file.stamps
    ]
    return np.concatenate(pieces)


def _day_first(file: TripFile, files: Sequence[TripFile], asked: bool | None) -> bool | None:
    """Return whether a file puts the day first, or None if that makes no difference.

    A file whose own dates cannot show it follows the files that have the same columns.
    """
    if not file.example:
        return None
    if asked is not None and file.proved_orders == {not asked}:
        raise InputError(
            f"{file.name} has dates that can only be {'month' if asked else 'day'} first. "
            "Leave out --day-first and --month-first (day_first)."
        )
    if asked is not None:
        return asked
    if len(file.proved_orders) == 2:
        raise InputError(
            f"{file.name} mixes day-first and month-first dates. Mend them, or keep one kind. "
            f"{_OPTIONS}"
        )
    alike = (other.proved_orders for other in files if other.columns == file.columns)
    orders = file.proved_orders or set().union(*alike)
    if len(orders) != 1:
        raise InputError(
            f"{file.name}, {file.example} is ambiguous: the day or the month could come first, "
            f"and no other date settles it. {_OPTIONS}"
        )
    return True in orders


def partial_days(starts: Moments) -> Moments:
    """Return the days on which the records begin late or end early.

    Only a day next to one without records can be partial. It is, if the hours that it lacks
    hold over a tenth of all trips, and five or more on a usual day.
    """
    day, clock = np.divmod(starts.astype("M8[s]").astype(np.int64), 24 * _HOUR)
    by_day = pd.Series(clock).groupby(day).agg(["min", "max", "size"])
    days, (first, last, counts) = by_day.index.to_numpy("M8[D]"), by_day.to_numpy().T
    if not clock.any():  # dates without times
        return days[:0]
    opens, closes = ~np.isin(days - DAY, days), ~np.isin(days + DAY, days)
    if len(days) < 3:  # too few to show what a usual day is
        return days[(opens & (first > 9 * _HOUR)) | (closes & (last < 18 * _HOUR))]
    share_before = np.append(0, np.bincount(clock, minlength=24 * _HOUR).cumsum()) / len(clock)
    lacking = opens * share_before[first] + closes * (1 - share_before[last + 1])
    return days[(lacking > 0.1) & (lacking * np.median(counts) >= 5)]


def names(days: Moments) -> tuple[str, ...]:
    return tuple(map(str, days))


def spans(days: Moments) -> list[str]:
    """Return runs of days as text, such as `2024-05-01 to 2024-05-09`."""
    runs = np.split(days, np.flatnonzero(np.diff(days) > DAY) + 1) if len(days) else []
    return [" to ".join(dict.fromkeys(names(run[[0, -1]]))) for run in runs]

"""From the times as written to calendar days, and what is odd about those days."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from bsslab._support.checks import Flags, Floats, InputError
from bsslab.planning.trips import times
from bsslab.planning.trips.ledger import Ledger
from bsslab.planning.trips.records import TripFile
from bsslab.planning.trips.stations import listing
from bsslab.planning.trips.times import DAY, Moments

_OPTIONS = "Say which with --day-first or --month-first (day_first=True or False)."
_HOUR = 3600
_HANDFUL = 0.15  # of a usual day's trips


def start_times(
    files: Sequence[TripFile], day_first: bool | None, zone: ZoneInfo | None, notes: list[str]
) -> Moments:
    """Return each trip's start on the local clock, or NaT where it cannot be read."""
    orders = [_day_first(file, files, day_first) for file in files]
    for order in sorted({order for order in orders if order is not None}):
        notes.append(f"Dates were read with the {'day' if order else 'month'} first.")
    offsets = [stamps["offset"] for file in files for stamps in file.stamps]
    if zone is None and any((offset == 0).all() for offset in offsets):
        notes.append(
            "Times are in UTC, and so are days and hours. For local ones, give --timezone."
        )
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


@dataclass(frozen=True)
class Calendar:
    """The days that are scenarios, and the names of those that lack all or part of their trips."""

    used: Moments = field(default_factory=lambda: np.array([], "M8[D]"))
    empty: tuple[str, ...] = ()
    partial: tuple[str, ...] = ()

    @classmethod
    def of(cls, starts: Moments, ledger: Ledger, drop_partial: bool) -> "Calendar":
        """Find the days, and drop the rows that are on none."""
        ledger.drop("no time", np.isnat(starts))
        trips = np.fmax(ledger.count[ledger.kept], 0)
        days, is_partial = _partial_days(starts[ledger.kept], trips)
        partial, empty = days[is_partial], np.setdiff1d(np.arange(days[0], days[-1]), days)
        notes = ledger.records.notes
        if len(empty):
            notes.append(f"Days with no trips, which are not scenarios: {listing(_spans(empty))}.")
        if len(partial):
            fate = "left out" if drop_partial else "kept (--drop-partial-days leaves them out)"
            notes.append(f"Partial days, {fate}: {listing(names(partial))}.")
        if drop_partial:
            ledger.drop("partial day", np.isin(starts.astype("M8[D]"), partial))
        return cls(days[~is_partial] if drop_partial else days, names(empty), names(partial))


def _partial_days(starts: Moments, trips: Floats) -> tuple[Moments, Flags]:
    """Return the days that have records, and which of them are strays, begin late or end early.

    Only a day next to one without records can begin late or end early. It does, if the hours that
    it lacks hold over a tenth of all trips, and five or more on a usual day.
    """
    day, clock = np.divmod(starts.astype("M8[s]").astype(np.int64), 24 * _HOUR)
    position, days = pd.factorize(day, sort=True)
    days, counts = days.astype("M8[D]"), pd.Series(np.bincount(position, trips))
    first, last = np.full(len(days), 24 * _HOUR), np.zeros(len(days), dtype=np.int64)
    np.minimum.at(first, position, clock)
    np.maximum.at(last, position, clock)
    stray = _strays(days, counts)
    if not clock.any() or not trips.any():  # dates without times
        return days, stray
    opens, closes = ~np.isin(days - DAY, days[~stray]), ~np.isin(days + DAY, days[~stray])
    if (~stray).sum() < 3:  # too few to show what a usual day is
        cut_short = (opens & (first > 9 * _HOUR)) | (closes & (last < 18 * _HOUR))
    else:
        share_before = np.append(0, np.bincount(clock, trips, 24 * _HOUR).cumsum()) / trips.sum()
        lacking = opens * share_before[first] + closes * (1 - share_before[last + 1])
        cut_short = (lacking > 0.1) & (lacking * counts[~stray].median() >= 5)
    return days, stray | cut_short


def _strays(days: Moments, counts: pd.Series) -> Flags:
    """Return the days with a handful of trips that lead into or out of a gap in the records.

    A day is compared with the weeks around it, so that a quiet season is no stray; one in a run
    of under a week, with the day of the median trip. A quiet day between usual ones is weather.
    """
    run = np.cumsum(~np.isin(days - DAY, days))
    ranked = np.sort(counts)
    typical = ranked[np.searchsorted(ranked.cumsum(), ranked.sum() / 2)]
    nearby = counts.rolling(15, center=True, min_periods=1).quantile(0.75)
    usual = np.where(np.bincount(run)[run] < 7, typical, nearby)
    thin = (counts < _HANDFUL * usual) & (usual >= 10)
    return (thin.groupby(run).cummin() | thin[::-1].groupby(run[::-1]).cummin()).to_numpy()


def names(days: Moments) -> tuple[str, ...]:
    return tuple(map(str, days))


def _spans(days: Moments) -> list[str]:
    """Return runs of days as text, such as `2024-05-01 to 2024-05-09`."""
    runs = np.split(days, np.flatnonzero(np.diff(days) > DAY) + 1)
    return [" to ".join(dict.fromkeys(names(run[[0, -1]]))) for run in runs]

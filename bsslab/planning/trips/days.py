"""Choosing the day and month order of dates, and finding the days that the records cover.

A day is an integer: the number of days since 1 January 1970.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.summary import listing
from bsslab._support.types import Flags, Floats, Indices, Texts
from bsslab.planning.trips.guesses import UnclearInputError
from bsslab.planning.trips.ledger import Ledger
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.records import Records, TripFile
from bsslab.planning.trips.times import DAY, HOUR

_OPTIONS = "Say which with --day-first or --month-first (day_first=True or False)."
_FEW = 0.15  # of a usual day's trips


def start_times(records: Records, day_first: bool | None) -> Floats:
    """Return each trip's start on the local clock, or NaN where it cannot be read."""
    orders = np.array([_day_first(file, records.files, day_first) for file in records.files])
    trips = records.trips
    return np.where(orders[trips["file"]], trips["day_first"], trips["month_first"])


def _day_first(file: TripFile, files: Sequence[TripFile], asked: bool | None) -> bool:
    """Return whether a file puts the day before the month.

    If the file's own dates do not show the order, the files with the same columns decide.
    """
    if not file.example:
        return False  # both readings are the same
    if asked is None:
        if len(file.proved_orders) == 2:
            raise InputError(
                f"{file.name} mixes day-first and month-first dates. Correct them, or keep one "
                f"kind. {_OPTIONS}"
            )
        alike = (other.proved_orders for other in files if other.columns == file.columns)
        if len(orders := file.proved_orders or set().union(*alike)) != 1:
            raise UnclearInputError(
                f"{file.name}, {file.example} is ambiguous: the day or the month could come "
                f"first, and no other date shows which. {_OPTIONS}",
                {"day_first": True},
            )
        asked = True in orders
    elif file.proved_orders == {not asked}:
        raise InputError(
            f"{file.name} has dates that can only be {'month' if asked else 'day'} first. "
            "Leave out --day-first and --month-first (day_first)."
        )
    note(f"Dates were read with the {'day' if asked else 'month'} first.")
    return asked


class Calendar(NamedTuple):
    """The days that are scenarios, and the names of the days that lack all or some trips."""

    used: Indices = np.arange(0)
    empty: Texts = ()
    partial: Texts = ()


def find_days(ledger: Ledger, drop_partial: bool | None) -> Calendar:
    """Find the days, and drop the rows that are on none of them. By default, strays are dropped."""
    ledger.drop("no time", np.isnan(ledger.starts))
    day, clock = np.divmod(ledger.starts.astype(np.int64), DAY)
    trips = np.where(ledger.has_count, ledger.count, 0)
    days, stray, partial = _partial_days(day, clock, trips)
    empty = np.setdiff1d(np.arange(days[0], days[-1]), days)
    note("Days with no trips, which are not scenarios", among=_spans(empty))
    unused = stray if drop_partial is None else partial & drop_partial
    kept = _spans(days[partial & ~unused])
    note("Partial days, kept (--drop-partial-days leaves them out)", among=kept)
    on_unused = np.isin(day, days[unused])
    note(
        f"Partial days, left out with their {trips[on_unused].sum():,.0f} trips "
        "(--keep-partial-days keeps them)",
        among=_spans(days[unused]),
    )
    ledger.drop("partial day", on_unused)
    return Calendar(days[~unused], names(empty), names(days[partial]))


def _spans(days: Indices) -> str:
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    return listing([" to ".join(names(np.unique(run[[0, -1]]))) for run in runs if len(run)])


def _partial_days(day: Indices, clock: Indices, trips: Floats) -> tuple[Indices, Flags, Flags]:
    """Return the days that have records, the strays, and the strays and days that are cut short.

    Only a day next to a day without records can begin late or end early. Its missing hours must
    hold over a tenth of all trips, and five trips or more on a usual day.
    """
    by_day = pd.DataFrame({"clock": clock, "trips": trips}).groupby(day)
    counts, first, last = by_day["trips"].sum(), by_day["clock"].min(), by_day["clock"].max()
    days = counts.index.to_numpy()
    stray = _strays(days, counts)
    if not clock.any() or not trips.any():  # dates without times
        return days, stray, stray
    opens, closes = ~np.isin(days - 1, days[~stray]), ~np.isin(days + 1, days[~stray])
    if (~stray).sum() < 3:  # too few to show what a usual day is
        cut_short = (opens & (first > 9 * HOUR)) | (closes & (last < 18 * HOUR))
    else:
        share_before = np.append(0, np.bincount(clock, trips, DAY).cumsum()) / trips.sum()
        missing = opens * share_before[first] + closes * (1 - share_before[last + 1])
        cut_short = (missing > 0.1) & (missing * counts[~stray].median() >= 5)
    return days, stray, stray | cut_short


def _strays(days: Indices, counts: pd.Series) -> Flags:
    """Return the days with very few trips at the start or end of a run of consecutive days.

    A day is compared with the two weeks around it, so that a quiet season is kept. In a run of
    under a week, it is compared with the day of the median trip. A quiet day between usual days is
    not a stray, since bad weather explains it.
    """
    run = np.cumsum(~np.isin(days - 1, days))
    ranked = np.sort(counts)
    typical = ranked[np.searchsorted(ranked.cumsum(), ranked.sum() / 2)]
    nearby = counts.groupby(run).rolling(15, center=True, min_periods=1).quantile(0.9)
    usual = np.where(np.bincount(run)[run] < 7, typical, nearby)
    stray = np.zeros(len(days), bool)
    for step in 1, -1:  # from each end of a run, up to the last day before trips rise steeply
        busiest_so_far = counts[::step].groupby(run[::step]).cummax().sort_index()
        quiet = (busiest_so_far < _FEW * usual) & (usual >= 10)
        stray |= quiet[::-step].groupby(run[::-step]).cummax().sort_index().to_numpy()
    return stray & (counts > 0).to_numpy()  # a count of 0 shows that the records cover its day


def names(days: Indices) -> Texts:
    return tuple(map(str, days.astype("M8[D]")))

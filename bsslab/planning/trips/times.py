"""Dates and times, in the many forms that operators write them.

Cells that differ only in their digits have one layout, which is matched once. Their few different
dates go to `strptime`. `pandas.to_datetime` takes ten times as long on all but ISO 8601, and cannot
say whether a date proves that the day comes first.
"""

import re
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bsslab._support.checks import Flags, Floats, Indices, InputError
from bsslab.files.delimited import Column, decoded
from bsslab.files.table import plain, suggestion

Moments = NDArray[np.datetime64]
Stamps = NDArray[np.void]

# A time as written, under both readings of 10/01/2016, and its minutes east of UTC, which are NaN
# where it states none. A clock without a date falls on `EPOCH`.
STAMP = np.dtype([("month_first", "M8[us]"), ("day_first", "M8[us]"), ("offset", "f4")])
DAY = np.timedelta64(1, "D")
EPOCH, NO_TIME = np.datetime64("1970-01-01"), np.datetime64("NaT", "us")

_SERIAL_OF_EPOCH = 25_569
_LONGEST = 64  # bytes

# These patterns see each digit as 0, and each byte of UTF-8 as one letter.
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h]|(?<=0{10})|(?<=T00))(?P<minute>00)"
    r"(?:[:.]?(?P<second>00)(?:[.,:](?P<fraction>0{1,6})0*)?)?"
    r"[\s\x80-\xff]*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*\(?(?:(?P<utc>z|utc|gmt)|[a-z]{2,3}t)?\)?"  # any other name, such as CET, is local time
    r"\s*(?:(?P<sign>[+-])(?P<zone_hour>00):?(?P<zone_minute>00)?)?"
)
_LAYOUT = re.compile(
    rf"(?:(?P<date>0{{8}}|[^:]{{5,}}?0(?!0))[T ,_:]*)?(?:{_CLOCK})?", re.IGNORECASE
)
_NUMBER = re.compile(r"(?!0{8}$|0{14}$)0{5,}([.,]0*)?")
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz", "apr avr abr", "may mai maj mag", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez des dic",
)  # fmt: skip
_YEAR_FIRST_OR_NAMED = ("%Y %m %d", "%Y%m%d", "%d month%m %Y", "%d month%m %y", "month%m %d %Y")


def read_stamps(cells: Column) -> Stamps:
    """Return the time that each cell holds, or NaT."""
    if cells.dtype == object:
        cells = np.array([cell.strip().encode(errors="replace") for cell in cells], f"S{_LONGEST}")
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(-1, cells.itemsize)
    digits = letters - np.uint8(ord("0"))
    layouts = (letters - digits * (digits < 10)).view(cells.dtype).ravel()
    stamps = _stamps(np.full(len(cells), NO_TIME))
    for first, rows in _alike(layouts):
        layout = layouts[first].decode("latin-1").rstrip()
        if _NUMBER.fullmatch(layout):
            stamps[rows] = _read_number(_numbers(cells[rows]))
        elif layout and (match := _LAYOUT.fullmatch(layout)):
            stamps[rows] = _read_layout(cells[rows], digits[rows], match)
    return stamps


def _alike(values: Column) -> list[tuple[int, Indices | slice]]:
    """Return the first position of each different value, and all its positions."""
    if len(values) and (values == values[0]).all():
        return [(0, slice(None))]
    codes = pd.Series(pd.factorize(values.astype(object))[0])
    return [(rows[0], rows) for rows in codes.groupby(codes).indices.values()]


def _read_layout(cells: Column, digits: NDArray[np.uint8], match: re.Match[str]) -> Stamps:
    def number(name: str) -> Indices:
        places = [place for place in range(*match.span(name)) if match.string[place] == "0"]
        return digits[:, places] @ 10 ** np.arange(len(places))[::-1]

    days = np.full((len(cells), 2), EPOCH)
    if match["date"]:
        _, examples, which = np.unique(number("date"), return_index=True, return_inverse=True)
        dates = [cell[: match.end("date")].decode(errors="replace") for cell in cells[examples]]
        days = np.array([_date(date) for date in dates], "M8[D]").take(which, axis=0)
    hour, minute, second = number("hour"), number("minute"), number("second")
    days[(hour > 23) | (minute > 59) | (second > 60)] = NO_TIME
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    clock = (hour * 3600 + minute * 60 + np.minimum(second, 59)) * 1_000_000
    clock += number("fraction") * 10 ** (6 - len(match["fraction"] or ""))
    east = (number("zone_hour") * 60 + number("zone_minute")) * (-1 if match["sign"] == "-" else 1)
    month_first, day_first = days.T + clock.astype("m8[us]")
    stamps = _stamps(month_first, east if match["sign"] or match["utc"] else np.nan)
    stamps["day_first"] = day_first
    return stamps


def is_time(stamps: Stamps) -> Flags:
    return ~(np.isnat(stamps["month_first"]) & np.isnat(stamps["day_first"]))


def either_reading(stamps: Stamps) -> Moments:
    return np.fmin(stamps["month_first"], stamps["day_first"])


def is_dated(moments: Moments) -> Flags:
    return (moments >= np.datetime64("1971")) & (moments < np.datetime64("2100"))


def finer_than(unit: str, moments: Moments) -> Flags:
    """Return which moments are not a whole day (`D`), hour (`h`) or second (`s`)."""
    return moments > moments.astype(f"M8[{unit}]")


def _stamps(moments: Moments, offset: ArrayLike = np.nan) -> Stamps:
    stamps = np.empty(len(moments), STAMP)
    stamps["month_first"], stamps["day_first"], stamps["offset"] = moments, moments, offset
    return stamps


def _read_number(numbers: Floats) -> Stamps:
    """Read a spreadsheet's days since 1900, or seconds since 1970 in UTC, or their fractions."""
    scales = 1, 1e3, 1e6, 1e9
    fits = [(numbers >= 1e9 * scale) & (numbers < 4e9 * scale) for scale in scales]
    seconds = np.select(fits, [numbers / scale for scale in scales], np.nan)
    serial = (numbers > 30_000) & (numbers < 70_000)
    seconds[serial] = np.rint((numbers[serial] - _SERIAL_OF_EPOCH) * 86_400)
    return _stamps(np.rint(seconds * 1e6).astype("M8[us]"), np.where(serial, np.nan, 0))


def _numbers(cells: Column) -> Floats:
    texts = [text.replace(",", ".") for text in decoded(cells)]
    return pd.to_numeric(texts, errors="coerce").astype(float)


@lru_cache(maxsize=10_000)
def _date(text: str) -> tuple[np.datetime64, np.datetime64]:
    """Return a date with the month first, and with the day first."""
    words = [_month(word) or word for word in re.findall(r"\d+|[^\W\d_]{3,}", plain(text))]
    if len(words) == 4 and not words[0].isdigit():  # a weekday
        words = words[1:]

    def read(*forms: str) -> np.datetime64:
        for form in forms if len(words) == 3 or len(text) == 8 else ():
            with suppress(ValueError):
                return np.datetime64(datetime.strptime(" ".join(words), form), "D")
        return NO_TIME

    month_first = read(*_YEAR_FIRST_OR_NAMED, "%m %d %Y", "%m %d %y")
    return month_first, read(*_YEAR_FIRST_OR_NAMED, "%d %m %Y", "%d %m %y")


def _month(word: str) -> str:
    known = (word.startswith(tuple(starts.split())) for starts in _MONTHS)
    return next((f"month{number}" for number, hit in enumerate(known, start=1) if hit), "")


def with_clock(dates: Stamps, cells: Column) -> Stamps:
    """Join a column of dates to a column of times of day. A date alone still gives the day."""
    clocks = read_stamps(cells)
    if not is_time(clocks).any():  # whole hours, or a spreadsheet's fractions of a day
        numbers = _numbers(cells)
        hours = np.where(numbers < 1, numbers * 24, numbers)
        clocks = _stamps(
            np.where((hours >= 0) & (hours < 24), hours * 3600, np.nan).round().astype("M8[s]")
        )
    timed = is_time(clocks)
    moments = either_reading(clocks[timed])
    clock = moments - moments.astype("M8[D]")
    for order in "month_first", "day_first":
        dates[order][timed] = dates[order][timed].astype("M8[D]") + clock
    dates["offset"][timed] = clocks["offset"][timed]
    return dates


def local_times(stamps: Stamps, day_first: bool, zone: ZoneInfo | None) -> Moments:
    """Return each time on the local clock, or NaT."""
    moments = stamps["day_first" if day_first else "month_first"]
    moments = np.where(is_dated(moments), moments, NO_TIME)
    if zone is not None:
        zoned = ~np.isnan(stamps["offset"])
        utc = pd.DatetimeIndex(moments[zoned] - stamps["offset"][zoned].astype("m8[m]"), tz="UTC")
        moments[zoned] = utc.tz_convert(zone).tz_localize(None).to_numpy()
    return moments


def time_zone(name: str | None) -> ZoneInfo | None:
    if name is None:
        return None
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        hint = suggestion(str(name), available_timezones()) or " Give one such as Europe/London."
        raise InputError(f"Unknown time zone {name!r}.{hint}") from None

"""Dates and times, in the many forms that operators write them."""

import re
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bsslab._support.checks import Flags, Floats, InputError
from bsslab.files.delimited import Column, decoded
from bsslab.files.table import plain, suggestion

Moments = NDArray[np.datetime64]
Stamps = NDArray[np.void]

# A time as written, under both readings of 10/01/2016, and its minutes east of UTC, which are NaN
# where it states none. A clock without a date falls on `EPOCH`.
STAMP = np.dtype([("month_first", "M8[us]"), ("day_first", "M8[us]"), ("offset", "f4")])
DAY = np.timedelta64(1, "D")
EPOCH, NO_TIME = np.datetime64("1970-01-01"), np.datetime64("NaT", "us")

_ISO = re.compile(r"(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?)(Z|[+-][:\d]+)?")
_DATE_AND_CLOCK = re.compile(r"(?:([^:]{5,}?\d)(?:[T ,_:]+(?=\d\d?[:.h]\d)|$))?(.*)", re.DOTALL)
_SERIAL_OF_EPOCH = 25_569
_COMPACT = re.compile(r"^(\d{8})T?(\d\d)(\d\d)(\d\d)")
_CLOCK = re.compile(
    r"(?P<hour>2[0-3]|[01]?\d)[:.h](?P<minute>[0-5]\d)"
    r"(?:[:.](?P<second>[0-6]\d)(?:[.,:](?P<fraction>\d+))?)?\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*\(?(?:(?P<utc>z|utc|gmt)|[a-z]{2,3}t)?\)?"  # any other name, such as CET, is local time
    r"\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz", "apr avr abr", "may mai maj mag", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez des dic",
)  # fmt: skip
_YEAR_FIRST_OR_NAMED = ("%Y %m %d", "%Y%m%d", "%d month%m %Y", "%d month%m %y", "month%m %d %Y")


def read_stamps(cells: Column) -> Stamps:
    """Return the time that each cell holds, or NaT."""
    ways = [_read_iso, _read_number, _read_spaced, _read_written]
    ways.sort(key=lambda read: not is_time(read(cells[:1])).any())  # what suits the first, first
    stamps = ways[0](cells)
    for read in ways[1:]:
        if (unread := ~is_time(stamps)).any():
            stamps[unread] = read(cells[unread])
    return stamps


def is_time(stamps: Stamps) -> Flags:
    return ~(np.isnat(stamps["month_first"]) & np.isnat(stamps["day_first"]))


def either_reading(stamps: Stamps) -> Moments:
    return np.fmin(stamps["month_first"], stamps["day_first"])


def is_dated(moments: Moments) -> Flags:
    return (moments >= np.datetime64("1971")) & (moments < np.datetime64("2100"))


def has_clock(moments: Moments) -> Flags:
    return moments > moments.astype("M8[D]")


def has_fraction(moments: Moments) -> Flags:
    return moments > moments.astype("M8[s]")


def _stamps(moments: Moments, offset: float | Floats = np.nan) -> Stamps:
    stamps = np.empty(len(moments), STAMP)
    stamps["month_first"], stamps["day_first"], stamps["offset"] = moments, moments, offset
    return stamps


def _read_iso(cells: Column) -> Stamps:
    """Read the cells that differ from the first only in digits, if that one is ISO 8601.

    numpy does so without making strings, but would accept `2024` or `now`, and apply offsets.
    """
    moments = np.full(len(cells), NO_TIME)
    if (first := _ISO.fullmatch("".join(decoded(cells[:1])))) is None:
        return _stamps(moments)
    cells = (
        np.array([cell.encode(errors="replace") for cell in cells], "S48")
        if cells.dtype == object
        else cells
    )
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    digits = letters - np.uint8(ord("0"))
    layouts = (letters - digits * (digits < 10)).view(cells.dtype).ravel()
    alike = (layouts == layouts[0]) & np.strings.endswith(cells, (first[2] or "").encode())
    with suppress(ValueError):  # such as 30 February
        moments[alike] = cells[alike].astype(f"S{len(first[1])}").astype("M8[us]")
    return _stamps(moments, _clock(f"0:00{first[2] or ''}")[1])


def _read_number(cells: Column) -> Stamps:
    """Read a spreadsheet's days since 1900, or seconds since 1970 in UTC, or their fractions."""
    numbers = _numbers(cells)
    scales = 1, 1e3, 1e6, 1e9
    fits = [(numbers >= 1e9 * scale) & (numbers < 4e9 * scale) for scale in scales]
    seconds = np.select(fits, [numbers / scale for scale in scales], np.nan)
    serial = (numbers > 30_000) & (numbers < 70_000)
    seconds[serial] = np.rint((numbers[serial] - _SERIAL_OF_EPOCH) * 86_400)
    return _stamps(np.rint(seconds * 1e6).astype("M8[us]"), np.where(serial, np.nan, 0))


def _numbers(cells: Column) -> Floats:
    texts = [text.replace(",", ".") for text in decoded(cells)]
    return pd.to_numeric(texts, errors="coerce").astype(float)


def _read_spaced(cells: Column) -> Stamps:
    """Read a date, a space and a clock. That is the usual form, and needs no pattern."""
    return _joined([text.partition(" ")[::2] for text in decoded(cells)])


def _read_written(cells: Column) -> Stamps:
    texts = (_COMPACT.sub(r"\1 \2:\3:\4", text.strip()) for text in decoded(cells))
    return _joined([_DATE_AND_CLOCK.findall(text)[0] for text in texts])


def _joined(parts: list[tuple[str, str]]) -> Stamps:
    """Add clocks to dates. Few of either differ, so each is read once."""
    dates, clocks = np.array(parts, dtype=object).reshape(-1, 2).T
    (date, dates_seen), (clock, clocks_seen) = pd.factorize(dates), pd.factorize(clocks)
    days = np.array([_date(text) for text in dates_seen], dtype="M8[D]").reshape(-1, 2)[date]
    seconds, offsets = np.reshape([_clock(text) for text in clocks_seen], (-1, 2))[clock].T
    seconds[(dates == "") & (clocks == "")] = np.nan
    since_midnight = np.rint(seconds * 1e6).astype("m8[us]")
    stamps = _stamps(days[:, 0] + since_midnight, offsets)
    stamps["day_first"] = days[:, 1] + since_midnight
    return stamps


@lru_cache(maxsize=10_000)
def _date(text: str) -> tuple[np.datetime64, np.datetime64]:
    """Return a date with the month first, and with the day first."""
    if not text or ":" in text:
        return (NO_TIME, NO_TIME) if text else (EPOCH, EPOCH)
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


@lru_cache(maxsize=100_000)
def _clock(text: str) -> tuple[float, float]:
    """Return the seconds since midnight, and the minutes east of UTC."""
    if (match := _CLOCK.fullmatch(text or "0:00")) is None:
        return np.nan, np.nan
    part = match.groupdict("0")
    hour, second = int(part["hour"]), min(int(part["second"]), 59)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    seconds = hour * 3600 + int(part["minute"]) * 60 + second + float(f".{part['fraction'][:6]}")
    east = int(part["zone_hour"]) * 60 + int(part["zone_minute"])
    return seconds, {"+": east, "-": -east}.get(part["sign"], 0 if match["utc"] else np.nan)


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

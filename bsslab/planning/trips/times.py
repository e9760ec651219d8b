"""Dates and times, in the many forms that operators write them.

A time is a float: the seconds since the start of 1970, or NaN. A time of day without a date falls
on 1 January 1970.

Cells that differ only in their digits share a layout, such as `00/00/0000 00:00`, which is matched
once. `pandas.to_datetime` is not used: it needs one format for a column, is slow on all formats but
ISO 8601, and cannot say whether a date proves that the day comes first.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError, suggestion
from bsslab._support.types import Flags, Floats, Indices
from bsslab.files.table import Cells, plain

HOUR, DAY = 3600, 86_400  # seconds

_SERIAL_OF_1970 = 25_569  # in a spreadsheet, which counts days from 1900
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)

# These patterns match layouts, in which every digit is 0.
_LAYOUT = re.compile(
    r"""\s*(?:(?P<date>0{8}|[^:]{5,60}?0(?!0))[T ,_:]*)?
    (?: (?P<hour>00?) (?:[:.h]|(?<=0{10})|(?<=T00)) (?P<minute>00)
        (?:[:.]?(?P<second>00) (?:[.,:](?P<fraction>0{1,6})0*)?)?
        [\s\x80-\uffff]* (?:(?P<half>[ap])\.?\s?m\.?)?
        \s*\(?(?:(?P<utc>z|utc|gmt)|[a-z]{2,3}t)?\)?  # any other name, such as CET, is local time
        \s*(?:(?P<sign>[+-])(?P<zone_hour>00):?(?P<zone_minute>00)?)?
    )?""",
    re.IGNORECASE | re.VERBOSE,
)
_NUMBER = re.compile(r"(?!0{8}$|0{14}$)0{5,}([.,]0*)?")
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai|maj|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|des|dic",
)  # fmt: skip
_YEAR_FIRST_OR_NAMED = ("%Y %m %d", "%Y%m%d", "%d month%m %Y", "%d month%m %y", "month%m %d %Y")


class Stamps(NamedTuple):
    """Times as they are written, under both readings of a date such as 10/01/2016."""

    month_first: Floats
    day_first: Floats
    offset: Floats  # seconds ahead of UTC; NaN where the cell does not say

    @property
    def either(self) -> Floats:
        """One valid reading of each time, for questions that do not depend on the date."""
        return np.fmin(self.month_first, self.day_first)


def read_stamps(cells: Cells) -> Stamps:
    """Return the time that each cell holds."""
    stamps = np.full((3, len(cells)), np.nan)
    layouts = "\0".join(cells.tolist()).translate(_DIGITS_TO_ZERO).split("\0")[: len(cells)]
    for layout, rows in pd.RangeIndex(len(cells)).groupby(np.array(layouts, object)).items():
        if _NUMBER.fullmatch(layout.strip()):
            stamps[:, rows] = _read_numbers(_numbers(cells[rows]))
        elif layout.strip() and (match := _LAYOUT.fullmatch(layout.rstrip())):
            stamps[:, rows] = _read_layout(cells[rows], match)
    return Stamps(*stamps.round(6))


def _read_layout(cells: Cells, match: re.Match[str]) -> Stamps:
    """Read cells that share a layout, so that each field is at the same place in all of them."""
    characters = cells.astype(f"U{match.end()}").view(np.int32).reshape(len(cells), -1)

    def number(field: str) -> Indices:
        places = [place for place in range(*match.span(field)) if match.string[place] == "0"]
        return (characters[:, places] - ord("0")) @ 10 ** np.arange(len(places))[::-1]

    _, examples, which = np.unique(number("date"), return_index=True, return_inverse=True)
    dates = [
        _date(cell[: match.end("date")]) if match["date"] else (0, 0) for cell in cells[examples]
    ]
    hour, minute, second = map(number, ("hour", "minute", "second"))
    valid = (hour < 24) & (minute < 60) & (second <= 60)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    fraction = number("fraction") / 10 ** len(match["fraction"] or "")
    clock = np.where(valid, hour * HOUR + minute * 60 + np.minimum(second, 59) + fraction, np.nan)
    sign = {"+": 1, "-": -1}.get(match["sign"], 0 if match["utc"] else np.nan)
    month_first, day_first = np.array(dates)[which].T + clock
    return Stamps(
        month_first, day_first, sign * (number("zone_hour") * HOUR + number("zone_minute") * 60)
    )


def _read_numbers(numbers: Floats) -> Stamps:
    """Read a spreadsheet's days since 1900, or Unix times in seconds, ms, µs or ns."""
    seconds = np.full(len(numbers), np.nan)
    for scale in 1, 1e3, 1e6, 1e9:
        np.copyto(
            seconds, numbers / scale, where=(numbers >= 1e9 * scale) & (numbers < 4e9 * scale)
        )
    serial = (numbers > 30_000) & (numbers < 70_000)
    seconds[serial] = np.rint((numbers[serial] - _SERIAL_OF_1970) * DAY)
    return Stamps(seconds, seconds, np.where(serial, np.nan, 0))


def _numbers(cells: Cells) -> Floats:
    return pd.to_numeric([cell.replace(",", ".") for cell in cells], errors="coerce").astype(float)


@lru_cache(maxsize=10_000)
def _date(text: str) -> tuple[float, float]:
    """Return the start of a date, read with the month first and with the day first."""
    words = [_month(word) for word in re.findall(r"\d+|[^\W\d_]{3,}", plain(text))]
    if len(words) == 4 and not words[0].isdigit():  # a weekday
        words = words[1:]

    def read(*forms: str) -> float:
        if len(words) == 3 or len(text.strip()) == 8:
            for form in _YEAR_FIRST_OR_NAMED + forms:
                with suppress(ValueError):
                    return datetime.strptime(" ".join(words), form).replace(tzinfo=UTC).timestamp()
        return np.nan

    return read("%m %d %Y", "%m %d %y"), read("%d %m %Y", "%d %m %y")


def _month(word: str) -> str:
    """Return `month5` for May in any known language, and any other word unchanged."""
    return next((f"month{n}" for n, names in enumerate(_MONTHS, 1) if re.match(names, word)), word)


def is_dated(times: Floats) -> Flags:
    """Return which times are from 1971 to 2099. Operators write other years for "unknown"."""
    return (times >= 365 * DAY) & (times < 47_482 * DAY)


def with_clock(dates: Stamps, cells: Cells) -> Stamps:
    """Join dates to a column of times of day. A row with no time of day keeps its date."""
    clocks = read_stamps(cells)
    clock = clocks.either % DAY
    if np.isnan(clock).all():  # whole hours, or a spreadsheet's fractions of a day
        numbers = _numbers(cells)
        clock = np.rint(numbers * np.where(numbers < 1, DAY, HOUR))
        clock[(numbers < 0) | (numbers >= 24)] = np.nan
    joined = *(np.floor(np.divide(dates[:2], DAY)) * DAY + clock), clocks.offset
    return Stamps(*np.where(np.isnan(clock), dates, joined))


def local_times(written: Floats, offset: Floats, zone: ZoneInfo | None) -> Floats:
    """Return times on the local clock. A time with no offset is local already."""
    times = np.where(is_dated(written), written, np.nan)
    if zone is not None:
        zoned = np.isfinite(times + offset)
        utc = pd.DatetimeIndex((times - offset)[zoned].astype("M8[s]"))
        ahead = utc.tz_localize(UTC).tz_convert(zone).tz_localize(None) - utc
        times[zoned] += ahead.total_seconds() - offset[zoned]
    return times


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        hint = suggestion(str(name), available_timezones()) or " Give one such as Europe/London."
        raise InputError(f"Unknown time zone {name!r}.{hint}") from None

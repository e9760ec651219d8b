"""Dates and times, read a whole column at once.

Texts that differ only in their digits have the same layout. Each layout is matched once, and
its fields are then cut out of all its texts together.
"""

import re
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bsslab._support.checks import Flags, InputError
from bsslab.files.cells import Cells, groups, hashed
from bsslab.files.table import plain, suggestion

DAY = 86_400
Integers = NDArray[np.int64]
Stamps = NDArray[np.void]

# `month` and `day` are as written where `either_order` is set. A `year` of 0 marks no date.
STAMP = np.dtype(
    [
        *[("year", "i2"), ("month", "i1"), ("day", "i1"), ("either_order", "?")],
        *[("second", "i4"), ("micro", "i4"), ("zoned", "?"), ("offset_minutes", "i2")],
    ]
)

# The patterns see each digit as 0, and each byte of UTF-8 as one letter.
_CLOCK = (
    r"(?P<hour>00?)[:.h](?P<minute>00)(?:[:.](?P<second>00)(?:[.,:](?P<fraction>0+))?)?"
    r"[\s\x80-\xff]*(?:(?P<half>[ap])\.?\s?m\.?)?"
)
_ZONE = (
    r"\s*\(?(?:(?P<utc>z|utc|gmt)|[a-z]{2,3}t)?\)?"  # any other name, such as CET, is local time
    r"\s*(?:(?P<sign>[+-])(?P<zone_hour>00):?(?P<zone_minute>00)?)?"
)
_NAME = r"(?P<month_name>[a-z\x80-\xff]{3,})\.?"
_DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<either>)(?P<month>00?)[-/.] ?(?P<day>00?)[-/.] ?(?P<year>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]*{_NAME}[-/, ]*(?P<year>0000|00)",
    rf"{_NAME} (?P<day>00?)(?:st|nd|rd|th)?,? (?P<year>0000)",
)
_LAYOUTS = [
    re.compile(rf"\s*(?:{layout})\s*", re.IGNORECASE)
    for layout in (
        *(rf"(?:[a-z]{{3,9}},? )??{date}(?:[T ,_:]+{_CLOCK}{_ZONE})?" for date in _DATES),
        rf"{_DATES[1]}T?(?P<hour>00)(?P<minute>00)(?P<second>00){_ZONE}",
        r"(?P<epoch>0{10})(?:[.,]?(?P<fraction>000|0{6}|0{9})(?:\.0)?|\.(?P<decimals>0+))?",
        _CLOCK + _ZONE,
    )
]
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz", "apr avr abr", "may mai maj mag", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez des dic",
)  # fmt: skip


def read_stamps(cells: Cells) -> Stamps:
    """Return the fields of each text. A text that is no time at all has a `second` of -1."""
    letters = cells.heads().view(np.uint8)
    digits = letters - np.uint8(ord("0"))
    layouts = letters - digits * (digits < 10)
    codes, examples = groups(hashed(layouts.view(np.uint64)))
    stamps = np.zeros(len(cells), STAMP)
    stamps["second"] = -1
    for code, example in enumerate(examples):
        if match := _match(layouts[example].tobytes().rstrip(b"\0").decode("latin-1")):
            rows = np.flatnonzero(codes == code) if len(examples) > 1 else slice(None)
            stamps[rows] = _cut(match, digits[rows])
    return stamps


@lru_cache(maxsize=1024)
def _match(layout: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(layout) for pattern in _LAYOUTS)), None)


def _cut(match: re.Match[str], digits: NDArray[Any]) -> Stamps:
    found = {name: text for name, text in match.groupdict().items() if text is not None}

    def field(name: str, most: int = 10) -> Integers:
        value = np.zeros(len(digits), dtype=np.int64)
        for position in range(*match.span(name))[:most] if name in found else ():
            value = value * 10 + digits[:, position]
        return value

    stamps = np.zeros(len(digits), STAMP)
    fraction = "decimals" if "decimals" in found else "fraction"
    stamps["micro"] = field(fraction, 6) * 10 ** max(0, 6 - len(found.get(fraction, "")))
    stamps["zoned"] = bool({"epoch", "utc", "sign"} & found.keys())
    if "epoch" in found:
        days, stamps["second"] = np.divmod(field("epoch"), DAY)
        dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
        stamps["year"], stamps["month"], stamps["day"] = dates.year, dates.month, dates.day
        return stamps
    hour, minute, second = field("hour"), field("minute"), field("second")
    valid = (hour < 24) & (minute < 60) & (second < 61)
    if "half" in found:
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    stamps["second"] = np.where(valid, hour * 3600 + minute * 60 + np.minimum(second, 59), -1)
    sign = -1 if found.get("sign") == "-" else 1
    stamps["offset_minutes"] = sign * (field("zone_hour") * 60 + field("zone_minute"))
    stamps["year"] = field("year") + (2000 if found.get("year") == "00" else 0)
    stamps["month"] = _month(found["month_name"]) if "month_name" in found else field("month")
    stamps["day"], stamps["either_order"] = field("day"), "either" in found
    return stamps


def _month(name: str) -> int:
    word = plain(name.encode("latin-1").decode(errors="ignore"))
    known = (word.startswith(tuple(starts.split())) for starts in _MONTHS)
    return next((number for number, hit in enumerate(known, start=1) if hit), 0)


def with_clock(dates: Stamps, clocks: Stamps) -> Stamps:
    """Join a column of dates to a column of times of day. A date alone still gives the day."""
    for name in ("second", "micro", "zoned", "offset_minutes"):
        dates[name] = np.where(clocks["second"] >= 0, clocks[name], dates[name])
    return dates


def possible_orders(stamps: Stamps) -> set[bool] | None:
    """Return the values of `day_first` that some date proves, or None if it makes no difference."""
    unsure = stamps[stamps["either_order"]]
    first, second = unsure["month"], unsure["day"]
    if (first == second).all():
        return None
    proofs = {True: (first > 12) & (second <= 12), False: (second > 12) & (first <= 12)}
    return {order for order, proof in proofs.items() if proof.any()}


def local_seconds(stamps: Stamps, day_first: bool, zone: ZoneInfo | None) -> tuple[Integers, Flags]:
    """Return seconds since 1970 on the local clock, and which of them are real times."""
    swap = stamps["either_order"] & day_first
    month = np.where(swap, stamps["day"], stamps["month"])
    day = np.where(swap, stamps["month"], stamps["day"])
    months = ((stamps["year"].astype(np.int64) - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    valid &= (stamps["year"] > 1970) & (stamps["year"] < 2100) & (stamps["second"] >= 0)
    seconds = dates.astype(np.int64) * DAY + stamps["second"]
    if zone is not None:
        zoned = valid & stamps["zoned"]
        utc = seconds[zoned] - stamps["offset_minutes"][zoned].astype(np.int64) * 60
        moments = pd.DatetimeIndex(utc.astype("datetime64[s]"), tz="UTC").tz_convert(zone)
        seconds[zoned] = moments.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
    return seconds, valid


def time_zone(name: str | None) -> ZoneInfo | None:
    if name is None:
        return None
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        hint = suggestion(str(name), available_timezones()) or " Give one such as Europe/London."
        raise InputError(f"Unknown time zone {name!r}.{hint}") from None


def day_names(days: Integers) -> list[str]:
    return [str(day) for day in days.astype("datetime64[D]")]

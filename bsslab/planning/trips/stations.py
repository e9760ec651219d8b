"""Stations' ids and names: how they are compared, sorted and shown."""

import re
import unicodedata

import pandas as pd

from bsslab._support.summary import listing
from bsslab.files.places import in_order

# As in `0004 Old Harbour`, `(GDL-001) Plaza` and `Old Harbour (4)`.
_INNER_ID = re.compile(r"^[(\[#]?([^\W\d]{0,4}-?\d[\w.]*?)[-.:)\]_]*\s|[(\[#](\w*\d)[)\]]?$")


def loose_id(text: str) -> str:
    """Return an id without what a spreadsheet changes: `007`, `7.0` and `7.0E+00` are `7`."""
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"[0-9]{1,3}([,\s][0-9]{3})+", text):
        text = re.sub(r"[,\s]", "", text)
    if re.fullmatch(r"[0-9]\.[0-9]+[eE]\+[0-9]{2}", text):
        text = f"{float(text):f}"
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
        whole, _, decimals = text.partition(".")
        return f"{whole.lstrip('0') or 0}.{decimals}".rstrip("0").rstrip(".")
    return " ".join(text.casefold().split())


def inner_id(text: str) -> str:
    """Return the id that begins or ends a name. A text that holds none is its own id."""
    found = _INNER_ID.search(text)
    return loose_id(found[1] or found[2] if found else text)


def by_id(places: pd.DataFrame) -> pd.DataFrame:
    """Return places in the order that a saved instance has when it is loaded."""
    return places.iloc[pd.Index(places["id"]).get_indexer(in_order(places["id"]))]


def titles(places: pd.DataFrame) -> pd.Series:
    """Return each place's name, or its id if it has no name."""
    return places["name"].where(places["name"] != "", places["id"])


def labels(stations: pd.DataFrame, most: int = 8) -> str:
    """Return the ids and names of the first few stations, for a message."""
    pairs = zip(stations["id"], stations["name"], strict=True)
    return listing(
        sorted({key if name in ("", key) else f"{key} ({name})" for key, name in pairs}), most
    )

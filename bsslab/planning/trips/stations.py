"""The stations that the trips refer to: their ids, names and positions."""

import re

import numpy as np
import pandas as pd

from bsslab._support.checks import Indices, InputError
from bsslab._support.summary import listing
from bsslab.files.places import in_order
from bsslab.files.table import plain
from bsslab.model.places import great_circle
from bsslab.planning.trips.columns import SIDES
from bsslab.planning.trips.geography import OTHER_CITY, located, on_grid, points_of
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.records import NOWHERE, Records

MOVED = 300  # metres
_APART = 0.003  # degrees; two stations further apart than this are never one


def loose_id(text: str) -> str:
    """Return an id without what a spreadsheet changes: `007`, `7.0` and `7.0E+00` are `7`."""
    if re.fullmatch(r"[0-9]{1,3}([,\s][0-9]{3})+", text):
        text = re.sub(r"[,\s]", "", text)
    if re.fullmatch(r"[0-9]\.[0-9]+[eE]\+[0-9]{2}", text):
        text = f"{float(text):f}"
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
        whole, _, decimals = text.partition(".")
        return f"{whole.lstrip('0') or 0}.{decimals}".rstrip("0").rstrip(".")
    return " ".join(text.casefold().split())


def observed(records: Records) -> tuple[pd.DataFrame, Indices]:
    """Return each place's id, name, lat, lon and capacity, and the two places of each trip."""
    if records.dockless:
        return _trip_ends(records.trips)
    seen = pd.concat(records.sightings, ignore_index=True)
    seen.loc[~located(seen["lat"].to_numpy(), seen["lon"].to_numpy()), ["lat", "lon"]] = np.nan
    ids = np.array(list(records.codes), dtype=object)
    spellings = _describe(seen, ids)
    same = _same_station(spellings)
    stations = by_id(spellings.iloc[np.unique(same)])
    row_of = np.append(stations.index.get_indexer(same), NOWHERE).astype(np.int32)  # by code
    seen["station"] = row_of[seen["station"].to_numpy()]
    if len(stations) < len(spellings):
        stations = _describe(seen, stations["id"].to_numpy())
    stations = stations.reset_index(drop=True).assign(capacity=np.nan)
    _check_moves(seen[seen["lat"].notna()], stations)
    return stations, np.column_stack([row_of[records.trips[side]] for side in SIDES])


def _trip_ends(trips: pd.DataFrame) -> tuple[pd.DataFrame, Indices]:
    """Return the different positions of dockless trips' ends, to about a metre."""
    points = trips[["start_lon", "start_lat", "end_lon", "end_lat"]].to_numpy().reshape(-1, 2)
    ends, points = on_grid(np.where(located(*points.T[::-1])[:, None], points, 0), 5)
    places = pd.DataFrame(points, columns=["lon", "lat"])
    places.loc[places["lat"] == 0] = np.nan
    return places.assign(id="", name=""), ends.reshape(-1, 2)


def _describe(seen: pd.DataFrame, ids: np.ndarray) -> pd.DataFrame:
    """Give each station its most frequent name and its median position."""
    stations = pd.DataFrame({"id": ids})
    named = seen[seen["name"] != ""].groupby(["station", "name"], as_index=False)["weight"].sum()
    commonest = named.sort_values("weight", kind="stable").drop_duplicates("station", keep="last")
    stations["name"] = commonest.set_index("station")["name"].reindex(stations.index, fill_value="")
    for axis in ("lat", "lon"):
        ordered = seen[["station", "weight", axis]].dropna().sort_values(axis)
        weights = ordered.groupby("station")["weight"]
        upper = ordered[weights.cumsum() * 2 >= weights.transform("sum")]
        stations[axis] = upper.groupby("station")[axis].first()
    return stations


def _same_station(stations: pd.DataFrame) -> Indices:
    """Return the row that each row is merged into. Files may spell an id in other ways."""
    rows = list(stations.itertuples(index=False))
    same, by_id = np.arange(len(rows)), dict[str, int]()

    def merge(i: int, twin: int) -> None:
        if not abs(rows[i].lat - rows[twin].lat) + abs(rows[i].lon - rows[twin].lon) > _APART:
            same[i] = twin

    for i in sorted(range(len(rows)), key=lambda i: (-len(rows[i].id), rows[i].id)):
        twin = by_id.setdefault(loose_id(rows[i].id), i)
        if len({plain(rows[i].name), plain(rows[twin].name)} - {""}) < 2:
            merge(i, twin)
    by_name: dict[str, set[int]] = {}
    for i, row in enumerate(rows):
        if row.name not in ("", row.id):
            by_name.setdefault(plain(row.name), set()).add(same[i])
    for i, row in enumerate(rows):
        if row.name in ("", row.id) and len(twins := by_name.get(plain(row.id), ())) == 1:
            merge(i, *twins)
    return same[same]


def _check_moves(seen: pd.DataFrame, stations: pd.DataFrame) -> None:
    """Note the stations that a tenth of their trips place elsewhere. Refuse many distant ones."""
    away = great_circle(points_of(seen), points_of(stations)[seen["station"]])
    tenth = np.bincount(seen["station"], seen["weight"], len(stations)) / 10
    moved, shared = (
        stations[np.bincount(seen["station"], seen["weight"] * (away > limit), len(tenth)) > tenth]
        for limit in (MOVED, OTHER_CITY)
    )
    if len(shared) > max(1, len(stations) / 10):
        raise InputError(
            f"The trips put {len(shared):,} stations in two places, up to {away.max() / 1000:,.0f} "
            f"km apart: {labels(shared, 3)}. If two systems use the same ids, import each "
            "one's files alone. Otherwise, look for swapped latitude and longitude."
        )
    if len(moved):
        note(
            f"Stations recorded at positions over {MOVED} m apart, and put at the median: "
            f"{labels(moved)}."
        )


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
        sorted(key if name in ("", key) else f"{key} ({name})" for key, name in pairs), most
    )

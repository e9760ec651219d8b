"""The stations that trips name: who they are, and where."""

import re

import numpy as np
import pandas as pd

from bsslab._support.checks import Flags, Floats, Indices
from bsslab.files.table import plain
from bsslab.files.trips.records import NOWHERE, Records
from bsslab.model.places import Places, distances

FAR = 25_000  # metres
MOVED = 300
_APART = 0.003  # degrees; two stations further apart than this are never one


def loose_id(text: str) -> str:
    """Return an id without what a spreadsheet changes: `007`, `7` and `7.0` are all `7`."""
    if re.fullmatch(r"[0-9]{1,3}([,\s][0-9]{3})+", text):
        text = re.sub(r"[,\s]", "", text)
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
        whole, _, decimals = text.partition(".")
        return f"{whole.lstrip('0') or 0}.{decimals}".rstrip("0").rstrip(".")
    return " ".join(text.casefold().split())


def located(lat: Floats, lon: Floats) -> Flags:
    """Return which coordinates are real. Operators write 0 for a position that they lack."""
    return (
        (np.abs(lat) <= 90)
        & (np.abs(lon) <= 180)
        & (lat != 0)
        & ((lon != 0) | (lat != np.rint(lat)))
    )


def observed(records: Records) -> tuple[pd.DataFrame, Indices]:
    """Return each station's id, name, lat and lon, and the row for each of the records' codes.

    The last entry of the rows is for `NOWHERE`, so that they can be indexed with it.
    """
    seen = pd.concat(records.sightings, ignore_index=True)
    ids = np.array(list(records.codes), dtype=object)
    kept, rows = np.unique(_same_station(_describe(seen, ids)), return_inverse=True)
    seen["station"] = rows[seen["station"].to_numpy()]
    stations = _describe(seen, ids[kept])
    if moved := _moved(seen, stations):
        records.notes.append(
            f"Seen at positions over {MOVED} m apart, and put at the median: {listing(moved)}."
        )
    return stations, np.append(rows, NOWHERE).astype(np.int32)


def _describe(seen: pd.DataFrame, ids: np.ndarray) -> pd.DataFrame:
    """Give each station its commonest name and its median position."""
    stations = pd.DataFrame({"id": ids})
    named = seen[seen["name"] != ""].groupby(["station", "name"], as_index=False)["weight"].sum()
    commonest = named.sort_values("weight", kind="stable").drop_duplicates("station", keep="last")
    stations["name"] = commonest.set_index("station")["name"].reindex(stations.index, fill_value="")
    seen = seen[located(seen["lat"].to_numpy(), seen["lon"].to_numpy())]
    for axis in ("lat", "lon"):
        ordered = seen.sort_values(axis)
        weights = ordered.groupby("station")["weight"]
        upper = ordered[weights.cumsum() * 2 >= weights.transform("sum")]
        stations[axis] = upper.groupby("station")[axis].first()
    return stations


def _same_station(stations: pd.DataFrame) -> Indices:
    """Return the row that stands for each row: files may spell an id differently, or lack it."""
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


def _moved(seen: pd.DataFrame, stations: pd.DataFrame) -> list[str]:
    """Return the stations that a tenth of their trips put somewhere else."""
    seen = seen[located(seen["lat"].to_numpy(), seen["lon"].to_numpy())]
    home = stations[["lat", "lon"]].to_numpy()[seen["station"].to_numpy()]
    north, east = (seen[["lat", "lon"]].to_numpy() - home).T * 111_195  # metres in a degree
    away = np.hypot(north, east * np.cos(np.radians(home[:, 0]))) > MOVED
    totals = (np.bincount(seen["station"], seen["weight"] * f, len(stations)) for f in (away, 0.1))
    return labels(stations[np.greater(*totals)])


def far_outliers(stations: pd.DataFrame) -> Flags:
    """Return which stations are far from the middle of the system, and nearly alone there."""
    far = np.zeros(len(stations), dtype=bool)
    known = np.flatnonzero(stations["lat"].notna())
    points = stations[["lon", "lat"]].to_numpy(dtype=float)[known]
    if len(known) < 3:
        return far
    everywhere = Places(tuple(known), coordinates=points, geographic=True)

    def metres_from(point: Floats) -> Floats:
        return distances(Places(("",), coordinates=point[None], geographic=True), everywhere)[0]

    from_middle = metres_from(np.quantile(points, 0.5, axis=0, method="lower"))
    for i in np.flatnonzero(from_middle > max(FAR, 5 * np.median(from_middle))):
        far[known[i]] = (metres_from(points[i]) < FAR).sum() <= max(2, len(known) / 20)
    return far


def labels(stations: pd.DataFrame) -> list[str]:
    pairs = zip(stations["id"], stations["name"], strict=True)
    return sorted(key if name in ("", key) else f"{key} ({name})" for key, name in pairs)


def listing(items: list[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if items[most:] else "")

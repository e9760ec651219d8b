"""Deciding which station each trip means, from its id, name and position together.

A variant is one id and name, as the trips write them, at one position. Each variant is looked up
in the station table, if there is one. Then `_are_one` decides which variants are one station.
"""

import numpy as np
import pandas as pd

from bsslab._support.summary import listing
from bsslab._support.types import Flags, Floats, Indices
from bsslab.files.table import plain, tidy
from bsslab.model.places import great_circle
from bsslab.planning.trips.columns import SIDES
from bsslab.planning.trips.geography import is_rounded, located, on_grid, points_of, to_nearest
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.records import MISSING, NOWHERE, Records
from bsslab.planning.trips.station_table import DISAGREE, StationTable
from bsslab.planning.trips.stations import by_id, inner_id, labels, loose_id, titles

SAME_PLACE, PARKED, MOVED = 10, 150, 300  # metres


def find_places(
    records: Records, starts: Floats, table: StationTable | None
) -> tuple[pd.DataFrame, Indices]:
    """Return each place's id, name, lat, lon and capacity, and the two places of each trip."""
    trips = records.trips
    axes = [f"{side}_{axis}" for side in SIDES for axis in ("lon", "lat")]
    points = np.column_stack(list(map(trips.pop, axes))).reshape(-1, 2)
    points[~located(*points.T[::-1])] = np.nan
    ends = pd.DataFrame(points, columns=["lon", "lat"], copy=False)
    if records.dockless:  # the places are the different positions, to about a metre
        place, cells = on_grid(points, 5)
        places = pd.DataFrame(cells, columns=ends.columns).assign(id="", name="")
        return places, place.reshape(-1, 2)

    ends = ends.assign(label=trips[list(SIDES)].to_numpy().ravel(), time=starts.repeat(2))
    variants, variant = _variants(ends, list(records.labels))
    variants = table.join(variants) if table and len(variants) else variants
    stations = _stations(variants)
    station = variants["station"].reindex(variant, fill_value=NOWHERE).to_numpy(copy=True)
    # A station stands where the table puts it, or else at the median of its trips' ends.
    unlisted = stations["lat"].isna()
    stations = stations.fillna(ends[["lon", "lat"]].groupby(station).median())
    step = len(ends) // 100_000 + 1  # a sample is enough to find the stations that moved
    centres = stations.reindex(station[::step])
    away = pd.Series(great_circle(points[::step], points_of(centres)) > MOVED, centres.index)
    moved = unlisted & (away.groupby(level=0).mean().reindex(stations.index) > 0.1)
    note(f"Recorded over {MOVED} m apart, and put at the median", among=labels(stations[moved]))
    if table:
        table.mark_used(variants["row"], stations["id"][variants["station"]])

    parked = np.flatnonzero((station == NOWHERE) & ends["lat"].notna())
    parked = parked[~is_rounded(points[parked])]
    if len(parked) and len(placed := stations[stations["lat"].notna()]):
        metres, nearest = to_nearest(points[parked], points_of(placed))
        station[parked] = np.where(metres <= PARKED, placed.index[nearest], NOWHERE)
        note(
            f"Of {len(parked):,} trip ends with a position but no station, "
            f"{(metres <= PARKED).sum():,} were given the nearest station within {PARKED} m."
        )
    return stations, station.reshape(-1, 2)


def _variants(ends: pd.DataFrame, written: list[tuple[str, str]]) -> tuple[pd.DataFrame, Indices]:
    """Return the variants, and the variant of each trip end.

    The ends with one id and name are grouped by map cells of about 1 km. A cell with few of them
    is an error of positioning, and joins the cell with most.
    """
    texts = pd.DataFrame(written, columns=["id", "name"], dtype=object).map(tidy)
    texts = texts.mask(texts.map(str.lower).isin(MISSING), "")
    # pandas writes 7.0 in a column with gaps.
    ids = texts["id"].str.replace(r"^([0-9]+)\.0$", r"\1", regex=True)
    texts["id"] = ids.where(ids != "", texts["name"])
    cell = pd.factorize(on_grid(points_of(ends), 2)[0] * len(texts) + ends["label"])[0]
    cells = ends.groupby(cell).agg(label=("label", "first"), placed=("lat", "count"))
    placed = cells.groupby("label")["placed"]
    is_place = cells["placed"] >= np.maximum(3, placed.transform("sum") / 10)
    variant = np.where(is_place, cells.index, placed.transform("idxmax"))[cell]
    groups = ends.groupby(variant)
    variants = groups[["lon", "lat"]].median().join(groups["time"].agg(["min", "max", "size"]))
    variants = variants.join(cells["label"]).join(texts, on="label").query("id != ''")
    return variants.assign(row=-1), variant


def _stations(variants: pd.DataFrame) -> pd.DataFrame:
    """Return the stations, sorted by id, and give each variant its `station`."""
    from scipy.sparse import coo_array, csgraph

    # A station takes its id from its first variant: the latest, in its fullest spelling.
    ranked = variants.assign(
        key=variants["id"].map(loose_id),
        inner=variants["id"].map(inner_id),
        title=titles(variants).map(plain),
        placed=variants["lat"].notna(),
        named=titles(variants) != variants["id"],
        latest=lambda rows: rows.groupby("key")["max"].transform("max"),
        length=variants["id"].map(len),
    ).sort_values(["placed", "named", "latest", "length", "size", "id", "lat"], ascending=False)

    # Each variant joins the first one that shares a key with it, and is the same station.
    keys = ranked.reset_index().melt([], ["key", "inner", "title", "row"], ignore_index=False)
    keys = keys.sort_index().reset_index().query("value != -1")
    pairs = keys.merge(keys.groupby("value", sort=False).head(20), on="value")
    pairs = pairs[["index_x", "index_y"]].sort_values("index_y")
    alike = _are_one(*(ranked.iloc[pairs[side]].reset_index() for side in pairs))
    links = pairs[alike].drop_duplicates("index_x").to_numpy().T
    graph = coo_array((np.ones(links.shape[1]), links), (len(ranked),) * 2)
    ranked["station"] = csgraph.connected_components(graph)[1]

    fields = ["id", "capacity", "table_lon", "table_lat", "table_name"]
    stations = ranked.reindex(columns=fields).groupby(ranked["station"]).first()
    stations.columns = ["id", "capacity", "lon", "lat", "name"]
    named = ranked[ranked["name"] != ""].sort_values("size").groupby("station")["name"].last()
    stations["name"] = named.combine_first(stations["name"]).fillna("")
    merged = [" = ".join(ids) for ids in ranked.groupby("station")["id"].unique() if len(ids) > 1]
    note("Merged, as one station with several ids", among=listing(merged))
    shared = stations["id"].duplicated(keep=False)
    while (taken := stations["id"].duplicated()).any():
        stations.loc[taken, "id"] += "-2"
    note("Split, as one id is used for several places", among=labels(stations[shared]))
    stations = by_id(stations)
    variants["station"] = ranked["station"].map(stations.index.get_loc)
    return stations.reset_index(drop=True)


def _are_one(a: pd.DataFrame, b: pd.DataFrame) -> Flags:
    """Return which pairs of variants are one station. An unknown distance is no objection."""
    apart = great_circle(points_of(a), points_of(b))
    both_used = np.minimum(a["max"], b["max"]) - np.maximum(a["min"], b["min"])
    at_once = both_used > 0.1 * (np.maximum(a["max"], b["max"]) - np.minimum(a["min"], b["min"]))
    named, listed = a["named"] & b["named"], (a["row"] >= 0) & (b["row"] >= 0)
    renamed = named & (a["title"] != b["title"])

    same_id = (a["id"] == b["id"]) & ~(apart > np.where(renamed & at_once, MOVED, DISAGREE))
    respelt = (a["key"] == b["key"]) & ~renamed
    # Two stations that face each other may share a name, but they are in use at the same time.
    same_name = (a["title"] == b["title"]) & a["title"].str.contains(r"[^\W\d_]")
    renumbered = same_name & ~(named & at_once)
    by_trips = same_id | ((respelt | renumbered) & ~(apart > MOVED)) | (apart < SAME_PLACE)
    by_table = (a["row"] == b["row"]) | (renumbered & (apart < SAME_PLACE))
    return np.where(listed, by_table, by_trips)

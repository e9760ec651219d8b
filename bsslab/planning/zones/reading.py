"""Reading zones and sites, as points or polygons, from tables and geographic files."""

import re

import numpy as np
import pandas as pd
import shapely

from bsslab._support.atomic import as_path
from bsslab._support.checks import InputError
from bsslab.files.table import Table
from bsslab.planning import geo
from bsslab.planning.trips.columns import ColumnSample, RoleFinder, Titles, cannot_tell
from bsslab.planning.trips.geography import OTHER_CITY, from_middle, points_of
from bsslab.planning.trips.notes import note
from bsslab.planning.trips.sources import Given, read_station_table
from bsslab.planning.trips.station_table import StationTable
from bsslab.planning.trips.stations import labels

PLACE_ROLES = ("id", "name", "lat", "lon")
SIZES = {  # the headers of each, in plain form
    "population": "pop|resident|inhabitant|habitant|einwohner|bevolk|poblaci|asukka",
    "jobs": "job|employ|workplace|emploi|emple|empreg|arbeits|tyopaik",
}
_LAYERS = (".geojson", ".gpkg", ".shp", ".zip", ".fgb")


def read_places(
    source: Given, kind: str, most: int, wanted: Titles, crs: str | None
) -> StationTable:
    """Return a table of places. A geographic file's shapes become its column `geometry`."""
    gpd, layer, name = geo.geopandas(), source, f"{kind}s"
    if not isinstance(source, pd.DataFrame) and as_path(source).suffix.lower() in _LAYERS:
        name, layer = as_path(source).name, geo.read_layer(as_path(source), most + 1)
    if crs and not isinstance(layer, gpd.GeoDataFrame):
        table = read_station_table(source, name)
        if (shapes := _shapes(table)) is not None:
            frame = pd.DataFrame(table.cells.T, columns=table.header)
            name, layer = table.name, gpd.GeoDataFrame(frame, geometry=shapes)
    if isinstance(layer, gpd.GeoDataFrame):
        shapes = geo.in_degrees(layer, name, crs).geometry
        layer = pd.DataFrame(layer.drop(columns=shapes.name)).assign(geometry=shapes.to_wkt())
    table = read_station_table(layer, name)
    if len(table) > most:
        raise InputError(
            f"{table.name} has over {most:,} places, which is the limit. Merge them, or keep only "
            "the part of the town that could have stations."
        )
    roles = {f"station_{role}": wanted[role] for role in PLACE_ROLES if role in wanted}
    try:
        return StationTable(table, roles, kind)
    except InputError as error:  # here these roles have no prefix
        message = re.sub("station_(?=id|name|lat|lon)", "", str(error))
        hint = " For coordinates in metres, give --crs." if "latitude" in message else ""
        raise InputError(message + hint) from None


def _shapes(table: Table) -> np.ndarray | None:
    """Return the shapes in a column of WKT, or the points of the columns x and y."""
    if (wkt := table.find("geometry", "wkt")).title:
        return shapely.from_wkt(wkt.cells, on_invalid="ignore")
    x, y = table.find("x", "easting"), table.find("y", "northing")
    return shapely.points(x.loose_numbers(), y.loose_numbers()) if x.title and y.title else None


def zones_of(places: StationTable) -> pd.DataFrame:
    """Return each zone's id, name, lon, lat, and its `shape` if it is a polygon."""
    zones, table = places.sites, places.table
    if zones["lat"].isna().any():
        raise InputError(
            f"{table.name} has no usable coordinates for {labels(zones[zones['lat'].isna()])}. "
            "Add them, or remove those zones."
        )
    if (far := from_middle(points_of(zones), points_of(zones)) > OTHER_CITY).any():
        raise InputError(
            f"{table.name} has zones over 100 km from the others: {labels(zones[far])}. "
            "Look for swapped latitude and longitude, or keep the zones of one town."
        )
    if (twice := zones["id"].duplicated()).any():
        raise InputError(
            f"These zones share an id: {labels(zones[twice])}. Name the ids with --column id=NAME."
        )
    shapes = shapely.from_wkt(table.cells[places.roles["station_lat"]], on_invalid="ignore")
    return zones.assign(shape=np.where(shapely.area(shapes) > 0, shapes, None))


def sizes_of(table: Table, wanted: Titles) -> np.ndarray:
    """Return each zone's population, and its jobs. Where one is absent, the other stands for it."""
    finder, found = RoleFinder(table, wanted, among=SIZES), {}
    for role, pattern in SIZES.items():
        finder.assign(role, _size, pattern, strict=False)
        if column := table[finder.roles[role]] if role in finder.roles else None:
            values = column.loose_numbers()
            found[role] = np.where(usable := np.isfinite(values) & (values >= 0), values, 0)
            lacking = "" if usable.all() else f" Zones with no number get 0: {sum(~usable):,}."
            note(f"The column {column.title!r} gives the {role}.{lacking}")
    if not found:
        raise cannot_tell(table, "population", "no column gives the population, and no --flows do")
    sizes = list(found.values())
    return np.array([sizes[0], sizes[-1]])


def _size(column: ColumnSample, pattern: str) -> bool:
    title = "_".join(column.parts)
    return column.is_numeric and bool(re.search(pattern, title)) and "dens" not in title

"""Reading streets, and deciding from their OpenStreetMap tags who may use each."""

from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from bsslab._support.atomic import damage_explained
from bsslab.planning import geo

TAGS = ("highway", "access", "foot", "bicycle", "oneway", "oneway:bicycle", "junction", "name")
_CLOSED = (
    "motorway",
    "motorway_link",
    "construction",
    "proposed",
    "abandoned",
    "raceway",
    "busway",
)
_FOR_WALKING = ("footway", "steps", "pedestrian", "platform", "corridor", "bridleway", "elevator")
_YES = ("yes", "designated", "permissive")
_NO = ("no", "private", "dismount", "use_sidepath")


def read_ways(path: Path) -> Any:
    """Return single lines with their `name`, and `walk`, `forward` and `backward` for who may pass.

    The last two are for riders. In a file without the tag `highway`, every line is a street.
    """
    is_osm = ".osm" in path.suffixes or path.suffix == ".pbf"
    ways = _osm_ways(path) if is_osm else geo.in_degrees(geo.read_layer(path), path.name)
    ways = ways.explode(ignore_index=True)
    ways = ways[ways.geom_type == "LineString"]
    tags = ways.reindex(columns=[*TAGS, "other_tags"]).astype("string")
    for tag in TAGS:  # GDAL and QGIS put the rarer tags in one column
        tags[tag] = tags[tag].fillna(tags["other_tags"].str.extract(f'"{tag}"=>"([^"]*)"')[0])
    tags = tags.fillna("").astype(object)
    kind = tags["highway"]
    is_open = ~kind.isin(_CLOSED) & ~tags["access"].isin(_NO) & ((kind != "") | all(kind == ""))

    def allowed(mode: str, by_default: pd.Series) -> pd.Series:
        return tags[mode].isin(_YES) | (by_default & ~tags[mode].isin(_NO))

    ride = allowed("bicycle", is_open & ~kind.isin(_FOR_WALKING))
    oneway = tags["oneway"].mask((tags["junction"] == "roundabout") & (tags["oneway"] == ""), "yes")
    oneway = oneway.mask(tags["oneway:bicycle"] != "", tags["oneway:bicycle"])
    return ways[["geometry"]].assign(
        name=tags["name"],
        highway=kind,
        walk=allowed("foot", is_open),
        forward=ride & (oneway != "-1"),
        backward=ride & ~oneway.isin(("yes", "true", "1")),
    )


def _osm_ways(path: Path) -> Any:
    import osmium

    geo.check_file(path)
    rows = []
    with damage_explained(path.name, "Download the extract again."):
        ways: Any = osmium.FileProcessor(path).with_locations()
        ways = ways.with_filter(osmium.filter.KeyFilter("highway"))
        for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
            # An extract lacks the nodes that lie beyond its edge.
            points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
            if len(points) > 1:
                rows.append([*map(way.tags.get, TAGS), shapely.linestrings(points)])
    return geo.geopandas().GeoDataFrame(rows, columns=[*TAGS, "geometry"], crs=geo.DEGREES)

"""A town's streets, and the instance that uses their distances."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from bsslab._support.atomic import PathLike, as_path
from bsslab._support.checks import InputError
from bsslab._support.summary import listing, share
from bsslab._support.types import Floats
from bsslab.model.instance import Instance
from bsslab.planning import geo
from bsslab.planning.streets.graph import StreetGraph
from bsslab.planning.streets.ways import read_ways
from bsslab.planning.trips.notes import note

OFF_STREET, ELSEWHERE = 300, 1000  # metres from the nearest street
MARGIN = 5000  # metres around the places, within which a route may make a detour
MOST_DRAWN = 6000  # lines in the backdrop


class Streets:
    """The walking and riding networks around some places, which are given as (lon, lat)."""

    def __init__(self, path: PathLike, places: Floats) -> None:
        geo.geopandas()
        path, self.crs = as_path(path), geo.local_metres(places)
        self.name, ways, metres = path.name, read_ways(path), self._in_metres(places)
        hint = ""
        if ways.intersects(shapely.multipoints(places[:, ::-1]).envelope).any():
            hint = " One of the two files has latitude and longitude swapped."
        ways = ways.to_crs(self.crs)
        ways = ways[ways.intersects(shapely.multipoints(metres).envelope.buffer(MARGIN))]
        walked, ridden = ways[ways["walk"]], ways[ways["forward"] | ways["backward"]]
        if len(walked) and len(ridden):
            self.walking, self.riding = (
                self._graph(walked, "walking"),
                self._graph(ridden, "riding"),
            )
            if np.median(self.walking.nearest(metres)[2]) < ELSEWHERE:
                return
        raise InputError(
            f"{path.name} has no streets within {ELSEWHERE:,} m of most places, which are around "
            f"{places[0, 1]:.3f},{places[0, 0]:.3f}. Give the lines of this town.{hint}"
        )

    def _in_metres(self, places: Floats) -> Floats:
        return geo.projected(places, geo.DEGREES, self.crs)

    def _graph(self, ways: Any, mode: str) -> StreetGraph:
        graph = StreetGraph(ways)
        if graph.share < 0.8 and all(ways["highway"] == ""):  # drawn without shared vertices
            lines = shapely.union_all(ways.geometry, grid_size=0.5)
            joined = geo.geopandas().GeoDataFrame(geometry=[lines])
            tags = {"name": "", "highway": "", "walk": True, "forward": True, "backward": True}
            if (crossed := StreetGraph(joined.explode().assign(**tags))).share > graph.share + 0.01:
                note(
                    f"The lines of {self.name} were joined wherever they cross, as two-way streets."
                )
                graph = crossed
        if graph.pieces > 1:
            note(
                f"The streets for {mode} form {graph.pieces:,} disconnected pieces. Only the "
                f"largest is used, which has {share(graph.share)} of their length.",
                warn=graph.share < 0.8,
            )
        return graph

    def nearest(self, places: Floats) -> Floats:
        """Return the nearest point where one can ride."""
        way, along, _ = self.riding.nearest(self._in_metres(places))
        points = shapely.line_interpolate_point(self.riding.lines[way], along)
        return geo.projected(shapely.get_coordinates(points), self.crs, geo.DEGREES).round(6)

    def names(self, places: Floats) -> Any:
        """Return the name of the nearest street that has one, or "" if none is near."""
        named, names = self.walking.ways.query("name != ''"), np.full(len(places), "", object)
        points = shapely.points(self._in_metres(places))
        place, way = named.sindex.nearest(points, max_distance=OFF_STREET)
        names[place] = named["name"].iloc[way]
        return names

    def applied_to(self, instance: Instance) -> Instance:
        """Return an instance, whose origins are its destinations, with these streets."""
        sites, zones = instance.sites, instance.origins
        places = self._in_metres(np.vstack([sites.coordinates, zones.coordinates]))  # type: ignore[list-item]
        count, ways = len(sites), self.riding.ways
        both_ways = np.ones(len(self.walking.ways), bool)
        walk = self.walking.distances(places, count, both_ways, both_ways)
        ride = self.riding.distances(
            places[:count], count, *ways[["forward", "backward"]].to_numpy().T
        )
        # Where one-way streets give no route, a rider pushes the bike.
        ride = np.where(np.isinf(ride), walk[:, :count], ride)
        is_far = self.walking.nearest(places)[2] > OFF_STREET
        note(
            f"Places over {OFF_STREET} m from a connected street, joined to it by a straight line",
            among=listing(sorted(set(np.array(sites.ids + zones.ids)[is_far]))),
            warn=is_far.mean() > 0.1,
        )
        # A place is no distance from itself, even if it is off the street.
        walk = np.where(instance.walk_from < 1, 0, walk[:, count:].round())
        ride = np.where(instance.ride < 1, 0, ride.round())
        main = self.riding.lines[ways["highway"] != "service"]
        drawn = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(main)))
        drawn = shapely.simplify(drawn[np.argsort(-shapely.length(drawn))[:MOST_DRAWN]], 5)
        lines = geo.geopandas().GeoSeries(drawn, crs=self.crs).to_crs(geo.DEGREES)
        is_osm = any(ways["highway"])
        return replace(
            instance,
            walk_to=walk.T,
            ride=ride,
            walk_from=walk,
            streets=tuple(lines.to_wkt(rounding_precision=5)),
            credit="© OpenStreetMap contributors, ODbL" if is_osm else f"Streets: {self.name}",
            source=f"{instance.source} Distances follow the streets of {self.name}.",
        )

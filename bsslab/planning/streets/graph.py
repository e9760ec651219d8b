"""Shortest paths between places, each of which joins the nearest point of a street."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csgraph, csr_array

from bsslab._support.running import each
from bsslab._support.types import Flags, Floats, Indices

_SOURCES = 100  # searched at once; each takes a row of distances to every junction


class StreetGraph:
    """The largest connected piece of some ways, in metres. Ways meet only at shared vertices."""

    def __init__(self, ways: Any) -> None:
        points, way = shapely.get_coordinates(ways.geometry, return_index=True)
        node = pd.factorize(points.round(1) @ [1, 1j])[0]
        meets = csr_array((np.ones(len(way)), (way, node)))
        piece = csgraph.connected_components(meets @ meets.T)[1]
        lengths = np.bincount(piece, ways.length)
        self.pieces, self.share = len(lengths), lengths.max() / lengths.sum()
        self.ways, self.lines = ways, ways.geometry.to_numpy()
        self._main = np.flatnonzero(piece == lengths.argmax())
        self._tree = shapely.STRtree(self.lines[self._main])
        # Only junctions are nodes. Each is a stop at some distance along each of its ways.
        steps = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1) * (np.diff(way) == 0))
        along = pd.Series(steps).groupby(way).cumsum()
        stops = pd.DataFrame({"way": way, "along": along, "node": node})
        self._stops = stops[np.bincount(node)[node] > 1]

    def nearest(self, places: Floats) -> tuple[Indices, Floats, Floats]:
        """Return each place's nearest way, the metres along that way, and the metres to it."""
        points = shapely.points(places)
        way = self._main[self._tree.nearest(points)]
        lines = self.lines[way]
        return way, shapely.line_locate_point(lines, points), shapely.distance(lines, points)

    def distances(self, places: Floats, sources: int, forward: Flags, backward: Flags) -> Floats:
        """Return the metres from the first places to all. The flags are each way's directions."""
        way, along, off = self.nearest(places)
        own = pd.DataFrame({"way": way, "along": along, "node": -1 - np.arange(len(places))})
        stops = pd.concat([own, self._stops], ignore_index=True)
        stops["node"] = pd.factorize(stops["node"])[0]  # so place k is node k
        stops = stops.sort_values(["way", "along"], kind="stable")
        way, along, node = (stops[name].to_numpy() for name in own)
        k = np.flatnonzero(np.diff(way) == 0)
        metres = np.diff(along)[k]
        ahead = pd.DataFrame({"a": node[k], "b": node[k + 1], "metres": metres + 1e-9})
        back = ahead.rename(columns={"a": "b", "b": "a"})
        is_open = (flags[way[k]] | (metres < 0.01) for flags in (forward, backward))
        edges = pd.concat([edge[flags] for edge, flags in zip((ahead, back), is_open, strict=True)])
        shortest = edges.groupby(["a", "b"], as_index=False)["metres"].min()
        graph = csr_array(
            (shortest["metres"], (shortest["a"], shortest["b"])), (node.max() + 1,) * 2
        )

        def search(starts: Indices) -> Floats:
            return csgraph.dijkstra(graph, indices=starts)[:, : len(places)].copy()

        batches = np.array_split(np.arange(sources), sources // _SOURCES + 1)
        return (
            np.vstack(list(each("Street distances", search, batches))) + off[:sources, None] + off
        )

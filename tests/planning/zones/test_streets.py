"""Street distances: by hand on a map with one bridge, and against networkx on a real one."""

import json

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import pandas as pd
import pytest

import bsslab
from bsslab import InputError

DEGREE = np.radians(6_371_008.8)  # metres

# A river runs from south to north between two streets. The bridge is at their north ends.
WEST, EAST = [(0, 0), (0, 500), (0, 1000)], [(200, 0), (200, 500), (200, 1000)]
BRIDGE, MIDDLE = [(0, 1000), (200, 1000)], [(0, 500), (200, 500)]
ZONES, SITES = {"W": (-50, 100), "E": (200, 300)}, {"a": (0, 0), "b": (230, 0)}


def degrees(points):
    return (np.array(points) / DEGREE / [np.cos(np.radians(50)), 1] + [8, 50]).round(7)


def places(named, **columns):
    lon, lat = degrees(list(named.values())).T
    return pd.DataFrame({"id": list(named), "lon": lon, "lat": lat, **columns})


def write_streets(path, *ways):
    """Write lines, each with its tags, as GeoJSON or as OpenStreetMap data."""
    if path.suffix == ".geojson":
        shapes = [{"type": "LineString", "coordinates": degrees(w).tolist()} for w, _ in ways]
        features = [
            {"type": "Feature", "properties": tags, "geometry": shape}
            for shape, (_, tags) in zip(shapes, ways, strict=True)
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path
    nodes = {point: k for k, point in enumerate({p for way, _ in ways for p in way}, 1)}
    with osmium.SimpleWriter(path) as writer:
        for point, k in nodes.items():
            writer.add_node(osmium.osm.mutable.Node(id=k, location=tuple(degrees(point))))
        for k, (way, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=k, nodes=[nodes[p] for p in way], tags=tags))
    return path


def town(path, *more, bridge=None, zones=ZONES):
    road = {"highway": "residential"}
    ways = (WEST, road | {"name": "West Bank"}), (EAST, road), (BRIDGE, road | (bridge or {}))
    streets = write_streets(path, *ways, *more)
    return bsslab.import_zones(places(zones, population=100), None, 10, places(SITES), streets)


def near(rows):
    return pytest.approx(np.array(rows), abs=1)


@pytest.mark.parametrize("name", ["streets.geojson", "streets.osm.pbf", "streets.osm"])
def test_every_route_crosses_the_one_bridge(tmp_path, name):
    city = town(tmp_path / name).instance
    assert (city.origins.ids, city.sites.ids) == (("E", "W"), ("a", "b"))
    walks = [[700 + 200 + 1000, 300 + 30], [50 + 100, 50 + 900 + 200 + 1000 + 30]]
    assert city.walk_to == near(walks) and near(walks) == city.walk_from.T
    assert city.ride == near([[0, 2230], [2230, 0]])
    assert city.origins.names == ("West Bank", "West Bank")


@pytest.mark.parametrize("name", ["streets.geojson", "streets.osm.pbf"])
@pytest.mark.parametrize(
    ("tags", "walk", "there", "back"),
    [
        ({"highway": "residential"}, 900, 1230, 1230),
        ({"highway": "footway"}, 900, 2230, 2230),
        ({"highway": "steps"}, 900, 2230, 2230),
        ({"highway": "footway", "bicycle": "yes"}, 900, 1230, 1230),
        ({"highway": "cycleway", "foot": "no"}, 1900, 1230, 1230),
        ({"highway": "motorway"}, 1900, 2230, 2230),
        ({"highway": "service", "access": "private"}, 1900, 2230, 2230),
        ({"highway": "primary", "oneway": "yes"}, 900, 1230, 2230),
        ({"highway": "primary", "oneway": "-1"}, 900, 2230, 1230),
        ({"highway": "primary", "oneway": "yes", "oneway:bicycle": "no"}, 900, 1230, 1230),
        ({"railway": "rail"}, 1900, 2230, 2230),
    ],
)
def test_a_second_bridge_serves_only_those_who_may_use_it(tmp_path, name, tags, walk, there, back):
    city = town(tmp_path / name, (MIDDLE, tags)).instance
    assert city.walk_to[0, 0] == pytest.approx(walk, abs=1)
    assert city.ride == near([[0, there], [back, 0]])


def test_a_rider_walks_where_one_way_streets_give_no_route(tmp_path):
    city = town(tmp_path / "s.geojson", bridge={"oneway": "yes"}).instance
    assert city.ride == near([[0, 2230], [2230, 0]])


def test_lines_drawn_without_tags_or_shared_vertices_meet_where_they_cross(tmp_path):
    lines = [(0, -100), (0, 1100)], [(200, -100), (200, 1100)], [(-50, 1000), (250, 1000)]
    streets = write_streets(tmp_path / "drawn.geojson", *((line, {}) for line in lines))
    found = bsslab.import_zones(places(ZONES, population=1), None, 10, places(SITES), streets)
    assert found.instance.ride == near([[0, 2230], [2230, 0]])
    assert "joined wherever they cross" in str(found)
    assert found.instance.credit == "Streets: drawn.geojson"


def test_disconnected_pieces_and_far_places_are_reported(tmp_path):
    island = [(900, 0), (900, 100)], {"highway": "residential"}
    with pytest.warns(UserWarning, match="over 300 m from a connected street.*: I"):
        found = town(tmp_path / "s.geojson", island, zones=ZONES | {"I": (900, 50)})
    assert "walking form 2 disconnected pieces. Only the largest is used, which has 95.7%" in str(
        found
    )
    assert found.instance.walk_to[1, 1] == pytest.approx(700 + 50 + 30, abs=1)


def test_proposed_sites_stand_on_a_street(tmp_path):
    streets = write_streets(tmp_path / "s.geojson", (WEST, {}), (EAST, {}), (BRIDGE, {}))
    city = bsslab.import_zones(places(ZONES, population=1), trips_per_day=9, streets=streets)
    assert city.instance.sites.coordinates == pytest.approx(degrees([(200, 300), (0, 100)]))


def test_trip_records_take_streets_too(tmp_path):
    streets = write_streets(tmp_path / "s.geojson", (WEST, {}), (EAST, {}), (BRIDGE, {}))
    trips = pd.DataFrame({"start": "2024-05-13 08:05", "from": ["a", "b"], "to": ["b", "a"]})
    city = bsslab.import_trips(trips, stations=places(SITES), streets=streets).instance
    assert city.ride == near([[0, 2230], [2230, 0]]) and city.walk_to == near(city.ride)


@pytest.mark.parametrize("saved", ["town", "town.xlsx"])
def test_a_saved_town_draws_its_streets_with_their_credit(tmp_path, saved, assert_same):
    city = town(tmp_path / "s.osm.pbf").instance
    (tmp_path / "s.osm.pbf").unlink()
    loaded = bsslab.load(bsslab.save(city, tmp_path / saved))
    assert_same(city, loaded)
    figure = bsslab.plots.network(loaded)
    assert figure.data[0].name == "Backdrop" and len(figure.data[0].x) > 2
    assert "© OpenStreetMap contributors, ODbL" in [note.text for note in figure.layout.annotations]
    figure = bsslab.plots.network(bsslab.solve(loaded))
    assert "Within 400 m in a straight line" in [trace.name for trace in figure.data]


def test_streets_of_another_town_or_with_swapped_axes_are_refused(tmp_path):
    streets = write_streets(tmp_path / "s.geojson", (WEST, {}), (EAST, {}), (BRIDGE, {}))
    zones = places(ZONES, population=1)
    with pytest.raises(InputError, match=r"s.geojson has no streets within 1,000 m.*this town\.$"):
        bsslab.import_zones(zones.assign(lon=zones["lon"] + 1), trips_per_day=9, streets=streets)
    swapped = zones.rename(columns={"lat": "lon", "lon": "lat"})
    with pytest.raises(InputError, match="latitude and longitude swapped"):
        bsslab.import_zones(swapped, trips_per_day=9, streets=streets)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("s.osm.pbf", "not a map", "s.osm.pbf.*Download"),
        ("s.geojson", "{", "s.geojson.*Export it again"),
        ("s.geojson", '{"type": "FeatureCollection", "features": []}', "no streets"),
        ("s.geojson", '{"type": "Point", "coordinates": [8, 50]}', "no streets"),
        ("s.csv", "a,b\n1,2\n", "s.csv has no shapes"),
        ("s.osm", '<osm version="0.6"></osm>', "no streets"),
    ],
)
def test_a_file_without_streets_is_refused(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=words):
        bsslab.import_zones(places(ZONES, population=1), trips_per_day=9, streets=tmp_path / name)


def test_an_oversized_street_file_is_refused_unread(tmp_path):
    with (tmp_path / "country.osm.pbf").open("wb") as file:
        file.truncate(200_000_000)
    with pytest.raises(InputError, match="clip it to the town"):
        bsslab.import_zones(places(ZONES, population=1), trips_per_day=9, streets=file.name)


@pytest.mark.slow
def test_porto_alegre_agrees_with_networkx(shared, metres):
    """GDAL reads the file here, and every vertex is a node. The places stand on vertices."""
    path = shared / "data/towns/porto-alegre/poa_osm.pbf"
    walking, riding = nx.Graph(), nx.DiGraph()
    for way in gpd.read_file(path, layer="lines").dropna(subset="highway").itertuples():
        tags = json.loads("{" + f"{way.other_tags}".replace("=>", ":").removeprefix("nan") + "}")
        closed = way.highway in ("motorway", "motorway_link", "construction", "proposed")
        closed |= tags.get("access") in ("no", "private")
        on_foot = way.highway in ("footway", "steps", "pedestrian", "platform", "corridor")
        walk, ride = (
            tags[mode] in ("yes", "designated", "permissive") if mode in tags else usual
            for mode, usual in (("foot", not closed), ("bicycle", not closed and not on_foot))
        )
        oneway = tags.get("oneway", "yes" if tags.get("junction") == "roundabout" else "no")
        oneway = tags.get("oneway:bicycle", oneway)
        for a, b in nx.utils.pairwise(way.geometry.coords):
            length = metres(a[1], a[0], b[1], b[0])
            walking.add_weighted_edges_from([(a, b, length)] if walk else [])
            riding.add_weighted_edges_from([(a, b, length)] if ride and oneway != "-1" else [])
            riding.add_weighted_edges_from([(b, a, length)] if ride and oneway != "yes" else [])
    reached = max(nx.strongly_connected_components(riding), key=len)
    nodes = sorted(reached & max(nx.connected_components(walking), key=len))
    nodes = [nodes[k] for k in np.random.default_rng(0).choice(len(nodes), 40, replace=False)]
    table = pd.DataFrame(nodes, columns=["lon", "lat"]).assign(id=range(40), population=1)
    city = bsslab.import_zones(table, None, 100, table, path).instance
    for graph, ours in (walking, city.walk_to), (riding, city.ride):
        lengths = (nx.single_source_dijkstra_path_length(graph, node) for node in nodes)
        theirs = np.array([[row[node] for node in nodes] for row in lengths])
        print("largest difference:", np.max(abs(ours - theirs) / (theirs + 1e-9)))
        assert ours == pytest.approx(theirs, rel=0.01)

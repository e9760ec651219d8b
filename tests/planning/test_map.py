"""The map: its view, labels, sheets, lanes, backdrop and tiles."""

import dataclasses
import json
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bsslab
from bsslab import plots

BRIDGE = [-3.19142, 55.95134]  # site 183 of edinburgh


@pytest.fixture(scope="module")
def edinburgh():
    return bsslab.load("edinburgh")


@pytest.fixture(scope="module")
def city():
    """A synthetic city of 600 stations: a dense centre, a wide ring, and four at one position."""
    rng = np.random.default_rng(0)
    points = np.vstack([rng.normal(0, 1500, (400, 2)), rng.normal(0, 9000, (200, 2))])
    points[1:4] = points[0]
    ids = [f"s{k}" for k in range(600)]
    places = pd.DataFrame(
        {"name": [f"Street {k}" for k in ids], "x": points[:, 0], "y": points[:, 1]}
    )
    return bsslab.from_tables(
        stations=places.assign(station=ids, fixed_cost=1, max_docks=9),
        origins=places.assign(origin=ids),
        destinations=places.assign(destination=ids),
        demand=pd.DataFrame({"origin": ids[:400], "destination": ids[5:405], "trips": 365}),
    ).replace(lane_cost=0, formulation="strategic")


def traces(figure, name):
    return [trace for trace in figure.data if trace.name == name]


def segments(figure, name):
    return sum(trace.x.count(None) for trace in traces(figure, name))


@pytest.mark.slow
def test_a_plain_map_loads_neither_planning_nor_shapely():
    draw = "bsslab.plots.network(bsslab.load('edinburgh'))"
    script = f"import sys, bsslab; {draw}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "bsslab.plots" in loaded
    assert [name for name in loaded if name.startswith(("bsslab.planning", "shapely"))] == []


def test_a_small_town_has_a_name_beside_every_site_and_zone():
    town = bsslab.load("classroom")
    figure = plots.network(town)
    assert traces(figure, "Site")[0].text == town.sites.names
    assert traces(figure, "Zone")[0].text == town.origins.names


def test_the_station_chart_shows_each_opened_site_with_the_most_frequent_first():
    town = bsslab.load("classroom")
    result = bsslab.saa(town, sample_size=2, replications=3, evaluation_size=20)
    figure = plots.station_frequency(result)
    names = figure.layout.yaxis.ticktext
    shown = {names[row]: x for bar in figure.data for row, x in zip(bar.y, bar.x, strict=True)}
    shares = zip(town.sites.names, result.station_frequency, strict=True)
    assert shown == {name: share for name, share in shares if share}
    assert [shown[name] for name in names] == sorted(shown.values(), reverse=True)
    assert len(traces(figure, "In the design")[0].x) == len(result.open_stations)


def test_every_site_of_a_city_is_numbered_on_the_sheet_that_the_key_gives(city):
    key = plots.map_key(city)
    north_first = np.argsort(-city.sites.coordinates[:, 1], kind="stable")
    assert key["number"].iloc[north_first].tolist() == list(range(1, 601))
    for letter, rows in key.groupby("sheet"):
        figure = plots.network(city, sheet=letter)
        (labels,), (sites,) = traces(figure, "Labels"), traces(figure, "Site")
        assert set(sites.customdata) == set(rows.index)
        (left, right), (low, high) = figure.layout.xaxis.range, figure.layout.yaxis.range
        assert all(
            left < x < right and low < y < high for x, y in zip(sites.x, sites.y, strict=True)
        )
        found = {int(words.split(":")[0]): k for k, words in enumerate(labels.text)}
        assert sorted(found) == sorted(rows["number"])
        for site, x, y in zip(sites.customdata, sites.x, sites.y, strict=True):
            k = found[key.loc[site, "number"]]
            assert math.dist((x, y), (labels.x[k], labels.y[k])) < 43 * (right - left) / 660
    letters = [note.text for note in plots.network(city, sheet="index").layout.annotations[1:]]
    assert letters == [f"<b>{letter}</b>" for letter in sorted(set(key["sheet"]))]


def test_a_city_opens_on_its_busy_part_with_landmarks_and_without_zones(city):
    figure = plots.network(city)
    assert np.ptp(figure.layout.yaxis.range) < np.ptp(city.sites.coordinates[:, 1]) / 4
    assert "of 600 sites" in figure.layout.annotations[1].text
    assert len(traces(figure, "Labels")[0].text) >= 5
    assert traces(figure, "Zone") == []


def test_a_sheet_shows_what_is_kept_added_and_dropped():
    town = bsslab.load("classroom")
    result = bsslab.evaluate(town, ["s1", "s3"], evaluation_size=10)
    figure = plots.network(result, against=["s1", "s2"], sheet="A")
    shown = [traces(figure, name)[0].customdata for name in ("Kept", "Added", "Dropped")]
    assert shown == [("s1",), ("s3",), ("s2",)]


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_free_lanes_are_neither_drawn_nor_listed(formulation, tmp_path):
    town = bsslab.load("classroom").replace(lane_cost=0, formulation=formulation)
    result = bsslab.solve(town, bound=False)
    assert not [trace for trace in plots.network(result).data if "lane" in trace.name.lower()]
    assert result.evaluation.lanes.empty
    assert set(pd.read_csv(bsslab.export(result, tmp_path / "a.csv"))["kind"]) == {"station"}
    one_priced = dataclasses.replace(town, listed_lanes=(("s1", "s3", 1.0),))
    assert segments(plots.network(bsslab.solve(one_priced, bound=False)), "Lane") == 1


def test_only_the_busiest_of_many_lanes_are_drawn(edinburgh):
    ids = edinburgh.sites.ids[:14]
    lanes = [(start, end) for start in ids for end in ids if start != end]
    result = bsslab.evaluate(edinburgh, bsslab.Design(ids, lanes, dict.fromkeys(ids, 20)))
    assert segments(plots.network(result), "Busiest lanes") == 40


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def saved(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_a_backdrop_lies_where_the_sites_do_and_its_names_stay_text(edinburgh, tmp_path):
    square = [[-3.34, 55.915], [-3.26, 55.915], [-3.26, 55.93], [-3.34, 55.93]]  # left unclosed
    path = saved(
        tmp_path / "b.geojson",
        feature("Polygon", [square], WARD_NAME="<b>$Park$"),
        feature("LineString", [[*BRIDGE, 70], [-3.1, 55.9, 0]], name=None),
        {"type": "Feature", "properties": None, "geometry": None},
    )
    figure = plots.network(edinburgh, backdrop=path, credit="© <us>")
    (lines, names), (sites,) = traces(figure, "Backdrop"), traces(figure, "Site")
    bridge = sites.customdata.index("183")
    assert (lines.x[6], lines.y[6]) == pytest.approx((sites.x[bridge], sites.y[bridge]), abs=1)
    assert names.text == ("<i>&lt;b&gt;&#36;Park&#36;</i>",)
    assert lines.x[0] < names.x[0] < lines.x[1] and lines.y[1] < names.y[0] < lines.y[2]
    assert figure.layout.annotations[-1].text == "© &lt;us&gt;"
    assert figure.layout.xaxis.range == plots.network(edinburgh).layout.xaxis.range


def test_a_backdrop_may_have_heights_empty_parts_and_lines_of_zero_length(edinburgh, tmp_path):
    west, north = [-3.22, 55.94], [-3.2, 55.97]
    points = feature("MultiPoint", [west, north])["geometry"]
    path = saved(
        tmp_path / "b.geojson",
        feature("LineString", [[*BRIDGE, None], [*west, 70, 1_600_000_000]]),
        feature("MultiPolygon", [[], [[BRIDGE, [*west, 70], north, BRIDGE]]]),
        feature("LineString", [north, north], name="Nowhere"),
        {"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": [points]}},
    )
    lines, dots = traces(plots.network(edinburgh, backdrop=path), "Backdrop")
    assert (lines.x.count(None), len(dots.x)) == (2, 2)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (feature("Point", BRIDGE[::-1]), "puts lon first"),
        (feature("Point", [325_000, 673_000]), "not in degrees"),
        (feature("Point", [2.35, 48.85]), "nowhere near"),
        (feature("Polygon", [BRIDGE, BRIDGE]), "feature 1: this is not a GeoJSON geometry"),
        (feature("Point", [math.nan, 55]), "feature 1"),
        (feature("Circle", BRIDGE), "feature 1"),
        (feature("Polygon", []), "no points, lines or polygons"),
        (7, "feature 1"),
    ],
)
def test_a_wrong_backdrop_is_refused_with_its_cause(edinburgh, tmp_path, shape, message):
    with pytest.raises(bsslab.InputError, match=message):
        plots.network(edinburgh, backdrop=saved(tmp_path / "b.geojson", shape))


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        ("edinburgh", {"backdrop": "absent.geojson"}, "Cannot read"),
        ("edinburgh", {"tiles": True}, "give a tile server's address"),
        ("edinburgh", {"tiles": "http://127.0.0.1/{s}/{z}/{x}/{y}"}, "no other braces"),
        ("edinburgh", {"sheet": "ZZ"}, "Unknown sheet"),
        ("classroom", {"tiles": "http://127.0.0.1/{z}/{x}/{y}"}, "need sites with lat and lon"),
        ("paper-1", {"sheet": "A"}, "no coordinates"),
    ],
)
def test_an_impossible_map_is_refused(instance, options, message):
    with pytest.raises(bsslab.InputError, match=message):
        plots.network(bsslab.load(instance), **options)


def test_a_site_lies_on_its_own_tile_and_there_are_no_tiles_by_default(edinburgh):
    assert plots.network(edinburgh).layout.images == ()
    figure = plots.network(edinburgh, tiles="http://127.0.0.1/{z}/{x}/{y}")
    (sites,) = traces(figure, "Site")
    x, y = (axis[sites.customdata.index("183")] for axis in (sites.x, sites.y))
    (tile,) = (t for t in figure.layout.images if 0 < x - t.x < t.sizex and 0 < t.y - y < t.sizey)
    zoom, column, row = map(int, tile.source.split("/")[-3:])
    lon, lat = BRIDGE[0], math.radians(BRIDGE[1])
    down = (1 - math.log(math.tan(lat) + 1 / math.cos(lat)) / math.pi) / 2
    found = column + (x - tile.x) / tile.sizex, row + (tile.y - y) / tile.sizey
    assert found == pytest.approx((2**zoom * (lon + 180) / 360, 2**zoom * down), abs=1 / 256)
    assert len(figure.layout.images) < 50


def test_real_wards_are_named_and_add_little_to_a_page(edinburgh, shared):
    wards = shared / "data" / "maps" / "edinburgh_wards.geojson"
    figure = plots.network(edinburgh, backdrop=wards, height=600)
    assert "<i>Leith</i>" in traces(figure, "Backdrop")[-1].text
    assert len(figure.to_json()) < 200_000


def test_sites_that_all_share_one_position_still_get_a_map(city):
    stacked = dataclasses.replace(city.sites, coordinates=np.zeros((600, 2)))
    crowded = dataclasses.replace(city, sites=stacked)
    assert set(plots.map_key(crowded)["sheet"]) == {"A"}
    assert len(traces(plots.network(crowded, sheet="A"), "Site")[0].x) == 600

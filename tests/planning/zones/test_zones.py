"""Importing zones: their forms, the model of demand, and bad input."""

import json
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import bsslab
from bsslab import InputError, import_zones
from bsslab._cli import main

FAULTS = Path(__file__).parents[1] / "trips" / "misread"
KM = 1000 / np.radians(6_371_008.8)  # degrees of latitude


def line(**columns):
    """Return zones A, B and C, at 0, 1 and 3 km along a meridian."""
    return pd.DataFrame(
        {"id": list("ABC"), "lat": 50.1 + KM * np.array([0, 1, 3]), "lon": 8.1} | columns
    )


def squares(*sides, **columns):
    """Return squares in British National Grid metres, whose west edges are 4 km apart."""
    shapes = [
        shapely.box(320_000 + 4000 * k, 670_000, 320_000 + 4000 * k + side, 670_000 + side)
        for k, side in enumerate(sides)
    ]
    return gpd.GeoDataFrame(
        {"id": list("ABCD")[: len(sides)]} | columns, geometry=shapes, crs=27700
    )


def daily(imported):
    return (imported.instance.demand.mean / 365).round(9)


def command(*arguments):
    return CliRunner().invoke(main, ["import-zones", *map(str, arguments)])


def test_the_gravity_model_by_hand():
    imported = import_zones(line(population=[100, 200, 0], jobs=[0, 10, 50]), trips_per_day=300)
    weights = np.array([100 * 10 * 1 / np.e, 100 * 50 * 3 / np.e**3, 200 * 50 * 2 / np.e**2])
    ab, ac, bc = 150 * weights / weights.sum()
    assert daily(imported) == pytest.approx(
        np.array([[0, ab, ac], [ab, 0, bc], [ac, bc, 0]]), abs=0.01
    )
    assert imported.to_dict()["trips_per_day"] == 300 and imported.instance.today is None


@pytest.mark.parametrize("uncertainty", [0, 0.4, 0.8])
def test_days_have_whole_trips_and_an_uncertain_level(uncertainty):
    city = import_zones(line(population=1), trips_per_day=400, uncertainty=uncertainty).instance
    trips = city.demand.support.trips / 365
    totals = trips.sum(axis=(1, 2))
    assert (trips % 1 == 0).all() and totals.mean() == pytest.approx(400)
    # Counts of independent trips add a variance that equals their mean.
    assert totals.std() / 400 == pytest.approx(np.hypot(uncertainty, 400**-0.5), rel=0.2)
    assert f"coefficient of variation of {uncertainty:g}." in city.assumptions


@pytest.mark.parametrize(("people", "sites"), [(1, 2), (100, 3)])
def test_a_zone_with_hardly_any_trips_keeps_them_but_gets_no_site(people, sites):
    city = import_zones(line(population=[1000, 1000, people]), trips_per_day=5000).instance
    assert len(city.sites) == sites and city.demand.mean[2].sum() > 0
    assert city.walk_to[2].min() == pytest.approx(2000 if sites == 2 else 0.38 * 2000, abs=2)


def test_under_one_trip_a_day_is_not_called_none():
    imported = import_zones(line(population=1), trips_per_day=0.4)
    assert "There are 0.4 trips a day" in imported.instance.assumptions
    assert "0.4, modelled" in repr(imported)


def test_the_seed_decides_the_days():
    one, same, other = (import_zones(line(population=1), None, 50, seed=seed) for seed in (1, 1, 2))
    days = one.instance.demand.support.trips
    assert (days == same.instance.demand.support.trips).all()
    assert (days != other.instance.demand.support.trips).any()


def test_flows_are_trips_a_day_and_each_dropped_one_is_counted():
    rows = [("A", "B", 20), ("B", "C", 10), ("A", "A", 6), ("A", "elsewhere", 4)]
    with pytest.warns(UserWarning, match="zone is unknown: elsewhere"):
        imported = import_zones(line(), pd.DataFrame(rows, columns=["from", "to", "trips"]))
    assert daily(imported).tolist() == [[0, 20, 0], [0, 0, 10], [0, 0, 0]]
    assert imported.dropped == {"unknown zone": 4, "same zone": 6}
    lost = imported.instance.omissions
    assert (lost.dropped_share, lost.same_zone_share) == (0.1, 0.15)


def test_scaled_flows_are_two_way_and_weighted_by_distance():
    flows = pd.DataFrame({"home": ["A", "A"], "work": ["B", "C"], "commuters": 500})
    weighted, plain = (import_zones(line(), flows, 100, ride_length=peak) for peak in (1000, 0))
    assert daily(plain).tolist() == [[0, 25, 25], [25, 0, 0], [25, 0, 0]]
    assert daily(weighted)[1, 0] / daily(weighted)[0, 2] == pytest.approx(np.e**2 / 3, rel=0.01)
    assert "most likely to be cycled" not in plain.instance.assumptions


@pytest.mark.parametrize("name", ["z.geojson", "z.gpkg", "z.shp", "z.shp.zip", "z.csv", "frame"])
@pytest.mark.parametrize("crs", [27700, 4326, 3857])
def test_every_form_and_coordinate_system_gives_the_same_town(tmp_path, name, crs):
    zones = squares(300, 300, population=[300, 100])
    source, given = tmp_path / name, zones.to_crs(crs)
    if name == "frame":
        source = given
    elif name == "z.csv":
        given.to_wkt().to_csv(source, index=False)
    else:
        given.to_file(source)
    options = {"crs": f"EPSG:{crs}"} if name == "z.csv" else {}
    city = import_zones(source, trips_per_day=10, **options).instance
    assert city.origins.ids == ("A", "B")
    centres = shapely.get_coordinates(zones.centroid.to_crs(4326))
    assert city.origins.coordinates == pytest.approx(centres, abs=1e-4)
    assert city.walk_to.diagonal() == pytest.approx([0.38 * 300] * 2, abs=2)


def test_a_table_in_metres_needs_its_coordinate_system():
    table = pd.DataFrame({"x": [325_000, 326_000], "y": 673_000, "population": 5})
    assert import_zones(table, None, 9, crs="EPSG:27700").instance.ride[0, 1] == pytest.approx(
        1000, 0.01
    )
    with pytest.raises(InputError, match="--crs"):
        import_zones(table, None, 9)


def test_crs_leaves_alone_a_file_that_is_in_degrees(tmp_path):
    zones = squares(300, 300, population=1)
    (tmp_path / "metres.geojson").write_text(zones.set_crs(None, allow_override=True).to_json())
    sites = zones.centroid.to_crs(4326)
    for given in sites.to_frame(), pd.DataFrame({"lat": sites.y, "lon": sites.x}):
        city = import_zones(tmp_path / "metres.geojson", None, 9, given, crs="EPSG:27700").instance
        assert city.sites.coordinates == pytest.approx(city.origins.coordinates, abs=1e-4)


def test_a_large_zone_is_split_and_nobody_walks_0_m():
    zones = squares(2000, 300)
    flows = pd.DataFrame({"origin": ["A", "A"], "destination": ["A", "B"], "trips": [100, 50]})
    imported = import_zones(zones, flows)
    city = imported.instance
    cells = len(city.origins) - 1
    assert 20 <= cells <= 36 and city.origins.ids[-1] == "B"
    inside = shapely.contains_xy(zones.to_crs(4326).geometry[0], city.origins.coordinates[:-1])
    assert inside.all() and city.walk_to.min() > 100
    assert imported.dropped == pytest.approx({"same zone": 100 / cells})
    assert daily(imported)[:, -1].sum() == pytest.approx(50, abs=0.2)
    assert "cells of 400 m" in city.assumptions
    whole = import_zones(zones, flows, cell_size=5000).instance
    assert whole.walk_to[0, 0] == pytest.approx(0.38 * 2000, rel=0.01)


def test_a_thinly_settled_zone_is_left_out_unless_it_is_asked_for():
    zones = squares(300, 300, 3000, population=[1000, 1000, 100])
    imported = import_zones(zones, trips_per_day=40)
    assert imported.instance.origins.ids == ("A", "B")
    assert imported.dropped == pytest.approx({"thinly settled": 40 * (1.05**2 - 1)})
    assert f"left out, with {1 - 1.05**-2:.1%} of the flows" in imported.instance.assumptions
    everything = import_zones(zones, trips_per_day=40, min_density=0)
    assert len(everything.instance.origins) > 40 and not everything.dropped


def test_stations_stand_where_the_people_are():
    lon, lat = (np.mgrid[:8, :4].reshape(2, -1).T * [0.006, 0.004] + [8, 50]).T
    zones = pd.DataFrame({"lon": lon, "lat": lat, "population": np.where(lon < 8.015, 1000, 2)})
    city = import_zones(zones, trips_per_day=200).instance
    opened = bsslab.solve(city, bound=False).open_stations
    assert len(opened) > 5 and all(
        city.sites.coordinates[city.site_index(s), 0] < 8.02 for s in opened
    )


def test_fault_01_polygons_in_a_table():
    folder = FAULTS / "01-polygon-as-point"
    imported = import_zones(folder / "zones.csv", folder / "od.csv", cell_size=2000)
    assert imported.instance.origins.coordinates[0] == pytest.approx([-80.095, 40.105])
    assert imported.trips_per_day == 90


def test_fault_02_zones_are_not_stations(tmp_path):
    folder = FAULTS / "02-zones-become-stations"
    zones, flows, sites = (folder / f"{name}.csv" for name in ("zones", "od", "sites"))
    run = command(zones, "--flows", flows, "--sites", sites, "--out", tmp_path / "town", "--json")
    expected = {"zones": 3, "sites": 3, "trips_per_day": 45, "dropped": {}}
    assert expected.items() <= json.loads(run.stdout).items()
    city = bsslab.load(tmp_path / "town")
    assert city.sites.ids == ("S1", "S2", "S3") and city.today is None and city.walk_to.min() > 200
    assert "format = 3" in (tmp_path / "town" / "instance.toml").read_text()
    with pytest.warns(UserWarning, match="import-zones"):
        bsslab.import_trips(flows, stations=zones, sites=sites, days=1)


def test_fault_10_a_matrix_between_polygons():
    imported = import_zones(FAULTS / "10-matrix/zones.geojson", FAULTS / "10-matrix/od.csv")
    zone = np.array([cell[0] for cell in imported.instance.origins.ids])
    assert imported.trips_per_day == 110
    assert daily(imported)[np.ix_(zone == "A", zone == "B")].sum() == pytest.approx(40, abs=0.2)


ONE = {"population": 1}
FLOWS = pd.DataFrame({"origin": ["A"], "destination": ["B"], "trips": [5]})


@pytest.mark.parametrize(
    ("zones", "options", "words"),
    [
        (line(**ONE), {"trips_per_day": None}, "--trips-per-day, or --flows"),
        (line(**ONE), {"trips_per_day": 0}, "trips_per_day"),
        (line(**ONE), {"trips_per_day": 1e7}, "trips_per_day"),
        (line(**ONE), {"ride_length": 1}, "--ride-length is in metres"),
        (line(**ONE, x=1, y=2), {"crs": "EPSG:0"}, "coordinate system"),
        (line(**ONE), {"columns": {"jobs": "posts"}}, "no column 'posts'"),
        (line(**ONE), {"sites": line(lon=30.5)}, "no position within 25 km"),
        (line(**ONE), {"sites": line().rename(columns={"lat": "lon", "lon": "lat"})}, "swapped"),
        (line(), {}, "no column gives the population"),
        (line(population=0), {}, "No trip joins two zones"),
        (line(**ONE)[:1], {}, "No trip joins two zones"),
        (line(**ONE)[:0], {}, "lists no"),
        (line(**ONE, id="A"), {"columns": {"id": "id"}}, "share an id"),
        (line(**ONE).drop(columns="lat"), {}, "latitude"),
        (line(**ONE, lat=[50.1, None, 50.2]), {}, "no usable coordinates for B"),
        (line(**ONE, lat=[50.1, 50.2, 8.1], lon=[8.1, 8.1, 50.1]), {}, "C. Look for swapped"),
        (line(**ONE, lat=139.7, lon=[35.6, 35.61, 35.62]), {}, "swapped"),
        (squares(9, 9, **ONE).set_crs(None, allow_override=True), {}, "not in degrees"),
        (line(), {"flows": FLOWS.replace({"A": "X", "B": "Y"})}, "no column has the ids"),
        (line(), {"flows": FLOWS.assign(trips=-5)}, "-5"),
        (line(), {"flows": FLOWS.assign(trips=1e6), "trips_per_day": None}, "--trips-per-day"),
        (pd.DataFrame({"lat": 50 + np.arange(1501) / 1e5, "lon": 8.1} | ONE), {}, "over 1,500"),
    ],
)
def test_bad_input_is_named(zones, options, words):
    with pytest.raises(InputError, match=words):
        import_zones(zones, **{"trips_per_day": 10} | options)


def test_without_the_extra_the_command_says_what_to_install(tmp_path):
    line(**ONE).to_csv(tmp_path / "zones.csv", index=False)
    code = "import sys; sys.modules['geopandas'] = None; from bsslab._cli import main; main()"
    arguments = ["import-zones", "zones.csv", "--trips-per-day=9", "--out=town"]
    run = subprocess.run(
        [sys.executable, "-c", code, *arguments], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 2 and b'pip install ".[geo]"' in run.stderr


def test_an_input_is_never_overwritten(tmp_path):
    line(**ONE).to_excel(zones := tmp_path / "zones.xlsx", index=False)
    before = zones.read_bytes()
    run = command(zones, "--trips-per-day=9", "--out", zones, "--overwrite")
    assert run.exit_code == 2 and zones.read_bytes() == before


def test_edinburghs_commuting_agrees_with_a_plain_recount(shared):
    folder = shared / "data/towns/edinburgh"
    imported = import_zones(folder / "central_zones.geojson", folder / "central_commuting.csv")
    counted = (
        pd.read_csv(folder / "central_commuting.csv")
        .groupby(["geo_code1", "geo_code2"])["all"]
        .sum()
    )
    zone = [cell.partition("/")[0] for cell in imported.instance.origins.ids]
    member = pd.get_dummies(zone, dtype=float)
    ours = (member.T @ daily(imported) @ member.to_numpy()).set_axis(member.columns, axis=1).stack()
    between = [pair for pair in counted.index if pair[0] != pair[1]]
    assert ours[between].tolist() == pytest.approx(counted[between].tolist(), abs=1.5)
    assert imported.trips_per_day + imported.dropped["same zone"] == pytest.approx(counted.sum())

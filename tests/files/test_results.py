"""Designs in and out, and exports."""

import csv
import io
import json
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bsslab import Design, Evaluation, InputError, solve
from bsslab.files import export, from_tables, load_design, save_design
from bsslab.files.export import spreadsheet_csv
from bsslab.model.design import design_of
from bsslab.model.objective import plan_for_routes


def evaluated(formulation="strategic", **position):
    """A synthetic design: 3,650 trips a year ride from the first station to the second."""
    position = position or {"lat": [55.0, 55.01], "lon": [-3.0, -3.02]}
    places = pd.DataFrame({"id": ["=1+1", "b"], "name": ["@Café", "<b>$x$</b>"]} | position)
    instance = from_tables(
        stations=places.rename(columns={"id": "station"}).assign(fixed_cost=5, max_docks=30),
        origins=places.rename(columns={"id": "origin"})[:1],
        destinations=places.rename(columns={"id": "destination"})[1:],
        demand=pd.DataFrame({"origin": ["=1+1"], "destination": ["b"], "trips": [3650]}),
        name="=town",
        formulation=formulation,
    )
    scenarios, first = instance.demand.mean_scenario(), np.zeros(1, dtype=int)
    plan = plan_for_routes(instance, scenarios, np.ones(2, dtype=bool), first, first + 1)
    return Evaluation._of_plan(instance, scenarios, plan, design_of(instance, plan))


@pytest.mark.parametrize(
    "design",
    [Design(("007", "é")), Design(("a", "b"), (("b", "a"),), {"a": 0.1 + 0.2}), evaluated()],
)
def test_a_design_saves_and_loads(design, tmp_path):
    path = save_design(design, tmp_path / "design.json")
    assert json.loads(path.read_bytes())["format"] == 1
    assert load_design(path) == getattr(design, "design", design)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 3, "routes": []}', "format 3 is newer"),
        ('{"open_stations": ["a", "b"]}', "format is missing"),
        ('{"format": 1, "open_stations": "ab"}', "must be a list of ids"),
        ('{"format": 1, "open_stations": ["a", "b"], "lane": []}', "Did you mean 'lanes'"),
        ('{"format": 1, "open_stations": ["a", "b"], "lanes": [1]}', "list of pairs"),
        ('{"format": 1, "open_stations": ["a", "b"], "docks": {"a": -1}}', "0 or more"),
        ('{"format": 1, "format": 1}', "appears 2 times"),
        ("[]", "not a design"),
        ("", "not valid JSON"),
    ],
)
def test_a_bad_design_is_refused(content, message, tmp_path):
    (tmp_path / "design.json").write_text(content)
    with pytest.raises(InputError, match=f"design.json.*{message}"):
        load_design(tmp_path / "design.json")


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_the_csv_holds_stations_and_lanes(formulation, tmp_path):
    path = export(SimpleNamespace(evaluation=evaluated(formulation)), tmp_path / "design.csv")
    first, second, lane = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    assert (first["station"], first["name"], first["docks"]) == ("'=1+1", "'@Café", "10")
    assert (second["kind"], second["name"], second["lon"]) == ("station", "<b>$x$</b>", "-3.02")
    assert (lane["kind"], lane["from"], lane["to"], lane["trips"]) == ("lane", "'=1+1", "b", "3650")


def test_no_cell_of_a_spreadsheet_csv_is_a_formula():
    texts = ["=1", " +A1", "-2+3", "@x", "\t=1", "a;=1", "a\r=1", "-2.5", "a-b", None]
    frame = pd.DataFrame({"=title": texts, "number": -1.5}, pd.Index(["=i"] * 10, name="@"))
    header, *rows = csv.reader(io.StringIO(spreadsheet_csv(frame), newline=""))
    assert header == ["'@", "'=title", "number"]
    assert {(row[0], row[2]) for row in rows} == {("'=i", "-1.5")}
    assert [row[1] for row in rows] == [
        *["'=1", "' +A1", "'-2+3", "'@x", "'\t'=1", "a;'=1", "a\r'=1", "-2.5", "a-b", ""]
    ]


def test_the_workbook_keeps_text_as_text(tmp_path):
    result = evaluated()
    book = openpyxl.load_workbook(export(result, tmp_path / "design.xlsx"))
    assert book.sheetnames == ["summary", "stations", "lanes", "breakdown"]
    assert (book["stations"]["A2"].value, book["stations"]["A2"].data_type) == ("=1+1", "s")
    summary = dict(book["summary"].values)
    assert (summary["instance"], summary["cost"]) == ("=town", result.cost.estimate)


def test_geojson_puts_longitude_first(tmp_path):
    document = json.loads(export(evaluated(), tmp_path / "design.geojson").read_bytes())
    assert set(document) == {"type", "features"}
    assert [feature["geometry"] for feature in document["features"]] == [
        {"type": "Point", "coordinates": [-3, 55]},
        {"type": "Point", "coordinates": [-3.02, 55.01]},
        {"type": "LineString", "coordinates": [[-3, 55], [-3.02, 55.01]]},
    ]
    assert document["features"][0]["properties"]["station"] == "=1+1"


def test_geojson_cuts_a_lane_at_the_antimeridian(tmp_path):
    path = export(evaluated(lat=[-16, -17], lon=[179.5, -179.5]), tmp_path / "design.geojson")
    assert json.loads(path.read_bytes())["features"][2]["geometry"]["coordinates"] == [
        [[179.5, -16], [180, -16.5]],
        [[-180, -16.5], [-179.5, -17]],
    ]


def test_exports_that_cannot_be_made(tmp_path):
    with pytest.raises(InputError, match="GeoJSON needs lat and lon"):
        export(evaluated(x=[0, 1], y=[0, 1]), tmp_path / "design.geojson")
    with pytest.raises(InputError, match=r"end it in \.csv"):
        export(evaluated(), tmp_path / "design.pdf")
    with pytest.raises(InputError, match="but got a Design"):
        export(evaluated().design, tmp_path / "design.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_free_lanes_are_not_exported(formulation, tmp_path):
    solution = solve(evaluated(formulation).instance.replace(lane_cost=0), sample_size=1)
    table = pd.read_csv(export(solution, tmp_path / "design.csv"))
    assert table["kind"].tolist() == ["station"] * len(solution.open_stations)
    features = json.loads(export(solution, tmp_path / "design.geojson").read_bytes())["features"]
    assert len(features) == len(table)
    assert pd.read_excel(export(solution, tmp_path / "design.xlsx"), "lanes").empty


def test_only_a_design_for_existing_streets_needs_format_2(tmp_path):
    design = Design(("a", "b"), (), {"a": 3})
    path = save_design(design, tmp_path / "design.json")
    assert (json.loads(path.read_bytes())["format"], load_design(path)) == (2, design)


def test_ids_in_a_design_match_however_their_accents_are_encoded(tmp_path):
    path = tmp_path / "design.json"
    path.write_text('{"format": 1, "open_stations": ["cafe\u0301", "b"]}', "utf-8")
    assert load_design(path).open_stations == ("caf\xe9", "b")

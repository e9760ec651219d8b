"""Instance format 1: folders, workbooks and DataFrames."""

import datetime
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bsslab import InputError
from bsslab.files import bundled_names, from_tables, load, reader, save, to_tables, workbook
from bsslab.files.locating import is_bundled, locate

AWKWARD = ["=1+1", "007", "7", "NA", "1.0", "a;b", 'say "x", y', "station", "#N/A", "é\nü"]
SCENARIOS = "scenario,origin,destination,trips,probability\n"
STATIONS = "station,fixed_cost,max_docks,status\n007,1,1,\nNA,1,1,\ns10,1,1,\n"


@pytest.fixture
def awkward():
    """A synthetic instance with troublesome ids, and numbers that need all 17 digits."""
    rng, size = np.random.default_rng(0), len(AWKWARD)

    def places(kind):
        position = {"lat": 55 + rng.random(size), "lon": rng.random(size)}
        return pd.DataFrame({kind: AWKWARD, "name": [f"@{name}" for name in AWKWARD]} | position)

    return from_tables(
        stations=places("station").assign(fixed_cost=rng.random(size) * 1e7, max_docks=1.234),
        origins=places("origin"),
        destinations=places("destination"),
        ride=pd.DataFrame(rng.random((size, size)), AWKWARD, AWKWARD),
        scenarios=pd.DataFrame(
            {"scenario": ["01", "=x", "idle"], "origin": "NA", "destination": "007"}
            | {"trips": [0.1 + 0.2, 1e-300, 0], "probability": [1 / 3, 1 / 6, 1 / 2]}
        ),
        lanes=pd.DataFrame({"from": ["=1+1"], "to": ["7"], "cost": [0]}),
        name='=A "town" \\ 1',
        source="Synthetic.\nTwo lines.",
        currency="€",
        status={"007": "open", "7": "closed"},
        ride_cost=0.1 + 0.7,
        distribution="lognormal",
        correlation=0.125,
    )


def test_values_are_matched_by_id(town):
    instance = load(town())
    assert instance.sites.ids == ("007", "NA", "s2", "s10")
    assert instance.status == ("open", "candidate", "candidate", "closed")
    assert instance.ride[2].tolist() == [4100, 4200, 0, 4300.5]
    assert instance.walk_to[0].tolist() == [100, 1200, 400.5, 300]
    assert instance.demand.mean.tolist() == [[14050, 980.25], [0, 3000]]
    assert instance.lane_price[0, 1] == 0
    assert (instance.parameters.ride_cost, instance.parameters.shortage_cost) == (0.125, 50)


def test_demand_as_a_matrix(town, assert_same):
    assert_same(load(town(demand=",g2,g1\no2,3000,\no1,980.25,14050\n")), load(town()))


def test_the_diagonal_of_ride_may_be_empty(town, town_files, assert_same):
    ride = town_files["ride.csv"].replace(",0,", ",,").replace(",0\n", ",-\n")
    assert_same(load(town(ride=ride)), load(town()))


def test_distances_come_from_coordinates():
    def table(kind, **columns):
        return pd.DataFrame({kind: [1, 2]} | columns)

    demand = pd.DataFrame([[0, 5], [7, 0]], index=[1, 2], columns=[1, 2])
    for position, metres in (
        ({"x": [0, 3], "y": [0, 4]}, 5),
        ({"lat": [0, 1], "lon": [9, 9]}, 6_371_008.8 * np.pi / 180),
    ):
        instance = from_tables(
            stations=table("station", fixed_cost=1, max_docks=1, **position),
            origins=table("origin", **position),
            destinations=table("destination", **position).set_index("destination"),
            demand=demand,
        )
        assert instance.walk_to[0, 1] == instance.ride[1, 0] == pytest.approx(metres)
        assert instance.demand.mean.tolist() == [[0, 5], [7, 0]]


def test_folder_to_workbook_to_folder_loses_nothing(awkward, tmp_path, assert_same):
    first = save(awkward, tmp_path / "first")
    book = save(load(first), tmp_path / "town.xlsx")
    second = save(load(book), tmp_path / "second")
    assert_same(load(second), awkward)
    assert set(awkward.sites.ids) == set(AWKWARD)
    assert load(second).demand.listed.names == ("01", "=x", "idle")
    files = {path.name: path.read_bytes() for path in first.iterdir()}
    assert files == {path.name: path.read_bytes() for path in second.iterdir()}
    assert "ride.csv" in files and "walk_to.csv" not in files


def test_a_workbook_holds_no_formula(awkward, tmp_path):
    book = openpyxl.load_workbook(save(awkward, tmp_path / "town.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert "=1+1" in [cell.value for cell in cells]


def test_a_workbook_made_by_hand(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Instance": [["My town"], [], ["Format", 1], ["parameters.shortage_cost", "2,5"]],
        "Stations": [["Sites"], ["Station", "Fixed cost", "Max docks", "X", "Y", "Remarks"]]
        + [[number, "1 500", 20, number, 0, "new"] for number in (7, 8)],
        "origins": [["origin", "x", "y"], [1.0, 0, 0]],
        "destinations": [["destination", "x", "y"], ["g", 9, 0]],
        "scenarios": [
            ["scenario", "origin", "destination", "trips"],
            [datetime.date(2024, 5, 1), "1", "g", 1.234],
        ],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Stations"]["A3"].number_format = "000"
    book.save(tmp_path / "mine.xlsx")
    instance = load(tmp_path / "mine.xlsx")
    assert (instance.name, instance.parameters.shortage_cost) == ("mine", 2.5)
    assert (instance.sites.ids, instance.fixed_cost.tolist()) == (("007", "8"), [1500, 1500])
    assert instance.demand.listed.names == ("2024-05-01",)
    assert instance.demand.mean.tolist() == [[1.234]]


def test_from_tables_reverses_to_tables(town, assert_same):
    instance = load(town())
    again = from_tables(**to_tables(instance), name="town", source="Synthetic.", ride_cost=0.125)
    assert_same(again, instance)
    with pytest.raises(InputError, match="Did you mean 'shortage_cost'"):
        from_tables(**to_tables(instance), shortage_costs=1)
    with pytest.raises(InputError, match="stations is a list; it must be a pandas DataFrame"):
        from_tables(stations=[])


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_instances_load_and_survive_saving(name, tmp_path, assert_same):
    instance = load(name)
    assert load(instance) is instance
    assert_same(load(save(instance, tmp_path / "copy")), instance)


@pytest.mark.slow
def test_reference_instances_survive_saving(shared, tmp_path, assert_same):
    folders = sorted(path.parent for path in shared.glob("reference/*/instance.toml"))
    assert folders
    for folder in folders:
        assert_same(load(save(load(folder), tmp_path / folder.name)), load(folder))


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'edinburgh'"):
        load("edinburg")


def test_a_local_instance_takes_priority_over_a_bundled_one(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edinburgh").mkdir()
    assert load("edinburgh").name == "edinburgh"
    save(load(town()), "edinburgh")
    assert load("edinburgh").name == "town"


def test_every_way_to_name_an_instance_has_one_location(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert is_bundled(locate("classroom"))
    own = save(load(town()), tmp_path / "classroom")
    assert {locate(name) for name in ("classroom", "classroom/instance.toml", own)} == {own}
    monkeypatch.chdir(own)
    assert locate("instance.toml") == own
    assert not is_bundled(own)


def test_degrees_in_x_and_y_give_a_warning():
    def tables(x, y):
        places = {
            f"{kind}s": pd.DataFrame({kind: ["a", "b"], "x": x, "y": y})
            for kind in ("station", "origin", "destination")
        }
        places["stations"] = places["stations"].assign(fixed_cost=1, max_docks=1)
        return places | {"demand": pd.DataFrame({"b": [5]}, index=["a"])}

    for x, y in ([-3.19, -3.21], [55.95, 55.93]), ([-33.86, -33.9], [151.2, 151.1]):
        with pytest.warns(UserWarning, match="x and y look like degrees.*lon and lat"):
            from_tables(**tables(x, y))
    with warnings.catch_warnings(action="error"):
        assert from_tables(**tables([0.5, 120.5], [55.9, 55.9])).ride[0, 1] == 120


def test_a_row_of_totals_gives_a_warning(tmp_path):
    save(load("classroom"), tmp_path / "town")
    with (tmp_path / "town" / "stations.csv").open("a") as stations:
        stations.write("Total,,19270,11650,80000,480,\n")
    with pytest.warns(UserWarning, match="'Total' looks like a row of totals"):
        load(tmp_path / "town")


def test_dates_that_a_spreadsheet_rewrote_give_a_warning(town):
    with pytest.warns(UserWarning, match="'13/05/2024' looks like a date"):
        load(town(demand=None, scenarios=SCENARIOS + "13/05/2024,o1,g1,1,1"))


def test_a_misnamed_table_gives_a_warning(town, town_files):
    with pytest.warns(UserWarning, match="lane.csv was not read. Did you mean lanes.csv"):
        load(town(lanes=None, lane=town_files["lanes.csv"]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"stations": STATIONS + "\ns2,1,-5,"},
            "stations.csv, row 6: max_docks is -5; it must be 0 or",
        ),
        ({"stations": STATIONS + "s2,NaN,5,"}, "stations.csv, row 5: fixed_cost is 'NaN'"),
        ({"stations": STATIONS + "s2,,5,"}, "row 5: fixed_cost is empty"),
        ({"stations": STATIONS + "s2,1,5,5,open"}, "row 5: there are more cells than the header"),
        ({"stations": STATIONS + "NA,1,5,"}, "row 5: this station is already in row 3"),
        ({"stations": STATIONS + "s2,1,5,opne"}, "Did you mean 'open'"),
        ({"stations": STATIONS.replace("status", "staus") + "s2,1,1,"}, "Did you mean 'status'"),
        ({"stations": STATIONS.replace(",\n", ",closed\n") + "s2,1,1,"}, "stations.csv: Only 1 of"),
        ({"stations": STATIONS}, "walk_to.csv, header: station 's2' is not in stations.csv"),
        ({"stations": STATIONS + "s2,1,1,\ns3,1,1,"}, "has no column for station 's3'"),
        ({"stations": "station,max_docks\na,1"}, "stations.csv has no column 'fixed_cost'"),
        ({"stations": None}, "stations.csv is missing"),
        ({"stations": ""}, "stations.csv is empty"),
        ({"ride": None}, "ride.csv is missing, and stations.csv has no coordinates"),
        ({"lanes": "from,to,cost\n7,NA,0"}, "row 2: station '7' is not in .* Did you mean '007'"),
        ({"lanes": "from,to,cost\nNA,NA,0"}, "lanes.csv, row 2: from and to are both 'NA'"),
        ({"demand": "origin,destination,trips\no9,g1,1"}, "demand.csv, row 2: origin 'o9' is not"),
        ({"demand": "origin,destination,trips\no1,g1,1\no1,g1,2"}, "pair is already in row 2"),
        ({"demand": None}, "demand.csv and scenarios.csv are both missing"),
        ({"scenarios": SCENARIOS + "a,o1,g1,1,1"}, "both present"),
        (
            {"demand": None, "scenarios": SCENARIOS + "a,o1,g1,1,0.9"},
            "scenarios.csv: .* sum to 0.9",
        ),
        ({"demand": None, "scenarios": SCENARIOS + "a,o1,g1,1,1\na,o1,g2,1,.5"}, "row 3: probab"),
        ({"demand": None, "scenarios": SCENARIOS + "a,o1,g1,1,1\nb,o1,g2,1,"}, "'b' has no prob"),
        ({"instance": None}, "has no instance.toml"),
        ({"instance": "format = 4\nnovelty = 1"}, "instance.toml: format 4 is newer"),
        ({"instance": "name = 'x'"}, "format is missing"),
        ({"instance": "format = 1\nname = x"}, "instance.toml is not valid TOML.*line 2"),
        ({"instance": "format = 1\n[parameters]\nride_cots = 1"}, "Did you mean 'ride_cost'"),
        ({"instance": "format = 1\n[parameters]\nride_cost = nan"}, "toml: ride_cost is NaN"),
        ({"instance": "format = 1\n[demand]\ndistribution = 'listed'"}, "toml: .* no scenarios"),
    ],
)
def test_bad_input_says_where_and_what(changes, message, town):
    with pytest.raises(InputError, match=message):
        load(town(**changes))


def test_limits_on_sites_pairs_and_scenarios(town):
    def listing(kind, size):
        return f"{kind}\n" + "\n".join(map(str, range(size)))

    with pytest.raises(InputError, match=r"stations.csv has too many rows; the limit is 3,000"):
        load(town(stations=listing("station", 3001)))
    with pytest.raises(InputError, match="pairs is 2,251,500; the limit is 2,250,000"):
        load(town(origins=listing("origin", 1501), destinations=listing("destination", 1500)))
    days = "scenario,origin,destination,trips\n" + "".join(f"{i},o1,g1,1\n" for i in range(100_001))
    with pytest.raises(InputError, match="scenarios is 100,001; the limit is 100,000"):
        load(town(demand=None, scenarios=days))


def test_limits_on_size(town, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2_000_000)
    with pytest.raises(InputError, match=r"big.xlsx is too large: 2 MB"):
        load(tmp_path / "big.xlsx")
    monkeypatch.setattr(reader, "MAX_TABLE_BYTES", 10)
    with pytest.raises(InputError, match=r"stations.csv is too large"):
        load(town())


def test_a_matrix_may_have_a_column_of_remarks(town):
    walks = (
        "origin,007,NA,s10,s2,Remarks\no1,100,1200,300,400.5,by the river\no2,500,600,700,800,\n"
    )
    assert (load(town(walk_to=walks)).walk_to == load(town()).walk_to).all()

"""`bsslab simulate`."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from days import town, with_docks

import bsslab
from bsslab._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bsslab.save(town([("mon", "A", "B", 8, 5), ("mon", "B", "A", 17, 4)]), "town")
    bsslab.save_design(with_docks(A=6, B=2), "design.json")
    return lambda line: CliRunner().invoke(main, ["simulate", *line.split()])


def test_json_is_the_results_dictionary(run):
    printed = json.loads(run("town --design design.json --bikes A=4 --bikes B=0 --json").stdout)
    day = bsslab.simulate(bsslab.load("town"), with_docks(A=6, B=2), bikes={"A": 4})
    assert printed == day.to_dict()
    assert (printed["no_bike_share"], printed["no_dock_share"]) == (2 / 9, 3 / 7)


def test_without_a_design_it_solves_first(run):
    printed = json.loads(run("town --formulation paper --set status.C=closed --json").stdout)
    assert [station["docks"] for station in printed["stations"]] == [5, 4]


def test_a_placing_is_printed_and_saved(run):
    line = "town --stations A,B --place --docks 10 --bikes 5"
    assert (
        "No days could be held out" in run(f"{line} --save placed.json --save placed.xlsx").stdout
    )
    assert bsslab.load_design("placed.json").docks == {"A": 5, "B": 5}
    assert json.loads(run(f"{line} --json").stdout)["placement"]["bikes"] == {"A": 5, "B": 0}


@pytest.mark.slow
def test_the_list_of_commands_does_not_load_planning():
    program = (
        "import sys; from bsslab._cli import main\n"
        "main(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "simulate" in printed and "bsslab.planning" not in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("paper-1", "hours.csv"),
        ("town --docks 4", "give --place too"),
        ("town --place --bikes half", "one number"),
        ("town --days 0", "--days"),
        ("town --bikes A=x", "STATION=N"),
        ("town --bikes A=1 --bikes A=2", "twice"),
        ("town --bikes hlaf", "Did you mean 'half'"),
        ("town --design missing.json", "missing.json"),
        ("town --design design.json --stations A,B", "not both"),
        ("town --stations A,Z", "Unknown station 'Z'"),
        ("town --html design.json", "exists"),
    ],
)
def test_bad_input_gets_a_message(run, line, message):
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr

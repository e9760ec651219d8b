"""`bsslab import-trips` and `bsslab example`."""

import json

import pytest
from click.testing import CliRunner

from bsslab._cli import main
from bsslab.files import load


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in a folder that holds two synthetic trips and their stations."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trips.csv").write_text(
        "start,from,c\n10/01/2016 08:00,1,2\n10/01/2016 09:00,2,2\n"
    )
    (tmp_path / "docks.csv").write_text("id,lat,lon\n1,51.5,-0.1\n2,51.6,-0.2\n")
    return lambda line: CliRunner().invoke(main, line.split())


IMPORT = "import-trips trips.csv --stations docks.csv --column end_station=c --out city"


def test_json_is_all_that_standard_output_holds(run):
    result = run(f"{IMPORT} --day-first --json")
    facts = json.loads(result.stdout)
    counts = [facts[key] for key in ("rows_read", "trips_used", "days", "stations", "zones")]
    assert (counts, facts["dropped"]["same zone"]) == ([2, 1, 1, 2, 2], 1)
    assert "day first" in result.stderr
    assert (load("city").name, load("city").demand.listed.names) == ("city", ("2016-01-10",))


def test_an_import_says_what_it_chose_and_overwrites_only_on_request(run):
    assert "start_station=from" in run(f"{IMPORT} --day-first").stdout
    assert run(f"{IMPORT} --month-first").exit_code == 2
    assert run(f"{IMPORT} --month-first --overwrite").exit_code == 0
    assert load("city").demand.listed.names == ("2016-10-01",)


@pytest.mark.parametrize(
    ("extra", "message"),
    [("", "--day-first"), ("--column c", "ROLE=NAME"), ("absent.csv", "Cannot read absent.csv")],
)
def test_bad_input_exits_with_2_and_writes_nothing(extra, message, run, tmp_path):
    result = run(f"{IMPORT} --json {extra}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not (tmp_path / "city").exists()


@pytest.mark.parametrize("out", ["mine", "mine.xlsx"])
def test_example_writes_an_instance_once(out, run, town, assert_same):
    source = town()
    assert CliRunner().invoke(main, ["example", out, "--from", str(source)]).exit_code == 0
    assert_same(load(out), load(source))
    assert "already exists" in run(f"example {out} --from edinburgh").stderr

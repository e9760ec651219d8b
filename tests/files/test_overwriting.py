"""Only what bsslab wrote, and nobody has changed, is replaced without a backup."""

import os
import stat
import sys
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import bsslab
from bsslab import InputError, load, save
from bsslab._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes and symbolic links")
TRIPS = pd.DataFrame(
    {"start": "2024-05-01", "from": ["A", "B"], "to": ["B", "A"], "start_lat": [50.001, 50.012]}
).assign(start_lon=8.001, end_lat=[50.012, 50.001], end_lon=8.001)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def instance(town):
    return load(town())


def run(line):
    return CliRunner().invoke(main, line.split())


@pytest.mark.parametrize("name", ["city", "city.xlsx"])
def test_our_own_unchanged_files_are_replaced_quietly(name, instance):
    for docks in 5, 6, 7:
        save(instance.replace(max_docks=docks), name, overwrite=True)
    assert set(load(name).max_docks) == {7} and not list(Path().rglob("*backup*"))


def test_importing_again_backs_up_edited_costs_and_lanes():
    TRIPS.to_csv("trips.csv")
    assert run("import-trips trips.csv --out city").exit_code == 0
    settings = Path("city/instance.toml")
    settings.write_text(settings.read_text().replace("dock_cost = 100", "dock_cost = 777"))
    Path("city/lanes.csv").write_text("from,to,cost\nA,B,5\n")
    with warnings.catch_warnings(action="default"):
        again = run("import-trips trips.csv --out city --overwrite")
    assert "instance.toml, lanes.csv" in again.stderr and "backup-1" in again.stderr
    kept = load("city/backup-1")
    assert (kept.parameters.dock_cost, kept.listed_lanes) == (777, (("A", "B", 5),))
    assert "backup" not in run("import-trips trips.csv --out city --overwrite").stderr


def test_an_input_is_never_overwritten(instance):
    TRIPS.to_excel("raw.xlsx")
    save(instance, "city")
    save(instance, "city.xlsx")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    for line, cause in (
        ("raw.xlsx --out raw.xlsx", "is not an instance"),
        ("city.xlsx --out ./city.xlsx", "is an input"),
        ("raw.xlsx --stations city/stations.csv --out city", "is an input"),
        ("city --out city", "is an input"),
    ):
        refused = run(f"import-trips {line} --overwrite")
        assert refused.exit_code == 2 and cause in refused.stderr
    with pytest.raises(InputError, match="is not an instance"):
        save(instance, "raw.xlsx", overwrite=True)
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_added_columns_and_sheets_are_backed_up(instance):
    table = save(instance, "city") / "stations.csv"
    times = table.stat().st_atime_ns, table.stat().st_mtime_ns
    pd.read_csv(table, dtype=str).assign(owner="council").to_csv(table, index=False)
    os.utime(table, ns=times)  # the content decides, even if the time is unchanged
    Path("city/~stations.csv").write_text("an editor's copy")
    book = openpyxl.load_workbook(save(instance, "city.xlsx"))
    book.create_sheet("notes")
    book.save("city.xlsx")
    for name in "city", "city.xlsx":
        with pytest.warns(UserWarning, match="backup-1"):
            save(instance, name, overwrite=True)
    assert "council" in Path("city/backup-1/stations.csv").read_text()
    assert Path("city/~stations.csv").exists()
    assert "notes" in openpyxl.load_workbook("city-backup-1.xlsx").sheetnames


def test_each_export_backs_up_a_file_that_is_not_ours(instance):
    solution = bsslab.solve(instance)
    for write, name in (bsslab.export, "a.csv"), (bsslab.save_design, "a.json"):
        for number in 1, 2:
            Path(name).write_text(f"mine {number}")
            with pytest.warns(UserWarning, match="may have held your own work"):
                write(solution, name, overwrite=True)
        write(solution, name, overwrite=True)
        backups = sorted(Path().glob(name.replace(".", "-backup-*.")))
        assert [path.read_text() for path in backups] == ["mine 1", "mine 2"]


@posix
def test_modes_and_links_stay(instance):
    folder, book = save(instance, "city"), save(instance, "city.xlsx")
    (folder / "stations.csv").rename("shared.csv")
    (folder / "stations.csv").symlink_to("../shared.csv")
    for path in (private := [folder / "instance.toml", Path("shared.csv"), book]):
        path.chmod(0o600)
    for path in folder, book:
        save(instance.replace(max_docks=7), path, overwrite=True)
    assert (folder / "stations.csv").is_symlink() and set(load(folder).max_docks) == {7}
    assert {stat.S_IMODE(path.stat().st_mode) for path in private} == {0o600}


@posix
def test_a_link_to_a_missing_file_is_written_through(instance):
    table = save(instance, "city") / "stations.csv"
    table.unlink()
    table.symlink_to("../shared.csv")
    folder = save(instance.replace(max_docks=7), "city", overwrite=True)
    assert table.is_symlink() and set(load(folder).max_docks) == {7}

"""Writing is atomic, and never destroys a user's work unasked."""

import itertools
import json
import os
import stat
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from bsslab import InputError
from bsslab._cli import main
from bsslab._support.atomic import write_file
from bsslab.files import load, save
from bsslab.files.names import portable_name


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = write_file(tmp_path / "new" / "a.txt", "é\n")
    with pytest.raises(InputError, match="already exists"):
        write_file(path, "second")
    assert path.read_bytes() == "é\n".encode()
    write_file(path, b"third", overwrite=True)
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("a.txt", "third")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no umask")
def test_permissions_follow_the_umask(town, tmp_path):
    before = os.umask(0o027)
    try:
        paths = write_file(tmp_path / "a", ""), save(load(town()), tmp_path / "b")
    finally:
        os.umask(before)
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [0o640, 0o750]


def test_a_path_that_cannot_be_written_gets_a_message(tmp_path):
    write_file(tmp_path / "file", "")
    with pytest.raises(InputError, match="Cannot write"):
        write_file(tmp_path / "file" / "below", "")
    with pytest.raises(InputError, match="is not a plain file"):
        write_file(tmp_path, "", overwrite=True)


def test_a_full_disk_leaves_the_old_instance(town, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    instance = load(town())
    save(instance, tmp_path / "old")
    before = sorted(tmp_path.rglob("*"))
    monkeypatch.setattr(os, "fsync", full)
    for name in ("old", "new", "new.xlsx"):
        with pytest.raises(InputError, match="No space left"):
            save(instance.replace(name="changed"), tmp_path / name, overwrite=True)
    assert sorted(tmp_path.rglob("*")) == before
    assert load(tmp_path / "old").name == "town"


def test_overwriting_removes_old_tables_and_keeps_other_files(town):
    folder = town(notes="mine")
    without_lanes = load(town(lanes=None))
    with pytest.raises(InputError, match="already exists"):
        save(without_lanes, folder)
    save(without_lanes, folder, overwrite=True)
    assert load(folder).listed_lanes == ()
    assert (folder / "notes.csv").read_text() == "mine"


def test_a_folder_that_is_not_an_instance_keeps_its_tables(town, tmp_path):
    (tmp_path / "stations.csv").write_text("the operator's")
    with pytest.raises(InputError, match=r"its stations.csv would be lost"):
        save(load(town()), tmp_path, overwrite=True)
    assert (tmp_path / "stations.csv").read_text() == "the operator's"


@pytest.mark.parametrize("locked", ["instance.toml", "stations.csv", "ride.csv", "lanes.csv"])
def test_a_locked_file_leaves_the_old_instance_and_a_retry_works(locked, town, monkeypatch):
    folder = town()
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    changed = load(folder).replace(name="changed", max_docks=7)

    def refusing(action):
        """As Windows does while a spreadsheet has the file open."""

        def attempt(*paths, **options):
            if folder / locked in map(Path, paths):
                raise PermissionError(13, "The file is in use")
            return action(*paths, **options)

        return attempt

    with monkeypatch.context() as patch:
        for name in "unlink", "replace", "rename":
            patch.setattr(os, name, refusing(getattr(os, name)))
        with pytest.raises(InputError) as raised:
            save(changed, folder, overwrite=True)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
    assert f"{locked}: The file is in use. If another program has it open" in str(raised.value)
    assert load(save(changed, folder, overwrite=True)).name == "changed"


@pytest.mark.parametrize("after", [False, True])
def test_an_interruption_at_any_move_restores_the_old_instance(after, town, monkeypatch):
    folder, replace = town(), os.replace
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    changed = load(folder).replace(max_docks=7)
    for stop in range(16):  # 7 files leave, and 9 come
        moves = itertools.count()

        def interrupted(start, end, stop=stop, moves=moves):
            now = next(moves) == stop
            if after or not now:
                replace(start, end)
            if now:
                raise KeyboardInterrupt

        monkeypatch.setattr(os, "replace", interrupted)
        with pytest.raises(KeyboardInterrupt):
            save(changed, folder, overwrite=True)
        assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "taken", "portable"),
    [
        ("NUL", [], "NUL_"),
        ("com1.old", [], "com1_.old"),
        ("console", [], "console"),
        ("a:b.", [], "a_b_"),
        ("Town", ["town", "TOWN-2"], "Town-3"),
        ("cafe\u0301", ["CAF\xc9"], "cafe\u0301-2"),
    ],
)
def test_names_work_on_every_system(name, taken, portable):
    assert portable_name(name, taken) == portable


def test_a_name_that_the_terminal_cannot_show_stops_nothing(town, tmp_path):
    folder = town(instance='format = 1\nname = "Łódź"')
    runner = CliRunner(charset="cp1252")
    shown = runner.invoke(main, ["solve", str(folder), "--save", str(tmp_path / "design.json")])
    assert (shown.exit_code, (tmp_path / "design.json").exists()) == (0, True)
    assert "\\u0141ód\\u017a" in shown.stdout
    assert runner.invoke(main, ["example", str(tmp_path / "Łódź")]).exit_code == 0
    for path in folder.glob("*.csv"):
        path.write_text(path.read_text("utf-8").replace("007", "🚲Ł"), "utf-8")
    printed = runner.invoke(main, ["solve", str(folder), "--json"]).stdout
    assert "🚲Ł" in json.loads(printed[printed.index("{") :])["open_stations"]

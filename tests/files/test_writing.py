"""Writing is atomic, and never destroys a user's work unasked."""

import os
import stat
import sys

import pytest

from bsslab import InputError
from bsslab.files import load, save
from bsslab.files.atomic import write_file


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


def test_a_folder_that_is_no_instance_keeps_its_tables(town, tmp_path):
    (tmp_path / "stations.csv").write_text("the operator's")
    with pytest.raises(InputError, match=r"its stations.csv would be lost"):
        save(load(town()), tmp_path, overwrite=True)
    assert (tmp_path / "stations.csv").read_text() == "the operator's"

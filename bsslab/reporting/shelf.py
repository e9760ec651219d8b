"""The output folder, with a record of what was written there.

The record tells a later run what is up to date, and which files it may replace: only those that
bsslab wrote, and that nobody has changed since. Runs that share a folder take turns, and each
reads the record again when its turn comes.
"""

import fnmatch
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from bsslab._support.atomic import explained, write_file
from bsslab._support.checks import InputError
from bsslab._support.types import Fields
from bsslab.files.names import folded
from bsslab.reporting.task import digest

FORMAT = 1
PATIENCE = 120  # seconds to wait for another run, which holds its turn only while it writes


class Shelf:
    """The files of one report."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.path = folder, folder / ".bsslab" / f"{name}.json"
        self.record = self._read()

    def is_complete(self) -> bool:
        return all((self.folder / name).is_file() for name in self.record["files"])

    def claim(self, page: str) -> None:
        """Find out, before the work is done, whether its results could be written."""
        with self._turn():
            self._check([page, *fnmatch.filter(self.record["files"], "*.csv")])
            self._note(**self.record)

    def store(self, files: dict[str, bytes], *, keep_others: bool = False, **facts: Any) -> None:
        """Write the files, and remove this report's earlier ones. `facts` join the record."""
        with self._turn():
            self._check(files)
            old, new = self.record["files"], {name: [digest(data)] for name, data in files.items()}
            # Both digests are recorded first, so that the files are recognised after a crash.
            self._note({name: old.get(name, []) + new.get(name, []) for name in old | new})
            for name in old.keys() - new.keys():
                if not keep_others and self._is_ours(name):
                    (self.folder / name).unlink()
            for name, data in files.items():
                write_file(self.folder / name, data, overwrite=True, back_up=False)
            self._note(old | new if keep_others else new, **facts)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with explained("write", self.folder):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path.parent / "lock", timeout=PATIENCE, mode=0o666):
                self.record = self._read()
                yield

    def _read(self) -> Fields:
        with suppress(OSError, json.JSONDecodeError, UnicodeError):
            match json.loads(self.path.read_bytes()):
                case {"format": 1, "files": {}} as record:
                    return record
                case {"format": found} if found != FORMAT:
                    raise InputError(
                        f"{self.folder} was written by a newer bsslab. "
                        "Upgrade, or use another --out."
                    )
        return {"files": {}}  # without a record, bsslab may replace nothing here

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        if Path(name).is_absolute() or ".." in Path(name).parts or not path.is_file():
            return False
        with explained("read", path):
            return digest(path.read_bytes()) in self.record["files"].get(name, [])

    def _check(self, names: Iterable[str]) -> None:
        """Refuse to replace a user's file, even one whose name is equal only on some systems."""
        for name in map(Path, names):
            for path in (self.folder / name.parent).glob("*"):
                other = name.with_name(path.name).as_posix()
                if folded(path.name) == folded(name.name) and not self._is_ours(other):
                    fault = "has been edited, or was not written by bsslab"
                    if path.name != name.name:
                        fault = f"and {name.name} would be one file on Windows and macOS"
                    raise InputError(
                        f"{path} {fault}. Move it, or choose another folder with --out."
                    )

    def _note(self, files: dict[str, list[str]], **facts: Any) -> None:
        record = {"format": FORMAT, "files": files} | facts
        write_file(self.path, json.dumps(record), overwrite=True, back_up=False)

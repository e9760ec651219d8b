"""The output folder, with a record of what was written there.

The record is how a second run knows what is up to date, and which files it may replace: only
those that it wrote itself, and that nobody has changed since. Runs that share a folder take turns,
and each reads the record afresh when its turn comes.
"""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from bsslab._support.checks import InputError
from bsslab.files.atomic import explained, write_file
from bsslab.files.names import folded
from bsslab.reporting.job import digest

FORMAT = 1
PATIENCE = 120  # seconds to wait for another run, which holds its turn only while it writes


class Shelf:
    """The files of one report."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.path = folder, folder / ".bsslab" / f"{name}.json"
        self.record = self._read()

    def is_current(self, fingerprint: str) -> bool:
        present = all((self.folder / name).is_file() for name in self.record["files"])
        return present and self.record.get("fingerprint") == fingerprint

    def claim(self, page: str) -> None:
        """Find out, before the work is done, whether its results could be written."""
        with self._turn():
            self._check([page, *(name for name in self.record["files"] if name.endswith(".csv"))])
            write_file(self.path, json.dumps(self.record), overwrite=True)

    def store(self, files: dict[str, bytes], *, keep_others: bool = False, **facts: Any) -> None:
        """Write the files, and remove this report's earlier ones. `facts` join the record."""
        with self._turn():
            self._check(files)
            old, new = self.record["files"], {name: [digest(data)] for name, data in files.items()}
            # Old and new are both recorded first, so that a run killed midway still knows its own.
            self._note({name: old.get(name, []) + new.get(name, []) for name in old | new})
            for name in old.keys() - new.keys():
                if not keep_others and self._is_ours(name):
                    (self.folder / name).unlink()
            for name, data in files.items():
                write_file(self.folder / name, data, overwrite=True)
            self._note(old | new if keep_others else new, **facts)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with explained("write", self.folder):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path.parent / "lock", timeout=PATIENCE, mode=0o666):
                self.record = self._read()
                yield

    def _read(self) -> dict[str, Any]:
        found = None
        with suppress(OSError, ValueError):  # without a record, nothing here is ours
            found = json.loads(self.path.read_text(encoding="utf-8"))
        if isinstance(found, dict) and found.get("format") != FORMAT:
            raise InputError(
                f"{self.folder} was written by a newer bsslab. Upgrade, or use another --out."
            )
        if isinstance(found, dict) and isinstance(found.get("files"), dict):
            return found
        return {"format": FORMAT, "files": {}}

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        if Path(name).is_absolute() or ".." in Path(name).parts or not path.is_file():
            return False
        with explained("read", path):
            return digest(path.read_bytes()) in self.record["files"].get(name, [])

    def _check(self, names: Iterable[str]) -> None:
        """Refuse to go on if a file in the way, on any system, is someone's work."""
        for name in map(Path, names):
            parent = self.folder / name.parent
            for other in os.listdir(parent) if parent.is_dir() else []:
                in_the_way = folded(other) == folded(name.name)
                if not in_the_way or self._is_ours((name.parent / other).as_posix()):
                    continue
                fault = "has been edited, or was not written by bsslab"
                if other != name.name:
                    fault = f"and {name.name} would be one file on Windows and macOS"
                raise InputError(
                    f"{parent / other} {fault}. Move it, or choose another folder with --out."
                )

    def _note(self, files: dict[str, list[str]], **facts: Any) -> None:
        self.record = {"format": FORMAT, "files": files} | facts
        write_file(self.path, json.dumps(self.record), overwrite=True)

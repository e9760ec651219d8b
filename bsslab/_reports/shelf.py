"""The output folder, with a record of what was written there.

The record is how a second run knows what is up to date, and which files it may replace: only
those that it wrote itself, and that nobody has changed since.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from bsslab._reports.job import digest
from bsslab._support.checks import InputError
from bsslab.files.atomic import explained, write_file

FORMAT = 1


class Shelf:
    """The files of one report."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.path = folder, folder / ".bsslab" / f"{name}.json"
        self.record: dict[str, Any] = {"format": FORMAT, "files": {}}
        found = None
        with suppress(OSError, ValueError):  # without a record, nothing here is ours
            found = json.loads(self.path.read_text(encoding="utf-8"))
        if isinstance(found, dict) and found.get("format") != FORMAT:
            raise InputError(
                f"{folder} was written by a newer bsslab. Upgrade, or use another --out."
            )
        if isinstance(found, dict) and isinstance(found.get("files"), dict):
            self.record = found

    def is_current(self, fingerprint: str) -> bool:
        present = all((self.folder / name).is_file() for name in self.record["files"])
        return present and self.record.get("fingerprint") == fingerprint

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        inside = not Path(name).is_absolute() and ".." not in Path(name).parts
        with explained("read", path):
            return (
                inside
                and path.is_file()
                and digest(path.read_bytes()) in self.record["files"].get(name, [])
            )

    def check(self, names: list[str]) -> None:
        """Refuse to go on if a file in the way is someone's work."""
        for name in names:
            if (self.folder / name).exists() and not self._is_ours(name):
                raise InputError(
                    f"{self.folder / name} has been edited, or was not written by bsslab. "
                    "Move it, or choose another folder with --out."
                )

    def claim(self, page: str) -> None:
        """Find out, before the work is done, whether its results could be written."""
        self.check([page, *(name for name in self.record["files"] if name.endswith(".csv"))])
        write_file(self.path, json.dumps(self.record), overwrite=True)

    def store(self, files: dict[str, bytes], *, keep_others: bool = False, **facts: Any) -> None:
        self.check(list(files))
        old, new = self.record["files"], {name: [digest(data)] for name, data in files.items()}
        # Old and new are both recorded first, so that a run killed midway still knows its own.
        self._note({name: old.get(name, []) + new.get(name, []) for name in old | new})
        for name, data in files.items():
            write_file(self.folder / name, data, overwrite=True)
        for name in old.keys() - new.keys():
            if not keep_others and self._is_ours(name):
                (self.folder / name).unlink()
        self._note(old | new if keep_others else new, **facts)

    def _note(self, files: dict[str, list[str]], **facts: Any) -> None:
        self.record = {"format": FORMAT, "files": files} | facts
        write_file(self.path, json.dumps(self.record), overwrite=True)

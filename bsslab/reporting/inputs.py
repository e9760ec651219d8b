"""The files that a report reads: those that its parameters name, and those that its cells name.

They decide whether a report is up to date, and they travel with it to a cluster's worker.
"""

import hashlib
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bsslab._support.checks import InputError
from bsslab.files.atomic import explained
from bsslab.files.locating import bundled_names, is_bundled, locate

MAX_SENT_BYTES = 500_000_000
_INSTANCE_SUFFIXES = (".csv", ".toml", ".json", ".geojson")
_PATH_WORDS = re.compile("dir|folder|path", re.IGNORECASE)
_QUOTED = re.compile(r"""(?=["'(]([^"'()\n]{1,200})["')])""")  # a string, or a Markdown link
_IMPORTED = re.compile(r"(?m)^\s*(?:from|import|%run)\s+(\w+)")


class Input(NamedTuple):
    """A file or folder that a report reads."""

    path: Path  # absolute, as it was named
    instance: Path | None = None  # the instance's folder, if the path stands for one

    def files(self) -> list[Path]:
        folder = self.instance or self.path
        if not folder.is_dir():
            return [self.path]
        return [path for path in sorted(folder.iterdir()) if path.is_file() and path.name[0] != "."]

    def stamps(self) -> dict[str, str]:
        """Return, for each file, a text that changes when the file does."""
        with explained("read", self.path):
            return {path.name: self._stamp(path) for path in self.files()}

    def pack(self) -> dict[str, bytes]:
        """Return the files for a worker, by their paths from the folder that holds this input.

        An instance's other files go empty, so that a misnamed table still gets its warning.
        A folder that is not an instance may hold anything, and is not sent.
        """
        if self.path.is_dir() and not self.instance:
            return {}
        prefix = f"{self.instance.name}/" if self.instance and self.path.is_dir() else ""
        with explained("read", self.path):
            read = [path for path in self.files() if self._is_read(path)]
            if sum(path.stat().st_size for path in read) > MAX_SENT_BYTES:
                limit = f"{MAX_SENT_BYTES / 1e6:.0f} MB"
                raise InputError(f"{self.path} is above the limit of {limit} for a worker's input.")
            return {prefix + p.name: p.read_bytes() if p in read else b"" for p in self.files()}

    def _is_read(self, path: Path) -> bool:
        in_instance = bool(self.instance) and path.suffix.lower() in _INSTANCE_SUFFIXES
        return in_instance or path == self.path

    def _stamp(self, path: Path) -> str:
        if self._is_read(path):
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        return "" if self.instance else f"{path.stat().st_size} {path.stat().st_mtime_ns}"


def input_named(value: object, base: Path, parameter: str = "") -> Input | None:
    """Return the user's file or folder that a value names, starting from `base`, if there is one.

    A bare word is taken for a plain folder only if the parameter's name suggests one: a folder
    called `paper` does not make a path of `formulation="paper"`.
    """
    if not isinstance(value, str) or not value:
        return None
    with suppress(OSError, ValueError, RuntimeError):  # then it is just text
        path = Path(os.path.abspath(base / os.path.expanduser(value)))
        if folder := _instance_folder(value, base, parameter):
            return Input(path, folder)
        if value in bundled_names():
            return None
        meant_as_path = "/" in value or os.sep in value or _PATH_WORDS.search(parameter)
        if path.is_file() or (path.is_dir() and meant_as_path):
            return Input(path)
    return None


def _instance_folder(value: str, base: Path, parameter: str) -> Path | None:
    with suppress(InputError):
        location = locate(value, base)
        if location.is_dir() and not (is_bundled(location) and value in bundled_names()):
            names = map(str.lower, os.listdir(location))
            if parameter == "instance" or "instance.toml" in names:
                return Path(os.path.abspath(location))
    return None


def inputs_mentioned(sources: Iterable[str], folder: Path) -> dict[str, Input]:
    """Return what a notebook's cells name in full, or import, starting from its folder."""
    text = "\n".join(sources)
    names = {*_QUOTED.findall(text), *(f"{module}.py" for module in _IMPORTED.findall(text))}
    found = {}
    for name in sorted(names):
        source = input_named(name, folder, "path")
        if source is None or source.path in (folder, *folder.parents):
            continue
        if source.path.suffix or source.path.is_dir():  # a bare word is seldom meant as a file
            found[name] = source
    return found

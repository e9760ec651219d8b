"""The files that a report reads: those that its parameters name, and those that its cells name.

They decide whether a report is up to date, and they are sent with it to a cluster's worker.
"""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from bsslab._support.atomic import explained
from bsslab._support.checks import InputError
from bsslab.files.locating import bundled_names

MAX_SENT_BYTES = 500_000_000
_INSTANCE_SUFFIXES = (".csv", ".toml", ".json", ".geojson")
_PATH_WORDS = "(?i)dir|folder|path"
_QUOTED = r"""(?=["'(]([^"'()\n]{1,200})["')])"""  # a string, or a Markdown link
_IMPORTED = r"(?m)^\s*(?:from|import|%run)\s+(\w+)"


class Input(NamedTuple):
    """A file, an instance's folder, or a plain folder that a report reads."""

    path: Path  # absolute, as it was named
    read: list[Path]  # the files whose content matters; none for a plain folder
    listed: list[Path]  # all the files in a folder

    def stamps(self) -> dict[str, str]:
        """Return, for each file, a text that changes when the file does."""
        stamps = {}
        with explained("read", self.path):
            # In an instance's folder, only the names of the other files matter.
            for path in self.listed:
                status = path.stat()
                stamps[path.name] = "" if self.read else f"{status.st_size} {status.st_mtime_ns}"
            for path in self.read:
                with path.open("rb") as file:
                    stamps[path.name] = hashlib.file_digest(file, "sha256").hexdigest()
        return stamps

    def contents(self) -> dict[Path, bytes]:
        """Return the files to send to a worker."""
        with explained("read", self.path):
            if sum(map(os.path.getsize, self.read)) > MAX_SENT_BYTES:
                limit = f"{MAX_SENT_BYTES / 1e6:.0f} MB"
                raise InputError(f"{self.path} is above the limit of {limit} for a worker's input.")
            return {path: path.read_bytes() for path in self.read}


def input_named(value: object, base: Path, parameter: str) -> Input | None:
    """Return the user's file or folder that a value names, starting from `base`, if there is one.

    A single word names a plain folder only if the parameter's name suggests one. For example, a
    folder called `paper` does not turn `formulation="paper"` into a path.
    """
    if not isinstance(value, str) or not value:
        return None
    with suppress(OSError, ValueError):  # then the value is only text
        path = Path(os.path.abspath(base / os.path.expanduser(value)))
        folder = path.parent if path.name.lower() == "instance.toml" and path.exists() else path
        files = [file for file in sorted(folder.glob("[!.]*")) if file.is_file()]
        has_settings = any(file.name.lower() == "instance.toml" for file in files)
        if value in bundled_names() and not has_settings:
            return None
        if has_settings or (parameter == "instance" and path.is_dir()):
            tables = [file for file in files if file.suffix.lower() in _INSTANCE_SUFFIXES]
            return Input(path, tables, files)
        if path.is_file():
            return Input(path, [path], [])
        meant_as_path = "/" in value or os.sep in value or re.search(_PATH_WORDS, parameter)
        if path.is_dir() and meant_as_path:
            return Input(path, [], files)
    return None


def inputs_mentioned(notebook: Any, folder: Path) -> list[Input]:
    """Return what a notebook's cells name in full, or import, starting from its folder."""
    text = "\n".join(cell.source for cell in notebook.cells)
    names = re.findall(_QUOTED, text) + [f"{module}.py" for module in re.findall(_IMPORTED, text)]
    return [
        source
        for name in sorted(set(names))
        if (source := input_named(name, folder, "path"))
        and not folder.is_relative_to(source.path)
        and (source.path.suffix or source.path.is_dir())  # a single word seldom means a file
    ]

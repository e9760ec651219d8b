"""One report to render: a notebook, checked parameters, and the files that they name."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import field, replace
from functools import cache
from pathlib import Path
from typing import Any

import nbformat

from bsslab._support.atomic import explained
from bsslab._support.checks import InputError, one_of
from bsslab._support.resources import bundled
from bsslab._support.types import Fields, frozen
from bsslab.reporting.inputs import Input, input_named, inputs_mentioned
from bsslab.reporting.parameters import Parameter, convert, declared, tags


@frozen
class Task:
    """A report's notebook, and the values that the caller gave to its parameters.

    Folders are text, since a `Path` cannot pass from Windows to a worker on Linux.
    """

    name: str  # of the files to write
    notebook: Any
    declared: dict[str, Parameter]
    own_folder: str  # holds the notebook; empty for a bundled one
    given: Fields = field(default_factory=dict)
    caller_folder: str = field(default_factory=os.getcwd)

    def with_parameters(self, name: str, given: Mapping[str, Any]) -> "Task":
        if given and not self.declared:
            raise InputError(f"{self.name} has no cell tagged 'parameters', so it takes none.")
        checked = {
            key: convert(key, value, self.declared[one_of("parameter", key, self.declared)].kind)
            for key, value in given.items()
        }
        return replace(self, name=name, given=checked)

    @property
    def parameters(self) -> Fields:
        return {key: value.default for key, value in self.declared.items()} | self.given

    @property
    def folder(self) -> Path:
        """Where the kernel runs: beside a user's notebook, as in Jupyter."""
        return Path(self.own_folder or self.caller_folder)

    def parameter_inputs(self) -> dict[str, Input]:
        """Return the file that each parameter names. The caller's paths start from their folder."""
        found = {}
        for key, value in self.parameters.items():
            base = Path(self.caller_folder) if key in self.given else self.folder
            if source := input_named(value, base, key) or input_named(value, self.folder, key):
                found[key] = source
        return found

    def cell_inputs(self) -> list[Input]:
        """Return the files and folders that a user's notebook names in its cells."""
        return inputs_mentioned(self.notebook, self.folder) if self.own_folder else []

    def arguments(self) -> Fields:
        """Return the parameters for the kernel, with paths that are valid in its folder."""
        named = self.parameter_inputs() if self.folder != Path(self.caller_folder) else {}
        return self.given | {key: str(named[key].path) for key in named if key in self.given}

    def input_stamps(self) -> list[dict[str, str]]:
        return [file.stamps() for file in (*self.parameter_inputs().values(), *self.cell_inputs())]

    def fingerprint(self) -> str:
        """Return a digest of everything that the report depends on."""
        cells = [
            (c.cell_type, c.source, tags(c), c.get("attachments")) for c in self.notebook.cells
        ]
        settings = self.notebook.metadata.get("bsslab")
        parts = cells, settings, self.given, self.input_stamps(), _library()
        return digest(json.dumps(parts, sort_keys=True).encode())


def bundled_reports() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("reports").glob("*.ipynb"))}


def open_report(report: object) -> Task:
    """Open a bundled report by name, or any notebook by its path."""
    path = Path(str(report)).expanduser()
    folder = str(path.parent.resolve()) if path.suffix.lower() == ".ipynb" else ""
    if not folder:
        path = bundled_reports()[one_of("report", str(report), bundled_reports())]
    with explained("read", path):
        data = path.read_bytes()
    try:
        notebook = nbformat.reads(data.decode("utf-8-sig"), as_version=4)
        nbformat.validate(notebook, relax_add_props=True)
    except Exception as error:  # nbformat raises many kinds of error for a damaged file
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} is not a Jupyter notebook: {reason:.120}") from None
    # Values from an earlier Papermill run would override the defaults that the footer shows.
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    return Task(path.stem, notebook, declared(notebook, path), folder)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@cache
def _library() -> str:
    """Return a digest of bsslab's own code, templates and instances."""
    package = Path(__file__).parents[1]
    files = [
        *package.rglob("*.py"),
        *package.rglob("templates/*"),
        *bundled("instances").glob("*/*"),
    ]
    return digest(b"".join(map(Path.read_bytes, sorted(files))))

"""One report to render: a notebook, checked parameters, and the files that they name."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import nbformat

from bsslab._support.checks import InputError, one_of
from bsslab._support.resources import bundled
from bsslab.files.atomic import explained
from bsslab.reporting.inputs import Input, input_named, inputs_mentioned
from bsslab.reporting.parameters import Parameter, convert, declared, tags


@dataclass(frozen=True, eq=False)
class Template:
    """A report's notebook, before it has been given parameters."""

    name: str
    notebook: Any
    parameters: dict[str, Parameter]
    folder: Path | None  # that holds a user's own notebook


def bundled_reports() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("reports").glob("*.ipynb"))}


def find_template(report: object) -> Template:
    """Open a bundled report by name, or any notebook by its path."""
    path = Path(str(report)).expanduser()
    is_own = path.suffix.lower() == ".ipynb"
    if not is_own:
        path = bundled_reports()[one_of("report", str(report), bundled_reports())]
    with explained("read", path):
        data = path.read_bytes()
    try:
        notebook = nbformat.reads(data.decode("utf-8-sig"), as_version=4)
        nbformat.validate(notebook, relax_add_props=True)
    except Exception as error:  # nbformat has no one error for a damaged file
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} is not a Jupyter notebook: {reason:.120}") from None
    # What an earlier Papermill run left would override the defaults that the footer shows.
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    folder = path.parent.resolve() if is_own else None
    return Template(path.stem, notebook, declared(notebook, str(path)), folder)


@dataclass(frozen=True, eq=False)
class Job:
    """A template with its parameters."""

    name: str  # of the files to write
    template: Template
    given: dict[str, Any]
    caller_folder: Path = field(default_factory=Path.cwd)

    @classmethod
    def of(cls, name: str, template: Template, given: Mapping[str, Any]) -> "Job":
        known = template.parameters
        if given and not known:
            raise InputError(f"{template.name} has no cell tagged 'parameters', so it takes none.")
        kinds = {key: known[one_of("parameter", key, known)].kind for key in given}
        return cls(name, template, {key: convert(key, given[key], kinds[key]) for key in given})

    @property
    def parameters(self) -> dict[str, Any]:
        return {key: value.default for key, value in self.template.parameters.items()} | self.given

    @property
    def folder(self) -> Path:
        """Where the kernel runs: beside a user's notebook, as in Jupyter."""
        return self.template.folder or self.caller_folder

    def parameter_inputs(self) -> dict[str, Input]:
        """Return what each parameter names. A path that the caller gave starts from the caller."""
        found = {}
        for key, value in self.parameters.items():
            bases = [self.caller_folder, self.folder] if key in self.given else [self.folder]
            sources = [source for base in bases if (source := input_named(value, base, key))]
            if sources:
                found[key] = sources[0]
        return found

    def cell_inputs(self) -> dict[str, Input]:
        """Return the files and folders that a user's notebook names in its cells."""
        if self.template.folder is None:
            return {}
        sources = (cell.source for cell in self.template.notebook.cells)
        return inputs_mentioned(sources, self.folder)

    def arguments(self) -> dict[str, Any]:
        """Return the parameters for the kernel, with paths that hold in its folder."""
        if self.folder == self.caller_folder:
            return self.given
        named = self.parameter_inputs()
        return {
            key: str(named[key].path) if key in named else value
            for key, value in self.given.items()
        }

    def input_stamps(self) -> list[dict[str, dict[str, str]]]:
        groups = self.parameter_inputs(), self.cell_inputs()
        return [{key: source.stamps() for key, source in group.items()} for group in groups]

    def fingerprint(self) -> str:
        """Return a digest of everything that the report depends on."""
        notebook = self.template.notebook
        cells = [
            (cell.cell_type, cell.source, tags(cell), cell.get("attachments"))
            for cell in notebook.cells
        ]
        parts = cells, notebook.metadata.get("bsslab"), self.given, self.input_stamps(), _library()
        return digest(json.dumps(parts, sort_keys=True).encode())


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@cache
def _library() -> str:
    package = Path(__file__).parents[1]
    files = [
        *package.rglob("*.py"),
        *package.glob("reporting/templates/*"),
        *bundled("instances").glob("*/*"),
    ]
    return digest(b"".join(path.read_bytes() for path in sorted(files)))

"""One report to render: a notebook, checked parameters, and the files that they name."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import nbformat

from bsslab._reports.parameters import Parameter, convert, declared
from bsslab._resources import bundled
from bsslab._support.checks import InputError, one_of
from bsslab.files import bundled_names
from bsslab.files.atomic import explained

MAX_INPUT_BYTES = 500_000_000


@dataclass(frozen=True, eq=False)
class Template:
    name: str
    notebook: Any
    parameters: dict[str, Parameter]


def find_template(report: object) -> Template:
    """Open a bundled report by name, or any notebook by its path."""
    shipped = {p.stem: p for p in sorted(bundled("reports").glob("*.ipynb"))}
    path = Path(str(report))
    if path.suffix != ".ipynb":
        path = shipped[one_of("report", str(report), shipped)]
    with explained("read", path):
        data = path.expanduser().read_bytes()
    try:
        notebook = nbformat.reads(data.decode("utf-8-sig"), as_version=4)
        nbformat.validate(notebook, relax_add_props=True)
    except Exception as error:  # nbformat has no one error for a damaged file
        raise InputError(
            f"{path} is not a Jupyter notebook: {str(error).splitlines()[0]:.120}"
        ) from None
    return Template(path.stem, notebook, declared(notebook, str(path)))


@dataclass(frozen=True, eq=False)
class Job:
    name: str  # of the files to write
    template: Template
    given: dict[str, Any]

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

    def inputs(self) -> dict[str, dict[str, bytes]]:
        """Return, for each parameter that names a file or an instance's folder, its files."""
        found = {}
        for key, value in self.parameters.items():
            if not isinstance(value, str) or not value or value in bundled_names():
                continue
            if tree := _files_at(value, is_instance=key == "instance"):
                found[key] = tree
        return found

    def fingerprint(self) -> str:
        """Return a digest of everything that the report depends on."""
        cells = [
            (cell.cell_type, cell.source, cell.metadata.get("tags"))
            for cell in self.template.notebook.cells
        ]
        files = {
            key: {name: digest(data) for name, data in tree.items()}
            for key, tree in self.inputs().items()
        }
        return digest(json.dumps([cells, self.given, files, _library()], sort_keys=True).encode())


def _files_at(value: str, *, is_instance: bool) -> dict[str, bytes]:
    try:
        path = Path(value).expanduser()
        folder = (is_instance and path.is_dir()) or (path / "instance.toml").is_file()
        files = [path] * path.is_file()
        if folder:
            files = [p for p in sorted(path.iterdir()) if p.suffix.lower() in (".csv", ".toml")]
    except (OSError, ValueError, RuntimeError):  # just text, then
        return {}
    with explained("read", path):
        if sum(file.stat().st_size for file in files) > MAX_INPUT_BYTES:
            limit = f"{MAX_INPUT_BYTES / 1e6:.0f} MB"
            raise InputError(f"{path} is above the limit of {limit} for a report's input.")
        return {f"folder/{p.name}" if folder else p.name: p.read_bytes() for p in files}


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@cache
def _library() -> str:
    package = Path(__file__).parents[1]
    files = [
        *package.rglob("*.py"),
        *package.glob("_reports/*.j2"),
        *bundled("instances").glob("*/*"),
    ]
    return digest(b"".join(path.read_bytes() for path in sorted(files)))

"""Batch files: a list or a grid of parameter sets."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bsslab._support.checks import InputError, count, one_of
from bsslab.files.names import folded
from bsslab.files.text import read_document
from bsslab.reporting.inputs import input_named
from bsslab.reporting.job import Job, Template, bundled_reports, digest, find_template
from bsslab.reporting.page import slug
from bsslab.reporting.yaml_text import parse_yaml

FORMAT = 1
MAX_RUNS = 10_000
ALIAS_ALLOWANCE = 100_000  # characters that a file's aliases may add
DEFAULT_REPORT = "sensitivity"
_KEYS = ("format", "report", "parameters", "runs", "grid")


def jobs_for(reports: Sequence[object], given: Mapping[str, Any]) -> list[Job]:
    """Return a job for each report. A parameter goes to those that have it, and one must."""
    templates = [find_template(report) for report in reports or [DEFAULT_REPORT]]
    known = [key for template in templates for key in template.parameters]
    for key in given if known else ():
        one_of("parameter", key, dict.fromkeys(known))
    jobs = []
    for template in templates:
        # If no template has parameters, each gets them all, and says that it takes none.
        own = {key: given[key] for key in given if key in template.parameters or not known}
        jobs.append(Job.of(slug(template.name), template, own))
    return _distinct(jobs)


def read_batch(path: Path, reports: Sequence[object], given: Mapping[str, Any]) -> list[Job]:
    """Return every run of a batch, checked. `reports` and `given` override the file."""
    content = parse_yaml(read_document(path), str(path), spare=ALIAS_ALLOWANCE)
    try:
        return _distinct(_expand(content, path.parent, reports, given))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _checked(
    content: Any,
) -> tuple[list[Any], dict[str, Any], list[dict[str, Any]], dict[str, Any]]:
    """Return a batch's reports, common parameters, runs and grid."""
    batch = {"runs": content} if isinstance(content, list) else content
    if not isinstance(batch, dict):
        raise InputError("A batch is a list of parameter sets, or a mapping with runs or a grid.")
    if batch.get("format", str(FORMAT)) != str(FORMAT):
        raise InputError(
            f"The format is {batch['format']}; this bsslab reads format {FORMAT}. Upgrade it."
        )
    for key in batch:
        one_of("key", key, _KEYS)
    common, grid = batch.get("parameters") or {}, batch.get("grid") or {}
    runs = batch.get("runs", [{}])
    if not isinstance(common, dict):
        raise InputError("parameters must map names to values.")
    if not isinstance(runs, list) or not runs or not all(isinstance(run, dict) for run in runs):
        raise InputError("runs must be a list of parameter sets, such as '- instance: classroom'.")
    if not isinstance(grid, dict) or not all(isinstance(v, list) and v for v in grid.values()):
        raise InputError("grid must map each name to a list of values, such as 'seed: [0, 1]'.")
    count("The number of runs", len(runs) * math.prod(map(len, grid.values())), most=MAX_RUNS)
    reports = batch.get("report", DEFAULT_REPORT)
    return reports if isinstance(reports, list) else [reports], common, runs, grid


def _expand(
    content: Any, folder: Path, reports: Sequence[object], given: Mapping[str, Any]
) -> list[Job]:
    named, common, runs, grid = _checked(content)
    reports = reports or [
        report if report in bundled_reports() else _beside(folder, "report", report)
        for report in dict.fromkeys(map(str, named))
    ]
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    variations = [run | point for run in runs for point in points]
    jobs = []
    for template in map(find_template, reports):
        for number, varied in enumerate(variations, 1):
            chosen = {key: _beside(folder, key, value) for key, value in (common | varied).items()}
            try:
                jobs.append(Job.of(_name(template, varied), template, chosen | dict(given)))
            except InputError as error:
                raise InputError(f"run {number}: {error}") from None
    return jobs


def _beside(folder: Path, key: str, value: Any) -> Any:
    """Read a path as relative to the batch file, if there is something there."""
    found = input_named(value, folder.absolute(), key)
    return str(folder / Path(value).expanduser()) if found and folder != Path() else value


def _name(template: Template, varied: Mapping[str, Any]) -> str:
    """Name a run by its values, so that adding another run renames nothing."""
    words = slug("-".join([template.name, *map(str, varied.values())]))
    return f"{words}-{digest(repr(sorted(varied.items())).encode())[:6]}"


def _distinct(jobs: list[Job]) -> list[Job]:
    first: dict[str, Job] = {}
    for job in jobs:
        other = first.setdefault(folded(job.name), job)
        ours, theirs = job.template, other.template
        if (ours.notebook, ours.folder) != (theirs.notebook, theirs.folder):
            raise InputError(f"Two different notebooks are called {ours.name}; rename one.")
    return list(first.values())

"""The tasks for a call: one for each named report, or one for each run of a batch file."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bsslab._support.checks import InputError, count, one_of, within
from bsslab._support.types import Fields
from bsslab.files.names import folded
from bsslab.files.text import read_document
from bsslab.reporting.inputs import input_named
from bsslab.reporting.page import slug
from bsslab.reporting.task import Task, bundled_reports, digest, open_report
from bsslab.reporting.yaml_text import parse_yaml

FORMAT = "1"
MAX_RUNS = 10_000
ALIAS_ALLOWANCE = 100_000  # characters that a file's aliases may add
DEFAULT_REPORT = "sensitivity"


def tasks_for(reports: Sequence[object], given: Mapping[str, Any]) -> list[Task]:
    """Return a task for each report. A parameter goes to the reports that have it, and one must."""
    opened = list(map(open_report, reports or [DEFAULT_REPORT]))
    known = {key: None for report in opened for key in report.declared}
    tasks = []
    for report in opened:
        # If no report has parameters, the first gets them all, and says that it takes none.
        own = {
            key: value
            for key, value in given.items()
            if not known or one_of("parameter", key, known) in report.declared
        }
        tasks.append(report.with_parameters(slug(report.name), own))
    return _distinct(tasks)


def read_batch(path: Path, reports: Sequence[object], given: Mapping[str, Any]) -> list[Task]:
    """Return every run of a batch, checked. `reports` and `given` override the file."""
    batch = parse_yaml(read_document(path), str(path), ALIAS_ALLOWANCE)
    if isinstance(batch, list):
        batch = {"runs": batch}
    with within(str(path)):
        return _distinct(_tasks(batch, path.parent, reports, given))


def _tasks(
    batch: Any, folder: Path, reports: Sequence[object], given: Mapping[str, Any]
) -> Iterator[Task]:
    if not isinstance(batch, dict):
        raise InputError("A batch is a list of parameter sets, or a mapping with runs or a grid.")
    if batch.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"The format is {batch['format']}; this bsslab reads format {FORMAT}. Upgrade it."
        )
    for key in batch:
        one_of("key", key, ("format", "report", "parameters", "runs", "grid"))
    common, named = batch.get("parameters") or {}, batch.get("report", DEFAULT_REPORT)
    if not isinstance(common, dict):
        raise InputError("parameters must map names to values.")
    variations = _variations(batch.get("runs", [{}]), batch.get("grid") or {})
    reports = reports or [
        name if name in bundled_reports() else _beside(folder, "report", name)
        for name in map(str, named if isinstance(named, list) else [named])
    ]
    for report in map(open_report, reports):
        for number, varied in enumerate(variations, 1):
            # A run is named by its values, so that adding another run renames nothing.
            words = slug("-".join(map(str, [report.name, *varied.values()])))
            name = f"{words}-{digest(repr(sorted(varied.items())).encode())[:6]}"
            values = {key: _beside(folder, key, value) for key, value in (common | varied).items()}
            with within(f"run {number}"):
                yield report.with_parameters(name, {**values, **given})


def _variations(runs: Any, grid: Any) -> list[Fields]:
    """Return each of the runs at each point of the grid."""
    if not isinstance(runs, list) or set(map(type, runs)) != {dict}:
        raise InputError("runs must be a list of parameter sets, such as '- instance: classroom'.")
    if not isinstance(grid, dict) or not all(isinstance(v, list) and v for v in grid.values()):
        raise InputError("grid must map each name to a list of values, such as 'seed: [0, 1]'.")
    count("The number of runs", len(runs) * math.prod(map(len, grid.values())), most=MAX_RUNS)
    combinations = itertools.product(runs, *grid.values())
    return [run | dict(zip(grid, point, strict=True)) for run, *point in combinations]


def _beside(folder: Path, key: str, value: Any) -> Any:
    """Read a path as relative to the batch file, if there is something there."""
    if folder != Path() and input_named(value, folder, key):
        return str(folder / Path(value).expanduser())
    return value


def _distinct(tasks: Iterable[Task]) -> list[Task]:
    first: dict[str, Task] = {}
    for task in tasks:
        other = first.setdefault(folded(task.name), task)
        if (task.notebook, task.folder) != (other.notebook, other.folder):
            raise InputError(f"Two different notebooks are called {task.name}; rename one.")
    return list(first.values())

"""Renders jobs into a folder, and writes a batch's index."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.running import default_workers, each
from bsslab.files.export import spreadsheet_csv
from bsslab.reporting.execution import Parcel, Rendered, Task, execute
from bsslab.reporting.job import Job
from bsslab.reporting.outputs import heading, shown
from bsslab.reporting.page import TEMPLATES
from bsslab.reporting.shelf import Shelf


@dataclass(frozen=True)
class Report:
    """What became of one report.

    Attributes
    ----------
    name : str
        The stem of its files.
    path : pathlib.Path
        Its page, or its executed notebook if it failed.
    parameters : dict
        Every parameter's value, defaults included.
    headline : dict
        The figures that it gave to `opening`.
    error : str
        Why it failed. Empty if it did not.
    reused : bool
        Whether it was already up to date.
    warnings : tuple of str
        The warnings of its cells, such as one about a misnamed table.
    """

    name: str
    path: Path
    parameters: dict[str, Any]
    headline: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    reused: bool = False
    warnings: tuple[str, ...] = ()
    _bad_input: bool = field(default=False, repr=False)


def render_jobs(
    jobs: Sequence[Job],
    out: Path,
    at_once: int | None,
    threads: int | None,
    *,
    remote: bool,
    resume: bool,
) -> list[Report]:
    """Render each job. With `resume`, those whose inputs have not changed are left as they are."""
    reports, waiting = {}, []
    for job in jobs:
        shelf, fingerprint = Shelf(out, job.name), job.fingerprint()
        reports[job.name] = report = Report(job.name, out / f"{job.name}.html", job.parameters)
        if resume and shelf.is_current(fingerprint):
            headline, warned = shelf.record.get("headline", {}), shelf.record.get("warnings", ())
            reports[job.name] = replace(
                report, headline=headline, warnings=tuple(warned), reused=True
            )
            continue
        try:
            shelf.claim(report.path.name)
            waiting.append((job, shelf, fingerprint))
        except InputError as error:
            reports[job.name] = replace(report, error=str(error), _bad_input=True)

    if not remote:  # reports that run side by side share the cores
        at_once = min(at_once or default_workers(), len(waiting)) or 1
        threads = threads or max(default_workers() // at_once, 1)
    tasks = [Task(job, threads, Parcel.of(job) if remote else None) for job, *_ in waiting]
    alone = len(tasks) == 1 and not remote  # then progress is by cell
    results = [execute(tasks[0])] if alone else each("reports", execute, tasks)
    for rendered, (job, shelf, fingerprint) in zip(results, waiting, strict=True):
        reports[job.name] = _store(reports[job.name], rendered, shelf, fingerprint)
    for report in reports.values():
        for warning in report.warnings:
            warnings.warn(f"{report.name}: {warning}", stacklevel=3)
    return list(reports.values())


def _store(report: Report, rendered: Rendered, shelf: Shelf, fingerprint: str) -> Report:
    report = replace(report, warnings=rendered.warnings)
    try:
        if not rendered.error:
            facts: dict[str, Any] = {"headline": rendered.headline, "warnings": rendered.warnings}
            shelf.store(rendered.files, fingerprint=fingerprint, **facts)
            return replace(report, headline=rendered.headline)
        (name,) = rendered.files
        report = replace(report, path=shelf.folder / name, error=rendered.error)
        shelf.store(rendered.files, keep_others=True)
        return replace(report, _bad_input=rendered.bad_input)
    except InputError as error:
        return replace(report, error=f"{report.error} {error}".strip(), _bad_input=True)


def write_index(reports: Sequence[Report], out: Path, title: str) -> None:
    """Write the page that compares the reports: what differs going in, and their headlines."""
    names = dict.fromkeys(name for report in reports for name in report.parameters)
    varied = [name for name in names if _varies(reports, name)]
    headlines = dict.fromkeys(name for report in reports for name in report.headline)
    figures = [name for name in headlines if name not in varied]
    page = TEMPLATES.get_template("index.html.j2").render(
        title=title, reports=reports, varied=varied, figures=figures, heading=heading, shown=shown
    )
    table = pd.DataFrame(
        {"file": report.path.name}
        | {name: report.parameters.get(name) for name in varied}
        | {name: report.headline.get(name) for name in figures}
        | {"error": report.error}
        for report in reports
    )
    csv = spreadsheet_csv(table).encode("utf-8-sig")
    Shelf(out, "index").store({"index.csv": csv, "index.html": page.encode()})


def _varies(reports: Sequence[Report], parameter: str) -> bool:
    return len({repr(report.parameters.get(parameter)) for report in reports}) > 1

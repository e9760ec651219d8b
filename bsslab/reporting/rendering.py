"""Renders tasks into a folder, and writes a batch's index."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

import pandas as pd

from bsslab._support.checks import InputError, count
from bsslab._support.progress import OnProgress
from bsslab._support.running import default_workers, each, running
from bsslab._support.wording import from_template
from bsslab.files.export import spreadsheet_csv
from bsslab.reporting.execution import execute
from bsslab.reporting.outputs import heading, shown
from bsslab.reporting.parcel import Parcel
from bsslab.reporting.report import Report
from bsslab.reporting.shelf import Shelf
from bsslab.reporting.task import Task


def render_tasks(
    tasks: Sequence[Task],
    out: Path,
    jobs: int | None,
    workers: int | None,
    executor: Executor | None,
    progress: OnProgress | None,
    cancel: Event | None,
    *,
    resume: bool,
) -> list[Report]:
    """Render each task. With `resume`, one whose inputs have not changed is left as it is."""
    jobs = default_workers() if jobs is None else count("jobs", jobs, most=1024)
    workers = None if workers is None else count("workers", workers, most=1024)
    reports, waiting = {}, {}
    for task in tasks:
        shelf, fingerprint = Shelf(out, task.name), task.fingerprint()
        report = Report(task.name, out / f"{task.name}.html", task.parameters)
        try:
            if resume and shelf.record.get("fingerprint") == fingerprint and shelf.is_complete():
                headline, warned = shelf.record["headline"], tuple(shelf.record["warnings"])
                report = replace(report, headline=headline, warnings=warned, reused=True)
            else:
                shelf.claim(report.path.name)
                waiting[task.name] = shelf, fingerprint
        except InputError as error:
            report = _refused(report, error)
        reports[task.name] = report

    if waiting and not (workers or executor):  # reports that run side by side share the cores
        workers = max(default_workers() // min(jobs, len(waiting)), 1)
    run = partial(execute, threads=workers)
    work = [(task, Parcel(task) if executor else None) for task in tasks if task.name in waiting]
    with running(jobs, executor, progress, cancel):
        # A single report on this machine gives its progress cell by cell.
        # Of several, each is stored as it finishes, so that Ctrl-C loses none that are done.
        alone = len(work) == 1 and not executor
        results = map(run, work) if alone else each("reports", run, work, in_order=False)
        for name, files, fields in results:
            reports[name] = _store(replace(reports[name], **fields), files, *waiting[name])
    for report in reports.values():
        for warning in report.warnings:
            warnings.warn(f"{report.name}: {warning}", stacklevel=3)
    return list(reports.values())


def _store(report: Report, files: dict[str, bytes], shelf: Shelf, fingerprint: str) -> Report:
    try:
        if report.error:
            report = replace(report, path=shelf.folder.joinpath(*files))
            shelf.store(files, keep_others=True)
        else:
            shelf.store(
                files, fingerprint=fingerprint, headline=report.headline, warnings=report.warnings
            )
    except InputError as error:
        return _refused(report, error)
    return report


def _refused(report: Report, error: InputError) -> Report:
    """Return a report whose files cannot be written."""
    return replace(report, headline={}, error=f"{report.error} {error}".strip(), _bad_input=True)


def write_index(reports: Sequence[Report], shelf: Shelf, title: str) -> None:
    """Write the page that compares the reports: the parameters that differ, and the headlines."""
    names = dict.fromkeys(name for report in reports for name in report.parameters)
    varied = [name for name in names if len({repr(r.parameters.get(name)) for r in reports}) > 1]
    figures = list(
        dict.fromkeys(name for r in reports for name in r.headline if name not in varied)
    )
    page = from_template(
        __package__,
        "index.html.j2",
        title=title,
        reports=reports,
        varied=varied,
        figures=figures,
        heading=heading,
        shown=shown,
    )
    table = pd.DataFrame(
        {"file": report.path.name}
        | {name: report.parameters.get(name) for name in varied}
        | {name: report.headline.get(name) for name in figures}
        | {"error": report.error}
        for report in reports
    )
    csv = spreadsheet_csv(table).encode("utf-8-sig")
    shelf.store({"index.csv": csv, "index.html": page.encode()})

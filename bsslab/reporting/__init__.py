"""`render` and `render_batch` write reports. The other functions are for a report's cells."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from bsslab._support.checks import InputError, count
from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab.files.atomic import PathLike, as_path
from bsslab.reporting.batch import jobs_for, read_batch
from bsslab.reporting.executors import processes
from bsslab.reporting.explorer import sliders
from bsslab.reporting.outputs import opening, say, table
from bsslab.reporting.rendering import Report, render_jobs, write_index
from bsslab.reporting.shelf import Shelf

__all__ = ["Report", "opening", "processes", "render", "render_batch", "say", "sliders", "table"]
Report.__module__ = __name__  # so that help() and signatures show its public path


def render(
    *reports: PathLike,
    parameters: Mapping[str, Any] | None = None,
    out: PathLike = "out",
    show_code: bool = False,
    jobs: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> list[Report]:
    """Execute report notebooks, and write each as one HTML file that needs no network.

    Parameters
    ----------
    *reports : str or path
        "sensitivity" (the default), "design", "paper", "explorer", or a notebook's path. Your own
        notebook runs in its folder, as in Jupyter.
    parameters : mapping, optional
        Each goes to the reports that have it. Text is parsed as the type that the notebook asks.
    out : str or path, default "out"
        The folder to write in. An earlier report is replaced, unless it has been edited.
    show_code : bool, default False
        Whether the page shows code cells, and links to other notebooks' pages.
    jobs, workers : int, optional
        Reports at once, and threads in each. By default they share out the cores.
    executor, progress, cancel
        As in `bsslab.saa`.

    Returns
    -------
    list of Report
        One that failed has the reason in its `error`, and does not stop the others.

    Raises
    ------
    InputError
        Before anything runs, if a report or parameter is unknown, or a value has the wrong type.
    Cancelled
        If `cancel` is set.

    Warns
    -----
    UserWarning
        For each warning in a report's cells.
    """
    _check_counts(jobs, workers)
    runs = jobs_for(reports, parameters or {})
    for job in runs if show_code else ():
        job.template.notebook.metadata["bsslab"] = {"show_code": True}
    with running(jobs, executor, progress, cancel):
        return render_jobs(
            runs, as_path(out), jobs, workers, remote=executor is not None, resume=False
        )


def render_batch(
    path: PathLike,
    *,
    reports: Sequence[PathLike] = (),
    parameters: Mapping[str, Any] | None = None,
    out: PathLike = "out",
    jobs: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> list[Report]:
    """Render the runs of a batch file that are missing or out of date, and `index.html`.

    Parameters
    ----------
    path : str or path
        A YAML file with `report`, `parameters`, and `runs` or a `grid`.
    reports, parameters : optional
        These override the file's.
    out, jobs, workers, executor, progress, cancel
        As in `render`.

    Returns
    -------
    list of Report
        One for each run, in order. Those that were up to date are `reused`.

    Raises
    ------
    InputError
        Before anything runs, if the file or any of its runs is wrong.
    Cancelled
        If `cancel` is set.
    """
    if isinstance(reports, str):
        raise InputError(f"reports must be a list, such as [{reports!r}].")
    _check_counts(jobs, workers)
    folder = as_path(out)
    runs = read_batch(as_path(path), reports, parameters or {})
    Shelf(folder, "index").claim("index.html")
    with running(jobs, executor, progress, cancel):
        results = render_jobs(runs, folder, jobs, workers, remote=executor is not None, resume=True)
    write_index(results, folder, f"Batch: {as_path(path).stem}")
    return results


def _check_counts(jobs: int | None, workers: int | None) -> None:
    for name, value in (("jobs", jobs), ("workers", workers)):
        if value is not None:
            count(name, value, most=1024)

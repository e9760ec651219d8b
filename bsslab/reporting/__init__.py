"""`render` and `render_batch` write reports. The other functions are for a report's cells."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from threading import Event
from typing import Any

from bsslab._support.atomic import PathLike, as_path
from bsslab._support.checks import InputError
from bsslab._support.progress import OnProgress
from bsslab.reporting.executors import processes
from bsslab.reporting.explorer import sliders
from bsslab.reporting.outputs import opening, say, table
from bsslab.reporting.report import Report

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
    cancel: Event | None = None,
) -> list[Report]:
    """Execute report notebooks, and write each as one HTML file that needs no network.

    Parameters
    ----------
    *reports : str or path
        "sensitivity" (the default), "design", "paper", "explorer", or a notebook's path. Your own
        notebook runs in its folder, as in Jupyter.
    parameters : mapping, optional
        Each goes to the reports that have it. Text is parsed as the type that the notebook wants.
    out : str or path, default "out"
        The folder to write in. An earlier report is replaced, unless it has been edited.
    show_code : bool, default False
        Whether the page shows code cells, and links to other notebooks' pages.
    jobs, workers : int, optional
        Reports at once, and threads in each. By default they share the cores.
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
    # Every report's kernel imports this package, and should not wait for Papermill and nbconvert.
    from bsslab.reporting.batch import tasks_for
    from bsslab.reporting.rendering import render_tasks

    tasks = tasks_for(reports, parameters or {})
    if show_code:
        for task in tasks:
            task.notebook.metadata["bsslab"] = {"show_code": True}
    return render_tasks(
        tasks, as_path(out), jobs, workers, executor, progress, cancel, resume=False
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
    cancel: Event | None = None,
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
    from bsslab.reporting.batch import read_batch
    from bsslab.reporting.rendering import render_tasks, write_index
    from bsslab.reporting.shelf import Shelf

    if isinstance(reports, str):
        raise InputError(f"reports must be a list, such as [{reports!r}].")
    path, out = as_path(path), as_path(out)
    tasks, index = read_batch(path, reports, parameters or {}), Shelf(out, "index")
    index.claim("index.html")
    results = render_tasks(tasks, out, jobs, workers, executor, progress, cancel, resume=True)
    write_index(results, index, f"Batch: {path.stem}")
    return results

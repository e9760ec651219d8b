"""`render` and `render_batch` write reports, whose cells call `opening`, `say` and `table`."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from bsslab._reports.batch import jobs_for, read_batch
from bsslab._reports.explorer import sliders
from bsslab._reports.outputs import opening, say, table
from bsslab._reports.processes import processes
from bsslab._reports.render import Report, render_jobs, write_index
from bsslab._reports.shelf import Shelf
from bsslab._support.checks import InputError, count
from bsslab._support.parallel import Pool
from bsslab._support.progress import OnProgress
from bsslab.files.atomic import PathLike, as_path

__all__ = ["Report", "opening", "processes", "render", "render_batch", "say", "sliders", "table"]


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
    """Execute reports, each a bundled name or a notebook's path, and write them as HTML.

    `jobs` reports run at once, with `workers` threads each. Unknown names and wrong types raise
    `InputError` before anything runs. A report that fails later has the reason in its `error`.
    """
    pool = _pool(jobs, workers, executor, progress, cancel)
    runs = jobs_for(reports, parameters or {})
    for job in runs if show_code else ():
        job.template.notebook.metadata["bsslab"] = {"show_code": True}
    return render_jobs(runs, as_path(out), pool, workers, resume=False)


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
    """Render the runs of a YAML batch file that are missing or out of date, and `index.html`.

    `reports` and `parameters` override the file's. The other options are those of `render`.
    """
    if isinstance(reports, str):
        raise InputError(f"reports must be a list, such as [{reports!r}].")
    pool, folder = _pool(jobs, workers, executor, progress, cancel), as_path(out)
    runs = read_batch(as_path(path), reports, parameters or {})
    Shelf(folder, "index").claim("index.html")
    results = render_jobs(runs, folder, pool, workers, resume=True)
    write_index(results, folder, f"Batch: {as_path(path).stem}")
    return results


def _pool(jobs: int | None, workers: int | None, *options: Any) -> Pool:
    for name, value in (("jobs", jobs), ("workers", workers)):
        if value is not None:
            count(name, value, most=1024)
    return Pool.of(jobs, *options)

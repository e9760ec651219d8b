"""Runs one job, here or on a cluster's worker, and returns its files without writing them."""

import copy
import logging
import os
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from bsslab._reports.job import Job
from bsslab._reports.page import report_files
from bsslab._support.progress import Watch

_log = logging.getLogger("bsslab.kernel")
_log.setLevel(logging.CRITICAL)  # a failure is returned, with the notebook that shows it
logging.getLogger("papermill").setLevel(logging.ERROR)


@dataclass(frozen=True)
class Task:
    job: Job
    threads: int | None = None
    inputs: dict[str, dict[str, bytes]] = field(default_factory=dict)  # for a distant worker


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]  # by path within the output folder
    headline: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    bad_input: bool = False


def execute(task: Task, watch: Watch) -> Rendered:
    job, started = task.job, time.monotonic()
    with tempfile.TemporaryDirectory(prefix="bsslab-") as scratch:
        given = job.given | {
            key: _unpack(tree, Path(scratch, key)) for key, tree in task.inputs.items()
        }
        output = Path(scratch, "executed.ipynb")
        try:
            notebook = _papermill(job, given, output, task.threads, watch)
            files, headline = report_files(job, notebook, time.monotonic() - started)
        except Exception as error:  # whatever went wrong, the other reports go on
            watch.check()
            return _failure(job, error, output)
    return Rendered(files, headline)


def _failure(job: Job, error: Exception, output: Path) -> Rendered:
    """Return the reason, with the notebook as far as it ran."""
    unrun = nbformat.writes(job.template.notebook).encode()
    kept = {f"{job.name}.failed.ipynb": output.read_bytes() if output.exists() else unrun}
    kind = getattr(error, "ename", type(error).__name__)
    words = getattr(error, "evalue", str(error))
    if isinstance(error, DeadKernelError):
        words = "the kernel died, perhaps for lack of memory"
    if kind == "InputError":
        return Rendered(kept, error=words, bad_input=True)
    return Rendered(kept, error=f"{kind}: {words}")


def _unpack(tree: dict[str, bytes], folder: Path) -> str:
    for name, data in tree.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return str(next(folder.iterdir()))


def _papermill(
    job: Job, given: dict[str, Any], output: Path, threads: int | None, watch: Watch
) -> Any:
    environment = {"PLOTLY_RENDERER": "plotly_mimetype"}
    if threads:
        environment["BSSLAB_WORKERS"] = str(threads)
    finished = threading.Event()

    class ThisInterpreter(AsyncKernelManager):
        """With no folders to search, `python3` can only mean the running interpreter."""

        def __init__(self, **options: Any) -> None:
            super().__init__(
                kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), log=_log, **options
            )
            threading.Thread(target=self.end_if_cancelled, daemon=True).start()

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options, env=os.environ | environment)

        def end_if_cancelled(self) -> None:
            while not finished.wait(0.1):
                if watch.cancelled and (process := getattr(self.provisioner, "process", None)):
                    process.kill()

    notebook = copy.deepcopy(job.template.notebook)
    cells = len(notebook.cells) + bool(given)
    try:
        return papermill.execute_notebook(
            notebook,
            output,
            given,
            kernel_name="python3",
            language="python",
            kernel_manager_class=ThisInterpreter,
            extra_arguments=[
                "--IPKernelApp.extra_extensions=bsslab._reports.outputs",
                "--IPKernelApp.log_level=ERROR",
                "--HistoryManager.enabled=False",
            ],
            on_cell_start=lambda cell_index, **_: watch.report(job.name, cell_index, cells),
            progress_bar=False,
            request_save_on_cell_execute=False,
            shutdown_kernel="immediate",
        )
    finally:
        finished.set()

"""Runs one job, here or on a cluster's worker, and returns its files without writing them."""

import copy
import logging
import os
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from bsslab._support.progress import Watch
from bsslab._support.running import check_cancelled, current_watch
from bsslab.reporting.job import Job
from bsslab.reporting.page import report_files, warnings_in
from bsslab.reporting.parameters import hold_parameters

_log = logging.getLogger("bsslab.kernel")
_log.setLevel(logging.CRITICAL)  # a failure is returned, with the notebook that shows it
logging.getLogger("papermill").setLevel(logging.ERROR)


class Parcel(NamedTuple):
    """A job's inputs, for a worker that may not see the caller's disk."""

    stamps: list[dict[str, dict[str, str]]]
    files: dict[str, bytes]  # by path within a scratch folder
    paths: dict[str, str]  # where each parameter's file lies among them

    @classmethod
    def of(cls, job: Job) -> "Parcel":
        files: dict[str, bytes] = {}
        paths = {}
        for number, (key, source) in enumerate(job.parameter_inputs().items()):
            if packed := source.pack():
                parent = f"{number}/{source.path.parent.name}"
                files |= {f"{parent}/{name}": data for name, data in packed.items()}
                paths[key] = f"{parent}/{source.path.name}"
        for source in job.cell_inputs().values():
            if source.path.is_relative_to(job.folder):
                parent = Path("notebook", source.path.parent.relative_to(job.folder)).as_posix()
                files |= {f"{parent}/{name}": data for name, data in source.pack().items()}
        return cls(job.input_stamps(), files, paths)

    def is_needed(self, job: Job) -> bool:
        """Return whether this machine lacks the caller's folder, or has other files in it."""
        return not job.folder.is_dir() or job.input_stamps() != self.stamps

    def unpack(self, job: Job, scratch: Path) -> tuple[Path, dict[str, Any]]:
        """Return the folder in which to run the job, and its parameters."""
        (scratch / "notebook").mkdir()
        for name, data in self.files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(data)
        moved = {key: str(scratch / path) for key, path in self.paths.items()}
        return scratch / "notebook", job.given | moved


@dataclass(frozen=True)
class Task:
    job: Job
    threads: int | None = None
    parcel: Parcel | None = None


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]  # by path within the output folder
    headline: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    error: str = ""
    bad_input: bool = False


def execute(task: Task) -> Rendered:
    job, started = task.job, time.monotonic()
    with tempfile.TemporaryDirectory(prefix="bsslab-", ignore_cleanup_errors=True) as scratch:
        output = Path(scratch, "executed.ipynb")
        try:
            folder, arguments = job.folder, job.arguments()
            if task.parcel is not None and task.parcel.is_needed(job):
                folder, arguments = task.parcel.unpack(job, Path(scratch))
            notebook = _papermill(task, folder, arguments, output, current_watch())
            files, headline = report_files(job, notebook, folder, time.monotonic() - started)
        except Exception as error:  # whatever went wrong, the other reports go on
            check_cancelled()
            return _failure(job, error, output)
    return Rendered(files, headline, warnings_in(notebook))


def _failure(job: Job, error: Exception, output: Path) -> Rendered:
    """Return the reason, with the notebook as far as it ran."""
    notebook = nbformat.read(output, as_version=4) if output.exists() else job.template.notebook
    kept = {f"{job.name}.failed.ipynb": nbformat.writes(notebook).encode()}
    warnings = warnings_in(notebook) if output.exists() else ()
    kind = getattr(error, "ename", type(error).__name__)
    words = getattr(error, "evalue", str(error))
    if isinstance(error, DeadKernelError):
        words = "the kernel died, perhaps for lack of memory"
    if kind == "InputError":
        return Rendered(kept, warnings=warnings, error=words, bad_input=True)
    return Rendered(kept, warnings=warnings, error=f"{kind}: {words}")


def _papermill(
    task: Task, folder: Path, arguments: dict[str, Any], output: Path, watch: Watch
) -> Any:
    environment = {"PLOTLY_RENDERER": "plotly_mimetype", "BSSLAB_REPORT": "1"}
    if task.threads:
        environment["BSSLAB_WORKERS"] = str(task.threads)
    finished = threading.Event()

    class ThisInterpreter(AsyncKernelManager):
        """With no folders to search, `python3` can only mean the running interpreter."""

        def __init__(self, **options: Any) -> None:
            super().__init__(
                kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), log=_log, **options
            )
            threading.Thread(target=self.end_if_cancelled, daemon=True).start()

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # Papermill's own `cwd` would move this whole process, and other reports with it.
            options |= {"cwd": str(folder), "env": os.environ | environment}
            await super().start_kernel(**options)

        def end_if_cancelled(self) -> None:
            while not finished.wait(0.1):
                if watch.cancelled and (process := getattr(self.provisioner, "process", None)):
                    process.kill()

    notebook = copy.deepcopy(task.job.template.notebook)
    hold_parameters(notebook, arguments)
    cells = len(notebook.cells) + bool(arguments)
    try:
        return papermill.execute_notebook(
            notebook,
            output,
            arguments,
            kernel_name="python3",
            language="python",
            kernel_manager_class=ThisInterpreter,
            extra_arguments=[
                "--IPKernelApp.extra_extensions=bsslab.reporting.outputs",
                "--IPKernelApp.log_level=ERROR",
                "--HistoryManager.enabled=False",
            ],
            on_cell_start=lambda cell_index, **_: watch.report(task.job.name, cell_index, cells),
            progress_bar=False,
            request_save_on_cell_execute=False,
            shutdown_kernel="immediate",
        )
    finally:
        finished.set()

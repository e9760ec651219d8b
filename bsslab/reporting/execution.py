"""Runs one task, here or on a cluster's worker, and returns its files without writing them."""

import copy
import logging
import os
import re
import tempfile
import threading
import time
from contextvars import copy_context
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from bsslab._support.progress import Progress
from bsslab._support.running import check_cancelled, current_options, report
from bsslab._support.types import Fields
from bsslab.reporting.outputs import WARNING
from bsslab.reporting.page import report_files, warnings_in
from bsslab.reporting.parameters import parameter_cells, tags
from bsslab.reporting.parcel import Parcel
from bsslab.reporting.task import Task

_log = logging.getLogger("bsslab.kernel")
_log.setLevel(logging.CRITICAL)  # a failure is returned, with the notebook that shows it
logging.getLogger("papermill").setLevel(logging.ERROR)


def execute(
    work: tuple[Task, Parcel | None], threads: int | None
) -> tuple[str, dict[str, bytes], Fields]:
    """Return the task's name, its files by their paths in the output, and its `Report`'s fields.

    If the task fails, the only file is its notebook, as far as that ran.
    """
    (task, parcel), started = work, time.monotonic()
    notebook = copy.deepcopy(task.notebook)
    with tempfile.TemporaryDirectory(prefix="bsslab-", ignore_cleanup_errors=True) as scratch:
        output = Path(scratch, "executed.ipynb")
        try:
            folder, arguments = task.folder, task.arguments()
            if parcel and parcel.is_needed(task):
                folder, arguments = parcel.unpack(task, Path(scratch))
            # Papermill sets parameters after the first such cell. Later ones must not undo that.
            for cell in parameter_cells(notebook)[1:]:
                cell.source += "".join(f"\n{key} = {value!r}" for key, value in arguments.items())
            notebook = _papermill(task.name, notebook, output, arguments, folder, threads)
            files, fields = report_files(task, notebook, folder, time.monotonic() - started)
        except Exception as error:  # whatever went wrong, the other reports continue
            check_cancelled()
            fields = _failure(error)
            if output.exists():
                notebook = nbformat.read(output, as_version=4)
                fields["warnings"] = warnings_in(notebook)
            files = {f"{task.name}.failed.ipynb": nbformat.writes(notebook).encode()}
    return task.name, files, fields


def _failure(error: Exception) -> Fields:
    kind, words = getattr(error, "ename", type(error).__name__), getattr(error, "evalue", error)
    if kind.endswith("InputError"):
        return {"error": str(words), "_bad_input": True}
    if isinstance(error, DeadKernelError):
        words = "the kernel died, perhaps for lack of memory"
    return {"error": f"{kind}: {words}"}


def _show_allowed_errors(cell: Any, **_: Any) -> None:
    """Turn an error that the cell's tag allows into text, and an early exit into a warning."""
    for error in [output for output in cell.outputs if output.output_type == "error"]:
        shown: Fields = {}
        if "raises-exception" in tags(cell):
            cell.outputs.remove(error)
            shown["text/plain"] = f"{error.ename}: {error.evalue}"
        elif error.ename == "SystemExit":
            shown[WARNING] = {
                "text": "The notebook called sys.exit, so any later cells did not run."
            }
        cell.outputs.append(nbformat.v4.new_output("display_data", shown))


def _papermill(
    stage: str, notebook: Any, output: Path, arguments: Any, folder: Path, threads: int | None
) -> Any:
    """Run a notebook in `folder`, report its cells and long calls, and stop when cancelled."""
    log = output.with_name("progress")  # the kernel adds a line for each event
    log.touch()
    environment = os.environ | {"PLOTLY_RENDERER": "plotly_mimetype", "BSSLAB_REPORT": "1"}
    environment["BSSLAB_PROGRESS_LOG"] = str(log)
    if threads:
        environment["BSSLAB_WORKERS"] = str(threads)
    # The kernel's callbacks may run on another thread, which lacks this call's options.
    caller, context, finished = current_options(), copy_context(), threading.Event()

    class ThisInterpreter(AsyncKernelManager):
        """With no folders to search, `python3` can only mean the running interpreter."""

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.kernel_spec_manager, self.log = KernelSpecManager(kernel_dirs=[]), _log
            threading.Thread(target=self.watch, daemon=True).start()
            # Papermill's own `cwd` would move this whole process, and other reports with it.
            await super().start_kernel(**options | {"cwd": str(folder), "env": environment})

        def watch(self) -> None:
            """End the kernel if the call is cancelled, and pass on the kernel's latest progress."""
            with log.open() as lines:
                while not finished.wait(0.1):
                    if caller.cancelled and (process := getattr(self.provisioner, "process", None)):
                        process.kill()
                    events = re.findall(r"(?m)^(\d+) (\d+) (.+)\n", lines.read())
                    if events and caller.progress:
                        done, total, step = events[-1]
                        caller.progress(Progress(f"{stage}, {step}", int(done), int(total)))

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
            on_cell_start=lambda cell_index, **_: context.run(report, stage, cell_index, cells),
            on_cell_executed=_show_allowed_errors,
            progress_bar=False,
            request_save_on_cell_execute=False,
            shutdown_kernel="immediate",
        )
    finally:
        finished.set()

"""Worker processes for a report's cells."""

import multiprocessing
import os
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from bsslab._support.running import default_workers


@contextmanager
def processes() -> Iterator[Executor | None]:
    """Start a process for each core that this report may use, to pass as `executor`.

    Threads run only compiled code in parallel. Processes also speed up GA-PSO's Python loop, but
    they take seconds to start and cannot run a function that was defined in the notebook.

    Returns
    -------
    context manager
        It gives an `Executor`, or None if the report has one core.

    Examples
    --------
    In a report's cell::

        with processes() as executor:
            runs = bsslab.sweep(town, grid, solver="ga-pso", executor=executor)
    """
    workers = default_workers()
    if workers == 1:
        yield None
        return
    context = multiprocessing.get_context("spawn")  # a kernel has threads, so it must not fork
    with ProcessPoolExecutor(workers, context, initializer=_end_with_parent) as executor:
        yield executor


def _end_with_parent() -> None:
    """A cancelled report's kernel is killed, and its workers would otherwise wait for ever."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()

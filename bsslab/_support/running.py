"""The one way to run a long call: on threads or an executor, with progress and cancelling.

A public function opens `running` with its caller's options. Whatever it calls, however deep, then
uses `each` for a loop that may run in parallel, `report` for progress, `check_cancelled` and
`out_of_time`. So the algorithms themselves never see those options.
"""

import math
import os
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from threading import Event
from typing import Any, TypeVar

from bsslab._support.checks import InputError, count
from bsslab._support.progress import Cancelled, OnProgress, Progress

Result = TypeVar("Result")
IN_FLIGHT = 512  # tasks handed to an executor at a time


@dataclass(frozen=True)
class RunOptions:
    """The options of the long call that is running."""

    cancel_checks: tuple[Callable[[], bool], ...] = ()  # any one of them cancels the call
    progress: OnProgress | None = None
    workers: int = 1
    executor: Executor | None = None
    deadline: float = math.inf
    memory: dict[Any, Any] | None = None  # earlier results, for runs that share tasks

    @property
    def cancelled(self) -> bool:
        return any(check() for check in self.cancel_checks)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return RunOptions, ()  # events and callbacks mean nothing in another process


_OUTSIDE_ANY_CALL = RunOptions()
_current = ContextVar("options", default=_OUTSIDE_ANY_CALL)
current_options = _current.get
# Holds the callback of calls that were given none. A report's kernel sets it.
default_progress: list[OnProgress] = []


@contextmanager
def _using(options: RunOptions) -> Iterator[None]:
    token = _current.set(options)
    try:
        yield
    finally:
        _current.reset(token)


def default_workers() -> int:
    """Return BSSLAB_WORKERS if it is set, or else the number of usable cores."""
    if setting := os.environ.get("BSSLAB_WORKERS"):
        return count("BSSLAB_WORKERS", int(setting) if setting.isdecimal() else setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def running(
    workers: int | None = None,
    executor: Any = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> AbstractContextManager[None]:
    """Run a block with these options. If it is part of a larger call, it is cancelled with it."""
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask client.")
    threads = default_workers() if workers is None else count("workers", workers, most=1024)
    if current_options() is _OUTSIDE_ANY_CALL:
        progress = progress or next(iter(default_progress), None)
    checks = current_options().cancel_checks + ((cancel.is_set,) if cancel else ())
    return _using(RunOptions(checks, progress, threads, executor))


def time_limit(seconds: float | None) -> AbstractContextManager[None]:
    """Run a block in which `out_of_time` is true after so many seconds, if not sooner."""
    options = current_options()
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    return _using(replace(options, deadline=min(options.deadline, deadline)))


def time_share(part: float) -> AbstractContextManager[None]:
    """Run a block with only a part of the time that is left."""
    return time_limit(part * (current_options().deadline - time.monotonic()))


def remembering() -> AbstractContextManager[None]:
    """Run a block in which `each` does a task only once for each stage, key and item."""
    return _using(replace(current_options(), memory={}))


def report(stage: str, done: int, total: int, result: Any = None) -> None:
    if (progress := current_options().progress) is not None:
        progress(Progress(stage, done, total, result))
    check_cancelled()


def check_cancelled() -> None:
    if current_options().cancelled:
        raise Cancelled


def out_of_time() -> bool:
    """Return whether the time limit has passed. Raises `Cancelled` if the call was cancelled."""
    check_cancelled()
    return time.monotonic() >= current_options().deadline


def each(
    stage: str,
    task: Callable[[Any], Result],
    items: Sequence[Any],
    key: Any = None,
    in_order: bool = True,
) -> Iterator[Result]:
    """Like `map`, but on the caller's threads or executor, and with progress reported."""
    options, abandoned = current_options(), Event()
    run = partial(_run_task, RunOptions((*options.cancel_checks, abandoned.is_set)), task)
    if options.memory is not None:
        for item in items:
            if (stage, key, item) not in options.memory:
                options.memory[stage, key, item] = run(item)
            yield options.memory[stage, key, item]
        return

    report(stage, 0, len(items))
    with ExitStack() as stack:
        results: Iterator[Result] = map(run, items)
        if options.executor is not None or min(options.workers, len(items)) > 1:
            executor = options.executor or stack.enter_context(ThreadPoolExecutor(options.workers))
            results = stack.enter_context(closing(_results(executor, run, items, in_order)))
        stack.callback(abandoned.set)  # on an error or Ctrl-C, running tasks stop too
        for done, result in enumerate(results, 1):
            report(stage, done, len(items), result)
            yield result


def _run_task(options: RunOptions, task: Callable[[Any], Result], item: Any) -> Result:
    if dask := sys.modules.get("distributed"):
        with suppress(ValueError):  # this is not a worker
            worker = dask.get_worker()
            record = worker.state.tasks[worker.get_current_task()]

            def given_up() -> bool:  # Dask would let such a task run to its end
                return record.state == "cancelled" or worker.status.name in ("closing", "closed")

            options = RunOptions((*options.cancel_checks, given_up))
    with _using(options):
        return task(item)


def _results(
    executor: Executor, run: Callable[[Any], Result], items: Sequence[Any], in_order: bool
) -> Generator[Result, None, None]:
    submitted = (executor.submit(run, item) for item in items)
    futures = list(islice(submitted, IN_FLIGHT))
    try:
        while futures:
            for future in wait(futures[:1] if in_order else futures, 0.05, FIRST_COMPLETED).done:
                futures.remove(future)
                yield future.result()
                futures.extend(islice(submitted, 1))
            check_cancelled()
    finally:
        for future in futures:
            future.cancel()

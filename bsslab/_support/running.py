"""The one way to run a long call: on threads or an executor, with progress and cancelling.

A public function opens `running` with its caller's options. Whatever it calls, however deep, then
uses `each` for a loop that may run in parallel, `report` for progress, `check_cancelled` and
`out_of_time`. So the algorithms themselves never see those options.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

from bsslab._support.checks import InputError, count
from bsslab._support.progress import OnProgress, Watch

Result = TypeVar("Result")
IN_FLIGHT = 512  # tasks handed to an executor at a time


@dataclass(frozen=True)
class _Run:
    watch: Watch
    workers: int = 1
    executor: Executor | None = None
    memory: dict[Any, Any] | None = None  # earlier results, for runs that share tasks


_OUTSIDE_ANY_CALL = _Run(Watch())
_current = ContextVar("run", default=_OUTSIDE_ANY_CALL)


@contextmanager
def _using(run: _Run) -> Iterator[None]:
    token = _current.set(run)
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
    cancel: threading.Event | None = None,
) -> AbstractContextManager[None]:
    """Run a block with these options. If it is part of a larger call, it is cancelled with it."""
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask client.")
    threads = default_workers() if workers is None else count("workers", workers, most=1024)
    events = current_watch().events if cancel is None else (*current_watch().events, cancel)
    return _using(_Run(Watch(events, progress), threads, executor))


def time_limit(seconds: float | None) -> AbstractContextManager[None]:
    return _using(replace(_current.get(), watch=current_watch().within(seconds)))


def remembering() -> AbstractContextManager[None]:
    """Run a block in which `each` does a task only once for each stage, key and item."""
    return _using(replace(_current.get(), memory={}))


def current_watch() -> Watch:
    return _current.get().watch


def report(stage: str, done: int, total: int, result: Any = None) -> None:
    current_watch().report(stage, done, total, result)


def check_cancelled() -> None:
    current_watch().check()


def out_of_time() -> bool:
    """Return whether the time limit has passed. Raises `Cancelled` if the call was cancelled."""
    return current_watch().expired()


def each(
    stage: str, task: Callable[[Any], Result], items: Sequence[Any], key: Any = None
) -> Iterator[Result]:
    """Like `map`, but on the caller's threads or executor, and with progress reported."""
    run = _current.get()
    if run.memory is not None:
        for item in items:
            if (stage, key, item) not in run.memory:
                run.memory[stage, key, item] = _run_task(task, item, run.watch)
            yield run.memory[stage, key, item]
        return

    run.watch.report(stage, 0, len(items))
    abandoned = threading.Event()
    watch = Watch((*run.watch.events, abandoned))
    with ExitStack() as stack:
        if run.executor is None and min(run.workers, len(items)) <= 1:
            results: Iterator[Result] = (_run_task(task, item, watch) for item in items)
        else:
            executor = run.executor or stack.enter_context(ThreadPoolExecutor(run.workers))
            futures: deque[Future[Result]] = deque()
            stack.callback(lambda: [future.cancel() for future in futures])
            submitted = (executor.submit(_run_task, task, item, watch) for item in items)
            results = _in_order(futures, submitted, run.watch)
        stack.callback(abandoned.set)  # on an error or Ctrl-C, running tasks stop too
        for done, result in enumerate(results, 1):
            run.watch.report(stage, done, len(items), result)
            yield result


def _run_task(task: Callable[[Any], Result], item: Any, watch: Watch) -> Result:
    with _using(_Run(watch)):
        return task(item)


def _in_order(
    futures: deque[Future[Result]], submitted: Iterator[Future[Result]], watch: Watch
) -> Iterator[Result]:
    futures.extend(islice(submitted, IN_FLIGHT))
    while futures:
        while not wait([futures[0]], timeout=0.05).done:
            watch.check()
        yield futures.popleft().result()
        futures.extend(islice(submitted, 1))

"""The one way to run a long call: on threads or an executor, with progress and cancelling.

A public function opens `running` with its caller's options. Whatever it calls, however deep, then
uses `each` for a loop that may run in parallel, `report` for progress, `check_cancelled` and
`out_of_time`. So the algorithms themselves never see those options.
"""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from bsslab._support.checks import InputError, count
from bsslab._support.progress import Cancelled, OnProgress, Progress

Result = TypeVar("Result")
IN_FLIGHT = 512  # tasks handed to an executor at a time


@dataclass(frozen=True)
class Call:
    """The options of the long call that is running."""

    cancel_events: tuple[threading.Event, ...] = ()
    progress: OnProgress | None = None
    workers: int = 1
    executor: Executor | None = None
    deadline: float = math.inf
    memory: dict[Any, Any] | None = None  # earlier results, for runs that share tasks

    @property
    def cancelled(self) -> bool:
        return any(event.is_set() for event in self.cancel_events)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Call, ()  # events and callbacks mean nothing in another process


_OUTSIDE_ANY_CALL = Call()
_current = ContextVar("call", default=_OUTSIDE_ANY_CALL)
current_call = _current.get


@contextmanager
def _using(call: Call) -> Iterator[None]:
    token = _current.set(call)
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
    events = current_call().cancel_events + ((cancel,) if cancel else ())
    return _using(Call(events, progress, threads, executor))


def time_limit(seconds: float | None) -> AbstractContextManager[None]:
    """Run a block in which `out_of_time` is true after so many seconds, if not sooner."""
    call = current_call()
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    return _using(replace(call, deadline=min(call.deadline, deadline)))


def time_share(part: float) -> AbstractContextManager[None]:
    """Run a block with only a part of the time that is left."""
    return time_limit(part * (current_call().deadline - time.monotonic()))


def remembering() -> AbstractContextManager[None]:
    """Run a block in which `each` does a task only once for each stage, key and item."""
    return _using(replace(current_call(), memory={}))


def report(stage: str, done: int, total: int, result: Any = None) -> None:
    if (progress := current_call().progress) is not None:
        progress(Progress(stage, done, total, result))
    check_cancelled()


def check_cancelled() -> None:
    if current_call().cancelled:
        raise Cancelled


def out_of_time() -> bool:
    """Return whether the time limit has passed. Raises `Cancelled` if the call was cancelled."""
    check_cancelled()
    return time.monotonic() >= current_call().deadline


def each(
    stage: str, task: Callable[[Any], Result], items: Sequence[Any], key: Any = None
) -> Iterator[Result]:
    """Like `map`, but on the caller's threads or executor, and with progress reported."""
    call, abandoned = current_call(), threading.Event()
    run = partial(_run_task, Call((*call.cancel_events, abandoned)), task)
    if call.memory is not None:
        for item in items:
            if (stage, key, item) not in call.memory:
                call.memory[stage, key, item] = run(item)
            yield call.memory[stage, key, item]
        return

    report(stage, 0, len(items))
    with ExitStack() as stack:
        results: Iterator[Result] = map(run, items)
        if call.executor is not None or min(call.workers, len(items)) > 1:
            executor = call.executor or stack.enter_context(ThreadPoolExecutor(call.workers))
            results = stack.enter_context(closing(_in_order(executor, run, items)))
        stack.callback(abandoned.set)  # on an error or Ctrl-C, running tasks stop too
        for done, result in enumerate(results, 1):
            report(stage, done, len(items), result)
            yield result


def _run_task(call: Call, task: Callable[[Any], Result], item: Any) -> Result:
    with _using(call):
        return task(item)


def _in_order(
    executor: Executor, run: Callable[[Any], Result], items: Sequence[Any]
) -> Generator[Result, None, None]:
    submitted = (executor.submit(run, item) for item in items)
    futures = deque(islice(submitted, IN_FLIGHT))
    try:
        while futures:
            while not wait([futures[0]], timeout=0.05).done:
                check_cancelled()
            yield futures.popleft().result()
            futures.extend(islice(submitted, 1))
    finally:
        for future in futures:
            future.cancel()

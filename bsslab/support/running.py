"""Keeps threads, progress, cancelling and time limits out of the algorithms' sight.

A public function opens `running` with its caller's options. Whatever it calls, however deep, then
uses `each` for a loop that may run in parallel, `report` for progress, and `out_of_time`.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from bsslab.support.parallel import Pool
from bsslab.support.progress import OnProgress, Watch

Result = TypeVar("Result")

_ALONE = Pool(Watch())
_current = ContextVar("pool", default=_ALONE)


@contextmanager
def _using(pool: Pool) -> Iterator[None]:
    token = _current.set(pool)
    try:
        yield
    finally:
        _current.reset(token)


def running(
    workers: int | None = None,
    executor: Any = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> AbstractContextManager[None]:
    """Run a block with these options. If it is part of a larger call, it is cancelled with it."""
    pool = Pool.of(workers, executor, progress, cancel)
    events = (*current_watch().events, *pool.watch.events)
    return _using(replace(pool, watch=replace(pool.watch, events=events)))


def time_limit(seconds: float | None) -> AbstractContextManager[None]:
    return _using(replace(_current.get(), watch=current_watch().within(seconds)))


def remembering() -> AbstractContextManager[None]:
    """Run a block in which `each` does a task only once for each stage, key and item."""
    return _using(replace(_current.get(), memory={}))


def current_watch() -> Watch:
    return _current.get().watch


def report(stage: str, done: int, total: int, result: Any = None) -> None:
    current_watch().report(stage, done, total, result)


def out_of_time() -> bool:
    """Return whether the time limit has passed. Raises `Cancelled` if the call was cancelled."""
    return current_watch().expired()


def each(
    stage: str, task: Callable[[Any], Result], items: Sequence[Any], key: Any = None
) -> Iterator[Result]:
    """Like `map`, but on the caller's threads or executor, and with progress reported."""
    return _current.get().map(stage, partial(_as_task, task), items, key)


def _as_task(task: Callable[[Any], Result], item: Any, watch: Watch) -> Result:
    with _using(Pool(watch)):
        return task(item)

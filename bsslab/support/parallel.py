"""Runs independent tasks on threads, or on any executor, with the same results either way."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from bsslab.support.checks import InputError, count
from bsslab.support.progress import OnProgress, Watch

Result = TypeVar("Result")
IN_FLIGHT = 512  # tasks handed over at a time


def default_workers() -> int:
    """Return BSSLAB_WORKERS if it is set, or else the number of usable cores."""
    if setting := os.environ.get("BSSLAB_WORKERS"):
        return count("BSSLAB_WORKERS", int(setting) if setting.isdecimal() else setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Pool:
    watch: Watch
    workers: int = 1
    executor: Executor | None = None
    memory: dict[Any, Any] | None = None  # earlier results, for runs that share tasks

    @classmethod
    def of(
        cls,
        workers: int | None,
        executor: Any,
        progress: OnProgress | None,
        cancel: threading.Event | None,
    ) -> "Pool":
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if executor is not None and not isinstance(executor, Executor):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask client.")
        threads = default_workers() if workers is None else count("workers", workers, most=1024)
        return cls(Watch.of(progress, cancel), threads, executor)

    def map(
        self,
        stage: str,
        task: Callable[[Any, Watch], Result],
        items: Sequence[Any],
        key: Any = None,
    ) -> Iterator[Result]:
        """Yield `task(item, watch)` for each item, in order, reporting each as it comes.

        A pool with a memory runs a task only once for each stage, `key` and item.
        """
        if self.memory is None:
            yield from self._run(stage, task, items)
            return
        for item in items:
            if (stage, key, item) not in self.memory:
                self.memory[stage, key, item] = task(item, self.watch)
            yield self.memory[stage, key, item]

    def _run(
        self, stage: str, task: Callable[[Any, Watch], Result], items: Sequence[Any]
    ) -> Iterator[Result]:
        self.watch.report(stage, 0, len(items))
        abandoned = threading.Event()
        watch = Watch((*self.watch.events, abandoned))
        with ExitStack() as stack:
            if self.executor is None and min(self.workers, len(items)) <= 1:
                results: Iterator[Result] = (task(item, watch) for item in items)
            else:
                executor = self.executor or stack.enter_context(ThreadPoolExecutor(self.workers))
                futures: deque[Future[Result]] = deque()
                stack.callback(lambda: [future.cancel() for future in futures])
                results = self._collect(futures, (executor.submit(task, x, watch) for x in items))
            stack.callback(abandoned.set)  # on an error or Ctrl-C, running tasks stop too
            for done, result in enumerate(results, 1):
                self.watch.report(stage, done, len(items), result)
                yield result

    def _collect(
        self, futures: deque[Future[Result]], submitted: Iterator[Future[Result]]
    ) -> Iterator[Result]:
        futures.extend(islice(submitted, IN_FLIGHT))
        while futures:
            while not wait([futures[0]], timeout=0.05).done:
                self.watch.check()
            yield futures.popleft().result()
            futures.extend(islice(submitted, 1))

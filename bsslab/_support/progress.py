"""How long calls report progress and stop."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


class Cancelled(Exception):
    """Raised by a long call once its `cancel` event is set."""


@dataclass(frozen=True)
class Progress:
    """What a progress callback receives.

    Attributes
    ----------
    stage : str
        What is being worked on, such as "replications".
    done, total : int
        The pieces of this stage that are finished, and all of them.
    result : object
        The piece just finished, if there is one.
    """

    stage: str
    done: int
    total: int
    result: Any = None


OnProgress = Callable[[Progress], object]


@dataclass(frozen=True)
class Watch:
    """What a running job listens to and reports to: cancel events, a deadline and a callback."""

    events: tuple[threading.Event, ...] = ()
    progress: OnProgress | None = None
    deadline: float = field(default=float("inf"))

    def within(self, seconds: float | None) -> "Watch":
        """Return the same watch with a time limit that starts now."""
        if seconds is None:
            return self
        return Watch(self.events, self.progress, min(self.deadline, time.monotonic() + seconds))

    def share(self, part: float) -> "Watch":
        """Return the same watch with only a part of the time that is left."""
        return self.within(part * (self.deadline - time.monotonic()))

    @property
    def cancelled(self) -> bool:
        return bool(self.events) and any(event.is_set() for event in self.events)

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def expired(self) -> bool:
        """Return whether time is up. Raises `Cancelled` as `check` does."""
        self.check()
        return time.monotonic() >= self.deadline

    def report(self, stage: str, done: int, total: int, result: Any = None) -> None:
        if self.progress is not None:
            self.progress(Progress(stage, done, total, result))
        self.check()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Watch, ()  # events and callbacks mean nothing in another process

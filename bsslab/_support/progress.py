"""What a long call tells its caller: its progress, or that it was cancelled."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

FORECAST_AFTER = 1.0  # seconds that a stage must run before its remaining time is estimated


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

    __module__ = "bsslab"  # signatures show the public name

    stage: str
    done: int
    total: int
    result: Any = None


OnProgress = Callable[[Progress], object]


class Forecast:
    """Follows progress events, and estimates the time that the latest stage still needs."""

    def __init__(self) -> None:
        self.latest = Progress("", 0, 0)
        self._started = self._advanced = time.monotonic()

    def note(self, event: Progress) -> None:
        self._advanced = time.monotonic()
        if event.stage != self.latest.stage or event.done < self.latest.done:
            self._started = self._advanced
        self.latest = event

    def __str__(self) -> str:
        done, total, now = self.latest.done, self.latest.total, time.monotonic()
        left = self._started + (self._advanced - self._started) * total / max(done, 1) - now
        if done and left >= 1 and now - self._started > FORECAST_AFTER:
            return f"{done:,} of {total:,}, about {left:.0f} s left in this step"
        return f"{done:,} of {total:,}"

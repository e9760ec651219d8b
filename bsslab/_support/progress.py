"""What a long call tells its caller: its progress, or that it was cancelled."""

from collections.abc import Callable
from dataclasses import dataclass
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

    __module__ = "bsslab"  # signatures show the public name

    stage: str
    done: int
    total: int
    result: Any = None


OnProgress = Callable[[Progress], object]

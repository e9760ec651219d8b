"""Which design the dashboard draws while it is still computing, and under which title."""

import statistics
import time
from collections.abc import Callable

from bsslab._support.progress import Progress
from bsslab.model.design import Design
from bsslab.model.solution import Solution

FIRST_AFTER = 0.08  # seconds after which any design is better than waiting for all samples
PIN_DELAY = 1.0  # more seconds beside a pin, where a temporary design would look like an effect


class Previews:
    """Follows a run's progress, and has `draw` show a replication's design under a title."""

    def __init__(self, draw: Callable[..., None], start: float) -> None:
        self.draw, self.start = draw, start
        self.solutions: list[Solution] = []
        self.drawn: Design | None = None

    def consider(self, event: Progress) -> None:
        waited = time.monotonic() - self.start
        if event.stage == "replications" and event.result is not None:
            self.solutions.append(event.result)
            if self.drawn is None and waited > (0 if event.done == event.total else FIRST_AFTER):
                commonest = statistics.mode(solution.design for solution in self.solutions)
                self._show(commonest, f"a first design, from {event.done} of {event.total} samples")
        elif event.stage == "leader" and waited > 0:
            self._show(event.result, "the best design so far")

    def _show(self, design: Design, caveat: str) -> None:
        for solution in self.solutions:
            if solution.design == design != self.drawn:
                self.draw(solution, title=f"{len(design.open_stations)} stations; {caveat}")
                self.drawn = design

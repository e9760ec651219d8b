"""Which design the dashboard draws while it is still computing, and what it calls it."""

import time
from collections import Counter
from collections.abc import Callable

from bsslab._support.progress import Progress
from bsslab._widgets.job import Job
from bsslab.model.design import Design
from bsslab.model.solution import Solution

FIRST_AFTER = 0.08  # seconds after which any design is better than waiting for all samples
PATIENCE = 1.0  # more seconds beside a pin, where a passing design would be taken for an effect


class Previews:
    """Hears a run's progress, and has `draw` show a replication's design under a title."""

    def __init__(self, job: Job, draw: Callable[..., None], *, patient: bool) -> None:
        self.job, self.draw = job, draw
        self.started = job.started + (PATIENCE if patient else 0)
        self.solutions: dict[Design, Solution] = {}
        self.votes: Counter[Design] = Counter()
        self.drawn: Solution | None = None

    def consider(self, event: Progress) -> None:
        waited = time.monotonic() - self.started
        if event.stage == "replications" and event.result is not None:
            self.solutions.setdefault(event.result.design, event.result)
            self.votes[event.result.design] += 1
            if self.drawn is None and waited > (0 if event.done == event.total else FIRST_AFTER):
                ((commonest, _),) = self.votes.most_common(1)
                caveat = f"a first design, from {event.done} of {event.total} samples"
                self._show(self.solutions[commonest], caveat)
        elif event.stage == "leader" and event.result in self.solutions and waited > 0:
            self._show(self.solutions[event.result], "the best design so far")

    def _show(self, solution: Solution, caveat: str) -> None:
        if solution is not self.drawn:
            self.draw(solution, title=f"{len(solution.open_stations)} stations; {caveat}")
        self.drawn = solution
        self.job.to_come = "the final design, its costs and its bounds"

"""Which design the dashboard draws while it is still computing, and under which title."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bsslab._support.progress import Progress
from bsslab._support.streams import Stream, pilot_generator
from bsslab._support.types import Texts
from bsslab.model.design import Design
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Solution
from bsslab.model.strata import one_from_each
from bsslab.sample_average.sampling import sample_for
from bsslab.solvers.function import design_cost

FIRST_AFTER = 0.08  # seconds after which any design is better than waiting for all samples
PIN_DELAY = 1.0  # more seconds beside a pin, where a temporary design would look like an effect
PILOT_ROWS = 2_500


@dataclass
class Previews:
    """Follows a run's progress, and has `draw` show the design that is most likely to be chosen."""

    draw: Callable[..., None]
    start: float
    instance: Instance
    size: int  # N'
    seed: int
    solutions: dict[Design, Solution] = field(default_factory=dict)
    costs: dict[Design, float] = field(default_factory=dict)  # on the pilot sample
    drawn: Texts = ()

    @cached_property
    def pilot(self) -> Scenarios:
        """A few of the N' scenarios that will decide. The busiest, which matter most, are kept."""
        demand, pool = self.instance.demand, self.instance.demand.support
        if pool is None:
            sample = sample_for(self.instance, [], self.size, (self.seed, Stream.SELECTION, 0))
            trips = [sample.draw(piece).trips for piece in sample.pieces[:2]]
            pool = Scenarios.equally_likely(np.concatenate(trips))
        size, totals = PILOT_ROWS // demand.cells_per_scenario + 1, pool.total_trips
        return one_from_each(pool, size, pilot_generator(), totals**4)

    def consider(self, event: Progress) -> None:
        if event.stage != "replications" or event.result is None:
            return
        self.solutions.setdefault(event.result.design, event.result)
        if time.monotonic() - self.start < (0 if event.done == event.total else FIRST_AFTER):
            return
        best = self.solutions[min(self.solutions, key=self._cost)]
        if best.open_stations != self.drawn:
            self.drawn = best.open_stations
            self.draw(best, title=f"{len(self.drawn)} stations; the best design so far")

    def _cost(self, design: Design) -> float:
        if design not in self.costs and len(self.solutions) > 1:
            self.costs[design] = design_cost(self.instance, self.pilot, design)
        return self.costs.get(design, 0.0)

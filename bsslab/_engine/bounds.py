"""Chooses between the two Lagrangian bounds, and runs them."""

from functools import cached_property

import numpy as np

from bsslab._engine.network import Network, costs_of, network_of, positions
from bsslab._engine.sparse.ascent import Convergence, SparseAscent
from bsslab._engine.sparse.lanes import bound_with_lanes
from bsslab._engine.sparse.relaxation import written_out
from bsslab._engine.sparse.tables import Tables, tables_of
from bsslab._engine.strong.start import Branch, Centre, Problem, free_start
from bsslab._engine.strong.volume import COLD, WARM, StopRule, VolumeAscent
from bsslab._support.limits import MAX_MEMORY
from bsslab._support.running import time_share
from bsslab._support.types import Flags
from bsslab.model.instance import Instance
from bsslab.model.reduction import is_dense, merged
from bsslab.model.scenarios import Scenarios

# Bytes. Where lanes are free the sparse bound is nearly as strong, so the strong one gets less.
TABLE_MEMORY, MEMORY_WITH_FREE_LANES = 1.3e8, 3e8
SPARSE_BYTES_PER_ROW = 500
LARGE = 150_000  # rows times sites, from which the sparse relaxation is much the quicker
ON_THE_MEAN = StopRule(steps=250, stall=0.0)
AFTER_SPARSE = StopRule(steps=100, stall=0.1)
FOR_DENSE = Convergence(gain=0.01, shortest=0.04)
FOR_A_BOUND = Convergence(gain=0.003, shortest=0.007)


class Relaxations:
    """The tables that all relaxations of an instance share. Each is made on first use."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.costs = instance, costs_of(instance)
        self.sites = int(instance.usable.sum())
        self.strong_bytes = 24.0 * self.sites + 300  # for each row
        self.table_fits = 16 * len(instance.destinations) * self.sites**2 <= TABLE_MEMORY

    @cached_property
    def tables(self) -> Tables:
        return tables_of(self.costs, self.instance.usable)

    @cached_property
    def network(self) -> Network:
        return network_of(self.costs, *positions(self.instance.usable), self.sites)

    def memory(self, rows: float) -> float:
        """Return the bytes that the first choice of bound takes, for so many rows."""
        is_strong = self.table_fits and self.costs.priced_lanes
        return rows * (self.strong_bytes if is_strong else SPARSE_BYTES_PER_ROW)

    def strong_fits(self, rows: float) -> bool:
        limit = MAX_MEMORY if self.costs.priced_lanes else MEMORY_WITH_FREE_LANES
        return self.table_fits and rows * self.strong_bytes <= limit

    def sparse_first(self, rows: float) -> bool:
        """Return whether the sparse relaxation is the one to start with."""
        is_large = rows * self.sites > LARGE and not self.costs.priced_lanes
        return is_large or not self.strong_fits(rows)

    def sparse(self, scenarios: Scenarios, opened: Flags) -> SparseAscent:
        return SparseAscent(self.instance, self.costs, self.tables, merged(scenarios), opened)

    def large_bound(
        self, scenarios: Scenarios, opened: Flags, target: float
    ) -> tuple[float, SparseAscent, VolumeAscent | None]:
        """Return the sparse bound. Below `target`, the strong one goes on from it if it fits."""
        ascent = self.sparse(scenarios, opened)
        rows, dense = scenarios.row_count, is_dense(scenarios)
        ascent.converge(FOR_DENSE if dense else FOR_A_BOUND)
        # However soon the ascent was stopped, every trip needs its cheapest route and a dock.
        least = scenarios.mean().trips[0] * (self.tables.cheapest + self.costs.base_price)
        bound = max(ascent.bound, least.sum() * (1 - 1e-10))
        # A merged scenario would pay for lanes that only some of its members need.
        same_lanes = self.instance.formulation == "strategic" or not dense
        if self.costs.priced_lanes and same_lanes:
            bound = max(bound, bound_with_lanes(ascent, FOR_A_BOUND))
        if bound >= target or dense or not self.strong_fits(rows):
            return bound, ascent, None
        usual = free_start(self.instance, self.network)
        station = np.zeros((rows, self.sites), np.float32)
        start = usual._replace(assignment=np.zeros(rows), station=station, load=ascent.at.load)
        written_out(ascent.pairs, ascent.at, start.assignment, station)
        strong = self.strong(scenarios, usual, start)
        return max(bound, strong.run(WARM, AFTER_SPARSE, target)), ascent, strong

    def strong(
        self, scenarios: Scenarios, usual: Centre | None, start: Centre | None = None
    ) -> VolumeAscent:
        """Set the strong relaxation up. It starts from `usual`, the multipliers for mean demand."""
        with time_share(0.5):
            usual = usual or self.strong_on_mean(scenarios.mean())[0]
        problem = Problem(self.instance, self.costs, self.network, scenarios, usual)
        return VolumeAscent(problem, start or problem.start(), Branch.of(self.instance))

    def strong_on_mean(self, mean: Scenarios) -> tuple[Centre, VolumeAscent]:
        """Return the multipliers for one scenario, by pair, and their ascent."""
        ascent = self.strong(mean, free_start(self.instance, self.network))
        ascent.run(COLD, ON_THE_MEAN)
        return ascent.relaxed.problem.by_pair(ascent.relaxed.centre()), ascent

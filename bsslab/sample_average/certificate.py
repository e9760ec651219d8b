"""A bound on a design's optimality gap: proved, or Mak, Morton and Wood's (1999) confidence bound.

On any set of scenarios, the design's cost minus a proved lower bound is at least its gap on that
set. If the set holds every possible scenario, this is a proof. If it is an unbiased sample (a
batch), its optimum is on average below the true one, so the mean over several batches overestimates
the true gap. Cost and bound use common random numbers, so most of the sampling noise cancels.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from bsslab._support.interval import RISK, Interval, around, exactly, skewed_margin
from bsslab._support.running import each
from bsslab._support.streams import Stream, generator
from bsslab._support.types import Floats, frozen
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, feasible, valid_bound
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Bounder, SecondStage
from bsslab.model.strata import stratified_sample
from bsslab.sample_average.sampling import Evaluator, greedy_costs
from bsslab.sample_average.settings import Settings
from bsslab.solvers.blocks import bound_in_blocks


class Batches(NamedTuple):
    """Stratified samples that are independent of those that chose the design."""

    instance: Instance
    size: int
    seed: int
    round_: int
    sort_key: Floats | None  # each listed scenario's cost under greedy routes; defines the strata

    def draw(self, batch: int) -> Scenarios:
        rng = generator(self.seed, Stream.BATCH, self.round_, batch)
        return stratified_sample(self.instance.demand, self.size, rng, self.sort_key)

    def cost_and_bound(
        self, second_stage: SecondStage, bounder: Bounder, batch: int
    ) -> tuple[float, float]:
        """Return a design's cost on one batch, and a bound on that batch's optimum."""
        instance, scenarios = self.instance, self.draw(batch)
        plan = feasible(instance, scenarios, second_stage(scenarios))
        cost = expected_cost(instance, scenarios, plan)
        return cost, valid_bound(bounder(scenarios, plan), cost)


@frozen
class Certificate:
    costs: Floats  # the design's, on each batch, or once on all listed scenarios
    bounds: Floats
    batches: Batches | None  # None if nothing was sampled
    risk: float = RISK

    @property
    def proved(self) -> bool:
        return self.batches is None

    @property
    def estimate(self) -> float:
        """The mean of cost minus bound, as a share of the mean cost."""
        return float((self.costs - self.bounds).mean() / (self.costs.mean() or 1))

    @property
    def gap(self) -> float:
        """The upper confidence bound on that share. One t margin covers the ratio of means."""
        if self.proved:
            return self.estimate
        residuals = (self.costs - self.bounds) - self.estimate * self.costs
        margin = skewed_margin(residuals, self.risk) / (self.costs.mean() or 1)
        return float(min(self.estimate + margin, 1.0))

    def lower_bound(self, cost: Interval) -> Interval:
        """Return the design's cost minus the mean gap, which is on average at most the optimum."""
        if self.proved:
            return exactly(min(self.bounds[0], cost.estimate))
        gaps = self.costs - self.bounds
        margin = math.hypot(cost.high - cost.estimate, skewed_margin(gaps, self.risk / 2))
        return around(cost.estimate - gaps.mean(), margin)


def certify(
    settings: Settings,
    evaluator: Evaluator,
    evaluation: Evaluation,
    bounder: Bounder,
    round_: int = 0,
    risk: float = RISK,
) -> Certificate:
    instance, design = settings.instance, evaluation.design
    listed, (second_stage,) = instance.demand.support, evaluator.second_stages([design])
    if listed is not None and evaluation.cost.exact:
        bound = bound_in_blocks(settings.method, bounder, listed, second_stage, (design, round_))
        return proof(evaluation, bound)

    sort_key = None if listed is None else greedy_costs(instance, listed, design)
    batches = Batches(instance, settings.scenarios_per_batch, settings.seed, round_, sort_key)
    task = partial(batches.cost_and_bound, second_stage, bounder)
    pairs = each("bounds", task, range(settings.batches), (design, batches.size, round_))
    costs, bounds = np.transpose(list(pairs))
    return Certificate(costs, bounds, batches, risk)


def proof(evaluation: Evaluation, bound: float) -> Certificate:
    """Return the certificate of a cost and a bound that both use every listed scenario."""
    cost = evaluation.cost.estimate
    return Certificate(np.array([cost]), np.array([valid_bound(bound, cost)]), None)

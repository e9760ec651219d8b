"""How far a design can be from the optimum: by proof, or by Mak, Morton and Wood's (1999) limit.

On any scenarios, the design's cost less a proved bound is at least its distance from their own
optimum. If they are all that can happen, that is the proof. If they are an unbiased sample, their
optimum is on average below the true one, so the mean over some batches overstates the true gap.
Cost and bound see the same scenarios, so most of the sampling noise cancels.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bsslab._support.checks import Floats
from bsslab._support.interval import RISK, Interval, around, exactly, skewed_margin
from bsslab._support.running import each
from bsslab._support.streams import Stream, generator
from bsslab.model.demand import Demand
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, feasible, valid_bound
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Bounder, SecondStage
from bsslab.model.strata import stratified_sample
from bsslab.sample_average.sampling import Evaluator, rough_costs
from bsslab.sample_average.settings import Settings
from bsslab.solvers.blocks import bound_in_blocks


class Batches(NamedTuple):
    """Fresh, stratified samples that took no part in choosing the design."""

    demand: Demand
    size: int
    seed: int
    look: int
    strain: Floats | None  # of each listed scenario

    def draw(self, batch: int) -> Scenarios:
        rng = generator(self.seed, Stream.BATCH, self.look, batch)
        return stratified_sample(self.demand, self.size, rng, self.strain)


@dataclass(frozen=True, eq=False)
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
        """The mean of cost less bound, as a share of the mean cost."""
        return float((self.costs - self.bounds).mean() / (self.costs.mean() or 1))

    @property
    def gap(self) -> float:
        """The upper limit on that share. It is a ratio of means, so one t limit covers both."""
        if self.proved:
            return self.estimate
        residuals = (self.costs - self.bounds) - self.estimate * self.costs
        margin = skewed_margin(residuals, self.risk) / (self.costs.mean() or 1)
        return float(min(self.estimate + margin, 1.0))

    def lower_bound(self, cost: Interval) -> Interval:
        """Return the design's cost less the mean gap, which is on average at most the optimum."""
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
    look: int = 0,
    risk: float = RISK,
) -> Certificate:
    instance, design = settings.instance, evaluation.design
    listed, (second_stage,) = instance.demand.support, evaluator.second_stages([design])
    if listed is not None and evaluation.cost.exact:
        bound = bound_in_blocks(settings.method, bounder, listed, second_stage, (design, look))
        return proof(evaluation, bound)

    batches = batches_for(settings, design, look)
    task = partial(on_batch, instance, second_stage, bounder, batches)
    pairs = each("bounds", task, range(settings.batches), (design, batches.size, look))
    costs, bounds = np.transpose(list(pairs))
    return Certificate(costs, bounds, batches, risk)


def proof(evaluation: Evaluation, bound: float) -> Certificate:
    """Return the certificate of a cost and a bound that both rest on every listed scenario."""
    cost = evaluation.cost.estimate
    return Certificate(np.array([cost]), np.array([valid_bound(bound, cost)]), None)


def batches_for(settings: Settings, design: Design, look: int) -> Batches:
    instance, listed = settings.instance, settings.instance.demand.support
    strain = None if listed is None else rough_costs(instance, listed, design)
    return Batches(instance.demand, settings.scenarios_per_batch, settings.seed, look, strain)


def on_batch(
    instance: Instance,
    second_stage: SecondStage,
    bounder: Bounder,
    batches: Batches,
    batch: int,
) -> tuple[float, float]:
    """Return the design's cost on one batch, and a bound on that batch's optimum."""
    scenarios = batches.draw(batch)
    plan = feasible(instance, scenarios, second_stage(scenarios))
    cost = expected_cost(instance, scenarios, plan)
    return cost, valid_bound(bounder(scenarios, plan), cost)

"""A confidence limit on a design's distance from the optimum (Mak, Morton and Wood, 1999)."""

import math
from functools import partial

import numpy as np

from bsslab._support.interval import Interval, around, t_margin
from bsslab._support.parallel import Pool
from bsslab._support.progress import Watch
from bsslab._support.streams import Stream, generator
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost
from bsslab.solvers.protocol import Bounder, Operator


def certify(
    evaluation: Evaluation,
    upper: Interval,
    operator: Operator,
    bounder: Bounder,
    *,
    batches: int,
    sample_size: int,
    risk: float,
    seed: int,
    look: int,
    pool: Pool,
) -> tuple[Interval, float]:
    """Return the lower bound on the optimum, and the certified gap.

    On each fresh batch, the design's cost less a proved bound is at least its distance from that
    batch's optimum, and on average that overstates its distance from the true optimum. Both
    figures see the same scenarios, so most of the sampling noise cancels.
    """
    instance, listed = evaluation.instance, evaluation.instance.demand.support
    exact = evaluation._exact
    if listed is not None and exact and len(listed) <= batches * sample_size:
        # Bounding the whole distribution is no more work than the batches, and needs no chance.
        (bound,) = pool.map("bounds", partial(bounder, listed), [upper.estimate])
        bound = min(bound, upper.estimate)
        return around(bound), (upper.estimate - bound) / (upper.estimate or 1)

    task = partial(_batch_gap, instance, operator, bounder, sample_size, seed, look)
    gaps = np.array(list(pool.map("bounds", task, range(batches), (operator, sample_size))))
    margin = math.hypot(upper.high - upper.estimate, t_margin(gaps, risk / 2))
    limit = float(gaps.mean()) + t_margin(gaps, risk)
    cost = upper.low if upper.low > 0 else upper.estimate
    return around(upper.estimate - gaps.mean(), margin), min(limit / (cost or 1), 1.0)


def _batch_gap(
    instance: Instance,
    operator: Operator,
    bounder: Bounder,
    size: int,
    seed: int,
    look: int,
    batch: int,
    watch: Watch,
) -> float:
    scenarios = instance.demand.sample(size, generator(seed, Stream.BATCH, look, batch))
    cost = expected_cost(instance, scenarios, operator(scenarios, watch))
    return max(cost - bounder(scenarios, cost, watch), 0.0)

"""The four steps of the paper's section 3."""

import time
from functools import partial

import pandas as pd

from bsslab._support.running import each
from bsslab._support.streams import Stream, generator
from bsslab.model.solution import Solution
from bsslab.model.strata import stratified_sample
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.sampling import Evaluator
from bsslab.sample_average.settings import Settings


def sample_average(settings: Settings, evaluator: Evaluator) -> SaaResult:
    # Step 1: N, N' and M are set.
    replications = range(settings.replications)

    # Steps 2a and 2b: M times, draw N scenarios and solve them.
    designs, rows = [], []
    for solution in each(
        "replications", partial(replicate, settings), replications, settings.draws
    ):
        designs.append(solution.design)
        rows.append((solution.cost, solution.open_stations, solution.status))
    table = pd.DataFrame(rows, columns=["sample_cost", "open_stations", "status"])

    # Steps 2c and 2d: fix each design, and evaluate it on N' other scenarios.
    evaluations = evaluator.evaluate(designs, Stream.SELECTION)
    table["evaluated_cost"] = [evaluation.cost.estimate for evaluation in evaluations]

    # Step 3: estimate the optimality gaps.
    table["g_m"] = table["evaluated_cost"] - table["sample_cost"].mean()

    # Step 4: keep the best design. The lowest of several estimates is biased low, so that design
    # is evaluated again on an independent sample.
    best = evaluations[table["evaluated_cost"].argmin()]
    if len(set(designs)) > 1 and not best.cost.exact:
        (best,) = evaluator.evaluate([best.design], Stream.EVALUATION, "out-of-sample evaluation")
    return SaaResult._of(settings, table, best)


def replicate(settings: Settings, replication: int) -> Solution:
    started, instance, method = time.perf_counter(), settings.instance, settings.method
    rng = generator(settings.seed, Stream.SAMPLE, replication)
    if settings.sampling == "stratified":
        scenarios = stratified_sample(instance.demand, settings.sample_size, rng)
    else:
        scenarios = instance.demand.sample(settings.sample_size, rng)
    answer = method.replicate(scenarios, generator(settings.seed, Stream.SEARCH, replication))
    return Solution(instance, method.name, time.perf_counter() - started, scenarios, answer)

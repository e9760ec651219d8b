"""Narrows the bound on the optimality gap until it meets a tolerance.

Each round splits the gap by cause. It then refits the design on a larger sample, enlarges the
batches, or branches on stations. The 5% risk is divided among all possible rounds (Bonferroni), so
whichever round is kept, its bound holds with 95% confidence.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bsslab._engine.engine import Engine
from bsslab._support import limits
from bsslab._support.checks import InputError, count, number
from bsslab._support.interval import RISK
from bsslab._support.running import report
from bsslab._support.streams import Stream, generator
from bsslab._support.wording import from_template
from bsslab.model.design import Design, Plan
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Solution
from bsslab.sample_average.certificate import certify, proof
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.sampling import Evaluator, greedy_costs
from bsslab.sample_average.settings import Settings
from bsslab.sample_average.split import split_of
from bsslab.solvers.blocks import BLOCK_MEMORY
from bsslab.solvers.fitting import fit, fitting_sample

ROUNDS = 4
RISK_PER_ROUND = RISK / ROUNDS
LARGEST_GROWTH = 16  # times N: the most scenarios in a refit, unless `max_sample_size` says
REFIT_GROWTH, BATCH_GROWTH = 4, 2  # in each round
SHARE = 1 / 3  # of the tolerance: a cause that takes more than this is acted on
DIAGNOSED = 2  # batches that are solved to find the causes


class Goal(NamedTuple):
    tolerance: float
    max_sample_size: int
    started: float
    deadline: float

    @property
    def late(self) -> bool:
        return time.perf_counter() >= self.deadline

    def met_by(self, result: SaaResult) -> bool:
        return result.certified_gap is not None and result.certified_gap <= self.tolerance


def goal_of(
    settings: Settings,
    tolerance: float | None,
    max_sample_size: int | None,
    time_budget: float | None,
) -> Goal | None:
    if tolerance is None:
        if max_sample_size is not None or time_budget is not None:
            raise InputError("max_sample_size and time_budget limit growth, so need a tolerance.")
        return None
    number("tolerance", tolerance, most=1, positive=True)
    if not settings.certify:
        raise InputError("A tolerance applies to the optimality gap, so it needs certify=True.")
    seconds = math.inf if time_budget is None else number("time_budget", time_budget, positive=True)
    if max_sample_size is None:
        listed = len(settings.instance.demand.support or ())
        wanted = max(LARGEST_GROWTH * settings.sample_size, min(listed, settings.evaluation_size))
        largest = _within_memory(settings, wanted)
    else:
        largest = count("max_sample_size", max_sample_size, least=settings.sample_size)
        replace(settings, sample_size=largest)  # refuses a size that would not fit in memory
    started = time.perf_counter()
    return Goal(tolerance, largest, started, started + seconds)


def _within_memory(settings: Settings, size: int) -> int:
    """Return the size, halved until a sample of it fits in memory."""
    try:
        return replace(settings, sample_size=size).sample_size
    except InputError:
        return _within_memory(settings, max(size // 2, settings.sample_size))


def tightened(result: SaaResult, settings: Settings, evaluator: Evaluator, goal: Goal) -> SaaResult:
    """Run further rounds until the gap is within the tolerance, and return the best of them."""
    rounds = _rounds_on_all_listed if result.evaluation.cost.exact else _rounds_on_batches
    further, best, rows = rounds(result, settings, evaluator, goal), result, list(result._rounds)
    while not goal.met_by(best) and not goal.late and (step := next(further, None)):
        change, latest = step
        rows.append(replace(latest, seconds=time.perf_counter() - goal.started)._round(change))
        best = min(best, latest, key=lambda found: found.certified_gap or 0)
    return replace(best, obstacle=_obstacle(best, goal), _rounds=tuple(rows))


def _rounds_on_all_listed(
    result: SaaResult, settings: Settings, evaluator: Evaluator, goal: Goal
) -> Iterator[tuple[str, SaaResult]]:
    """Nothing is sampled, so only the design and the bound can improve. The best bound is kept."""
    instance, listed = result.instance, result.instance.demand.support
    assert listed is not None and result.lower_bound is not None
    bound = result.lower_bound.estimate
    size = min(len(listed), goal.max_sample_size)
    result, refit = _refitted(result, settings, evaluator, size, round_=1)
    if size == len(listed):
        bound = max(bound, refit.bound or 0)
    yield f"refitted on {size:,} scenarios", result._certified(proof(result.evaluation, bound))
    branched = partial(_branched_bound, instance, result.design, goal.tolerance / 2)
    certificate = certify(settings, evaluator, result.evaluation, branched)
    bound = max(bound, certificate.bounds[0])
    yield "branching", result._certified(proof(result.evaluation, bound))


def _rounds_on_batches(
    result: SaaResult, settings: Settings, evaluator: Evaluator, goal: Goal
) -> Iterator[tuple[str, SaaResult]]:
    bounder, allowed = evaluator.bounder(), SHARE * goal.tolerance
    branch_to = 2 * allowed
    for round_ in range(1, ROUNDS):
        split, changes = split_of(result, DIAGNOSED), []
        if split.tailoring > allowed and result.sample_size < goal.max_sample_size:
            size = min(REFIT_GROWTH * result.sample_size, goal.max_sample_size)
            result, _ = _refitted(result, settings, evaluator, size, round_)
            changes.append(f"refitted on {size:,} scenarios")
        size = BATCH_GROWTH * settings.scenarios_per_batch
        if split.tailoring + split.sampling_margin > allowed and _batch_fits(settings, size):
            settings = replace(settings, batch_size=size)
            changes.append("larger batches")
        if split.unproved > allowed:
            branch_to /= 2
            bounder = partial(_branched_bound, result.instance, result.design, branch_to)
            changes.append("branching")
        if not changes:
            return
        certificate = certify(
            settings, evaluator, result.evaluation, bounder, round_, RISK_PER_ROUND
        )
        result = result._certified(certificate)
        yield ", ".join(changes), result


def _refitted(
    result: SaaResult, settings: Settings, evaluator: Evaluator, size: int, round_: int
) -> tuple[SaaResult, Solution]:
    """Solve one larger, stratified sample, and keep its design if it beats the present one."""
    instance, listed = settings.instance, settings.instance.demand.support
    rng = generator(settings.seed, Stream.REFIT, round_)
    report("refitting", 0, 1)
    sort_key = None if listed is None else greedy_costs(instance, listed, result.design)
    scenarios = fitting_sample(instance, rng, size, sort_key)
    refit = fit(settings.method, scenarios=scenarios, thorough=True, rng=rng)
    both = evaluator.evaluate([result.design, refit.design], Stream.SELECTION, round_=round_)
    chosen = min(both, key=lambda evaluation: evaluation.cost.estimate)
    if not chosen.cost.exact:
        (chosen,) = evaluator.evaluate(
            [chosen.design], Stream.EVALUATION, "out-of-sample evaluation", round_
        )
    return replace(result, sample_size=size, evaluation=chosen, upper_bound=chosen.cost), refit


def _batch_fits(settings: Settings, size: int) -> bool:
    demand = settings.instance.demand
    memory = settings.method.engine.relaxations.memory(size * demand.pairs_per_scenario)
    return memory <= BLOCK_MEMORY and size * demand.cells_per_scenario <= limits.MAX_CELLS


def _branched_bound(
    instance: Instance, design: Design, gap: float, scenarios: Scenarios, plan: Plan
) -> float:
    engine = Engine(instance, warm_start=design)
    return engine.solve(scenarios, np.random.default_rng(0), gap).bound or 0.0


def _obstacle(result: SaaResult, goal: Goal) -> str:
    if goal.met_by(result):
        return ""
    split = None if goal.late else split_of(result, DIAGNOSED)
    return from_template(__package__, "obstacle.j2", goal=goal, split=split)

"""Works a certified gap down to a tolerance, by treating whatever makes it wide.

Each look splits the gap by cause, and then refits the design on a larger sample, enlarges the
batches, or branches on stations. The risk is shared out over every look that might be taken
(Bonferroni), so whichever look is kept, its limit holds with 95% confidence.
"""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bsslab._engine import engine_for
from bsslab._support import limits
from bsslab._support.checks import InputError, count, number
from bsslab._support.interval import RISK
from bsslab._support.running import report
from bsslab._support.streams import Stream, generator
from bsslab._support.summary import limit
from bsslab.model.design import Design, Plan, design_of
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.strata import stratified_sample
from bsslab.sample_average.certificate import certify
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.sampling import Evaluator
from bsslab.sample_average.settings import Settings
from bsslab.sample_average.split import GapSplit, split_of
from bsslab.solvers.blocks import BLOCK_MEMORY

LOOKS = 4
LARGEST_GROWTH = 16  # times N: the most scenarios in a refit, unless `max_sample_size` says
REFIT_GROWTH, BATCH_GROWTH = 4, 2  # at each look
SHARE = 1 / 3  # of the tolerance: a cause that takes more than this is treated


@dataclass(frozen=True)
class Goal:
    tolerance: float
    max_sample_size: int
    started: float
    deadline: float
    risk: float = RISK / LOOKS


def goal_of(
    settings: Settings,
    tolerance: float | None,
    max_sample_size: int | None,
    time_budget: float | None,
    started: float,
) -> Goal | None:
    if tolerance is None:
        if max_sample_size is not None or time_budget is not None:
            raise InputError("max_sample_size and time_budget limit growth, so need a tolerance.")
        return None
    number("tolerance", tolerance, most=1, positive=True)
    if not settings.certify:
        raise InputError("A tolerance applies to the certified gap, so it needs certify=True.")
    seconds = math.inf if time_budget is None else number("time_budget", time_budget, positive=True)
    if max_sample_size is None:
        listed = len(settings.instance.demand.support or ())
        wanted = max(LARGEST_GROWTH * settings.sample_size, min(listed, settings.evaluation_size))
        largest = _fitting(settings, wanted)
    else:
        largest = count("max_sample_size", max_sample_size, least=settings.sample_size)
        replace(settings, sample_size=largest)  # refuses a size that would not fit in memory
    return Goal(tolerance, largest, started, started + seconds)


def _fitting(settings: Settings, size: int) -> int:
    """Return the size, halved until a sample of it fits in memory."""
    try:
        return replace(settings, sample_size=size).sample_size
    except InputError:
        return _fitting(settings, max(size // 2, settings.sample_size))


def tightened(result: SaaResult, settings: Settings, evaluator: Evaluator, goal: Goal) -> SaaResult:
    """Take further looks until the gap is within the tolerance, and return the best of them."""
    best, looks, branch_to = result, list(result._looks), None
    for look in range(1, LOOKS + 1):
        assert result._certificate is not None
        if result._certificate.gap <= goal.tolerance:
            return replace(result, _looks=tuple(looks))
        split = split_of(result.instance, result.design, result._certificate, result.seed)
        if look == LOOKS or time.perf_counter() >= goal.deadline:
            break
        changes, allowed = [], SHARE * goal.tolerance
        if split.tailoring > allowed / 2 and _can_grow(result, goal):
            result = _refitted(result, settings, evaluator, goal, look)
            changes.append(f"refitted on {result.sample_size:,} scenarios")
        if not split.proved and split.tailoring + split.sampling_margin > allowed:
            settings = replace(settings, batch_size=_larger_batch(settings))
            changes.append("larger batches")
        if split.unproved > allowed:
            branch_to = (branch_to or 2 * allowed) / 2
            changes.append("branching")
        if not changes:
            break
        bounder = evaluator.bounder()
        if branch_to is not None:
            bounder = partial(_branched_bound, result.instance, result.design, branch_to)
        certificate = certify(settings, evaluator, result.evaluation, bounder, look, goal.risk)
        result = result._certified(certificate)
        result = replace(result, seconds=time.perf_counter() - goal.started)
        looks.append(result._look(", ".join(changes)))
        best = min(best, result, key=lambda rival: rival.certified_gap or 0)
    if best is not result and best._certificate is not None:
        split = split_of(best.instance, best.design, best._certificate, best.seed)
    return replace(best, obstacle=_obstacle(best, split, goal), _looks=tuple(looks))


def _can_grow(result: SaaResult, goal: Goal) -> bool:
    return result.sample_size < goal.max_sample_size


def _refitted(
    result: SaaResult, settings: Settings, evaluator: Evaluator, goal: Goal, look: int
) -> SaaResult:
    """Solve one larger, stratified sample, and keep its design if that beats the present one."""
    instance, listed = settings.instance, settings.instance.demand.support
    size = min(REFIT_GROWTH * result.sample_size, goal.max_sample_size)
    if listed is not None and len(listed) <= goal.max_sample_size:
        size = len(listed)
    rng = generator(settings.seed, Stream.REFIT, look)
    report("refitting", 0, 1)
    scenarios = stratified_sample(instance.demand, size, rng)
    designs = [result.design, design_of(instance, settings.method.solve(scenarios, rng).plan)]
    rivals = evaluator.evaluate(designs, Stream.SELECTION, look=look)
    chosen: Evaluation = min(rivals, key=lambda rival: rival.cost.estimate)
    if not chosen.cost.exact:
        (chosen,) = evaluator.evaluate([chosen.design], Stream.EVALUATION, "fresh evaluation", look)
    return replace(result, sample_size=size, evaluation=chosen, upper_bound=chosen.cost)


def _larger_batch(settings: Settings) -> int:
    demand, size = settings.instance.demand, BATCH_GROWTH * settings.scenarios_per_batch
    memory = settings.method.engine.bound_memory(size * demand.pairs_per_scenario)
    fits = memory <= BLOCK_MEMORY and size * demand.cells_per_scenario <= limits.MAX_CELLS
    return size if fits else settings.scenarios_per_batch


def _branched_bound(
    instance: Instance, design: Design, gap: float, scenarios: Scenarios, plan: Plan
) -> float:
    engine = engine_for(instance, warm_start=design)
    bound = engine.solve(scenarios, np.random.default_rng(0), gap).bound
    return engine.bound(scenarios, plan) if bound is None else bound


def _obstacle(result: SaaResult, split: GapSplit, goal: Goal) -> str:
    causes = {
        "the sampling margin; more replications would give more batches": split.sampling_margin,
        "what a design tailored to the scenarios saves; a better solver, or a larger "
        "max_sample_size or batch_size, may cut it": split.tailoring,
        "slack that the bound could not close; the design may well be better than is proved": (
            split.unproved
        ),
    }
    cause = max(causes, key=lambda words: causes[words])
    late = " within the time budget" if time.perf_counter() >= goal.deadline else ""
    return (
        f"{goal.tolerance:.3%} was not met{late}. Of the gap of {limit(split.total)}, "
        f"{causes[cause]:.3%} is {cause}."
    )

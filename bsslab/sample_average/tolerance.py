"""Works a certified gap down to a tolerance, by treating whatever makes it wide.

Each look splits the gap by cause, and then refits the design on a larger sample, enlarges the
batches, or branches on stations. The risk is shared out over every look that might be taken
(Bonferroni), so whichever look is kept, its limit holds with 95% confidence.
"""

import math
import time
from collections.abc import Iterator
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
from bsslab.model.instance import Instance
from bsslab.model.objective import feasible
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer
from bsslab.model.strata import stratified_sample
from bsslab.sample_average.certificate import certify, proof
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.sampling import Evaluator, rough_costs
from bsslab.sample_average.settings import Settings
from bsslab.sample_average.split import split_of
from bsslab.solvers.blocks import BLOCK_MEMORY

LOOKS = 4
LARGEST_GROWTH = 16  # times N: the most scenarios in a refit, unless `max_sample_size` says
REFIT_GROWTH, BATCH_GROWTH = 4, 2  # at each look
SHARE = 1 / 3  # of the tolerance: a cause that takes more than this is treated
DIAGNOSED = 2  # batches that are solved to find the causes

_TAILORING_ALL = "what 'local-search' saves by solving all listed scenarios together"
_TAILORING_BATCH = (
    "what a design tailored to each batch saves, which a better solver, a larger max_sample_size "
    "or a larger batch_size may cut"
)


@dataclass(frozen=True)
class Goal:
    tolerance: float
    max_sample_size: int
    started: float
    deadline: float
    risk: float = RISK / LOOKS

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
    looks = _looks_at_all_listed if result.proved else _looks_at_batches
    further, best, rows = looks(result, settings, evaluator, goal), result, list(result._looks)
    while not goal.met_by(best) and not goal.late and (look := next(further, None)):
        change, latest = look
        rows.append(replace(latest, seconds=time.perf_counter() - goal.started)._look(change))
        best = min(best, latest, key=lambda rival: rival.certified_gap or 0)
    return replace(best, obstacle=_obstacle(best, goal), _looks=tuple(rows))


def _looks_at_all_listed(
    result: SaaResult, settings: Settings, evaluator: Evaluator, goal: Goal
) -> Iterator[tuple[str, SaaResult]]:
    """Nothing is sampled, so only the design and the bound can improve. The best bound is kept."""
    instance, listed = result.instance, result.instance.demand.support
    assert listed is not None and result.lower_bound is not None
    bound = result.lower_bound.estimate
    size = min(len(listed), goal.max_sample_size)
    result, answer = _refitted(result, settings, evaluator, size, look=1)
    if size == len(listed):
        bound = max(bound, answer.bound or 0)
    yield f"refitted on {size:,} scenarios", result._certified(proof(result.evaluation, bound))
    branched = partial(_branched_bound, instance, result.design, goal.tolerance / 2)
    certificate = certify(settings, evaluator, result.evaluation, branched)
    bound = max(bound, certificate.bounds[0])
    yield "branching", result._certified(proof(result.evaluation, bound))


def _looks_at_batches(
    result: SaaResult, settings: Settings, evaluator: Evaluator, goal: Goal
) -> Iterator[tuple[str, SaaResult]]:
    bounder, allowed = evaluator.bounder(), SHARE * goal.tolerance
    branch_to = 2 * allowed
    for look in range(1, LOOKS):
        split, changes = split_of(result, DIAGNOSED), []
        if split.tailoring > allowed and result.sample_size < goal.max_sample_size:
            size = min(REFIT_GROWTH * result.sample_size, goal.max_sample_size)
            result, _ = _refitted(result, settings, evaluator, size, look)
            changes.append(f"refitted on {size:,} scenarios")
        if split.tailoring + split.sampling_margin > allowed:
            size = _larger_batch(settings)
            changes += ["larger batches"] * (size > settings.scenarios_per_batch)
            settings = replace(settings, batch_size=size)
        if split.unproved > allowed:
            branch_to /= 2
            bounder = partial(_branched_bound, result.instance, result.design, branch_to)
            changes.append("branching")
        if not changes:
            return
        certificate = certify(settings, evaluator, result.evaluation, bounder, look, goal.risk)
        result = result._certified(certificate)
        yield ", ".join(changes), result


def _refitted(
    result: SaaResult, settings: Settings, evaluator: Evaluator, size: int, look: int
) -> tuple[SaaResult, Answer]:
    """Solve one larger, stratified sample, and keep its design if that beats the present one."""
    instance, listed = settings.instance, settings.instance.demand.support
    rng = generator(settings.seed, Stream.REFIT, look)
    report("refitting", 0, 1)
    strain = None if listed is None else rough_costs(instance, listed, result.design)
    if listed is None or len(listed) > size:
        scenarios = stratified_sample(instance.demand, size, rng, strain)
    else:
        scenarios = listed
    answer = settings.method.solve(scenarios, rng)
    designs = [result.design, design_of(instance, feasible(instance, scenarios, answer.plan))]
    rivals = evaluator.evaluate(designs, Stream.SELECTION, look=look)
    chosen = min(rivals, key=lambda rival: rival.cost.estimate)
    if not chosen.cost.exact:
        (chosen,) = evaluator.evaluate([chosen.design], Stream.EVALUATION, "fresh evaluation", look)
    return replace(result, sample_size=size, evaluation=chosen, upper_bound=chosen.cost), answer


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


def _obstacle(result: SaaResult, goal: Goal) -> str:
    if goal.met_by(result):
        return ""
    missed = f"The tolerance of {goal.tolerance:.3%} was not met"
    if goal.late:
        return f"{missed}: the time budget ended first."
    split = split_of(result, DIAGNOSED)
    part, cause = max(
        (split.sampling_margin, "sampling margin, which more replications would narrow"),
        (split.tailoring, _TAILORING_ALL if split.proved else _TAILORING_BATCH),
        (split.unproved, "unproved: no design was found that saves it, and no bound rules it out"),
    )
    return f"{missed}. Of the gap of {limit(split.total)}, about {part:.3%} is {cause}."

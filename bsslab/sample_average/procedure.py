"""Sample average approximation (section 3), with a certified gap."""

import math
import threading
import time
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import InputError, count, number
from bsslab._support.interval import RISK, mean_of
from bsslab._support.parallel import Pool
from bsslab._support.progress import OnProgress, Watch
from bsslab._support.streams import Stream, generator
from bsslab.model.design import Design
from bsslab.model.instance import Instance, check_instance
from bsslab.model.solution import Solution
from bsslab.sample_average import certificate
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.sampling import Sample, check_evaluation_size, evaluate_designs
from bsslab.solvers.protocol import Bounder, Operator, Solver
from bsslab.solving import DEFAULT_SOLVER, solver_of

LEAST_BATCHES = 10  # with fewer, the t limit is both wide and unreliable
DOUBLINGS = 4  # how far N may grow, unless `max_sample_size` says otherwise


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked options of one SAA run."""

    instance: Instance
    solver: Solver
    sample_size: int
    replications: int
    evaluation_size: int
    seed: int
    certify: bool

    def __post_init__(self) -> None:
        pairs = check_instance(self.instance).demand.mean.size
        checked = {
            "sample_size": limits.check_scenarios("sample_size (N)", self.sample_size, pairs),
            "replications": count(
                "replications (M)", self.replications, most=limits.MAX_REPLICATIONS
            ),
            "evaluation_size": check_evaluation_size(self.evaluation_size),
            "seed": count("seed", self.seed, least=0),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        self.solver._check_size(self.instance, self.sample_size, bound=self.certify)


def saa(
    instance: Instance,
    *,
    sample_size: int = 20,
    replications: int = 10,
    evaluation_size: int = 2000,
    solver: str | Solver = DEFAULT_SOLVER,
    seed: int = 0,
    certify: bool = True,
    tolerance: float | None = None,
    max_sample_size: int | None = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> SaaResult:
    """Solve M samples of N scenarios, keep the design that does best on N' more, and certify it.

    N, M and N' are `sample_size`, `replications` and `evaluation_size`. Given a `tolerance`, N
    doubles until the certified gap is within it, N would pass `max_sample_size`, or `time_budget`
    seconds have gone. `progress` receives each replication's `Solution` in the stage
    "replications", and the result without its bounds in the stage "design".
    """
    started, pool = time.perf_counter(), Pool.of(workers, executor, progress, cancel)
    settings = Settings(
        instance=instance,
        solver=solver_of(solver),
        sample_size=sample_size,
        replications=replications,
        evaluation_size=evaluation_size,
        seed=seed,
        certify=certify,
    )
    schedule = _schedule(settings, tolerance, max_sample_size, time_budget)
    hint = settings.solver._prepare(instance, pool.watch)
    results, looks = [], []
    for look, step in enumerate(schedule):
        # The risk is split over every look that might be taken, so whichever one is kept, its
        # statements hold with 95% confidence (Bonferroni).
        results.append(run(step, pool, hint, look, RISK / len(schedule)))
        gap, seconds = results[-1].certified_gap, time.perf_counter() - started
        looks.append({"sample_size": step.sample_size, "certified_gap": gap, "seconds": seconds})
        if (gap or 0) <= (tolerance or 0) or seconds >= (time_budget or math.inf):
            break
    best = min(results, key=lambda result: result.certified_gap or 0)
    return replace(best, seconds=seconds, _looks=tuple(looks))


def _schedule(
    settings: Settings, tolerance: float | None, largest: int | None, budget: float | None
) -> list[Settings]:
    if tolerance is None:
        if largest is not None or budget is not None:
            raise InputError("max_sample_size and time_budget limit growth, so need a tolerance.")
        return [settings]
    number("tolerance", tolerance, most=1, positive=True)
    if budget is not None:
        number("time_budget", budget, positive=True)
    if not settings.certify:
        raise InputError("A tolerance applies to the certified gap, so it needs certify=True.")
    size, schedule = settings.sample_size, [settings]
    last = size << DOUBLINGS if largest is None else count("max_sample_size", largest, least=size)
    while size < last:
        size = min(2 * size, last)
        try:
            schedule.append(replace(settings, sample_size=size))
        except InputError:  # too large for memory, which matters only if the user asked for it
            if largest is not None:
                raise
            break
    return schedule


def run(settings: Settings, pool: Pool, hint: Any, look: int = 0, risk: float = RISK) -> SaaResult:
    """Steps 2 to 4 of the paper's procedure, and then the certificate."""
    started, instance, solver = time.perf_counter(), settings.instance, settings.solver
    task = partial(_replicate, settings, hint)
    rows, designs = [], []
    for solution in pool.map(
        "replications", task, range(settings.replications), settings.sample_size
    ):
        rows.append((solution.cost, solution.open_stations, solution.status))
        designs.append(solution.design)

    distinct = list(dict.fromkeys(designs))
    fix = partial(_fix, instance, solver, hint)
    operators = dict(zip(distinct, pool.map("preparing", fix, distinct), strict=True))
    sample = Sample(instance, settings.evaluation_size, settings.seed, Stream.SELECTION, look)
    rivals = evaluate_designs(sample, operators, pool, "evaluation")
    chosen = min(rivals, key=lambda rival: rival.cost.estimate)
    operator = operators[chosen.design]
    if len(rivals) > 1 and sample.listed is None:  # the winner's own score flatters it
        fresh = replace(sample, stream=Stream.EVALUATION)
        (chosen,) = evaluate_designs(fresh, {chosen.design: operator}, pool, "fresh evaluation")

    table = pd.DataFrame(rows, columns=["sample_cost", "open_stations", "status"])
    table.index = pd.RangeIndex(1, len(rows) + 1, name="replication")
    evaluated = {rival.design: rival.cost.estimate for rival in rivals}
    table.insert(1, "evaluated_cost", [evaluated[design] for design in designs])
    table.insert(2, "g_m", table["evaluated_cost"] - table["sample_cost"].mean())
    result = SaaResult(
        instance=instance,
        solver=solver.name,
        sample_size=settings.sample_size,
        evaluation_size=settings.evaluation_size,
        seed=settings.seed,
        replications=table,
        evaluation=chosen,
        upper_bound=mean_of(chosen._costs, chosen._probability, risk),
        seconds=time.perf_counter() - started,
    )
    pool.watch.report("design", 1, 1, result)
    if not settings.certify:
        return result
    (bounder,) = pool.map("pricing", partial(_price, instance, hint), [solver])
    lower, gap = certificate.certify(
        chosen,
        result.upper_bound,
        operator,
        bounder,
        batches=max(settings.replications, LEAST_BATCHES),
        sample_size=settings.sample_size,
        risk=risk,
        seed=settings.seed,
        look=look,
        pool=pool,
    )
    seconds = time.perf_counter() - started
    return replace(result, lower_bound=lower, certified_gap=gap, seconds=seconds)


def _replicate(settings: Settings, hint: Any, replication: int, watch: Watch) -> Solution:
    started, instance, solver = time.perf_counter(), settings.instance, settings.solver
    draw, search = (
        generator(settings.seed, s, replication) for s in (Stream.SAMPLE, Stream.SEARCH)
    )
    scenarios = instance.demand.sample(settings.sample_size, draw)
    answer = solver._solve(instance, scenarios, search, watch, hint)
    return Solution(instance, solver.name, time.perf_counter() - started, scenarios, answer)


def _fix(instance: Instance, solver: Solver, hint: Any, design: Design, watch: Watch) -> Operator:
    return solver._operator(instance, design, watch, hint)


def _price(instance: Instance, hint: Any, solver: Solver, watch: Watch) -> Bounder:
    return solver._bounder(instance, watch, hint)

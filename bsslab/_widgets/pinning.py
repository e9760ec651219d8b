"""Solving against a pinned design, so that what moves on the map is an effect and not noise."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.interval import Interval, Weighting, around, mean_of
from bsslab._support.running import report
from bsslab._support.streams import Stream
from bsslab.model.design import Design, built_docks, open_sites
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.sample_average.certificate import certify
from bsslab.sample_average.procedure import sample_average
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.sampling import Evaluator
from bsslab.sample_average.settings import Settings
from bsslab.solvers.fitting import completed
from bsslab.solvers.local_search import LocalSearch
from bsslab.solving import method_of, solver_of
from bsslab.studies.questions import Comparison

ROUNDING = 1e-9  # of a cost


@dataclass(frozen=True)
class Contest:
    """A new run's design against the pinned one."""

    result: SaaResult  # with the design that won
    before: Evaluation  # the pinned design, under the pinned settings
    verdict: str  # why that design won


def solve_against(
    pinned: SaaResult, instance: Instance, options: dict[str, Any], same_method: bool
) -> Contest:
    """Run SAA from the pinned design, and keep that design unless it is beaten.

    A rival must be cheaper beyond sampling noise. If it was found by the `same_method`, it must
    also save more now than it would have under the pinned settings. The contest is reported as
    the stage "design", before the winner is certified.
    """
    options = dict(options)
    solver = solver_of(options.pop("solver"))
    if isinstance(solver, LocalSearch):
        solver = replace(solver, warm_start=pinned.open_stations)
    settings = Settings(method=method_of(solver, instance), **options)
    size, seed = settings.evaluation_size, settings.seed
    now = Evaluator(settings.method, size, seed)
    then = Evaluator(method_of(solver, pinned.instance), size, seed)

    settings.method.prepare()
    result = sample_average(settings, now)
    rival, holder = _evaluated(now, result.design, pinned.design)
    before, rival_before = _evaluated(then, pinned.design, result.design)
    luck = 0.0
    if same_method and rival_before is not None:
        luck = max(difference(before, rival_before).estimate, 0)
    winner, verdict = _judged(rival, holder, luck)
    result = replace(result, evaluation=winner, upper_bound=winner.cost)
    report("design", 1, 1, Contest(result, before, verdict))
    certificate = certify(settings, now, winner, now.bounder())
    return Contest(result._certified(certificate), before, verdict)


def _evaluated(
    evaluator: Evaluator, own: Design, other: Design
) -> tuple[Evaluation, Evaluation | None]:
    """Cost two designs on common scenarios. The other one may break this instance's rules."""
    instance, stage = evaluator.method.instance, "comparison with the pin"
    try:
        open_sites(instance, other)
        other = completed(instance, other)
        built_docks(instance, other)
    except InputError:
        return evaluator.evaluate([own], Stream.EVALUATION, stage)[0], None
    first, second = evaluator.evaluate([own, other], Stream.EVALUATION, stage)
    return first, second


def _judged(rival: Evaluation, holder: Evaluation | None, luck: float) -> tuple[Evaluation, str]:
    if holder is None:
        return (
            rival,
            "The pinned design breaks the new limits; some moves may be the solver's luck.",
        )
    saving, rounding = difference(holder, rival), ROUNDING * holder.cost.estimate
    if saving.estimate <= rounding:
        return holder, "The pinned design stays: nothing cheaper was found."
    saves = f"saves {percent(saving, holder.cost.estimate, signed=False)}"
    if saving.low <= rounding:
        return holder, f"The pinned design stays: the best rival {saves}, which may be noise."
    if saving.estimate <= luck + rounding:
        return holder, (
            f"The pinned design stays: a rival {saves}, but no less under the pinned settings, "
            "so that is the solver's luck and no effect of the change."
        )
    return rival, f"The new design {saves} over keeping the pinned one."


def difference(first: Evaluation, second: Evaluation) -> Interval:
    """Return the first cost less the second, scenario by scenario where they can be paired.

    Recorded days count as a sample here, since the question is about other days too.
    """
    one, other = first._weighting, second._weighting
    if not _are_paired(one, other):
        margins = (side.cost.high - side.cost.estimate for side in (first, second))
        return around(first.cost.estimate - second.cost.estimate, math.hypot(*margins))
    if first._days and one.exact and np.ptp(one.weight) == 0:
        return mean_of(first._costs - second._costs, None)
    return Comparison(first, second).difference


def _are_paired(one: Weighting, other: Weighting) -> bool:
    if one.stratum is not None or other.stratum is not None:
        return one is other  # strata depend on the designs and the settings
    alike = (
        np.array_equal(getattr(one, part), getattr(other, part)) for part in ("weight", "probe")
    )
    return one.exact == other.exact and all(alike)


def percent(amount: Interval, whole: float, *, signed: bool = True) -> str:
    """Return an amount, with its interval, as percentages of a whole."""
    estimate, low, high = (x / (whole or 1) for x in (amount.estimate, amount.low, amount.high))
    return format(Interval(estimate, low, high), "+z.2%" if signed else "z.2%")

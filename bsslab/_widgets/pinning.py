"""Solving against a pinned design, so that random noise alone moves no station on the map."""

import math
from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.interval import Interval, Weighting, around, mean_of
from bsslab._support.streams import Stream
from bsslab._support.types import Fields
from bsslab._support.wording import from_template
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
_METHOD = {"sample_size", "replications", "solver"}


def solve_against(
    pinned: SaaResult,
    instance: Instance,
    options: Fields,
    changed: list[str],
    show: Callable[[SaaResult, str], None],
) -> SaaResult:
    """Run SAA from the pinned design, and keep that design unless the new candidate is better.

    The candidate's saving must exceed sampling noise. Unless N, M or the solver is among the
    `changed` settings, the saving must also be larger than under the pinned settings. Before the
    bounds are computed, `show` is given the chosen design, and a text that compares it to the pin.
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
    candidate, incumbent = _evaluated(now, result.design, pinned.design)
    before, candidate_before = _evaluated(then, pinned.design, result.design)
    saving_before = 0.0
    if _METHOD.isdisjoint(changed) and candidate_before is not None:
        saving_before = difference(before, candidate_before).estimate
    chosen, saving = candidate, None
    if incumbent:
        saving = _relative(difference(incumbent, candidate), incumbent)
        least = saving_before / (incumbent.cost.estimate or 1) + ROUNDING
        if saving.low <= ROUNDING or saving.estimate <= least:
            chosen = incumbent
    result = replace(result, evaluation=chosen, upper_bound=chosen.cost)
    words = from_template(
        __package__,
        "pin.j2",
        changed=changed,
        chosen=chosen,
        before=before,
        change=_relative(difference(chosen, before), before),
        saving=saving,
        moves=chosen is not incumbent,
        ROUNDING=ROUNDING,
    )
    show(result, words)
    return result._certified(certify(settings, now, chosen, now.bounder()))


def _evaluated(
    evaluator: Evaluator, own: Design, other: Design
) -> tuple[Evaluation, Evaluation | None]:
    """Evaluate two designs on common scenarios. The other gives None if it is infeasible."""
    instance, stage = evaluator.method.instance, "comparison with the pin"
    try:
        open_sites(instance, other)
        other = completed(instance, other)
        built_docks(instance, other)
    except InputError:
        return evaluator.evaluate([own], Stream.EVALUATION, stage)[0], None
    first, second = evaluator.evaluate([own, other], Stream.EVALUATION, stage)
    return first, second


def difference(first: Evaluation, second: Evaluation) -> Interval:
    """Return the first cost minus the second, scenario by scenario where they can be paired.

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
    return all(map(np.array_equal, astuple(one), astuple(other)))


def _relative(amount: Interval, base: Evaluation) -> Interval:
    """Return an amount, with its confidence interval, as a fraction of a design's cost."""
    return Interval(*np.divide([amount.estimate, amount.low, amount.high], base.cost.estimate or 1))

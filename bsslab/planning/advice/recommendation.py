"""From a run of SAA to a design that can be built, and how far that can be from the best."""

from typing import NamedTuple

from bsslab._support.running import running
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation
from bsslab.model.objective import valid_bound
from bsslab.planning.advice.designs import (
    cheapest,
    evaluated,
    fitted_on,
    new_design,
    whole_docks,
)
from bsslab.sample_average.result import SaaResult
from bsslab.solving import DEFAULT_SOLVER
from bsslab.studies.questions import Comparison

WIDE = 0.05  # a gap that calls for a thorough search


class Recommendation(NamedTuple):
    evaluation: Evaluation  # in the instance's formulation
    built: Evaluation  # the same stations with fixed lanes and whole docks: in `strategic`, itself
    gap: float  # an upper bound on the optimality gap, as a share of the evaluation's cost
    proved: bool


def recommend(result: SaaResult) -> Recommendation:
    """Round the docks of SAA's design to whole numbers, and evaluate the result.

    A replication sees only N scenarios. So the default solver also tries a design fitted to many
    more, and the cheaper of the two is kept.
    """
    instance, size, seed = result.instance, result.evaluation_size, result.seed
    with running():
        designs = [whole_docks(instance, result.design, fitted_on(instance, seed))]
        if is_ours := result.solver == DEFAULT_SOLVER:
            designs.append(new_design(instance, seed))
        chosen, gap = _judged(result, designs)
        if is_ours and gap > WIDE:
            chosen, gap = _judged(
                result, [chosen.design, new_design(instance, seed, thorough=True)]
            )
        built = chosen
        if instance.formulation == "paper":
            fixed = instance.replace(formulation="strategic")
            (built,) = evaluated(fixed, [chosen.open_stations], size, seed)
    return Recommendation(chosen, built, gap, result.proved)


def _judged(result: SaaResult, designs: list[Design]) -> tuple[Evaluation, float]:
    """Return the cheapest design, evaluated on scenarios that did not choose it, and its gap."""
    assert result.lower_bound is not None and result.certified_gap is not None
    instance, size, seed = result.instance, result.evaluation_size, result.seed
    if len(set(designs)) > 1:
        designs = [cheapest(evaluated(instance, designs, size, seed + 1)).design]
    chosen, certified = evaluated(instance, [designs[0], result.design], size, seed)
    cost = chosen.cost.estimate
    if result.proved:
        return chosen, (cost - valid_bound(result.lower_bound.estimate, cost)) / (cost or 1)
    # The bound is for SAA's design. It grows if this one may cost more, and never shrinks.
    extra = max(Comparison(chosen, certified).difference.high, 0) / (cost or 1)
    return chosen, min(result.certified_gap + extra, 1)

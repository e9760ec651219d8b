"""Makes and evaluates designs with whole docks, as every question of a planner needs."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bsslab._support.streams import Stream, generator
from bsslab._support.summary import attributes
from bsslab.model.design import Design, DesignLike, built_docks, design_from
from bsslab.model.evaluation import SERVICE, Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import loads
from bsslab.model.scenarios import Scenarios
from bsslab.sample_average.settings import check_evaluation_size
from bsslab.solvers.fitting import completed, fit, fitting_sample
from bsslab.solving import DEFAULT_SOLVER, method_of
from bsslab.studies.questions import evaluate_all

OPERATOR_TERMS = ("stations", "lanes", "docks", "holding")  # the other terms are riders' costs
ROUNDING = 1e-9


def fitted_on(instance: Instance, seed: int) -> Scenarios:
    """Return the scenarios to which `new_design` fits a design."""
    return fitting_sample(instance, generator(seed, Stream.REFIT))


def new_design(instance: Instance, seed: int) -> Design:
    """Return the default solver's design, with whole docks."""
    solution = fit(method_of(DEFAULT_SOLVER, instance), seed)
    return whole_docks(instance, solution.design, solution._scenarios)


def buildable(instance: Instance, given: DesignLike) -> Design:
    """Return the design with the lanes and docks that it lacks. Docks chosen here are whole."""
    design = design_from(given)
    whole = completed(instance, design)
    return whole_docks(instance, whole, fitted_on(instance, 0)) if design.docks is None else whole


def whole_docks(instance: Instance, design: Design, scenarios: Scenarios) -> Design:
    """Round each station's docks down or up, whichever costs less on the design's own routes."""
    if design.docks is None:
        return design
    docks, most = built_docks(instance, design), np.floor(instance.max_docks)
    down, up = np.minimum([np.floor(docks + ROUNDING), np.ceil(docks - ROUNDING)], most)
    if (down != up).any():
        plan = method_of(DEFAULT_SOLVER, instance).second_stage(design)(scenarios)
        short = np.clip(loads(instance, scenarios, plan.pick_up) - down, 0, 1)
        rates = instance.parameters
        pays = rates.shortage_price * (scenarios.probability @ short) > rates.dock_price
        down = np.where(pays, up, down)
    return replace(design, docks={s: down[instance.site_index(s)] for s in design.open_stations})


def evaluated(
    instance: Instance, designs: Iterable[DesignLike], size: int, seed: int
) -> list[Evaluation]:
    """Evaluate designs on common scenarios: `size` of them, or every day where days are listed."""
    listed = instance.demand.support
    if listed is not None and listed.are_days:
        size = max(check_evaluation_size(size), len(listed))
    whole = [buildable(instance, design) for design in designs]
    return evaluate_all(method_of(DEFAULT_SOLVER, instance), whole, size, seed)


def cheapest(evaluations: Iterable[Evaluation]) -> Evaluation:
    """Return the cheapest. Of those that differ only by rounding, return the first."""
    candidates = list(evaluations)
    least = min(candidate.cost.estimate for candidate in candidates)
    return next(
        candidate for candidate in candidates if candidate.cost.estimate <= least * (1 + ROUNDING)
    )


def figures(evaluation: Evaluation) -> dict[str, float]:
    """Return what a planner compares: size, the operator's and the riders' costs, and service."""
    terms = evaluation.breakdown
    return {
        "stations": len(evaluation.open_stations),
        "docks": round(float(evaluation._tally["docks"].sum()), 6),
        "operator_cost": sum(terms[term] for term in OPERATOR_TERMS),
        "rider_cost": sum(cost for term, cost in terms.items() if term not in OPERATOR_TERMS),
        "cost": evaluation.cost.estimate,
        **attributes(evaluation, *SERVICE),
    }

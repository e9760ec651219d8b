"""Designs afresh, with whole docks: the step that a planner's questions all repeat."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bsslab._support.streams import Stream, generator
from bsslab.model.design import Design, DesignLike, built_docks, design_of
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import loads
from bsslab.model.scenarios import Scenarios
from bsslab.model.strata import stratified_sample
from bsslab.sample_average.settings import check_evaluation_size
from bsslab.solving import DEFAULT_SOLVER, method_of
from bsslab.studies.questions import evaluate_all

OPERATOR_TERMS = ("stations", "lanes", "docks", "holding")  # riders bear the others
MOST_LISTED, SAMPLED = 400, 60  # scenarios to which a design is fitted
MOST_ROWS, LEAST_SCENARIOS = 250_000, 10  # a large instance is fitted to fewer
TINY = 2_000  # rows times sites, up to which a thorough search is quick too
ROUNDING = 1e-9


def fitting(instance: Instance, seed: int) -> Scenarios:
    """Return all listed scenarios if that is quick to solve, or else a stratified sample."""
    demand, listed = instance.demand, instance.demand.support
    affordable = max(int(MOST_ROWS / (demand.pairs_per_scenario + 1)), LEAST_SCENARIOS)
    size = min(affordable, SAMPLED if listed is None else MOST_LISTED)
    if listed is not None and len(listed) <= size:
        return listed
    return stratified_sample(demand, size, generator(seed, Stream.REFIT))


def redesign(instance: Instance, seed: int, *, thorough: bool = False) -> Design:
    """Return the default solver's design, with whole docks.

    It searches as a replication does. A `thorough` search is led by a bound, and takes far longer.
    """
    scenarios, method = fitting(instance, seed), method_of(DEFAULT_SOLVER, instance)
    is_tiny = len(scenarios.rows.trips) * len(instance.sites) <= TINY
    search = method.solve if thorough or is_tiny else method.replicate
    answer = search(scenarios, generator(seed, Stream.SEARCH))
    return whole_docks(instance, design_of(instance, answer.plan), scenarios)


def equipped(instance: Instance, stations: Iterable[str], seed: int) -> Design:
    """Return exactly these stations, with the lanes and docks that suit them."""
    status = dict.fromkeys(instance.sites.ids, "closed") | dict.fromkeys(stations, "open")
    return redesign(instance.replace(status=status), seed)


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


def costed(
    instance: Instance, designs: Iterable[DesignLike], size: int, seed: int
) -> list[Evaluation]:
    """Cost designs on common scenarios: `size` of them, or every day where days are listed."""
    listed = instance.demand.support
    if listed is not None and listed.are_days:
        size = max(check_evaluation_size(size), len(listed))
    return evaluate_all(method_of(DEFAULT_SOLVER, instance), designs, size, seed)


def cheapest(evaluations: Iterable[Evaluation]) -> Evaluation:
    """Return the cheapest; of equals but for rounding, the first."""
    rivals = list(evaluations)
    least = min(rival.cost.estimate for rival in rivals)
    return next(rival for rival in rivals if rival.cost.estimate <= least * (1 + ROUNDING))


def figures(evaluation: Evaluation) -> dict[str, float]:
    """Return what a planner compares: size, the operator's and the riders' costs, and service."""
    terms = evaluation.breakdown
    return {
        "stations": len(evaluation.open_stations),
        "docks": round(float(evaluation._tally["docks"].sum()), 6),
        "operator_cost": sum(terms[term] for term in OPERATOR_TERMS),
        "rider_cost": sum(cost for term, cost in terms.items() if term not in OPERATOR_TERMS),
        "cost": evaluation.cost.estimate,
        "served_share": evaluation.served_share,
        "covered_share": evaluation.covered_share,
        "mean_walk": evaluation.mean_walk,
    }

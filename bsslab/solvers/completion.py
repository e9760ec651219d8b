"""Gives a design exactly the parts that the formulation fixes."""

from dataclasses import replace

import numpy as np

from bsslab._engine import engine_for
from bsslab._support.streams import pilot_generator
from bsslab.model.design import Design, design_of, has_lanes, open_sites
from bsslab.model.instance import Instance
from bsslab.model.objective import best_docks, loads
from bsslab.model.scenarios import Scenarios
from bsslab.model.strata import stratified_sample

COMPLETION_SIZE = 200  # scenarios on which missing lanes and docks are chosen


def pilot(instance: Instance, size: int) -> Scenarios:
    """Return scenarios to tune on, which no seed can repeat. A rare listed one is among them."""
    demand, listed = instance.demand, instance.demand.support
    if listed is None:
        return demand.sample(size, pilot_generator())
    return listed if len(listed) <= size else stratified_sample(demand, size, pilot_generator())


def completed(instance: Instance, design: Design, scenarios: Scenarios | None = None) -> Design:
    """Return the stations alone in `paper`; in `strategic`, choose any lanes or docks it lacks."""
    ids, opened = instance.sites.ids, open_sites(instance, design)
    if instance.formulation == "paper":
        return Design(design.open_stations)
    if has_lanes(instance, design) and design.docks is not None:
        return replace(design, lanes=design.lanes or ())
    scenarios = scenarios or pilot(instance, COMPLETION_SIZE)
    if not design.lanes:
        status = dict(zip(ids, np.where(opened, "open", "closed").tolist(), strict=True))
        fixed = engine_for(instance.replace(status=status))
        found = design_of(instance, fixed.solve(scenarios, np.random.default_rng(0)).plan)
        return found if design.docks is None else replace(found, docks=design.docks)
    roomy = replace(design, docks={ids[s]: instance.max_docks[s] for s in np.flatnonzero(opened)})
    plan = engine_for(instance).second_stage(roomy)(scenarios)
    docks = best_docks(instance, loads(instance, scenarios, plan.pick_up), scenarios.probability)[0]
    return replace(design, docks=dict(zip(ids, docks.tolist(), strict=True)))

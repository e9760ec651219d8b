"""Fits one design to scenarios. Every study that needs a design, or part of one, comes here."""

import time
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bsslab._support.streams import Stream, generator, pilot_generator
from bsslab._support.types import Floats
from bsslab.model.design import Design, open_sites
from bsslab.model.instance import Instance
from bsslab.model.objective import best_docks, loads
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Solution
from bsslab.model.strata import stratified_sample
from bsslab.solvers.local_search import LocalSearch
from bsslab.solvers.protocol import Method

MAX_LISTED, SAMPLED = 400, 60  # scenarios to which a design is fitted
MAX_ROWS, MIN_SCENARIOS = 250_000, 10  # a large instance is fitted to fewer
TINY = 2_000  # rows times sites, up to which a thorough search is quick too
SMALL = 300_000  # the same, where the stations are given


def fitting_sample(
    instance: Instance, rng: Generator, size: int = 0, sort_key: Floats | None = None
) -> Scenarios:
    """Return all listed scenarios if there are at most `size`, or else a stratified sample.

    The default size is as many as are quick to solve.
    """
    demand, listed = instance.demand, instance.demand.support
    affordable = max(int(MAX_ROWS / (demand.pairs_per_scenario + 1)), MIN_SCENARIOS)
    size = size or min(affordable, SAMPLED if listed is None else MAX_LISTED)
    if listed is not None and len(listed) <= size:
        return listed
    return stratified_sample(demand, size, rng, sort_key)


def pilot(instance: Instance, size: int) -> Scenarios:
    """Return scenarios to tune on, independent of any seed. Rare listed ones are included."""
    if instance.demand.support is None:
        return instance.demand.sample(size, pilot_generator())
    return fitting_sample(instance, pilot_generator(), size)


def fit(
    method: Method,
    seed: int = 0,
    scenarios: Scenarios | None = None,
    *,
    thorough: bool = False,
    rng: Generator | None = None,
) -> Solution:
    """Solve the scenarios, which by default are a `fitting_sample`.

    The search is that of one replication. A `thorough` one also proves a bound, and takes longer.
    """
    instance, started = method.instance, time.perf_counter()
    scenarios = scenarios or fitting_sample(instance, generator(seed, Stream.REFIT))
    is_tiny = scenarios.row_count * len(instance.sites) <= TINY
    search = method.solve if thorough or is_tiny else method.replicate
    answer = search(scenarios, rng or generator(seed, Stream.SEARCH))
    return Solution(instance, method.name, time.perf_counter() - started, scenarios, answer)


def completed(instance: Instance, design: Design, scenarios: Scenarios | None = None) -> Design:
    """Return a whole first stage: the stations in `paper`, with lanes and docks in `strategic`.

    Missing lanes and docks are fitted with the stations fixed. They depend on no seed, so the
    same stations always get the same ones.
    """
    ids, opened = instance.sites.ids, open_sites(instance, design)
    if instance.formulation == "paper":
        return Design(design.open_stations)
    if (design.lanes or instance.free_lanes) and design.docks is not None:
        return replace(design, lanes=design.lanes or ())
    scenarios = scenarios or fitting_sample(instance, generator(0, Stream.REFIT))
    status = dict(zip(ids, np.where(opened, "open", "closed").tolist(), strict=True))
    method = LocalSearch()._on(instance.replace(status=status))
    if not design.lanes:
        is_small = scenarios.row_count * opened.sum() <= SMALL
        found = fit(method, scenarios=scenarios, thorough=is_small).design
        return found if design.docks is None else replace(found, docks=design.docks)
    # With the lanes given, routes at full capacity give the loads, and the loads give the docks.
    full = replace(design, docks={ids[s]: instance.max_docks[s] for s in np.flatnonzero(opened)})
    load = loads(instance, scenarios, method.second_stage(full)(scenarios).pick_up)
    docks = best_docks(instance, load, scenarios.probability)[0]
    return replace(design, docks=dict(zip(ids, docks.tolist(), strict=True)))

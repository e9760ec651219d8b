"""What a given design costs, and how two compare."""

import threading
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bsslab._support.checks import count
from bsslab._support.interval import Interval, mean_of
from bsslab._support.parallel import Pool
from bsslab._support.progress import OnProgress, Watch
from bsslab._support.streams import Stream
from bsslab._support.summary import Summarised
from bsslab.model.design import Design, design_from, design_of, open_sites
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance, check_instance
from bsslab.model.objective import best_docks, loads
from bsslab.sample_average.sampling import Sample, check_evaluation_size, evaluate_designs
from bsslab.solvers.local_search import LocalSearch
from bsslab.solvers.protocol import Solver, pilot
from bsslab.solving import DEFAULT_SOLVER, solver_of

COMPLETION_SIZE = 200  # scenarios on which missing lanes and docks are chosen


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """Two designs on the same scenarios."""

    first: Evaluation
    second: Evaluation

    @property
    def difference(self) -> Interval:
        """The first design's expected cost less the second's."""
        return mean_of(self.first._costs - self.second._costs, self.first._probability)

    def _summary(self) -> tuple[str, dict[str, str]]:
        difference, verdict = self.difference, "These scenarios do not tell the designs apart"
        if difference.low > 0 or difference.high < 0:
            verdict = f"The {'second' if difference.low > 0 else 'first'} design is cheaper"
        return verdict, {
            "First": str(self.first.cost),
            "Second": str(self.second.cost),
            "First less second": str(difference),
        }


def evaluate(
    instance: Instance,
    design: Any,
    *,
    evaluation_size: int = 2000,
    solver: str | Solver = DEFAULT_SOLVER,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> Evaluation:
    """Cost a design, which may be a `Design`, a result that has one, or a list of station ids.

    The `paper` formulation keeps only the design's stations. `strategic` keeps its lanes and docks
    too, and chooses whichever of them it lacks.
    """
    pool = Pool.of(workers, executor, progress, cancel)
    return evaluate_all(instance, [design], evaluation_size, solver_of(solver), seed, pool)[0]


def compare(
    instance: Instance,
    first: Any,
    second: Any,
    *,
    evaluation_size: int = 2000,
    solver: str | Solver = DEFAULT_SOLVER,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> Comparison:
    """Evaluate two designs on common scenarios, so that their difference has little noise."""
    pool, method = Pool.of(workers, executor, progress, cancel), solver_of(solver)
    return Comparison(*evaluate_all(instance, [first, second], evaluation_size, method, seed, pool))


def evaluate_all(
    instance: Instance, designs: Iterable[Any], size: int, solver: Solver, seed: int, pool: Pool
) -> list[Evaluation]:
    size, seed = check_evaluation_size(size), count("seed", seed, least=0)
    sample = Sample(check_instance(instance), size, seed, Stream.EVALUATION)
    whole = [_completed(instance, design_from(design), pool.watch) for design in designs]
    operators = {design: solver._operator(instance, design, pool.watch) for design in whole}
    found = {each.design: each for each in evaluate_designs(sample, operators, pool, "evaluation")}
    return [found[design] for design in whole]


def _completed(instance: Instance, design: Design, watch: Watch) -> Design:
    """Return the design with exactly the parts that the formulation fixes."""
    opened = open_sites(instance, design)
    if instance.formulation == "paper":
        return Design(design.open_stations)
    if design.lanes is not None and design.docks is not None:
        return design
    ids, scenarios, search = instance.sites.ids, pilot(instance, COMPLETION_SIZE), LocalSearch()
    if design.lanes is None:
        status = dict(zip(ids, np.where(opened, "open", "closed").tolist(), strict=True))
        fixed = instance.replace(status=status)
        answer = search._solve(fixed, scenarios, np.random.default_rng(0), watch)
        found = design_of(instance, answer.plan)
        return found if design.docks is None else replace(found, docks=design.docks)
    roomy = replace(design, docks={ids[s]: instance.max_docks[s] for s in np.flatnonzero(opened)})
    plan = search._operator(instance, roomy, watch)(scenarios, watch)
    docks = best_docks(instance, loads(instance, scenarios, plan.pick_up), scenarios.probability)[0]
    return replace(design, docks=dict(zip(ids, docks.tolist(), strict=True)))

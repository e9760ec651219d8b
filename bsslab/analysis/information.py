"""What planning for uncertainty is worth, and what knowing the future would be worth."""

import threading
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bsslab._support.checks import Floats, count
from bsslab._support.interval import Interval, mean_of
from bsslab._support.limits import MAX_REPLICATIONS
from bsslab._support.parallel import Pool
from bsslab._support.progress import OnProgress, Watch
from bsslab._support.streams import Stream, generator
from bsslab._support.summary import Summarised
from bsslab.analysis.questions import Comparison, evaluate_all
from bsslab.model.demand import Scenarios
from bsslab.model.design import design_of
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance, check_instance
from bsslab.model.objective import expected_cost, scenario_costs
from bsslab.sample_average.procedure import Settings, run
from bsslab.sample_average.sampling import Sample, check_evaluation_size
from bsslab.solvers.protocol import Operator, Solver
from bsslab.solving import DEFAULT_SOLVER, solver_of

SOLVE_WHOLE = 200  # this many listed scenarios are solved together, without sampling


@dataclass(frozen=True, eq=False, repr=False)
class InformationValue(Summarised):
    """The two classic values, each as an expected yearly saving."""

    stochastic_solution: Interval  # VSS: the stochastic design against the mean-demand design
    perfect_information: Interval  # EVPI: a new design for each scenario against the stochastic one
    mean_demand: Evaluation
    stochastic: Evaluation

    def _summary(self) -> tuple[str, dict[str, str]]:
        return f"The value of information for {self.stochastic.instance.name}", {
            "Design for mean demand": str(self.mean_demand.cost),
            "Design for uncertain demand": str(self.stochastic.cost),
            "Value of the stochastic solution": str(self.stochastic_solution),
            "Value of perfect information": str(self.perfect_information),
        }


def value_of_information(
    instance: Instance,
    design: Any = None,
    *,
    evaluation_size: int = 2000,
    foresight_size: int = 200,
    solver: str | Solver = DEFAULT_SOLVER,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> InformationValue:
    """Estimate the values of the stochastic solution and of perfect information.

    `design` is the stochastic design; without one, it is found first. Perfect information needs a
    whole solve for each scenario, so it uses only `foresight_size` of them. The intervals cover
    sampling noise. They do not cover a heuristic's distance from the optimum.
    """
    pool, method = Pool.of(workers, executor, progress, cancel), solver_of(solver)
    size, seed = check_evaluation_size(evaluation_size), count("seed", seed, least=0)
    foresight_size = count("foresight_size", foresight_size, least=2, most=MAX_REPLICATIONS)
    hint = method._prepare(check_instance(instance), pool.watch)

    def solved(scenarios: Scenarios) -> Any:
        rng = generator(seed, Stream.SEARCH)
        return design_of(instance, method._solve(instance, scenarios, rng, pool.watch, hint).plan)

    listed = instance.demand.support
    if design is None and listed is not None and len(listed) <= SOLVE_WHOLE:
        design = solved(listed)
    elif design is None:
        settings = Settings(
            instance=instance, solver=method, sample_size=50, replications=10,
            evaluation_size=size, seed=seed + 1, certify=False,
        )  # fmt: skip
        design = run(settings, pool, hint).design
    designs = solved(instance.demand.mean_scenario()), design
    both = Comparison(*evaluate_all(instance, designs, size, method, seed, pool))

    sample = Sample(instance, foresight_size, seed, Stream.FORESIGHT)
    operator = method._operator(instance, both.second.design, pool.watch, hint)
    pieces = [range(i, i + 1) for piece in sample.pieces() for i in piece]
    task = partial(_regret, sample, method, hint, operator)
    regrets: Floats = np.array(list(pool.map("foresight", task, pieces)))
    perfect = mean_of(regrets, sample.probability)
    return InformationValue(both.difference, perfect, both.first, both.second)


def _regret(
    sample: Sample, solver: Solver, hint: Any, operator: Operator, piece: range, watch: Watch
) -> float:
    """Return what a design made for one scenario would save in it."""
    instance, scenario = sample.instance, sample.draw(piece)[0]
    rng = generator(sample.seed, Stream.SEARCH, piece.start)
    foreseen = solver._solve(instance, scenario, rng, watch, hint).plan
    actual = scenario_costs(instance, scenario, operator(scenario, watch))[0]
    return max(float(actual) - expected_cost(instance, scenario, foreseen), 0.0)

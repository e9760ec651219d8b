"""What planning for uncertainty is worth, and what knowing the future would be worth."""

from concurrent.futures import Executor
from functools import partial
from threading import Event

import numpy as np

from bsslab._support.checks import count
from bsslab._support.interval import Interval
from bsslab._support.limits import MAX_REPLICATIONS
from bsslab._support.progress import OnProgress
from bsslab._support.running import each, running
from bsslab._support.streams import Stream, check_seed, generator
from bsslab._support.types import frozen
from bsslab._support.wording import Summarised
from bsslab.model.design import DesignLike
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, feasible
from bsslab.model.solution import SecondStage
from bsslab.sample_average.sampling import Sample, sample_for
from bsslab.sample_average.settings import check_evaluation_size
from bsslab.solvers.fitting import fit
from bsslab.solvers.protocol import Method, SolverLike
from bsslab.solving import DEFAULT_SOLVER, method_of
from bsslab.studies.questions import Comparison, evaluate_all


@frozen
class InformationValue(Summarised):
    """The two classic values, each as an expected yearly saving.

    Attributes
    ----------
    stochastic_solution : Interval
        VSS: what the here-and-now (stochastic) design saves against the design for mean demand.
    perfect_information : Interval
        EVPI: what the wait-and-see solution, a new design for each scenario, would save beyond
        that. Where scenarios are days, it rebuilds the network daily, so no forecast could earn it.
    mean_demand, stochastic : Evaluation
        The two designs.
    """

    stochastic_solution: Interval
    perfect_information: Interval
    mean_demand: Evaluation
    stochastic: Evaluation


def value_of_information(
    instance: Instance,
    design: DesignLike | None = None,
    *,
    evaluation_size: int = 2000,
    foresight_size: int = 200,
    solver: SolverLike = DEFAULT_SOLVER,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> InformationValue:
    """Estimate the values of the stochastic solution and of perfect information.

    The intervals cover sampling noise. They do not cover a heuristic's distance from the optimum.

    Parameters
    ----------
    instance : Instance
    design : Design, result or list of station ids, optional
        The design for uncertain demand. Without one, it is found first.
    foresight_size : int
        Scenarios for the wait-and-see solution, which needs a whole solve for each.
    evaluation_size, solver, seed, workers, executor, progress, cancel
        As in `saa`.

    Returns
    -------
    InformationValue

    Raises
    ------
    InputError
        If the design breaks a rule of the instance, or a size is out of range.

    Examples
    --------
    >>> import bsslab
    >>> town = bsslab.load("paper-1")
    >>> value = bsslab.value_of_information(town, evaluation_size=100, foresight_size=10)
    >>> value.perfect_information.estimate >= 0
    True
    """
    method = method_of(solver, instance)
    size, seed = check_evaluation_size(evaluation_size), check_seed(seed)
    foresight_size = count("foresight_size", foresight_size, least=2, most=MAX_REPLICATIONS)
    with running(workers, executor, progress, cancel):
        method.prepare()
        for_mean = fit(method, seed, instance.demand.mean_scenario())
        design = fit(method, seed) if design is None else design
        both = Comparison(*evaluate_all(method, [for_mean, design], size, seed))

        chosen = both.second.design
        sample = sample_for(instance, [chosen], foresight_size, (seed, Stream.FORESIGHT, 0))
        task = partial(_regret, method, method.second_stage(chosen), sample, seed)
        regrets = np.array(list(each("wait-and-see", task, range(len(sample)))))
    perfect = sample.weighting.mean(regrets)
    return InformationValue(both.difference, perfect, both.first, both.second)


def _regret(
    method: Method, second_stage: SecondStage, sample: Sample, seed: int, index: int
) -> float:
    """Return what a design made for one scenario would save in it."""
    instance, scenario = method.instance, sample.draw(range(index, index + 1))
    foreseen = method.replicate(scenario, generator(seed, Stream.SEARCH, index)).plan
    actual, best = (
        expected_cost(instance, scenario, feasible(instance, scenario, plan))
        for plan in (second_stage(scenario), foreseen)
    )
    return max(actual - best, 0.0)

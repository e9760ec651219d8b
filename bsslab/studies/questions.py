"""What a given design costs, and how two compare."""

from collections.abc import Iterable
from concurrent.futures import Executor
from threading import Event

from bsslab._support.interval import Interval
from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab._support.streams import Stream, check_seed
from bsslab._support.types import frozen
from bsslab._support.wording import Summarised
from bsslab.model.design import DesignLike, design_from
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.sample_average.sampling import Evaluator
from bsslab.sample_average.settings import check_evaluation_size
from bsslab.solvers.fitting import completed
from bsslab.solvers.protocol import Method, SolverLike
from bsslab.solving import DEFAULT_SOLVER, method_of


@frozen
class Comparison(Summarised):
    """Two designs on the same scenarios.

    Attributes
    ----------
    first, second : Evaluation
    """

    first: Evaluation
    second: Evaluation

    @property
    def difference(self) -> Interval:
        """The first design's expected cost minus the second's."""
        first, second, probed = self.first, self.second, None
        if first._probed is not None and second._probed is not None:
            probed = first._probed - second._probed
        return first._weighting.mean(first._costs - second._costs, probed)


def evaluate(
    instance: Instance,
    design: DesignLike,
    *,
    evaluation_size: int = 2000,
    solver: SolverLike = DEFAULT_SOLVER,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> Evaluation:
    """Evaluate a design on N' sampled scenarios, or on all listed ones if there are at most N'.

    Parameters
    ----------
    instance : Instance
    design : Design, result or list of station ids
        `paper` keeps only its stations. `strategic` keeps its lanes and docks too, and chooses
        whichever of them it lacks.
    evaluation_size : int
        N'.
    solver, seed, workers, executor, progress, cancel
        As in `saa`. The solver chooses each scenario's routes.

    Returns
    -------
    Evaluation

    Raises
    ------
    InputError
        If the design breaks a rule of the instance.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.evaluate(bsslab.load("classroom"), ["s1", "s3"], evaluation_size=50).scope
    'on 50 sampled scenarios'
    """
    with running(workers, executor, progress, cancel):
        return evaluate_all(method_of(solver, instance), [design], evaluation_size, seed)[0]


def compare(
    instance: Instance,
    first: DesignLike,
    second: DesignLike,
    *,
    evaluation_size: int = 2000,
    solver: SolverLike = DEFAULT_SOLVER,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> Comparison:
    """Evaluate two designs with common random numbers, so that their difference has little noise.

    Parameters
    ----------
    instance : Instance
    first, second : Design, result or list of station ids
    evaluation_size, solver, seed, workers, executor, progress, cancel
        As in `evaluate`.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If a design breaks a rule of the instance.

    Examples
    --------
    >>> import bsslab
    >>> town = bsslab.load("classroom")
    >>> bsslab.compare(town, ["s1", "s3"], town.sites.ids, evaluation_size=50).difference.low > 0
    True
    """
    with running(workers, executor, progress, cancel):
        method = method_of(solver, instance)
        return Comparison(*evaluate_all(method, [first, second], evaluation_size, seed))


def evaluate_all(
    method: Method, designs: Iterable[DesignLike], size: int, seed: int
) -> list[Evaluation]:
    evaluator = Evaluator(method, check_evaluation_size(size), check_seed(seed))
    whole = [completed(method.instance, design_from(design)) for design in designs]
    return evaluator.evaluate(whole, Stream.EVALUATION)

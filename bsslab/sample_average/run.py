"""`saa`: the paper's procedure, and then the bound on the optimality gap."""

import time
from concurrent.futures import Executor
from dataclasses import replace
from threading import Event

from bsslab._support.interval import RISK
from bsslab._support.progress import OnProgress
from bsslab._support.running import report, running
from bsslab.model.demand import usual_evaluation_size
from bsslab.model.instance import Instance
from bsslab.sample_average.certificate import certify
from bsslab.sample_average.procedure import sample_average
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.sampling import Evaluator
from bsslab.sample_average.settings import Settings
from bsslab.sample_average.tolerance import RISK_PER_ROUND, Goal, goal_of, tightened
from bsslab.solvers.protocol import SolverLike
from bsslab.solving import DEFAULT_SOLVER, method_of


def saa(
    instance: Instance,
    *,
    sample_size: int = 20,
    replications: int = 10,
    evaluation_size: int | None = None,
    solver: SolverLike = DEFAULT_SOLVER,
    seed: int = 0,
    sampling: str = "independent",
    certify: bool = True,
    batch_size: int | None = None,
    tolerance: float | None = None,
    max_sample_size: int | None = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> SaaResult:
    """Solve M samples of N scenarios, keep the design that is best on N' others, and bound its gap.

    Parameters
    ----------
    instance : Instance
    sample_size, replications : int
        N and M.
    evaluation_size : int, optional
        N'. By default 2,000, or fewer if each sampled scenario has over 2,500 pairs. If no more
        than N' scenarios are listed, all are used, and the gap is proved.
    solver : str, settings or function
        "local-search", "ga-pso" or "exact"; a `LocalSearch`, `GaPso` or `Exact`; or your own
        function of `(instance, scenarios, rng)` that returns station ids or a `Design`.
    seed : int
        One seed gives one result, on any number of workers.
    sampling : {"independent", "stratified"}
        How each replication draws its scenarios. The first is the paper's way.
    certify : bool
        Whether to compute the lower bound and the optimality gap, `certified_gap`.
    batch_size : int, optional
        Scenarios in each batch that bounds the gap. By default it suits the instance's size.
    tolerance : float, optional
        An optimality gap to work towards, by a better design, larger batches or branching.
    max_sample_size : int, optional
        The most scenarios that a design may then be fitted to. By default, 16 times N.
    time_budget : float, optional
        Seconds after which no further round is started.
    workers : int, optional
        Threads. By default `BSSLAB_WORKERS`, or one for each core.
    executor : concurrent.futures.Executor or Dask client, optional
        Runs the tasks in place of threads.
    progress : function, optional
        Called with a `Progress`. Its `result` is each `Solution` in the stage "replications", and
        the result without its bounds in the stage "design".
    cancel : threading.Event, optional
        Set it to stop the call.

    Returns
    -------
    SaaResult

    Raises
    ------
    InputError
        If an option is out of range, or a user's function returns something that it should not.
    Cancelled
        If `cancel` is set.

    Examples
    --------
    >>> import bsslab
    >>> result = bsslab.saa(bsslab.load("paper-1"), sample_size=5, replications=3)
    >>> result.certified_gap < 0.01
    True
    """
    method = method_of(solver, instance)
    if evaluation_size is None:
        evaluation_size = usual_evaluation_size(instance.demand)
    settings = Settings(
        method=method,
        sample_size=sample_size,
        replications=replications,
        evaluation_size=evaluation_size,
        seed=seed,
        certify=certify,
        sampling=sampling,
        batch_size=batch_size,
    )
    goal = goal_of(settings, tolerance, max_sample_size, time_budget)
    with running(workers, executor, progress, cancel):
        return run(settings, goal)


def run(settings: Settings, goal: Goal | None = None) -> SaaResult:
    """Run the paper's procedure, bound its gap, and work towards the goal if there is one."""
    started = time.perf_counter()

    def timed(result: SaaResult) -> SaaResult:
        return replace(result, seconds=time.perf_counter() - started)

    evaluator = Evaluator(settings.method, settings.evaluation_size, settings.seed)
    settings.method.prepare()
    result = sample_average(settings, evaluator)
    report("design", 1, 1, timed(result))
    if settings.certify:
        bounder, risk = evaluator.bounder(), RISK_PER_ROUND if goal else RISK
        certificate = certify(settings, evaluator, result.evaluation, bounder, risk=risk)
        result = result._certified(certificate)
    result = replace(result, _rounds=(timed(result)._round("the paper's procedure"),))
    return timed(tightened(result, settings, evaluator, goal) if goal else result)

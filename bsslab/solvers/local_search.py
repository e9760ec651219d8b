"""The default solver's settings. The search itself is in `_engine`."""

from dataclasses import dataclass

from numpy.random import Generator

from bsslab._engine.engine import Engine
from bsslab._support.checks import check_time_limit, number
from bsslab._support.running import time_limit
from bsslab._support.types import set_fields
from bsslab.model.design import DesignLike, design_from
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer
from bsslab.solvers.protocol import Method, Solver


@dataclass(frozen=True, kw_only=True)
class LocalSearch(Solver):
    """Settings of the default solver: a local search, with a Lagrangian bound.

    Parameters
    ----------
    effort : float
        Scales the work. That is counted in moves, so a busy machine gives the same answer.
    gap : float, optional
        In `solve`, branch on stations until the cost is proved within this fraction of the
        optimum, or the effort is spent. The status is "optimal" once it is.
    time_limit : float, optional
        Seconds for one solve. Only this setting reads the clock.
    warm_start : Design, result or list of station ids, optional
        Stations that the search also starts from.

    Raises
    ------
    InputError
        If a setting is out of range.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.solve(bsslab.load("paper-1"), solver=bsslab.LocalSearch(gap=0.01)).status
    'optimal'
    """

    name = "local-search"

    effort: float = 1.0
    gap: float | None = None
    time_limit: float | None = None
    warm_start: DesignLike | None = None

    def __post_init__(self) -> None:
        number("effort", self.effort, most=1e4, positive=True)
        if self.gap is not None:
            number("gap", self.gap, most=1)
        check_time_limit(self.time_limit)
        if self.warm_start is not None:
            set_fields(self, warm_start=design_from(self.warm_start))

    def _on(self, instance: Instance) -> Method:
        return _LocalSearchMethod(self, instance)


class _LocalSearchMethod(Method[LocalSearch]):
    def __init__(self, settings: LocalSearch, instance: Instance) -> None:
        super().__init__(settings, instance)
        start = None if settings.warm_start is None else design_from(settings.warm_start)
        self.engine = Engine(instance, settings.effort, start)

    def prepare(self) -> None:
        with time_limit(self.settings.time_limit):
            self.engine.prepare()

    def replicate(self, scenarios: Scenarios, rng: Generator) -> Answer:
        with time_limit(self.settings.time_limit):
            return self.engine.replicate(scenarios, rng)

    def solve(self, scenarios: Scenarios, rng: Generator) -> Answer:
        with time_limit(self.settings.time_limit):
            return self.engine.solve(scenarios, rng, self.settings.gap)

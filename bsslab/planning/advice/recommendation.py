"""`recommend`: the advice of the design brief."""

from threading import Event

import pandas as pd

from bsslab._support.checks import number
from bsslab._support.interval import Interval
from bsslab._support.running import running
from bsslab._support.streams import check_seed
from bsslab._support.types import frozen
from bsslab._support.wording import Summarised
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance, check_instance
from bsslab.planning.advice.riders import WALK_LOSS, lost_share, with_lost_riders
from bsslab.planning.advice.today import Changes, has_today, todays_sites
from bsslab.planning.advice.trial import Trial
from bsslab.planning.day.result import Simulation
from bsslab.solvers.fitting import fit
from bsslab.solvers.protocol import SolverLike
from bsslab.solving import DEFAULT_SOLVER, method_of

MOST_DOUBLINGS = 6  # of the price of a lost rider
SMALL = 150  # sites, up to which a thorough search is quick


@frozen
class Advice(Summarised):
    """A network to build, and how it did on days that were not used to choose it.

    It can be used wherever a design can.

    Attributes
    ----------
    evaluation : Evaluation
        Its costs and service on the held-out days, with lost riders. Where hours are known, the
        bikes and the failures in it are the simulation's.
    simulation : Simulation or None
        Those days, trip by trip. None without hours.
    changes : Changes or None
        The comparison with today's network on those days, if there is one.
    riders_lost_share : float or None
        The share of all trips that longer walks would lose. None without a network today.
    saving : Interval or None
        Today's yearly cost minus this one. None also if too few days could be held out.
    """

    evaluation: Evaluation
    simulation: Simulation | None
    changes: Changes | None
    riders_lost_share: float | None
    saving: Interval | None
    _trial: Trial

    @property
    def design(self) -> Design:
        """The stations, lanes and whole docks."""
        return self.evaluation.design

    @property
    def bikes(self) -> pd.Series:
        """Morning bikes by station. Without hours, half of the docks."""
        return self.evaluation.stations["morning_bikes"]


def recommend(
    instance: Instance,
    *,
    walk_loss: float = WALK_LOSS,
    max_riders_lost: float = 0.1,
    solver: SolverLike = DEFAULT_SOLVER,
    evaluation_size: int = 2000,
    seed: int = 0,
    workers: int | None = None,
    cancel: Event | None = None,
) -> Advice:
    """Choose stations, whole docks and morning bikes, and test them on held-out days.

    The model chooses the stations, with the riders that a longer walk would lose priced in. Where
    hours are known, the day's flow sets the docks and bikes, and the simulation judges the result.
    Every third week is held out of these choices, if that gives at least five days.

    Parameters
    ----------
    instance : Instance
    walk_loss : float
        The share of riders who leave for each extra metre to their nearest station. The default is
        from Kabra, Belavina and Girotra (2020). It applies only where there is a network today.
    max_riders_lost : float
        While a design loses a larger share, their price is doubled, up to six times.
    solver, evaluation_size, seed, workers, cancel
        As in `bsslab.saa`.

    Returns
    -------
    Advice

    Raises
    ------
    InputError
        If a share is not from 0 to 1.

    Examples
    --------
    >>> import bsslab
    >>> recommend(bsslab.load("edinburgh")).riders_lost_share <= 0.1
    True
    """
    number("walk_loss", walk_loss, most=1)
    number("max_riders_lost", max_riders_lost, most=1)
    trial = Trial(check_instance(instance), walk_loss, evaluation_size, check_seed(seed))
    with running(workers, cancel=cancel):
        for doubling in range(MOST_DOUBLINGS + 1):
            method = method_of(solver, with_lost_riders(trial.model, walk_loss * 2**doubling))
            stations = fit(method, seed, thorough=len(instance.sites) <= SMALL).open_stations
            if (
                lost := lost_share(instance, instance._flags(stations), walk_loss)
            ) <= max_riders_lost:
                break
        proposed = trial(stations)
        if not has_today(instance):
            return Advice(*proposed, None, None, None, trial)
        today = trial(instance._ids(todays_sites(instance)), as_today=True)
    changes = Changes(today.evaluation, proposed.evaluation)
    saving = trial.saving(changes) if trial.is_out_of_sample else None
    return Advice(*proposed, changes, lost, saving, trial)

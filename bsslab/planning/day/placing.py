"""`place_docks`: whole docks and morning bikes chosen from the hourly pick-ups and returns."""

from dataclasses import replace
from functools import cached_property
from threading import Event

import pandas as pd

from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab._support.streams import Stream
from bsslab._support.types import Fields, frozen
from bsslab.model.design import DesignLike
from bsslab.model.instance import Instance
from bsslab.planning.day.dissatisfaction import Dissatisfaction
from bsslab.planning.day.network import StationNetwork, network_of
from bsslab.planning.day.result import Simulation, records
from bsslab.planning.day.simulation import check_total, simulate_days
from bsslab.planning.day.stocked import StockedDesign
from bsslab.planning.day.trips import draw_days
from bsslab.planning.day.weeks import split


def place_docks(
    instance: Instance,
    design: DesignLike,
    *,
    docks: int | None = None,
    bikes: int | None = None,
    days: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> "Placement":
    """Give a design's stations the whole docks and morning bikes that minimise failures.

    A failure is a rider who finds no bike or no dock. The result is the exact minimum of the sum
    of the stations' user dissatisfaction functions (Raviv and Kolka, 2013), within `max_docks`.

    Parameters
    ----------
    instance : Instance
        It must have hours.
    design : Design, result or list of station ids
        Its stations and lanes are kept.
    docks, bikes : int, optional
        The totals to place. A total that is left out is chosen to minimise the yearly cost:
        `dock_cost` for a dock, `holding_cost` for a bike, and for each failure the price of a
        lost trip, which is `shortage_cost` times `replenishment_days`.
    days, seed, workers, progress, cancel
        As in `simulate`. Sampled days are independent of those that `simulate` draws.

    Returns
    -------
    Placement

    Raises
    ------
    InputError
        If there are no hours, the design breaks a rule of the instance, or a total does not fit.

    Examples
    --------
    >>> import bsslab
    >>> town = bsslab.load("classroom")
    >>> placed = bsslab.place_docks(town, ["s1", "s3", "s5"], docks=60, bikes=25, days=30)
    >>> int(placed.docks.sum()), int(placed.bikes.sum())
    (60, 25)
    """
    with running(workers, None, progress, cancel):
        network = network_of(instance, design)
        room = sum(network.max_docks.tolist())
        if docks is not None:
            docks = check_total("docks", docks, room, "max_docks allows these stations {:,}")
        if bikes is not None:
            most = room if docks is None else docks
            bikes = check_total("bikes", bikes, most, "there is room for only {:,} docks")
        drawn = draw_days(network, days, seed, Stream.SAMPLE)
        placed, morning = Dissatisfaction(network, drawn).best_placing(docks, bikes)
    return Placement(
        instance, drawn.scope, network.with_docks(placed), morning, seed, network, days
    )


@frozen
class Placement(StockedDesign):
    """A design with whole docks and morning bikes. It can be used wherever a design can.

    Attributes
    ----------
    instance : Instance
    scope : str
        The days that were used to place the docks and bikes.
    """

    _given: StationNetwork  # with the docks that the design had before
    _days: int | None

    @cached_property
    def _test(self) -> tuple[dict[str, Simulation], bool]:
        """Four ways to start the day, simulated on the test days, and whether those were held out.

        If some listed days can be held out, the same totals are placed again without those days.
        """
        fitted = tested = given = self._given
        docks, bikes, days = self._network.docks, self._morning, self._days
        if parts := split(self.instance):
            fitted, tested = (replace(given, instance=part) for part in parts)
            days = None
        function = Dissatisfaction(given, draw_days(fitted, days, self._seed, Stream.SAMPLE))
        drawn = draw_days(tested, days, self._seed, Stream.EVALUATION)
        if parts:
            docks, bikes = function.best_placing(docks.sum(), bikes.sum())
        return {
            "given docks, all full": simulate_days(tested, drawn, given.docks),
            "given docks, half full": simulate_days(tested, drawn, given.docks // 2),
            "given docks, best bikes": simulate_days(tested, drawn, function.best_bikes()),
            "placed docks and bikes": simulate_days(tested.with_docks(docks), drawn, bikes),
        }, bool(parts)

    @property
    def trial(self) -> pd.DataFrame:
        """The out-of-sample test, with the given docks and three rules for bikes to compare."""
        starts, _ = self._test
        rows = [
            {
                "docks": day.docks.sum(),
                "bikes": day.bikes.sum(),
                "no_bike_share": day.no_bike_share,
                "no_dock_share": day.no_dock_share,
                "failures": day.failures.estimate,
                "moved": day.moved.estimate,
            }
            for day in starts.values()
        ]
        return pd.DataFrame(rows, pd.Index(starts, name="start"))

    @property
    def verdict(self) -> str:
        """The result of `trial`. It claims a difference only if the paired 95% CI excludes 0."""
        return self._words("verdict")

    def to_dict(self) -> Fields:
        """Return what `bsslab simulate --place --json` adds, as `placement`."""
        return {
            "docks": self.docks.to_dict(),
            "bikes": self.bikes.to_dict(),
            "trial": records(self.trial),
            "verdict": self.verdict,
        }

"""`place_docks`: whole docks and morning bikes from the day's flow."""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bsslab._support.checks import Indices
from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab._support.streams import Stream
from bsslab._support.summary import Summarised
from bsslab.model.design import Design, DesignLike
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.planning.day.dissatisfaction import Dissatisfaction, best_placing
from bsslab.planning.day.network import Network, network_of
from bsslab.planning.day.result import model_view, records
from bsslab.planning.day.simulation import check_total
from bsslab.planning.day.trial import Trial, judge
from bsslab.planning.day.trips import draw_days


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
    cancel: threading.Event | None = None,
) -> "Placement":
    """Give a design's stations the whole docks and morning bikes with which fewest riders fail.

    The placing is the exact minimum of the stations' own dissatisfaction, within `max_docks`.

    Parameters
    ----------
    instance : Instance
        It must have hours.
    design : Design, result or list of station ids
        Its stations and lanes are kept.
    docks, bikes : int, optional
        The totals to place. One that is left out is chosen by price, for the least yearly cost:
        `dock_cost` for a dock, `holding_cost` for a bike, and `shortage_cost` for each failure.
    days, seed, workers, progress, cancel
        As in `simulate`. Sampled days are not those that `simulate` draws.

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
        room = sum(network.most_docks.tolist())
        if docks is not None:
            docks = check_total("docks", docks, room, "max_docks allows these stations {:,}")
        if bikes is not None:
            most = room if docks is None else docks
            bikes = check_total("bikes", bikes, most, "there is room for only {:,} docks")
        drawn = draw_days(instance, network, days, seed, Stream.SAMPLE)
        function = Dissatisfaction(drawn, len(network.ids))
        placed = best_placing(function, network.most_docks, docks, bikes, instance.parameters)
    return Placement(instance, drawn.scope, network, *placed, days, seed)


@dataclass(frozen=True, eq=False, repr=False)
class Placement(Summarised):
    """A design with whole docks, and its morning bikes. It goes wherever a design does.

    Attributes
    ----------
    instance : Instance
    scope : str
        The days on which it was placed.
    """

    instance: Instance
    scope: str
    _given: Network
    _docks: Indices
    _bikes: Indices
    _days: int | None
    _seed: int

    @cached_property
    def design(self) -> Design:
        """The stations, lanes and placed docks."""
        return self._given.with_docks(self._docks).design

    @property
    def docks(self) -> pd.Series:
        """Docks by station."""
        return self._given.labelled("docks", self._docks)

    @property
    def bikes(self) -> pd.Series:
        """Morning bikes by station."""
        return self._given.labelled("morning_bikes", self._bikes)

    @cached_property
    def evaluation(self) -> Evaluation:
        """The model's own view of the design. `export` writes this, with the morning bikes."""
        return model_view(self.instance, self.design, self.bikes, self._seed)

    @cached_property
    def _trial(self) -> Trial:
        return judge(self.instance, self._given, self._docks, self._bikes, self._days, self._seed)

    @property
    def trial(self) -> pd.DataFrame:
        """Failures on held-out days, beside the given docks full, half full and best filled."""
        return self._trial.table

    @property
    def verdict(self) -> str:
        """What the trial found, and on which days."""
        return str(self._trial)

    def to_dict(self) -> dict[str, Any]:
        """Return what `bsslab simulate --place --json` adds, as `placement`."""
        return {
            "docks": self.docks.to_dict(),
            "bikes": self.bikes.to_dict(),
            "trial": records(self.trial),
            "verdict": self.verdict,
        }

    def _summary(self) -> tuple[str, dict[str, str]]:
        given = self._given.docks.sum()
        return f"Docks and morning bikes for {self.instance.name}, placed {self.scope}", {
            "Docks": f"{self._docks.sum():,}, where the given design has {given:,}",
            "Morning bikes": f"{self._bikes.sum():,}, where half full takes "
            f"{(self._given.docks // 2).sum():,}",
            "Trial": self.verdict,
        }

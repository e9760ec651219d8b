"""A fair trial of placed docks: against the design's own, on days that had no say in them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bsslab._support.checks import Indices
from bsslab._support.interval import Interval
from bsslab._support.streams import Stream
from bsslab._support.summary import share
from bsslab.model.instance import Instance
from bsslab.model.observed import Hours
from bsslab.planning.day.dissatisfaction import Dissatisfaction, best_placing
from bsslab.planning.day.network import Network
from bsslab.planning.day.result import Simulation
from bsslab.planning.day.simulation import play
from bsslab.planning.day.trips import draw_days

HALF_FULL, PLACED = "given docks, half full", "placed docks and bikes"


@dataclass(frozen=True, eq=False)
class Trial:
    scope: str
    played: dict[str, Simulation]

    @property
    def table(self) -> pd.DataFrame:
        rows = {
            name: {
                "docks": day.docks.sum(),
                "bikes": day.bikes.sum(),
                "no_bike_share": day.no_bike_share,
                "no_dock_share": day.no_dock_share,
                "failures": day.failures.estimate,
                "moved": day.moved.estimate,
            }
            for name, day in self.played.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("start")

    @property
    def saved(self) -> Interval:
        """The failures a day that placing saves, against the given docks half full."""
        before, after = self.played[HALF_FULL], self.played[PLACED]
        return before._a_day(before._failed - after._failed, least=-np.inf)

    def __str__(self) -> str:
        given, placed = self.played[HALF_FULL], self.played[PLACED]
        before, after = given.failures.estimate, placed.failures.estimate
        start = (
            f"{self.scope[0].upper()}{self.scope[1:]}, {after:,.1f} riders a day find no bike or "
            f"no dock, against {before:,.1f} with the given docks half full"
        )
        totals = [(day.docks.sum(), day.bikes.sum()) for day in (placed, given)]
        if totals[0] != totals[1]:
            start += " ({:,} docks and {:,} bikes, against {:,} and {:,})".format(*np.ravel(totals))
        if self.saved.low > 0:
            return f"{start}. That is {share(1 - after / before)} fewer."
        if self.saved.high < 0:
            return f"{start}. That is more."
        return f"{start}." + " These days cannot tell them apart." * (before != after)


def judge(
    instance: Instance, given: Network, docks: Indices, bikes: Indices, days: int | None, seed: int
) -> Trial:
    """Play four starts. Listed days are split, and the same totals placed again on one part."""
    listed, parts = instance.demand.support, split(instance)
    fitted, tested = parts or (instance, instance)
    days = days if parts is None else None
    function = Dissatisfaction(draw_days(fitted, given, days, seed, Stream.SAMPLE), len(docks))
    drawn = draw_days(tested, given, days, seed, Stream.EVALUATION)
    scope = f"{drawn.scope}, drawn afresh"
    if parts is not None:
        totals = int(docks.sum()), int(bikes.sum())
        docks, bikes = best_placing(function, given.most_docks, *totals, instance.parameters)
        scope = f"on {len(drawn.names):,} held-out days, with the same totals placed on the others"
    elif listed is not None:
        scope = f"{drawn.scope}, with none held out"
    starts = {
        "given docks, all full": (given, given.docks),
        HALF_FULL: (given, given.docks // 2),
        "given docks, best bikes": (given, function.best_bikes(given.docks)),
        PLACED: (given.with_docks(docks), bikes),
    }
    return Trial(
        scope,
        {
            name: play(tested, network, drawn, morning, name, seed)
            for name, (network, morning) in starts.items()
        },
    )


def split(instance: Instance) -> tuple[Instance, Instance] | None:
    """Return the instance without every third week, and with only those weeks."""
    listed, hours = instance.demand.support, instance.hours
    if listed is None or not listed.are_days:
        return None
    dates = np.array(listed.names, "datetime64[D]")
    held = (dates - dates.min()).astype(int) // 7 % 3 == 2
    if not (listed.probability[held].any() and listed.probability[~held].any()):
        return None
    parts = []
    for kept in ~held, held:
        chance = listed.probability[kept]
        part = instance.replace(demand=listed.take(np.flatnonzero(kept), chance / chance.sum()))
        if hours is not None and hours.scenario is not None:
            rows, day = kept[hours.scenario], (np.cumsum(kept) - 1)[hours.scenario]
            columns = hours.origin, hours.destination, hours.hour, hours.trips, day
            part = replace(part, hours=Hours(*(column[rows] for column in columns)))
        parts.append(part)
    return parts[0], parts[1]

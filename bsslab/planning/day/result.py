"""What a simulation found, by station, hour and day."""

from dataclasses import astuple
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.interval import RISK, Interval, as_dict, skewed_margin
from bsslab._support.summary import attributes
from bsslab._support.types import Fields, Floats, Indices, Texts, frozen
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.day.kernels import Log
from bsslab.planning.day.stocked import StockedDesign

HOUR, STATION = 1, 2  # the log's axes, after the day


def ratio(part: Indices, whole: Indices, weight: Floats, most: float = 1.0) -> Interval:
    """Return the ratio of two daily means. Its 95% CI treats the days as independent.

    The ratio is 0 if `whole` is 0. One day gives no confidence interval: both ends are then NaN.
    """
    base = float(weight @ whole)
    estimate = float(weight @ part) / base if base else 0.0
    if len(weight) < 2:
        return Interval(estimate, np.nan, np.nan)
    residual = len(weight) * weight * (part - estimate * whole) / (base or 1)
    margin = skewed_margin(residual, RISK / 2) if np.abs(residual).max() > 1e-12 else 0.0
    return Interval(estimate, max(estimate - margin, 0.0), min(estimate + margin, most))


@frozen
class Simulation(StockedDesign):
    """A design's days, simulated trip by trip. Counts are daily means.

    Attributes
    ----------
    instance : Instance
    scope : str
        The days that were simulated, such as "on these 122 days".
    """

    _names: Texts
    _weight: Floats
    _rule: str  # how the morning bikes were chosen
    _log: Log

    @cached_property
    def _daily(self) -> Log:
        return Log(*(counts.sum(axis=(HOUR, STATION)) for counts in self._log))

    @property
    def _failed(self) -> Indices:
        return self._daily.no_bike + self._daily.no_dock

    @property
    def _surplus(self) -> Indices:
        """The bikes that each station has gained by midnight, by day."""
        return self._log.bikes[:, -1] - self._morning

    @property
    def no_bike(self) -> Interval:
        """The share of all trips that find no bike."""
        return ratio(self._daily.no_bike, self._daily.pick_ups, self._weight)

    @property
    def no_dock(self) -> Interval:
        """The share of the trips that found a bike which then find no dock."""
        return ratio(self._daily.no_dock, self._daily.returns, self._weight)

    @property
    def no_bike_share(self) -> float:
        """The estimate of `no_bike`."""
        return self.no_bike.estimate

    @property
    def no_dock_share(self) -> float:
        """The estimate of `no_dock`."""
        return self.no_dock.estimate

    @property
    def failures(self) -> Interval:
        """The riders a day who find no bike or no dock."""
        return self._a_day(self._failed)

    @property
    def moved(self) -> Interval:
        """The bikes that must be moved each night to restore the morning's numbers."""
        return self._a_day(self.days["moved"].to_numpy())

    def _a_day(self, counts: Indices) -> Interval:
        return ratio(counts, np.ones_like(counts), self._weight, np.inf)

    @property
    def served_share(self) -> float:
        """The share of trips served according to the model, not the simulation."""
        return self.evaluation.served_share

    def _table(self, summed: tuple[int, ...], index: pd.Index) -> pd.DataFrame:
        """Return the counts and shares, having summed over some of the log's axes."""
        log = Log(*(counts.sum(axis=summed).reshape(len(self._names), -1) for counts in self._log))
        table = pd.DataFrame(
            {name: self._weight @ getattr(log, name) for name in Log._fields[:-1]}, index
        )
        for name, whole in ("no_bike", log.pick_ups), ("no_dock", log.returns):
            cells = zip(getattr(log, name).T, whole.T, strict=True)
            shares = [astuple(ratio(*cell, self._weight))[:3] for cell in cells]
            table[[f"{name}_share", f"{name}_low", f"{name}_high"]] = shares
        return table

    def _mean(self, by_day: Any) -> Floats:
        return np.einsum("d,d...->...", self._weight, by_day)

    @property
    def _empty(self) -> Floats:
        """The share of days on which a station ends an hour with no bike, by hour and station."""
        return self._mean(self._log.bikes == 0)

    @property
    def _full(self) -> Floats:
        return self._mean(self._log.bikes == self._network.docks)

    @property
    def stations(self) -> pd.DataFrame:
        """Each station's docks, morning bikes, failures, and bikes moved in and out at night."""
        names = np.take(self.instance.sites.names, self._network.sites)
        built = pd.DataFrame({"name": names, "docks": self.docks, "morning_bikes": self.bikes})
        return built.join(self._table((HOUR,), built.index)).assign(
            moved_in=self._mean((-self._surplus).clip(0)),
            moved_out=self._mean(self._surplus.clip(0)),
        )

    @property
    def hours(self) -> pd.DataFrame:
        """Each hour's pick-ups, returns and failures, at all stations together."""
        return self._table((STATION,), pd.RangeIndex(HOURS_A_DAY, name="hour"))

    @property
    def station_hours(self) -> pd.DataFrame:
        """The same by station and hour, with the `bikes`, `empty` and `full` at the hour's end."""
        ids = list(self._network.ids)
        index = pd.MultiIndex.from_product([range(HOURS_A_DAY), ids], names=["hour", "station"])
        table = self._table((), index).assign(
            bikes=self._mean(self._log.bikes).ravel(),
            empty=self._empty.ravel(),
            full=self._full.ravel(),
        )
        return table.swaplevel().loc[ids]

    @property
    def days(self) -> pd.DataFrame:
        """Each day's probability, trips, failures, and bikes moved that night."""
        columns = {
            "probability": self._weight,
            "trips": self._daily.pick_ups,
            "no_bike": self._daily.no_bike,
            "no_dock": self._daily.no_dock,
            "moved": self._surplus.clip(0).sum(axis=1),
        }
        return pd.DataFrame(columns, index=pd.Index(self._names, name="day"))

    @property
    def explanation(self) -> str:
        """Why the model's `served_share` can differ from the share of trips served here."""
        return self._words("explanation")

    def to_dict(self) -> Fields:
        """Return what `bsslab simulate --json` prints."""
        estimates = "no_bike", "no_dock", "failures", "moved"
        intervals = pd.DataFrame({key: as_dict(getattr(self, key)) for key in estimates})
        return {
            "instance": self.instance.name,
            "days": len(self._names),
            "open_stations": list(self._network.ids),
            **attributes(self, "no_bike_share", "no_dock_share", "served_share"),
            **intervals.replace(np.nan, None).to_dict(),
            "stations": records(self.stations),
            "hours": records(self.hours),
        }


def records(table: pd.DataFrame) -> list[Fields]:
    """Return a table's rows for JSON, which has null in place of NaN."""
    return table.reset_index().replace(np.nan, None).to_dict("records")

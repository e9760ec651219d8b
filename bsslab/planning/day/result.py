"""What a simulation found, by station, hour and day."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.checks import Floats, Indices
from bsslab._support.interval import RISK, Interval, as_dict, skewed_margin
from bsslab._support.summary import Summarised, share
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.observed import HOURS_A_DAY
from bsslab.planning.day.kernels import Log
from bsslab.planning.day.network import Network
from bsslab.studies.questions import evaluate

HOUR, STATION = 1, 2  # the log's axes, after the day


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _EvaluationWithBikes(Evaluation):
    """Adds the morning bikes to the table of stations, and so to every export."""

    _bikes: pd.Series

    @property
    def stations(self) -> pd.DataFrame:
        return super().stations.assign(morning_bikes=self._bikes)


def model_view(instance: Instance, design: Design, bikes: pd.Series, seed: int) -> Evaluation:
    """Return what the model makes of a design, holding it to its docks if it has any."""
    if design.docks is not None:
        instance = instance.replace(formulation="strategic")
    found = evaluate(instance, design, seed=seed)
    parts = {field.name: getattr(found, field.name) for field in fields(found)}
    return _EvaluationWithBikes(**parts, _bikes=bikes)


def ratio(
    part: Indices, whole: Indices, weight: Floats, least: float = 0, most: float = 1
) -> Interval:
    """Return the ratio of two daily means. Its interval treats the days as independent draws.

    With nothing to divide by it is 0. One day gives no interval: both ends are then NaN.
    """
    base = float(weight @ whole)
    estimate = float(weight @ part) / base if base else 0.0
    if len(weight) < 2:
        return Interval(estimate, np.nan, np.nan)
    residual = len(weight) * weight * (part - estimate * whole) / (base or 1)
    margin = skewed_margin(residual, RISK / 2) if np.abs(residual).max() > 1e-12 else 0.0
    return Interval(
        estimate, float(max(estimate - margin, least)), float(min(estimate + margin, most))
    )


def stated(interval: Interval, style: str) -> str:
    return format(interval.estimate if np.isnan(interval.low) else interval, style)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Summarised):
    """A design's days, played trip by trip. Counts are means a day.

    Attributes
    ----------
    instance : Instance
    scope : str
        What the figures rest on, such as "on these 122 days".
    """

    instance: Instance
    scope: str
    _network: Network
    _names: tuple[str, ...]
    _weight: Floats
    _morning: Indices
    _rule: str
    _log: Log
    _seed: int

    @property
    def design(self) -> Design:
        """The design as it was played, with whole docks."""
        return self._network.design

    @property
    def docks(self) -> pd.Series:
        """Docks by station."""
        return self._network.labelled("docks", self._network.docks)

    @property
    def bikes(self) -> pd.Series:
        """Morning bikes by station."""
        return self._network.labelled("morning_bikes", self._morning)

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
        """The bikes to be moved each night, to restore the morning's."""
        return self._a_day(np.maximum(self._surplus, 0).sum(axis=1))

    def _a_day(self, counts: Indices, least: float = 0) -> Interval:
        return ratio(counts, np.ones_like(counts), self._weight, least, np.inf)

    @cached_property
    def evaluation(self) -> Evaluation:
        """The model's own view of the design as it was given. `export` writes this."""
        return model_view(self.instance, self._network.given, self.bikes, self._seed)

    @property
    def served_share(self) -> float:
        """The share of trips that find a bike according to the model, not the simulation."""
        return self.evaluation.served_share

    def _table(self, summed: tuple[int, ...], index: pd.Index) -> pd.DataFrame:
        """Return the counts and shares, having summed over some of the log's axes."""
        log = Log(*(counts.sum(axis=summed).reshape(len(self._names), -1) for counts in self._log))
        columns = {name: self._weight @ getattr(log, name) for name in Log._fields[:-1]}
        parts = {"no_bike": (log.no_bike, log.pick_ups), "no_dock": (log.no_dock, log.returns)}
        for name, (part, whole) in parts.items():
            shares = [ratio(*cell, self._weight) for cell in zip(part.T, whole.T, strict=True)]
            columns[f"{name}_share"] = [found.estimate for found in shares]
            columns[f"{name}_low"] = [found.low for found in shares]
            columns[f"{name}_high"] = [found.high for found in shares]
        return pd.DataFrame(columns, index=index)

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
        names = [self.instance.sites.names[site] for site in self._network.sites]
        built = pd.DataFrame({"name": names, "docks": self.docks, "morning_bikes": self.bikes})
        return built.join(self._table((HOUR,), built.index)).assign(
            moved_in=self._mean(np.maximum(-self._surplus, 0)),
            moved_out=self._mean(np.maximum(self._surplus, 0)),
        )

    @property
    def hours(self) -> pd.DataFrame:
        """Each hour's pick-ups, returns and failures, at all stations together."""
        return self._table((STATION,), pd.RangeIndex(HOURS_A_DAY, name="hour"))

    @property
    def station_hours(self) -> pd.DataFrame:
        """The same by station and hour, with the `bikes`, `empty` and `full` at the hour's end."""
        levels = {"hour": range(HOURS_A_DAY), "station": self._network.ids}
        table = self._table((), pd.MultiIndex.from_product(levels.values(), names=list(levels)))
        state = {"bikes": self._mean(self._log.bikes), "empty": self._empty, "full": self._full}
        table = table.assign(**{name: values.ravel() for name, values in state.items()})
        return table.swaplevel().loc[list(self._network.ids)]

    @property
    def days(self) -> pd.DataFrame:
        """Each day's probability, trips, failures, and bikes moved that night."""
        columns = {
            "probability": self._weight,
            "trips": self._daily.pick_ups,
            "no_bike": self._daily.no_bike,
            "no_dock": self._daily.no_dock,
            "moved": np.maximum(self._surplus, 0).sum(axis=1),
        }
        return pd.DataFrame(columns, index=pd.Index(self._names, name="day"))

    @property
    def explanation(self) -> str:
        """Why the model's `served_share` need not be the share that finds a bike here."""
        rides, fleet = self._mean(self._daily.returns), self._morning.sum()
        refitted = self.evaluation.design.docks is None
        return (
            "The model starts with a bike in every dock, lends each once, and takes none back, so "
            f"no rider needs a free dock. It also fits {'docks and ' * refitted}routes to demand "
            "that it knows ahead. Here riders keep to their cheapest route, and returned bikes go "
            f"out again: a fleet of {fleet:,} makes {rides:,.1f} rides a day."
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what `bsslab simulate --json` prints."""
        intervals = {key: getattr(self, key) for key in ("no_bike", "no_dock", "failures", "moved")}
        return {
            "instance": self.instance.name,
            "days": len(self._names),
            "open_stations": list(self._network.ids),
            "no_bike_share": self.no_bike_share,
            "no_dock_share": self.no_dock_share,
            "served_share": self.served_share,
            **{key: nulled(as_dict(interval)) for key, interval in intervals.items()},
            "stations": records(self.stations),
            "hours": records(self.hours),
        }

    def _summary(self) -> tuple[str, dict[str, str]]:
        built = f"{len(self._morning):,}, with {self._network.docks.sum():,} docks"
        if self._network.given.docks is None:
            built += ", which the strategic formulation chose"
        facts = {
            "Stations": built,
            "Morning bikes": f"{self._morning.sum():,}: {self._rule}",
            "Trips a day": f"{self._mean(self._daily.pick_ups):,.1f}",
        }
        if self._daily.pick_ups.any():
            facts |= {
                "No bike": f"{stated(self.no_bike, '.1%')} of trips",
                "No dock": f"{stated(self.no_dock, '.1%')} of those that found a bike",
                "Moved each night": f"{stated(self.moved, ',.1f')} bikes",
                "Served": f"{share(1 - self.no_bike_share)} of trips find a bike here, and "
                f"{share(self.served_share)} in the model",
                "What differs": self.explanation,
            }
        if omitted := str(self.instance.omissions or ""):
            facts["Trip records"] = omitted
        return f"{self.instance.name} through the day, {self.scope}", facts


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [nulled(row) for row in table.reset_index().to_dict("records")]


def nulled(row: dict[Any, Any]) -> dict[str, Any]:
    return {key: None if pd.isna(value) else value for key, value in row.items()}

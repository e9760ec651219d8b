"""One problem: places, distances, costs and demand."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import Flags, Floats, InputError, amounts, number, one_of, read_only
from bsslab._support.summary import Summarised
from bsslab.model.demand import Demand
from bsslab.model.parameters import PARAMETER_NAMES, Parameters
from bsslab.model.places import Places

FORMULATIONS = ("paper", "strategic")
STATUSES = ("candidate", "open", "closed")

_TEXT = ("name", "source", "currency", "formulation")
_DEMAND = ("distribution", "spread", "correlation")
_BY_SITE = ("fixed_cost", "max_docks", "status")
_SHORTHAND = ("radius", "demand_scale", "fixed_cost_scale")
NUMERIC_SETTINGS = (
    *PARAMETER_NAMES,
    "spread",
    "correlation",
    "fixed_cost",
    "max_docks",
    *_SHORTHAND,
)
SETTINGS = (*NUMERIC_SETTINGS, "distribution", "status", *_TEXT)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance(Summarised):
    """An immutable problem. Get one from `load` or `from_tables`, and vary it with `replace`."""

    name: str
    origins: Places
    destinations: Places
    sites: Places
    fixed_cost: Floats  # f, by site
    max_docks: Floats  # U, by site
    walk_to: Floats  # metres, origin by site
    ride: Floats  # site by site
    walk_from: Floats  # site by destination
    demand: Demand
    status: tuple[str, ...] = ()  # by site; all candidates where none is given
    listed_lanes: tuple[tuple[str, str, float], ...] = ()  # from, to, cost
    parameters: Parameters = field(default_factory=Parameters)
    formulation: str = "paper"
    source: str = ""
    currency: str = ""

    def __post_init__(self) -> None:
        origins, destinations, sites = len(self.origins), len(self.destinations), len(self.sites)
        limits.check_network(origins, destinations, sites)
        one_of("formulation", self.formulation, FORMULATIONS)
        shapes = {
            "fixed_cost": (sites,),
            "max_docks": (sites,),
            "walk_to": (origins, sites),
            "ride": (sites, sites),
            "walk_from": (sites, destinations),
        }
        for name, shape in shapes.items():
            object.__setattr__(self, name, amounts(name, getattr(self, name), shape))
        if self.demand.mean.shape != (origins, destinations) or not self.demand.mean.size:
            raise InputError(
                "Demand needs a row for each origin and a column for each destination."
            )
        status = tuple(one_of("status", s, STATUSES) for s in self.status or ["candidate"] * sites)
        if len(status) != sites:
            raise InputError(f"There are {len(status)} statuses for {sites} sites.")
        object.__setattr__(self, "status", status)
        if (usable := int(self.usable.sum())) < 2:
            raise InputError(
                f"Only {usable} of the {sites} sites can be opened, and a design needs two. "
                "Add a site, or change a 'closed' status."
            )
        for start, end, cost in self.listed_lanes:
            number(f"The cost of the lane from {start!r} to {end!r}", cost)
            if self.site_index(start) == self.site_index(end):
                raise InputError(f"A lane runs from {start!r} to itself; it needs two stations.")

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some settings changed.

        Takes any of `Parameters`; `formulation`, `name`, `source` and `currency`; `distribution`,
        `spread` and `correlation`; `fixed_cost`, `max_docks` and `status`, as one value or as
        `{site: value}`; `radius` for both radii; and the factors `demand_scale` and
        `fixed_cost_scale`.
        """
        for key in changes:
            one_of("parameter", key, SETTINGS)
        if "radius" in changes:
            radius = number("radius", changes["radius"])
            changes = {"origin_radius": radius, "destination_radius": radius} | changes
        new: dict[str, Any] = {key: str(changes[key]) for key in _TEXT if key in changes}
        new |= {key: self._by_site(key, changes[key]) for key in _BY_SITE if key in changes}
        if "fixed_cost_scale" in changes:
            scale = number("fixed_cost_scale", changes["fixed_cost_scale"])
            new["fixed_cost"] = scale * np.asarray(new.get("fixed_cost", self.fixed_cost))
        scalars = {key: changes[key] for key in PARAMETER_NAMES if key in changes}
        parameters = dataclasses.replace(self.parameters, **scalars)
        return dataclasses.replace(self, parameters=parameters, demand=self._demand(changes), **new)

    def _by_site(self, key: str, change: Any) -> tuple[Any, ...]:
        values = list(getattr(self, key))
        if not isinstance(change, Mapping | pd.Series):
            return (change if key == "status" else number(key, change),) * len(values)
        for site, value in change.items():
            checked = value if key == "status" else number(f"{key} of {site!r}", value)
            values[self.site_index(site)] = checked
        return tuple(values)

    def _demand(self, changes: dict[str, Any]) -> Demand:
        demand = dataclasses.replace(
            self.demand, **{k: changes[k] for k in _DEMAND if k in changes}
        )
        unused = {"listed": ("spread", "correlation"), "uniform": ("correlation",)}
        for key in unused.get(demand.distribution, ()):
            if getattr(demand, key) != getattr(self.demand, key):
                raise InputError(
                    f"{key} has no effect on {demand.distribution} demand. "
                    "Set distribution to 'lognormal' as well."
                )
        if "demand_scale" not in changes:
            return demand
        scale, listed = number("demand_scale", changes["demand_scale"]), demand.listed
        if listed is not None:
            listed = dataclasses.replace(listed, trips=scale * listed.trips)
        return dataclasses.replace(demand, mean=scale * demand.mean, listed=listed)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {site: index for index, site in enumerate(self.sites.ids)}

    def site_index(self, site: object) -> int:
        """Return the position of a site's id in the arrays."""
        if str(site) not in self._positions:
            one_of("station", str(site), self.sites.ids)
        return self._positions[str(site)]

    @cached_property
    def usable(self) -> Flags:
        """Which sites may be opened."""
        return read_only(np.array([status != "closed" for status in self.status], dtype=bool))

    @cached_property
    def forced(self) -> Flags:
        """Which sites must be opened."""
        return read_only(np.array([status == "open" for status in self.status], dtype=bool))

    @cached_property
    def lane_price(self) -> Floats:
        """The cost of each lane (E), site by site."""
        price = self.parameters.lane_cost * self.ride
        for start, end, cost in self.listed_lanes:
            price[self.site_index(start), self.site_index(end)] = cost
        return read_only(price)

    def _summary(self) -> tuple[str, dict[str, str]]:
        demand = self.demand
        varies = f"{demand.distribution}, spread {demand.spread:g}"
        if demand.support is not None:
            varies = f"{len(demand.support):,} listed scenarios"
        return f"Instance {self.name}", {
            "Size": f"{len(self.origins)} origins, {len(self.destinations)} destinations, "
            f"{len(self.sites)} sites",
            "Demand": f"{demand.mean.sum():,.0f} trips a year; {varies}",
            "Formulation": self.formulation,
            "Source": self.source,
        }


def check_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an instance, but got {instance!r:.60}. Use bsslab.load first.")
    return instance

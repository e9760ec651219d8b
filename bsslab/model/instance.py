"""One problem: places, distances, costs and demand."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import InputError, amounts, count, expect, number, one_of
from bsslab._support.types import Fields, Flags, Floats, Texts, read_only, set_fields
from bsslab._support.wording import Summarised
from bsslab.model.demand import Demand
from bsslab.model.observed import Hours, Omissions, Today
from bsslab.model.parameters import PARAMETER_NAMES, Parameters
from bsslab.model.places import Places
from bsslab.model.scenarios import Scenarios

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
    "max_stations",
    *_SHORTHAND,
)
SETTINGS = (*NUMERIC_SETTINGS, "demand", "distribution", "status", *_TEXT)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance(Summarised):
    """An immutable problem. Get one from `load` or `from_tables`, and vary it with `replace`.

    Attributes
    ----------
    origins, destinations, sites : Places
        Each has `ids`, `names` and perhaps `coordinates`. Arrays follow their order.
    fixed_cost, max_docks, status : by site
        The paper's f and U, and whether the site is a `candidate`, or must be `open` or `closed`.
    walk_to, ride, walk_from : array
        Metres: origin by site, site by site, and site by destination.
    demand : Demand
        Its `mean` is yearly trips by origin and destination, and `sample` draws scenarios.
    parameters : Parameters
        Unit costs and radii.
    formulation : str
        `paper` fixes only stations before demand is known; `strategic` also lanes and docks.
    max_stations : int or None
        The maximum number of open stations.

    Raises
    ------
    InputError
        If shapes differ, a number is negative, or no design could respect the statuses.
    """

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
    status: Texts = ()  # by site; all candidates where none is given
    listed_lanes: tuple[tuple[str, str, float], ...] = ()  # from, to, cost
    parameters: Parameters = field(default_factory=Parameters)
    formulation: str = "paper"
    source: str = ""
    currency: str = ""
    max_stations: int | None = None
    today: Today | None = None
    hours: Hours | None = None
    omissions: Omissions | None = None
    assumptions: str = ""  # behind demand that is modelled, not observed
    streets: Texts = ()  # lines in WKT, which maps draw underneath
    credit: str = ""  # for those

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
            vars(self)[name] = amounts(name, getattr(self, name), shape)
        if self.demand.mean.shape != (origins, destinations) or not self.demand.mean.size:
            raise InputError(
                "Demand needs a row for each origin and a column for each destination."
            )
        status = tuple(one_of("status", s, STATUSES) for s in self.status or ["candidate"] * sites)
        if len(status) != sites:
            raise InputError(f"There are {len(status)} statuses for {sites} sites.")
        set_fields(self, status=status)
        if (usable := int(self.usable.sum())) < 2:
            raise InputError(
                f"Only {usable} of the {sites} sites can be opened, and a design needs two. "
                "Add a site, or change a 'closed' status."
            )
        for start, end, cost in self.listed_lanes:
            number(f"The cost of the lane from {start!r} to {end!r}", cost)
            if self.site_index(start) == self.site_index(end):
                raise InputError(f"A lane runs from {start!r} to itself; it needs two stations.")
        self._check_max_stations()
        self._check_observed()

    def _check_max_stations(self) -> None:
        if self.max_stations is None:
            return
        most, forced = count("max_stations", self.max_stations, least=2), int(self.forced.sum())
        if most < forced:
            raise InputError(f"max_stations is {most}, but {forced} sites have the status 'open'.")
        set_fields(self, max_stations=most)

    def _check_observed(self) -> None:
        if self.today is not None and len(self.today.exists) != len(self.sites):
            raise InputError("Today's network needs an entry for each site.")
        if (hours := self.hours) is None:
            return
        columns = {
            "an origin": (hours.origin, len(self.origins)),
            "a destination": (hours.destination, len(self.destinations)),
            "a scenario": (hours.scenario, len(self.demand.listed or ())),
        }
        for kind, (positions, known) in columns.items():
            if positions is not None and (positions >= known).any():
                raise InputError(f"The hours name {kind} that the instance does not have.")

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some settings changed.

        Parameters
        ----------
        **changes
            Any of `parameters`, such as `shortage_cost`, or `radius` for both radii.
            `fixed_cost`, `max_docks` and `status`, as one value or as `{site: value}`.
            `max_stations`, or None for no limit. The factors `demand_scale` and `fixed_cost_scale`.
            `distribution`, `spread` and `correlation`; or `demand`, as `Scenarios` or as a function
            of `(size, rng)` that returns yearly trips by scenario, origin and destination.
            `formulation`, `name`, `source` and `currency`.

        Returns
        -------
        Instance

        Raises
        ------
        InputError
            For an unknown name, an impossible value, or a sampler that does not return trips.

        Examples
        --------
        >>> import bsslab
        >>> town = bsslab.load("classroom")
        >>> town.replace(shortage_cost=80, status={"s1": "closed"}).parameters.shortage_cost
        80.0
        >>> mean = town.demand.mean
        >>> poisson = town.replace(demand=lambda size, rng: rng.poisson(mean, (size, *mean.shape)))
        """
        for key in changes:
            one_of("parameter", key, SETTINGS)
        if "radius" in changes:
            radius = number("radius", changes["radius"])
            changes = {"origin_radius": radius, "destination_radius": radius} | changes
        new: Fields = {key: str(changes[key]) for key in _TEXT if key in changes}
        new |= {key: self._by_site(key, changes[key]) for key in _BY_SITE if key in changes}
        if "fixed_cost_scale" in changes:
            scale = number("fixed_cost_scale", changes["fixed_cost_scale"])
            new["fixed_cost"] = scale * np.asarray(new.get("fixed_cost", self.fixed_cost))
        if "max_stations" in changes:
            new["max_stations"] = changes["max_stations"]
        if "demand" in changes and self.hours is not None:  # the days that they name are gone
            new["hours"] = dataclasses.replace(self.hours, scenario=None)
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

    def _demand(self, changes: Fields) -> Demand:
        given = changes.get("demand", self.demand)
        if isinstance(given, Scenarios):
            given = Demand.from_scenarios(given)
        elif not isinstance(given, Demand):
            given = Demand.from_sampler(given, self.demand.mean.shape)
        demand = dataclasses.replace(given, **{k: changes[k] for k in _DEMAND if k in changes})
        unused = {"lognormal": (), "uniform": ("correlation",)}
        for key in unused.get(demand.distribution, ("spread", "correlation")):
            if getattr(demand, key) != getattr(given, key):
                raise InputError(
                    f"{key} has no effect on {demand.distribution} demand. "
                    "Set distribution to 'lognormal' as well."
                )
        if "demand_scale" not in changes:
            return demand
        return demand.scaled(number("demand_scale", changes["demand_scale"]))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {site: index for index, site in enumerate(self.sites.ids)}

    def site_index(self, site: object) -> int:
        """Return the position of a site's id in the arrays."""
        if str(site) not in self._positions:
            one_of("station", str(site), self.sites.ids)
        return self._positions[str(site)]

    def _ids(self, sites: Flags) -> Texts:
        """Return the ids of the flagged sites."""
        return tuple(compress(self.sites.ids, sites))

    def _flags(self, ids: Iterable[str]) -> Flags:
        """Return which sites have these ids."""
        sites = np.zeros(len(self.sites), dtype=bool)
        sites[list(map(self.site_index, ids))] = True
        return sites

    @cached_property
    def usable(self) -> Flags:
        """Which sites may be opened."""
        return read_only(np.array(self.status) != "closed")

    @cached_property
    def forced(self) -> Flags:
        """Which sites must be opened."""
        return read_only(np.array(self.status) == "open")

    @cached_property
    def lane_price(self) -> Floats:
        """The cost of each lane (E), site by site."""
        price = self.parameters.lane_cost * self.ride
        for start, end, cost in self.listed_lanes:
            price[self.site_index(start), self.site_index(end)] = cost
        return read_only(price)

    @cached_property
    def free_lanes(self) -> bool:
        """Whether no lane costs anything, as where riders use existing streets."""
        price = self.lane_price
        return bool(np.count_nonzero(price) == np.count_nonzero(price.diagonal()))

    @property
    def station_limit(self) -> int:
        """The maximum number of open stations, given `max_stations` and the closed sites."""
        return min(self.max_stations or len(self.sites), int(self.usable.sum()))

    most_stations = station_limit  # its name in an earlier release


def check_instance(instance: object) -> Instance:
    return expect(instance, Instance, "bsslab.load")


def check_scenarios(instance: Instance, given: object) -> Scenarios:
    scenarios = expect(given, Scenarios, "instance.demand.sample(size, rng)")
    zones = check_instance(instance).demand.mean.shape
    if scenarios.shape[1:] != zones:
        raise InputError(
            f"The scenarios have {scenarios.shape[1:]} origins and destinations, "
            f"but {instance.name} has {zones}."
        )
    return scenarios

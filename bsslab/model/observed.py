"""What trip records tell beyond the model. An instance carries these; no solver reads them."""

from dataclasses import dataclass, fields

import numpy as np

from bsslab._support.checks import LARGEST, InputError, amounts, number
from bsslab._support.types import Flags, Floats, Indices, frozen, read_only, set_fields
from bsslab._support.wording import from_template

HOURS_A_DAY = 24


@frozen
class Today:
    """The network that exists today, by site."""

    exists: Flags
    docks: Floats  # NaN where a station's docks are unknown, and 0 where there is no station

    def __post_init__(self) -> None:
        exists = np.array(self.exists, dtype=bool)
        amounts("Today's docks", np.nan_to_num(self.docks), exists.shape)
        docks = np.where(exists, self.docks, 0.0)
        set_fields(self, exists=read_only(exists), docks=read_only(docks))


@frozen
class Hours:
    """When each pair's trips start, as rows. `trips` are relative weights within a pair's day.

    `scenario` is a position among the listed scenarios. Without it, every day has this pattern.
    """

    origin: Indices
    destination: Indices
    hour: Indices  # 0 to 23, local time
    trips: Floats
    scenario: Indices | None = None

    def __post_init__(self) -> None:
        shape = np.shape(self.hour)
        set_fields(self, trips=amounts("trips by hour", self.trips, shape))
        for name in ("origin", "destination", "hour", "scenario"):
            if getattr(self, name) is not None:
                column = amounts(name, getattr(self, name), shape)
                vars(self)[name] = read_only(column.astype(np.intp))
        if (self.hour >= HOURS_A_DAY).any():
            raise InputError(f"An hour is {self.hour.max()}; hours run from 0 to 23.")


@dataclass(frozen=True, kw_only=True)
class Omissions:
    """What an import left out or approximated. Shares are of all recorded trips."""

    round_trip_share: float = 0.0  # ended where they began, and so are no demand
    same_zone_share: float = 0.0  # joined two stations of one zone, and so are no demand either
    zone_walk: float = 0.0  # mean metres from a trip's real ends to its zones' centres, both ends
    zone_covered: float = 1.0  # of the trips used, those with both ends in the radius of a centre
    dropped_share: float = 0.0  # had no known station or position, or no usable day

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            most = LARGEST if name == "zone_walk" else 1
            vars(self)[name] = number(name, getattr(self, name), most=most)

    def __str__(self) -> str:
        return from_template(__package__, "omissions.j2", it=self)

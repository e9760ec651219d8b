"""Modelled demand: how trips are spread over pairs, and over days."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import ndtri

from bsslab._support.checks import InputError
from bsslab._support.types import Floats
from bsslab.model.demand import Demand
from bsslab.model.scenarios import Scenarios
from bsslab.planning.trips.city import COSTS

MAX_TRIPS = 200_000  # a day
TRIPS = 90_000  # drawn in all, if that makes from 20 to 200 days


def between_cells(flows: Floats, cells: pd.DataFrame) -> Floats:
    """Divide the flows between zones among their cells."""
    return flows[np.ix_(cells["zone"], cells["zone"])] * np.outer(cells["share"], cells["share"])


def cycled(flows: Floats, metres: Floats, ride_length: float) -> Floats:
    """Return two-way flows, times the relative chance of cycling, which peaks at `ride_length`."""
    chance = metres * np.exp(-metres / ride_length) if ride_length else metres > 0
    return (flows + flows.T) * chance


def days_of_trips(rates: Floats, uncertainty: float, rng: Generator) -> Demand:
    """Return days of whole trips, whose mean by pair is as near to `rates` as whole trips allow.

    Each day has its own level of use. The levels are equally likely quantiles of a lognormal
    distribution, whose coefficient of variation is `uncertainty`.
    """
    if rates.sum() > MAX_TRIPS:
        raise InputError(
            f"There are {rates.sum():,.0f} trips a day, and the limit is {MAX_TRIPS:,}. "
            "Give the expected bike-share trips with --trips-per-day."
        )
    days = int(np.clip(TRIPS / rates.sum(), 20, 200))
    levels = np.exp(np.sqrt(np.log1p(uncertainty**2)) * ndtri((np.arange(days) + 0.5) / days))
    # Systematic sampling. The order is random, so that it favours no row or column of the matrix.
    order = rng.permutation(np.flatnonzero(rates))
    total = np.cumsum(rates.flat[order] * days)
    pair = order[np.searchsorted(total, np.arange(min(total[-1] / 2, 0.5), total[-1]))]
    day = rng.choice(days, len(pair), p=levels / levels.sum())
    names = [f"day {number + 1}" for number in range(days)]
    yearly = np.full(len(pair), COSTS.days_per_year)
    rows = day, *np.divmod(pair, len(rates)), yearly
    return Demand.from_scenarios(Scenarios.from_rows(names, rates.shape, *rows))

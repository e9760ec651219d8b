"""Equips stations on some weeks, and judges them on the others: by simulation, given hours."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslab._support.interval import Interval, around
from bsslab._support.streams import Stream
from bsslab._support.types import Fields
from bsslab.model.design import Design, first_stage
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.model.objective import plan_for_routes
from bsslab.planning.advice.designs import buildable, evaluated
from bsslab.planning.advice.riders import lost_by_origin
from bsslab.planning.advice.today import Changes, todays_design, without_limits
from bsslab.planning.day.dissatisfaction import MOVES, Allocation, Dissatisfaction
from bsslab.planning.day.network import has_hours, network_of
from bsslab.planning.day.result import Simulation
from bsslab.planning.day.simulation import simulate_days
from bsslab.planning.day.trips import draw_days
from bsslab.planning.day.weeks import split

MIN_HELD_OUT = 5  # days


class Outcome(NamedTuple):
    evaluation: Evaluation  # its costs include lost riders, and its stations the morning bikes
    simulation: Simulation | None


class Trial:
    """The days that choose a design, `fitted`, and those that judge it, `tested`.

    They are the same days if too few can be held out. Sampled demand is drawn afresh for the test.
    """

    def __init__(self, instance: Instance, walk_loss: float, size: int, seed: int) -> None:
        self.whole, self.walk_loss, self.size, self.seed = instance, walk_loss, size, seed
        fixed = instance.replace(formulation="strategic", status="candidate", max_stations=None)
        parts = split(fixed, MIN_HELD_OUT)
        self.fitted, self.tested = parts or (fixed, fixed)
        self.model = instance.replace(demand=self.fitted.demand)  # with its rules, for the stations
        self.is_out_of_sample = bool(parts) or not instance.demand.support

    def __call__(self, stations: Iterable[str], *, as_today: bool = False) -> Outcome:
        """Judge stations with the docks and bikes that cost least, or with today's known docks."""
        fitted, tested, given = self.fitted, self.tested, Design(tuple(stations))
        if as_today:
            fitted, tested = without_limits(fitted), without_limits(tested)
        if not has_hours(fitted):
            design = todays_design(fitted) if as_today else buildable(fitted, given)
            (evaluation,) = evaluated(tested, [design], self.size, self.seed)
            # Stations with an odd number of docks take turns, so that the fleet is the model's.
            fleet = evaluation.stations["docks"].round().astype(int).cumsum() // 2
            bikes = (fleet - fleet.shift(fill_value=0)).rename("morning_bikes")
            return Outcome(self._with_lost_riders(evaluation, bikes), None)

        if fitted.free_lanes:
            given = replace(given, docks={})  # or else the model would first choose its own
        network = network_of(fitted, given)
        least, most = np.minimum(network.max_docks, 1), network.max_docks
        if as_today and fitted.today:
            known = fitted.today.docks[network.sites]
            least, most = np.where(np.isnan(known), [least, most], known).astype(int)
        function = Dissatisfaction(network, draw_days(network, None, self.seed, Stream.SAMPLE))
        allocation = Allocation(function, least, most)
        allocation.descend(MOVES)
        network = replace(network.with_docks(allocation.docks), instance=tested)
        days = draw_days(network, None, self.seed, Stream.EVALUATION)
        day = simulate_days(network, days, allocation.bikes, "the number with the lowest cost")
        return Outcome(self._with_lost_riders(_simulated_costs(day), day.bikes), day)

    def saving(self, changes: Changes) -> Interval:
        """Return the saving, with a margin for rare days too.

        One dock less saves the same on every day, until the day when it is missed. A few days may
        hold no such failure, although up to three could be expected: the rule of three.
        """
        found, rates = changes.saving, self.whole.parameters
        if not changes.proposed._days or changes.today.design == changes.proposed.design:
            return found
        unseen = 3 * rates.lost_trip_price * rates.days_per_year / len(changes.proposed.costs)
        return around(found.estimate, found.high - found.estimate + unseen)

    def _with_lost_riders(self, evaluation: Evaluation, bikes: pd.Series) -> Evaluation:
        instance = evaluation.instance
        lost = lost_by_origin(instance, instance._flags(evaluation.open_stations), self.walk_loss)
        trips = np.full(len(evaluation._costs), lost @ instance.demand.mean.sum(axis=1))
        if listed := instance.demand.support if evaluation._weighting.exact else None:
            trips = listed.totals(listed.rows.trips * lost[listed.rows.origin])
        terms = evaluation._terms | {"lost_riders": instance.parameters.lost_trip_price * trips}
        return replace(evaluation, _terms=terms, _more=(bikes,))


def _simulated_costs(day: Simulation) -> Evaluation:
    """Return equation 1, with the simulation's routes, bikes and failures."""
    instance, network, rates = day.instance, day._network, day.instance.parameters
    scenarios = instance.demand.support or instance.demand.mean_scenario()
    pairs = scenarios.rows.origin, scenarios.rows.destination
    routes = network.sites[network.pick_up[pairs]], network.sites[network.drop_off[pairs]]
    fixed = first_stage(instance, day.design)
    plan = plan_for_routes(instance, scenarios, fixed.opened, *routes, fixed.docks, fixed.lanes)
    model = Evaluation._of_plan(instance, scenarios, plan, day.design)
    failed = day._failed if instance.demand.support else np.array([day.failures.estimate])
    terms: Fields = {
        "holding": np.full(len(scenarios), rates.holding_cost * day.bikes.sum()),
        "shortage": rates.days_per_year * rates.lost_trip_price * failed,
    }
    pick_ups, no_bike = (counts.sum(axis=1) for counts in day._log[:2])
    by_station = {"load": pick_ups, "shortage": no_bike, "shortage_chance": no_bike > 0}
    tally = {name: day._mean(by_day) for name, by_day in by_station.items()}
    return replace(model, _terms=model._terms | terms, _tally=model._tally | tally)

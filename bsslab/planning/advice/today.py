"""Today's network as the baseline."""

from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bsslab._support.checks import InputError
from bsslab._support.interval import RISK, Interval, around
from bsslab._support.running import running
from bsslab._support.types import Flags, frozen
from bsslab._support.wording import Summarised
from bsslab.model.design import Design, DesignLike
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance, check_instance
from bsslab.planning.advice.designs import buildable, evaluated, figures
from bsslab.sample_average.settings import check_evaluation_size
from bsslab.studies.questions import Comparison

MIN_WEEKS = 4  # with fewer, an interval takes each day as one observation


@frozen
class Changes(Summarised):
    """What a design changes in today's network, and what that saves.

    Attributes
    ----------
    today, proposed : Evaluation
        The two networks, on the same scenarios.
    saving : Interval
        Today's yearly cost minus the design's. On listed days it is exact for those days, and the
        interval is for others like them, from how it varies by week. One day gives no interval.
    stations : DataFrame
        For each site in either: `name`, `action` (keep, resize, add or close), `docks_today` and
        `docks`. A station whose docks today are unknown is kept, and never said to be resized.
    totals : DataFrame
        For each network: stations, docks, `operator_cost`, `rider_cost`, `cost` and service.
    assumption : str
        What had to be assumed about today's network, if anything.
    """

    today: Evaluation
    proposed: Evaluation

    @property
    def saving(self) -> Interval:
        return saving(self.today, self.proposed)

    @property
    def stations(self) -> pd.DataFrame:
        instance = self.proposed.instance
        assert instance.today is not None
        ids, exists = pd.Index(instance.sites.ids, name="station"), instance.today.exists
        before, opened = instance.today.docks, ids.isin(self.proposed.open_stations)
        after = self.proposed.stations["docks"].reindex(ids, fill_value=0).to_numpy().round(6)
        resized = (np.abs(after - before) > 1e-6) & (instance.formulation == "strategic")
        action = np.select([~opened, ~exists, resized], ["close", "add", "resize"], "keep")
        columns = {"action": action, "docks_today": before, "docks": after}
        return pd.DataFrame({"name": instance.sites.names} | columns, ids)[exists | opened]

    @property
    def totals(self) -> pd.DataFrame:
        rows = [figures(self.today), figures(self.proposed)]
        return pd.DataFrame(rows, pd.Index(["today", "proposed"], name="network"))

    @property
    def assumption(self) -> str:
        return self._words("assumption")


def against_today(
    instance: Instance,
    design: DesignLike,
    *,
    evaluation_size: int = 2000,
    seed: int = 0,
    workers: int | None = None,
    cancel: Event | None = None,
) -> Changes:
    """Say what a design keeps, resizes, adds and closes, and what that saves.

    Today's network is evaluated as it is, even if it breaks a status, `max_stations` or
    `max_docks`. Closing a station saves its whole yearly cost, and the change itself is free.

    Parameters
    ----------
    instance : Instance
        With today's network, from an import or the column `exists_today`.
    design : Design, result or list of station ids
    evaluation_size, seed, workers, cancel
        As in `bsslab.saa`. Listed scenarios are all used.

    Returns
    -------
    Changes

    Raises
    ------
    InputError
        If fewer than two stations exist today, or the design breaks a rule of the instance.

    Examples
    --------
    >>> import bsslab
    >>> city = bsslab.load("edinburgh").replace(formulation="paper")
    >>> against_today(city, ["171", "183"]).stations["action"].value_counts().to_dict()
    {'close': 44, 'add': 1, 'keep': 1}
    """
    todays_sites(instance)
    # Listed scenarios are all used, and a seed draws the same others, so the two are paired.
    size = max(check_evaluation_size(evaluation_size), len(instance.demand.support or ()))
    with running(workers, cancel=cancel):
        (proposed,) = evaluated(instance, [design], size, seed)
        (today,) = evaluated(without_limits(instance), [todays_design(instance)], size, seed)
    return Changes(today, proposed)


def has_today(instance: Instance) -> bool:
    return instance.today is not None and int(instance.today.exists.sum()) >= 2


def todays_sites(instance: Instance) -> Flags:
    """Return which sites have a station today. It is an error if fewer than two do."""
    if not (has_today(check_instance(instance)) and instance.today):
        raise InputError(
            f"{instance.name} does not list two stations that exist today. Import trip records, "
            "or add the columns exists_today and docks_today to stations.csv."
        )
    return instance.today.exists


def without_limits(instance: Instance) -> Instance:
    """Return the instance without the limits that today's network may already break."""
    assert instance.today is not None
    room = instance.max_docks
    if instance.formulation == "strategic":
        room = np.fmax(room, instance.today.docks)
    return replace(instance, status=(), max_stations=None, max_docks=room)


def todays_design(instance: Instance) -> Design:
    """Return today's stations and docks. What is unknown is chosen for the instance's demand."""
    assert instance.today is not None
    ids, docks = instance.sites.ids, instance.today.docks
    stations = instance._ids(instance.today.exists)
    known = {site: docks[s] for s, site in enumerate(ids) if not np.isnan(docks[s])}
    if instance.formulation == "paper":
        return Design(stations)
    if instance.free_lanes and len(known) == len(ids):
        return Design(stations, (), known)
    chosen = buildable(without_limits(instance).replace(max_docks=known), stations)
    return replace(chosen, docks={**(chosen.docks or {}), **known})


def saving(first: Evaluation, second: Evaluation) -> Interval:
    """Return what the second saves. Listed days are taken as a sample of days like them."""
    difference, listed = Comparison(first, second).difference, first.instance.demand.support
    if listed is None or not first._days:
        return difference
    # Weather and seasons last, so days are not independent. Whole weeks are more nearly so.
    dates, likely = np.array(listed.names, "datetime64[D]"), listed.probability > 0
    group = (dates - dates.min()).astype(int) // 7
    if len(set(group[likely])) < MIN_WEEKS:
        group = np.arange(len(dates))
    groups = len(set(group[likely]))
    if groups < 2:
        return difference
    residuals = listed.probability * (first._costs - second._costs - difference.estimate)
    variance = np.sum(np.bincount(group, residuals) ** 2) * groups / (groups - 1)
    return around(difference.estimate, stdtrit(groups - 1, 1 - RISK / 2) * np.sqrt(variance))

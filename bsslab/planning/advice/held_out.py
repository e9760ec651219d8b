"""Designs on some weeks, and tests on the others."""

import operator
from functools import partial
from threading import Event

import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.running import each, running
from bsslab._support.streams import check_seed
from bsslab.model.design import Design, DesignLike
from bsslab.model.instance import Instance, check_instance
from bsslab.planning.advice.designs import evaluated, figures, new_design
from bsslab.planning.advice.today import has_today, saving, todays_design, without_limits
from bsslab.planning.day.weeks import split

ALL_DAYS = 2  # the smallest evaluation size; listed days are all evaluated, however many


def held_out(
    instance: Instance,
    design: DesignLike | None = None,
    *,
    seed: int = 0,
    workers: int | None = None,
    cancel: Event | None = None,
) -> pd.DataFrame:
    """Make a trial design without every third week, and evaluate it on both sets of days.

    Parameters
    ----------
    instance : Instance
        Its scenarios must be named by dates, and reach into a third week.
    design : Design, result or list of station ids, optional
        One made from all the days. Its cost on the held-out ones, against the trial's, shows how
        large its in-sample bias is.
    seed, workers, cancel
        As in `bsslab.saa`.

    Returns
    -------
    pandas.DataFrame
        The rows "designed on" and "held out" have `days`, `trips` a day, and the trial's size,
        yearly costs and service. `given_cost` is that of `design`. Where today's network is known,
        `saving`, `saving_low` and `saving_high` are against it, with any unknown docks chosen on
        the first set of days.

    Raises
    ------
    InputError
        If the days cannot be split, or the design breaks a rule of the instance.

    Examples
    --------
    >>> import bsslab
    >>> city = bsslab.load("edinburgh")
    >>> held_out(city.replace(demand=city.demand.support.part(0, 16)))["days"].to_dict()
    {'designed on': 14, 'held out': 2}
    """
    parts, seed = split(check_instance(instance)), check_seed(seed)
    if parts is None:
        raise InputError(
            f"No days of {instance.name} can be held out. That needs listed scenarios named by "
            "dates, such as 2019-04-01, which reach into a third week."
        )
    makers = [partial(new_design, parts[0], seed)]
    if has_today(instance):
        makers.append(partial(todays_design, parts[0]))
    with running(workers, cancel=cancel):
        trial, *today = each("designs", operator.call, makers)
        rows = [_row(part, trial, design, *today) for part in parts]
    return pd.DataFrame(rows, pd.Index(["designed on", "held out"], name="part"))


def _row(
    part: Instance, trial: Design, given: DesignLike | None, today: Design | None = None
) -> dict[str, float]:
    (evaluation,) = evaluated(part, [trial], ALL_DAYS, 0)
    trips = part.demand.mean.sum() / part.parameters.days_per_year
    row = {"days": len(evaluation.costs), "trips": trips} | figures(evaluation)
    if given is not None:
        row["given_cost"] = evaluated(part, [given], ALL_DAYS, 0)[0].cost.estimate
    if today is not None:
        saved = saving(evaluated(without_limits(part), [today], ALL_DAYS, 0)[0], evaluation)
        row |= {"saving": saved.estimate, "saving_low": saved.low, "saving_high": saved.high}
    return row

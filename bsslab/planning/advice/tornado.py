"""One-at-a-time sensitivity analysis of a design and its cost."""

from dataclasses import asdict
from functools import partial
from threading import Event

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError, expect, number
from bsslab._support.running import each, running
from bsslab._support.types import Fields
from bsslab.model.design import Design, DesignLike, design_from
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance, check_instance
from bsslab.planning.advice.designs import cheapest, evaluated, figures, new_design
from bsslab.sample_average.result import SaaResult

COSTS = (
    "fixed_cost_scale", "lane_cost", "dock_cost", "holding_cost", "walk_to_cost", "ride_cost",
    "walk_from_cost", "uncovered_penalty", "shortage_cost",
)  # fmt: skip
ENDS = ("low", "high")


def tornado(
    instance: Instance,
    design: DesignLike,
    *,
    change: float = 0.25,
    evaluation_size: int = 500,
    seed: int = 0,
    reoptimise: bool = False,
    workers: int | None = None,
    cancel: Event | None = None,
) -> pd.DataFrame:
    """Move each unit cost down and up in turn, and see what happens to cost, or to the design.

    Parameters
    ----------
    instance : Instance
    design : Design, result or list of station ids
    change : float
        The share by which each moves.
    reoptimise : bool
        Whether to find a new design each time, and compare with one for the present values.
        Demand then moves too, and costs of 0 are left out. Otherwise `design` stays as it is, and
        riders are rerouted.
    evaluation_size, seed, workers, cancel
        As in `bsslab.saa`. Listed days are all used.

    Returns
    -------
    pandas.DataFrame
        A row for each `parameter`, the largest effect first, which `plots.tornado` draws. The other
        columns start with `low_` or `high_`: `factor`, and the relative `change` in cost. If
        reoptimised, also the change in `stations` and `docks`, the `open_stations`, and `regret`:
        the share by which `design` then costs more than the new one.

    Raises
    ------
    InputError
        If `change` is not above 0 and at most 1, or the design breaks a rule of the instance.

    Examples
    --------
    >>> import bsslab
    >>> tornado(bsslab.load("paper-1"), ["s1", "s2"], evaluation_size=20)["parameter"][0]
    'uncovered_penalty'
    """
    number("change", change, most=1, positive=True)
    values = {"fixed_cost_scale": 1, "demand_scale": 1} | asdict(
        check_instance(instance).parameters
    )
    names = [name for name in (*COSTS, "demand_scale") if values[name]] if reoptimise else COSTS
    factors = dict(zip(ENDS, (1 - change, 1 + change), strict=True))
    moves = [{name: factor * values[name]} for name in names for factor in factors.values()]
    with running(workers, cancel=cancel):
        (base,) = evaluated(instance, [design], evaluation_size, seed)
        given = base.design
        if reoptimise:  # found as the others will be, so that only the assumption differs
            (base,) = evaluated(instance, [new_design(instance, seed)], evaluation_size, seed)
        task = partial(_outcome, base, given if reoptimise else None, evaluation_size, seed)
        outcomes = iter(list(each("assumptions", task, moves)))
    rows = []
    for name in names:
        row: Fields = {"parameter": name.removesuffix("_scale")}
        for end, factor in factors.items():
            row |= {f"{end}_{k}": v for k, v in ({"factor": factor} | next(outcomes)).items()}
        rows.append(row)
    return pd.DataFrame(sorted(rows, key=lambda row: row["low_change"] - row["high_change"]))


def _outcome(
    base: Evaluation, given: Design | None, size: int, seed: int, move: dict[str, float]
) -> Fields:
    varied = base.instance.replace(**move)
    others = [] if given is None else [new_design(varied, seed), given]
    candidates = evaluated(varied, [base.design, *others], size, seed)
    best = cheapest(candidates[:2])
    before, after = figures(base), figures(best)
    outcome = {"change": (after["cost"] - before["cost"]) / (before["cost"] or 1)}
    if given is None:
        return outcome
    return outcome | {
        "regret": max(candidates[-1].cost.estimate - after["cost"], 0) / (after["cost"] or 1),
        "stations": after["stations"] - before["stations"],
        "docks": after["docks"] - before["docks"],
        "open_stations": best.open_stations,
    }


def firmness(design: DesignLike, result: SaaResult, swings: pd.DataFrame) -> pd.DataFrame:
    """Say of each site whether the choice to open it, or to leave it out, is firm or marginal.

    It is firm if every other design makes the same choice: each replication's, made for another
    sample of demand, and each of a tornado's, made for other costs.

    Parameters
    ----------
    design : Design, result or list of station ids
        It may be `result` itself.
    result : SaaResult
    swings : pandas.DataFrame
        From `tornado`, with `reoptimise=True`.

    Returns
    -------
    pandas.DataFrame
        By station id: `name`, whether it is `open`, the shares of the two kinds of design that
        agree (`sample_share`, `cost_share`), and the `verdict`: firm, marginal, or, where a
        status leaves no choice, required.

    Raises
    ------
    InputError
        If the tornado was not reoptimised, or the design has a station that the instance lacks.
    """
    instance = expect(result, SaaResult, "saa").instance
    if "low_open_stations" not in getattr(swings, "columns", ()):
        raise InputError("Give the table of studies.tornado(..., reoptimise=True).")
    ids = pd.Index(instance.sites.ids, name="station")
    opened = instance._flags(design_from(design).open_stations)
    others = {
        "sample_share": result.replications["open_stations"],
        "cost_share": pd.concat([swings[f"{end}_open_stations"] for end in ENDS]),
    }
    shares = {
        name: np.mean([ids.isin(stations) == opened for stations in designs], axis=0)
        for name, designs in others.items()
    }
    required, agreed = instance.forced | ~instance.usable, np.minimum(*shares.values()) == 1
    verdict = np.select([required, agreed], ["required", "firm"], "marginal")
    columns = {"name": instance.sites.names, "open": opened} | shares | {"verdict": verdict}
    return pd.DataFrame(columns, ids)

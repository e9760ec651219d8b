"""For a town with no system yet: what to build first, and what another level of use changes."""

from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.checks import count
from bsslab._support.running import each, running
from bsslab._support.types import Fields
from bsslab.model.evaluation import Evaluation
from bsslab.planning.advice.designs import cheapest, evaluated, figures
from bsslab.planning.advice.recommendation import Advice, recommend

LEVELS = {"Half": 0.5, "Estimate": 1, "Twice": 2}


def phase_of_stations(design: Evaluation, phases: int) -> pd.Series:
    """Divide the stations into equal phases, of at least two stations, numbered from 1.

    A trip needs a station at both ends, so the first phase should be a group with many trips inside
    it. The station with the fewest trips to and from the others is put last, again and again.
    """
    flow = design._tally["flow"] + design._tally["flow"].T
    trips, order = flow.sum(axis=1, dtype=float), list[int]()
    for _ in flow:
        order.insert(0, quietest := trips.argmin())
        trips -= flow[quietest]
        trips[quietest] = np.inf
    phases = min(count("phases", phases), len(order) // 2)
    return pd.Series(np.argsort(order) * phases // len(order) + 1, design.stations.index)


def phase_totals(design: Evaluation, phase: pd.Series) -> pd.DataFrame:
    """Return what stands after each phase, and the share of trips that have both their stations."""
    instance, flow, rows = design.instance, design._tally["flow"], {}
    stations, lanes = design.stations, design.lanes
    costs = instance.fixed_cost[design._opened] + instance.parameters.dock_price * stations["docks"]
    for number in range(1, phase.max() + 1):
        built = phase <= number
        lane_cost = lanes["cost"] @ (lanes["from"].map(built) & lanes["to"].map(built))
        rows[number] = {
            "stations": built.sum(),
            "docks": stations["docks"] @ built,
            "bikes": stations["morning_bikes"] @ built,
            "operator_cost": costs @ built + lane_cost,
            "trips_share": flow[np.ix_(built, built)].sum() / (flow.sum() or 1),
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("phase")


def levels_of_use(advice: Advice, **options: Any) -> pd.DataFrame:
    """Design again for each level of use, with the `options` of `recommend`.

    The last two columns are for the advised design, unchanged, at that level.
    """
    trial = advice._trial

    def row(factor: float) -> Fields:
        best = kept = advice.evaluation
        if factor != 1:
            other = recommend(trial.whole.replace(demand_scale=factor), **options)
            (kept,) = evaluated(other._trial.tested, [advice.design], trial.size, trial.seed)
            best = cheapest([kept, other.evaluation])
        return figures(best) | {
            "trips": best.instance.demand.mean.sum() / best.instance.parameters.days_per_year,
            "open_stations": best.open_stations,
            "advised_served_share": kept.served_share,
            "advised_extra_cost": kept.cost.estimate - best.cost.estimate,
        }

    with running(None):
        rows = list(each("levels of use", row, list(LEVELS.values())))
    return pd.DataFrame(rows, pd.Index(LEVELS, name="use"))

"""What a user has changed in the MILP, and how a solution of the changed model is read."""

from dataclasses import replace

import highspy
import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.types import Floats
from bsslab.model.design import Plan
from bsslab.model.equations import Equations
from bsslab.model.objective import violations

FRACTION = 1e-4  # a binary variable further than this from 0 and from 1 is fractional


def objective_changed(now: highspy.HighsLp, before: highspy.HighsLp) -> bool:
    costs = np.pad(before.col_cost_, (0, now.num_col_ - before.num_col_))
    same = np.array_equal(now.col_cost_, costs) and now.sense_ == before.sense_
    return not same or now.offset_ != 0


def constrained_symbols(highs: highspy.Highs, before: highspy.HighsLp, built: Equations) -> str:
    """Return the symbols of the variables in an added constraint, or with changed limits."""
    now, width = highs.getLp(), before.num_col_
    touched = np.zeros(now.num_col_, bool)
    for row in range(before.num_row_, now.num_row_):
        _, columns, _ = highs.getRowEntries(row)
        touched[columns] = True
    for limits in ("col_lower_", "col_upper_", "integrality_"):
        touched[:width] |= np.not_equal(getattr(now, limits)[:width], getattr(before, limits))
    return "".join(s for s in "XLBvA" if touched[getattr(built, s)].any())


def plan_from(values: Floats, built: Equations, kept: str) -> Plan:
    """Read a solution. Lanes and docks follow from the routes, unless their symbols are `kept`."""
    instance = built.instance
    binary = values[np.r_[built.X, built.L.ravel(), built.B]]
    if np.abs(binary - binary.round()).max() > FRACTION:
        raise InputError(
            "HiGHS solved a relaxation, and its solution is fractional, so it is not a design. "
            "Read it with milp.highs.getObjectiveValue() and milp.highs.val(milp.X)."
        )
    chosen = np.bincount(built.route_row, values[built.B] > 0.5, built.scenarios.row_count)
    if (chosen != 1).any():
        raise InputError("The changed model no longer gives each pair one route (equation 2).")
    plan = built.plan(values)
    if "v" in kept or "A" in kept:
        docks = np.clip(values[built.v][built.group], 0, instance.max_docks * plan.open)
        plan = replace(plan, docks=docks)
    if "L" in kept:
        group, lane = np.nonzero(values[built.L] > 0.5)
        start, end = built.lane_start[lane], built.lane_end[lane]
        if plan.lanes is None:
            plan = replace(plan, idle_lanes=tuple(zip(group, start, end, strict=True)))
        else:
            plan.lanes[:] = False
            plan.lanes[start, end] = True
    if broken := violations(instance, built.scenarios, plan):
        raise InputError(f"The changed model breaks the rule that {broken[0]}.")
    return plan

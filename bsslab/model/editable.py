"""The MILP in a user's hands: named variables, added constraints, and export."""

import os
import re
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from bsslab._support.checks import Floats, Indices, InputError, number, one_of
from bsslab._support.highs import run_highs
from bsslab._support.limits import MAX_MEMORY
from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab.model.design import Plan
from bsslab.model.equations import Equations, check_size
from bsslab.model.instance import Instance, check_instance, check_scenarios
from bsslab.model.objective import ROUNDING, expected_cost, violations
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, Solution

Axis = tuple[Sequence[str], Indices]  # ids, and each variable's position among them


class Variables(dict[Any, highspy.highs.highs_var]):
    """HiGHS's variables of one symbol, by ids."""

    def __missing__(self, key: Any) -> highspy.highs.highs_var:
        example = next(iter(self), None)
        raise InputError(f"There is no variable {key!r}. Keys look like {example!r}.")


class Milp:
    """Equations 1 to 12 in HiGHS, ready for more constraints. `model.milp` makes one.

    Variables are keyed by ids, in the paper's order. In `strategic`, `L` and `v` serve every
    scenario, so their keys name none.

    Attributes
    ----------
    highs : highspy.Highs
    X : by station
        1 if it is open.
    L : by from, to and scenario
        1 if the lane is built.
    B : by origin, pick-up, drop-off, destination and scenario
        1 if the pair takes this route.
    v, A : by station and scenario
        Docks, and the shortage of bikes.
    """

    def __init__(self, instance: Instance, scenarios: Scenarios, *, tight: bool = True) -> None:
        # No route is pruned, since an added constraint may need one that is otherwise never best.
        self._equations = built = Equations(instance, scenarios, tight=tight, prune=False)
        self.highs = built.program.to_highs()
        sites, rows, days = instance.sites.ids, scenarios.rows, scenarios.names
        site = sites, np.arange(len(sites))
        scenario = days, np.arange(len(days))[:, None]
        group = [scenario] if instance.formulation == "paper" else []
        self.X = self._named("X", built.X, site)
        self.L = self._named(
            "L", built.L, (sites, built.lane_start), (sites, built.lane_end), *group
        )
        self.v = self._named("v", built.v, site, *group)
        self.A = self._named("A", built.A, site, scenario)
        self.B = self._named(
            "B",
            built.B,
            (instance.origins.ids, rows.origin[built.route_row]),
            (sites, built.lane_start[built.route_lane]),
            (sites, built.lane_end[built.route_lane]),
            (instance.destinations.ids, rows.destination[built.route_row]),
            (days, rows.scenario[built.route_row]),
        )
        names = (f"{name}_{k + 1}" for name, size in built.program.blocks for k in range(size))
        for row, name in enumerate(names):
            self.highs.passRowName(row, name)
        self._as_built = self.highs.getLp()

    def _named(self, symbol: str, columns: Indices, *axes: Axis) -> Variables:
        keys, labels = [], []
        for ids, position in axes:
            where = np.broadcast_to(position, columns.shape).ravel().tolist()
            safe = _safe_in_a_file(ids)
            keys.append([ids[k] for k in where])
            labels.append([safe[k] for k in where])
        variables = Variables()
        for k, column in enumerate(columns.ravel().tolist()):
            self.highs.passColName(column, "_".join([symbol, *(label[k] for label in labels)]))
            key = tuple(ids[k] for ids in keys)
            variables[key if len(key) > 1 else key[0]] = highspy.highs.highs_var(column, self.highs)
        return variables

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the model, with any added constraints, for another solver to read.

        Parameters
        ----------
        path : path
            Ends in `.lp` or `.mps`. Ids that those formats forbid are written as positions.
        overwrite : bool
            Whether to replace a file that holds something else.

        Returns
        -------
        Path

        Raises
        ------
        InputError
            If the file exists and differs, or cannot be written.
        """
        target = Path(path)
        suffix = one_of("model format", target.suffix.lower(), (".lp", ".mps"))
        try:
            with tempfile.TemporaryDirectory(dir=target.parent, prefix=".bsslab-") as folder:
                draft = Path(folder, f"model{suffix}")
                if self.highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
                    raise InputError(f"HiGHS could not write {target}.")
                if target.exists() and not overwrite and target.read_bytes() != draft.read_bytes():
                    raise InputError(f"{target} exists. Pick another name, or overwrite=True.")
                return draft.replace(target)
        except OSError as fault:
            raise InputError(f"Could not write {target}: {fault.strerror}.") from None

    def solve(
        self,
        *,
        gap: float = 5e-5,
        time_limit: float | None = None,
        progress: OnProgress | None = None,
        cancel: threading.Event | None = None,
    ) -> Solution:
        """Solve the model as it stands. It can be changed and solved again.

        Parameters
        ----------
        gap : float
            The relative gap at which HiGHS stops.
        time_limit : float, optional
            Seconds.
        progress, cancel
            As in `bsslab.saa`.

        Returns
        -------
        Solution
            Its plan and bound are HiGHS's own, so both respect the added constraints. Its cost is
            that of equation 1; if the objective was changed, it has no bound.

        Raises
        ------
        InputError
            If no design satisfies the constraints, or none was found in time.
        """
        started, instance = time.perf_counter(), self._equations.instance
        scenarios = self._equations.scenarios
        if time_limit is not None:
            number("time_limit", time_limit, positive=True)
        copy = highspy.Highs()
        copy.passOptions(self.highs.getOptions())
        copy.passModel(self.highs.getModel())
        with running(1, None, progress, cancel):
            values, bound, optimal = run_highs(copy, number("gap", gap, most=1), time_limit)
        if values is None:
            raise InputError("HiGHS found no design within the time limit. Raise time_limit.")
        constrained = self._constrained()
        plan = self._plan(values, constrained)
        cost = expected_cost(instance, scenarios, plan)
        status = "optimal" if optimal else "time limit"
        if self._objective_changed() or (bound or 0) > cost * (1 + ROUNDING):
            bound, status = None, "finished" if optimal else status  # HiGHS's bound is not on cost
        answer = Answer(plan, bound, status, constrained=constrained)
        return Solution(instance, "exact", time.perf_counter() - started, scenarios, answer)

    def _plan(self, values: Floats, constrained: str) -> Plan:
        """Read a solution. Constrained lanes and docks are kept as HiGHS chose them."""
        built, instance = self._equations, self._equations.instance
        chosen = np.bincount(
            built.route_row, values[built.B] > 0.5, len(built.scenarios.rows.trips)
        )
        if (chosen != 1).any():
            raise InputError("The changed model no longer gives each pair one route (equation 2).")
        plan = built.plan(values)
        if "v" in constrained or "A" in constrained:
            docks = np.clip(values[built.v][built.group], 0, instance.max_docks * plan.open)
            plan = replace(plan, docks=docks)
        if "L" in constrained:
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

    def _constrained(self) -> str:
        """Return the symbols of the variables in an added constraint, or with changed limits."""
        before, width = self._as_built, self._as_built.num_col_
        now = self.highs.getLp()
        touched = np.zeros(now.num_col_, bool)
        for row in range(before.num_row_, now.num_row_):
            _, columns, _ = self.highs.getRowEntries(row)
            touched[columns] = True
        for limits in ("col_lower_", "col_upper_", "integrality_"):
            touched[:width] |= np.not_equal(getattr(now, limits)[:width], getattr(before, limits))
        return "".join(s for s in "XLBvA" if touched[getattr(self._equations, s)].any())

    def _objective_changed(self) -> bool:
        now, before = self.highs.getLp(), self._as_built
        costs = np.pad(before.col_cost_, (0, now.num_col_ - before.num_col_))
        same = np.array_equal(now.col_cost_, costs) and now.sense_ == before.sense_
        return not same or now.offset_ != 0


def _safe_in_a_file(ids: Sequence[str]) -> Mapping[int, str]:
    plain = all(re.fullmatch(r"[A-Za-z0-9]{1,40}", name) for name in ids)
    return {k: name if plain else str(k + 1) for k, name in enumerate(ids)}


def milp(instance: Instance, scenarios: Scenarios | None = None, *, tight: bool = True) -> Milp:
    """Build the extensive form (the paper's MILP over all scenarios), to extend, export or solve.

    Only `Milp.solve` knows of added constraints. `saa`, `evaluate` and the other solvers do not.

    Parameters
    ----------
    instance : Instance
    scenarios : Scenarios, optional
        By default the listed ones, or else mean demand.
    tight : bool
        Whether to add valid constraints that speed HiGHS up. Without them, it is as printed.

    Returns
    -------
    Milp

    Raises
    ------
    InputError
        If the scenarios do not fit the instance, or the model would not fit in memory.

    Examples
    --------
    >>> import bsslab
    >>> from bsslab import model
    >>> milp = model.milp(bsslab.load("paper-1"))
    >>> first, second, *_ = milp.solve().open_stations
    >>> _ = milp.highs.addConstr(milp.X[first] + milp.X[second] <= 1)
    >>> {first, second} <= set(milp.solve().open_stations)
    False
    """
    demand = check_instance(instance).demand
    if scenarios is None:
        scenarios = demand.support or demand.mean_scenario()
    check_size(instance, len(check_scenarios(instance, scenarios).rows.trips), MAX_MEMORY)
    if len(set(scenarios.names)) < len(scenarios):
        raise InputError("Variables are keyed by scenario, so the scenarios' names must differ.")
    return Milp(instance, scenarios, tight=tight)

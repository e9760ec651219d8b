"""The MILP in a user's hands: named variables, their own constraints and objective, and export."""

import re
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

import highspy
import numpy as np

from bsslab._support.atomic import PathLike, as_path, explained, write_file
from bsslab._support.checks import InputError, check_time_limit, number, one_of
from bsslab._support.highs import GAP, copy_of, idle, run_highs
from bsslab._support.limits import MAX_MEMORY
from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab._support.types import Floats, Indices
from bsslab.model.edits import constrained_symbols, objective_changed, plan_from
from bsslab.model.equations import FIRST_STAGE, Equations, check_size
from bsslab.model.instance import Instance, check_instance, check_scenarios
from bsslab.model.objective import ROUNDING, expected_cost
from bsslab.model.scenarios import Scenarios, numbered
from bsslab.model.solution import Answer, Solution

Variable = highspy.highs.highs_var
Expression = highspy.highs.highs_linear_expression
Axis = tuple[Sequence[str], Indices]  # ids, and each variable's position among them


class Variables(dict[Any, Variable]):
    """HiGHS's variables of one symbol, by ids."""

    def __missing__(self, key: Any) -> Variable:
        example = next(iter(self), None)
        raise InputError(f"There is no variable {key!r}. Keys look like {example!r}.")


class Milp:
    """Equations 1 to 12 in HiGHS, ready for your constraints and objective. `model.milp` makes one.

    Variables are keyed by ids, in the paper's order. In `strategic`, `L` and `v` serve every
    scenario, so their keys name none.

    Attributes
    ----------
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
        self.highs.setOptionValue("mip_rel_gap", GAP)
        # With a set number of threads, `run` fails once the user has run a model of their own.
        self.highs.setOptionValue("threads", 0)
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

    @property
    def highs(self) -> highspy.Highs:
        """The solver that holds the model. Its options and callbacks apply to every solve.

        After a solve that was cancelled or ran out of time, this waits until HiGHS has stopped.
        """
        return idle(self._highs)

    @highs.setter
    def highs(self, highs: highspy.Highs) -> None:
        self._highs = highs

    @property
    def first_stage_cost(self) -> Expression:
        """The yearly cost of the stations and, in `strategic`, of the lanes and docks too."""
        return self._cost(FIRST_STAGE)

    @property
    def scenario_costs(self) -> list[Expression]:
        """The second-stage cost in each scenario, in order, and not weighted by probability.

        Equation 1 is `first_stage_cost` plus the sum of each of these times its probability.
        """
        return list(map(self._cost, range(len(self._equations.scenarios))))

    def _cost(self, scenario: int) -> Expression:
        price, paid_in = map(np.concatenate, zip(*self._equations.terms, strict=True))
        columns, expression = np.flatnonzero(paid_in == scenario), Expression()
        expression.idxs, expression.vals = columns.tolist(), price[columns].tolist()
        return expression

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
            variables[key if len(key) > 1 else key[0]] = Variable(column, self.highs)
        return variables

    def write(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write the model, with any added constraints, for another solver to read.

        Parameters
        ----------
        path : path
            Ends in `.lp` or `.mps`. Ids that those formats forbid are written as positions.
        overwrite : bool
            Whether to replace a file that holds something else. An edited one is backed up.

        Returns
        -------
        Path

        Raises
        ------
        InputError
            If the file exists and differs, or cannot be written.
        """
        target = as_path(path)
        suffix = one_of("model format", target.suffix.lower(), (".lp", ".mps"))
        with explained("write", target), tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, f"model{suffix}")
            if self.highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
                raise InputError(f"HiGHS could not write {target}.")
            data = draft.read_bytes()
            is_same = target.is_file() and target.read_bytes() == data
        return write_file(target, data, overwrite=overwrite or is_same)

    def solve(
        self,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        progress: OnProgress | None = None,
        cancel: Event | None = None,
    ) -> Solution:
        """Solve the model as it stands. It can be changed and solved again.

        Parameters
        ----------
        gap : float, optional
            The relative gap at which HiGHS stops. By default its option `mip_rel_gap`, which
            starts at 5e-5.
        time_limit : float, optional
            Seconds.
        progress, cancel
            As in `bsslab.saa`.

        Returns
        -------
        Solution
            Its plan and bound are HiGHS's own, so both respect the added constraints. Its cost is
            that of equation 1; if the objective was changed, it has no bound. If HiGHS stopped at
            a limit, this is its best design so far, and `status` names the limit.

        Raises
        ------
        InputError
            If the model is infeasible or unbounded, HiGHS stopped before it found a design, or it
            solved a relaxation whose solution is fractional.
        """
        started = time.perf_counter()
        with running(1, None, progress, cancel):
            values, bound, status = self._run(gap, time_limit)
        if objective_changed(self._highs.getLp(), self._as_built):
            status = status.replace("optimal", "finished")  # it is not optimal for equation 1
            return self._solution(values, None, status, started, kept="Lv")
        return self._solution(values, bound, status, started)

    def minimize(
        self,
        objective: Expression | Variable,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        progress: OnProgress | None = None,
        cancel: Event | None = None,
    ) -> Solution:
        """Minimise your own objective, such as a measure of risk. The model's objective is kept.

        An objective may ignore some costs, as CVaR ignores the cheap scenarios. So a second solve
        keeps the stations and the objective's value, and minimises the expected cost.

        Parameters
        ----------
        objective : highspy expression or variable
            Made from `first_stage_cost`, `scenario_costs`, and any variables of `highs`.
        gap, time_limit, progress, cancel
            As in `solve`. The time limit is for each of the two solves, and HiGHS may overrun it.

        Returns
        -------
        Solution
            Its `status` is about your objective, whose value is `highs.val(objective)`. Its `cost`
            is still that of equation 1, and it has no `bound`.

        Raises
        ------
        InputError
            As `solve` does, or if `objective` is not a linear expression.

        Examples
        --------
        The design whose costliest scenario is cheapest:

        >>> import bsslab
        >>> milp = bsslab.model.milp(bsslab.load("whiteboard").replace(shortage_cost=4))
        >>> worst = milp.highs.addVariable()
        >>> _ = milp.highs.addConstrs(cost <= worst for cost in milp.scenario_costs)
        >>> milp.minimize(milp.first_stage_cost + worst).open_stations
        ('A', 'B', 'C')
        >>> milp.solve().open_stations
        ('B', 'C')
        """
        is_linear = isinstance(objective, Expression | Variable)
        if not is_linear or getattr(objective, "bounds", None):
            raise InputError("The objective must be a highspy expression, with no <=, >= or ==.")
        started, second = time.perf_counter(), copy_of(self.highs)
        with running(1, None, progress, cancel):
            try:
                self.highs.setObjective(objective, highspy.ObjSense.kMinimize)
                values, _, status = self._run(gap, time_limit)
            finally:
                self.highs.setObjective(*second.getObjective())
            stations, solution = self._equations.X.tolist(), highspy.HighsSolution()
            opened, solution.col_value = values[stations].round(), values
            second.changeColsBounds(len(stations), stations, opened, opened)
            second.addConstr(objective <= Expression(objective).evaluate(values))
            second.setSolution(solution)
            with suppress(InputError):  # then the first solution stands
                if (cheaper := run_highs(second, GAP, time_limit).values) is not None:
                    values = solution.col_value = cheaper
        self.highs.setSolution(solution)  # for `highs.val`
        return self._solution(values, None, status, started, kept="Lv")

    def _run(self, gap: float | None, time_limit: float | None) -> tuple[Floats, float | None, str]:
        check_time_limit(time_limit)
        gap = None if gap is None else number("gap", gap, most=1)
        values, bound, status = run_highs(self.highs, gap, time_limit)
        if values is None:
            raise InputError(f"HiGHS stopped before it found a design. Its status: {status}.")
        return values, bound, status

    def _solution(
        self, values: Floats, bound: float | None, status: str, started: float, kept: str = ""
    ) -> Solution:
        built = self._equations
        constrained = constrained_symbols(self._highs, self._as_built, built)
        plan = plan_from(values, built, kept + constrained)
        if (bound or 0) > expected_cost(built.instance, built.scenarios, plan) * (1 + ROUNDING):
            bound, status = None, status.replace("optimal", "finished")  # it is not on this cost
        answer = Answer(plan, bound, status, constrained=constrained)
        seconds = time.perf_counter() - started
        return Solution(built.instance, "exact", seconds, built.scenarios, answer)


def _safe_in_a_file(ids: Sequence[str]) -> Sequence[str]:
    plain = all(re.fullmatch(r"[A-Za-z0-9]{1,40}", name) for name in ids)
    return ids if plain else numbered(len(ids))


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
    check_size(instance, check_scenarios(instance, scenarios).row_count, MAX_MEMORY)
    if len(set(scenarios.names)) < len(scenarios):
        raise InputError("Variables are keyed by scenario, so the scenarios' names must differ.")
    return Milp(instance, scenarios, tight=tight)

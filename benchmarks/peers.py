"""Two general libraries on the same samples: mpi-sppy's extensive form, and pymoo's GA.

`make benchmark` installs them in an environment of their own, and `solving.py` then runs this.
"""

import contextlib
import io
import itertools
from functools import partial

import numpy as np
import pyomo.environ as pyo
from measure import instance, row, timed
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.default import DefaultSingleObjectiveTermination

import bsslab
from bsslab.model.objective import best_docks, trip_costs
from bsslab.model.scenarios import Scenarios

with contextlib.redirect_stdout(io.StringIO()):  # it greets whoever imports it
    from mpisppy.opt.ef import ExtensiveForm
    from mpisppy.utils.sputils import attach_root_node

SAMPLE_SIZE = 20
MIP_GAP = 5e-5  # as `exact` has


def scenario_model(problem: bsslab.Instance, scenarios: Scenarios, name: str):
    """Return one scenario of the `paper` formulation, tightened as `exact` is."""
    i, rates = int(name), problem.parameters
    trips, (first, ride, last) = scenarios.trips[i], trip_costs(problem)
    sites = range(len(problem.sites))
    lanes, pairs = list(itertools.permutations(sites, 2)), np.argwhere(trips > 0).tolist()
    model = pyo.ConcreteModel()
    model.X = pyo.Var(sites, domain=pyo.Binary)
    model.L = pyo.Var(lanes, domain=pyo.Binary)
    model.B = pyo.Var([(*pair, *lane) for pair in pairs for lane in lanes], domain=pyo.Binary)
    model.v = pyo.Var(sites, domain=pyo.NonNegativeReals)
    model.A = pyo.Var(sites, domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    for o, g in pairs:
        model.rules.add(sum(model.B[o, g, lane] for lane in lanes) == 1)
        for lane in lanes:
            model.rules.add(model.B[o, g, lane] <= model.L[lane])
        for s in sites:
            model.rules.add(sum(model.B[o, g, lane] for lane in lanes if s in lane) <= model.X[s])
    for s, n in lanes:
        model.rules.add(2 * model.L[s, n] <= model.X[s] + model.X[n])
    for s in sites:
        picked = sum(trips[o, g] * model.B[o, g, s, n] for o, g in pairs for n in sites if n != s)
        model.rules.add(model.v[s] <= problem.max_docks[s] * model.X[s])
        model.rules.add(model.A[s] >= rates.load_per_trip * picked - model.v[s])

    stations = sum(problem.fixed_cost[s] * model.X[s] for s in sites)
    built = sum(problem.lane_price[lane] * model.L[lane] for lane in lanes)
    bikes = sum(rates.dock_price * model.v[s] + rates.shortage_price * model.A[s] for s in sites)
    travel = sum(
        trips[o, g] * (first[o, s] + ride[s, n] + last[n, g]) * model.B[o, g, s, n]
        for o, g, s, n in model.B
    )
    model.cost = pyo.Objective(expr=stations + built + bikes + travel)
    attach_root_node(model, stations, [model.X])
    model._mpisppy_probability = scenarios.probability[i]
    return model


def extensive_form(problem: bsslab.Instance, scenarios: Scenarios) -> float:
    names = [str(i) for i in range(len(scenarios))]
    with contextlib.redirect_stdout(io.StringIO()):
        creator = partial(scenario_model, problem, scenarios)
        form = ExtensiveForm({"solver": "appsi_highs"}, names, creator)
        form.solve_extensive_form(solver_options={"mip_rel_gap": MIP_GAP})
    return form.get_objective_value()


class Stations(ElementwiseProblem):
    """GA-PSO's fitness in numpy: greedy routes, but the best capacities in place of a swarm."""

    def __init__(self, problem: bsslab.Instance, scenarios: Scenarios) -> None:
        super().__init__(n_var=len(problem.sites), n_obj=1, xl=0, xu=1, vtype=bool)
        self.problem, self.probability = problem, scenarios.probability
        self.trips = scenarios.trips.reshape(len(scenarios), -1)
        self.first, self.ride, self.last = trip_costs(problem)
        self.ride = self.ride + np.diag(np.full(self.n_var, np.inf))

    def _evaluate(self, opened, out, *args, **kwargs) -> None:
        out["F"] = self.cost(np.flatnonzero(opened)) if opened.sum() >= 2 else np.inf

    def cost(self, stations: np.ndarray) -> float:
        problem, rates = self.problem, self.problem.parameters
        onward = self.ride[np.ix_(stations, stations)][:, :, None] + self.last[stations]
        whole = self.first[:, stations, None] + onward.min(axis=1)
        start = whole.argmin(axis=1)
        end = np.take_along_axis(onward.argmin(axis=1), start, axis=0)
        lanes = np.unique(stations[start] * self.n_var + stations[end])
        load = rates.load_per_trip * self.trips @ np.eye(self.n_var)[stations[start].ravel()]
        docks = best_docks(problem, load, self.probability)[0]
        shortage = rates.shortage_price * np.maximum(load - docks, 0).sum(axis=1)
        yearly = self.probability @ (self.trips @ whole.min(axis=1).ravel() + shortage)
        built = problem.fixed_cost[stations].sum() + problem.lane_price.flat[lanes].sum()
        return yearly + built + rates.dock_price * docks.sum()


def genetic_algorithm(problem: bsslab.Instance, scenarios: Scenarios) -> float:
    ours = bsslab.GaPso()  # for the same population and patience
    algorithm = GA(
        pop_size=ours.population,
        sampling=BinaryRandomSampling(),
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
    )
    stop = DefaultSingleObjectiveTermination(period=ours.patience, n_max_gen=ours.generations)
    return float(minimize(Stations(problem, scenarios), algorithm, stop, seed=0).F[0])


def compare(t: float) -> None:
    contests = (
        ("paper-2", "mpi-sppy's extensive form", extensive_form, ("exact", "local-search")),
        ("paper-6", "pymoo's GA", genetic_algorithm, ("ga-pso", "local-search")),
    )
    for name, peer, run, solvers in contests:
        problem = instance(name)
        scenarios = problem.demand.sample(SAMPLE_SIZE, np.random.default_rng(0))
        work = f"One sample of {SAMPLE_SIZE}, `{name}`"
        seconds, theirs = timed(partial(run, problem, scenarios))
        row(f"{work}: {peer}", f"{seconds:.2f} s, {seconds / t:.2f} T, cost {theirs:,.0f}")
        for solver in solvers:
            solve = partial(bsslab.solve, problem, scenarios=scenarios, solver=solver, bound=False)
            seconds, ours = timed(solve)
            measured = f"{seconds:.3f} s, {seconds / t:.3f} T, cost {ours.cost / theirs - 1:+z.3%}"
            row(f"{work}: `{solver}`", measured)

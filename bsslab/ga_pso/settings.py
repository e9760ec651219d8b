"""GA-PSO as a solver: its settings, when it stops, and what it records."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import pandas as pd
from numpy.random import Generator

from bsslab._support.checks import (
    InputError,
    check_arguments,
    check_time_limit,
    count,
    distinct_names,
    number,
    one_of,
)
from bsslab._support.running import out_of_time, report, time_limit
from bsslab._support.types import Fields, Flags, set_fields
from bsslab.ga_pso.algorithm import evolve
from bsslab.ga_pso.fitness import Fitness
from bsslab.ga_pso.operators import OPERATORS, Checked, Operator, OperatorFunction
from bsslab.ga_pso.swarm import Swarm
from bsslab.model.design import Design, first_stage
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Answer, SecondStage
from bsslab.solvers.fitting import pilot
from bsslab.solvers.greedy import greedy_plan
from bsslab.solvers.protocol import Method, Solver, warn_if_slow

PILOT_SIZE = 500  # scenarios on which the swarm sizes a fixed design's docks
LARGE_CITY = 2_000_000  # pairs of zones times sites, which each chromosome's routes examine
SWARMS = ("per-station", "paper")


@dataclass(frozen=True, kw_only=True)
class GaPso(Solver):
    """Settings of the paper's solver. The paper gives the five rates; the other defaults are ours.

    Parameters
    ----------
    population : int
        The chromosomes that survive each generation.
    generations, patience : int
        The search ends after `generations`, or once `patience` in a row bring nothing better.
    crossover, mutation, swap, reversion, insertion : float
        Offspring in each generation, as a share of `population`: at least one, unless it is 0.
    extra_operators : mapping of function to float
        Your own operators, with their rates. Each takes `(parent, mate, rng)`, two boolean arrays
        by site and a random generator, and returns one such array.
    swarm : {"per-station", "paper"}
        A swarm for each station, or as in Figure 11 one whose particles hold every capacity.
    particles, swarm_iterations : int
    inertia, attraction : float
        The weights of a particle's velocity, and of the pull of the best positions.
    time_limit : float, optional
        Seconds for one solve.

    Raises
    ------
    InputError
        If a setting is out of range, or an operator does not take those three arguments.

    Examples
    --------
    >>> import bsslab
    >>> def union(parent, mate, rng):
    ...     return parent | mate
    >>> solver = bsslab.GaPso(extra_operators={union: 0.2})
    >>> bsslab.solve(bsslab.load("paper-1"), solver=solver).operators["operator"].tolist()
    ['crossover', 'mutation', 'swap', 'reversion', 'insertion', 'union']
    """

    name = "ga-pso"

    population: int = 30
    generations: int = 200
    patience: int = 25
    crossover: float = 0.7
    mutation: float = 0.4
    swap: float = 0.1
    reversion: float = 0.6
    insertion: float = 0.1
    extra_operators: Mapping[OperatorFunction, float] = field(default_factory=dict, hash=False)
    swarm: str = "per-station"
    particles: int = 8
    swarm_iterations: int = 20
    inertia: float = 0.5
    attraction: float = 1.5
    time_limit: float | None = None

    def __post_init__(self) -> None:
        whole = {"population": (2, 10**6), "generations": (0, 10**6), "patience": (1, 10**6)}
        whole |= {"particles": (2, 1000), "swarm_iterations": (2, 1000)}
        for key, (least, most) in whole.items():
            vars(self)[key] = count(key, getattr(self, key), least=least, most=most)
        for key in (*OPERATORS, "inertia", "attraction"):
            vars(self)[key] = number(key, getattr(self, key), most=10)
        if not isinstance(self.extra_operators, Mapping):
            raise InputError("extra_operators must map functions to rates, as in {nudge: 0.2}.")
        set_fields(self, extra_operators=dict(self.extra_operators))
        if not any(operator.rate for operator in self._operators()):
            raise InputError("Every operator's rate is 0; at least one must be above 0.")
        one_of("swarm", self.swarm, SWARMS)
        check_time_limit(self.time_limit)

    def _operators(self) -> list[Operator]:
        operators = [Operator(name, OPERATORS[name], getattr(self, name)) for name in OPERATORS]
        names = distinct_names([*OPERATORS.values(), *self.extra_operators])[len(OPERATORS) :]
        for name, (function, rate) in zip(names, self.extra_operators.items(), strict=True):
            check_arguments("operator", function, "parent", "mate", "rng")
            checked_rate = number(f"The rate of {name}", rate, most=10)
            operators.append(Operator(name, Checked(function), checked_rate))
        return operators

    def _fitness(self, instance: Instance, scenarios: Scenarios, seed: int = 0) -> Fitness:
        swarm = Swarm(
            particles=self.particles,
            iterations=self.swarm_iterations,
            inertia=self.inertia,
            attraction=self.attraction,
            per_station=self.swarm == "per-station",
            dock_price=instance.parameters.dock_price,
            shortage_price=instance.parameters.shortage_price,
        )
        return Fitness(instance, scenarios, swarm, seed)

    def _on(self, instance: Instance) -> Method:
        return _GaPsoMethod(self, instance)


class _GaPsoMethod(Method[GaPso]):
    def solve(self, scenarios: Scenarios, rng: Generator) -> Answer:
        settings, operators = self.settings, self.settings._operators()
        routes = self.instance.demand.mean.size * len(self.instance.sites)
        warn_if_slow(self.name, routes > LARGE_CITY, settings.time_limit)
        fitness = settings._fitness(self.instance, scenarios, seed=int(rng.integers(2**31)))
        history: list[Fields] = []
        populations = []
        offspring, successes = Counter[str](), Counter[str]()
        with time_limit(settings.time_limit):
            generations = evolve(self.instance, fitness, operators, settings.population, rng)
            for generation, (population, births) in enumerate(generations):
                offspring.update(birth.operator for birth in births)
                successes.update(birth.operator for birth in births if birth.success)
                history.append(self._record(generation, population, fitness))
                populations.append(population)
                report("generations", generation, settings.generations)
                late = out_of_time()
                if late or generation == settings.generations or self._stalled(history):
                    break
        best = population[0]
        counts = [(name, offspring[name], successes[name]) for name, _, _ in operators]
        return Answer(
            greedy_plan(self.instance, scenarios, best, fitness.decode(best).docks),
            status="time limit" if late else "finished",
            history=pd.DataFrame(history),
            operators=pd.DataFrame(counts, columns=["operator", "offspring", "successes"]),
            populations=populations,
        )

    def _stalled(self, history: list[Fields]) -> bool:
        patience = self.settings.patience
        return len(history) > patience and history[-1]["best"] == history[-1 - patience]["best"]

    def _record(self, generation: int, population: list[Flags], fitness: Fitness) -> Fields:
        return {
            "generation": generation,
            "evaluations": len(fitness.seen),
            "best": fitness(population[0]),
            "mean": sum(map(fitness, population)) / len(population),
            "open_stations": self.instance._ids(population[0]),
        }

    def second_stage(self, design: Design) -> SecondStage:
        """Route greedily. In `paper`, a swarm sizes the docks once, on a pilot sample."""
        instance = self.instance
        opened, docks, lanes = first_stage(instance, design)
        if docks is None:
            fitness = self.settings._fitness(instance, pilot(instance, PILOT_SIZE))
            docks = fitness.decode(opened).docks
        return partial(greedy_plan, instance, opened=opened, docks=docks, lanes=lanes)

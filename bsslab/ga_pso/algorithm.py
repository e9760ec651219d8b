"""The paper's greedy GA-PSO (section 3.1)."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bsslab._support.checks import Flags, Floats, InputError, count, number
from bsslab._support.progress import Watch
from bsslab.ga_pso.fitness import Fitness
from bsslab.ga_pso.greedy import greedy_plan
from bsslab.ga_pso.operators import OPERATORS
from bsslab.ga_pso.swarm import Swarm
from bsslab.model.demand import Scenarios
from bsslab.model.design import Design, Plan, built_docks, built_lanes, open_sites
from bsslab.model.instance import Instance
from bsslab.solvers.protocol import Answer, Operator, Solver, pilot

PILOT_SIZE = 500  # scenarios on which the swarm sizes a fixed design's docks


@dataclass(frozen=True, kw_only=True)
class GaPso(Solver):
    """Settings of the paper's solver. The five rates are its own; it publishes no others.

    Each rate is a number of offspring per generation, as a share of `population`. The search ends
    after `generations`, or once `patience` of them in a row bring nothing better.
    """

    name: ClassVar[str] = "ga-pso"

    population: int = 30
    generations: int = 200
    patience: int = 25
    crossover: float = 0.7
    mutation: float = 0.4
    swap: float = 0.1
    reversion: float = 0.6
    insertion: float = 0.1
    particles: int = 8
    swarm_iterations: int = 20
    inertia: float = 0.5
    attraction: float = 1.5
    time_limit: float | None = None

    def __post_init__(self) -> None:
        sizes = {"population": 2, "generations": 0, "patience": 1}
        for key, least in sizes.items():
            object.__setattr__(self, key, count(key, getattr(self, key), least=least, most=10**6))
        for key in ("particles", "swarm_iterations"):
            object.__setattr__(self, key, count(key, getattr(self, key), least=2, most=1000))
        for key in (*OPERATORS, "inertia", "attraction"):
            object.__setattr__(self, key, number(key, getattr(self, key), most=10))
        if not any(getattr(self, key) for key in OPERATORS):
            raise InputError("Every operator's rate is 0; at least one must be above 0.")
        if self.time_limit is not None:
            number("time_limit", self.time_limit, positive=True)

    def _fitness(self, instance: Instance, scenarios: Scenarios, seed: int = 0) -> Fitness:
        prices = instance.parameters.dock_price, instance.parameters.shortage_price
        swarm = Swarm(self.particles, self.swarm_iterations, self.inertia, self.attraction, *prices)
        return Fitness(instance, scenarios, swarm, seed)

    def _solve(
        self,
        instance: Instance,
        scenarios: Scenarios,
        rng: np.random.Generator,
        watch: Watch,
        hint: Any = None,
    ) -> Answer:
        watch = watch.within(self.time_limit)
        fitness = self._fitness(instance, scenarios, int(rng.integers(2**31)))
        tried, improved = Counter[str](), Counter[str]()
        # First chromosomes range from nearly empty to nearly full.
        draws = rng.random((self.population, len(instance.sites)))
        population = [_repair(instance, row < rng.random(), rng) for row in draws]
        population = self._survivors(population, fitness, watch)
        history = [_record(instance, 0, population, fitness)]

        for generation in range(1, self.generations + 1):
            offspring = []
            for name, operator in OPERATORS.items():
                births = round(getattr(self, name) * self.population)
                for a, b in rng.integers(len(population), size=(births, 2)).tolist():
                    if watch.expired():
                        break
                    child = _repair(instance, operator(population[a], population[b], rng), rng)
                    parents = (a, b) if name == "crossover" else (a,)
                    tried[name] += 1
                    improved[name] += fitness(child) < fitness(population[min(parents)])
                    offspring.append(child)
            population = self._survivors(population + offspring, fitness, watch)
            history.append(_record(instance, generation, population, fitness))
            watch.report("generations", generation, self.generations)
            earlier = history[max(0, generation - self.patience)]["best"]
            if watch.expired() or (generation >= self.patience and history[-1]["best"] == earlier):
                break

        plan = greedy_plan(instance, scenarios, population[0], fitness.decode(population[0])[1])
        counts = [(name, tried[name], int(improved[name])) for name in OPERATORS]
        return Answer(
            plan,
            status="time limit" if watch.expired() else "finished",
            history=pd.DataFrame(history),
            operators=pd.DataFrame(counts, columns=["operator", "offspring", "successes"]),
        )

    def _survivors(self, chromosomes: list[Flags], fitness: Fitness, watch: Watch) -> list[Flags]:
        """Return the best distinct chromosomes, fittest first."""
        distinct = {chromosome.tobytes(): chromosome for chromosome in chromosomes}
        for chromosome in distinct.values():
            watch.check()
            fitness(chromosome)
        return sorted(distinct.values(), key=fitness)[: self.population]

    def _operator(
        self, instance: Instance, design: Design, watch: Watch, hint: Any = None
    ) -> Operator:
        opened = open_sites(instance, design)
        if instance.formulation == "strategic":
            docks, lanes = built_docks(instance, design), built_lanes(instance, design)
            return partial(_operate, instance, opened, docks, lanes)
        docks = self._fitness(instance, pilot(instance, PILOT_SIZE)).decode(opened)[1]
        return partial(_operate, instance, opened, docks, None)


def _operate(
    instance: Instance,
    opened: Flags,
    docks: Floats,
    lanes: Flags | None,
    scenarios: Scenarios,
    watch: Watch,
) -> Plan:
    return greedy_plan(instance, scenarios, opened, docks, lanes)


def _repair(instance: Instance, chromosome: Flags, rng: np.random.Generator) -> Flags:
    """Respect each site's status, and open at least two."""
    chromosome = (chromosome & instance.usable) | instance.forced
    while np.count_nonzero(chromosome) < 2:
        chromosome[rng.choice(np.flatnonzero(instance.usable))] = True
    return chromosome


def _record(
    instance: Instance, generation: int, population: list[Flags], fitness: Fitness
) -> dict[str, Any]:
    return {
        "generation": generation,
        "evaluations": len(fitness.seen),
        "best": fitness(population[0]),
        "mean": sum(map(fitness, population)) / len(population),
        "open_stations": tuple(instance.sites.ids[s] for s in np.flatnonzero(population[0])),
    }

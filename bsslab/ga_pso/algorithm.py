"""The genetic algorithm (Figures 1 and 2). A chromosome has a bit for each site: 1 if open."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bsslab._support.running import out_of_time
from bsslab._support.types import Flags
from bsslab.ga_pso.operators import Operator, crossover
from bsslab.model.instance import Instance

FitnessFunction = Callable[[Flags], float]  # a cost, so lower is fitter


class Birth(NamedTuple):
    child: Flags
    operator: str
    success: bool  # whether it is fitter than its parents


class Generation(NamedTuple):
    population: list[Flags]  # fittest first
    births: list[Birth]


def evolve(
    instance: Instance,
    fitness: FitnessFunction,
    operators: Sequence[Operator],
    size: int,
    rng: Generator,
) -> Iterator[Generation]:
    """Yield one generation after another, for as long as the caller wants more."""
    population = fittest(random_chromosomes(instance, size, rng), fitness, size)
    yield Generation(population, [])
    while True:
        births = []
        for operator in operators:
            for parent, mate in random_couples(population, operator.offspring(size), rng):
                child = repaired(instance, operator.function(parent, mate, rng), rng)
                parents = [parent, mate] if operator.function is crossover else [parent]
                success = fitness(child) < min(map(fitness, parents))
                births.append(Birth(child, operator.name, success))
        population = fittest(population + [birth.child for birth in births], fitness, size)
        yield Generation(population, births)


def random_chromosomes(instance: Instance, size: int, rng: Generator) -> list[Flags]:
    """Return chromosomes that range from nearly empty to nearly full."""
    draws = rng.random((size, len(instance.sites)))
    return [repaired(instance, draw < rng.random(), rng) for draw in draws]


def random_couples(
    population: list[Flags], number: int, rng: Generator
) -> Iterator[tuple[Flags, Flags]]:
    for parent, mate in rng.integers(len(population), size=(number, 2)).tolist():
        if out_of_time():
            return
        yield population[parent], population[mate]


def repaired(instance: Instance, chromosome: Flags, rng: Generator) -> Flags:
    """Respect each site's status, and open at least two and at most `max_stations`."""
    chromosome = (chromosome & instance.usable) | instance.forced
    while np.count_nonzero(chromosome) < 2:
        chromosome[rng.choice(np.flatnonzero(instance.usable))] = True
    if instance.max_stations and (extra := chromosome.sum() - instance.max_stations) > 0:
        optional = np.flatnonzero(chromosome & ~instance.forced)
        chromosome[rng.choice(optional, extra, replace=False)] = False
    return chromosome


def fittest(chromosomes: list[Flags], fitness: FitnessFunction, size: int) -> list[Flags]:
    """Return the best distinct chromosomes, fittest first."""
    distinct = {chromosome.tobytes(): chromosome for chromosome in chromosomes}
    return sorted(distinct.values(), key=fitness)[:size]

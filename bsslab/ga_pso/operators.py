"""The five genetic operators (Figures 4 to 8). A chromosome has one bit for each site."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bsslab._support.checks import InputError, name_of
from bsslab._support.types import Flags

OperatorFunction = Callable[[Flags, Flags, Generator], Flags]  # parent, mate, rng


class Operator(NamedTuple):
    name: str
    function: OperatorFunction
    rate: float

    def offspring(self, population: int) -> int:
        """Return its children in one generation: at least one, unless it is switched off."""
        return max(round(self.rate * population), 1) if self.rate else 0


def _two_positions(parent: Flags, rng: Generator) -> tuple[int, int]:
    """Return two different positions, the lower first."""
    size = len(parent)
    first = int(rng.random() * size)
    second = (first + 1 + int(rng.random() * (size - 1))) % size
    return min(first, second), max(first, second)


def crossover(parent: Flags, mate: Flags, rng: Generator) -> Flags:
    """Take one parent's bits up to a cut, and the other's from there on."""
    cut = 1 + int(rng.random() * (len(parent) - 1))
    return np.concatenate([parent[:cut], mate[cut:]])


def mutation(parent: Flags, mate: Flags, rng: Generator) -> Flags:
    """Flip one bit."""
    child = parent.copy()
    child[int(rng.random() * len(parent))] ^= True
    return child


def swap(parent: Flags, mate: Flags, rng: Generator) -> Flags:
    """Exchange two bits."""
    left, right = _two_positions(parent, rng)
    child = parent.copy()
    child[left], child[right] = parent[right], parent[left]
    return child


def reversion(parent: Flags, mate: Flags, rng: Generator) -> Flags:
    """Reverse a stretch of bits."""
    left, right = _two_positions(parent, rng)
    child = parent.copy()
    child[left : right + 1] = parent[left : right + 1][::-1]
    return child


def insertion(parent: Flags, mate: Flags, rng: Generator) -> Flags:
    """Take one bit out, and put it back further on."""
    left, right = _two_positions(parent, rng)
    child = parent.copy()
    child[left:right], child[right] = parent[left + 1 : right + 1], parent[left]
    return child


OPERATORS = {f.__name__: f for f in (crossover, mutation, swap, reversion, insertion)}


@dataclass(frozen=True)
class Checked:
    """A user's operator. It gets copies, which it may change, and must return a chromosome."""

    function: OperatorFunction

    def __call__(self, parent: Flags, mate: Flags, rng: Generator) -> Flags:
        returned = self.function(parent.copy(), mate.copy(), rng)
        child = np.asarray(returned, dtype=None if isinstance(returned, np.ndarray) else object)
        if child.shape != parent.shape or not ((child == 0) | (child == 1)).all():
            raise InputError(
                f"The operator {name_of(self.function)} returned {returned!r:.60}; it must return "
                f"one array of {len(parent)} booleans, one for each site."
            )
        return child.astype(bool)

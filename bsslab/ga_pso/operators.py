"""The five genetic operators (Figures 4 to 8). A chromosome has one bit for each site."""

import numpy as np

from bsslab._support.checks import Flags


def _two_positions(parent: Flags, rng: np.random.Generator) -> tuple[int, int]:
    """Return two different positions, the lower first."""
    size = len(parent)
    first = int(rng.random() * size)
    second = (first + 1 + int(rng.random() * (size - 1))) % size
    return min(first, second), max(first, second)


def crossover(parent: Flags, mate: Flags, rng: np.random.Generator) -> Flags:
    """Take one parent's bits up to a cut, and the other's from there on."""
    cut = 1 + int(rng.random() * (len(parent) - 1))
    return np.concatenate([parent[:cut], mate[cut:]])


def mutation(parent: Flags, mate: Flags, rng: np.random.Generator) -> Flags:
    """Flip one bit."""
    child = parent.copy()
    child[int(rng.random() * len(parent))] ^= True
    return child


def swap(parent: Flags, mate: Flags, rng: np.random.Generator) -> Flags:
    """Exchange two bits."""
    left, right = _two_positions(parent, rng)
    child = parent.copy()
    child[left], child[right] = parent[right], parent[left]
    return child


def reversion(parent: Flags, mate: Flags, rng: np.random.Generator) -> Flags:
    """Reverse a stretch of bits."""
    left, right = _two_positions(parent, rng)
    child = parent.copy()
    child[left : right + 1] = parent[left : right + 1][::-1]
    return child


def insertion(parent: Flags, mate: Flags, rng: np.random.Generator) -> Flags:
    """Take one bit out, and put it back further on."""
    left, right = _two_positions(parent, rng)
    child = parent.copy()
    child[left:right], child[right] = parent[left + 1 : right + 1], parent[left]
    return child


OPERATORS = {f.__name__: f for f in (crossover, mutation, swap, reversion, insertion)}

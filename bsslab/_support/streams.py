"""Independent random streams from one seed.

A stream is named by its purpose and its position, never by the order in which work is done. So
results do not depend on the number of workers, and runs that differ only in a cost, N or M see
the same random numbers.
"""

from enum import IntEnum

import numpy as np
from numpy.random import Generator

from bsslab._support.checks import count


class Stream(IntEnum):
    SAMPLE = 0  # a replication's scenarios
    SEARCH = 1  # a solver's own choices
    SELECTION = 2  # the N' scenarios on which the best design is chosen
    EVALUATION = 3  # N' scenarios that took no part in the choice
    BATCH = 4  # independent batches for the bound on the optimality gap
    FORESIGHT = 5  # scenarios solved one by one, for the value of perfect information
    REFIT = 6  # a large sample, to which one design is fitted


def check_seed(seed: object) -> int:
    return count("seed", seed, least=0)


def generator(seed: int, stream: Stream, *position: int) -> Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *position)))


def pilot_generator() -> Generator:
    """Return a fixed stream to tune on, which no seed's streams can repeat."""
    return np.random.default_rng(np.random.SeedSequence(0, spawn_key=(2**31,)))

"""Scenario reduction: fewer scenarios that give the same problem, or a lower bound on it."""

from itertools import pairwise

import numpy as np

from bsslab._support.types import Indices
from bsslab.model.scenarios import Scenarios, numbered

MOST_ROWS = 250_000  # scenarios that share most of their pairs are merged, down to so many rows
TOO_MANY_ROWS = 8_000_000  # and so are any that have more than this
ALIKE = 0.02  # a coefficient of variation of total demand, below which one group is enough


def distinct(scenarios: Scenarios) -> tuple[Scenarios, Indices]:
    """Merge equal scenarios, as a sample of listed ones has. Return also each row's new number."""
    rows, starts = scenarios.rows, scenarios._matrix.indptr  # of each scenario's rows
    seen: dict[bytes, int] = {}
    same = [
        seen.setdefault(b"".join(column[a:b].tobytes() for column in rows[1:]), i)
        for i, (a, b) in enumerate(pairwise(starts))
    ]
    kept, which = np.unique(same, return_inverse=True)
    merged = scenarios.take(kept, np.bincount(which, scenarios.probability))
    shift = merged._matrix.indptr[which] - starts[:-1]
    return merged, np.arange(scenarios.row_count) + shift[rows.scenario]


def is_dense(scenarios: Scenarios) -> bool:
    """Return whether there are many rows of the same pairs, or too many for memory."""
    rows = scenarios.row_count
    if rows <= MOST_ROWS:
        return False
    repeats = rows / scenarios.mean().row_count
    return repeats > len(scenarios) / 2 or rows > TOO_MANY_ROWS


def merged(scenarios: Scenarios) -> Scenarios:
    """Replace dense scenarios by the means of a few groups, each of similar total demand.

    If pairs may be split, cost is convex in demand. So by Jensen's inequality, a bound for the
    groups is a bound for the scenarios.
    """
    if not is_dense(scenarios):
        return scenarios
    totals, chance = scenarios.total_trips, scenarios.probability
    size, order = max(MOST_ROWS // scenarios.mean().row_count, 1), totals.argsort()
    if totals.std() < ALIKE * totals.mean():
        size = 1
    # Docks run short in the busiest scenarios, so that is where the groups are smallest.
    quantile = (np.cumsum(chance[order]) - chance[order] / 2)[order.argsort()]
    group = np.unique(np.minimum(size * quantile**3, size - 1).astype(int), return_inverse=True)[1]
    shares = chance * (group == np.arange(group.max() + 1)[:, None])
    weight = shares.sum(axis=1)
    trips = shares / np.maximum(weight, 1e-300)[:, None] @ scenarios._matrix
    return Scenarios(numbered(len(weight)), trips.reshape(-1, *scenarios.shape[1:]), weight)

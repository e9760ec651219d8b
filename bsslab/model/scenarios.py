"""Scenarios: who travels where in each possible future (R), and how likely it is (P)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bsslab._support.checks import Floats, Indices, InputError, amounts, read_only


class Rows(NamedTuple):
    """A sorted row for each scenario and pair with trips. In a real city, most pairs have none."""

    scenario: Indices
    origin: Indices
    destination: Indices
    trips: Floats  # a year


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Scenarios:
    """Possible futures, each with its yearly trips and its probability.

    Parameters
    ----------
    names : sequence of str
        One for each scenario.
    trips : array
        Yearly trips by scenario, origin and destination: the paper's R.
    probability : array
        By scenario: the paper's P.

    Raises
    ------
    InputError
        If a number is negative, the shapes differ, or the probabilities do not sum to 1.

    Examples
    --------
    >>> from bsslab.model import Scenarios
    >>> weather = Scenarios(["dry", "wet"], [[[900, 0]], [[100, 40]]], [0.75, 0.25])
    >>> weather.mean().trips.tolist()
    [[[700.0, 10.0]]]
    """

    names: tuple[str, ...]
    probability: Floats
    shape: tuple[int, int, int]  # scenarios, origins, destinations
    rows: Rows

    def __init__(self, names: Sequence[str], trips: ArrayLike, probability: ArrayLike) -> None:
        if len(names) == 0 or np.ndim(trips) != 3:
            raise InputError("Scenarios need trips by scenario, origin and destination.")
        table = amounts("trips", trips, (len(names), *np.shape(trips)[1:]))
        travelled = table > 0
        axes: tuple[Indices, ...] = np.indices(table.shape, sparse=True)
        scenario, origin, destination = (np.broadcast_to(a, table.shape)[travelled] for a in axes)
        rows = Rows(scenario, origin, destination, table[travelled])
        self._fill(names, table.shape[1:], rows, probability)

    def _fill(
        self,
        names: Sequence[str],
        zones: tuple[int, ...],
        rows: Rows,
        probability: ArrayLike | None,
    ) -> "Scenarios":
        size = len(names)
        if probability is None:
            probability = np.ones(size) / size
        chance = amounts("probability", probability, (size,))
        total = chance.sum()
        if abs(total - 1) > 1e-6:
            raise InputError(f"The probabilities sum to {total:.8g}; they must sum to 1.")
        if abs(total - 1) > 1e-12:
            chance = read_only(chance / total)
        object.__setattr__(self, "names", tuple(names))
        object.__setattr__(self, "probability", chance)
        object.__setattr__(self, "shape", (size, *zones))
        object.__setattr__(self, "rows", Rows(*map(read_only, rows)))
        return self

    @classmethod
    def equally_likely(cls, trips: Floats, names: Sequence[str] = ()) -> "Scenarios":
        """Return scenarios of one probability, numbered from 1 unless they have `names`."""
        return cls(names or numbered(len(trips)), trips, np.ones(len(trips)) / len(trips))

    @classmethod
    def from_rows(
        cls,
        names: Sequence[str],
        zones: tuple[int, int],
        scenario: ArrayLike,
        origin: ArrayLike,
        destination: ArrayLike,
        trips: ArrayLike,
        probability: ArrayLike | None = None,
    ) -> "Scenarios":
        """Return scenarios from rows of positions and yearly trips, in any order. Repeats add up.

        `zones` is the number of origins and of destinations.
        """
        shape = (len(names), *zones)
        positions = [np.asarray(axis, np.intp) for axis in (scenario, origin, destination)]
        cells, cell = np.unique(np.ravel_multi_index(positions, shape), return_inverse=True)
        totals = np.bincount(cell, amounts("trips", trips, cell.shape), len(cells)).astype(float)
        where = map(np.ascontiguousarray, np.unravel_index(cells[totals > 0], shape))
        rows = Rows._make([*where, totals[totals > 0]])
        return cls.__new__(cls)._fill(names, zones, rows, probability)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        size, origins, destinations = self.shape
        return f"Scenarios({size:,} of {origins} origins by {destinations} destinations)"

    @property
    def trips(self) -> Floats:
        """Yearly trips by scenario, origin and destination. For a whole city, prefer `rows`."""
        table = np.zeros(self.shape)
        table[self.rows[:3]] = self.rows.trips
        return read_only(table)

    @property
    def are_days(self) -> bool:
        """Whether the scenarios are named by dates: each is then one day's trips, times a year."""
        return all(re.fullmatch(r"\d{4}-\d\d-\d\d", name) for name in self.names)

    def totals(self, by_row: Floats) -> Floats:
        """Return each scenario's sum of a figure that is given by row."""
        return np.bincount(self.rows.scenario, by_row, len(self)).astype(float)

    def mean(self) -> "Scenarios":
        """Return the one scenario of mean demand."""
        rows, (_, origins, destinations) = self.rows, self.shape
        pair = rows.origin * destinations + rows.destination
        weighted = self.probability[rows.scenario] * rows.trips
        trips = np.bincount(pair, weighted, origins * destinations).astype(float)
        return Scenarios.equally_likely(trips.reshape(1, origins, destinations), ("mean",))

    def take(
        self,
        positions: ArrayLike,
        probability: ArrayLike | None = None,
        names: Sequence[str] = (),
    ) -> "Scenarios":
        """Return the scenarios at some positions, equally likely unless `probability` is given."""
        chosen = np.asarray(positions, np.intp)
        starts = np.searchsorted(self.rows.scenario, chosen)
        lengths = np.searchsorted(self.rows.scenario, chosen + 1) - starts
        scenario = np.repeat(np.arange(len(chosen)), lengths)
        shift = starts - (np.cumsum(lengths) - lengths)
        kept = np.arange(len(scenario)) + shift[scenario]
        rows = Rows(scenario, *(column[kept] for column in self.rows[1:]))
        names = names or [self.names[position] for position in chosen]
        return Scenarios.__new__(Scenarios)._fill(names, self.shape[1:], rows, probability)

    def part(self, start: int, end: int) -> "Scenarios":
        """Return a run of the scenarios, as equally likely."""
        return self.take(range(len(self))[start:end])

    def scaled(self, factor: float) -> "Scenarios":
        """Return the same scenarios with all trips multiplied."""
        scenario, origin, destination, trips = self.rows
        rows = scenario, origin, destination, factor * trips
        return self.from_rows(self.names, self.shape[1:], *rows, self.probability)


def numbered(size: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, size + 1)))

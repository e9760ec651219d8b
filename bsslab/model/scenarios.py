"""Scenarios: who travels where in each possible future (R), and how likely it is (P)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from bsslab._support.checks import InputError, amounts
from bsslab._support.types import Floats, Indices, Texts, read_only, set_fields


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

    names: Texts
    probability: Floats
    shape: tuple[int, int, int]  # scenarios, origins, destinations
    rows: Rows
    _matrix: csr_array  # the same trips, by scenario and pair

    def __init__(self, names: Sequence[str], trips: ArrayLike, probability: ArrayLike) -> None:
        if len(names) == 0 or np.ndim(trips) != 3:
            raise InputError("Scenarios need trips by scenario, origin and destination.")
        table = amounts("trips", trips, (len(names), *np.shape(trips)[1:]))
        self._fill(names, table.shape[1:], csr_array(table.reshape(len(names), -1)), probability)

    def _fill(
        self,
        names: Sequence[str],
        zones: tuple[int, ...],
        matrix: csr_array,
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
        matrix.eliminate_zeros()
        scenario = np.repeat(np.arange(size), np.diff(matrix.indptr))
        rows = scenario, *np.divmod(matrix.indices.astype(np.intp), zones[1]), matrix.data
        set_fields(
            self,
            names=tuple(names),
            probability=chance,
            shape=(size, *zones),
            rows=Rows(*map(read_only, rows)),
            _matrix=matrix,
        )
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
        pair = np.ravel_multi_index(np.array([origin, destination], np.intp), zones)
        entries = amounts("trips", trips, pair.shape), (np.asarray(scenario, np.intp), pair)
        matrix = csr_array(entries, shape=(len(names), zones[0] * zones[1]))
        return cls.__new__(cls)._fill(names, zones, matrix, probability)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        size, origins, destinations = self.shape
        return f"Scenarios({size:,} of {origins} origins by {destinations} destinations)"

    @property
    def trips(self) -> Floats:
        """Yearly trips by scenario, origin and destination. For a whole city, prefer `rows`."""
        return read_only(self._matrix.toarray().reshape(self.shape))

    @property
    def are_days(self) -> bool:
        """Whether the scenarios are named by dates: each is then one day's trips, times a year."""
        return all(re.fullmatch(r"\d{4}-\d\d-\d\d", name) for name in self.names)

    def totals(self, by_row: Floats) -> Floats:
        """Return each scenario's sum of a figure that is given by row."""
        return np.bincount(self.rows.scenario, by_row, len(self)).astype(float)

    @property
    def total_trips(self) -> Floats:
        """Each scenario's yearly trips, over all pairs."""
        return self.totals(self.rows.trips)

    @property
    def row_count(self) -> int:
        """The number of `rows`, which sets the size of the problem."""
        return len(self.rows.trips)

    def mean(self) -> "Scenarios":
        """Return the one scenario of mean demand."""
        trips = self.probability @ self._matrix
        return Scenarios.equally_likely(trips.reshape(1, *self.shape[1:]), ("mean",))

    def take(
        self,
        positions: ArrayLike,
        probability: ArrayLike | None = None,
        names: Sequence[str] = (),
    ) -> "Scenarios":
        """Return the scenarios at some positions, equally likely unless `probability` is given."""
        chosen = np.asarray(positions, np.intp)
        names = names or [self.names[position] for position in chosen]
        return Scenarios.__new__(Scenarios)._fill(
            names, self.shape[1:], self._matrix[chosen], probability
        )

    def part(self, start: int, end: int) -> "Scenarios":
        """Return a run of the scenarios, as equally likely."""
        return self.take(range(len(self))[start:end])

    def scaled(self, factor: float) -> "Scenarios":
        """Return the same scenarios with all trips multiplied."""
        return Scenarios.__new__(Scenarios)._fill(
            self.names, self.shape[1:], factor * self._matrix, self.probability
        )


def numbered(size: int) -> Texts:
    return tuple(map(str, range(1, size + 1)))

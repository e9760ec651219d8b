"""Demand: scenarios, and the distributions that they are drawn from."""

from dataclasses import dataclass

import numpy as np

from bsslab._support.checks import Floats, InputError, amounts, number, one_of, read_only

DISTRIBUTIONS = ("uniform", "lognormal", "listed")


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Yearly trips by scenario, origin and destination (R), with probabilities (P)."""

    names: tuple[str, ...]
    trips: Floats
    probability: Floats

    def __post_init__(self) -> None:
        size = len(self.names)
        if size == 0 or np.ndim(self.trips) != 3:
            raise InputError("Scenarios need trips by scenario, origin and destination.")
        trips = amounts("trips", self.trips, (size, *np.shape(self.trips)[1:]))
        probability = amounts("probability", self.probability, (size,))
        total = probability.sum()
        if abs(total - 1) > 1e-6:
            raise InputError(f"The probabilities sum to {total:.8g}; they must sum to 1.")
        if abs(total - 1) > 1e-12:
            probability = read_only(probability / total)
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "trips", trips)
        object.__setattr__(self, "probability", probability)

    @classmethod
    def equally_likely(cls, trips: Floats, names: tuple[str, ...] = ()) -> "Scenarios":
        size = len(trips)
        names = names or tuple(map(str, range(1, size + 1)))
        return cls(names, trips, np.ones(size) / size)

    def __len__(self) -> int:
        return len(self.names)

    def mean(self) -> "Scenarios":
        """Return the one scenario of mean demand."""
        trips = np.einsum("i,iog->og", self.probability, self.trips)
        return Scenarios.equally_likely(trips[None], ("mean",))

    def part(self, start: int, end: int) -> "Scenarios":
        """Return a run of the scenarios, as equally likely."""
        return Scenarios.equally_likely(self.trips[start:end], self.names[start:end])


@dataclass(frozen=True, eq=False)
class Demand:
    """Mean yearly trips by origin and destination, and how they vary.

    - `uniform`: each pair's mean times U(1 - spread, 1 + spread), independently (section 4.1).
    - `lognormal`: `spread` is the coefficient of variation, and any two pairs have `correlation`.
    - `listed`: one of the `listed` scenarios, by its probability.
    """

    mean: Floats
    distribution: str = "uniform"
    spread: float = 0.2
    correlation: float = 0.0
    listed: Scenarios | None = None

    def __post_init__(self) -> None:
        one_of("distribution", self.distribution, DISTRIBUTIONS)
        if np.ndim(self.mean) != 2:
            raise InputError("Mean demand must be a table of origins by destinations.")
        widest = 1 if self.distribution == "uniform" else 100
        object.__setattr__(self, "mean", amounts("trips", self.mean, np.shape(self.mean)))
        object.__setattr__(self, "spread", number("spread", self.spread, most=widest))
        object.__setattr__(self, "correlation", number("correlation", self.correlation, most=1))
        if self.distribution == "listed" and self.listed is None:
            raise InputError("The distribution is 'listed', but there is no scenarios table.")

    @classmethod
    def from_scenarios(cls, scenarios: Scenarios) -> "Demand":
        return cls(scenarios.mean().trips[0], "listed", listed=scenarios)

    @property
    def support(self) -> Scenarios | None:
        """Every scenario that can happen, where they are listed."""
        return self.listed if self.distribution == "listed" else None

    @property
    def pairs_per_scenario(self) -> float:
        """How many pairs have trips in a typical scenario."""
        trips = self.mean[None] if self.support is None else self.support.trips
        return float(np.count_nonzero(trips) / len(trips))

    def mean_scenario(self) -> Scenarios:
        return Scenarios.equally_likely(self.mean[None], ("mean",))

    def sample(self, size: int, rng: np.random.Generator) -> Scenarios:
        """Draw scenarios. With the same generator, a longer sample extends a shorter one."""
        shape = (size, *self.mean.shape)
        if (listed := self.support) is not None:
            drawn = rng.choice(len(listed), size, p=listed.probability)
            return Scenarios.equally_likely(listed.trips[drawn])
        if self.distribution == "uniform" or self.spread == 0:
            factor = rng.uniform(1 - self.spread, 1 + self.spread, shape)
            return Scenarios.equally_likely(self.mean * factor)
        # One normal factor is shared by all pairs, with the variance that gives the trips
        # themselves, not their logarithms, the stated correlation.
        variance = np.log1p(self.spread**2)
        shared = np.log1p(self.correlation * self.spread**2)
        normal = rng.standard_normal((size, self.mean.size + 1))
        logs = np.sqrt(shared) * normal[:, :1] + np.sqrt(variance - shared) * normal[:, 1:]
        return Scenarios.equally_likely(self.mean * np.exp(logs - variance / 2).reshape(shape))

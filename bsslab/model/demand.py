"""Demand: the distribution that scenarios are drawn from."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from bsslab._support.checks import (
    InputError,
    amounts,
    check_arguments,
    count,
    expect,
    name_of,
    number,
    one_of,
    within,
)
from bsslab._support.types import Floats, frozen, set_fields
from bsslab.model.scenarios import Scenarios, numbered

DISTRIBUTIONS = ("uniform", "lognormal", "listed")
CUSTOM = "custom"
MEAN_DRAWS, MEAN_CELLS = 2_000, 5_000_000  # the most from which a sampler's mean is estimated
EVALUATED_ROWS = 5_000_000

Sampler = Callable[[int, Generator], ArrayLike]


@frozen
class Demand:
    """Mean yearly trips by origin and destination, and how they vary.

    - `uniform`: each pair's mean times U(1 - spread, 1 + spread), independently (section 4.1).
      So `spread` is the half-width.
    - `lognormal`: `spread` is the coefficient of variation, and any two pairs have `correlation`.
    - `listed`: one of the `listed` scenarios, by its probability.
    - `custom`: whatever the user's `sampler` draws. `mean` is then an estimate.
    """

    mean: Floats
    distribution: str = "uniform"
    spread: float = 0.2
    correlation: float = 0.0
    listed: Scenarios | None = None
    sampler: Sampler | None = None

    def __post_init__(self) -> None:
        if self.sampler is None or self.distribution != CUSTOM:
            one_of("distribution", self.distribution, DISTRIBUTIONS)
            set_fields(self, sampler=None)
        if np.ndim(self.mean) != 2:
            raise InputError("Mean demand must be a table of origins by destinations.")
        widest = 1 if self.distribution == "uniform" else 100
        set_fields(
            self,
            mean=amounts("trips", self.mean, np.shape(self.mean)),
            spread=number("spread", self.spread, most=widest),
            correlation=number("correlation", self.correlation, most=1),
        )
        if self.distribution == "listed" and self.listed is None:
            raise InputError("The distribution is 'listed', but there is no scenarios table.")

    @classmethod
    def from_scenarios(cls, scenarios: Scenarios) -> "Demand":
        return cls(scenarios.mean().trips[0], "listed", listed=scenarios)

    @classmethod
    def from_sampler(cls, sampler: Sampler, zones: tuple[int, ...]) -> "Demand":
        """Return the demand that a user's function draws. Trial draws check the function first."""
        check_arguments("demand sampler", sampler, "size", "rng")
        size = max(min(MEAN_DRAWS, MEAN_CELLS // int(np.prod(zones))), 2)
        trips, again, other = (
            _drawn(sampler, (size, *zones), np.random.default_rng(seed)) for seed in (0, 0, 1)
        )
        who = f"The demand sampler {name_of(sampler)}"
        if np.array_equal(trips, other) and (trips != trips[0]).any():
            raise InputError(f"{who} returns the same sample every time. Draw it from rng.")
        if not np.array_equal(trips, again):
            warnings.warn(
                f"{who} does not draw from rng, so seeds cannot repeat runs.", stacklevel=4
            )
        return cls(trips.mean(axis=0), CUSTOM, sampler=sampler)

    @property
    def support(self) -> Scenarios | None:
        """Every scenario that can happen, where they are listed."""
        return self.listed if self.distribution == "listed" else None

    @property
    def pairs_per_scenario(self) -> float:
        """How many pairs have trips in a typical scenario."""
        if self.support is None:
            return float(np.count_nonzero(self.mean))
        return self.support.row_count / len(self.support)

    @property
    def cells_per_scenario(self) -> int:
        """How many numbers it takes to draw one scenario."""
        return self.mean.size if self.support is None else int(self.pairs_per_scenario) + 1

    def mean_scenario(self) -> Scenarios:
        return Scenarios.equally_likely(self.mean[None], ("mean",))

    def sample(self, size: int, rng: Generator) -> Scenarios:
        """Draw independent scenarios. With one seed, a longer sample extends a shorter one.

        Parameters
        ----------
        size : int
            How many.
        rng : numpy.random.Generator
            Such as `numpy.random.default_rng(0)`.

        Returns
        -------
        Scenarios
            Equally likely.

        Raises
        ------
        InputError
            If `size` is below 1, or a user's sampler returns something other than trips.
        """
        shape = (count("size", size), *self.mean.shape)
        expect(rng, Generator, "numpy.random.default_rng(seed)")
        if self.sampler is not None:
            return Scenarios.equally_likely(_drawn(self.sampler, shape, rng))
        if (listed := self.support) is not None:
            drawn = rng.choice(len(listed), shape[0], p=listed.probability)
            return listed.take(drawn, names=numbered(shape[0]))
        if self.distribution == "uniform" or self.spread == 0:
            factor = rng.uniform(1 - self.spread, 1 + self.spread, shape)
            return Scenarios.equally_likely(self.mean * factor)
        normal = rng.standard_normal((shape[0], self.mean.size + 1))
        return Scenarios.equally_likely(self.lognormal_trips(normal[:, :1], normal[:, 1:]))

    def lognormal_trips(self, shared: Floats, own: Floats) -> Floats:
        """Return trips from standard normal draws: one that all pairs share, and one for each."""
        # This split gives the trips themselves, not their logarithms, the stated correlation.
        variance = np.log1p(self.spread**2)
        common = np.log1p(self.correlation * self.spread**2)
        logs = np.sqrt(common) * shared + np.sqrt(variance - common) * own
        return self.mean * np.exp(logs - variance / 2).reshape(-1, *self.mean.shape)

    def scaled(self, factor: float) -> "Demand":
        listed = None if self.listed is None else self.listed.scaled(factor)
        sampler = None if self.sampler is None else _Scaled(self.sampler, factor)
        return replace(self, mean=factor * self.mean, listed=listed, sampler=sampler)


def usual_evaluation_size(demand: Demand) -> int:
    """Return the paper's N', or less where so many scenarios would take minutes to route."""
    fitting = int(EVALUATED_ROWS / max(demand.pairs_per_scenario, 1))
    return 2000 if demand.support else min(max(fitting, 30), 2000)


@dataclass(frozen=True)
class _Scaled:
    func: Sampler  # named as in `functools.partial`, so that errors find the user's function
    factor: float

    def __call__(self, size: int, rng: Generator) -> Floats:
        return self.factor * np.asarray(self.func(size, rng), float)


def _drawn(sampler: Sampler, shape: tuple[int, ...], rng: Generator) -> Floats:
    trips, wanted = sampler(shape[0], rng), "yearly trips by scenario, origin and destination"
    with within(f"The demand sampler {name_of(sampler)} must return {wanted}"):
        return amounts("trips", trips, shape)

"""Estimates with confidence intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from bsslab._support.checks import Floats
from bsslab._support.summary import money

RISK = 0.05  # the chance that a stated interval or limit is wrong


@dataclass(frozen=True)
class Interval:
    """An estimate and its 95% confidence interval, which has no width if nothing was sampled."""

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        if self.low == self.high:
            return money(self.estimate)
        return f"{money(self.estimate)} (95% interval {money(self.low)} to {money(self.high)})"


def around(estimate: float, margin: float = 0.0) -> Interval:
    return Interval(float(estimate), float(estimate - margin), float(estimate + margin))


def t_margin(values: Floats, tail: float) -> float:
    """Return the distance from a sample's mean to its one-sided Student limit."""
    size = len(values)
    return float(stdtrit(size - 1, 1 - tail) * values.std(ddof=1) / np.sqrt(size))


def mean_of(values: Floats, probability: Floats | None, risk: float = RISK) -> Interval:
    """Return the expectation: exact given each value's probability, else from a random sample."""
    if probability is not None:
        return around(np.sum(values * probability))
    # A few dear scenarios skew the costs, and a plain t interval would then miss too often. This
    # one is widened by the first Cornish-Fisher term for skewness.
    size, deviation = len(values), values - values.mean()
    t, variance = stdtrit(size - 1, 1 - risk / 2), np.mean(deviation**2)
    skew = abs(np.mean(deviation**3)) / (variance or 1) * (2 * t**2 + 1) / (6 * size)
    return around(values.mean(), t_margin(values, risk / 2) + skew)

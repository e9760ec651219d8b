"""Estimates with confidence intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from bsslab._model.checks import Floats
from bsslab._model.summary import money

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
    return around(values.mean(), t_margin(values, risk / 2))

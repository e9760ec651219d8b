"""Estimates with confidence intervals."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri, stdtrit

from bsslab._support.summary import attributes, decimals, money, percent, spell_out_ci
from bsslab._support.types import Floats, Indices, frozen

RISK = 0.05  # the chance that a stated interval or limit is wrong


@dataclass(frozen=True, repr=False)
class Interval:
    """An estimate and its 95% confidence interval (CI).

    It prints the digits that its margin of error supports, as an amount or, with the format "%"
    or "+%", as a percentage. Any other format applies to each of the three numbers.

    Attributes
    ----------
    estimate, low, high : float
    exact : bool
        True if nothing was sampled, so that all three are one certain number.

    Examples
    --------
    >>> import bsslab
    >>> cost = bsslab.Interval(46012.3, 45880.1, 46144.5)
    >>> cost
    46,010 (95% confidence interval 45,880 to 46,140)
    >>> f"{cost:.3g}"
    '4.6e+04 (95% CI 4.59e+04 to 4.61e+04)'
    >>> f"{bsslab.Interval(0.02689, -0.01412, 0.0679):+%}"
    '+2.7% (95% CI -1.4% to +6.8%)'
    """

    estimate: float
    low: float
    high: float
    exact: bool = field(default=False, compare=False)

    def __format__(self, style: str) -> str:
        estimate, low, high = (
            rounded(x, self, style) for x in (self.estimate, self.low, self.high)
        )
        return estimate if self.low == self.high else f"{estimate} (95% CI {low} to {high})"

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        return spell_out_ci(format(self))


def rounded(value: float, interval: Interval, style: str = "") -> str:
    """Return a number as `interval` would print it: to two significant digits of its margin."""
    margin = (interval.high - interval.low) / 2
    if style in ("%", "+%"):
        places = min(max(decimals(margin * 100), 0), 3)
        return f"{value:{style[:-1]}z,.{places}%}" if margin else percent(value, style[:-1])
    if style:
        return format(value, style)
    places = decimals(margin)
    return f"{round(value, places):z,.0f}" if margin >= 10 else money(value)


def stated(interval: Interval, style: str) -> str:
    """Return an estimate as text, with its confidence interval if it has one."""
    return format(exactly(interval.estimate) if np.isnan(interval.low) else interval, style)


def as_dict(interval: Interval) -> dict[str, float]:
    return attributes(interval, "estimate", "low", "high")


def exactly(value: float) -> Interval:
    return Interval(float(value), float(value), float(value), exact=True)


def around(estimate: float, margin: float = 0.0) -> Interval:
    return Interval(float(estimate), float(estimate - margin), float(estimate + margin))


def t_margin(values: Floats, tail: float) -> float:
    """Return the distance from a sample's mean to its one-sided Student limit."""
    size = len(values)
    return float(stdtrit(size - 1, 1 - tail) * values.std(ddof=1) / np.sqrt(size))


def skewed_margin(values: Floats, tail: float) -> float:
    """Return Student's margin, widened by the first Cornish-Fisher term for skewness.

    A few expensive scenarios skew costs, and a plain t limit then misses too often.
    """
    size, deviation = len(values), values - values.mean()
    t, variance = stdtrit(size - 1, 1 - tail), np.mean(deviation**2)
    skew = abs(np.mean(deviation**3)) / (variance or 1) * (2 * t**2 + 1) / (6 * size)
    return t_margin(values, tail) + float(skew)


def mean_of(values: Floats, probability: Floats | None) -> Interval:
    """Return the expectation: exact given each value's probability, else from a random sample."""
    if probability is not None:
        return exactly(np.sum(values * probability))
    return around(values.mean(), skewed_margin(values, RISK / 2))


def stratified_mean(values: Floats, weight: Floats, stratum: Indices) -> Interval:
    """Return the expectation from two or more independent draws in each stratum."""
    draws, share = np.bincount(stratum), np.bincount(stratum, weight)
    deviation = values - (np.bincount(stratum, values) / draws)[stratum]
    variances = share**2 * np.bincount(stratum, deviation**2) / (draws * (draws - 1))
    variance, margin = variances.sum(), 0.0
    if variance > 0:
        freedom = 1 / np.sum((variances / variance) ** 2 / (draws - 1))  # Satterthwaite's
        margin = stdtrit(freedom, 1 - RISK / 2) * np.sqrt(variance)
    return around(np.sum(values * weight), margin)


@frozen
class Weighting:
    """The weights that turn values on some scenarios into an expectation, with its interval."""

    weight: Floats
    exact: bool = False
    stratum: Indices | None = None  # by scenario, if they were drawn by strata
    probe: Floats | None = None  # probabilities of a pilot sample, which covers the tails
    probe_stratum: Indices | None = None

    def mean(self, values: Floats, probed: Floats | None = None) -> Interval:
        """Return the expectation of a figure, given its values here and on the pilot sample.

        Draws that miss a tail understate the variance, so the pilot sets the smallest margin.
        """
        if self.stratum is None:
            found = mean_of(values, self.weight if self.exact else None)
        else:
            found = stratified_mean(values, self.weight, self.stratum)
        if self.probe is None or probed is None:
            return found
        group = np.zeros(len(probed), int) if self.probe_stratum is None else self.probe_stratum
        draws = len(values) if self.stratum is None else np.bincount(self.stratum)
        share = np.bincount(group, self.probe)
        deviation = probed - (np.bincount(group, self.probe * probed) / share)[group]
        variance = np.sum(share * np.bincount(group, self.probe * deviation**2) / draws)
        margin = ndtri(1 - RISK / 2) * np.sqrt(variance)
        return around(found.estimate, max(margin, found.high - found.estimate))

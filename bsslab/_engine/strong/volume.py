"""Raises the bound by the volume algorithm (Barahona and Anbil, 2000).

Each step tries the multipliers a little way from their centre, along a running average of the
constraints' violations. Every value on the way is a bound, so the ascent may stop at any time.
"""

from typing import NamedTuple

import numpy as np

from bsslab._engine.strong.lagrangian import Lagrangian
from bsslab._engine.strong.start import Branch, Centre, Problem
from bsslab._support.running import out_of_time
from bsslab._support.types import Floats

CLOSE_ENOUGH = 1e-5  # a relative gap at which nothing more is worth proving
WINDOW = 20  # steps over which progress is judged
LONGER, SHORTER = 1.1, 0.92  # the step size, after a step that gains and one that does not
CREEP = 5.0  # times the blend: the share of a step that is kept although it did not gain
FADING, LEAST_BLEND = 0.98, 0.03  # failures also lengthen the direction's memory
LEAST_STEP = 1e-6  # in trip costs, like the two below
SETTLED, STUCK = 0.01, 0.0005  # above these, slow or no progress says only that steps are too long
OVERHEAD = 10_000  # a step takes as long as moving this many multipliers, even if it has none
WORTHWHILE = 0.1  # the share of the gap that whole pairs must promise, to be worth their time
WIDE = 0.05  # of the cost: any gap beyond this is likely the design's, and does not count for that


class StepRule(NamedTuple):
    step_size: float  # in trip costs
    blend: float


COLD = StepRule(0.1, 0.2)  # from multipliers that know nothing
WARM = StepRule(0.05, 0.07)  # from those of a similar problem
NEARBY = StepRule(0.01, 0.3)  # for exploring near the best multipliers


class StopRule(NamedTuple):
    steps: int
    stall: float  # the share of the gap that a window of steps must close


class VolumeAscent:
    """A relaxation, and the best bound that it has given."""

    def __init__(self, problem: Problem, start: Centre, branch: Branch) -> None:
        self.relaxed, self.bound = Lagrangian(problem, start, branch), 0.0
        self.work = 0  # steps, times the multipliers that each moves

    def run(self, rule: StepRule, stop: StopRule, target: float | None = None) -> float:
        """Raise the bound until it meets `target`, stalls, or runs out of steps or time."""
        relaxed, unit, (step_size, blend) = self.relaxed, self.relaxed.problem.unit, rule
        best, values = -np.inf, list[float]()
        for _ in range(stop.steps):
            value = relaxed.value(step_size * unit)
            if target and not values:  # multipliers that start near the optimum have less far to go
                step_size = min(step_size, max(1 - value / target, SETTLED))
            better, best = value > best, max(value, best)
            share = 1.0 if better else min(CREEP * blend, 1.0)
            if target and best - value > target - best > 0:
                share = 0.0  # even part of so great a fall would take too long to recover
            relaxed.update(step_size * unit, share, blend)
            values.append(best)
            step_size = max(step_size * (LONGER if better else SHORTER), LEAST_STEP)
            blend = blend if better else max(FADING * blend, LEAST_BLEND)
            if out_of_time() or _finished(values, step_size, stop.stall, target):
                break
        self.work += len(values) * (relaxed.at.station[0].size * (1 + relaxed.whole) + OVERHEAD)
        self.bound = max(self.bound, best * (1 - 1e-10))  # the factor covers rounding
        return self.bound

    def tighten(self, stop: StopRule, target: float, enough: float = CLOSE_ENOUGH) -> float:
        """Run, and go on with whole pairs if the gap is above `enough` and they look useful."""
        relaxed = self.relaxed
        gap = target - self.run(WARM, stop, target)
        if relaxed.whole or gap <= enough * target or out_of_time():
            return self.bound
        if relaxed.gain_from_whole_pairs() > WORTHWHILE * min(gap, WIDE * target):
            relaxed.keep_pairs_whole()
            self.run(WARM, stop, target)
        return self.bound

    def shares(self) -> Floats:
        """Return how often each site takes each row near the centre, as it would in the LP."""
        relaxed, (step_size, blend) = self.relaxed, NEARBY
        step_size *= relaxed.problem.unit
        shares = np.zeros((len(relaxed.rows.trips), len(relaxed.branch.usable)))
        for _ in range(2 * WINDOW):
            relaxed.value(step_size)
            shares[:, relaxed.sites] += relaxed.choice.pick_up * relaxed.opened / (2 * WINDOW)
            relaxed.update(step_size, blend, blend)
        return shares


def _finished(values: list[float], step_size: float, stall: float, target: float | None) -> bool:
    negligible = CLOSE_ENOUGH * abs(values[-1])
    gap = 0.0 if target is None else target - values[-1]
    if target is not None and gap <= 0:
        return True
    if len(values) <= WINDOW:
        return False
    gain = values[-1] - values[-WINDOW]
    return step_size < (SETTLED if gain else STUCK) and gain < max(stall * gap, negligible)

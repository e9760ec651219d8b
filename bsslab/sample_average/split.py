"""Splits the bound on an optimality gap by its causes."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from threading import Event

import numpy as np

from bsslab._engine.engine import Engine
from bsslab._support.checks import InputError
from bsslab._support.progress import OnProgress
from bsslab._support.running import each, running
from bsslab._support.streams import Stream, generator
from bsslab._support.wording import Summarised
from bsslab.model.design import Design
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, feasible
from bsslab.sample_average.certificate import Batches
from bsslab.sample_average.result import SaaResult

EFFORT = 0.3  # of a usual solve, for each batch: it starts from a good design, and needs no proof


@dataclass(frozen=True, repr=False)
class GapSplit(Summarised):
    """The bound on an optimality gap, in three parts, each a fraction of the design's cost.

    Attributes
    ----------
    sampling_margin : float
        The margin of the confidence bound. It is 0 if the gap is proved.
    tailoring : float
        What a design fitted to each batch saves on that batch. Part is in-sample bias, and part may
        be a better design. If the gap is proved, it is the saving on all listed scenarios.
    unproved : float
        The rest, from those designs down to the bound: a weak bound, or savings not found.
    proved : bool
    """

    sampling_margin: float
    tailoring: float
    unproved: float
    proved: bool

    @property
    def total(self) -> float:
        """The whole bound: the result's `certified_gap`."""
        return self.sampling_margin + self.tailoring + self.unproved

    @property
    def parts(self) -> dict[str, float]:
        """The three parts, by a label for each."""
        saving = "Saving of a better design" if self.proved else "In-sample bias or a better design"
        return {
            "Sampling margin": self.sampling_margin,
            saving: self.tailoring,
            "Weak bound, or savings not found": self.unproved,
        }


def split_gap(
    result: SaaResult,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> GapSplit:
    """Split the bound on the optimality gap by its causes. This solves each of its batches.

    Parameters
    ----------
    result : SaaResult
    workers, executor, progress, cancel
        As in `saa`.

    Returns
    -------
    GapSplit

    Raises
    ------
    InputError
        If the result was computed with `certify=False`.

    Examples
    --------
    >>> import bsslab
    >>> result = bsslab.saa(bsslab.load("paper-1"))
    >>> abs(bsslab.split_gap(result).total - result.certified_gap) < 1e-12
    True
    """
    if not isinstance(result, SaaResult) or result._certificate is None:
        raise InputError("Give the result of bsslab.saa, with certify=True.")
    with running(workers, executor, progress, cancel):
        return split_of(result)


def split_of(result: SaaResult, max_batches: int | None = None) -> GapSplit:
    """Split the gap. With `max_batches`, only that many batches are solved."""
    certificate = result._certificate
    assert certificate is not None
    costs, bounds = certificate.costs[:max_batches], certificate.bounds[:max_batches]
    task = partial(
        _in_sample_cost, result.instance, result.design, certificate.batches, result.seed
    )
    in_sample = np.clip(list(each("solving batches", task, range(len(costs)))), bounds, costs)
    found = float((costs - in_sample).sum() / ((costs - bounds).sum() or 1))
    return GapSplit(
        sampling_margin=certificate.gap - certificate.estimate,
        tailoring=found * certificate.estimate,
        unproved=(1 - found) * certificate.estimate,
        proved=certificate.proved,
    )


def _in_sample_cost(
    instance: Instance, design: Design, batches: Batches | None, seed: int, batch: int
) -> float:
    scenarios = instance.demand.support if batches is None else batches.draw(batch)
    assert scenarios is not None
    engine = Engine(instance, EFFORT, design)
    plan = engine.solve(scenarios, generator(seed, Stream.SEARCH, batch)).plan
    return expected_cost(instance, scenarios, feasible(instance, scenarios, plan))

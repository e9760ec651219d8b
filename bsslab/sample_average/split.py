"""Where a certified gap goes."""

import threading
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from bsslab._engine import engine_for
from bsslab._support.checks import InputError
from bsslab._support.progress import OnProgress
from bsslab._support.running import each, running
from bsslab._support.streams import Stream, generator
from bsslab._support.summary import Summarised
from bsslab.model.design import Design
from bsslab.model.instance import Instance
from bsslab.model.objective import expected_cost, feasible
from bsslab.sample_average.certificate import Batches
from bsslab.sample_average.result import SaaResult

EFFORT = 0.3  # of a usual solve, for each batch: it starts from a good design, and needs no proof


@dataclass(frozen=True, repr=False)
class GapSplit(Summarised):
    """A certified gap in three parts, each a fraction of the design's cost.

    Attributes
    ----------
    sampling_margin : float
        What is added for the chance that the batches were unusual. It is 0 if the gap is proved.
    tailoring : float
        What a design made for each batch saves on that batch: partly a better design, and partly
        hindsight. If the gap is proved, it is what a design made for all listed scenarios saves.
    unproved : float
        The rest, from those designs down to the bound: slack in the proof, or savings not found.
    proved : bool
    """

    sampling_margin: float
    tailoring: float
    unproved: float
    proved: bool

    @property
    def total(self) -> float:
        """The certified gap."""
        return self.sampling_margin + self.tailoring + self.unproved

    @property
    def parts(self) -> dict[str, float]:
        """The three parts, by a label for each."""
        tailored_to = "all listed scenarios" if self.proved else "each batch"
        return {
            "Sampling margin": self.sampling_margin,
            f"Saved by a design tailored to {tailored_to}": self.tailoring,
            "Unproved": self.unproved,
        }

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {label: f"{part:z.3%}" for label, part in self.parts.items()}
        return f"Where the certified gap of {self.total:.3%} goes", facts


def split_gap(
    result: SaaResult,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> GapSplit:
    """Split a certified gap by its causes. Each of the certificate's batches is solved to do so.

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
        If the result was not certified.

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


def split_of(result: SaaResult, most_batches: int | None = None) -> GapSplit:
    """Split the gap. With `most_batches`, those few stand for all."""
    certificate = result._certificate
    assert certificate is not None
    costs, bounds = certificate.costs[:most_batches], certificate.bounds[:most_batches]
    task = partial(_tailored_cost, result.instance, result.design, certificate.batches, result.seed)
    tailored = np.clip(list(each("tailoring", task, range(len(costs)))), bounds, costs)
    found = float((costs - tailored).sum() / ((costs - bounds).sum() or 1))
    return GapSplit(
        sampling_margin=certificate.gap - certificate.estimate,
        tailoring=found * certificate.estimate,
        unproved=(1 - found) * certificate.estimate,
        proved=certificate.proved,
    )


def _tailored_cost(
    instance: Instance, design: Design, batches: Batches | None, seed: int, batch: int
) -> float:
    scenarios = instance.demand.support if batches is None else batches.draw(batch)
    assert scenarios is not None
    engine = engine_for(instance, EFFORT, design)
    plan = engine.solve(scenarios, generator(seed, Stream.SEARCH, batch)).plan
    return expected_cost(instance, scenarios, feasible(instance, scenarios, plan))

"""Evaluates fixed designs on a large common sample, a piece at a time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle, product
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.random import Generator

from bsslab._support.interval import Weighting
from bsslab._support.running import check_cancelled, each
from bsslab._support.streams import Stream, generator
from bsslab._support.types import Floats, Indices, frozen
from bsslab.model.demand import Demand
from bsslab.model.design import Design, first_stage
from bsslab.model.evaluation import Evaluation, Tally, scope_of, tally
from bsslab.model.instance import Instance
from bsslab.model.objective import Terms, cost_terms, feasible, scenario_costs
from bsslab.model.scenarios import Scenarios
from bsslab.model.solution import Bounder, SecondStage
from bsslab.model.strata import draw_from, one_from_each, strata_of
from bsslab.solvers.greedy import greedy_plan
from bsslab.solvers.protocol import Method

PIECE_CELLS = 50_000  # scenarios times pairs in one task, which keeps tasks short and memory flat
LONGEST_PIECE = 1_000
DRAWS_PER_STRATUM = 4  # from which to judge its variance
PROBE_SIZE, PROBE_POOL, PROBE_CELLS = 24, 2_000, 200_000  # scenarios, out of a pool of at most


@frozen
class Sample:
    """The scenarios on which designs are evaluated. Only a piece of them is in memory at a time."""

    instance: Instance
    weighting: Weighting
    position: tuple[int, Stream, int]  # of its random numbers: the seed, the stream and the round
    listed: Indices | None = None  # which of the listed scenarios it holds
    probe: Scenarios | None = None

    def __len__(self) -> int:
        return len(self.weighting.weight)

    @property
    def pieces(self) -> list[range]:
        fitting, whole = PIECE_CELLS // self.instance.demand.cells_per_scenario, range(len(self))
        length = min(max(fitting, 1), LONGEST_PIECE)
        return [whole[start : start + length] for start in whole[::length]]

    def draw(self, piece: range) -> Scenarios:
        demand = self.instance.demand
        if demand.support is not None and self.listed is not None:
            return demand.support.take(self.listed[piece])
        return demand.sample(len(piece), generator(*self.position, piece.start))

    def probed(self, design: Design, second_stage: SecondStage) -> Floats | None:
        """Return a design's costs on the pilot sample, which sets the smallest margin."""
        listed = self.instance.demand.support
        if listed is not None and not self.weighting.exact:
            return greedy_costs(self.instance, listed, design)
        if self.probe is not None:
            return scenario_costs(self.instance, self.probe, second_stage(self.probe))
        return None

    @property
    def days(self) -> bool:
        listed = self.instance.demand.support
        return listed is not None and len(listed) > 1 and listed.are_days

    @property
    def scope(self) -> str:
        listed = self.instance.demand.support
        if listed is None:
            return f"on {len(self):,} sampled scenarios"
        if self.weighting.exact:
            return scope_of(listed)
        return f"on {len(self):,} draws from {scope_of(listed).removeprefix('on ')}"


def sample_for(
    instance: Instance, designs: Sequence[Design], size: int, position: tuple[int, Stream, int]
) -> Sample:
    """Return `size` random scenarios, or all the listed ones if there are no more than that."""
    listed = instance.demand.support
    if listed is None:
        probe = _probe(instance.demand, size, generator(*position))
        weighting = Weighting(np.full(size, 1 / size), probe=probe.probability if probe else None)
        return Sample(instance, weighting, position, probe=probe)
    if len(listed) <= size:
        everything = np.arange(len(listed))
        return Sample(instance, Weighting(listed.probability, exact=True), position, everything)
    # A simple random sample would often miss a rare, expensive day, and its interval would then be
    # too narrow. So the list is stratified by the designs' costs under greedy routes.
    sort_key = np.sum([greedy_costs(instance, listed, design) for design in designs], axis=0)
    strata = strata_of(listed, max(size // DRAWS_PER_STRATUM, min(size // 2, 2)), sort_key)
    stratum, rng = np.sort(np.arange(size) % len(strata)), generator(*position)
    draws = np.bincount(stratum)
    drawn = [draw_from(listed, members, k, rng) for members, k in zip(strata, draws, strict=True)]
    share = np.array([listed.probability[members].sum() for members in strata])
    stratum_of = np.zeros(len(listed), int)  # the whole list is the pilot sample
    for number, members in enumerate(strata):
        stratum_of[members] = number
    weighting = Weighting((share / draws)[stratum], False, stratum, listed.probability, stratum_of)
    return Sample(instance, weighting, position, np.concatenate(drawn))


def _probe(demand: Demand, size: int, rng: Generator) -> Scenarios | None:
    """Return a stratified pilot sample, with the busiest scenarios, if `size` is small.

    A small sample of skewed demand often holds no scenario in which stations run short. It then
    understates the variance, so an interval also takes its variance from the pilot sample.
    """
    pool = min(PROBE_POOL, PROBE_CELLS // demand.cells_per_scenario)
    if demand.distribution == "uniform" or pool <= size:
        return None
    return one_from_each(demand.sample(pool, rng), PROBE_SIZE, rng)


def greedy_costs(instance: Instance, scenarios: Scenarios, design: Design) -> Floats:
    """Return a design's cost in each scenario with greedy routes, which is quick to find."""
    plan = greedy_plan(instance, scenarios, *first_stage(instance, design))
    return scenario_costs(instance, scenarios, plan)


@dataclass(eq=False)
class Evaluator:
    """Evaluates designs with one solver's second stage. Equal designs are evaluated once."""

    method: Method
    size: int  # N'
    seed: int
    _fixed: dict[Design, SecondStage] = field(default_factory=dict)
    _bounder: Bounder | None = None

    def second_stages(self, designs: Sequence[Design]) -> list[SecondStage]:
        if new := [design for design in designs if design not in self._fixed]:
            stages = each("preparing", self.method.second_stage, new)
            self._fixed.update(zip(new, stages, strict=True))
        return [self._fixed[design] for design in designs]

    def bounder(self) -> Bounder:
        self._bounder = self._bounder or next(
            each("preparing the bound", methodcaller("bounder"), [self.method])
        )
        return self._bounder

    def evaluate(
        self, designs: Sequence[Design], stream: Stream, stage: str = "evaluation", round_: int = 0
    ) -> list[Evaluation]:
        """Evaluate each design, on common scenarios."""
        instance, distinct = self.method.instance, list(dict.fromkeys(designs))
        sample = sample_for(instance, distinct, self.size, (self.seed, stream, round_))
        tasks = list(product(sample.pieces, self.second_stages(distinct)))
        stratified_for = None if sample.weighting.stratum is None else tuple(distinct)
        key = sample.position, self.size, stratified_for
        parts = each(stage, partial(_evaluate_piece, sample), tasks, key)
        terms, sums = defaultdict(list), defaultdict[Design, Any](Counter)
        for design, (piece_terms, piece_sums) in zip(cycle(distinct), parts):
            terms[design].append(piece_terms)
            sums[design].update(piece_sums)  # a Counter adds them, key by key
        found = {
            design: Evaluation(
                instance=instance,
                design=design,
                scope=sample.scope,
                _terms=_joined(terms[design]),
                _weighting=sample.weighting,
                _tally=dict(sums[design]),
                _days=sample.days,
                _probed=sample.probed(design, self._fixed[design]),
            )
            for design in distinct
        }
        return [found[design] for design in designs]


def _joined(pieces: list[Terms]) -> Terms:
    return {term: np.concatenate([piece[term] for piece in pieces]) for term in pieces[0]}


def _evaluate_piece(sample: Sample, task: tuple[range, SecondStage]) -> tuple[Terms, Tally]:
    """Return a design's cost terms by scenario, and its tally, on one piece of the sample."""
    check_cancelled()
    instance, (piece, second_stage) = sample.instance, task
    scenarios, weight = sample.draw(piece), sample.weighting.weight[piece]
    plan = feasible(instance, scenarios, second_stage(scenarios))
    return cost_terms(instance, scenarios, plan), tally(instance, scenarios, plan, weight)

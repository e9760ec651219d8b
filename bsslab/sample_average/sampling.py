"""Costs fixed designs on a large common sample, a piece at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bsslab._support.checks import Floats, count
from bsslab._support.limits import MAX_EVALUATION_SIZE
from bsslab._support.parallel import Pool
from bsslab._support.progress import Watch
from bsslab._support.streams import Stream, generator
from bsslab.model.demand import Scenarios
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation, tally
from bsslab.model.instance import Instance
from bsslab.model.objective import cost_terms
from bsslab.solvers.protocol import Operator

PIECE_CELLS = 50_000  # scenarios times pairs in one task, which keeps tasks short and memory flat


def check_evaluation_size(size: object) -> int:
    return count("evaluation_size (N')", size, least=2, most=MAX_EVALUATION_SIZE)


@dataclass(frozen=True)
class Sample:
    """Up to `size` scenarios: all the listed ones if there are no more, or else a random draw."""

    instance: Instance
    size: int
    seed: int
    stream: Stream
    look: int = 0

    @property
    def listed(self) -> Scenarios | None:
        listed = self.instance.demand.support
        return listed if listed is not None and len(listed) <= self.size else None

    @property
    def probability(self) -> Floats | None:
        return None if self.listed is None else self.listed.probability

    def pieces(self) -> list[range]:
        size = self.size if self.listed is None else len(self.listed)
        length = min(max(PIECE_CELLS // self.instance.demand.mean.size, 1), 1000)
        return [range(start, min(start + length, size)) for start in range(0, size, length)]

    def draw(self, piece: range) -> tuple[Scenarios, Floats]:
        """Return one piece's scenarios, and their weights within the whole sample."""
        if (listed := self.listed) is not None:
            return listed.part(piece.start, piece.stop), listed.probability[piece]
        rng = generator(self.seed, self.stream, self.look, piece.start)
        return self.instance.demand.sample(len(piece), rng), np.full(len(piece), 1 / self.size)


def evaluate_designs(
    sample: Sample, operators: dict[Design, Operator], pool: Pool, stage: str
) -> list[Evaluation]:
    """Cost each design. Among rivals, the stage "leader" names the best on the first piece."""
    tasks = [(operator, piece) for piece in sample.pieces() for operator in operators.values()]
    terms: list[list[dict[str, Floats]]] = [[] for _ in operators]
    sums: list[dict[str, Any]] = [{} for _ in operators]
    for k, (costs, part) in enumerate(pool.map(stage, partial(_cost_piece, sample), tasks, sample)):
        d = k % len(operators)
        terms[d].append(costs)
        sums[d] = {key: sums[d].get(key, 0) + value for key, value in part.items()}
        if 1 < k + 1 == len(operators) < len(tasks):
            totals = [sum(term.sum() for term in first.values()) for (first,) in terms]
            pool.watch.report("leader", 1, 1, list(operators)[int(np.argmin(totals))])
    return [
        Evaluation(sample.instance, design, _joined(terms[d]), sample.probability, sums[d])
        for d, design in enumerate(operators)
    ]


def _cost_piece(
    sample: Sample, task: tuple[Operator, range], watch: Watch
) -> tuple[dict[str, Floats], dict[str, Any]]:
    watch.check()
    operator, piece = task
    scenarios, weight = sample.draw(piece)
    plan = operator(scenarios, watch)
    instance = sample.instance
    return cost_terms(instance, scenarios, plan), tally(instance, scenarios, plan, weight)


def _joined(parts: Sequence[dict[str, Floats]]) -> dict[str, Floats]:
    return {term: np.concatenate([part[term] for part in parts]) for term in parts[0]}

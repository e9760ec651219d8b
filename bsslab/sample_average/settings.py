"""Step 1 of SAA: the sizes N, M and N', and the other options of one run, checked."""

from dataclasses import dataclass

from bsslab._support import limits
from bsslab._support.checks import count, one_of
from bsslab._support.streams import check_seed
from bsslab._support.types import set_fields
from bsslab.model.instance import Instance
from bsslab.solvers.protocol import Method

SAMPLINGS = ("independent", "stratified")
MIN_BATCHES = 10  # with fewer, a t interval is both wide and unreliable
# By default a batch holds about this many pairs over all its scenarios, within these sizes. Where
# pairs are many their variations cancel, so even a small batch has little in-sample bias.
BATCH_ROWS, SMALLEST_BATCH, LARGEST_BATCH = 2_000, 8, 50


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: Method
    sample_size: int  # N
    replications: int  # M
    evaluation_size: int  # N'
    seed: int
    certify: bool = True
    sampling: str = "independent"
    batch_size: int | None = None

    def __post_init__(self) -> None:
        cells, most = self.instance.demand.cells_per_scenario, limits.MAX_REPLICATIONS
        checked = {
            "sample_size": limits.check_scenarios("sample_size (N)", self.sample_size, cells),
            "replications": count("replications (M)", self.replications, most=most),
            "evaluation_size": check_evaluation_size(self.evaluation_size),
            "seed": check_seed(self.seed),
        }
        if self.batch_size is not None:
            checked["batch_size"] = limits.check_scenarios("batch_size", self.batch_size, cells)
        set_fields(self, **checked)
        one_of("sampling", self.sampling, SAMPLINGS)
        self.method.check_size(self.sample_size)
        rows = self.scenarios_per_batch * self.instance.demand.pairs_per_scenario
        if self.certify:
            needed = self.method.engine.relaxations.memory(rows)
            limits.check_memory("The bound on one batch", needed, "Use a smaller batch_size.")

    @property
    def instance(self) -> Instance:
        return self.method.instance

    @property
    def draws(self) -> tuple[int, str]:
        """What decides a replication's scenarios, besides the seed."""
        return self.sample_size, self.sampling

    @property
    def batches(self) -> int:
        return max(self.replications, MIN_BATCHES)

    @property
    def scenarios_per_batch(self) -> int:
        fitting = round(BATCH_ROWS / max(self.instance.demand.pairs_per_scenario, 1))
        return self.batch_size or min(max(fitting, SMALLEST_BATCH), LARGEST_BATCH)


def check_evaluation_size(size: object) -> int:
    return count("evaluation_size (N')", size, least=2, most=limits.MAX_EVALUATION_SIZE)

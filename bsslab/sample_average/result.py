"""The result of sample average approximation."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab._support.interval import Interval
from bsslab._support.summary import Summarised, stations_line
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance


def paper_gap(sample_costs: Sequence[float], evaluated_costs: Sequence[float]) -> float:
    """Return the gap of the paper's Table 6: how far the mean evaluated cost is above the mean
    sample cost, as a fraction of the former. It is an estimate, and is often negative."""
    if not len(sample_costs) or not len(evaluated_costs):
        raise InputError("paper_gap needs at least one sample cost and one evaluated cost.")
    evaluated = float(np.mean(evaluated_costs))
    return (evaluated - float(np.mean(sample_costs))) / (evaluated or 1)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SaaResult(Summarised):
    """The chosen design, the replications behind it, and how good it is."""

    instance: Instance
    solver: str
    sample_size: int  # N
    evaluation_size: int  # N'
    seed: int
    replications: pd.DataFrame  # sample_cost, evaluated_cost, g_m, open_stations, status
    evaluation: Evaluation  # of the chosen design, on scenarios that took no part in the choice
    upper_bound: Interval  # its expected cost
    lower_bound: Interval | None = None
    certified_gap: float | None = None
    seconds: float = 0.0
    _looks: tuple[dict[str, Any], ...] = field(default=())

    @property
    def design(self) -> Design:
        return self.evaluation.design

    @property
    def open_stations(self) -> tuple[str, ...]:
        return self.design.open_stations

    @property
    def breakdown(self) -> dict[str, float]:
        return self.evaluation.breakdown

    @property
    def paper_gap(self) -> float:
        return paper_gap(self.replications["sample_cost"], self.replications["evaluated_cost"])

    @property
    def growth(self) -> pd.DataFrame:
        """A row for each sample size tried on the way to a `tolerance`."""
        return pd.DataFrame(list(self._looks), columns=["sample_size", "certified_gap", "seconds"])

    @property
    def station_frequency(self) -> pd.Series:
        """For each site, the share of replications that opened it."""
        designs, ids = self.replications["open_stations"], self.instance.sites.ids
        shares = [np.mean([site in stations for stations in designs]) for site in ids]
        return pd.Series(shares, pd.Index(ids, name="station"), name="share")

    def to_dict(self) -> dict[str, Any]:
        """Return what `bsslab saa --json` prints."""
        rows = self.replications.to_dict("records")
        return {
            "instance": self.instance.name,
            "formulation": self.instance.formulation,
            "solver": self.solver,
            "sample_size": self.sample_size,
            "evaluation_size": self.evaluation_size,
            "seed": self.seed,
            "open_stations": list(self.open_stations),
            "paper_gap": self.paper_gap,
            "certified_gap": self.certified_gap,
            "lower_bound": None if self.lower_bound is None else asdict(self.lower_bound),
            "upper_bound": asdict(self.upper_bound),
            "breakdown": self.breakdown,
            "seconds": self.seconds,
            "replications": [row | {"open_stations": list(row["open_stations"])} for row in rows],
        }

    def _summary(self) -> tuple[str, dict[str, str]]:
        facts = {
            "Open stations": stations_line(self.open_stations),
            "Expected cost": str(self.upper_bound),
        }
        if self.lower_bound is not None:
            proved = self.lower_bound.low == self.lower_bound.high and self.evaluation._exact
            sure = "proved on every scenario" if proved else "with 95% confidence"
            facts["Lower bound"] = str(self.lower_bound)
            facts["Certified gap"] = f"{self.certified_gap:.3%}: no design saves more, {sure}"
        facts["Paper's gap"] = f"{self.paper_gap:+.3%}: mostly sampling noise, and no guarantee"
        facts["Service"] = self.evaluation._service()
        sizes = f"N = {self.sample_size}, M = {len(self.replications)}, N' = {self.evaluation_size}"
        facts["Run"] = f"{self.solver}, {sizes}, seed {self.seed}, {self.seconds:.2f} s"
        if stopped := int(self.replications["status"].str.startswith("time limit").sum()):
            facts["Time limit"] = f"reached in {stopped} of the replications"
        return f"SAA on {self.instance.name} ({self.instance.formulation} formulation)", facts

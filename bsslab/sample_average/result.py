"""The result of sample average approximation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bsslab._support.checks import InputError
from bsslab._support.interval import RISK, Interval, around, as_dict, skewed_margin
from bsslab._support.summary import (
    attributes,
    is_useless,
)
from bsslab._support.types import Fields, Texts
from bsslab._support.wording import Summarised
from bsslab.model.design import Design
from bsslab.model.evaluation import SERVICE, Evaluation
from bsslab.model.instance import Instance
from bsslab.sample_average.certificate import Certificate
from bsslab.sample_average.settings import Settings

COLUMNS = ["sample_cost", "evaluated_cost", "g_m", "open_stations", "status"]


def paper_gap(sample_costs: Sequence[float], evaluated_costs: Sequence[float]) -> float:
    """Return the SAA gap estimate of the paper's Table 6. It is no bound, and can be negative.

    Parameters
    ----------
    sample_costs, evaluated_costs : sequence of float
        Each replication's in-sample cost on its N scenarios, and its out-of-sample cost on N'.

    Returns
    -------
    float
        The mean evaluated cost minus the mean sample cost, as a fraction of the former.

    Raises
    ------
    InputError
        If either list is empty.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.paper_gap([90, 100], [99, 101])
    0.05
    """
    if not len(sample_costs) or not len(evaluated_costs):
        raise InputError("paper_gap needs at least one sample cost and one evaluated cost.")
    evaluated = float(np.mean(evaluated_costs))
    return (evaluated - float(np.mean(sample_costs))) / (evaluated or 1)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SaaResult(Summarised):
    """The chosen design, the replications behind it, and how good it is.

    Attributes
    ----------
    instance : Instance
    solver : str
    sample_size, evaluation_size : int
        N and N'.
    seed : int
    replications : DataFrame
        A row for each of the M: `sample_cost`, `evaluated_cost`, `g_m`, `open_stations`, `status`.
    evaluation : Evaluation
        The chosen design's cost and service.
    upper_bound : Interval
        Its expected cost.
    lower_bound : Interval or None
        A value that is at most the optimum.
    certified_gap : float or None
        An upper bound on the optimality gap, as a fraction of the design's cost.
    proved : bool
        True if that bound is certain. Otherwise it is an approximate 95% upper confidence bound,
        or is too near 100% to be useful. `certificate` says which.
    obstacle : str
        If a `tolerance` was not met, the reason.
    seconds : float
    """

    instance: Instance
    solver: str
    sample_size: int
    evaluation_size: int
    seed: int
    replications: pd.DataFrame
    evaluation: Evaluation
    upper_bound: Interval
    lower_bound: Interval | None = None
    certified_gap: float | None = None
    proved: bool = False
    obstacle: str = ""
    seconds: float = 0.0
    _sampling: str = "independent"
    _certificate: Certificate | None = None
    _rounds: tuple[Fields, ...] = ()

    @classmethod
    def _of(cls, settings: Settings, table: pd.DataFrame, chosen: Evaluation) -> "SaaResult":
        return cls(
            instance=settings.instance,
            solver=settings.method.name,
            sample_size=settings.sample_size,
            evaluation_size=settings.evaluation_size,
            seed=settings.seed,
            replications=table[COLUMNS].set_axis(
                pd.RangeIndex(1, len(table) + 1, name="replication")
            ),
            evaluation=chosen,
            upper_bound=chosen.cost,
            _sampling=settings.sampling,
        )

    def _certified(self, certificate: Certificate) -> "SaaResult":
        return replace(
            self,
            lower_bound=certificate.lower_bound(self.upper_bound),
            certified_gap=certificate.gap,
            proved=certificate.proved and not is_useless(certificate.gap),
            _certificate=certificate,
        )

    def _round(self, change: str) -> Fields:
        """Return this result's row of `growth`."""
        batches = self._certificate and self._certificate.batches
        return {
            **attributes(self, "sample_size", "certified_gap", "seconds"),
            "batch_size": batches.size if batches else None,
            "change": change,
        }

    @property
    def design(self) -> Design:
        """The chosen design."""
        return self.evaluation.design

    @property
    def open_stations(self) -> Texts:
        """Its station ids."""
        return self.design.open_stations

    @property
    def breakdown(self) -> dict[str, float]:
        """Its expected cost by term of equation 1."""
        return self.evaluation.breakdown

    @property
    def paper_gap(self) -> float:
        """The SAA gap estimate, as in the paper's Table 6. It is not a bound."""
        return paper_gap(self.replications["sample_cost"], self.replications["evaluated_cost"])

    @property
    def textbook_gap(self) -> float:
        """The gap estimate of Kleywegt, Shapiro and Homem-de-Mello (2002). It is not a bound.

        It is the chosen design's out-of-sample cost minus the mean in-sample cost, as a fraction of
        the former. The paper's estimate uses the mean over all M designs, good and bad.
        """
        return paper_gap(self.replications["sample_cost"], [self.upper_bound.estimate])

    @property
    def textbook_gap_error(self) -> float | None:
        """Its standard error, from the variances of the two means. One replication gives None."""
        if len(self.replications) < 2:
            return None
        evaluated = 0 if self.upper_bound.exact else self._variance / (self.evaluation_size - 1)
        error = math.hypot(self.replications["sample_cost"].sem(), math.sqrt(evaluated))
        return error / (self.upper_bound.estimate or 1)

    @property
    def _variance(self) -> float:
        """The variance of the chosen design's cost in one scenario."""
        deviation = self.evaluation._costs - self.upper_bound.estimate
        return float(np.sum(self.evaluation._weighting.weight * deviation**2))

    @property
    def paper_gap_reading(self) -> str:
        """Whether this run can tell `paper_gap` from sampling noise, in words."""
        return self._words("paper_gap")

    def _paper_gap_interval(self) -> Interval:
        table, cost = self.replications, self.upper_bound
        margin = skewed_margin(
            (table["evaluated_cost"] - table["sample_cost"]).to_numpy(), RISK / 2
        )
        if self._sampling == "independent":
            # Samples that all miss a rare, expensive scenario agree with each other by chance.
            # The large sample gives a better estimate of the variance.
            drawn = self.sample_size * len(table)
            margin = max(margin, ndtri(1 - RISK / 2) * math.sqrt(self._variance / drawn))
        margin = math.hypot(margin, cost.high - cost.estimate)
        return around(self.paper_gap, margin / (table["evaluated_cost"].mean() or 1))

    @property
    def certificate(self) -> str:
        """What `certified_gap` promises, in words."""
        return self._words("certificate")

    @property
    def growth(self) -> pd.DataFrame:
        """A row for each round on the way to a `tolerance`, with the `change` before it."""
        return pd.DataFrame(self._rounds)

    @property
    def station_frequency(self) -> pd.Series:
        """For each site, the share of replications that opened it."""
        designs = self.replications["open_stations"]
        shares = np.mean(list(map(self.instance._flags, designs)), axis=0)
        return pd.Series(shares, pd.Index(self.instance.sites.ids, name="station"), name="share")

    def to_dict(self) -> Fields:
        """Return what `bsslab saa --json` prints."""
        rows = self.replications.to_dict("records")
        return {
            "instance": self.instance.name,
            "formulation": self.instance.formulation,
            **attributes(self, "solver", "sample_size", "evaluation_size", "seed"),
            "open_stations": list(self.open_stations),
            **attributes(self, "paper_gap", "textbook_gap", "textbook_gap_error"),
            **attributes(self, "certified_gap", "proved"),
            "obstacle": self.obstacle or None,
            "lower_bound": None if self.lower_bound is None else as_dict(self.lower_bound),
            "upper_bound": as_dict(self.upper_bound),
            **attributes(self.evaluation, *SERVICE),
            "breakdown": self.breakdown,
            "seconds": self.seconds,
            "replications": [row | {"open_stations": list(row["open_stations"])} for row in rows],
        }

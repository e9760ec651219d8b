"""The experiments behind the paper's Figures 15 and 16, repeated until they can be judged."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import cached_property, partial
from itertools import chain, product
from statistics import median_high
from threading import Event

import pandas as pd

from bsslab._support.checks import count, listed
from bsslab._support.limits import MAX_SWEEP_RUNS
from bsslab._support.progress import OnProgress
from bsslab._support.running import each, running
from bsslab._support.streams import check_seed
from bsslab._support.types import Fields, frozen
from bsslab._support.wording import Summarised
from bsslab.model.instance import Instance, check_instance
from bsslab.sample_average.result import SaaResult, paper_gap
from bsslab.sample_average.run import saa
from bsslab.solvers.protocol import SolverLike
from bsslab.studies._labels import settings
from bsslab.studies._ranges import (
    LEAST_REPEATS,
    bundled_instance,
    listed_values,
    multiples,
    repeats_for,
)
from bsslab.studies._verdicts import as_table, in_plain_words, judge_sensitivity
from bsslab.studies.sweep import _row as sweep_row

FIGURE_16_FACTORS = (0.1, 1, 10)  # times the instance's own shortage cost
HIGH_SHORTAGE_COST = 40  # on `classroom`: ten times its own
GA_REPEATS = 15  # where runs are quick; GA-PSO's estimates are mostly noise, so it needs more
MOST_SITES_FOR_GA = 60  # twice the paper's largest example; beyond it, the study would take hours


@frozen
class Sensitivity(Summarised):
    """The runs for Figures 15 and 16 on one instance, and the verdicts on the paper's claims.

    Attributes
    ----------
    instance : Instance
        The instance that was studied.
    by_size : pandas.DataFrame
        Figure 15: `solver`, `sample_size`, `replications`, `repeat`, `block` and `paper_gap`. A run
        of 5 replications holds two runs of 2, so each smaller M has a row for each such `block`.
        Rows of the largest M have the other columns of `by_shortage` too.
    by_shortage : pandas.DataFrame
        Figure 16: a row for each `solver`, `shortage_cost` and `repeat`, with the columns of
        `bsslab.sweep`. Only runs with `certify` have a `certified_gap`, the upper limit on the
        optimality gap.
    """

    instance: Instance
    by_size: pd.DataFrame
    by_shortage: pd.DataFrame

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """A row for each `claim` and `solver`, with the `verdict` and its `evidence`."""
        by_shortage, tables = self.by_shortage.groupby("solver"), []
        for solver, by_size in self.by_size.groupby("solver", sort=False):
            tables.append(as_table(judge_sensitivity(by_size, by_shortage.get_group(solver))))
            tables[-1].insert(1, "solver", solver)
        return pd.concat(tables).sort_index(kind="stable", ignore_index=True)

    @property
    def answers(self) -> pd.Series:
        """For each claim, the verdicts of all the solvers in plain words."""
        by_claim = self.verdicts.groupby("claim", sort=False)[["solver", "verdict"]]
        return by_claim.apply(in_plain_words).rename(self.instance.name)


def contrasting_cases() -> tuple[Instance, Instance]:
    """Return the two instances that the sensitivity report compares by default.

    Returns
    -------
    paper_sized : Instance
        `paper-2`, where the pairs' demands are independent, as in the paper.
    correlated : Instance
        `classroom`, where demand is positively correlated, with a high shortage cost of 40.

    Examples
    --------
    >>> [case.demand.correlation for case in contrasting_cases()]
    [0.0, 0.7]
    """
    paper_sized, town = map(bundled_instance, ("paper-2", "classroom"))
    return paper_sized, town.replace(shortage_cost=HIGH_SHORTAGE_COST)


def sensitivity(
    instance: Instance,
    *,
    solvers: Iterable[SolverLike] | None = None,
    sample_sizes: Iterable[int] = (5, 10, 20, 40),
    replications: Iterable[int] = (1, 2, 5),
    shortage_costs: Iterable[float] | None = None,
    repeats: int | None = None,
    evaluation_size: int = 1000,
    certify: bool = False,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> Sensitivity:
    """Repeat SAA over sample sizes and shortage costs, and judge the claims on the gap estimate.

    Figure 15 is run at the instance's own shortage cost, and Figure 16 at the middle sample size
    and the largest M. Repeat `r` is `bsslab.saa` with the seed `seed + r` at every setting, so
    the settings share their random numbers: a larger sample extends a smaller one.

    Parameters
    ----------
    instance : Instance
        The problem to study.
    solvers : list, optional
        Anything that `saa` takes as a solver. By default "ga-pso", up to 60 sites, and
        "local-search".
    sample_sizes, replications : list of int
        The values of N and of M.
    shortage_costs : list of float, optional
        By default from a tenth of the instance's own to ten times it.
    repeats : int, optional
        A verdict needs at least three. By default `repeats_for(instance)`, or 15 for "ga-pso" on
        a small instance. The default is doubled at the two ends of Figure 15, because the claim on
        M is about a difference of differences, which is noisier than the others.
    evaluation_size : int, default 1000
        N'.
    certify : bool, default False
        Whether the first repeat of Figure 16 also gets an upper limit on its optimality gap.
    seed : int, default 0
        The seed of the first repeat.
    workers, executor, progress, cancel
        As for `bsslab.saa`.

    Returns
    -------
    Sensitivity
        The tables `by_size` and `by_shortage`, which `plots.sweep` draws, and the `verdicts`.

    Raises
    ------
    InputError
        If a list is empty, or holds a value that `saa` would refuse.

    Examples
    --------
    >>> import bsslab
    >>> small = {"sample_sizes": [2, 8], "replications": [1, 2], "shortage_costs": [5, 50]}
    >>> study = sensitivity(bsslab.load("paper-1"), solvers=["local-search"], repeats=1, **small)
    >>> set(study.verdicts["verdict"])
    {'undecided'}
    """
    own_cost = check_instance(instance).parameters.shortage_cost
    if solvers is None:
        is_small = len(instance.sites) <= MOST_SITES_FOR_GA
        solvers = ["ga-pso", "local-search"] if is_small else ["local-search"]
    if shortage_costs is None:
        shortage_costs = multiples(instance, "shortage_cost", FIGURE_16_FACTORS)
    chosen = listed("solvers", solvers)
    named = dict(zip(settings(pd.Series(chosen, dtype=object)), chosen, strict=True))
    sizes = listed_values("sample_sizes", sample_sizes)
    blocks = listed_values("replications", replications)
    costs = listed_values("shortage_costs", shortage_costs, whole=False)
    seed, middle = check_seed(seed), median_high(sizes)

    figure_16 = {(cost, middle) for cost in costs}
    points = sorted(figure_16 | {(own_cost, size) for size in sizes})
    usual, counts = repeats_for(instance), {}
    for name, (cost, size) in product(named, points):
        default = GA_REPEATS if name == "ga-pso" and usual > LEAST_REPEATS else usual
        if cost == own_cost and size in (sizes[0], sizes[-1]):
            default *= 2
        counts[name, cost, size] = default if repeats is None else count("repeats", repeats)
    count("The number of runs", sum(counts.values()), most=MAX_SWEEP_RUNS)
    varied = {cost: instance.replace(shortage_cost=cost) for cost, _ in points}
    # The first repeat takes longest if it has optimality gaps to bound, so it starts first.
    tasks = [
        (
            {"solver": name, "shortage_cost": cost, "sample_size": size, "repeat": repeat},
            partial(
                saa,
                varied[cost],
                solver=named[name],
                sample_size=size,
                replications=blocks[-1],
                evaluation_size=evaluation_size,
                seed=seed + repeat,
                certify=certify and repeat == 0 and (cost, size) in figure_16,
            ),
        )
        for repeat, (name, cost, size) in product(range(max(counts.values())), counts)
        if repeat < counts[name, cost, size]
    ]
    with running(workers, executor, progress, cancel):
        table = pd.DataFrame(chain.from_iterable(each("SAA runs", partial(_rows, blocks), tasks)))
    at_middle = (table.sample_size == middle) & (table.replications == blocks[-1])
    by_shortage = table[at_middle & table.shortage_cost.isin(costs)].drop(columns="block")
    by_size = table[table.shortage_cost == own_cost]
    return Sensitivity(instance, by_size.reset_index(drop=True), by_shortage.reset_index(drop=True))


def _rows(block_sizes: list[int], task: tuple[Fields, Callable[..., SaaResult]]) -> list[Fields]:
    """Run SAA once, and return a row for each block of its replications, the whole run last."""
    point, run = task
    result, rows = run(workers=1), []
    for size in block_sizes:
        for block in range(block_sizes[-1] // size):
            part = result.replications.iloc[block * size : (block + 1) * size]
            gap = paper_gap(part.sample_cost, part.evaluated_cost)
            rows.append(point | {"replications": size, "block": block, "paper_gap": gap})
    rows[-1] |= sweep_row(result)
    return rows

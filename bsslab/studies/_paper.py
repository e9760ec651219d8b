"""Table 6 of Ali-Askari, Bashiri and Tavakkoli-Moghaddam (2017), recomputed."""

import math
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from bsslab._support.checks import count
from bsslab._support.limits import TooLarge
from bsslab._support.types import Fields
from bsslab.model.instance import Instance
from bsslab.sample_average.run import saa
from bsslab.solvers.exact import Exact
from bsslab.studies._ranges import bundled_instance, listed_values

# The published values, by solver and example. The gap estimates are fractions.
PUBLISHED = Path(__file__).with_name("table_6.csv")


def reproduce(
    examples: Iterable[int] = range(1, 7),
    *,
    sample_size: int = 20,
    replications: int = 10,
    evaluation_size: int = 2000,
    time_limit: float = 12,
    seed: int = 0,
) -> pd.DataFrame:
    """Recompute the paper's Table 6, with "ga-pso", "local-search" and "exact".

    Parameters
    ----------
    examples : list of int
        Which of the paper's six sizes to run. The instances are synthetic.
    sample_size, replications, evaluation_size : int
        N, M and N'. The defaults are the paper's.
    time_limit : float, default 12
        Seconds for each exact model.
    seed : int, default 0
        The seed of every run.

    Returns
    -------
    pandas.DataFrame
        A row for each example and solver. `upper` and `lower` are the paper's two averages, and
        columns that start with `published_` are the values that it prints. Columns that end with
        `_error` are standard errors; `choice_error` is the part of `upper_error` that comes from
        replications choosing different designs.

    Raises
    ------
    InputError
        If an example is not from 1 to 6, or a size or the time limit is out of range.
    """
    sizes = {
        "sample_size": sample_size,
        "replications": replications,
        "evaluation_size": evaluation_size,
    }
    numbers = listed_values("examples", examples)
    count("example", numbers[-1], most=6)
    exact, rows = Exact(time_limit=time_limit), []
    for solver in ("ga-pso", "local-search"):  # so that no time below includes compiling
        saa(bundled_instance("paper-1"), solver=solver, replications=1, evaluation_size=2)
    # Exact runs come last: one that passes its time limit keeps a core busy for a while.
    for solver in ("ga-pso", "local-search", "exact"):
        for example in numbers:
            instance = bundled_instance(f"paper-{example}")
            shape = len(instance.origins), len(instance.destinations), len(instance.sites)
            row = {"example": example, "size": "x".join(map(str, shape)), "solver": solver}
            rows.append(row | _run(instance, exact if solver == "exact" else solver, seed, sizes))
    table = pd.DataFrame(rows).merge(pd.read_csv(PUBLISHED), how="left").assign(**sizes)
    return table.sort_values("example", kind="stable", ignore_index=True)


def _run(instance: Instance, solver: str | Exact, seed: int, sizes: Fields) -> Fields:
    try:
        result = saa(instance, solver=solver, seed=seed, certify=isinstance(solver, str), **sizes)
    except TooLarge:
        return {"status": "size limit"}  # the other columns are NaN
    table = result.replications
    lower, upper, status = table.sample_cost, table.evaluated_cost, table.status
    stopped = status.str.startswith("time limit").sum()
    evaluation_error = result.evaluation.costs["cost"].sem()  # shared by all the replications
    return {
        "status": f"time limit in {stopped} of {len(table)}" if stopped else status.iloc[0],
        "upper": upper.mean(),
        "lower": lower.mean(),
        "paper_gap": result.paper_gap,
        "seconds": result.seconds,
        "certified_gap": math.nan if result.certified_gap is None else result.certified_gap,
        "choice_error": upper.sem(),
        "upper_error": math.hypot(upper.sem(), evaluation_error),
        "lower_error": lower.sem(),
        "paper_gap_error": math.hypot((upper - lower).sem(), evaluation_error) / upper.mean(),
    }

"""Table 6 of Ali-Askari, Bashiri and Tavakkoli-Moghaddam (2017), recomputed."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from bsslab._support.checks import InputError, count
from bsslab._support.limits import TooLarge
from bsslab._support.resources import bundled
from bsslab.files import load
from bsslab.model.instance import Instance
from bsslab.sample_average.run import saa
from bsslab.solvers.exact import Exact

# By solver and example: upper bound, lower bound, gap as a fraction, and seconds.
PUBLISHED = {
    ("ga-pso", 1): (3.53e7, 3.53e7, 0.0016, 933),
    ("ga-pso", 2): (9.35e7, 9.34e7, 0.0003, 1_999),
    ("ga-pso", 3): (1.30e8, 1.30e8, 0.0002, 3_829),
    ("ga-pso", 4): (1.80e8, 1.80e8, 0.0013, 5_858),
    ("ga-pso", 5): (2.28e8, 2.28e8, 0.0007, 6_719),
    ("ga-pso", 6): (1.74e9, 1.74e9, 0.0008, 19_905),
    ("exact", 1): (3.53e7, 3.53e7, 0.0015, 69),
    ("exact", 2): (9.35e7, 9.35e7, 0.0001, 170),
    ("exact", 3): (1.31e8, 1.31e8, 0.0002, 2_162),
    ("exact", 4): (1.81e8, 1.81e8, 0.0013, 11_274),
    ("exact", 5): (3.14e8, 4.19e8, -0.3343, 12_388),
}
_FIGURES = ("upper", "lower", "paper_gap", "seconds")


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
        columns that start with `published_` are its own figures. Those that end with `_error` are
        standard errors; `choice_error` is the part of `upper_error` that comes from replications
        choosing different designs.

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
    numbers = sorted({count("example", example, most=6) for example in examples})
    if not numbers:
        raise InputError("examples is empty; give some of the numbers 1 to 6.")
    exact, rows = Exact(time_limit=time_limit), []
    for solver in ("ga-pso", "local-search"):  # so that no time below includes compiling
        saa(_example(1), solver=solver, replications=1, evaluation_size=2)
    # Exact runs come last: one that overruns its limit keeps a core busy for a while.
    for solver in ("ga-pso", "local-search", "exact"):
        for example in numbers:
            instance = _example(example)
            shape = len(instance.origins), len(instance.destinations), len(instance.sites)
            row = {"example": example, "size": "x".join(map(str, shape)), "solver": solver}
            row |= _run(instance, exact if solver == "exact" else solver, seed, sizes)
            published = PUBLISHED.get((solver, example), [math.nan] * len(_FIGURES))
            for name, value in zip(_FIGURES, published, strict=True):
                row[f"published_{name}"] = value
            rows.append(row | sizes)
    return pd.DataFrame(rows).sort_values("example", kind="stable", ignore_index=True)


def _example(number: int) -> Instance:
    """Return the bundled example, even where the user has a folder of the same name."""
    return load(bundled("instances") / f"paper-{number}")


def _run(
    instance: Instance, solver: str | Exact, seed: int, sizes: dict[str, Any]
) -> dict[str, Any]:
    try:
        result = saa(instance, solver=solver, seed=seed, certify=isinstance(solver, str), **sizes)
    except TooLarge:
        return {"status": "size limit"} | dict.fromkeys((*_FIGURES, "certified_gap"), math.nan)
    table = result.replications
    stopped = int(table["status"].str.startswith("time limit").sum())
    status = f"time limit in {stopped} of {len(table)}" if stopped else table["status"].iloc[0]
    upper, own_gaps = table["evaluated_cost"].mean(), table["evaluated_cost"] - table["sample_cost"]
    evaluation_error = result.evaluation.costs["cost"].sem()  # shared by all the replications
    return {
        "status": status,
        "upper": upper,
        "lower": table["sample_cost"].mean(),
        "paper_gap": result.paper_gap,
        "seconds": result.seconds,
        "certified_gap": math.nan if result.certified_gap is None else result.certified_gap,
        "choice_error": table["evaluated_cost"].sem(),
        "upper_error": math.hypot(table["evaluated_cost"].sem(), evaluation_error),
        "lower_error": table["sample_cost"].sem(),
        "paper_gap_error": math.hypot(own_gaps.sem(), evaluation_error) / upper,
    }

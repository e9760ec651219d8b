"""Table 6 of Ali-Askari, Bashiri and Tavakkoli-Moghaddam (2017), recomputed, and their claims."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from bsslab._analysis.saa import saa
from bsslab._files import load
from bsslab._model.checks import count
from bsslab._model.limits import TooLarge
from bsslab._solvers.exact import Exact
from bsslab.studies._trends import trend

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
CLOSE = 0.01  # Table 6's own two solvers differ by up to 0.8% where both finish


def reproduce(
    examples: Iterable[int] = range(1, 7),
    *,
    sample_size: int = 20,
    replications: int = 10,
    evaluation_size: int = 2000,
    time_limit: float = 12,
    seed: int = 0,
) -> pd.DataFrame:
    """Return Table 6: a row for each example and solver, with the published figures beside ours.

    `upper` and `lower` are the paper's two averages, and `proved` counts the replications that
    were solved to optimality. `time_limit` is for each exact model.
    """
    sizes: dict[str, Any] = {
        "sample_size": sample_size,
        "replications": replications,
        "evaluation_size": evaluation_size,
    }
    exact, rows = Exact(time_limit=time_limit), []
    for solver in ("ga-pso", "local-search"):  # so that no time below includes compiling
        saa(load("paper-1"), solver=solver, replications=1, evaluation_size=2)
    numbers = [count("example", example, most=6) for example in examples]
    # Exact runs come last: one that overruns its limit keeps a core busy for a while.
    for solver in ("ga-pso", "local-search", "exact"):
        for example in numbers:
            instance = load(f"paper-{example}")
            shape = len(instance.origins), len(instance.destinations), len(instance.sites)
            row = {"example": example, "size": ", ".join(map(str, shape)), "solver": solver}
            row |= _run(instance, exact if solver == "exact" else solver, seed, sizes)
            published = PUBLISHED.get((solver, example), [math.nan] * 4)
            rows.append(
                row | {f"published_{k}": v for k, v in zip(_FIGURES, published, strict=True)}
            )
    return pd.DataFrame(rows).sort_values("example", kind="stable", ignore_index=True)


def _run(instance: Any, solver: Any, seed: int, sizes: dict[str, Any]) -> dict[str, Any]:
    blank = dict.fromkeys((*_FIGURES, "certified_gap"), math.nan)
    try:
        result = saa(instance, solver=solver, seed=seed, certify=isinstance(solver, str), **sizes)
    except TooLarge:
        return {"status": "size limit", "proved": 0} | blank
    table = result.replications
    stopped = int(table["status"].str.startswith("time limit").sum())
    status = f"time limit in {stopped} of {len(table)}" if stopped else table["status"].iloc[0]
    figures = (
        table["evaluated_cost"].mean(),
        table["sample_cost"].mean(),
        result.paper_gap,
        result.seconds,
    )
    proof = {} if result.certified_gap is None else {"certified_gap": result.certified_gap}
    proved = int((table["status"] == "optimal").sum())
    return (
        {"status": status, "proved": proved}
        | blank
        | dict(zip(_FIGURES, figures, strict=True))
        | proof
    )


def claims(table: pd.DataFrame, by_size: pd.DataFrame, by_shortage: pd.DataFrame) -> pd.DataFrame:
    """Judge the paper's claims on the result of `reproduce`, and on sweeps for Figures 15 and 16."""
    ga, exact, ours = (
        table[table["solver"] == s].set_index("example")
        for s in ("ga-pso", "exact", "local-search")
    )
    solved, unsolved = exact.index[exact["proved"] > 0], exact.index[exact["status"] != "optimal"]
    excess = (ga["upper"] / exact["upper"] - 1)[solved]
    too_high = int((ga["lower"] > ours["upper"]).sum())
    timed = exact.index[exact["seconds"].notna()]
    faster = int((ga["seconds"] < exact["seconds"])[timed].sum())
    growth = (
        [rows["seconds"][timed].iloc[-1] / rows["seconds"][timed].iloc[0] for rows in (ga, exact)]
        if len(timed) > 1
        else None
    )
    widest = ga["paper_gap"].abs().max()
    falls, rises = (
        trend(by_size, "sample_size", "paper_gap"),
        trend(by_shortage, "shortage_cost", "paper_gap"),
    )
    few, many = (by_size["replications"].agg(pick) for pick in ("min", "max"))
    drops = [
        -trend(by_size[by_size["replications"] == m], "sample_size", "paper_gap").change.estimate
        for m in (few, many)
    ]
    rows = [
        (
            "GA-PSO gives about the exact method's objective on small examples",
            excess.max() <= CLOSE if len(solved) else None,
            f"It is {excess.min():.2%} to {excess.max():.2%} above, on the {len(solved)} examples where HiGHS finished a replication; we take {CLOSE:.0%} as close"
            if len(solved) else "HiGHS finished no replication",
        ),
        (
            "The exact method stops being practical as size grows",
            True if len(unsolved) else None,
            f"It met a time or size limit on {len(unsolved)} of {len(exact)} examples",
        ),
        (
            "GA-PSO is faster than the exact method, beyond the smallest sizes",
            ga["seconds"][timed[-1]] < exact["seconds"][timed[-1]] if len(timed) else None,
            f"It was faster on {faster} of the {len(timed)} examples where both ran",
        ),
        (
            "GA-PSO's time grows far more slowly with size",
            growth and growth[1] > 2 * growth[0],
            f"Over those examples it grew {growth[0]:.1f} times, and the exact method's {growth[1]:.1f} times, time limits included"
            if growth else "Too few sizes ran",
        ),
        (
            "GA-PSO's gaps are small: 0.16% at most in Table 6",
            widest <= 0.0016,
            f"Our widest is {widest:.2%}, and {int((ga['paper_gap'] < 0).sum())} of {len(ga)} are negative",
        ),
        (
            "The mean of GA-PSO's sample values is a lower bound",
            False if too_high else None,
            f"On {too_high} of {len(ga)} examples it is above the evaluated cost of a design that local-search found",
        ),
        ("The gap falls as N grows (Figure 15)", _agrees(-falls.direction), falls.words),
        (
            "It falls more steeply when M is small (Figure 15)",
            drops[0] > drops[1] if falls.direction < 0 and few < many else None,
            f"It drops by {100 * drops[0]:.2f} points at M = {few}, and by {100 * drops[1]:.2f} at M = {many}",
        ),
        ("The gap rises with shortage cost (Figure 16)", _agrees(rises.direction), rises.words),
    ]  # fmt: skip
    verdicts = {True: "supported", False: "not supported", None: "undecided"}
    judged = [(claim, verdicts[holds], evidence + ".") for claim, holds, evidence in rows]
    return pd.DataFrame(judged, columns=["claim", "verdict", "evidence"])


def _agrees(direction: int) -> bool | None:
    return None if direction == 0 else direction > 0

"""The paper's claims, each judged on our own runs."""

import math

import pandas as pd
from scipy.special import stdtrit

from bsslab._support.interval import RISK
from bsslab.studies._verdicts import NOT_SUPPORTED, SUPPORTED, UNDECIDED, Judged, judge_sensitivity

PAPER_SIZES = {"sample_size": 20, "replications": 10, "evaluation_size": 2000}
CLOSE = 0.01  # Table 6's own two solvers differ by up to 0.8% where both finish
WIDEST_GAP = 0.0016  # of GA-PSO in Table 6
FIRST_OVERTAKEN = 4  # the example from which GA-PSO is the faster in Table 6
FIRST_UNSOLVED = 5  # the example that the paper's exact method could not finish
CLEARLY = 2  # times; timings closer than this may swap on another run
PATIENT = 10  # times GA-PSO's seconds, for a time limit to say anything about the exact method

CLOSE_TO_EXACT = "GA-PSO gives about the exact method's objective on small examples"
IMPRACTICAL = "The exact method stops being practical as size grows"
FASTER = "GA-PSO is faster than the exact method, beyond the smallest sizes"
GROWS_SLOWLY = "GA-PSO's time grows far more slowly with size"
SMALL_GAPS = f"GA-PSO's gaps are small: {WIDEST_GAP:.2%} at most in Table 6"
LOWER_BOUND = "The mean of GA-PSO's sample values is a lower bound"


def claims(table: pd.DataFrame, by_size: pd.DataFrame, by_shortage: pd.DataFrame) -> pd.DataFrame:
    """Judge the paper's nine claims.

    A claim is undecided if the evidence is within its margin of error, if the examples that it
    speaks of were not run, or if Table 6 was run with smaller samples than the paper's.

    Parameters
    ----------
    table : pandas.DataFrame
        From `reproduce`.
    by_size, by_shortage : pandas.DataFrame
        One solver's runs for Figures 15 and 16, from `sensitivity` or `bsslab.sweep`.

    Returns
    -------
    pandas.DataFrame
        A row for each `claim`, with its `verdict` ("supported", "not supported" or "undecided")
        and the `evidence` in words.

    Raises
    ------
    InputError
        If a sweep lacks a column that its figure needs.
    """
    ga, exact, ours = (
        table[table["solver"] == solver].set_index("example")
        for solver in ("ga-pso", "exact", "local-search")
    )
    judged = [
        _close_to_exact(ga, exact),
        _impractical(ga, exact),
        _faster(ga, exact),
        _grows_slowly(ga, exact),
        _small_gaps(ga),
        _lower_bound(ga, ours),
    ]
    if any(name in table and table[name].min() < size for name, size in PAPER_SIZES.items()):
        reason = "Table 6 was run with smaller samples than the paper's."
        judged = [Judged(one.claim, UNDECIDED, reason) for one in judged]
    return pd.DataFrame([*judged, *judge_sensitivity(by_size, by_shortage)])


def _margin(rows: pd.DataFrame, column: str) -> pd.Series:
    """Return margins of error that hold for all the examples at once; unbounded if unknown."""
    if f"{column}_error" not in rows:
        return pd.Series(math.inf, rows.index)
    t = stdtrit(rows["replications"] - 1, 1 - RISK / 2 / max(len(rows), 1))
    return (t * rows[f"{column}_error"]).fillna(math.inf)


def _close_to_exact(ga: pd.DataFrame, exact: pd.DataFrame) -> Judged:
    solved = exact["status"] == "optimal"  # a run that was cut off holds no optimum to compare with
    if not solved.any():
        return Judged(CLOSE_TO_EXACT, UNDECIDED, "HiGHS solved no example in full.")
    excess = (ga["upper"] / exact["upper"] - 1)[solved]
    # Both solvers were evaluated on the same scenarios, so only their choice of designs is noisy.
    margin = ((_margin(ga, "choice") + _margin(exact, "choice")) / exact["upper"])[solved]
    verdict = UNDECIDED
    if (excess + margin).max() <= CLOSE:
        verdict = SUPPORTED
    elif (excess - margin).max() > CLOSE:
        verdict = NOT_SUPPORTED
    evidence = (
        f"It is at most {excess.max():.2%} above, where HiGHS solved every replication "
        f"({len(excess)} of {len(exact)} examples); we take {CLOSE:.0%} as close."
    )
    return Judged(CLOSE_TO_EXACT, verdict, evidence)


def _impractical(ga: pd.DataFrame, exact: pd.DataFrame) -> Judged:
    large = exact.index >= FIRST_UNSOLVED
    if not large.any():
        return Judged(IMPRACTICAL, UNDECIDED, f"No example from {FIRST_UNSOLVED} on was run.")
    unsolved = exact["status"] != "optimal"
    patient = exact["seconds"].isna() | (exact["seconds"] >= PATIENT * ga["seconds"])
    verdict = SUPPORTED if (unsolved & patient & large).any() else UNDECIDED
    evidence = f"It met a time or size limit on {unsolved.sum()} of {len(exact)} examples."
    return Judged(IMPRACTICAL, verdict, evidence)


def _faster(ga: pd.DataFrame, exact: pd.DataFrame) -> Judged:
    ratio = (exact["seconds"] / ga["seconds"])[exact.index >= FIRST_OVERTAKEN].dropna()
    if ratio.empty:
        return Judged(FASTER, UNDECIDED, f"The two met on no example from {FIRST_OVERTAKEN} on.")
    verdict = UNDECIDED
    if ratio.min() >= CLEARLY:
        verdict = SUPPORTED
    elif (ratio[exact["status"] == "optimal"] <= 1 / CLEARLY).any():
        verdict = NOT_SUPPORTED
    evidence = (
        f"From example {FIRST_OVERTAKEN} on, the exact method took at least {ratio.min():.1f} "
        "times as long, where both ran."
    )
    return Judged(FASTER, verdict, evidence)


def _grows_slowly(ga: pd.DataFrame, exact: pd.DataFrame) -> Judged:
    ran = exact["seconds"].dropna().index
    if len(ran) < 2 or ran.min() >= FIRST_OVERTAKEN or ran.max() < FIRST_OVERTAKEN:
        return Judged(GROWS_SLOWLY, UNDECIDED, "Too narrow a range of sizes was run.")
    first, last = ran.min(), ran.max()
    ga_growth, exact_growth = (
        rows["seconds"][last] / rows["seconds"][first] for rows in (ga, exact)
    )
    # A time limit hides the exact method's growth, so then the claim can be shown but not refuted.
    verdict = UNDECIDED
    if exact_growth > CLEARLY * ga_growth:
        verdict = SUPPORTED
    elif exact_growth < ga_growth and exact["status"][last] == "optimal":
        verdict = NOT_SUPPORTED
    evidence = (
        f"From example {first} to {last} it grew {ga_growth:.1f} times, and the exact method's "
        f"{exact_growth:.1f} times, time limits included."
    )
    return Judged(GROWS_SLOWLY, verdict, evidence)


def _small_gaps(ga: pd.DataFrame) -> Judged:
    sizes, margin = ga["paper_gap"].abs(), _margin(ga, "paper_gap")
    evidence = (
        f"Our widest is {sizes.max():.2%}, and {(ga['paper_gap'] < 0).sum()} of {len(ga)} are "
        "negative."
    )
    if (sizes - margin).max() > WIDEST_GAP:
        return Judged(SMALL_GAPS, NOT_SUPPORTED, evidence)
    if (sizes + margin).max() <= WIDEST_GAP:
        return Judged(SMALL_GAPS, SUPPORTED, evidence)
    if math.isfinite(margin.max()):
        evidence += f" Their margins of error reach {margin.max():.2%}."
    return Judged(SMALL_GAPS, UNDECIDED, evidence)


def _lower_bound(ga: pd.DataFrame, ours: pd.DataFrame) -> Judged:
    above = ga["lower"] - ours["upper"]
    clearly = above > (_margin(ga, "lower") ** 2 + _margin(ours, "upper") ** 2) ** 0.5
    evidence = (
        f"On {(above > 0).sum()} of {len(ga)} examples it is above the evaluated cost of "
        f"local-search's designs, and on {clearly.sum()} by more than the margin of error."
    )
    return Judged(LOWER_BOUND, NOT_SUPPORTED if clearly.any() else UNDECIDED, evidence)

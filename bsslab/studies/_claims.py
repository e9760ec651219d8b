"""The claims of Ali-Askari, Bashiri and Tavakkoli-Moghaddam (2017), judged on our own runs."""

import math

import pandas as pd
from scipy.special import stdtrit

from bsslab._support.interval import RISK
from bsslab._support.summary import percent
from bsslab.studies._verdicts import UNDECIDED, Judgement, as_table, judge_sensitivity, verdict

PAPER_SIZES = {"sample_size": 20, "replications": 10, "evaluation_size": 2000}
CLOSE = 0.01  # the two solvers of Table 6 differ by up to 0.8% where both finish
WIDEST_GAP = 0.0016  # of GA-PSO in Table 6
FIRST_FASTER = 4  # the first example on which GA-PSO is the faster solver in Table 6
FIRST_UNSOLVED = 5  # the first example that the paper's exact method did not solve
CLEAR_RATIO = 2  # run times with a smaller ratio may change order on another run
FAIR_LIMIT = 10  # the exact method needs this many times GA-PSO's seconds before it counts as slow


def claims(table: pd.DataFrame, by_size: pd.DataFrame, by_shortage: pd.DataFrame) -> pd.DataFrame:
    """Judge the paper's nine claims.

    A claim is undecided if the evidence is within its margin of error, if the examples that it
    concerns were not run, or if Table 6 was run with smaller samples than the paper's.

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
    ga, exact, local = (
        table[table.solver == solver].set_index("example")
        for solver in ("ga-pso", "exact", "local-search")
    )
    judged = {
        "GA-PSO's cost is close to the exact method's on small examples": _close(ga, exact),
        "The exact method becomes impractical on large examples": _impractical(ga, exact),
        "GA-PSO is faster than the exact method, except on small examples": _faster(ga, exact),
        "GA-PSO's run time grows much more slowly with size": _grows_slowly(ga, exact),
        f"GA-PSO's gap estimates are small: at most {WIDEST_GAP:.2%} in Table 6": _small_gaps(ga),
        "GA-PSO's mean in-sample cost is a lower bound": _lower_bound(ga, local),
    }
    if any(name in table and table[name].min() < size for name, size in PAPER_SIZES.items()):
        reason = "Table 6 was run with smaller samples than the paper's."
        judged = dict.fromkeys(judged, (UNDECIDED, reason))
    return as_table(judged | judge_sensitivity(by_size, by_shortage))


def _margin(rows: pd.DataFrame, column: str) -> pd.Series:
    """Return margins of error that hold for all the examples at once; unbounded if unknown."""
    if f"{column}_error" not in rows:
        return pd.Series(math.inf, rows.index)
    t = stdtrit(rows.replications - 1, 1 - RISK / 2 / max(len(rows), 1))
    return (t * rows[f"{column}_error"]).fillna(math.inf)


def _close(ga: pd.DataFrame, exact: pd.DataFrame) -> Judgement:
    solved = exact.status == "optimal"  # a run that was stopped has no optimum to compare with
    if not solved.any():
        return UNDECIDED, "The exact method solved no example to optimality."
    excess = (ga.upper / exact.upper - 1)[solved]
    # Both solvers were evaluated on the same scenarios, so only their choice of designs is noisy.
    margin = ((_margin(ga, "choice") + _margin(exact, "choice")) / exact.upper)[solved]
    return verdict((excess + margin).max() <= CLOSE, (excess - margin).max() > CLOSE), (
        f"The exact method solved every replication on {len(excess)} of {len(exact)} examples. On "
        f"these, GA-PSO's cost differs from it by up to {percent(excess.max(), '+')}. We count "
        f"{CLOSE:.0%} or less as close."
    )


def _impractical(ga: pd.DataFrame, exact: pd.DataFrame) -> Judgement:
    large = exact.index >= FIRST_UNSOLVED
    if not large.any():
        return UNDECIDED, f"No example numbered {FIRST_UNSOLVED} or higher was run."
    unsolved = exact.status != "optimal"
    had_time = exact.seconds.isna() | (exact.seconds >= FAIR_LIMIT * ga.seconds)
    return verdict((unsolved & had_time & large).any()), (
        f"The exact method reached a time or size limit on {unsolved.sum()} of {len(exact)} "
        "examples."
    )


def _faster(ga: pd.DataFrame, exact: pd.DataFrame) -> Judgement:
    ratio = (exact.seconds / ga.seconds)[exact.index >= FIRST_FASTER].dropna()
    if ratio.empty:
        return UNDECIDED, f"No example numbered {FIRST_FASTER} or higher was run by both solvers."
    slower = ratio[exact.status == "optimal"] <= 1 / CLEAR_RATIO
    return verdict(ratio.min() >= CLEAR_RATIO, slower.any()), (
        f"On the examples numbered {FIRST_FASTER} or higher that both solvers ran, the exact "
        f"method took at least {ratio.min():.1f} times as long."
    )


def _grows_slowly(ga: pd.DataFrame, exact: pd.DataFrame) -> Judgement:
    ran = exact.seconds.dropna().index
    first, last = ran.min(), ran.max()
    if not first < FIRST_FASTER <= last:
        return UNDECIDED, "The examples that were run are too similar in size."
    ga_growth, exact_growth = (rows.seconds[last] / rows.seconds[first] for rows in (ga, exact))
    # A time limit hides the exact method's growth, so then the claim can be shown but not refuted.
    refuted = exact_growth < ga_growth and exact.status[last] == "optimal"
    return verdict(exact_growth > CLEAR_RATIO * ga_growth, refuted), (
        f"From example {first} to example {last}, run time grew by a factor of {ga_growth:.1f} for "
        f"GA-PSO, and {exact_growth:.1f} for the exact method, which had a time limit."
    )


def _small_gaps(ga: pd.DataFrame) -> Judgement:
    sizes, margin = ga.paper_gap.abs(), _margin(ga, "paper_gap")
    found = verdict((sizes + margin).max() <= WIDEST_GAP, (sizes - margin).max() > WIDEST_GAP)
    evidence = (
        f"Our largest absolute gap estimate is {percent(sizes.max())}, and "
        f"{(ga.paper_gap < 0).sum()} of {len(ga)} estimates are negative."
    )
    if found == UNDECIDED and margin.max() < math.inf:
        evidence += f" Their margins of error are up to {percent(margin.max())}."
    return found, evidence


def _lower_bound(ga: pd.DataFrame, local: pd.DataFrame) -> Judgement:
    above = ga.lower - local.upper
    clearly = above > (_margin(ga, "lower") ** 2 + _margin(local, "upper") ** 2) ** 0.5
    return verdict(supported=False, refuted=clearly.any()), (
        f"On {(above > 0).sum()} of {len(ga)} examples, this mean is above the out-of-sample cost "
        f"of local-search's designs. On {clearly.sum()} of them, the difference is larger than the "
        "margin of error."
    )

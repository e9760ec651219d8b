"""The paper's claims, each judged on our own runs."""

from collections.abc import Iterator

import pandas as pd

from bsslab.studies._trends import trend

CLOSE = 0.01  # Table 6's own two solvers differ by up to 0.8% where both finish
WIDEST_GAP = 0.0016  # of GA-PSO in Table 6

Judged = tuple[str, bool | None, str]  # the claim, whether it holds, and the evidence


def claims(table: pd.DataFrame, by_size: pd.DataFrame, by_shortage: pd.DataFrame) -> pd.DataFrame:
    """Judge the paper's claims, on `reproduce`'s table and on sweeps for Figures 15 and 16."""
    ga, exact, ours = (
        table[table["solver"] == solver].set_index("example")
        for solver in ("ga-pso", "exact", "local-search")
    )
    judged = [*_against_exact(ga, exact), *_on_gaps(ga, ours), *_on_trends(by_size, by_shortage)]
    verdicts = {True: "supported", False: "not supported", None: "undecided"}
    rows = [(claim, verdicts[holds], evidence + ".") for claim, holds, evidence in judged]
    return pd.DataFrame(rows, columns=["claim", "verdict", "evidence"])


def _against_exact(ga: pd.DataFrame, exact: pd.DataFrame) -> Iterator[Judged]:
    claim = "GA-PSO gives about the exact method's objective on small examples"
    solved = exact["status"] == "optimal"  # a run that was cut off holds no optimum to compare with
    excess = (ga["upper"] / exact["upper"] - 1)[solved]
    evidence = (
        f"It is at most {excess.max():.2%} above, where HiGHS solved every replication "
        f"({len(excess)} of {len(exact)} examples); we take {CLOSE:.0%} as close"
    )
    if len(excess):
        yield claim, excess.max() <= CLOSE, evidence
    else:
        yield claim, None, "HiGHS solved no example in full"

    unsolved = int((~solved).sum())
    evidence = f"It met a time or size limit on {unsolved} of {len(exact)} examples"
    yield "The exact method stops being practical as size grows", unsolved > 0 or None, evidence

    claim = "GA-PSO is faster than the exact method, beyond the smallest sizes"
    ran = exact["seconds"].notna()
    faster = (ga["seconds"] < exact["seconds"])[ran]
    evidence = f"It was faster on {faster.sum()} of the {len(faster)} examples where both ran"
    yield claim, faster.iloc[-1] if len(faster) else None, evidence

    claim = "GA-PSO's time grows far more slowly with size"
    if ran.sum() < 2:
        yield claim, None, "Too few sizes ran"
        return
    slow, fast = (t.iloc[-1] / t.iloc[0] for t in (ga["seconds"][ran], exact["seconds"][ran]))
    evidence = (
        f"Over those examples it grew {slow:.1f} times, and the exact method's {fast:.1f} times, "
        "time limits included"
    )
    # A time limit hides the exact method's growth, so then the claim can be shown but not refuted.
    cut_off = not solved[ran].iloc[-1]
    yield claim, True if fast > 2 * slow else None if cut_off else False, evidence


def _on_gaps(ga: pd.DataFrame, ours: pd.DataFrame) -> Iterator[Judged]:
    claim = f"GA-PSO's gaps are small: {WIDEST_GAP:.2%} at most in Table 6"
    widest, negative = ga["paper_gap"].abs().max(), (ga["paper_gap"] < 0).sum()
    evidence = f"Our widest is {widest:.2%}, and {negative} of {len(ga)} are negative"
    yield claim, widest <= WIDEST_GAP, evidence

    claim = "The mean of GA-PSO's sample values is a lower bound"
    too_high = (ga["lower"] > ours["upper"]).sum()
    evidence = (
        f"On {too_high} of {len(ga)} examples it is above the evaluated cost of a design that "
        "local-search found"
    )
    yield claim, False if too_high else None, evidence


def _on_trends(by_size: pd.DataFrame, by_shortage: pd.DataFrame) -> Iterator[Judged]:
    falls = trend(by_size, "sample_size", "paper_gap")
    yield "The gap falls as N grows (Figure 15)", _agrees(-falls.direction), falls.words

    few, many = by_size["replications"].min(), by_size["replications"].max()
    lines = (by_size[by_size["replications"] == m] for m in (few, many))
    first, last = (-100 * trend(ln, "sample_size", "paper_gap").change.estimate for ln in lines)
    evidence = f"It drops by {first:.2f} points at M = {few}, and by {last:.2f} at M = {many}"
    holds = first > last if falls.direction < 0 and few < many else None
    yield "It falls more steeply when M is small (Figure 15)", holds, evidence

    rises = trend(by_shortage, "shortage_cost", "paper_gap")
    yield "The gap rises with shortage cost (Figure 16)", _agrees(rises.direction), rises.words


def _agrees(direction: int) -> bool | None:
    return None if direction == 0 else direction > 0

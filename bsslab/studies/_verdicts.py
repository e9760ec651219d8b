"""The paper's three claims on sensitivity (its section 5), judged on repeated runs.

The paper draws its gaps as positive, so each claim is judged on the gap's size. The gap's sign
then tells whether that size is noise, or a real advantage of designs on their own samples.
"""

import math
from typing import NamedTuple

import pandas as pd

from bsslab._support.interval import RISK
from bsslab.studies._labels import amount, setting
from bsslab.studies._ranges import LEAST_REPEATS
from bsslab.studies.trends import by_repeat, mean_over_repeats, turning_point

SUPPORTED, NOT_SUPPORTED, UNDECIDED = "supported", "not supported", "undecided"
FALLS = "The gap falls as N grows (Figure 15)"
STEEPER = "It falls more steeply when M is small (Figure 15)"
RISES = "The gap rises with shortage cost (Figure 16)"
NEGLIGIBLE = 0.2  # an effect below this share of the gap's size does not bear a claim out
ROUNDING = 1e-6  # nor does one below this share of the cost


class Judged(NamedTuple):
    claim: str
    verdict: str
    evidence: str


def judge_sensitivity(by_size: pd.DataFrame, by_shortage: pd.DataFrame) -> list[Judged]:
    """Return the three claims, for one solver's runs."""
    return [
        _end_to_end(FALLS, _at_most_replications(by_size), "sample_size", "N =", -1),
        _steeper(by_size),
        _end_to_end(RISES, by_shortage, "shortage_cost", "a cost of", 1),
    ]


def in_plain_words(verdicts: dict[str, str]) -> str:
    """Return the verdicts of several solvers on one claim in short sentences."""
    words = {SUPPORTED: "Holds", NOT_SUPPORTED: "Does not hold", UNDECIDED: "Undecided"}
    sentences = []
    for verdict, word in words.items():
        solvers = [solver for solver, found in verdicts.items() if found == verdict]
        if solvers:
            joiner = " or " if verdict == NOT_SUPPORTED else " and "
            sentences.append(f"{word} with {joiner.join(solvers)}.")
    return " ".join(sentences)


def _end_to_end(claim: str, runs: pd.DataFrame, x: str, called: str, direction: int) -> Judged:
    """Judge whether the gap's size rises (1) or falls (-1) from the first `x` to the last."""
    sizes = by_repeat(runs, x, "paper_gap")
    if len(sizes.columns) < 2:
        return Judged(claim, UNDECIDED, f"Only one {x.replace('_', ' ')} was run.")
    first, last = sizes.columns[[0, -1]]
    verdict, doubt = _weigh(direction * (sizes[last] - sizes[first]), sizes.mean().max())
    telling = last if direction > 0 else first  # where the claim puts the larger gap
    evidence = (
        f"Its size is {_percent(sizes[first])} at {called} {setting(first)}, and "
        f"{_percent(sizes[last])} at {setting(last)}{turning_point(sizes, 'paper_gap')}.{doubt} "
        f"At {setting(telling)}, {_nature(runs[runs[x] == telling])}"
    )
    return Judged(claim, verdict, evidence)


def _steeper(by_size: pd.DataFrame) -> Judged:
    if (
        "replications" not in by_size
        or (by_size[["sample_size", "replications"]].nunique() < 2).any()
    ):
        return Judged(STEEPER, UNDECIDED, "This needs two values of N, and two of M.")
    few, many = by_size["replications"].agg(["min", "max"])
    with_few, with_many = (
        by_repeat(by_size[by_size["replications"] == count], "sample_size", "paper_gap")
        for count in (few, many)
    )
    steep, gentle = (sizes.iloc[:, 0] - sizes.iloc[:, -1] for sizes in (with_few, with_many))
    verdict, doubt = _weigh(steep - gentle, with_few.mean().max())
    if verdict == SUPPORTED and mean_over_repeats(steep).low <= 0:
        verdict, doubt = UNDECIDED, f" It does not clearly fall at M = {few}."
    evidence = f"Its size {_move(steep)} at M = {few}, and {_move(gentle)} at M = {many}.{doubt}"
    return Judged(STEEPER, verdict, evidence)


def _weigh(effects: pd.Series, gap_size: float) -> tuple[str, str]:
    """Return the verdict on an effect that the claim says is positive, and any reason for doubt."""
    effect, least = mean_over_repeats(effects), max(NEGLIGIBLE * gap_size, ROUNDING)
    if math.isinf(effect.high):
        return UNDECIDED, f" A verdict needs at least {LEAST_REPEATS} repeats."
    if effect.low > 0 and effect.estimate >= least:
        return SUPPORTED, ""
    if mean_over_repeats(effects, 2 * RISK).high < least:  # a one-sided limit
        return NOT_SUPPORTED, ""
    low, high = (f"{100 * end:+.2g}" for end in (effect.low, effect.high))
    return (
        UNDECIDED,
        f" {effects.count()} repeats leave the difference between {low} and {high} points.",
    )


def _nature(runs: pd.DataFrame) -> str:
    """Say whether the gaps at one setting are noise."""
    gaps = runs["paper_gap"]
    mean = mean_over_repeats(gaps.groupby(runs["repeat"]).mean())
    signed = amount("paper_gap", mean.estimate, signed=True)
    negative = f"{(gaps < 0).sum()} of {len(gaps)} runs"
    if gaps.abs().max() < ROUNDING:
        return "no run has a gap."
    if mean.low > 0:
        return f"the gap is real: its mean is {signed}, clearly above zero."
    if mean.high < 0:
        return f"its mean is {signed}, and it is negative in {negative}."
    if math.isfinite(mean.high) and (gaps < 0).any():
        return (
            f"that size may be all noise: the mean is {signed}, and it is negative in {negative}."
        )
    return f"its mean is {signed}, but these runs are too few to tell it from noise."


def _at_most_replications(table: pd.DataFrame) -> pd.DataFrame:
    if "replications" not in table:
        return table
    return table[table["replications"] == table["replications"].max()]


def _percent(sizes: pd.Series) -> str:
    return amount("paper_gap", sizes.mean())


def _move(drops: pd.Series) -> str:
    points = 100 * drops.mean()
    return f"{'grows' if points < 0 else 'drops'} by {abs(round(points, 4)):.3g} points"

"""The paper's three claims on sensitivity (its section 5), judged on repeated runs.

The paper draws its gap estimates as positive, so each claim is judged on their absolute value.
Their sign then shows whether that value is sampling noise or in-sample bias.
"""

import math

import pandas as pd

from bsslab._support.summary import percent
from bsslab._support.wording import from_template
from bsslab.studies._labels import setting
from bsslab.studies._ranges import LEAST_REPEATS
from bsslab.studies.trends import (
    RISES,
    ROUNDING,
    by_repeat,
    effect,
    mean_over_repeats,
    negligible,
    turning_point,
)

SUPPORTED, NOT_SUPPORTED, UNDECIDED = "supported", "not supported", "undecided"

Judgement = tuple[str, str]  # a verdict, and its evidence


def verdict(supported: bool, refuted: bool = False) -> str:
    if supported:
        return SUPPORTED
    return NOT_SUPPORTED if refuted else UNDECIDED


def as_table(judged: dict[str, Judgement]) -> pd.DataFrame:
    rows = [(claim, *judgement) for claim, judgement in judged.items()]
    return pd.DataFrame(rows, columns=["claim", "verdict", "evidence"])


def judge_sensitivity(by_size: pd.DataFrame, by_shortage: pd.DataFrame) -> dict[str, Judgement]:
    """Return the judgement of each of the three claims, for one solver's runs."""
    if "replications" not in by_size:  # a sweep with one value of M
        by_size = by_size.assign(replications=0)
    whole_runs = by_size[by_size.replications == by_size.replications.max()]
    falls = _end_to_end(whole_runs, "sample_size", "N =", -1)
    rises = _end_to_end(by_shortage, "shortage_cost", "a shortage cost of", 1)
    return {
        "The gap estimate falls as N grows (Figure 15)": falls,
        "The gap estimate falls more steeply when M is small (Figure 15)": _steeper(by_size),
        "The gap estimate rises with the shortage cost (Figure 16)": rises,
    }


def in_plain_words(rows: pd.DataFrame) -> str:
    """Return the verdicts of several solvers on one claim, in short sentences."""
    wording = {
        SUPPORTED: ("Holds", " and "),
        NOT_SUPPORTED: ("No such effect", " or "),
        UNDECIDED: ("Too few runs to tell", " or "),
    }
    return " ".join(
        f"{words} with {joiner.join(rows.solver[rows.verdict == found])}."
        for found, (words, joiner) in wording.items()
        if found in set(rows.verdict)
    )


def _end_to_end(runs: pd.DataFrame, x: str, called: str, direction: int) -> Judgement:
    """Judge whether the absolute gap estimate rises (1) or falls (-1) over the range of `x`."""
    sizes = by_repeat(runs, x, "paper_gap")
    if len(sizes.columns) < 2:
        return UNDECIDED, f"Only one {x.replace('_', ' ')} was run."
    first, last = sizes.columns[[0, -1]]
    means = sizes.mean()
    found, doubt = _judge_effect(direction * (sizes[last] - sizes[first]), sizes)
    larger = last if direction > 0 else first  # where the claim expects the larger estimate
    return found, (
        f"The absolute gap estimate is {percent(means[first])} at {called} {setting(first)}, and "
        f"{percent(means[last])} at {setting(last)}{turning_point(sizes, 'paper_gap')}.{doubt} "
        f"At {called} {setting(larger)}, {_noise_or_bias(runs[runs[x] == larger])}."
    )


def _steeper(by_size: pd.DataFrame) -> Judgement:
    if by_size[["sample_size", "replications"]].nunique().min() < 2:
        return UNDECIDED, "This claim needs two values of N and two values of M."
    few, many = by_size.replications.agg(["min", "max"])
    with_few, with_many = (
        by_repeat(by_size[by_size.replications == count], "sample_size", "paper_gap")
        for count in (few, many)
    )
    steep, gentle = (sizes.iloc[:, 0] - sizes.iloc[:, -1] for sizes in (with_few, with_many))
    found, doubt = _judge_effect(steep - gentle, with_few)
    if found == SUPPORTED and mean_over_repeats(steep).low <= 0:
        found, doubt = UNDECIDED, f" The fall at M = {few} is within its margin of error."
    return found, (
        f"As N grows, the absolute gap estimate changes by {_points(-steep.mean())} percentage "
        f"points at M = {few}, and by {_points(-gentle.mean())} at M = {many}.{doubt}"
    )


def _judge_effect(effects: pd.Series, sizes: pd.DataFrame) -> Judgement:
    """Return the verdict on an effect that the claim says is positive, and its evidence."""
    change, least = mean_over_repeats(effects), negligible(sizes)
    if math.isinf(change.high):
        return UNDECIDED, f" A verdict needs at least {LEAST_REPEATS} repeats."
    return verdict(effect(change, least) == RISES, change.high <= least), (
        f" Over {effects.count()} repeats, the claimed effect is {_points(change.estimate)} "
        f"percentage points (95% CI {_points(change.low)} to {_points(change.high)})."
    )


def _noise_or_bias(runs: pd.DataFrame) -> str:
    """Return a clause on whether the gap estimates at one setting are only noise."""
    mean = mean_over_repeats(runs.paper_gap.groupby(runs["repeat"]).mean())
    return from_template(
        __package__,
        "noise_or_bias.j2",
        gaps=runs.paper_gap,
        mean=mean,
        has_margin=math.isfinite(mean.high),
        ROUNDING=ROUNDING,
    )


def _points(fraction: float) -> str:
    return percent(fraction, "+").removesuffix("%")

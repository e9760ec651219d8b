"""Speed and solution quality, beside HiGHS in the same run. Takes about eight minutes.

python benchmarks/solving.py [FOLDER]

FOLDER holds instances and an expected.csv. The default is tests/reference.
"""

import csv
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import REFERENCE, command, instance, row, timed, unit

import bsslab

# Instance, solver, and the most time (T), certified gap and memory (GB) allowed.
SAA_TARGETS = [
    ("large-heavy", "ga-pso", 4, None, 1),
    ("large-heavy", "local-search", 1, 0.0015, None),
    ("large-light", "local-search", 2, 0.006, None),
    ("edinburgh", "local-search", 4, None, None),
    ("city", "local-search", 30, 0.03, 2),
]
EXACT_SECONDS = 10
OTHER_SEEDS = range(100, 108)


def saa_speed(t: float) -> None:
    for name, solver, most, gap, memory in SAA_TARGETS:
        run = partial(bsslab.saa, instance(name), solver=solver)
        seconds, result = timed(run, 1 if name == "city" else 3)
        measured, target = f"{seconds / t:.2f} T, gap {result.certified_gap:.3%}", f"{most} T"
        met = seconds <= most * t and result.certified_gap <= (gap or 1)
        target += f", {gap:.2%}" if gap else ""
        if memory:
            peak = command("saa", REFERENCE / name, "--solver", solver)[1]
            measured, target = f"{measured}, {peak:.2f} GB", f"{target}, {memory} GB"
            met &= peak <= memory
        row(f"Certified SAA, `{solver}`, `{name}`", measured, target, met)
    runs = [bsslab.saa(bsslab.generate(20, 18, 30, seed=seed)) for seed in OTHER_SEEDS]
    slowest, widest = max(r.seconds for r in runs), max(r.certified_gap or 0 for r in runs)
    measured, met = f"{slowest / t:.2f} T, gap {widest:.3%}", slowest <= t and widest <= 0.0015
    row("The same, worst of 8 other draws at 20, 18, 30", measured, "1 T, 0.15%", met)


def against_exact() -> None:
    ratios, excess = [], 0.0
    for problem in (instance("paper-2"), *(bsslab.generate(4, 4, 8, seed=s) for s in OTHER_SEEDS)):
        solve = partial(bsslab.solve, problem, sample_size=20)
        (fast, ours), (slow, exact) = timed(solve, 5), timed(partial(solve, solver="exact"), 1)
        ratios.append(slow / fast)
        excess = max(excess, ours.cost / exact.cost - 1)
    work = "`local-search` and its bound against `exact`, 4, 4, 8, N = 20"
    row(f"{work}: `paper-2`", f"{ratios[0]:.0f} times faster", "100 times", ratios[0] >= 100)
    middle, least = statistics.median(ratios[1:]), min(ratios[1:])
    measured = f"{middle:.0f} times (least {least:.0f}); cost at most {excess:+.3%}"
    row("The same, median of 8 other draws", measured, "100 times", middle >= 100)


def growth(t: float) -> None:
    saa = partial(bsslab.saa, instance("large-heavy"))
    base = timed(saa)[0]
    for label, option in (("N", {"sample_size": 200}), ("N'", {"evaluation_size": 20_000})):
        ratio = timed(partial(saa, **option), 1)[0] / base
        row(
            f"Ten times {label}, `large-heavy`",
            f"{ratio:.1f} times as long",
            "12 times",
            ratio <= 12,
        )
    with tempfile.TemporaryDirectory() as cache:
        first, warm = (command("saa", "paper-1", NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    row(
        "First ever run, over a warm one",
        f"{(first - warm) / t:.1f} T more",
        "10 T",
        first - warm <= 10 * t,
    )


def quality(folder: Path, t: float) -> None:
    print(f"\nCost above the reference, and time. `exact` has {EXACT_SECONDS} s.\n")
    print("| Instance | `local-search` | Its bound | `ga-pso` | `exact` |\n|---|---|---|---|---|")
    for case in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        name, best = case["instance"], float(case["cost"])
        problem = bsslab.load(folder / name if (folder / name).is_dir() else name)
        solve = partial(
            bsslab.solve,
            problem.replace(formulation=case["formulation"]),
            mean=case["demand"] == "mean",
        )
        runs = [
            solve(),
            solve(solver="ga-pso", bound=False),
            solve(solver="exact", time_limit=EXACT_SECONDS, bound=False),
        ]
        cells = [
            f"{run.cost / best - 1:+z.3%}, {run.seconds / t:.2g} T"
            + ", cut off" * ("limit" in run.status)
            for run in runs
        ]
        bound = (
            f"{(runs[0].bound or 0) / float(case['bound'] or best) - 1:+z.3%}"
            + " of the LP" * bool(case["bound"])
        )
        print(
            f"| `{name}`, {case['formulation']} | {cells[0]} | {bound} | {cells[1]} | {cells[2]} |",
            flush=True,
        )


if __name__ == "__main__":
    T = unit()
    saa_speed(T)
    against_exact()
    growth(T)
    quality(Path(sys.argv[1]) if len(sys.argv) > 1 else REFERENCE, T)

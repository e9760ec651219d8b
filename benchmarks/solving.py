"""Speed, gaps and solution quality, beside HiGHS and other peers. Takes about twelve minutes.

python benchmarks/solving.py [--reference FOLDER] [PART ...]

The parts are speed, proofs, growth, peers, grid and quality; by default, all are run. FOLDER holds
instances and an expected.csv for the last. The default is tests/reference.
"""

import argparse
import csv
import importlib.util
import statistics
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import REFERENCE, command, instance, row, timed, unit

import bsslab

FORMULATIONS = ("paper", "strategic")
EXACT_SECONDS = 10
OTHER_SEEDS = range(100, 108)
GRID = {
    "paper-1": (0, 50, 500, 2000),
    "paper-2": (0, 50, 200, 500, 1000, 2000),
    "paper-3": (50, 500, 2000),
    "paper-4": (50, 500, 2000),
    "paper-5": (50, 500, 2000),
    "paper-6": (50, 500, 2000),
    "classroom": (0.4, 4, 40, 160),
    "edinburgh": (4, 40),
}


class Case(NamedTuple):
    """A certified SAA run, and the most time (T), gap and memory (GB) that it may take."""

    name: str
    time: float
    gap: float | None = None
    memory: float | None = None
    changes: dict = {}  # noqa: RUF012  (to the instance)
    options: dict = {}  # noqa: RUF012  (of `saa`)

    @property
    def label(self) -> str:
        settings = [f"{key}={value}" for key, value in (self.changes | self.options).items()]
        return ", ".join([f"SAA on `{self.name}`", *settings])


def setting(formulation: str, shortage_cost: float) -> dict:
    return {"formulation": formulation, "shortage_cost": shortage_cost}


CASES = [
    Case("large-heavy", 1.5, options={"solver": "ga-pso"}),
    Case("large-heavy", 0.5, 0.0003),
    Case("large-light", 0.7, 0.0006),
    Case("city", 10, 0.01, memory=1),
    *(
        Case("paper-2", 1, 0.01, changes=setting(f, c))
        for f in FORMULATIONS
        for c in (50, 500, 2000)
    ),
    Case("classroom", 1.5, 0.035, changes=setting("paper", 40)),
    Case("classroom", 1.5, 0.07, changes=setting("strategic", 40)),
    Case("classroom", 15, 0.01, changes=setting("paper", 40), options={"tolerance": 0.01}),
    Case("classroom", 30, 0.03, changes=setting("strategic", 40), options={"tolerance": 0.03}),
    Case("edinburgh", 8, 0.006, options={"tolerance": 0.006}),
]


def duration(seconds: float, t: float) -> str:
    return f"{seconds:.3g} s, {seconds / t:.2g} T"


def speed(t: float) -> None:
    for case in CASES:
        run = partial(bsslab.saa, instance(case.name).replace(**case.changes), **case.options)
        seconds, result = timed(run, 3 if case.time < 5 else 1)
        measured = f"{duration(seconds, t)}, gap {result.certified_gap:.3%}"
        target = f"{case.time} T" + (f", {case.gap:.2%}" if case.gap else "")
        met = seconds <= case.time * t and result.certified_gap <= (case.gap or 1)
        if case.memory:
            peak = command("saa", REFERENCE / case.name)[1]
            measured, target = f"{measured}, {peak:.2f} GB", f"{target}, {case.memory} GB"
            met &= peak <= case.memory
        row(case.label, measured, target, met)
    for size, changes in (((20, 18, 30), {}), ((4, 4, 8), {"shortage_cost": 2000})):
        drawn = [bsslab.generate(*size, seed=seed).replace(**changes) for seed in OTHER_SEEDS]
        runs = [bsslab.saa(problem) for problem in drawn]
        slowest, widest = max(r.seconds for r in runs), max(r.certified_gap for r in runs)
        work = f"SAA, worst of {len(runs)} draws at {size}" + ", high shortage cost" * bool(changes)
        row(work, f"{duration(slowest, t)}, gap {widest:.3%}")

    town = instance("classroom")
    scenarios = town.demand.sample(20, np.random.default_rng(0))
    stations = bsslab.solve(town).open_stations
    seconds = timed(partial(bsslab.model.cost, town, scenarios, stations), 101)[0]
    work = "`model.cost` on `classroom`, 20 scenarios"
    row(work, duration(seconds, t), "0.002 T", seconds <= 0.002 * t)


def proofs(t: float) -> None:
    for formulation in FORMULATIONS:
        solve = partial(
            bsslab.solve, instance("small-tight-docks").replace(formulation=formulation)
        )
        fast, ours = timed(partial(solve, solver=bsslab.LocalSearch(gap=0.001)))
        slow = timed(partial(solve, solver=bsslab.Exact(gap=0.001)), 1)[0]
        work = f"Proving `small-tight-docks`, {formulation}, within 0.1%, against `exact`"
        measured = f"{duration(fast, t)}, {ours.status}: {slow / fast:.0f} times faster"
        row(work, measured, "10 times", ours.status == "optimal" and slow >= 10 * fast)

    ratios, excess = [], 0.0
    for seed in OTHER_SEEDS:
        solve = partial(bsslab.solve, bsslab.generate(4, 4, 8, seed=seed), sample_size=20)
        (fast, ours), (slow, exact) = timed(solve, 5), timed(partial(solve, solver="exact"), 1)
        ratios.append(slow / fast)
        excess = max(excess, ours.cost / exact.cost - 1)
    work = f"`local-search` against `exact`, median of {len(ratios)} draws at (4, 4, 8), N = 20"
    middle, least = statistics.median(ratios), min(ratios)
    row(work, f"{middle:.0f} times faster (least {least:.0f}); cost at most {excess:+z.3%}")


def growth(t: float) -> None:
    saa = partial(bsslab.saa, instance("large-heavy"))
    base = timed(saa)[0]
    for label, option in (("N", {"sample_size": 200}), ("N'", {"evaluation_size": 20_000})):
        ratio = timed(partial(saa, **option), 1)[0] / base
        work = f"Ten times {label}, `large-heavy`"
        row(work, f"{ratio:.1f} times as long", "12 times", ratio <= 12)
    with tempfile.TemporaryDirectory() as cache:
        first, warm = (command("saa", "classroom", NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    work = "First ever run of SAA on `classroom`, over a warm one"
    row(work, f"{duration(first - warm, t)} more", "6 T", first - warm <= 6 * t)


def peers(t: float) -> None:
    if all(importlib.util.find_spec(name) for name in ("mpisppy", "pymoo")):
        importlib.import_module("peers").compare(t)
    else:
        row("mpi-sppy and pymoo", "not installed; `make benchmark` installs them")


def grid(t: float) -> None:
    print("\nSAA with its defaults: time, and the bound on the optimality gap.\n")
    print("| Instance | Shortage cost | `paper` | `strategic` |\n|---|---|---|---|")
    for name, costs in GRID.items():
        for cost in costs:
            runs = (bsslab.saa(instance(name).replace(**setting(f, cost))) for f in FORMULATIONS)
            cells = [f"{duration(run.seconds, t)}, {run.certified_gap:.2%}" for run in runs]
            print(f"| `{name}` | {cost:,} | {cells[0]} | {cells[1]} |", flush=True)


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


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--reference", type=Path, default=REFERENCE)
    given = parser.parse_args()
    parts = {part.__name__: part for part in (speed, proofs, growth, peers, grid)}
    parts["quality"] = partial(quality, given.reference)
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    t = unit()
    for name, part in parts.items():
        if name in given.parts or not given.parts:
            part(t)


if __name__ == "__main__":
    main()

"""What the benchmarks share: the unit T, timers, and the printed table."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bsslab
from bsslab.model.equations import Equations

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"


def instance(name: str) -> bsslab.Instance:
    return bsslab.load(REFERENCE / name if (REFERENCE / name).is_dir() else name)


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """Return the median seconds of some work, and its last result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), result


def unit() -> float:
    """Measure T: HiGHS, on one thread, on the whole tight LP of large-heavy with mean demand."""
    heavy = instance("large-heavy")
    program = Equations(heavy, heavy.demand.mean_scenario(), prune=False).program
    seconds = statistics.median(timed(program.to_highs(relaxed=True).run, 1)[0] for _ in range(5))
    for solver in ("local-search", "ga-pso"):  # compile now, not inside a measurement
        bsslab.saa(instance("paper-1"), solver=solver)
    print(f"T = {seconds:.2f} s, on {os.cpu_count()} cores\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    return seconds


def command(*arguments: object, **environment: str) -> tuple[float, float]:
    """Run `bsslab` in a new process, and return its seconds and its peak memory in GB."""
    # A small go-between, since a child's peak starts from its parent's size.
    peak = (
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", peak, sys.executable, "-m", "bsslab", *map(str, arguments)]
    seconds, size = timed(lambda: subprocess.check_output(line, env=os.environ | environment), 1)
    return seconds, int(size) * (1 if sys.platform == "darwin" else 1024) / 1e9


def row(work: str, measured: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "yes" if met else "NO"
    print(f"| {work} | {measured} | {target} | {verdict} |", flush=True)

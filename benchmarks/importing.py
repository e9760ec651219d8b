"""Time `import_trips` against `pandas.read_csv` on a synthetic file of trips.

    python benchmarks/importing.py [--trips 2000000] [--layout lyft] [--stations 800] [--days 120]

Each measurement runs in a new process, after a warm-up on a small file. The exit status is 1
if a target is missed.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import bsslab

BATCH = 100_000
LAYOUTS = ("lyft", "narrow")


def write_trips(path: Path, trips: int, layout: str, stations: int, days: int) -> None:
    """`lyft` has 13 columns, with trip ids and noisy positions. `narrow` has only 7."""
    rng = np.random.default_rng(0)
    lat, lon = rng.normal(41.9, 0.03, stations), rng.normal(-87.65, 0.04, stations)
    for first in range(0, trips, BATCH):
        size = min(BATCH, trips - first)
        start = np.datetime64("2024-03-01") + rng.integers(0, days * 86_400, size).astype("m8[s]")
        table = {"started_at": start}
        if layout == "lyft":
            table = {
                "ride_id": [f"{number:016X}" for number in rng.integers(0, 2**63, size)],
                "rideable_type": "classic_bike",
                "started_at": start,
                "ended_at": start + rng.integers(60, 3600, size).astype("m8[s]"),
                "member_casual": "member",
            }
        for side in ("start", "end"):
            station = rng.integers(0, stations, size)
            noise = rng.normal(0, 1e-4, (2, size)) * (layout == "lyft")
            table[f"{side}_station_id"] = station
            if layout == "lyft":
                table[f"{side}_station_name"] = [f"Synthetic St & {s} Ave" for s in station]
            table[f"{side}_lat"] = (lat[station] + noise[0]).round(6)
            table[f"{side}_lng"] = (lon[station] + noise[1]).round(6)
        pd.DataFrame(table).to_csv(path, mode="a", header=first == 0, index=False)


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def measure(reader: str, path: Path, warm_up: Path) -> tuple[float, float]:
    read = pd.read_csv if reader == "pandas" else bsslab.import_trips
    if reader == "pandas":  # the same baseline whether or not pyarrow is installed
        pd.set_option("mode.string_storage", "python")
    read(warm_up)
    start = time.perf_counter()
    read(path)
    return time.perf_counter() - start, peak_megabytes()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trips", type=int, default=2_000_000)
    parser.add_argument("--layout", choices=LAYOUTS, default="lyft")
    parser.add_argument("--stations", type=int, default=800)
    parser.add_argument("--days", type=int, default=120)
    options = parser.parse_args()
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        sizes = {"warm-up": 2_000, "tenth": options.trips // 10, "full": options.trips}
        warm_up, tenth, full = paths = [Path(folder, f"{name}.csv") for name in sizes]
        for path, trips in zip(paths, sizes.values(), strict=True):
            write_trips(path, trips, options.layout, options.stations, options.days)
        print(f"{options.trips:,} trips, {options.layout}, {full.stat().st_size / 1e6:,.0f} MB")
        baseline, _ = pool.submit(measure, "pandas", full, warm_up).result()
        seconds, peak = pool.submit(measure, "bsslab", full, warm_up).result()
        small, _ = pool.submit(measure, "bsslab", tenth, warm_up).result()
    print(f"read_csv {baseline:.2f} s; import_trips {seconds:.2f} s, and {small:.2f} s on a tenth")
    results = (
        ("Time over read_csv", seconds / baseline, 2),
        ("Time over a tenth of the rows", seconds / small, 12),
        ("Peak memory, MB", peak, 1000),
    )
    for label, value, target in results:
        print(f"{label:<30} {value:8.2f}  target {target:<5} {'MISSED' if value > target else ''}")
    return int(any(value > target for _, value, target in results))


if __name__ == "__main__":
    sys.exit(main())

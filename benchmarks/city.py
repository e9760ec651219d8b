"""A whole city, by station: time, memory and gap. Takes about twenty minutes. Not on Windows.

python benchmarks/city.py [TRIP_FILE ...]

The targets for trip files are set for Capital Bikeshare's exports of January and February 2021.
Without any, only the synthetic cities are run.
"""

import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from importing import peak_megabytes
from measure import ROOT, command, row, timed, unit

import bsslab

sys.path.append(str(ROOT / "tests"))
from cities import synthetic_city

VARIANTS = (
    {"formulation": "paper"},
    {"shortage_cost": 40},
    {"max_stations": 100},
    {"max_stations": 20},
    {"lane_cost": 1},
)


def from_files(files: list[str], folder: Path, t: float) -> None:
    """Time the commands that a planner would type, each in a new process."""
    city = folder / "city"
    importing, imported = command("import-trips", *files, "--out", city)
    solving, solved = command("saa", city)
    time, memory = (importing + solving) / t, max(imported, solved)
    _, gap = certified(bsslab.load(city))  # the same run
    measured, met = f"{time:.1f} T, {gap:.2%}, {memory:.2f} GB", time <= 30 and memory <= 2
    row("Trip files to a certified design", measured, "30 T, 2%, 2 GB", met and gap <= 0.02)

    writing, memory = command("report", "design", "-p", "instance", city, "--out", folder / "brief")
    time = (importing + writing) / t
    row("Trip files to the brief", f"{time:.1f} T, {memory:.2f} GB", "90 T", time <= 90)

    for changes in VARIANTS:
        seconds, gap = certified(bsslab.load(city).replace(**changes))
        ((name, value),) = changes.items()
        row(f"SAA with {name}={value}", f"{seconds / t:.1f} T, {gap:.2%}")


def certified(city: bsslab.Instance) -> tuple[float, float]:
    seconds, result = timed(lambda: bsslab.saa(city), 1)
    return seconds, result.certified_gap


def synthetic(stations: int, days: int, trips_a_day: int) -> tuple[float, float, float]:
    """Return the seconds, the gap and the peak memory in GB."""
    return *certified(synthetic_city(stations, days, trips_a_day)), peak_megabytes() / 1000


def growth(t: float) -> None:
    for what, smaller, larger in (
        ("on the same days", (400, 60, 500), (400, 60, 5_000)),
        ("on ten times the days", (400, 30, 2_000), (400, 300, 2_000)),
    ):
        few, many = (synthetic(*size)[0] / t for size in (smaller, larger))
        measured = f"{many / few:.1f} times ({few:.1f} T to {many:.1f} T)"
        row(f"Ten times the trips, {what}", measured, "12 times", many <= 12 * few)


def largest(t: float) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        seconds, gap, memory = fresh.submit(synthetic, 1_000, 365, 10_000).result()
    measured = f"{seconds / t:.0f} T, {gap:.2%}, {memory:.2f} GB"
    row("Synthetic: 1,000 stations, 365 days of 10,000 trips", measured, "4 GB", memory <= 4)


def main() -> None:
    t = unit()
    bsslab.saa(synthetic_city(60, 2, 100))  # compiles the city's engine
    largest(t)  # first, since a new process's peak starts from this one's size
    growth(t)
    if files := sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            from_files(files, Path(folder), t)


if __name__ == "__main__":
    main()

"""Whole cities: time, memory and gap. Takes about ten minutes. Not on Windows.

python benchmarks/city.py [--shared FOLDER] [PART ...]

The parts are uneven, dense, growth, washington, guadalajara and stopping, which all run by default,
and largest. The real cities need the operators' files in FOLDER/data, as `real_city` names them.
"""

import argparse
import multiprocessing
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import pandas as pd
from importing import peak_megabytes
from measure import ROOT, command, row, timed, unit

import bsslab

sys.path.append(str(ROOT / "tests"))
from cities import dense_town, synthetic_city, uneven_city

DATA = ROOT.parent / "shared" / "data"
UNEVEN = ((60, 3), (70, 10), (80, 30), (90, 5), (100, 20), (100, 60))  # zones and days


def real_city(name: str) -> bsslab.Instance:
    if name == "washington":  # Capital Bikeshare, January and February 2021
        return bsslab.import_trips(DATA / "trips" / name).instance
    trips, stations = (DATA / "busy" / f"{name}_{end}" for end in ("202606.csv.gz", "stations.csv"))
    return bsslab.import_trips(trips, stations=stations).instance  # MiBici, June 2026


def certified(city: bsslab.Instance) -> tuple[float, float, float]:
    """Return SAA's seconds and gap, and this process's peak memory in GB."""
    seconds, result = timed(lambda: bsslab.saa(city), 1)
    return seconds, result.certified_gap, peak_megabytes() / 1000


def in_new_process(city: bsslab.Instance) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
        return fresh.submit(certified, city).result()


def case(work: str, city: bsslab.Instance, t: float, most: float, widest: float) -> None:
    seconds, gap, _ = certified(city)
    met = seconds <= most * t and gap <= widest
    row(work, f"{seconds / t:.1f} T, {gap:.2%}", f"{most} T, {widest:.0%}", met)


def uneven(t: float) -> None:
    for seed, (zones, days) in enumerate(UNEVEN, 100):
        work = f"{zones} zones and {days} days, unequal docks, a station limit, shortage cost 40"
        case(work, uneven_city(zones, days, seed), t, 5, 0.02)


def dense(t: float) -> None:
    correlated = {"distribution": "lognormal", "spread": 0.3, "correlation": 0.7}
    for label, variation in ("independent", {}), ("correlated", correlated):
        seconds, gap, memory = in_new_process(dense_town(323, 3_000, **variation))
        measured = f"{seconds / t:.1f} T, {gap:.2%}, {memory:.2f} GB"
        met = seconds <= 30 * t and gap <= 0.02 and memory <= 2
        row(f"323 zones, all pairs, {label} demand", measured, "30 T, 2%, 2 GB", met)


def growth(t: float) -> None:
    for what, smaller, larger in (
        ("on the same days", (400, 60, 500), (400, 60, 5_000)),
        ("on ten times the days", (400, 30, 2_000), (400, 300, 2_000)),
    ):
        few, many = (certified(synthetic_city(*size))[0] / t for size in (smaller, larger))
        measured = f"{many / few:.1f} times ({few:.1f} T to {many:.1f} T)"
        row(f"Ten times the trips, {what}", measured, "12 times", many <= 12 * few)


def washington(t: float) -> None:
    with tempfile.TemporaryDirectory() as folder:  # each command in a new process, as typed
        importing, imported = command("import-trips", DATA / "trips/washington", "--out", folder)
        solving, solved = command("saa", folder)
        city = bsslab.load(folder)
    units, gap = (importing + solving) / t, certified(city)[1]  # the same run
    measured, met = f"{units:.1f} T, {gap:.2%}, {max(imported, solved):.2f} GB", gap <= 0.008
    row("Washington, from raw files", measured, "8.6 T, 0.80%", met and units <= 8.6)

    table = pd.read_csv(DATA / "trips/capital_stations.csv", dtype={"terminal_num": str})
    docks = dict(zip(table["terminal_num"], table["nbikes"] + table["empty_docks"], strict=True))
    changes = {"max_docks": {site: docks[site] for site in city.sites.ids if site in docks}}
    five = city.replace(demand=city.demand.support.part(0, 5), **changes)
    limited = five.replace(max_stations=100, shortage_cost=40)
    case("Five days, real capacities, 100 stations, shortage cost 40", limited, t, 30, 0.04)
    case("Washington with lanes at 0.1 a metre", city.replace(lane_cost=0.1), t, 60, 0.08)


def guadalajara(t: float) -> None:
    city = real_city("guadalajara").replace(replenishment_days=1, shortage_cost=4)
    case("Guadalajara", city, t, 40, 0.02)


def stopping(t: float) -> None:
    """Time the first progress event, and the wait after cancelling at several moments."""
    cities = {"Guadalajara": real_city("guadalajara"), "the dense town": dense_town(323, 3_000)}
    cities["Washington with lanes"] = real_city("washington").replace(lane_cost=0.1)
    events = []
    for name, city in cities.items():
        waits = []
        events.clear()
        for after in (0.3, 2.5, 7):
            cancel, started = threading.Event(), time.perf_counter()
            threading.Timer(after, cancel.set).start()
            with suppress(bsslab.Cancelled):
                bsslab.saa(
                    city, cancel=cancel, progress=lambda _: events.append(time.perf_counter())
                )
            waits.append(time.perf_counter() - started - after)
        first = min(event for event in events if event > started) - started
        late = timed(lambda: bsslab.solve(city, time_limit=5), 1)[0] - 5  # noqa: B023
        measured = f"{first:.1f} s, {max(waits):.1f} s, {late:.1f} s"
        work = f"First progress; stop after cancelling; after a time limit: {name}"
        row(work, measured, "2 s", max(first, *waits, late) <= 2)


def largest(t: float) -> None:
    seconds, gap, memory = in_new_process(synthetic_city(1_000, 365, 10_000))
    measured = f"{seconds / t:.0f} T, {gap:.2%}, {memory:.2f} GB"
    row("Synthetic: 1,000 stations, 365 days of 10,000 trips", measured, "4 GB", memory <= 4)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parts = [uneven, dense, growth, washington, guadalajara, stopping]
    parser.add_argument("parts", nargs="*", default=[part.__name__ for part in parts])
    parser.add_argument("--shared", type=Path, default=DATA.parent)
    given = parser.parse_args()
    DATA, T = given.shared / "data", unit()
    bsslab.saa(synthetic_city(210, 2, 100).replace(lane_cost=0.1), replications=1)  # compiles
    bsslab.saa(uneven_city(80, 10, 1), replications=1)
    for part in [*parts, largest]:
        if part.__name__ in given.parts:
            part(T)

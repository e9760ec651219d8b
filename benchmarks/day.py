"""Time the day's simulation and the placing on a whole city, and test the placing out of sample.

    python benchmarks/day.py [TRIPS]

TRIPS holds the folders `washington` (Capital Bikeshare, January and February 2021) and `edinburgh`
(Just Eat Cycles, April to July 2019). The default is ../shared/data/trips.
"""

import sys
from pathlib import Path

from measure import ROOT, row, timed, unit

import bsslab
from bsslab.planning.day.weeks import split

LEAST_SAVING = 0.15


def model_design(city: bsslab.Instance) -> bsslab.Design:
    return bsslab.saa(city, certify=False).design


def speed(city: bsslab.Instance, t: float) -> None:
    design = model_design(city)
    day = bsslab.simulate(city, design)  # compile now, not inside a measurement
    totals = {"docks": day.docks.sum(), "bikes": (day.docks // 2).sum()}
    size = f"{len(day.days)} days, {len(day.docks)} stations"
    works = [
        (f"Simulate {city.name}: {size}", lambda: bsslab.simulate(city, design), 1),
        ("The same, with the model's share", lambda: repr(bsslab.simulate(city, design)), 1),
        ("Place by totals", lambda: bsslab.place_docks(city, design, **totals), 5),
        ("Place by prices, with the trial", lambda: repr(bsslab.place_docks(city, design)), 5),
    ]
    for name, work, target in works:
        units = timed(work)[0] / t
        row(name, f"{units:.2f} T", f"{target} T", units <= target)


def held_out(city: bsslab.Instance, label: str) -> None:
    """Compare on weeks that were used neither to choose the design nor to place its docks."""
    fitted, tested = split(city)
    design = model_design(fitted)
    half = bsslab.simulate(tested, design, bikes="half")
    placed = bsslab.place_docks(fitted, design, docks=half.docks.sum(), bikes=half.bikes.sum())
    before, after = half.failures.estimate, bsslab.simulate(tested, placed).failures.estimate
    saving = 1 - after / before
    measured = f"{saving:.0%} fewer: {before:,.1f} to {after:,.1f} a day"
    work = f"Failures on held-out weeks of {label}, placed against half full"
    row(work, measured, f"{LEAST_SAVING:.0%}", saving >= LEAST_SAVING)


if __name__ == "__main__":
    trips = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT.parent / "shared" / "data" / "trips"
    T = unit()
    held_out(bsslab.load("edinburgh"), "the bundled `edinburgh`")
    if not trips.is_dir():
        sys.exit(f"The other rows need trip records, and {trips} is not a folder.")
    months = sorted((trips / "edinburgh").glob("20190[4-7].csv"))
    edinburgh = bsslab.import_trips(months, timezone="Europe/London", drop_partial_days=True)
    held_out(edinburgh.instance, "Edinburgh")
    washington = bsslab.import_trips(trips / "washington").instance
    held_out(washington, "Washington")
    speed(washington, T)

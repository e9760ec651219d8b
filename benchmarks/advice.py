"""Time `recommend` and the whole design brief, from an operator's files.

python benchmarks/advice.py [--stations FILE] TRIPS...
"""

import argparse
import tempfile
import time
from pathlib import Path

from measure import command, row, unit

import bsslab


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trips", nargs="+")
    parser.add_argument("--stations")
    options = parser.parse_args()
    t, city = unit(), bsslab.import_trips(options.trips, stations=options.stations).instance
    bsslab.studies.recommend(bsslab.load("edinburgh"))  # compiles the kernels
    start = time.perf_counter()
    bsslab.studies.recommend(city)
    seconds = time.perf_counter() - start
    row("`recommend`", f"{seconds / t:.1f} T", "20 T", seconds <= 20 * t)
    with tempfile.TemporaryDirectory() as folder:
        saved = bsslab.save(city, Path(folder, "city"))
        seconds = command("report", "design", "-p", "instance", saved, "--out", folder)[0]
    row("The whole brief", f"{seconds / t:.1f} T", "60 T", seconds <= 60 * t)


if __name__ == "__main__":
    main()

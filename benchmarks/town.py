"""Time a town with no trip records, from its raw files to a design with a bound.

python benchmarks/town.py ZONES --trips-per-day N [other options of `bsslab import-zones`]
"""

import sys
import tempfile
from pathlib import Path

from measure import command, row, unit

import bsslab


def main(folder: Path) -> None:
    t, town = unit(), folder / "town"
    importing, solving = command("import-zones", *sys.argv[1:], "--out", town), command("saa", town)
    seconds, memory = importing[0] + solving[0], max(importing[1], solving[1])
    gap = bsslab.saa(bsslab.load(town)).certified_gap
    row("`import-zones`", f"{importing[0] / t:.1f} T")
    row("`import-zones`, then `saa`", f"{seconds / t:.1f} T", "30 T", seconds <= 30 * t)
    row("Memory", f"{memory:.2f} GB", "2 GB", memory <= 2)
    row("Optimality gap, at most", f"{gap:.2%}", "2%", gap <= 0.02)
    seconds = command("report", "design", "-p", "instance", town, "--out", folder)[0]
    row("The brief", f"{seconds / t:.1f} T")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

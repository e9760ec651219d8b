"""Time and size of the reports. Takes about a quarter of an hour.

python benchmarks/reports.py [FOLDER]

The reports are kept in FOLDER if it is given.
"""

import sys
import tempfile
from pathlib import Path

from measure import ROOT, command, row, unit

# The most time in T, and the largest page in MB.
TARGETS = {"sensitivity": (30, 8), "explorer": (60, 10), "design": (25, 8), "paper": (250, 8)}


def main(out: Path) -> None:
    t = unit()
    for name, (most, largest) in TARGETS.items():
        seconds = command("report", name, "--out", out)[0]
        size = (out / f"{name}.html").stat().st_size / 1e6
        measured, met = (
            f"{seconds / t:.1f} T, {size:.1f} MB",
            seconds <= most * t and size < largest,
        )
        row(f"`{name}` report, with its defaults", measured, f"{most} T, {largest} MB", met)
    batch = ["report", "--batch", ROOT / "reports" / "example-batch.yaml", "--workers", 1]
    with tempfile.TemporaryDirectory() as scratch:
        one, two = (command(*batch, "--jobs", n, "--out", Path(scratch, str(n)))[0] for n in (1, 2))
    row(
        "A batch of eight, two jobs against one",
        f"{one / two:.2f} times faster",
        "1.5 times",
        one >= 1.5 * two,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else folder))

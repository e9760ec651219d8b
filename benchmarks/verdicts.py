"""Are the default sensitivity report's verdicts on classroom the same for ten seeds?

python benchmarks/verdicts.py

It takes about ten minutes. The seeds are far apart, so that no two reports share a repeat.
"""

import tempfile
from pathlib import Path

import pandas as pd
from measure import command, row, unit


def main(out: Path) -> None:
    t, tables, seconds = unit(), [], []
    for seed in range(0, 1000, 100):
        seconds.append(command("report", "sensitivity", "-p", "seed", seed, "--out", out)[0])
        tables.append(pd.read_csv(out / "sensitivity-tables" / "verdicts.csv"))
    verdicts = pd.concat(tables).query("instance == 'classroom'")
    for (claim, solver), found in verdicts.groupby(["claim", "solver"], sort=False)["verdict"]:
        counts = found.value_counts()
        measured = f"{counts.index[0]} in {counts.iloc[0]} of 10"
        row(f"{claim}, {solver}", measured, "9 of 10", counts.iloc[0] >= 9)
    typical = pd.Series(seconds).median() / t
    row("The report, median", f"{typical:.1f} T", "30 T", typical <= 30)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

"""One-at-a-time sensitivity of a design's cost."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from bsslab.analysis.questions import evaluate
from bsslab.model.instance import Instance
from bsslab.support.checks import number

COSTS = (
    "fixed_cost_scale", "lane_cost", "dock_cost", "holding_cost", "walk_to_cost", "ride_cost",
    "walk_from_cost", "uncovered_penalty", "shortage_cost",
)  # fmt: skip


def tornado(
    instance: Instance,
    design: Any,
    *,
    change: float = 0.25,
    evaluation_size: int = 500,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the relative change in a design's expected cost as each cost moves by `change`.

    The design stays as it is, and riders are rerouted. The widest swing comes first.
    """
    number("change", change, most=1, positive=True)

    def cost(**changes: float) -> float:
        varied = instance.replace(**changes)
        return evaluate(varied, design, evaluation_size=evaluation_size, seed=seed).cost.estimate

    base, values, rows = cost(), asdict(instance.parameters), []
    for name in COSTS:
        row: dict[str, Any] = {"parameter": name.removesuffix("_scale")}
        for end, factor in (("low", 1 - change), ("high", 1 + change)):
            moved = cost(**{name: factor * values.get(name, 1)})
            row |= {f"{end}_factor": factor, f"{end}_change": (moved - base) / (base or 1)}
        rows.append(row)
    return pd.DataFrame(sorted(rows, key=lambda row: row["low_change"] - row["high_change"]))

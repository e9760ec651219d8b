"""The design brief's section on the day: what it says, apart from how the page shows it."""

from typing import NamedTuple

import pandas as pd

from bsslab._support.summary import share
from bsslab.model.design import DesignLike
from bsslab.model.instance import Instance
from bsslab.planning.day.placing import place_docks
from bsslab.planning.day.result import Simulation, stated
from bsslab.planning.day.simulation import simulate


class DaySection(NamedTuple):
    paragraphs: list[str]
    table: pd.DataFrame  # the trial of placed docks
    simulation: Simulation  # for `plots.day_map` and `plots.day_chart`


def day_section(instance: Instance, design: DesignLike, seed: int = 0) -> DaySection | None:
    """Check a design through the day, and try its docks elsewhere. Without hours, return None."""
    if instance.hours is None or not instance.hours.trips.any():
        return None
    day = simulate(instance, design, seed=seed)
    docks, half_full = int(day.docks.sum()), int((day.docks // 2).sum())
    placed = place_docks(instance, day, docks=docks, bikes=half_full, seed=seed)
    chosen = " that the strategic formulation chose" * (day._network.given.docks is None)
    found = (
        f"The design was played trip by trip {day.scope}, with the {docks:,} docks{chosen}. Each "
        f"morning it had {day.bikes.sum():,} bikes, the best for those days. Of all trips, "
        f"{stated(day.no_bike, '.1%')} found no bike. Of the rest, {stated(day.no_dock, '.1%')} "
        f"found no dock. Each night, {stated(day.moved, ',.1f')} bikes had to be moved."
    )
    beside = (
        f"So {share(1 - day.no_bike_share)} of trips found a bike, where the model counts "
        f"{share(day.served_share)} as served. {day.explanation}"
    )
    moved = (
        f"The same {docks:,} docks, with {half_full:,} bikes, can be placed by the day's flow "
        f"instead. {placed.verdict}"
    )
    full = (
        "Rides take no time here. So with a bike in every dock, the only free dock is the one "
        "just left, and no rider can return a bike anywhere else."
    )
    return DaySection([found, beside, moved, full], placed.trial, day)

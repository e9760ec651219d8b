"""The command `simulate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from bsslab._cli.bars import progress_bars
from bsslab._cli.solving import _leaving_highs_behind, _problem, _shared_options, _show
from bsslab._support.checks import InputError, count, one_of
from bsslab.files import load_design
from bsslab.files.atomic import check_free, write_file
from bsslab.model.design import Design, DesignLike
from bsslab.model.evaluation import Evaluation
from bsslab.planning.day.network import check_hours
from bsslab.planning.day.placing import Placement, place_docks
from bsslab.planning.day.result import Simulation
from bsslab.planning.day.simulation import RULES, simulate
from bsslab.sample_average.run import saa

_BIKES = "Morning bikes: best (the default), half, full, a total, or STATION=N, repeated."
_PLACE = "First place docks and bikes by the day's flow. A total that is not given goes by price."


@dataclass(frozen=True, repr=False)
class _Placed:
    """A placing, with its own simulation."""

    placement: Placement
    day: Simulation

    @property
    def design(self) -> Design:
        return self.day.design

    @property
    def evaluation(self) -> Evaluation:
        return self.day.evaluation

    def to_dict(self) -> dict[str, Any]:
        return self.day.to_dict() | {"placement": self.placement.to_dict()}

    def __repr__(self) -> str:
        return f"{self.placement!r}\n\n{self.day!r}"


@click.command("simulate")
@_shared_options
@click.option("--design", type=click.Path(path_type=Path), help="A design's .json file.")
@click.option("--stations", metavar="ID,ID,...", help="Or the stations to open.")
@click.option("--bikes", multiple=True, help=_BIKES)
@click.option("--place", is_flag=True, help=_PLACE)
@click.option("--docks", type=int, help="With --place, the docks in total.")
@click.option("--days", type=int, help="Days to draw. The default is each listed one, or 365.")
@click.option("--html", type=click.Path(path_type=Path), help="Write the animation to a new file.")
@click.option("--workers", type=int, help="Threads. The default is one for each core.")
@_leaving_highs_behind()
def simulate_command(**options: Any) -> None:
    """Play a design through the day, and count who finds no bike or no dock.

    INSTANCE is a bundled name, a folder or a workbook, with hours. Without --design or --stations,
    the design is the one that `bsslab saa` finds.
    """
    instance, solver = _problem(options)
    check_hours(instance)
    design, bikes, placed = _design(options), _bikes(options["bikes"]), None
    _check(options, bikes)
    with progress_bars() as progress:
        shared = {"seed": options["seed"], "workers": options["workers"], "progress": progress}
        if design is None:
            design = saa(instance, solver=solver, certify=False, **shared)
        shared["days"] = options["days"]
        if options["place"]:
            placed = place_docks(instance, design, docks=options["docks"], bikes=bikes, **shared)
            design, bikes = placed, None
        day = simulate(instance, design, bikes=bikes, **shared)
    _show(day if placed is None else _Placed(placed, day), options)
    if options["html"]:
        from bsslab.planning.figures.day_playback import (
            offline_page,  # plotly loads only when needed
        )

        write_file(options["html"], offline_page(day))


def _check(options: dict[str, Any], bikes: object) -> None:
    """Refuse options that clash, before any work is done."""
    if options["docks"] is not None and not options["place"]:
        raise InputError("--docks is the total for --place; give --place too.")
    if options["place"] and not isinstance(bikes, int | None):
        raise InputError("With --place, --bikes is one number: the total to place.")
    if options["days"] is not None:
        count("--days", options["days"])
    if options["html"]:
        check_free(options["html"], folder=False, overwrite=True)
        if options["html"].exists() or options["html"] in options["save"]:
            raise InputError(f"--html {options['html']}: the file exists; choose another name.")


def _design(options: dict[str, Any]) -> DesignLike | None:
    if options["stations"] is None:
        return load_design(options["design"]) if options["design"] else None
    if options["design"]:
        raise InputError("Give either --design or --stations, not both.")
    return Design(tuple(station.strip() for station in options["stations"].split(",")))


def _bikes(given: tuple[str, ...]) -> Any:
    if len(given) == 1 and "=" not in given[0]:
        return int(given[0]) if given[0].isdecimal() else one_of("--bikes", given[0], RULES)
    by_station = {}
    for entry in given:
        station, _, number = (part.strip() for part in entry.rpartition("="))
        if not station or not number.isdecimal():
            raise InputError(f"--bikes {entry!r} must have the form STATION=N, as in s1=10.")
        if station in by_station:
            raise InputError(f"--bikes names {station!r} twice.")
        by_station[station] = int(number)
    return by_station or None

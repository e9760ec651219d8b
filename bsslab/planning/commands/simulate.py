"""The command `simulate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import bsslab
from bsslab._cli.bars import progress_bars
from bsslab._cli.options import workers_option
from bsslab._cli.solving import _leaving_highs_behind, _problem, _shared_options, _show
from bsslab._support.atomic import check_free, write_file
from bsslab._support.checks import InputError, one_of
from bsslab._support.types import Fields, Texts
from bsslab.files import load_design
from bsslab.model.design import Design
from bsslab.planning.day.network import check_hours
from bsslab.planning.day.simulation import RULES

_BIKES = "Morning bikes: best (the default), half, full, a total, or STATION=N, repeated."
_PLACE = "First place docks and bikes to minimise failures. A missing total is chosen by cost."


@dataclass(repr=False)
class _PlacedSimulation:
    """A simulation that is printed together with its placement, and is saved like any other."""

    placement: "bsslab.Placement"
    day: "bsslab.Simulation"

    def __getattr__(self, name: str) -> Any:
        return getattr(self.day, name)

    def to_dict(self) -> Fields:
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
@click.option(
    "--days", type=click.IntRange(1), help="Days to draw. The default is each listed one, or 365."
)
@click.option("--html", type=click.Path(path_type=Path), help="Write the animation to a new file.")
@workers_option
@_leaving_highs_behind()
def simulate_command(place: bool, docks: int | None, html: Path | None, **options: Any) -> None:
    """Simulate a design through the day, and count the riders who find no bike or no dock.

    INSTANCE is a bundled name, a folder or a workbook, with hours. Without --design or --stations,
    the design is the one that `bsslab saa` finds.
    """
    instance, solver = _problem(options)
    check_hours(instance)
    design = _design(options["design"], options["stations"])
    bikes = _bikes(options["bikes"])
    if docks is not None and not place:
        raise InputError("--docks is the total for --place; give --place too.")
    if place and not isinstance(bikes, int | None):
        raise InputError("With --place, --bikes is one number: the total to place.")
    if html:
        check_free(html, folder=False, overwrite=True)
        if html.exists() or html in options["save"]:
            raise InputError(f"--html {html}: the file exists; choose another name.")

    with progress_bars() as progress:
        shared = {"seed": options["seed"], "workers": options["workers"], "progress": progress}
        design = design or bsslab.saa(instance, solver=solver, certify=False, **shared)
        shared["days"] = options["days"]
        if place:
            design = bsslab.place_docks(instance, design, docks=docks, bikes=bikes, **shared)
            bikes = None  # the placement has its own
        day = bsslab.simulate(instance, design, bikes=bikes, **shared)
    _show(_PlacedSimulation(design, day) if place else day, options)
    if html:
        from bsslab.planning.figures.day_playback import offline_page

        write_file(html, offline_page(day))


def _design(file: Path | None, stations: str | None) -> Any:
    if stations is None:
        return load_design(file) if file else None
    if file:
        raise InputError("Give either --design or --stations, not both.")
    return Design(tuple(map(str.strip, stations.split(","))))


def _bikes(given: Texts) -> Any:
    if len(given) == 1 and "=" not in given[0]:
        return int(given[0]) if given[0].isdecimal() else one_of("--bikes", given[0], RULES)
    by_station = {}
    for entry in given:
        station, _, number = map(str.strip, entry.rpartition("="))
        if not station or not number.isdecimal():
            raise InputError(f"--bikes {entry!r} must have the form STATION=N, as in s1=10.")
        if station in by_station:
            raise InputError(f"--bikes names {station!r} twice.")
        by_station[station] = int(number)
    return by_station or None

"""The commands `import-trips` and `import-zones`."""

import json
import shlex
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bsslab._cli.bars import progress_bars
from bsslab._cli.options import json_option, overwrite_option, together
from bsslab._support.checks import InputError
from bsslab._support.types import Texts
from bsslab.files import save
from bsslab.files.store import check_destination
from bsslab.planning.trips.columns import STATION_ROLES, TRIP_ROLES
from bsslab.planning.trips.guesses import UnclearInputError
from bsslab.planning.trips.importing import import_trips
from bsslab.planning.trips.notes import DataWarning
from bsslab.planning.zones.importing import ZONE_ROLES, import_zones


class _Import(click.Command):
    """A command that answers unclear files with a corrected command line."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["line"] = ["bsslab", self.name, *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UnclearInputError as error:
            flags = {"days": "--days=1", "day_first": "--day-first"}
            more = [flags.get(key, f"--column={key}={title}") for key, title in error.guess.items()]
            line = shlex.join(ctx.meta["line"] + more)
            raise InputError(
                f"{error}\nCheck the guesses at the end of this command:\n{line}"
            ) from None


_shared_options = together(
    click.option("--out", required=True, metavar="DIR", help="The folder or .xlsx to write."),
    click.option("--sites", metavar="FILE", help="Proposed sites: a table or GeoJSON points."),
    click.option("--streets", metavar="FILE", help="An .osm.pbf file, or a file of lines."),
    click.option("--column", multiple=True, metavar="ROLE=NAME", help="A column's role."),
    click.option("--lane-cost", type=float, help="A metre of lane, a year.  [default: free]"),
    click.option("--replenishment-days", type=float, help="Days between two uses of a bike."),
    click.option("--currency", metavar="CODE", help="The label of the costs, such as USD."),
    click.option("--name", help="The instance's name.  [default: that of --out]"),
    json_option,
    overwrite_option,
)


@click.command(
    "import-trips", cls=_Import, epilog=f"Roles: {', '.join(TRIP_ROLES + STATION_ROLES)}."
)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@_shared_options
@click.option("--stations", metavar="FILE", help="A station table, GBFS feed or GeoJSON file.")
@click.option("--zones", type=int, help="Group stations into zones.  [default: one zone each]")
@click.option("--timezone", metavar="ZONE", help="Where days begin, such as Europe/London.")
@click.option("--day-first/--month-first", default=None, help="How to read 10/01/2016.")
@click.option(
    "--drop-partial-days/--keep-partial-days",
    default=None,
    help="By default, only days with a few stray trips are dropped.",
)
@click.option("--days", type=int, help="The days that totals by pair cover, if they have no dates.")
@click.option("--near", metavar="PLACE", help="The system to keep: a station, or LAT,LON.")
@click.option("--max-sites", type=int, help="Keep only this many busy stations as sites.")
def import_trips_command(**options: Any) -> None:
    """Build an instance from trip records, in CSV, JSON, zip, Parquet or .xlsx files."""
    _run(import_trips, [*options["files"], options["stations"]], **options)


@click.command("import-zones", cls=_Import, epilog=f"Roles: {', '.join(ZONE_ROLES)}.")
@click.argument("zones")
@_shared_options
@click.option("--flows", metavar="FILE", help="Trips between zones: a table of pairs, or a matrix.")
@click.option("--trips-per-day", type=float, help="The expected bike-share trips.")
@click.option("--crs", help="The coordinate system, such as EPSG:27700, if a file declares none.")
@click.option("--ride-length", type=float, help="The metres most likely to be cycled.")
@click.option("--uncertainty", type=float, help="The coefficient of variation of the level of use.")
@click.option("--cell-size", type=float, help="The metres between the cells of a large zone.")
@click.option("--min-density", type=float, help="Leave out large zones with fewer trips by area.")
@click.option("--seed", type=int, help="For drawing the days.")
def import_zones_command(**options: Any) -> None:
    """Build an instance for a town with no trip records, from points or polygons."""
    _run(import_zones, [options["zones"], options["flows"]], **options)


def _run(
    build: Callable[..., Any],
    inputs: list[str | None],
    out: str,
    column: Texts,
    as_json: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    inputs += options["sites"], options["streets"]
    check_destination(out, overwrite=overwrite, inputs=filter(None, inputs))
    given = {key: value for key, value in options.items() if value is not None}
    given.setdefault("name", Path(out).absolute().name.removesuffix(".xlsx"))
    with progress_bars() as progress, warnings.catch_warnings():
        if as_json:  # its text is among the notes
            warnings.simplefilter("ignore", DataWarning)
        result = build(columns=_roles(column), progress=progress, **given)
    save(result.instance, out, overwrite=overwrite)
    if as_json:
        click.echo(json.dumps(result.to_dict()))
        for note in result.notes:
            click.echo(note, err=True)
    else:
        click.echo(f"{result}\nWrote {out}")


def _roles(choices: Texts) -> dict[str, str]:
    roles: dict[str, str] = {}
    for choice in choices:
        role, _, title = (part.strip() for part in choice.partition("="))
        if not title:
            raise InputError(f"--column is {choice!r}; write ROLE=NAME, as in start_time=Begin.")
        if roles.setdefault(role, title) != title:
            raise InputError(f"--column gives {role} twice; keep one.")
    return roles

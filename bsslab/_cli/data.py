"""The commands that write instances: `import-trips` and `example`."""

import json
import shlex
import warnings
from pathlib import Path
from typing import Any

import click

from bsslab._cli.bars import progress_bars
from bsslab._support.checks import InputError
from bsslab.files import load, save
from bsslab.files.store import check_destination
from bsslab.planning.trips.columns import STATION_ROLES, TRIP_ROLES
from bsslab.planning.trips.guesses import UnclearInputError
from bsslab.planning.trips.importing import import_trips
from bsslab.planning.trips.notes import DataWarning

_overwrite = click.option("--overwrite", is_flag=True, help="Replace an instance that is there.")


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


@click.command(
    "import-trips", cls=_Import, epilog=f"Roles: {', '.join(TRIP_ROLES + STATION_ROLES)}."
)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--out", required=True, metavar="DIR", help="The folder or .xlsx file to write.")
@click.option("--stations", metavar="FILE", help="A station table, GBFS feed or GeoJSON file.")
@click.option("--sites", metavar="FILE", help="Proposed sites: a table or GeoJSON points.")
@click.option("--zones", type=int, help="Group stations into zones.  [default: one zone each]")
@click.option("--column", multiple=True, metavar="ROLE=NAME", help="Say which column has a role.")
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
@click.option(
    "--lane-cost", default=0.0, help="The cost of a metre of lane a year.  [default: free]"
)
@click.option(
    "--replenishment-days",
    type=float,
    help="Days between two uses of a bike.  [default: estimated]",
)
@click.option("--currency", default="", metavar="CODE", help="The label of the costs, such as USD.")
@click.option("--name", help="The instance's name.  [default: that of --out]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@_overwrite
def import_trips_command(
    files: tuple[str, ...],
    out: str,
    column: tuple[str, ...],
    name: str | None,
    as_json: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Build an instance from trip records, in CSV, JSON, zip, Parquet or .xlsx files."""
    columns = _roles(column)
    inputs = filter(None, [*files, options["stations"], options["sites"]])
    check_destination(out, overwrite=overwrite, inputs=inputs)
    name = name or Path(out).absolute().name.removesuffix(".xlsx")
    with progress_bars() as progress, warnings.catch_warnings():
        if as_json:  # its text is among the notes
            warnings.simplefilter("ignore", DataWarning)
        result = import_trips(files, columns=columns, name=name, progress=progress, **options)
    save(result.instance, out, overwrite=overwrite)
    if as_json:
        click.echo(json.dumps(result.to_dict()))
        for note in result.notes:
            click.echo(note, err=True)
    else:
        click.echo(f"{result}\nWrote {out}")


def _roles(choices: tuple[str, ...]) -> dict[str, str]:
    roles: dict[str, str] = {}
    for choice in choices:
        role, _, title = (part.strip() for part in choice.partition("="))
        if not title:
            raise InputError(f"--column is {choice!r}; write ROLE=NAME, as in start_time=Begin.")
        if roles.setdefault(role, title) != title:
            raise InputError(f"--column gives {role} twice; keep one.")
    return roles


@click.command("example")
@click.argument("out")
@click.option(
    "--from",
    "source",
    default="classroom",
    show_default=True,
    metavar="INSTANCE",
    help="A bundled name, a folder or a workbook.",
)
@_overwrite
def example_command(out: str, source: str, overwrite: bool) -> None:
    """Write an instance to edit, as the folder or .xlsx workbook OUT."""
    click.echo(f"Wrote {save(load(source), out, overwrite=overwrite)}")

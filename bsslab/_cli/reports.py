"""The command `report`."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from bsslab._cli.bars import progress_bars
from bsslab._cli.cluster import cluster, scheduler_option
from bsslab._support.atomic import as_path
from bsslab._support.lazy import skip_iri_grammar


def print_reports(reports: list[Any]) -> list[Any]:
    """Print each report's path or error, and return the reports that failed."""
    for report in reports:
        if report.error:
            details = "" if report._bad_input else f" See {report.path}"
            click.echo(f"Error in {report.name}: {report.error}{details}", err=True)
        else:
            click.echo(report.path.resolve())
    return [report for report in reports if report.error]


@click.command("report")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "-p",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="KEY VALUE",
    help="Set a parameter. May be repeated.",
)
@click.option("--batch", metavar="FILE.yaml", help="Render a list or grid of parameter sets.")
@click.option("--out", default="out", show_default=True, metavar="DIR")
@click.option("-j", "--jobs", type=int, help="Reports at once. The default is one for each core.")
@click.option(
    "--workers", type=int, help="Threads in each report. By default, reports share the cores."
)
@scheduler_option
def report_command(
    names: Sequence[str], pairs: Any, batch: str | None, scheduler: str | None, **options: Any
) -> None:
    """Execute report notebooks and write offline HTML.

    NAME is sensitivity (the default), design, paper, explorer, or your own notebook's path.
    """
    from bsslab.reporting import render, render_batch

    skip_iri_grammar()
    with cluster(scheduler) as executor, progress_bars() as progress:
        options |= {"parameters": dict(pairs), "executor": executor, "progress": progress}
        reports = (
            render_batch(batch, reports=names, **options) if batch else render(*names, **options)
        )
    failed = print_reports(reports)
    if batch:
        reused = sum(report.reused for report in reports)
        rendered = len(reports) - reused - len(failed)
        click.echo(f"{rendered} rendered, {reused} up to date, {len(failed)} failed.", err=True)
        click.echo((as_path(options["out"]) / "index.html").resolve())
    if failed:
        sys.exit(2 if not batch and all(report._bad_input for report in failed) else 1)

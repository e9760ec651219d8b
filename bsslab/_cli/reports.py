"""The command `report`."""

import sys
from pathlib import Path
from typing import Any

import click

from bsslab._cli.bars import progress_bars
from bsslab._cli.cluster import cluster, scheduler_option


@click.command("report")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "-p",
    "parameters",
    nargs=2,
    multiple=True,
    metavar="KEY VALUE",
    help="Set a parameter. May be repeated.",
)
@click.option(
    "--batch",
    type=click.Path(path_type=Path),
    metavar="FILE.yaml",
    help="Render a list or grid of parameter sets.",
)
@click.option(
    "--out", default="out", show_default=True, type=click.Path(path_type=Path), metavar="DIR"
)
@click.option("-j", "--jobs", type=int, help="Reports at once. The default is one for each core.")
@click.option(
    "--workers", type=int, help="Threads in each report. The default shares out the cores."
)
@scheduler_option
def report_command(
    names: tuple[str, ...],
    parameters: tuple[tuple[str, str], ...],
    batch: Path | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Execute report notebooks and write offline HTML.

    NAME is sensitivity (the default), design, paper, explorer, or your own notebook's path.
    """
    from bsslab.reporting import render, render_batch

    with cluster(scheduler) as executor, progress_bars() as progress:
        options |= {"parameters": dict(parameters), "executor": executor, "progress": progress}
        reports = (
            render_batch(batch, reports=names, **options) if batch else render(*names, **options)
        )
    failed = [report for report in reports if report.error]
    for report in reports:
        if not report.error:
            click.echo(report.path.resolve())
        elif report._bad_input:
            click.echo(f"Error in {report.name}: {report.error}", err=True)
        else:
            click.echo(f"Error in {report.name}: {report.error} See {report.path}", err=True)
    if batch:
        reused = sum(report.reused for report in reports)
        rendered = len(reports) - reused - len(failed)
        click.echo(f"{rendered} rendered, {reused} up to date, {len(failed)} failed.", err=True)
        click.echo((options["out"] / "index.html").resolve())
    if failed:
        sys.exit(2 if not batch and all(report._bad_input for report in failed) else 1)

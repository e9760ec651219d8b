"""The command `example`."""

import click

from bsslab.files import load, save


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
@click.option("--overwrite", is_flag=True, help="Replace an instance that is there.")
def example_command(out: str, source: str, overwrite: bool) -> None:
    """Write an instance to edit, as the folder or .xlsx workbook OUT."""
    click.echo(f"Wrote {save(load(source), out, overwrite=overwrite)}")

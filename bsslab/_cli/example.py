"""The command `example`."""

import click

from bsslab._cli.options import overwrite_option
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
@overwrite_option
def example_command(out: str, source: str, overwrite: bool) -> None:
    """Write an instance to edit, as the folder or .xlsx workbook OUT."""
    click.echo(f"Wrote {save(load(source), out, overwrite=overwrite)}")

"""The `bsslab` command."""

import importlib
import io
import sys
import warnings
from typing import Any

import click

from bsslab._support.checks import InputError

# Each command's module and summary. A module loads only when its command is used, so that
# `bsslab saa` and `bsslab --help` wait for neither Jupyter nor `bsslab.planning`.
_COMMANDS = {
    "app": ("_cli.app", "Serve the what-if dashboard to this computer."),
    "example": ("_cli.example", "Write an instance to edit, as a folder or workbook."),
    "import-trips": ("planning.commands.importing", "Build an instance from trip records."),
    "import-zones": ("planning.commands.importing", "Build an instance from census zones."),
    "lab": ("_cli.notebooks", "Copy the lessons, and open them in JupyterLab."),
    "report": ("_cli.reports", "Execute report notebooks and write offline HTML."),
    "saa": ("_cli.solving", "Run sample average approximation (SAA)."),
    "simulate": ("planning.commands.simulate", "Simulate a design through the day."),
    "solve": ("_cli.solving", "Solve once, over the listed scenarios or mean demand."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = importlib.import_module(f"bsslab.{_COMMANDS[cmd_name][0]}")
        return getattr(module, f"{cmd_name.replace('-', '_')}_command")

    def invoke(self, ctx: click.Context) -> Any:
        # A letter that the terminal's encoding lacks is printed as an escape, as Python already
        # does on standard error. JSON is in ASCII.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings():  # not `formatwarning`, which plotly 5 replaces
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="bsslab")
def main() -> None:
    """Where to put bike-share stations, docks and lanes when demand is uncertain."""
